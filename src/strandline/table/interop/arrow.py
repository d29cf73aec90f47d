"""Columns from Apache Arrow."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import require
from strandline.table.columns._copying import Copies
from strandline.table.columns.categorical import Categorical
from strandline.table.columns.operations import categorical_of
from strandline.table.columns.ragged import Lists, Text


def _pyarrow() -> Any:
    return require("pyarrow", "conversion to Arrow")


def is_arrow(values: object) -> bool:
    return hasattr(values, "__arrow_c_stream__") or hasattr(values, "__arrow_c_array__")


def is_pandas_index(name: str) -> bool:
    """Whether this is the name under which Arrow stores an unnamed index of a pandas frame."""
    return re.fullmatch(r"__index_level_\d+__", name) is not None


def _in_one_piece(chunked: Any) -> Any:
    pa = _pyarrow()
    if chunked.num_chunks == 1:  # ``combine_chunks`` would copy it.
        return chunked.chunk(0)
    if pa.types.is_dictionary(chunked.type):
        names = chunked.type.value_type
        names = pa.large_string() if "string" in str(names) else names
        chunked = chunked.cast(pa.dictionary(pa.int32(), names))
    return chunked.combine_chunks()


def _categorical(array: Any) -> Categorical:
    """Arrow's dictionary may repeat a name or hold a null, so the codes are our own."""
    pa, places = _pyarrow(), array.indices
    names = Categorical.from_values(from_arrow(array.dictionary))
    if places.null_count or not pa.types.is_signed_integer(places.type):
        places = places.cast(pa.int64() if places.type.bit_width > 32 else pa.int32()).fill_null(-1)
    copies, codes = Copies(), np.empty(len(array), np.int32)
    number = copies.add_codes(places.to_numpy(), codes, len(names), names.codes)
    copies.run(0, copies.nbytes)
    if copies.found(number)[1]:
        raise IndexError("a code is out of range for its categories")
    return categorical_of(codes, names.categories)


def from_arrow(array: Any) -> NDArray[Any] | Categorical | Text | Lists:
    pa = _pyarrow()
    if hasattr(array, "__arrow_c_stream__"):
        array = _in_one_piece(pa.chunked_array(array))
    else:
        array = pa.array(array)
    kind = array.type
    if pa.types.is_dictionary(kind):
        return _categorical(array)
    missing = array.is_null().to_numpy(zero_copy_only=False) if array.null_count else None
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind):
        if missing is None or pa.types.is_floating(kind):
            return np.asarray(array.to_numpy(zero_copy_only=False))
        filled = array.fill_null(pa.scalar(0).cast(kind))
        return np.ma.MaskedArray(filled.to_numpy(zero_copy_only=False), missing)
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        ends = array.offsets.to_numpy()
        values = from_arrow(array.values[ends[0] : ends[-1]])
        if isinstance(values, (Categorical, Lists, np.ma.MaskedArray)):
            raise TypeError(f"lists hold plain numbers or text, none missing; found {kind}")
        return Lists.from_offsets(values, ends - ends[0], missing)
    if not any(word in str(kind) for word in ("string", "binary", "null")) or kind.num_fields:
        raise TypeError(f"a column cannot hold Arrow's {kind}")
    array = array.cast(pa.large_binary())
    if not len(array):
        return Text()
    _, offsets, data = array.buffers()
    ends = np.frombuffer(offsets, np.int64)[array.offset : array.offset + len(array) + 1]
    text = np.frombuffer(data or b"", np.uint8)[ends[0] : ends[-1]]
    text = text if text.flags.writeable else text.copy()  # A table's arrays can be edited.
    return Text.from_offsets(text, ends - ends[0], missing)
