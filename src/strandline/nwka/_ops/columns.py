"""Nodes and their attributes as one wide table, and new values for them from a user's table."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.nwka._ops import attributes
from strandline.nwka._ops.attributes import Kind, VersionCheck
from strandline.nwka._ops.construction import names_in, reals_in
from strandline.nwka._ops.topology import are_names
from strandline.nwka.attribute_rows import folded, rows_by_key, stacked_by_tree
from strandline.nwka.data import NwkaData, derived, marked_attributes
from strandline.scan.text.names import Names
from strandline.table import Table, Text
from strandline.table.internal import concatenated, name_codes, repeated_cells, with_columns

_OF_THE_SHAPE = ("node", "tree", "parent", "is_leaf")
_OWN = ("name", "length", "support")
_RIVAL = "_attribute"  # After a key that is also the name of a column.


class Kinds:
    """The type that each attribute has over all parts of a file."""

    def __init__(self) -> None:
        self._found: dict[bytes, tuple[str, Kind, bool]] = {}
        self._version_checks: dict[bytes, VersionCheck] = defaultdict(VersionCheck)

    def add(self, table: Table) -> None:
        for key, rows in rows_by_key(table):
            kind, has_digits = attributes.kinds_of(table, rows)
            if kind == "number":
                self._version_checks[folded(key)].add(table["value"], rows)
            key, known, had_digits = self._found.get(folded(key), (key, kind, False))
            self._found[folded(key)] = (
                key,
                kind if kind == known else "text",
                has_digits or had_digits,
            )

    def by_key(self) -> dict[str, Kind]:
        return {
            key: kind if has_digits and not self._version_checks[name].has_collision() else "text"
            for name, (key, kind, has_digits) in self._found.items()
        }


def wide_table(data: NwkaData, kinds: Mapping[str, Kind] | None = None) -> Table:
    """``kinds`` fixes the attributes' columns and their types; else the values decide."""
    nodes, table = data.nodes, data.attributes
    columns = {"node": np.arange(len(nodes), dtype=np.int32)} | {
        name: nodes[name] for name in nodes
    }
    found = dict(rows_by_key(table))
    rows_of = {folded(key): rows for key, rows in found.items()}
    taken = set(map(folded, columns))
    for key in found if kinds is None else kinds:
        name, rows = key, rows_of.get(folded(key), np.empty(0, np.int64))
        while folded(name) in taken:
            name += _RIVAL
        taken.add(folded(name))
        columns[name] = attributes.column_of(table, rows, len(nodes), kinds[key] if kinds else None)
    return Table(columns)


