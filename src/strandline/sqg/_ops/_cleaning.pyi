import numpy as np
from numpy.typing import NDArray

from strandline.sqg._links import Links
from strandline.table import Lists

def find_tips(
    links: Links, longest: int
) -> tuple[NDArray[np.int32], NDArray[np.int64], NDArray[np.int64]]:
    """Their steps and offsets; and two rows: the step whose end each hangs on, and its length."""

def find_bubbles(
    links: Links, largest: int, limit: int
) -> tuple[NDArray[np.int32], NDArray[np.int64]] | None:
    """The steps of each from source to sink, in topological order; None beyond ``limit`` steps."""

def collapse(
    links: Links,
    bubbles: Lists,
    weights: NDArray[np.float64],
    with_separations: bool,
    used_segments: NDArray[np.bool_],
    used_connections: NDArray[np.bool_],
    by_mean: bool = False,
) -> tuple[NDArray[np.bool_], NDArray[np.bool_], int]:
    """The segments and connections that stay, and how many bubbles were skipped."""
