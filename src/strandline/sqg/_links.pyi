from enum import IntEnum
from typing import final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from strandline.table import Lists, Table

type _Steps = NDArray[np.int32]
type _Numbers = NDArray[np.int64]

UNSTATED: int

class Flaw(IntEnum):
    SOUND = 0
    NO_CONNECTION = 1
    LONG_OVERLAP = 2
    BAD_POSITION = 3

@final
class Links:
    def __new__(
        cls,
        segments: Table,
        sources: _Steps,
        targets: _Steps,
        separations: _Numbers,
        of_twins: _Numbers | None = None,
        is_unknown: ArrayLike = False,
        is_listed: ArrayLike = True,
    ) -> Links:
        """``of_twins`` are the separations the other way round, if they differ."""

    def degrees(self) -> _Numbers:
        """For each step, the connections at the end that it leaves by."""

    def between(self, sources: ArrayLike, targets: ArrayLike) -> _Steps:
        """The row of each connection, or -1."""

    def spread(self, origins: ArrayLike) -> _Steps:
        """Breadth first from each segment in turn. Two rows: component and distance, or -1."""

    def inexact(self, sources: _Steps, targets: _Steps, separations: _Numbers) -> NDArray[np.bool_]:
        """For each pair of steps, whether their bases differ in the overlap, ignoring case."""

    def lay_out(
        self, steps: Lists, first: _Numbers, last: _Numbers, stated: _Numbers | None = None
    ) -> tuple[_Numbers, _Numbers]:
        """Where each step starts in its walk, and four rows with a cell for each walk.

        Those are its start and stop there, its flaw, and the place of the flawed step.
        Positions count from 1 along their steps. A missing connection counts as separation 0.
        ``stated`` has the separation before each step, or UNSTATED for that of its connection.
        """

    def spell(
        self, steps: Lists, offset: _Numbers, low: _Numbers, ends: _Numbers
    ) -> NDArray[np.uint8]:
        """The walks' bases, for cells with these offsets."""

def split_steps(sources: _Steps, targets: _Steps) -> tuple[_Steps, NDArray[np.int8], _Steps]:
    """The first segment, the code of the join, and the second segment."""

def twin_keys(sources: _Steps, targets: _Steps) -> _Numbers:
    """The same number for a connection and for its twin."""

def may_repeat(sources: _Steps, targets: _Steps) -> bool:
    """False if it is quick to see that all connections differ."""
