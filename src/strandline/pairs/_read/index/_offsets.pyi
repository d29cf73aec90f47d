import numpy as np
from numpy.typing import NDArray

MOST_DEPTH: int

def spell_blocks(
    bounds: NDArray[np.int64],
    windows: NDArray[np.int64],
    offsets: NDArray[np.int64],
    depth: int = 0,
) -> NDArray[np.uint8]:
    """Each block is a range of rising windows; window i lies from offsets[i] to offsets[i + 1]."""

def find_blocks(
    data: memoryview, at: int, count: int, tabix: bool, depth: int = 0
) -> tuple[NDArray[np.int64], int] | None:
    """Where each block begins, and the highest virtual offset; None if the data is cut short."""

def find_range(
    data: memoryview, at: int, first: int, last: int, tabix: bool, depth: int = 0
) -> tuple[int, int] | None:
    """Virtual offsets around those windows of the block at a place that ``find_blocks`` gave."""

def find_window_ranges(
    data: memoryview,
    block_offsets: NDArray[np.int64],
    bounds: NDArray[np.int64],
    windows: NDArray[np.int64],
    tabix: bool,
    depth: int = 0,
) -> NDArray[np.int64]:
    """Return the starts and the stops that `find_range` gives for each window, as two rows.

    Block i has the increasing ``windows[bounds[i] : bounds[i + 1]]``. A window that is in no bin
    has the stop 0.
    """
