"""Which rows of some columns in memory pass a condition."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.scan.text.names import Names
from strandline.table.columns.categorical import Categorical
from strandline.table.columns.kinds import Column, Columns, type_name
from strandline.table.columns.ragged import Text
from strandline.table.columns.shares import Shares
from strandline.table.conditions._evaluate import mark_rows
from strandline.table.conditions.binding import Schema, bind
from strandline.table.conditions.syntax import Condition
from strandline.table.conditions.terms import Operand, Term, operands
from strandline.table.interop.casting import CellError, converted

_ROW_BYTES = 32  # A row takes about as long as a pass over so many.


def _arrays(column: Any, dictionaries: dict[int, Names]) -> tuple[NDArray[Any], Any, Any]:
    """As `mark_rows` takes them. Columns that share their categories get the same Names."""
    if isinstance(column, Categorical):
        if (key := id(column.categories)) not in dictionaries:
            dictionaries[key] = Names(column.categories)
            if len(dictionaries[key]) < len(column.categories):
                raise ArgumentError("categories must differ from each other")
        return column.codes, None, dictionaries[key]
    if isinstance(column, Text):
        return np.ascontiguousarray(column.offsets), column._missing, column.data
    if np.ma.is_masked(column):
        return np.ma.getdata(column), np.ascontiguousarray(np.ma.getmaskarray(column)), None
    return np.ma.getdata(column), None, None


def passing(
    root: Term, column_for: Callable[[Operand], Column], length: int, threads: int | None = 1
) -> NDArray[np.bool_]:
    """``column_for`` gives each operand's cells, in that operand's type."""
    columns = {operand: column_for(operand) for operand in operands(root)}
    dictionaries: dict[int, Names] = {}
    arrays = {operand: _arrays(column, dictionaries) for operand, column in columns.items()}
    passed = np.empty(length, np.uint8)
    Shares(length, length * _ROW_BYTES, threads).map(partial(mark_rows, root, arrays, passed))
    return passed.view(np.bool_)


def mask_of(
    table: Columns, condition: Condition, resolve: Callable[[str], str]
) -> NDArray[np.bool_]:
    # The kernel has no reals of 2 or 16 bytes.
    dtypes = {name: type_name(table[name]) for name in table}
    dtypes |= {name: "float64" for name, own in dtypes.items() if own in ("float16", "float128")}

    def column_for(operand: Operand) -> Column:
        try:
            return converted(table[operand.name], operand.dtype)
        except CellError as error:
            raise ArgumentError(f"row {error.row}: {operand.name} {error.cause}") from None

    root = bind(condition, Schema(dtypes, resolve, table.columns))
    return passing(root, column_for, len(table), None)
