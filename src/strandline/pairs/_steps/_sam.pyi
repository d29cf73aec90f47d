import numpy as np
from numpy.typing import NDArray

def find_invalid_sam(data: NDArray[np.uint8], offsets: NDArray[np.int64]) -> tuple[int, int] | None:
    """Return the first row with an invalid record and that field's index, or 11 for too few fields.

    An empty value and ``.`` have no records.
    """
