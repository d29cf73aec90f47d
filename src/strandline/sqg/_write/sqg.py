"""Writing SQG."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.scan.text.strings import encoded
from strandline.sqg import properties, tables
from strandline.sqg._ops import walks
from strandline.sqg.data import SqgData, one_line, origin_of
from strandline.streams.output.destination import TextBlocks
from strandline.table import Table, Text
from strandline.table.columns.rows import batches, even_batches
from strandline.table.internal import (
    any_item,
    categorical_of,
    spread,
    substituted,
    text_of,
    with_columns,
)
from strandline.table.interop.delimited import cells_where, joined_cells, or_else, print_cells

_IN_IDS = np.array([re.fullmatch(rb"\w", bytes([byte])) is not None for byte in range(256)])
IS_BASE = np.isin(np.arange(256), list(b"acgtnACGTN"))
_AS_BASES = np.frombuffer(
    re.sub(
        rb"[^acgtnACGTN]", lambda found: b"n" if found[0].islower() else b"N", bytes(range(256))
    ),
    np.uint8,
)


def invalid_ids(names: Text) -> NDArray[np.bool_]:
    first = np.append(names.data, np.uint8(ord("0")))[names.offsets[:-1]]
    return np.asarray(any_item(names, ~_IN_IDS[names.data]) | ((first >= 48) & (first <= 57)))


def _with_valid_ids(segments: Table) -> Table:
    names, invalid = segments["name"], invalid_ids(segments["name"])
    if not invalid.any():
        return segments
    cleaned = substituted(names, dict.fromkeys(np.flatnonzero(~_IN_IDS).tolist(), b"_"))
    ids = joined_cells([categorical_of(invalid.astype(np.int8) - 1, ["s_"]), cleaned])
    originals = names_in_gfa(segments)
    rows = np.flatnonzero(invalid | (originals != names))
    return with_columns(
        segments,
        name=tables.made_distinct(ids, ~invalid),
        gfa_name=spread(originals[rows], rows, len(names)),
    )


def names_in_gfa(segments: Table) -> Text:
    names: Text = segments["name"]
    if "gfa_name" not in segments or not isinstance(stored := segments["gfa_name"], Text):
        return names
    return or_else(stored, names)


def head_text(graph: SqgData, declarations: properties.Declarations) -> bytes:
    lines = [
        "SQG\t0\t1",
        *(f"HISTORY\t{date}\t{command}" for date, command in origin_of(graph).history),
    ]
    lines += [
        f"PROPERTY\t{key}\t{kind}\t{text or key}" for key, (kind, text) in declarations.items()
    ]
    return encoded("".join(one_line(line) + "\n" for line in lines))


def _last_field(field: Text) -> list[Any]:
    return [cells_where(field.lengths > 0, [b"\t", field]), b"\n"]


def segment_lines(names: Text, lengths: Any, field: Text, bases: Text) -> Text:
    has_bases = bases.lengths > 0
    gaps = np.where(field.lengths > 0, 0, np.where(has_bases, 1, -1)).astype(np.int8)
    middle: list[Any] = [categorical_of(gaps, ["\t", "\tNone"]), field]
    return joined_cells([b"SEGMENT\t", names, b"\t", lengths, *middle, *_last_field(bases)])


def connection_lines(first: Text, joins: Any, second: Text, separations: Any, field: Text) -> Text:
    ends: list[Any] = [first, b"\t", joins, b"\t", second, b"\t", separations]
    return joined_cells([b"CONNECTION\t", *ends, *_last_field(field)])


def walk_lines(table: Table, names: Text, declarations: properties.Declarations) -> TextBlocks:
    for rows in batches(12 * table["steps"].lengths):
        field = properties.property_field("walks", table[rows], declarations)
        yield print_cells([b"WALK\t", walks.specs(table[rows], names), *_last_field(field)]).data


def sqg_text(graph: SqgData) -> TextBlocks:
    segments = _with_valid_ids(graph.segments)
    declarations = properties.declared(
        origin_of(graph).declarations, graph.tables | {"segments": segments}
    )
    yield head_text(graph, declarations)
    names = segments["name"]
    for rows in batches(segments["sequence"].lengths):
        part, letters = segments[rows], segments["sequence"][rows]
        bases = text_of(_AS_BASES[letters.data], letters.offsets)
        field = properties.property_field("segments", part, declarations)
        yield segment_lines(part["name"], tables.get_lengths(part), field, bases).data.data
    for rows in even_batches(len(graph.connections)):
        part = graph.connections[rows]
        field = properties.property_field("connections", part, declarations)
        first, second = names[part["segment1"]], names[part["segment2"]]
        yield connection_lines(first, part["join"], second, part["separation"], field).data.data
    yield from walk_lines(graph.walks, names, declarations)