def _matches(names: Text, keys: Text) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The nodes whose name is among the keys, and the row of each."""
    rows = np.flatnonzero(~keys.missing)
    if (again := repeated_cells(keys[rows], known := Names())).any():
        raise ArgumentError(f"the table has two rows for {keys[int(rows[again.argmax()])]!r}")
    codes = name_codes(names, known)
    if len(rows) and len(names) and (codes < 0).all():
        raise KeyError(f"no node has a name of the table, whose first is {keys[int(rows[0])]!r}")
    return np.flatnonzero(codes >= 0), rows[codes[codes >= 0]]


def _replaced(old: Text, rows: NDArray[np.int64], new: Text) -> Text:
    picks = np.arange(len(old))
    picks[rows] = len(old) + np.arange(len(rows))
    text: Text = concatenated([old, new])[picks]
    return text


def _with_cells[SomeData: NwkaData](
    data: SomeData, rows: NDArray[np.int64], table: Table
) -> SomeData:
    """The table has a row for each of these nodes."""
    changed: dict[str, Any] = {}
    for name in filter(table.__contains__, _OWN):
        if name == "name":
            changed[name] = _replaced(data.nodes[name], rows, names_in(table))
        else:
            changed[name] = np.array(data.nodes[name])
            changed[name][rows] = reals_in(table, name)
    columns = {}
    for name in table:
        if name not in (*_OWN, *_OF_THE_SHAPE):
            key = name.removesuffix(_RIVAL)
            columns[key if key.lower() in (*_OWN, *_OF_THE_SHAPE) else name] = table[name]
    old, new = marked_attributes(data), attributes.from_columns("node", columns, len(table))
    new = with_columns(new, node=rows[new["node"]].astype(np.int32))
    if "marks" in old:
        new = with_columns(new, marks=np.zeros(len(new), np.uint8))
    is_given, keys = np.zeros(len(data.nodes), bool), set(map(folded, columns))
    is_given[rows] = True
    is_stale = old["key"].isin(key for key in old["key"].categories if folded(key) in keys)
    kept = old[~(is_stale & is_given[old["node"]])]
    merged = stacked_by_tree([kept, new], data.nodes["tree"])
    nodes = with_columns(data.nodes, **changed)
    return derived(data, nodes, with_columns(data.trees), merged, data.tree_attributes[:])


def _is_dict(cells: Any) -> bool:
    """A pandas Series with an index of names is one too."""
    return isinstance(cells, Mapping) or (
        hasattr(cells, "iloc") and cells.ndim == 1 and are_names(cells.index)
    )


def _with_iso_dates(cells: Any) -> Any:
    """Tables hold no dates, but sheets about samples mostly do."""
    kind = str(getattr(cells, "dtype", getattr(cells, "type", "object"))).lower()
    if not (isinstance(cells, Iterable) and re.match("date|time|object", kind)):
        return cells
    given = cells.to_pylist() if hasattr(cells, "to_pylist") else list(cells)
    if not any(isinstance(cell, datetime.date) for cell in given):
        return cells
    return Text(
        cell.isoformat().removesuffix("T00:00:00") if cell is not None and cell == cell else None
        for cell in given
    )


def _as_table(given: Any) -> Table:
    if hasattr(given, "iloc") and given.ndim == 2 and are_names(given.index):
        given = given.rename_axis(given.index.name or "name").reset_index()
    try:
        return Table(given)
    except TypeError:
        names = given if isinstance(given, Mapping) else getattr(given, "column_names", None)
        if (names := names or getattr(given, "columns", None)) is None:
            raise
        return Table({name: _with_iso_dates(given[name]) for name in names})


def with_attributes[SomeData: NwkaData](data: SomeData, columns: Any, on: str | None) -> SomeData:
    if isinstance(columns, Mapping) and any(map(_is_dict, columns.values())):
        if on is not None:
            raise ArgumentError(f"on={on!r} is for a table; a dict of dicts has the names as keys")
        for key, cells in columns.items():
            if _is_dict(cells):
                cells = dict(cells.items())
                own = {f"{key} of": list(cells), key: list(cells.values())}
                data = with_attributes(data, own, f"{key} of")
            else:
                data = with_attributes(data, {key: cells}, None)
        return data
    table, names = _as_table(columns), data.nodes["name"]
    if on is None and "name" in table and len(table.columns) > 1:
        is_aligned = len(table) == len(names) and Table({"name": names_in(table)}).equals(
            data.nodes[["name"]]
        )
        on = None if is_aligned else "name"
    if on is None:
        if len(table) != len(names):
            raise ArgumentError(
                f"the columns need a cell for each of the {len(names):,} nodes, and have "
                f"{len(table):,}; to match rows by name, have a column 'name' or give on="
            )
        return _with_cells(data, np.arange(len(table)), table)
    if on not in table:
        raise ArgumentError(f"no column {on!r}; the table has {', '.join(table.columns)}")
    if shape := [name for name in (*_OF_THE_SHAPE, "name") if name in table and name != on]:
        raise ArgumentError(f"the column {shape[0]!r} cannot be set by name; drop or rename it")
    nodes, rows = _matches(names, names_in(table, on))
    return _with_cells(data, nodes, table[rows].drop(on))


def rename_leaves[SomeData: NwkaData](data: SomeData, names: Any) -> SomeData:
    names = dict(names.items()) if _is_dict(names) else names
    if isinstance(names, Mapping) and all(isinstance(each, str) for each in names.values()):
        old, new = Text(map(str, names)), Text(names.values())
    elif len((table := Table(names)).columns) == 2:
        old, new = (names_in(table, name) for name in table)
    else:
        raise ArgumentError("the names must be a dict, or a table of two columns: old and new")
    leaves = np.flatnonzero(data.nodes["is_leaf"])
    found, rows = _matches(data.nodes["name"][leaves], old)
    has_new = ~new.missing[rows]
    return _with_cells(data, leaves[found[has_new]], Table({"name": new[rows[has_new]]}))
