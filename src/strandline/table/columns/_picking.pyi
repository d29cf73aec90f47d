from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

type _Ragged = tuple[NDArray[Any], NDArray[np.int64]]

@disjoint_base
class Picker:
    """``rows`` is a mask or row numbers. A ragged column is its values and its offsets.

    ``measure`` and ``fill`` take a span of ``rows``, and several threads may call them at once.
    """

    def __new__(
        cls, rows: NDArray[Any], fixed: list[NDArray[Any]], ragged: list[_Ragged]
    ) -> Self: ...
    def measure(self, start: int, stop: int) -> list[int]:
        """How many rows it yields, and how many items of each ragged column."""

    def allocate(self, totals: list[int]) -> tuple[list[NDArray[Any]], list[_Ragged]]:
        """The results, still to be filled, for the sums of all measures."""

    def fill(self, start: int, stop: int, before: list[int], after: list[int]) -> None:
        """With the sums of the measures before this span, and of those and its own."""
