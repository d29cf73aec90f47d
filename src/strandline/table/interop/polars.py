"""Columns to polars, through Arrow arrays that it can keep as they are."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import require
from strandline.table.columns.categorical import Categorical
from strandline.table.columns.kinds import Column
from strandline.table.columns.shares import side_by_side, threads_for
from strandline.table.interop.arrow_export import Exporter
from strandline.table.interop.unpacking import narrowest_code_type, unpacked

FEWEST_LONG_ROWS = 1 << 19  # With fewer, the calls for each column cost more than they save.
_SAMPLE = 1 << 12
_MOST_CHOICES = 4  # Each is a pass.


def _frame(pl: Any, pa: Any, arrays: Mapping[str, Any]) -> Any:
    """Even for one column, since polars keeps the GIL while it makes a series of an array."""
    return pl.DataFrame(pa.Table.from_arrays(list(arrays.values()), names=list(arrays)))


def _by_choice(pl: Any, pa: Any, codes: NDArray[Any], dictionary: Any) -> Any:
    """A Categorical series if the codes, none of them missing, are only a few; else None.

    polars numbers the categories of all columns together, so it translates a dictionary's codes
    one by one. It is several times faster at choosing among constants by bit masks. Either way it
    meets the names in the order of their first rows.
    """
    used = codes[np.sort(np.unique(codes[:_SAMPLE], return_index=True)[1])]
    if not 1 < len(used) <= _MOST_CHOICES:
        return None
    masks, covered, cells = [], 0, np.empty(len(codes), bool)
    for code in used:
        covered += int(np.count_nonzero(np.equal(codes, code, out=cells)))
        masks.append(pa.py_buffer(np.packbits(cells, bitorder="little")))
    if covered < len(codes):
        return None
    places = pa.Array.from_buffers(
        pa.from_numpy_dtype(used.dtype), len(used), [None, pa.py_buffer(used)]
    )
    names, choice = pl.Series(pa.DictionaryArray.from_arrays(places, dictionary)), pl
    for place, bits in enumerate(masks[:-1]):
        mask = pl.Series(pa.Array.from_buffers(pa.bool_(), len(codes), [None, bits]))
        choice = choice.when(mask).then(names.slice(place, 1))
    return pl.select(choice.otherwise(names.tail(1))).to_series().rechunk()


def to_polars(columns: Mapping[str, Column], length: int) -> Any:
    pl = require("polars", "conversion to polars")
    exporter = Exporter(None, views=True)
    pa, fields = exporter.pa, unpacked(columns, narrowest_code_type, None, copy=False)
    arrays = {name: exporter.array(column, fields.get(name)) for name, column in columns.items()}
    if length < FEWEST_LONG_ROWS:
        return _frame(pl, pa, arrays)

    def categorical(name: str) -> Any:
        array, series = arrays[name], None
        if not fields[name].has_missing and array.type.value_type == pa.string():
            series = _by_choice(pl, pa, fields[name].values, array.dictionary)
        return _frame(pl, pa, {name: array}).to_series() if series is None else series

    coded = [name for name, column in columns.items() if isinstance(column, Categorical)]
    threads = threads_for(8 * length * len(coded), None)
    series = dict(zip(coded, side_by_side(categorical, coded, threads), strict=True))
    rest = {name: array for name, array in arrays.items() if name not in series}
    series |= _frame(pl, pa, rest).to_dict()
    return pl.DataFrame({name: series[name] for name in columns})
