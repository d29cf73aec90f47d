from typing import final

import numpy as np
from numpy.typing import NDArray

def enclosing_rows(
    order: NDArray[np.uint8], nesting: NDArray[np.uint64], letter: int
) -> NDArray[np.int64]:
    """For each line, the row of the ``letter`` object that it is or that holds it; else -1."""

@final
class GroupMaxima:
    def __new__(cls, nesting: NDArray[np.uint64]) -> GroupMaxima: ...
    def add(self, order: NDArray[np.uint8], sizes: dict[str, NDArray[np.int64]]) -> None:
        """Go on with more lines; ``sizes`` has the list sizes of each letter that has a list."""

    def get(self, holder: str, letter: str) -> tuple[int, int]:
        """The most lines, and the most list items, of ``letter`` within one ``holder``."""
