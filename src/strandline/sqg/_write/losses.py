"""Checks that an output format can store everything that a graph holds."""

from collections.abc import Iterator

import numpy as np

from strandline.errors import ArgumentError, quote
from strandline.sqg import properties, tables
from strandline.sqg._ops.ambiguity import describe_connection
from strandline.sqg._write.sqg import IS_BASE
from strandline.sqg._write.verbatim import iter_other_lines
from strandline.sqg.data import SqgData, origin_of
from strandline.sqg.tags import find_invalid_tag
from strandline.table import Lists
from strandline.table.columns.rows import batches

_LOSS_OPTION = "allow_loss=True (--allow-loss)"


def _describe_losses(graph: SqgData, variant: str) -> Iterator[tuple[str, str]]:
    """Yield what SQG or dot cannot store, each with what `allow_loss` does about it."""
    is_main = tables.find_main_connections(graph.connections)
    if not is_main.all():
        connection = describe_connection(graph, int(is_main.argmin()))
        yield f"a second connection {connection}", "keep only the first link between two ends"
    names, sequences = graph.segments["name"], graph.segments["sequence"]
    for rows in batches(sequences.lengths) if variant == "sqg" else ():
        batch = sequences[rows]
        if not (is_base := IS_BASE[batch.data]).all():
            index = int(is_base.argmin())
            name = names[rows.start + int(batch.offsets.searchsorted(index, "right")) - 1]
            letter = quote(batch.data[index : index + 1].data)
            yield f"the letter {letter} of the segment {name}", "write such letters as N"
    origin = origin_of(graph)
    if origin.verbatim:
        for lines in iter_other_lines(origin.verbatim, names, tables.get_lengths(graph.segments)):
            is_record = lines.data[lines.offsets[:-1]] != ord("#")
            if len(records := np.flatnonzero(is_record)):
                line = " ".join(lines[int(records[0])][:60].split())
                yield f"the GFA line {line!r}", "leave out such lines"
    for name, table in graph.tables.items():
        if tag := find_invalid_tag(origin.invalid_tags, name, table, [None, *table]):
            yield f"an invalid tag: {tag.describe()}", "leave out such tags"


def require_storable_properties(graph: SqgData) -> None:
    """Raise ArgumentError for a column whose values no type of property can hold."""
    for name, table in graph.tables.items():
        for key, column in properties.columns_of(name, table):
            is_unsigned = isinstance(column, np.ndarray) and column.dtype == np.uint64
            if isinstance(column, Lists) or (is_unsigned and (column >= 1 << 63).any()):
                raise ArgumentError(
                    f"cannot store the column {key!r} of {name}: a property is an int64, a float, "
                    "a flag or text; convert the column to one of those"
                )


def require_lossless(graph: SqgData, variant: str) -> None:
    """Raise ArgumentError if writing `graph` as the `variant` SQG or dot would lose data."""
    if loss := next(_describe_losses(graph, variant), None):
        raise ArgumentError(
            f"{'SQG' if variant == 'sqg' else variant} cannot store {loss[0]}; "
            f"write GFA, or give {_LOSS_OPTION} to {loss[1]}"
        )


def require_original_lines(graph: SqgData) -> None:
    """Raise ArgumentError if writing GFA would lose an invalid tag.

    Only the line of the input has such a tag, and it is not used once its table has other columns.
    Walks are exempt, since adding some brings columns that leave the other rows unchanged.
    """
    origin = origin_of(graph)
    for name, kept in origin.verbatim.kept.items() if origin.verbatim else ():
        table = graph.tables[name]
        if name != "walks" and set(table) != set(kept.rows):
            require_valid_tags(graph, name)


def require_valid_tags(graph: SqgData, table_name: str) -> None:
    """Raise ArgumentError if this table has a missing cell that stands for an invalid tag."""
    table, tags = graph.tables.get(table_name), origin_of(graph).invalid_tags
    if table is not None and (tag := find_invalid_tag(tags, table_name, table, table.columns)):
        raise ArgumentError(f"{tag.describe()}; give {_LOSS_OPTION} to leave out that value")
