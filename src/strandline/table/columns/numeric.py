"""The numeric columns that a table returns: with every value, or with missing integers."""

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import DTypeLike, NDArray

from strandline.errors import ArgumentError
from strandline.table.columns.references import (
    PartialRows,
    Reference,
    find_partial_rows,
    is_no_row,
    mark_no_row,
)
from strandline.table.columns.rows import reject_no_row

_LARGEST_EXACT_REAL = 2**53


class NumericColumn(Reference, np.ndarray[Any, Any]):
    """An array that gives a missing value where a `Reference` to no row indexes it.

    A selection of its cells is of this class too. The result of a ufunc is a plain array.
    """

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        if return_scalar:
            return np.asarray(array)[()]
        return array if array is self else np.asarray(array)

    def __getitem__(self, key: Any) -> Any:
        if is_no_row(key):
            return self.dtype.type(np.nan) if self.dtype.kind == "f" else np.ma.masked
        if self.ndim == 1 and (partial := find_partial_rows(key)):
            return _take_partial_rows(self, partial)
        return mark_no_row(super().__getitem__(_unwrap_index(key)))

    def __setitem__(self, key: Any, values: Any) -> None:
        reject_no_row(key)
        super().__setitem__(_unwrap_index(key), values)

    def take(self, indices: Any, *arguments: Any, **keywords: Any) -> Any:
        if is_no_row(indices) or find_partial_rows(indices):
            return self[indices]
        return super().take(_unwrap_index(indices), *arguments, **keywords)

    def __iter__(self) -> Iterator[Any]:
        values = np.asarray(self)
        has_no_row = values.dtype.kind == "i" and (values == -1).any()
        return map(mark_no_row, values) if has_no_row else iter(values)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


class NullableColumn(Reference, NDArrayOperatorsMixin):
    """Integers or booleans with missing values, as a proxy of a masked array.

    It is no subclass, because ``np.asarray`` takes the buffer of any subclass without calling it,
    and would so expose the 0 under the mask. ``isinstance`` and ``np.ma`` still see a masked array.
    """

    __hash__ = None  # type: ignore[assignment]

    def __init__(self, masked: np.ma.MaskedArray[Any, Any]) -> None:
        self._masked = masked

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return np.ma.MaskedArray

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return _wrap_masked, (self._masked.copy(),)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # Above all ``__array_interface__``, which gives the buffer.
            raise AttributeError(name)
        attribute = getattr(self._masked, name)
        return _wrap_method(attribute) if callable(attribute) else _wrap_masked(attribute)

    @property
    def _baseclass(self) -> type:
        return np.ndarray

    def __len__(self) -> int:
        return len(self._masked)

    def __bool__(self) -> bool:
        return bool(self._masked)

    def __iter__(self) -> Iterator[Any]:
        return map(mark_no_row, self._masked)

    def __repr__(self) -> str:
        return repr(self._masked)

    def __str__(self) -> str:
        return str(self._masked)

    def __getitem__(self, key: Any) -> Any:
        if is_no_row(key):
            return np.ma.masked
        if partial := find_partial_rows(key):
            return _take_partial_rows(self._masked, partial)
        return mark_no_row(_wrap_masked(self._masked[_unwrap_index(key)]))

    def __setitem__(self, key: Any, values: Any) -> None:
        reject_no_row(key)
        self._masked[_unwrap_index(key)] = _unwrap_masked(values)

    def take(self, indices: Any, *arguments: Any, **keywords: Any) -> Any:
        if is_no_row(indices) or find_partial_rows(indices):
            return self[indices]
        return _wrap_method(self._masked.take)(indices, *arguments, **keywords)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        """With NaN for a missing value, or with None where reals cannot represent the others."""
        values, missing = self._masked.data, np.ma.getmaskarray(self._masked)
        if not missing.any():
            return np.array(values, dtype, copy=copy)
        if copy is False:
            raise ArgumentError("a column with missing values becomes an array only by a copy")
        result = values.astype(choose_nullable_type(self._masked) if dtype is None else dtype)
        if result.dtype.kind not in "fcO":
            raise ArgumentError(
                f"the column has missing values, which {result.dtype} cannot represent; replace "
                "them with column.filled(value), or drop them with column.compressed()"
            )
        result[missing] = None if result.dtype == object else np.nan
        return result

    def __arrow_array__(self, type: Any = None) -> Any:
        from pyarrow import array

        return array(self._masked, type)

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **keywords: Any
    ) -> Any:
        if method == "__call__" and not ufunc.signature and "where" not in keywords:
            results = _call_ufunc(ufunc, inputs, keywords)
            for target, result in zip(out or (), results, strict=False):
                _store_result(target, result)
            results = out or results
            return results if ufunc.nout > 1 else results[0]
        is_modified = [*(out or ()), *(inputs[:1] if method == "at" else ())]
        if any(isinstance(each, NullableColumn) for each in is_modified):
            return NotImplemented
        arrays = [np.asarray(each) if isinstance(each, NullableColumn) else each for each in inputs]
        return getattr(ufunc, method)(*arrays, **keywords, **({"out": out} if out else {}))


