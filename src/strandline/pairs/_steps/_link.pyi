import numpy as np
from numpy.typing import NDArray

def link_close_rows(
    blocks: NDArray[np.int64],
    kinds: NDArray[np.int64],
    pos1: NDArray[np.int64],
    pos2: NDArray[np.int64],
    nodes: NDArray[np.int64],
    count: int,
    limit: int,
    by_sum: bool,
    in_chains: bool,
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Join the ``nodes`` of close rows of one block and kind. There are ``count`` nodes.

    ``in_chains`` joins all such rows; otherwise a row joins the first that has joined none. Gives
    the lowest node that each is joined with, and the rows that later ones would have to meet.
    """
