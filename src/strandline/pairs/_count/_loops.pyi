import numpy as np
from numpy.typing import ArrayLike, NDArray

def merge_counts(
    keys: NDArray[np.uint64],
    counts: NDArray[np.int64],
    more: NDArray[np.uint64],
) -> tuple[NDArray[np.uint64], NDArray[np.int64]]:
    """Two sorted runs as one, each key once. Each of ``more`` counts 1."""

def tally_rows(
    codes1: ArrayLike,
    pos1: ArrayLike,
    codes2: ArrayLike,
    pos2: ArrayLike,
    skipped: NDArray[np.bool_],
    strands: NDArray[np.int8],
    unmapped: int,
    edges: NDArray[np.int64],
    distances: NDArray[np.int64],
) -> tuple[list[int], NDArray[np.int64]]:
    """Add the cis rows that are mapped and not skipped to ``distances``, by strands and range.

    Gives the rows with 0, 1 and 2 mapped sides, and both codes and the length of each run of
    rows that count.
    """

def bin_numbers(
    places: NDArray[np.int32],
    positions: NDArray[np.int64],
    offsets: NDArray[np.int64],
    resolution: int,
) -> NDArray[np.uint32]: ...
def place_side(
    codes: ArrayLike,
    given: NDArray[np.int64],
    recoding: NDArray[np.int32],
    sizes: NDArray[np.int64],
    first: int,
) -> tuple[NDArray[np.int32], NDArray[np.int64], NDArray[np.bool_]]:
    """Places among the chromosomes, positions less ``first``, and which lie outside."""
