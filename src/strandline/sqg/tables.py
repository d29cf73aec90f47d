"""The columns of a graph's tables, and ways to build and cut them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.scan.text.names import Names
from strandline.sqg._links import may_repeat, split_steps, twin_keys
from strandline.table import Categorical, Lists, Table, Text
from strandline.table.internal import (
    categorical_of,
    codes_in,
    concatenated,
    holds_any,
    is_complete_array,
    lists_of,
    name_codes,
    no_text,
    repeated_cells,
    spread,
)
from strandline.table.interop.delimited import joined_cells
from strandline.table.sparse import as_text_column

COLUMNS = {
    "segments": ("name", "length", "sequence"),
    "connections": ("segment1", "join", "segment2", "separation"),
    "walks": ("start", "steps", "end"),
}
JOINS = [">>", "><", "<>", "<<"]
TWIN_SEPARATION = "gfa_twin_separation"  # What a link's twin states, where that conflicts.
UNKNOWN_GAP_LENGTH = 100  # As in AGP.
MOST_ROWS = 1 << 30  # Of each table. Twice a row must fit in an int32.

Steps = NDArray[np.int32]


def ends_of(connections: Table | Mapping[str, Any]) -> tuple[Steps, Steps]:
    """The step that each connection leaves, and the one that it enters."""
    codes = codes_in(connections["join"], JOINS)
    return 2 * connections["segment1"] + (codes >> 1), 2 * connections["segment2"] + (codes & 1)


def connection_columns(sources: Any, targets: Any, separations: Any) -> dict[str, Any]:
    one, joins, other = split_steps(np.asarray(sources, np.int32), np.asarray(targets, np.int32))
    return {
        "segment1": one,
        "join": categorical_of(joins, JOINS),
        "segment2": other,
        "separation": np.asarray(separations, np.int64),
    }


def first_twins(sources: Any, targets: Any) -> NDArray[np.int64] | None:
    """For each connection, the first row that is the same one or its twin; None if none repeats."""
    ends = np.asarray(sources, np.int32), np.asarray(targets, np.int32)
    if not may_repeat(*ends):
        return None
    keys = twin_keys(*ends)
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return np.asarray(first[inverse]) if len(first) < len(keys) else None


def first_alike(*keys: Any) -> NDArray[np.int64]:
    """For each row, the first that is equal in all of these."""
    order, is_new = np.lexsort(keys), np.arange(len(keys[0])) == 0
    for key in keys:
        is_new[1:] |= (ordered := key[order])[1:] != ordered[:-1]
    first = np.empty(len(order), np.int64)
    first[order] = order[is_new][is_new.cumsum() - 1]
    return first


def flag(table: Table, key: str) -> NDArray[np.bool_]:
    if key in table and isinstance(table[key], np.ndarray) and table[key].dtype == bool:
        return np.array(np.ma.filled(table[key], False))
    return np.zeros(len(table), bool)


def jumps(connections: Table) -> NDArray[np.bool_]:
    """Those that are J lines in GFA."""
    return np.asarray(flag(connections, "gfa_jump") | (connections["separation"] > 0))


def gfa_version(has_jumps: Any, walks: Table) -> str:
    """The lowest that has the kinds of line."""
    return "1.2" if has_jumps else "1.1" if "gfa_sample" in walks else "1.0"


def unknown_gaps(connections: Table) -> NDArray[np.bool_]:
    is_zero = (connections["separation"] == 0) & ~flag(connections, "gfa_abuts")
    return np.asarray(flag(connections, "gfa_jump") & is_zero)


def main_connections(connections: Table) -> NDArray[np.int64]:
    """For each, the one that stands for all between those ends: the first link, or else jump."""
    if (first := first_twins(*ends_of(connections))) is None:
        return np.arange(len(connections))
    order = np.argsort(jumps(connections), kind="stable")
    main = np.empty_like(order)
    main[order] = order[first_alike(first[order])]
    return main


def find_main_connections(connections: Table) -> NDArray[np.bool_]:
    return np.asarray(main_connections(connections) == np.arange(len(connections)))


def get_gap_lengths(connections: Table) -> NDArray[np.int64]:
    """Return the separations, with `UNKNOWN_GAP_LENGTH` for each gap of unknown size."""
    return np.where(unknown_gaps(connections), UNKNOWN_GAP_LENGTH, connections["separation"])


def find_unknown_overlaps(connections: Table) -> NDArray[np.bool_]:
    """Return which connections are links whose overlap is ``*`` in GFA."""
    if "gfa_cigar" not in connections or not isinstance(cigars := connections["gfa_cigar"], Text):
        return np.zeros(len(connections), bool)
    return np.asarray((cigars == "*") & (connections["separation"] == 0) & ~jumps(connections))


def get_twin_separations(connections: Table) -> Any:
    """Return the column `TWIN_SEPARATION` as a masked array, or None if there is none."""
    column = connections[TWIN_SEPARATION] if TWIN_SEPARATION in connections else None
    is_integer = isinstance(column, np.ndarray) and column.dtype.kind == "i"
    return np.ma.asanyarray(column) if is_integer else None


def find_conflicts(connections: Table, main: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Return which links or jumps are contradicted by their twin, or by another of their kind.

    `main` is the result of `main_connections`.
    """
    groups = 2 * main + jumps(connections)
    is_conflict: NDArray[np.bool_] = np.bincount(groups)[groups] > 1
    if (separations := get_twin_separations(connections)) is not None:
        is_conflict |= ~np.ma.getmaskarray(separations)
    return is_conflict


