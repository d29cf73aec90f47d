"""Columns to Apache Arrow.

Arrays are put together from buffers that a kernel has checked. ``pyarrow.array`` would look at
every cell again, on one thread, and import pandas.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import require
from strandline.table.columns.categorical import Categorical
from strandline.table.columns.kinds import Column
from strandline.table.columns.ragged import Lists, Text
from strandline.table.columns.rows import Mask, any_or_none
from strandline.table.columns.shares import Shares
from strandline.table.interop._strings import WINDOW, check_ends, scan_text
from strandline.table.interop.unpacking import Field, unpacked

_LONGEST_INLINE = 12  # The bytes of text that a view holds itself.


class Exporter:
    """Makes the Arrow arrays of one table. With ``views``, text is made of string views."""

    def __init__(self, threads: int | None, *, views: bool = False) -> None:
        self.pa = require("pyarrow", "conversion to Arrow")
        self._threads, self._views = threads, views
        self._dictionaries: dict[int, Any] = {}  # By the identity of a list that columns share.

    def array(self, column: Column, field: Field | None) -> Any:
        """Text and lists share their buffers; the others need their unpacked ``field``."""
        if isinstance(column, Text):
            return self.text(column, self._views)
        if isinstance(column, Lists):
            return self._lists(column)
        assert field is not None
        if isinstance(column, Categorical):
            indices = self._numbers(field.values, field.values < 0 if field.has_missing else None)
            return self.pa.DictionaryArray.from_arrays(
                indices, self.dictionary(column.categories), safe=field.has_strays
            )
        mask = np.ma.getmaskarray(column) if isinstance(column, np.ma.MaskedArray) else None
        if field.values.dtype.kind == "f":  # Arrow's users take NaN for a number above all others.
            mask = any_or_none(np.isnan(field.values))
        return self._numbers(field.values, mask)

    def _validity(self, missing: Mask, length: int) -> Any:
        if missing is None:
            return None
        if missing.shape != (length,):
            raise ValueError("missing must have one entry for each cell")
        return self.pa.py_buffer(~np.packbits(missing, bitorder="little"))

    def _numbers(self, values: NDArray[Any], missing: Mask = None) -> Any:
        pa = self.pa
        if values.dtype.kind not in "biuf" or not values.dtype.isnative:
            return pa.array(values, mask=missing)
        data = np.packbits(values, bitorder="little") if values.dtype == bool else values
        buffers = [self._validity(missing, len(values)), pa.py_buffer(data)]
        return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)

    def text(self, column: Text, views: bool = False) -> Any:
        """Text that is not UTF-8 becomes binary."""
        pa, length, data, offsets = self.pa, len(column), column.data, column.offsets
        cells = np.empty(16 * length, np.uint8) if views else None
        shares = Shares(length, data.nbytes + offsets.nbytes * (3 if views else 1), self._threads)
        is_ascii, longest = zip(*shares.map(partial(scan_text, data, offsets, cells)), strict=True)
        validity = self._validity(column._missing, length)
        buffers = [validity, pa.py_buffer(offsets), pa.py_buffer(data)]
        array = pa.Array.from_buffers(pa.large_string(), length, buffers)

        def is_utf8(start: int, stop: int, is_ascii: bool) -> bool:
            try:
                if not is_ascii:
                    array.slice(start, stop - start).validate(full=True)
            except pa.ArrowInvalid:
                return False
            return True

        if not all(is_ascii) and not all(shares.map(is_utf8, is_ascii)):
            return pa.Array.from_buffers(pa.large_binary(), length, buffers)
        if not views or max(longest) >= WINDOW:
            return array
        starts = range(0, len(data) if max(longest) > _LONGEST_INLINE else 0, WINDOW)
        windows = [pa.py_buffer(data[start : start + 2 * WINDOW - 1]) for start in starts]
        buffers = [validity, pa.py_buffer(cells), *windows]
        return pa.Array.from_buffers(pa.string_view(), length, buffers)

    def _lists(self, column: Lists) -> Any:
        pa, length, offsets, items = self.pa, len(column), column.offsets, column.values
        Shares(length, offsets.nbytes, self._threads).map(partial(check_ends, offsets, len(items)))
        is_text = isinstance(items, Text)
        values = self.text(items) if is_text else self._numbers(np.ascontiguousarray(items))
        buffers = [self._validity(column._missing, length), pa.py_buffer(offsets)]
        return pa.Array.from_buffers(pa.large_list(values.type), length, buffers, children=[values])

    def dictionary(self, categories: list[str]) -> Any:
        pa = self.pa
        if id(categories) not in self._dictionaries:
            names = self.text(Text(categories))
            kind = pa.string() if names.type == pa.large_string() else pa.binary()
            self._dictionaries[id(categories)] = names.cast(kind)
        return self._dictionaries[id(categories)]


def to_arrow(columns: Mapping[str, Column], threads: int | None = None) -> Any:
    """A ``pyarrow.Table``, in which codes keep their type."""
    exporter = Exporter(threads)
    fields = unpacked(columns, lambda column: f"i{column.codes.itemsize}", threads, copy=False)
    arrays = [exporter.array(column, fields.get(name)) for name, column in columns.items()]
    return exporter.pa.Table.from_arrays(arrays, names=list(columns))
