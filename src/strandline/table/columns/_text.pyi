from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.table.columns.ragged import Text

type _Cells = tuple[NDArray[np.uint8], NDArray[np.int64]]

def read_numbers(
    cells: Text, real: bool, faults: NDArray[np.bool_] | None = None
) -> tuple[NDArray[Any], int]:
    """The numbers, and the first row that holds none, or -1. With ``faults``, it flags them all."""

def field_cells(cells: Text, field: int) -> _Cells: ...
def substituted(cells: Text, replacements: dict[int, bytes], width: int = 0) -> _Cells:
    """After each ``width``, a backslash continues the line."""

def unescaped(cells: Text, mark: int) -> _Cells:
    """With a backslash, C's escapes of a tab, a line end, a quote and itself;
    with a tilde, two hexadecimal digits."""
