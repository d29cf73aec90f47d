from collections.abc import Iterable
from typing import final

import numpy as np
from numpy.typing import NDArray

TOO_MANY: str

@final
class Names:
    def __new__(cls, names: Iterable[str] = ()) -> Names: ...
    def __len__(self) -> int: ...
    def tolist(self, start: int = 0) -> list[str]: ...
    def arrays(self) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        """A copy of the names' bytes and offsets."""

    def take_arrays(self) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        """The same without a copy, which leaves the dictionary empty."""
