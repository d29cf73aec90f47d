"""The four kinds of column side by side."""

from collections.abc import Iterator
from typing import Any, Protocol, TypeGuard

import numpy as np
from numpy.typing import NDArray

from strandline.table.columns.categorical import Categorical
from strandline.table.columns.ragged import Lists, Text, offsets_of

type Column = NDArray[Any] | Categorical | Text | Lists


def type_name(column: Column) -> str:
    if isinstance(column, np.ndarray):
        return column.dtype.name
    if isinstance(column, Lists):
        return f"list[{type_name(column.values)}]"
    return "text" if isinstance(column, Text) else "category"


def missing_cells(column: Column) -> NDArray[np.bool_]:
    if not isinstance(column, np.ndarray):
        return column.missing
    return np.isnan(column) if column.dtype.kind == "f" else np.ma.getmaskarray(column)


def is_complete_array(column: object) -> TypeGuard[NDArray[Any]]:
    """Whether the column holds numbers, and is no masked array."""
    return isinstance(column, np.ndarray) and not isinstance(column, np.ma.MaskedArray)


def have_same_cells(one: Column, other: Column) -> bool:
    """Of two columns of one type and length. Here a missing cell equals another."""
    missing = missing_cells(one)
    if not np.array_equal(missing, missing_cells(other)):
        return False
    if isinstance(one, np.ndarray):
        return bool(((np.ma.getdata(one) == np.ma.getdata(other)) | missing).all())
    if isinstance(one, Categorical):
        return bool(((one == other) | missing).all())
    # From Arrow, a missing cell may still own some items.
    left, right = (each[~missing] if missing.any() else each for each in (one, other))
    assert isinstance(left, (Text, Lists))
    assert isinstance(right, (Text, Lists))
    is_cut_alike = np.array_equal(left.offsets, right.offsets)
    return is_cut_alike and have_same_cells(left._values, right._values)


class Columns(Protocol):
    """What the code below `Table` needs of one."""

    @property
    def columns(self) -> list[str]: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[str]: ...
    def __contains__(self, name: object) -> bool: ...
    def __getitem__(self, key: Any) -> Any: ...


def concatenated(parts: list[Any]) -> Any:
    """Columns of one type, end to end."""
    first = parts[0]
    if isinstance(first, Categorical):
        return Categorical._concatenated(parts)
    if isinstance(first, Text):
        return Text._concatenated(parts)
    if isinstance(first, Lists):
        values, lengths, missing = (
            concatenated([getattr(part, name) for part in parts])
            for name in ("values", "lengths", "missing")
        )
        return Lists._wrap(values, offsets_of(lengths), missing)
    masked = any(isinstance(part, np.ma.MaskedArray) for part in parts)
    values = np.concatenate(list(map(np.ma.getdata, parts)))
    return (
        np.ma.MaskedArray(values, np.concatenate(list(map(np.ma.getmaskarray, parts))))
        if masked
        else values
    )
