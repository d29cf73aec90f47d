"""Row numbers that are taken from a table, in which -1 means "no row" and not the last one.

The meaning follows the type of the index, so ``table[-1]`` and a plain array of negative numbers
count from the end as in numpy.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Reference:
    """The base of the types of columns and scalars in which -1 means "no row"."""

    __slots__ = ()


class PartialRows(NamedTuple):
    """An index of ``length`` entries, of which only those at ``positions`` refer to ``rows``."""

    rows: NDArray[Any]
    positions: NDArray[np.intp]
    length: int


@cache
def _create_no_row(integer_type: type) -> Any:
    """A -1 that is a `Reference`, and otherwise prints, pickles and computes as its base does."""
    members = {
        "__slots__": (),
        "__repr__": lambda _: repr(integer_type(-1)),
        "__reduce__": lambda _: (_create_no_row, (integer_type,)),
    }
    return type("NoRow", (integer_type, Reference), members)(-1)


def mark_no_row(cell: Any) -> Any:
    """The cell, as a `Reference` if it is the integer -1."""
    is_no_row = isinstance(cell, (int, np.signedinteger)) and cell == -1
    cell_type: type = type(cell)
    return _create_no_row(cell_type) if is_no_row else cell


def is_no_row(key: object) -> bool:
    """Whether a scalar index is a reference to no row."""
    return key is np.ma.masked or (
        isinstance(key, Reference) and isinstance(key, (int, np.integer))
    )


def find_partial_rows(key: Any) -> PartialRows | None:
    """None unless the key is a column of row numbers of which some are -1 or missing."""
    is_column = bool(isinstance(key, (Reference, np.ma.MaskedArray)))
    if not is_column or np.ndim(key) != 1 or key.dtype.kind not in "iu":
        return None
    rows, is_absent = np.asarray(np.ma.getdata(key)), np.ma.getmask(key)
    if isinstance(key, Reference):
        is_absent = is_absent | (rows == -1)
    if not is_absent.any():
        return None
    positions = np.flatnonzero(~is_absent)
    return PartialRows(rows[positions], positions, len(rows))
