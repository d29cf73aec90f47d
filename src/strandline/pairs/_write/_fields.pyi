import numpy as np
from numpy.typing import NDArray

type _Bytes = NDArray[np.uint8]
type _Offsets = NDArray[np.int64]

def without_fields(
    data: _Bytes, offsets: _Offsets, dropped: NDArray[np.bool_]
) -> tuple[_Bytes, _Offsets]:
    """The lines without the flagged fields. Those beyond the flags stay."""

def with_field(
    data: _Bytes,
    offsets: _Offsets,
    field: int,
    values: _Bytes,
    value_offsets: _Offsets,
    replace: bool,
) -> tuple[_Bytes, _Offsets]:
    """With a value in the place of that field, or before it. Short lines gain empty fields."""

def marked_sam(data: _Bytes, offsets: _Offsets) -> tuple[int, tuple[_Bytes, _Offsets]]:
    """The first row with a bad FLAG or -1, and the cells with each record as a duplicate."""

def sam_records(
    first: _Bytes, first_offsets: _Offsets, second: _Bytes, second_offsets: _Offsets
) -> _Bytes:
    """The lines of SAM in two columns, row by row."""
