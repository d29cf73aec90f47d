import numpy as np
from numpy.typing import NDArray

def as_numbers(
    text: NDArray[np.uint8], offsets: NDArray[np.int64], rows: NDArray[np.int64], lists: bool
) -> tuple[NDArray[np.float64], NDArray[np.int64], bool] | None:
    """The cells of these rows as numbers, with the offsets of ``lists``; None if one is neither.

    The flag is false if all are the words nan and inf.
    """
