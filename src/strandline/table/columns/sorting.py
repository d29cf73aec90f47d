"""The order of rows by columns of any kind."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.table.columns._sorting import sort_rows, text_ranks
from strandline.table.columns.categorical import Categorical
from strandline.table.columns.kinds import Column, missing_cells
from strandline.table.columns.ragged import Lists, Text

_MOST_KEYS = 5  # That the kernel takes at once.
_HIGHEST = np.int64(2**63 - 1)

Key = tuple[NDArray[Any], NDArray[np.int32] | None]


def byte_ranks(names: list[str]) -> NDArray[np.int32]:
    """Each name's place in the order of bytes, after a first entry for a missing name."""
    text = Text(names)
    return np.append([-1], text_ranks(text.data, text.offsets)).astype(np.int32)


def _as_integers(column: NDArray[Any] | Text) -> NDArray[np.int64]:
    """Numbers in the same order as the cells."""
    if isinstance(column, Text):
        return text_ranks(column.data, column.offsets)
    values = np.ma.getdata(column, subok=False)
    if values.dtype == np.uint64:
        return np.asarray(values.view(np.int64) ^ ~_HIGHEST)
    if values.dtype.kind != "f":
        return values.astype(np.int64, copy=False)
    if values.itemsize > 8:
        return np.unique(values, return_inverse=True)[1].astype(np.int64)
    # A real's bits are a sign and a size, so those of a negative one are turned round. Adding 0
    # makes one value of 0.0 and -0.0.
    bits = (values.astype(np.float64) + 0.0).view(np.int64)
    return np.asarray(bits ^ (bits >> 63 & _HIGHEST))


def _keys_of(name: str, column: Column, descending: bool) -> Iterator[Key]:
    if isinstance(column, Lists):
        raise ArgumentError(f"{name} holds lists, which have no order; sort by their lengths")
    if isinstance(column, Categorical):
        ranks = byte_ranks(column.categories)
        ranks = ~ranks if descending else ranks
        ranks[0] = len(ranks)
        yield column.codes.astype(np.int32, copy=False), ranks
        return
    values, missing = _as_integers(column), missing_cells(column)
    if missing.any():
        yield missing.astype(np.int64), None
        values = np.where(missing, 0, values)
    yield ~values if descending else values, None


def sorted_rows(
    columns: Sequence[tuple[str, Column]], descending: bool | Sequence[bool]
) -> NDArray[np.uint32]:
    """Ties keep their order, and missing cells come last."""
    if not columns:
        raise ArgumentError("names must have at least one column to sort by")
    directions = np.asarray(descending)
    if directions.dtype != bool or directions.shape not in ((), (len(columns),)):
        raise TypeError(f"descending is True, False, or one for each column; got {descending!r}")
    keys = [
        key
        for (name, column), falls in zip(columns, np.resize(directions, len(columns)), strict=True)
        for key in _keys_of(name, column, falls)
    ]
    rows = None
    # The sort is stable, so with more keys than it takes, the last ones go first.
    for start in reversed(range(0, len(keys), _MOST_KEYS)):
        values, ranks = zip(*keys[start : start + _MOST_KEYS], strict=True)
        order = sort_rows([each if rows is None else each[rows] for each in values], list(ranks))
        rows = order if rows is None else rows[order]
    assert rows is not None
    return rows
