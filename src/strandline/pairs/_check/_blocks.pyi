import numpy as np
from numpy.typing import NDArray

def scan_blocks(
    codes1: NDArray[np.int32],
    codes2: NDArray[np.int32],
    pos1: NDArray[np.int64],
    pos2: NDArray[np.int64],
) -> tuple[NDArray[np.int64], int]:
    """Return the rows that begin a block of equal codes, and the first row out of order, or -1.

    Within a block the order is by ``pos1`` and then ``pos2``. The scan ends at that row.
    """
