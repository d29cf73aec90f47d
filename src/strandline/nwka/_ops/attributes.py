"""Attributes as typed columns, and back."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.nwka._ops._values import as_numbers
from strandline.nwka.attribute_rows import distinct_keys, folded, rows_with
from strandline.scan.text.names import Names
from strandline.table import Lists, Table, Text
from strandline.table.columns._ragged import group
from strandline.table.internal import (
    Column,
    categorical_of,
    concatenated,
    lists_of,
    name_codes,
    spread,
)
from strandline.table.interop.delimited import as_text, joined_cells
from strandline.table.sparse import filled_text

Kind = Literal["number", "list", "text"]
_MAX_VERSION_BYTES = 8


class VersionCheck:
    """Finds values such as the versions 1.1 and 1.10, which differ as text and not as numbers.

    Longer values are measurements, whose trailing zeros mean nothing. Ignoring them bounds memory.
    """

    def __init__(self) -> None:
        self._spellings = Names()

    def add(self, values: Text, rows: NDArray[np.int64]) -> None:
        sizes = values.offsets[rows + 1] - values.offsets[rows]
        name_codes(values[rows[sizes <= _MAX_VERSION_BYTES]], self._spellings, add=True)

    def has_collision(self) -> bool:
        data, offsets = self._spellings.arrays()
        parsed = as_numbers(data, offsets, np.arange(len(self._spellings)), False)
        fractions = parsed[0][parsed[0] > np.floor(parsed[0])] if parsed else np.empty(0)
        return len(np.unique(fractions)) < len(fractions)


def _has_versions(values: Text, rows: NDArray[np.int64]) -> bool:
    (check := VersionCheck()).add(values, rows)
    return check.has_collision()


def kinds_of(table: Table, rows: NDArray[np.int64]) -> tuple[Kind, bool]:
    """What these values can be read as, and whether any of them has digits."""
    values = table["value"]
    if found := as_numbers(values.data, values.offsets, rows, False):
        return "number", found[2]
    found = as_numbers(values.data, values.offsets, rows, True)
    return ("list", found[2]) if found else ("text", True)


def column_of(table: Table, rows: NDArray[np.int64], length: int, kind: Kind | None) -> Column:
    """These rows' values, each in the cell of its owner. Without a kind, the values decide."""
    owners, values = table[table.columns[0]][rows], table["value"]
    if kind in (None, "number") and (found := as_numbers(values.data, values.offsets, rows, False)):
        if kind or (found[2] and not _has_versions(values, rows)):
            reals: Column = spread(found[0], owners, length)
            return reals
    order = group(owners, length)[0]
    rows, owners = rows[order], owners[order]
    if kind in (None, "list") and (found := as_numbers(values.data, values.offsets, rows, True)):
        if kind or found[2]:
            return spread(lists_of(*found[:2]), owners, length)
    text: Text = values[rows]
    return spread(text, owners, length)


def spelled(column: Any) -> tuple[NDArray[np.int64], Text]:
    rows, text = filled_text(column)
    return rows, joined_cells([b"{", text, b"}"]) if isinstance(column, Lists) else text


def from_columns(owner: str, columns: Mapping[str, Column], length: int) -> Table:
    if len({folded(key) for key in columns}) < len(columns):
        raise ArgumentError("the keys of attributes must differ in more than their case")
    parts = [(np.empty(0, np.int64), Text()), *map(spelled, columns.values())]
    owners = np.concatenate([rows for rows, _ in parts])
    codes = np.repeat(np.arange(-1, len(columns), dtype=np.int32), [len(rows) for rows, _ in parts])
    order = group(owners, length)[0]
    return Table(
        {
            owner: owners[order].astype(np.int32),
            "key": categorical_of(codes[order], list(columns)),
            "value": concatenated([text for _, text in parts])[order],
        }
    )


def look_up(table: Table, owners: Table, key: str, as_it_stands: bool) -> Column:
    """A key that no attribute has may name a standard column."""
    rows = rows_with(table, key)
    if len(rows):
        return column_of(table, rows, len(owners), "text" if as_it_stands else None)
    if key.lower() in ("name", "length", "support") and key.lower() in owners:
        column: Column = owners[key.lower()]
        return as_text(column) if as_it_stands else column
    known = ", ".join(distinct_keys(table)[:50]) or "none"
    raise KeyError(f"no {table.columns[0]} has the attribute {key!r}; the keys are {known}")
