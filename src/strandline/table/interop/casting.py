"""A column in another type, by the rules that the parser has for text: nothing wraps or rounds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.table.columns._text import read_numbers
from strandline.table.columns.categorical import Categorical
from strandline.table.columns.kinds import Column, missing_cells, type_name
from strandline.table.columns.operations import spread, text_of
from strandline.table.columns.ragged import Text
from strandline.table.interop.delimited import as_text

_NO_NUMBER = ("", ".", "NA", "None")


class CellError(Exception):
    """A cell that the type cannot hold. ``cause`` reads on from its column's name."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(row, cause)
        self.row, self.cause = row, cause


def _printed(column: Column) -> Text:
    text = as_text(column)
    return text_of(text.data, text.offsets, missing_cells(column))


def _parsed(text: Text, as_real: bool) -> NDArray[Any]:
    rows = np.flatnonzero(~(text.missing | text.isin(_NO_NUMBER)))
    found, bad = read_numbers(text[rows], as_real)
    if bad >= 0:
        kind = "number" if as_real else "whole number of 64 bits"
        raise CellError(int(rows[bad]), f"must be a {kind}, found {text[rows[bad]][:40]!r}")
    return spread(found, rows, len(text))


def _narrowed(numbers: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    if not isinstance(numbers, np.ma.MaskedArray) and numbers.dtype.kind == dtype.kind:
        if np.can_cast(numbers.dtype, dtype):
            return numbers.astype(dtype)
    missing = missing_cells(numbers)
    values = np.where(missing, numbers.dtype.type(0), np.ma.getdata(numbers))
    with np.errstate(all="ignore"):
        cast = values.astype(dtype)
        if dtype.kind == values.dtype.kind == "f":
            wrong = np.isinf(cast) & ~np.isinf(values)
        else:  # A cast back alone would miss a sign that wraps there and back.
            wrong = (cast.astype(values.dtype) != values) | ((cast < 0) != (values < 0))
    if wrong.any():
        row = int(wrong.argmax())
        raise CellError(row, f"is out of range: {values[row]} does not fit in {dtype}")
    if dtype.kind == "f":
        cast[missing] = np.nan
    return cast if dtype.kind == "f" or not missing.any() else np.ma.MaskedArray(cast, missing)


def converted(column: Column, dtype: str) -> Column:
    """``dtype`` is ``text``, ``category`` or a numpy type's name. Missing cells stay so."""
    if type_name(column) == dtype:
        return column
    if dtype in ("text", "category"):
        return _printed(column) if dtype == "text" else Categorical.from_values(_printed(column))
    if not isinstance(column, np.ndarray):
        column = _parsed(_printed(column), dtype.startswith("float"))
    return _narrowed(column, np.dtype(dtype))
