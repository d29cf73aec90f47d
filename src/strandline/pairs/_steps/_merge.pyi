from typing import final

import numpy as np
from numpy.typing import NDArray

class DisorderError(Exception): ...

@final
class LineMerger:
    """For lines with the reserved fields in their places. ``type_field`` may be -1."""

    def __new__(cls, count: int, type_field: int, by_block: bool) -> LineMerger: ...
    @property
    def active(self) -> int:
        """How many inputs have a line left."""

    def give(self, index: int, text: NDArray[np.uint8]) -> None:
        """An input's first or next piece; an empty one at its end."""

    def next_block(self) -> tuple[NDArray[np.uint8], int]:
        """Merged lines, and the input that needs its next piece before any more; or -1."""
