from typing import Any

from numpy.typing import ArrayLike, NDArray
from typing_extensions import disjoint_base

@disjoint_base
class Copies:
    """Copies between arrays of equal length. Add all, and then run spans that cover ``nbytes``.

    Those of equal length that are added in a row are done in that order for each row, so a later
    one may overwrite what an earlier one wrote.
    """

    @property
    def nbytes(self) -> int: ...
    def add(self, source: NDArray[Any], target: NDArray[Any]) -> None: ...
    def add_codes(
        self,
        source: NDArray[Any],
        target: NDArray[Any],
        categories: int,
        recoding: ArrayLike | None = None,
    ) -> int:
        """To signed integers of any width that holds them. Returns a number for `found`."""

    def add_offsets(self, source: NDArray[Any], target: NDArray[Any], shift: int) -> None: ...
    def run(self, start: int, stop: int) -> None:
        """Without the GIL. Several threads may each run a span."""

    def found(self, number: int) -> tuple[bool, bool]:
        """Whether some code became -1; and whether some did for being out of range."""
