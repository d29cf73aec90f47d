import numpy as np
from numpy.typing import ArrayLike, NDArray

from strandline.scan.text.names import Names

def running_totals(lengths: NDArray[np.generic]) -> NDArray[np.int64]:
    """Of int32 or int64. From 0, so one more than there are lengths."""

def gather(
    data: NDArray[np.uint8], starts: NDArray[np.int64], stops: NDArray[np.int64]
) -> NDArray[np.uint8]:
    """The ranges of ``data``, joined."""

def decode(data: NDArray[np.uint8], offsets: NDArray[np.int64]) -> list[str]: ...
def encode(cells: list[object]) -> tuple[NDArray[np.uint8], NDArray[np.int64], NDArray[np.bool_]]:
    """Bytes, offsets and which cells are None or NaN."""

def look_up(
    data: NDArray[np.uint8],
    offsets: NDArray[np.int64],
    names: Names,
    add: bool,
    missing: NDArray[np.bool_] | None = None,
) -> NDArray[np.int32]:
    """Each cell's code in ``names``; -1 if it is missing, or unknown and not added."""

def group(keys: ArrayLike, count: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The rows of each key from 0, in order, as values and offsets. Key -1 is left out."""
