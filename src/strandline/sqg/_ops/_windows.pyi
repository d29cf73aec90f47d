from typing import final

import numpy as np
from numpy.typing import NDArray

from strandline.sqg._links import Links
from strandline.table import Lists

type _Steps = NDArray[np.int32]
type _Numbers = NDArray[np.int64]

@final
class Windows:
    def __new__(cls, links: Links, k: int, limit: int) -> Windows: ...
    @property
    def is_complete(self) -> bool: ...
    def take_runs(self) -> tuple[_Steps, _Numbers, _Numbers]:
        """Their steps, offsets, and six rows with a cell for each.

        Those are the bases used of the first step and of the last; numbers for its first k bases
        and for their reverse; and the same of the reversed run. A walk that is too short has -1.
        """

    def map_walks(
        self, steps: Lists, lows: _Numbers, highs: _Numbers, rings: NDArray[np.bool_]
    ) -> tuple[_Steps, _Numbers, _Numbers]:
        """Steps over the runs, their offsets, and two rows of positions."""

def find_chains(links: Links) -> tuple[_Steps, _Numbers]:
    """The longest unbranched walks, in which each segment occurs once."""
