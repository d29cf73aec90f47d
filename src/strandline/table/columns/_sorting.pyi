from typing import Any

import numpy as np
from numpy.typing import NDArray

# For each key: None if its column is int64. Else the column has int32 codes, and this is the
# rank of each, from code -1 on.
type _Ranks = list[NDArray[np.int32] | None]

def sort_rows(columns: list[NDArray[Any]], ranks: _Ranks) -> NDArray[np.uint32]:
    """By up to five keys."""

def text_ranks(data: NDArray[np.uint8], offsets: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each cell, how many come before it in the order of bytes."""
