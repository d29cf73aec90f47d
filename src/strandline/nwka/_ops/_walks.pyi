import numpy as np
from numpy.typing import ArrayLike, NDArray

type _Rows = NDArray[np.int32]
type _Reals = NDArray[np.float64]

def first_misplaced(parent: _Rows) -> int:
    """The first row that is not in preorder, or -1."""

def preorder(parent: _Rows) -> NDArray[np.int64]:
    """For parents in any order: the rows that a root reaches."""

def lower_bounds(
    rows: NDArray[np.int64], offsets: NDArray[np.int64], groups: _Rows, row: int
) -> NDArray[np.int64]:
    """In each of these groups of rising rows, the place of the first from ``row`` on; 0 for -1."""

def bridged(
    parent: _Rows, is_passed: NDArray[np.bool_], length: _Reals, support: _Reals
) -> tuple[_Rows, _Reals, _Reals]:
    """Parents, lengths and supports once the passed nodes are gone, and their branches joined."""

def sums_from_root(parent: _Rows, steps: _Reals) -> _Reals:
    """A root's own step, and NaN, count as 0."""

def find_measured_roots(parent: _Rows, length: _Reals) -> _Rows:
    """For each node, the highest ancestor that it reaches without a missing length, or itself."""

def sums_below(parent: _Rows, counts: ArrayLike) -> _Rows: ...
def jumps(parent: _Rows, depth: _Rows) -> _Rows:
    """An ancestor for each node, by which any ancestor is a logarithmic number of steps away."""

def meeting_points(
    parent: _Rows, jump: _Rows, first: NDArray[np.int64], second: NDArray[np.int64]
) -> _Rows: ...
def distances_between(from_root: _Reals, rows: NDArray[np.int64], between: _Rows) -> _Reals:
    """For rising rows of one tree; ``between`` has the common ancestor of each and the next."""

def heights_on_page(parent: _Rows, leaf_places: ArrayLike) -> _Reals:
    """An inner node lies midway between its first and last child."""

def in_or_below_cycles(count: int, sources: ArrayLike, targets: ArrayLike) -> NDArray[np.bool_]: ...
