"""Work on whole columns that the formats share, and that is no part of the public interface."""

from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from strandline.scan.text.names import Names
from strandline.table.columns import _ragged, _text
from strandline.table.columns.categorical import Categorical
from strandline.table.columns.kinds import Column
from strandline.table.columns.numeric import scatter_numbers
from strandline.table.columns.ragged import Lists, Text, offsets_of
from strandline.table.columns.rows import Mask


def text_of(data: NDArray[np.uint8], offsets: NDArray[np.int64], missing: Mask = None) -> Text:
    """Over a kernel's arrays, with no copy and no check."""
    return Text._wrap(data, offsets, missing)


def lists_of(values: Any, offsets: NDArray[np.int64], missing: Mask = None) -> Lists:
    """Over a kernel's arrays, with no copy and no check."""
    return Lists._wrap(values, offsets, missing)


def categorical_of(codes: NDArray[Any], categories: list[str]) -> Categorical:
    """Over a kernel's codes, with no copy and no check. See `shareable`."""
    return Categorical._wrap(codes, categories)


def name_codes(text: Text, names: Names, add: bool = False) -> NDArray[np.int32]:
    """Each cell's code in a dictionary, or -1. With ``add``, the dictionary gains new cells."""
    return text._codes(names, add)


def codes_in(column: Categorical, categories: list[str]) -> NDArray[np.signedinteger[Any]]:
    """Each cell's place among other categories, or -1."""
    return column._codes_in(categories)


def spread[SomeColumn: Column](
    column: SomeColumn, rows: NDArray[np.int64], length: int
) -> SomeColumn:
    """A longer column with these cells in the given rising rows, and the others missing."""
    if isinstance(column, np.ndarray):
        longer = scatter_numbers(column, rows, length)
        # A flag that a row lacks is false.
        return cast(SomeColumn, longer.data if column.dtype == bool else longer)
    return cast(SomeColumn, column._spread(rows, length))


def no_text(length: int) -> Text:
    """So many missing cells."""
    return text_of(np.empty(0, np.uint8), np.zeros(length + 1, np.int64), np.ones(length, bool))


def any_item(column: Text | Lists, flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which cells have a flagged byte or item."""
    cells = np.zeros(len(column), bool)
    cells[column.offsets.searchsorted(np.flatnonzero(flags), "right") - 1] = True
    return cells


def holds_any(text: Text, wanted: bytes) -> NDArray[np.bool_]:
    """Which cells hold one of these bytes."""
    flags = np.zeros(len(text.data), bool)
    for byte in wanted:
        flags |= text.data == byte
    return any_item(text, flags)


def repeated_cells(text: Text, names: Names | None = None) -> NDArray[np.bool_]:
    """Which cells are missing, or equal an earlier one or one of ``names``; that gains all."""
    names = Names() if names is None else names
    before, codes = len(names), name_codes(text, names, add=True)
    return np.asarray(codes <= np.maximum.accumulate(np.append([before - 1], codes))[:-1])


def byte_ranges(text: Text, starts: NDArray[np.int64], stops: NDArray[np.int64]) -> Text:
    """A cell for each range of ``text.data``."""
    return text_of(_ragged.gather(text.data, starts, stops), offsets_of(stops - starts))


def field_of(lines: Text, field: int) -> Text:
    """That field of each tab-separated line, counted from 0; empty where a line is too short."""
    return text_of(*_text.field_cells(lines, field))


def substituted(text: Text, replacements: dict[int, bytes], width: int = 0) -> Text:
    """With these bytes replaced; and a backslash and a line break after every ``width`` bytes."""
    return text_of(*_text.substituted(text, replacements, width), text._missing)


def unescaped(text: Text, mark: bytes) -> Text:
    """With the byte itself in place of the mark and two hexadecimal digits."""
    return text_of(*_text.unescaped(text, ord(mark)), text._missing)
