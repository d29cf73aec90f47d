import numpy as np
from numpy.typing import NDArray

def find_formulas(data: NDArray[np.uint8], offsets: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Which cells need a leading apostrophe in CSV, so that no spreadsheet evaluates them."""

def as_tab_separated(lines: bytes, separator: int, minimal_quoting: bool = False) -> bytearray:
    """Without quotes around fields, and without padding after ``#`` lines. Line ends stay.

    Between commas or semicolons, the apostrophe that escapes a formula is removed. With
    ``minimal_quoting``, only a field that contains a quote counts as quoted.
    """
