"""What ``table[name] = values`` makes of the values."""

from contextlib import suppress
from typing import Any

import numpy as np

from strandline.errors import ArgumentError, counted
from strandline.table.columns.categorical import Categorical
from strandline.table.columns.kinds import Column, missing_cells, type_name
from strandline.table.columns.ragged import Lists
from strandline.table.interop.casting import CellError, converted
from strandline.table.interop.foreign import as_column


def is_same_view(values: object, column: Column) -> bool:
    """As in ``table[name] -= 1``, where numpy has done the work before the assignment."""
    return (
        isinstance(values, np.ndarray)
        and isinstance(column, np.ndarray)
        and np.ma.getdata(values).__array_interface__ == np.ma.getdata(column).__array_interface__
        and np.array_equal(np.ma.getmask(values), np.ma.getmask(column))
    )


def _may_become(new: Column, old: Column) -> bool:
    """Whether the two differ only in how they are stored."""
    if isinstance(new, Lists) or isinstance(old, Lists):
        return False
    if missing_cells(new).all():
        return True
    if isinstance(new, np.ndarray) and isinstance(old, np.ndarray):
        return (new.dtype.kind, old.dtype.kind) in map(tuple, ("ii", "iu", "if", "ff"))
    return not isinstance(new, np.ndarray) and not isinstance(old, np.ndarray)


def assigned(name: str, values: Any, old: Column | None, length: int | None) -> Column:
    """One value stands for every row. Python's values take the type of ``old`` if they fit in it.

    ``length`` is None if any will do.
    """
    if isinstance(values, np.ndarray) and not values.ndim:
        values = values[()]
    is_single = values is None or np.isscalar(values)
    try:
        column = as_column([values] if is_single else values)
    except (TypeError, ArgumentError) as error:
        raise type(error)(f"{name}: {error}") from None
    has_no_type = isinstance(values, (list, tuple, range)) or is_single
    has_no_type &= not isinstance(values, np.number)
    if old is not None and has_no_type and _may_become(column, old):
        with suppress(CellError):
            column = converted(column, type_name(old))
    elif isinstance(values, str):  # As a label, it takes no room for each row.
        column = Categorical.from_values([values])
    if is_single:
        return column[np.zeros(length or 0, np.intp)]
    if length is not None and len(column) != length:
        rows = counted(length, "row")
        raise ArgumentError(
            f"{name} needs one value, or one for each of {rows}; got {len(column):,}"
        )
    return column
