"""Columns as one structured array that stands by itself: with names in place of codes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.table.columns.categorical import Categorical
from strandline.table.columns.kinds import Column
from strandline.table.columns.numeric import choose_nullable_type
from strandline.table.columns.ragged import Text
from strandline.table.columns.rows import even_batches

# Every cell of a string field is as wide as the longest, which sequences could not afford.
_WIDEST = 256
_BATCH_ROWS = 1 << 14


def _string_type(widest: int, has_missing: bool) -> str:
    return "O" if has_missing or widest > _WIDEST else f"U{max(widest, 1)}"


def _field_type(column: Column) -> Any:
    """One that holds every cell, and tells a missing one from 0 and from an empty string."""
    if isinstance(column, Categorical):
        counts = column._counts()
        lengths = Text(column.categories).lengths[counts[1:] > 0]
        return _string_type(int(lengths.max(initial=0)), counts[0] > 0)
    if isinstance(column, Text):
        return _string_type(int(column.lengths.max(initial=0)), bool(column.missing.any()))
    if isinstance(column, np.ma.MaskedArray):
        return choose_nullable_type(column)
    return column.dtype if isinstance(column, np.ndarray) else "O"


def to_numpy(columns: Mapping[str, Column], length: int) -> NDArray[np.void]:
    rows = np.empty(length, [(name, _field_type(column)) for name, column in columns.items()])
    for name, column in columns.items():
        field = rows[name]
        if isinstance(column, Categorical):
            last = None if field.dtype == object else ""  # For code -1.
            names = np.array([*column.categories, last], field.dtype)
        for batch in even_batches(length, _BATCH_ROWS):
            cells = column[batch]
            if isinstance(cells, Categorical):
                field[batch] = names[cells.codes]
            elif isinstance(cells, np.ma.MaskedArray):
                field[batch] = cells.data
                field[batch][cells.mask] = None if field.dtype == object else np.nan
            else:
                field[batch] = np.asarray(cells)
    return rows
