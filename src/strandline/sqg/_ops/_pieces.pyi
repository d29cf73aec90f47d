import numpy as np
from numpy.typing import NDArray

from strandline.sqg._links import Links
from strandline.table import Lists

type _Numbers = NDArray[np.int64]

def carried_cuts(links: Links, origins: _Numbers, given: _Numbers) -> _Numbers:
    """These distinct cuts, and all that overlaps carry them to, sorted."""

def unite(count: int, first: _Numbers, second: _Numbers) -> tuple[_Numbers, NDArray[np.bool_]]:
    """For each piece, the step of its class's first piece that equals it.

    Flags a piece of each class that is united with its own reverse complement.
    """

def walks_over_pieces(
    steps: Lists, offset: _Numbers, low: _Numbers, high: _Numbers, firsts: _Numbers, cuts: _Numbers
) -> tuple[_Numbers, _Numbers, _Numbers]:
    """The new steps, their offsets, and two rows of positions. ``firsts`` goes by segment."""
