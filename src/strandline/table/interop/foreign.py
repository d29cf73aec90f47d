"""Makes columns out of what users hold: lists, arrays, data frames and Arrow data."""

import sys
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from strandline.errors import ArgumentError, require
from strandline.table.columns.categorical import Categorical
from strandline.table.columns.kinds import Column
from strandline.table.columns.ragged import Lists, Text
from strandline.table.interop import arrow


def _is_pandas(value: object, *class_names: str) -> bool:
    """By the names of its classes, since another thread may be halfway through importing pandas."""
    return any(
        base.__name__ in class_names and base.__module__.partition(".")[0] == "pandas"
        for base in type(value).__mro__
    )


def named_columns(data: Any) -> dict[str, Any]:
    """The columns of a mapping, a structured array, a data frame or an Arrow stream."""
    if isinstance(data, Mapping) or _is_pandas(data, "DataFrame"):
        items = list(data.items())
    elif isinstance(data, np.ndarray) and data.dtype.names is not None:
        items = [(name, data[name]) for name in data.dtype.names]
    elif hasattr(data, "__arrow_c_stream__"):
        table = require("pyarrow", "reading Arrow data").table(data)
        items = list(zip(table.column_names, table.columns, strict=True))
    else:
        raise TypeError(f"cannot make a table from {type(data).__name__}")
    for name, count in Counter(name for name, _ in items).items():
        if not isinstance(name, str) or not name:
            raise TypeError(f"column names must be strings and not empty, found {name!r}")
        if count > 1:
            raise ArgumentError(f"there are {count} columns called {name!r}")
    if isinstance(data, (Mapping, np.ndarray)):
        return dict(items)
    return {name: values for name, values in items if not arrow.is_pandas_index(name)}


def _from_pandas(values: Any) -> Column:
    series = require("pandas", "reading a pandas column").Series(values)
    if series.dtype.name == "category":
        return Categorical(series.cat.codes.to_numpy(), map(str, series.cat.categories))
    if hasattr(series.array, "__arrow_array__") and sys.modules.get("pyarrow"):
        return arrow.from_arrow(require("pyarrow", "reading Arrow data").array(series.array))
    if isinstance(series.dtype, np.dtype) and series.dtype.kind != "O":
        return as_column(series.to_numpy())
    if series.dtype.kind in "biuf":
        filled = series.to_numpy(series.dtype.numpy_dtype, na_value=0)
        return as_column(np.ma.MaskedArray(filled, series.isna().to_numpy()))
    return _from_cells(series.to_numpy(object, na_value=None).tolist())


def _from_cells(cells: list[Any]) -> Column:
    first = next((cell for cell in cells if cell is not None), None)
    if isinstance(first, (str, bytes)) or (cells and first is None):
        return Text(cells)
    if isinstance(first, (list, tuple, np.ndarray, Text)):
        return Lists(cells)
    missing = np.fromiter((cell is None for cell in cells), bool, len(cells))
    numbers = np.array([first if cell is None else cell for cell in cells], None if cells else int)
    rounded = numbers.dtype.kind == "f" and not any(
        isinstance(cell, (float, np.floating)) for cell in cells
    )
    if rounded and all(cell is None or cell >= 0 for cell in cells):
        numbers, rounded = np.array([cell or 0 for cell in cells], np.uint64), False
    if rounded or numbers.dtype.kind not in "biuf":
        if isinstance(first, float):  # Text that starts with a NaN for a missing cell.
            return Text(cells)
        raise TypeError("a column holds numbers that fit in 64 bits, text or lists, and not a mix")
    return as_column(np.ma.MaskedArray(numbers, missing))


def as_column(values: Any) -> Column:
    """One of the four kinds of column. Missing reals become NaN; other numbers keep a mask."""
    if isinstance(values, (Categorical, Text, Lists)):
        return values
    if _is_pandas(values, "Series", "Index", "Categorical"):
        return _from_pandas(values)
    if arrow.is_arrow(values):
        return as_column(arrow.from_arrow(values))
    if isinstance(values, (str, bytes)) or not hasattr(values, "__iter__"):
        raise TypeError(f"a column is a sequence of cells, found {values!r}")
    if not isinstance(values, np.ndarray):
        return _from_cells(list(values))
    if values.ndim != 1:
        raise ArgumentError(f"a column has one dimension, found shape {values.shape}")
    if values.dtype.kind in "SUT":
        return Text(values.tolist())
    if values.dtype.kind == "O":
        return _from_cells(values.tolist())
    if values.dtype.kind not in "biuf":
        raise TypeError(f"a column cannot hold {values.dtype}")
    values = values.astype(values.dtype.newbyteorder("="), copy=False)
    if not np.ma.is_masked(values) or values.dtype.kind == "f":
        return np.asarray(np.ma.filled(values, np.nan if values.dtype.kind == "f" else 0))
    return np.ma.MaskedArray(np.ma.filled(values, 0), np.ma.getmaskarray(values))
