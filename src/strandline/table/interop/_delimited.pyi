from typing import Any

import numpy as np
from numpy.typing import NDArray

def print_rows(
    columns: list[
        tuple[
            NDArray[Any] | None,
            NDArray[np.uint8] | None,
            NDArray[np.int64] | None,
            NDArray[np.bool_] | None,
        ]
    ],
    rows: int,
    before: bytes,
    after: list[bytes],
    ragged: bool,
) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """Each column is (whole numbers or codes, text, its offsets, missing), None where unused.

    A row is ``before``, then each cell and its column's ``after``. With ``ragged`` it leaves out
    the missing cells at its end. Gives the text and its offsets.
    """

def print_reals(
    values: NDArray[np.float64], decimals: int
) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """The text and offsets of each value's ``repr``, or its exact fixed form if decimals >= 0."""
