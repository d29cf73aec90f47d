from typing import final

import numpy as np
from numpy.typing import NDArray

CLADE_RECORD: np.dtype[np.void]

@final
class CladeCounter:
    def count_all(
        self,
        parent: NDArray[np.int32],
        taxa: NDArray[np.int32],
        bounds: NDArray[np.int64],
        weights: NDArray[np.float64],
        bits: NDArray[np.uint64],
        rooted: bool,
    ) -> int:
        """Gives the first tree that has a taxon twice, or -1.

        ``bounds`` are the trees' rows, and ``bits`` go by taxon. An inner node has the last taxon.
        """

    def take(self) -> NDArray[np.void]:
        """The clades in order of first appearance."""

def list_members(
    taxa: NDArray[np.int32],
    ranges: NDArray[np.int64],
    offsets: NDArray[np.int64],
    members: NDArray[np.int32],
    count: int,
) -> None:
    """Write each clade's sorted taxa, which are two ranges of ``taxa``, from its offset on."""
