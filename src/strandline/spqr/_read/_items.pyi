import numpy as np
from numpy.typing import NDArray

ITEM_RECORD: np.dtype[np.void]

def recode_base64(
    data: NDArray[np.uint8], offsets: NDArray[np.int64], encode: bool
) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """Encode or decode each cell."""
