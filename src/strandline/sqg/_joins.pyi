from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from strandline.table import Text

class Join(IntEnum):
    UNSAID = 0
    LINK = 1
    JUMP = 2
    UNKNOWN_JUMP = 3

def cigar_surplus(cells: Text) -> NDArray[np.int64]:
    """For each CIGAR, its D less its I."""

def read_overlaps(
    cells: Text, bounds: NDArray[np.int64]
) -> tuple[NDArray[np.int8], NDArray[np.int64], NDArray[np.bool_]]:
    """From the overlaps of P lines: each step's Join and separation, and whether ``?`` follows.

    ``bounds`` are the offsets of the steps. A cell says nothing unless it has each join once.
    """

def has_stated_overlaps(lines: Text, step_counts: NDArray[np.int64], ignore_zeros: bool) -> bool:
    """Whether any P line among `lines` has an overlap for each join. vg writes one for each step.

    With `ignore_zeros`, a line whose overlaps are all 0 does not count.
    """

def find_unstated_overlaps(lines: Text) -> NDArray[np.bool_]:
    """Which L or J lines have ``*`` or nothing for their overlap or distance."""

def jump_marks(cells: Text, bounds: NDArray[np.int64]) -> NDArray[np.bool_]:
    """From the steps of P lines: whether a semicolon stands before each."""