def choose_nullable_type(column: np.ma.MaskedArray[Any, Any]) -> str:
    """The plain dtype that represents every value of the column, and a missing one."""
    low, high = (int(extreme(column.data, initial=0)) for extreme in (np.min, np.max))
    return "f8" if column.dtype != bool and max(-low, high) <= _LARGEST_EXACT_REAL else "O"


def _wrap_masked(value: Any) -> Any:
    """A masked array as a table has it: reals with NaN, and integers behind the proxy."""
    if type(value) is not np.ma.MaskedArray:
        return value
    if value.dtype.kind == "f":
        return value.filled(np.nan)
    return NullableColumn(value) if value.dtype.kind in "biu" else value


def _unwrap_masked(value: Any) -> Any:
    return value._masked if isinstance(value, NullableColumn) else value


def _wrap_method(method: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments, **keywords: _wrap_masked(
        method(*map(_unwrap_masked, arguments), **keywords)
    )


def _unwrap_index(key: Any) -> Any:
    """A missing boolean selects nothing."""
    return key.filled(0) if isinstance(key, NullableColumn) else key


def scatter_numbers(cells: Any, positions: NDArray[Any], length: int) -> Any:
    """A column of ``length`` with the cells at ``positions``, and missing values elsewhere."""
    is_real = cells.dtype.kind == "f"
    values = np.full(length, np.nan if is_real else 0, cells.dtype)
    column: Any = values if is_real else np.ma.MaskedArray(values, True)
    column[positions] = _unwrap_masked(cells)
    return column


def _take_partial_rows(column: Any, partial: PartialRows) -> Any:
    result = scatter_numbers(column[partial.rows], partial.positions, partial.length)
    return result.view(NumericColumn) if column.dtype.kind == "f" else NullableColumn(result)


def _call_ufunc(ufunc: np.ufunc, inputs: Any, keywords: dict[str, Any]) -> tuple[Any, ...]:
    """Where an input is missing, a boolean result is false, a real NaN and an integer missing."""
    # Python's scalars stay as they are, so that they do not widen the result's type.
    operands = [each.filled(0) if np.ma.isMaskedArray(each) else each for each in inputs]
    missing = reduce(np.logical_or, map(np.ma.getmask, inputs))
    result_types = [each.dtype for each in _probe_results(ufunc, operands, keywords)]
    if result_types == [bool]:
        result = np.asarray(ufunc(*operands, **keywords))
        if ufunc in (np.logical_or, np.bitwise_or):  # One true operand is enough.
            return (result,)
        return (result | missing if ufunc is np.isnan else result & ~missing,)
    shape = np.broadcast_shapes(*map(np.shape, operands))
    results = tuple(np.zeros(shape, dtype) for dtype in result_types)
    ufunc(*operands, out=results, where=~missing, **keywords)
    masks = (np.array(np.broadcast_to(missing, shape)) for _ in results)
    return tuple(map(_wrap_masked, map(np.ma.MaskedArray, results, masks, strict=True)))


def _probe_results(ufunc: np.ufunc, operands: list[Any], keywords: dict[str, Any]) -> Any:
    """The ufunc's results for no rows, which have the types that numpy chooses."""
    empty = [np.asarray(each).reshape(-1)[:0] if np.ndim(each) else each for each in operands]
    results = ufunc(*empty, **keywords)
    return results if ufunc.nout > 1 else (results,)


def _store_result(target: Any, result: Any) -> None:
    if not np.can_cast(result.dtype, target.dtype, "same_kind"):
        raise TypeError(f"cannot store a result of {result.dtype} in a column of {target.dtype}")
    target[...] = result