def get_lengths(segments: Table) -> NDArray[np.int64]:
    """Return the segments' lengths as a plain array, with 0 for an unknown one."""
    return np.asarray(np.ma.getdata(segments["length"]))


def find_unknown_lengths(segments: Table) -> NDArray[np.bool_]:
    return np.ma.getmaskarray(segments["length"])


def mask_unknown_lengths(lengths: NDArray[np.int64], sequences: Text) -> Any:
    """Return the column ``length``. A length of 0 without a sequence is unknown."""
    if not (is_missing := sequences.missing).any():
        return lengths
    is_unknown = is_missing & (lengths == 0)
    return np.ma.MaskedArray(lengths, is_unknown) if is_unknown.any() else lengths


def along(lengths: Any, steps: Any, positions: Any) -> NDArray[np.int64]:
    """Positions on the forward strand as positions along their steps, or the other way round."""
    return np.asarray(np.where(steps & 1, lengths[steps >> 1] + 1 - positions, positions), np.int64)


def outer_steps(steps: Lists) -> tuple[Steps, Steps]:
    return steps.values[steps.offsets[:-1]], steps.values[steps.offsets[1:] - 1]


def walk_columns(lengths: Any, steps: Lists, first: Any = 1, last: Any = None) -> dict[str, Any]:
    """From positions along the steps; by default the segments are whole."""
    heads, tails = outer_steps(steps)
    last = lengths[tails >> 1] if last is None else last
    return {
        "start": along(lengths, heads, first),
        "steps": steps,
        "end": along(lengths, tails, last),
    }


def made_distinct(names: Text, kept: NDArray[np.bool_]) -> Text:
    """A name that clashes gets a counter. Those flagged as ``kept`` differ, and do not change."""
    order, stems, known = np.argsort(~kept, kind="stable"), names, Names()
    parts, places, counter = [names[:0]], [order[:0]], np.ones(len(names), np.int64)
    tried = names[order]
    while len(order):
        before, codes = len(known), name_codes(tried, known, add=True)
        new = codes > np.maximum.accumulate(np.append([before - 1], codes))[:-1]
        parts.append(tried[new])
        places.append(order[new])
        order, codes = order[~new], codes[~new]
        by_code = np.argsort(codes, kind="stable")
        counter[order[by_code]] += (
            1 + np.arange(len(order)) - codes[by_code].searchsorted(codes[by_code])
        )
        tried = joined_cells([stems[order], b"_", counter[order]])
    distinct: Text = concatenated(parts)[np.argsort(np.concatenate(places))]
    return distinct


