from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import disjoint_base

from strandline.table import Lists

def find_members(
    lists: Lists, limit: int, owners: ArrayLike, items: ArrayLike
) -> NDArray[np.int64]:
    """Where in ``lists.values`` each item first stands in its owner's list, or -1.

    Items are below ``limit``. An owner of -1 has no items.
    """

def connect(
    count: int, first: ArrayLike, second: ArrayLike
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """For each vertex, one vertex of its connected part; for each edge, if it closes a cycle."""

@disjoint_base
class Graph:
    def __new__(cls, count: int, first: ArrayLike, second: ArrayLike) -> Self: ...
    def preorder(self, starts: ArrayLike) -> NDArray[np.int64]:
        """Depth first from each start in turn. Three rows: vertex, edge taken (or -1), depth."""

    def has_parallel_edges(self) -> NDArray[np.bool_]: ...
    def are_triconnected(self, starts: ArrayLike, stops: ArrayLike) -> NDArray[np.bool_]:
        """For ranges of four or more vertices that no edge leaves. Quadratic in each range."""
