import numpy as np
from numpy.typing import NDArray

WINDOW: int

def check_ends(offsets: NDArray[np.int64], size: int, start: int, stop: int) -> None:
    """ValueError unless the offsets of these rows rise, and lie within so many values."""

def scan_text(
    data: NDArray[np.uint8],
    offsets: NDArray[np.int64],
    views: NDArray[np.uint8] | None,
    start: int,
    stop: int,
) -> tuple[bool, int]:
    """Checks the offsets of these rows, and fills their 16 bytes each of ``views``.

    Returns whether the text is ASCII and, with views, the length of the longest cell. Views hold
    only if that is below ``WINDOW``; their buffer k starts at byte ``k * WINDOW`` of the data.
    """
