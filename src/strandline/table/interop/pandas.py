"""Columns to pandas, which works without pyarrow too."""

from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

import numpy as np

from strandline.errors import require
from strandline.table.columns.categorical import Categorical
from strandline.table.columns.kinds import Column
from strandline.table.columns.ragged import Lists, Text
from strandline.table.interop.arrow_export import Exporter
from strandline.table.interop.unpacking import narrowest_code_type, unpacked


def _categories(pd: Any, categories: list[str]) -> Any:
    try:
        return pd.CategoricalDtype(pd.Index(categories))
    except UnicodeEncodeError:
        return pd.CategoricalDtype(pd.Index(categories, dtype=object))


def _ragged(pd: Any, column: Text | Lists) -> Any:
    if isinstance(column, Text) and find_spec("pyarrow"):
        strings = Exporter(None).text(column)
        if str(strings.type) == "large_string":
            return strings.to_pandas()
    return pd.Series(np.asarray(column), dtype=object)


def to_pandas(columns: Mapping[str, Column], length: int) -> Any:
    pd = require("pandas", "conversion to pandas")
    fields = unpacked(columns, narrowest_code_type, None, copy=True)
    types: dict[int, Any] = {}  # By the identity of a list that columns share.
    arrays = {}
    for name, column in columns.items():
        if isinstance(column, (Text, Lists)):
            arrays[name] = _ragged(pd, column)
        elif isinstance(column, Categorical):
            if (key := id(column.categories)) not in types:
                types[key] = _categories(pd, column.categories)
            arrays[name] = pd.Categorical.from_codes(
                fields[name].values, dtype=types[key], validate=fields[name].has_strays
            )
        elif isinstance(column, np.ma.MaskedArray):
            kind = pd.arrays.BooleanArray if column.dtype == bool else pd.arrays.IntegerArray
            arrays[name] = kind(fields[name].values, np.array(np.ma.getmaskarray(column)))
        else:
            arrays[name] = fields[name].values
    return pd.DataFrame(arrays, pd.RangeIndex(length), copy=False)