def _integers(table: Table, name: str, low: int, high: int, kind: Any = np.int64) -> Any:
    values = table[name] if name in table else None
    if not is_complete_array(values) or values.dtype.kind not in "iu":
        raise ArgumentError(f"the column {name!r} needs a whole number in every row")
    if (wrong := (values < low) | (values > high)).any():
        raise ArgumentError(
            f"{name} is out of range in row {wrong.argmax()}: {values[wrong.argmax()]}"
        )
    return values.astype(kind)


def _with_the_rest(own: dict[str, Any], given: Table) -> Table:
    if len(given) > MOST_ROWS:
        raise ArgumentError(f"a table of a graph has at most 2**30 rows, got {len(given):,}")
    return Table(own | {name: given[name] for name in given if name not in own})


def complete_segments(given: Any) -> Table:
    table = Table(given)
    names = (
        as_text_column(table["name"])
        if "name" in table
        else joined_cells([b"s", np.arange(len(table)) + 1])
    )
    if (wrong := (names.lengths == 0) | repeated_cells(names)).any():
        raise ArgumentError(f"segment {wrong.argmax()} has no name, or that of an earlier one")
    sequences = as_text_column(table["sequence"]) if "sequence" in table else no_text(len(table))
    if (wrong := holds_any(sequences, b" \t\r\n\0")).any():
        raise ArgumentError(f"the sequence of {names[int(wrong.argmax())]!r} holds a blank")
    lengths = sequences.lengths
    if "length" in table or sequences.missing.any():
        if "length" in table and np.ma.isMaskedArray(stated := table["length"]):
            table["length"] = np.where(np.ma.getmaskarray(stated), lengths, stated.data)
        lengths = _integers(table, "length", 0, 1 << 48)
    if (wrong := ~sequences.missing & (lengths != sequences.lengths)).any():
        raise ArgumentError(
            f"the length of {names[int(wrong.argmax())]!r} is not that of its sequence"
        )
    lengths = mask_unknown_lengths(lengths, sequences)
    return _with_the_rest({"name": names, "length": lengths, "sequence": sequences}, table)


def complete_connections(given: Any, segments: int) -> Table:
    table = Table({"segment1": [], "segment2": []} if given is None else given)
    one, other = (_integers(table, f"segment{n}", 0, segments - 1, np.int32) for n in "12")
    joins: Any = np.zeros(len(table), np.int8)
    if (
        "join" in table
        and ((joins := codes_in(Categorical.from_values(table["join"]), JOINS)) < 0).any()
    ):
        raise ArgumentError(f"a join is one of {' '.join(JOINS)}")
    separations = np.zeros(len(table), np.int64)
    if "separation" in table:
        separations = _integers(table, "separation", -1 << 48, 1 << 48)
    own = connection_columns(2 * one + (joins >> 1), 2 * other + (joins & 1), separations)
    table = _with_the_rest(own, table)
    if (first := first_twins(*ends_of(table))) is not None:
        first = first_alike(first, separations, flag(table, "gfa_jump"))
        if len(again := np.flatnonzero(first != np.arange(len(first)))):
            row = again[0]
            raise ArgumentError(
                f"connection {row} is the same as connection {first[row]}, or its twin"
            )
    return table


def complete_walks(given: Any, lengths: Any) -> Table:
    table = Table({"steps": Lists()} if given is None else given)
    steps = table["steps"] if "steps" in table else None
    if not isinstance(steps, Lists) or not steps.lengths.all():
        raise ArgumentError("the column 'steps' needs a list of one or more steps in every row")
    values = _integers(Table({"a step": steps.values}), "a step", 0, 2 * len(lengths) - 1, np.int32)
    own = walk_columns(lengths, lists_of(values, steps.offsets.copy()))
    own |= {name: _integers(table, name, 0, 1 << 48) for name in ("start", "end") if name in table}
    return _with_the_rest(own, table)


def with_properties(own: dict[str, Any], table: Table, taken: Any, rows: Any) -> Table:
    """New columns, and in the rising ``rows`` the properties of the rows ``taken`` from a table."""
    length = len(next(iter(own.values())))
    return Table(
        own | {name: spread(table[name][taken], rows, length) for name in table if name not in own}
    )
