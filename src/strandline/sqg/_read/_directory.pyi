from collections.abc import Iterable
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

@final
class Directory:
    def __new__(
        cls, declared: NDArray[np.int32], parts: Iterable[Any], prefix: bytes
    ) -> Directory: ...
    @property
    def repeated(self) -> int:
        """The first row whose name an earlier one has, or the number of rows."""

    def resolve(
        self, names: NDArray[np.int32], text: NDArray[np.uint8], edges: NDArray[np.uint32]
    ) -> tuple[int, bytes] | None:
        """In place, to steps, of which the unknown are negative. Gives the first such name."""
