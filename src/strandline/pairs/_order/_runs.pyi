from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from strandline.table.columns._sorting import _Ranks

def gather_lines(
    data: NDArray[np.uint8],
    offsets: NDArray[np.int64],
    rows: NDArray[np.uint32],
    columns: list[NDArray[Any]],
    ranks: _Ranks,
) -> NDArray[np.uint8]:
    """Those lines with line ends; in the form of a spill if keys are given.

    The codes among the keys are not looked up.
    """

@final
class Merger:
    def __new__(
        cls, descriptor: int, spans: list[tuple[int, int]], ranks: _Ranks, buffer_size: int
    ) -> Merger: ...
    def next_block(self, with_keys: bool) -> NDArray[np.uint8]:
        """The next rows, as a spill or as bare lines; none at the end."""
