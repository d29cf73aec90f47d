"""Extra data: from typed columns to ``key:type:value`` items."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError, counted, warn
from strandline.scan.text.strings import encoded
from strandline.spqr._read._items import recode_base64
from strandline.spqr.extras import FreeText, Spellings, signs_in
from strandline.spqr.tables import COLUMNS, SIGN_COLUMNS
from strandline.table import Categorical, Lists, Table, Text
from strandline.table.columns._ragged import group
from strandline.table.columns.kinds import type_name
from strandline.table.internal import (
    concatenated,
    holds_any,
    lists_of,
    text_of,
)
from strandline.table.interop.delimited import as_text, joined_cells
from strandline.table.sparse import filled_text, present


def refuse_bytes(text: Text, forbidden: bytes, label: str) -> None:
    wrong = holds_any(text, forbidden)
    if wrong.any():
        cell = text[int(wrong.argmax())]
        found = next(char for char in cell if char in forbidden.decode())
        raise ArgumentError(f"{label} may not hold {found!r}, found {cell[:60]!r}")


def _check_strings(values: Text, label: str, was_read: bool) -> None:
    """A '#' is refused, unless a file already had it in a counted string: that is not lost."""
    refuse_bytes(
        values, b"\n\r\0" if was_read else b"#\n\r\0", f"{label} (unless it is lists of uint8)"
    )
    if count := int(holds_any(values, b"#").sum()):
        warn(
            None,
            f"kept '#' in {counted(count, 'counted string')} of {label}; "
            "other readers end the line there",
        )


def _spelled_strings(values: Text) -> Text:
    """Counted if empty, if it has a blank, or if it begins as a counted string does."""
    digits = np.append((values.data >= ord("0")) & (values.data <= ord("9")), False)
    others = np.flatnonzero(~digits)
    first_other = others[others.searchsorted(values.offsets[:-1])]
    looks_counted = (first_other > values.offsets[:-1]) & (first_other < values.offsets[1:])
    looks_counted &= np.append(values.data, np.uint8(0))[first_other] == ord(":")
    plain = ~(looks_counted | holds_any(values, b" \t#") | (values.lengths == 0))
    colons = Categorical(np.where(plain, -1, 0), [":"])
    return joined_cells([np.ma.MaskedArray(values.lengths, plain), colons, values])


def _spelled_column(column: Any, key: str, kind: str | None) -> tuple[NDArray[np.int64], Text]:
    values: Any
    if isinstance(column, np.ndarray):
        real = column.dtype.kind == "f"
        rows = np.flatnonzero(present(column))
        own, values = "f" if real else "i", np.ma.getdata(column)[rows]
        if not real and values.dtype == np.uint64 and (values >= 2**63).any():
            raise ArgumentError(f"{key} has a value that does not fit in int64")
    elif isinstance(column, Lists):
        if type_name(column) != "list[uint8]":
            raise ArgumentError(f"{key} must be numbers, text, or bytes as lists of uint8")
        rows, own = np.flatnonzero(~column.missing), "b64"
        values = text_of(*recode_base64(column[rows].values, column[rows].offsets, True))
    else:
        rows, values = filled_text(column)
        own = "s" if kind in (None, "i", "f", "b64") else str(kind)
        if own == "s":
            _check_strings(values, key, was_read=kind is not None)
            values = _spelled_strings(values)
        else:
            refuse_bytes(values, b"# \t\n\r\0", key)
    refuse_bytes(Text([key]), b":# \t\n\r\0", "a key")
    return rows, joined_cells([encoded(f"{key}:{own}:"), values])


def _as_they_stood(
    columns: Mapping[str, NDArray[np.int64]], others: NDArray[np.int64], free_text: FreeText
) -> NDArray[np.intp]:
    """An order for the items of these rows, columns first, that keeps each within its free text."""
    keys = []
    for name, rows in columns.items():
        keys.append(np.zeros((2, len(rows)), np.int64))
        if name in free_text.places:
            _, now, then = np.intersect1d(rows, free_text.places[name][0], return_indices=True)
            keys[-1][:, now] = free_text.places[name][1:, then]
    by_row = np.argsort(others, kind="stable")
    keys.append(np.full((2, len(others)), np.iinfo(np.int64).max))
    keys[-1][0, by_row] = np.arange(len(others)) - others[by_row].searchsorted(others[by_row])
    return np.lexsort(np.concatenate(keys, axis=1)[::-1])


def spell_extras(
    name: str,
    tables: Mapping[str, Table],
    others: Table,
    spellings: Spellings,
    free_text: FreeText | None,
) -> Text:
    """For each row of a table, its items with spaces between them."""
    table, parts = tables[name], {}
    if name == "edges":
        gfa = table["sign_type"] == "dgfa" if "sign_type" in table else np.zeros(len(table), bool)
        for side, signs in zip("12", signs_in(table, gfa), strict=True):
            rows = np.flatnonzero(~signs.missing)
            kinds = Categorical(gfa[rows].astype(np.int8), [":d:", ":dgfa:"])
            ends = tables["nodes"]["name"][table[f"node{side}"][rows]]
            parts[f"sign{side}"] = rows, joined_cells([ends, kinds, signs[rows]])
    for column in table.columns:
        if column not in COLUMNS[name] and not (name == "edges" and column in SIGN_COLUMNS):
            key, kind = spellings.get((name, column), (column, None))
            parts[column] = _spelled_column(table[column], key, kind)
    own = others[others["table"] == name]
    _check_strings(own["item"], "other_items", was_read=True)
    rows_of = {column: rows for column, (rows, _) in parts.items()}
    owners = np.concatenate([*rows_of.values(), own["row"]])
    items = concatenated([*(text for _, text in parts.values()), own["item"]])
    if name == "edges" and free_text and free_text.places:
        order = _as_they_stood(rows_of, own["row"], free_text)
        owners, items = owners[order], items[order]
    order, offsets = group(owners, len(table))
    return as_text(lists_of(items[order], offsets), b" ")
