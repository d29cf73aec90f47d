"""Writing Graphviz dot. Attributes hold SQG's own text, with ``~22`` for a quote."""

from strandline.sqg import properties, tables
from strandline.sqg._write import sqg
from strandline.sqg.data import SqgData, origin_of
from strandline.streams.output.destination import TextBlocks
from strandline.table import Text
from strandline.table.columns.rows import batches, even_batches
from strandline.table.internal import (
    categorical_of,
    substituted,
)
from strandline.table.interop.delimited import cells_where, print_cells

_VALUE_ESCAPES = {byte: b"~%02X" % byte for byte in (*range(32), *b'"\\~&')}
NAME_ESCAPES = _VALUE_ESCAPES | {byte: b"~%02X" % byte for byte in b" <>%"}
_WIDTH = 4000  # Some versions of Graphviz refuse 16,384 bytes without a line break.
# An arrowhead that points into a segment marks its start, and one that points away its end.
_ARROWS = [
    f'join="{join}", arrowtail={"normal" if join[0] == "<" else "inv"}, '
    f"arrowhead={'inv' if join[1] == '<' else 'normal'}"
    for join in (">>", "><", "<>", "<<")
]


def _value(text: Text) -> Text:
    return substituted(text, _VALUE_ESCAPES, _WIDTH)


def _optional(key: bytes, text: Text) -> Text:
    return cells_where(text.lengths > 0, [b', %s="' % key, _value(text), b'"'])


def dot_text(graph: SqgData) -> TextBlocks:
    declarations = properties.declared(origin_of(graph).declarations, graph.tables)
    names = substituted(graph.segments["name"], NAME_ESCAPES)
    head = sqg.head_text(graph, declarations)
    yield print_cells(
        [b'digraph "sqg" {\n\tsqg_head="', _value(Text([head])), b'";\n\tsqg_walks="']
    ).data
    for block in sqg.walk_lines(graph.walks, names, declarations):
        yield print_cells([_value(Text([bytes(block)])), b"\\\n"]).data
    yield b'";\n\trankdir=LR;\n\tnode [shape=box];\n\tedge [dir=both];\n'
    for rows in batches(graph.segments["sequence"].lengths):
        part = graph.segments[rows]
        field = properties.property_field("segments", part, declarations)
        extras = _optional(b"sequence", part["sequence"]), _optional(b"properties", field)
        yield print_cells(
            [b'\t"', names[rows], b'" [length="', tables.get_lengths(part), b'"', *extras, b"];\n"]
        ).data
    for rows in even_batches(len(graph.connections)):
        part = graph.connections[rows]
        field = _optional(
            b"properties", properties.property_field("connections", part, declarations)
        )
        ends = b'\t"', names[part["segment1"]], b'" -> "', names[part["segment2"]], b'" ['
        arrows = categorical_of(part["join"].codes, _ARROWS)
        yield print_cells(
            [*ends, arrows, b', separation="', part["separation"], b'"', field, b"];\n"]
        ).data
    yield b"}\n"
