"""One reading of "which rows", for tables and every kind of column."""

from collections.abc import Iterator
from itertools import pairwise, starmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.table.columns.references import find_partial_rows, is_no_row

type Rows = slice | NDArray[np.intp] | NDArray[np.bool_]
type Mask = NDArray[np.bool_] | None


def reject_no_row(key: object) -> None:
    """For an operation that has no missing value to give for a reference to no row."""
    if is_no_row(key) or find_partial_rows(key):
        raise IndexError(
            "a row number is -1 or missing, so it refers to no row; keep the others with "
            "rows[rows >= 0]"
        )


def one_row(index: int | np.integer[Any], length: int) -> int:
    reject_no_row(index)
    if isinstance(index, bool):
        raise TypeError("a row is chosen by its number, not by True or False")
    if not -length <= index < length:
        raise IndexError(f"row {index} is out of range for {length} rows")
    return int(index) % length


def select_rows(key: object, length: int) -> slice | NDArray[np.intp]:
    """A slice with both ends and no step, or row numbers that are in range and not negative."""
    rows: Any = rows_or_mask(key, length)
    return rows if isinstance(rows, slice) or rows.dtype != bool else np.flatnonzero(rows)


def rows_or_mask(key: object, length: int) -> Rows:
    """As `select_rows`, but a mask stays one."""
    if isinstance(key, tuple) and len(key) == 1 and isinstance(key[0], np.ndarray):
        key = key[0]  # As ``np.where`` and ``np.nonzero`` give it.
    if isinstance(key, tuple) and any(isinstance(each, (str, slice, np.ndarray)) for each in key):
        raise TypeError("rows and columns are chosen in turn, as in t[rows][names]")
    if isinstance(key, slice):
        start, stop, step = key.indices(length)
        return slice(start, max(start, stop)) if step == 1 else np.arange(start, stop, step)
    if hasattr(key, "fill_null") and str(getattr(key, "dtype", "")) == "Boolean":  # polars
        key = key.fill_null(False)
    elif hasattr(key, "fillna") and str(getattr(key, "dtype", "")) == "boolean":  # pandas
        key = key.fillna(False).astype(bool)
    elif isinstance(key, np.ma.MaskedArray) and key.dtype == bool:
        key = key.filled(False)  # A missing boolean selects nothing.
    reject_no_row(key)
    rows = np.asarray(key)
    if rows.ndim != 1 or (rows.dtype.kind not in "biu" and rows.size):
        raise TypeError("rows are chosen by a slice, a boolean array or an array of row numbers")
    if rows.dtype == bool:
        if len(rows) != length:
            raise IndexError(f"a mask of {len(rows)} cells cannot select from {length} rows")
        return rows
    if not rows.size:
        return rows.astype(np.intp)
    lowest = rows.min()
    one_row(int(lowest), length)
    one_row(int(rows.max()), length)
    rows = rows.astype(np.intp, copy=False)
    return rows % length if lowest < 0 else rows


def any_or_none(mask: Mask) -> Mask:
    """A mask is kept only while some cell is missing."""
    return mask if mask is not None and mask.any() else None


def batches(sizes: Any) -> Iterator[slice]:
    """Runs of rows of a few megabytes, from the bytes that each has beyond its fixed fields."""
    ends = np.cumsum(sizes + 50.0) // (1 << 22)
    cuts = [0, *(np.flatnonzero(np.diff(ends)) + 1).tolist(), len(sizes)]
    return starmap(slice, pairwise(cuts if len(sizes) else []))


def even_batches(length: int, size: int = 1 << 16) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, length, size))
