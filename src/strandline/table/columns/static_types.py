"""What a type checker is told of ``table[...]``. Nothing here is imported at run time."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

type Selection = slice | list[str] | list[int] | list[bool] | NDArray[Any] | tuple[Any, ...]


class _Comparison(Protocol):
    def __call__(self, other: Any, /) -> NDArray[np.bool_]: ...


class _Arithmetic(Protocol):
    def __call__(self, other: Any, /) -> NDArray[Any]: ...


class _Column(Any):  # type: ignore[misc]
    """A column's kind is known only at run time, so this passes for any type.

    Were it plain Any, a mask made from it would be Any too, and so would ``table[mask]``.
    """

    __eq__: _Comparison  # type: ignore[assignment]
    __ne__: _Comparison  # type: ignore[assignment]
    __lt__: _Comparison
    __le__: _Comparison
    __gt__: _Comparison
    __ge__: _Comparison
    isin: _Comparison
    __add__: _Arithmetic
    __sub__: _Arithmetic
    __mul__: _Arithmetic
    __truediv__: _Arithmetic
    __floordiv__: _Arithmetic
    __mod__: _Arithmetic
    __and__: _Arithmetic
    __or__: _Arithmetic
    missing: NDArray[np.bool_]
    lengths: NDArray[np.int64]

    def __invert__(self) -> NDArray[Any]:
        raise NotImplementedError


# With Any in the union, a variable that began as a column can be given a value of any type.
type AnyColumn = _Column | Any
