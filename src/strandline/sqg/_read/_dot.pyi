from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

class Kind(IntEnum):
    NODE = 0
    EDGE = 1
    GRAPH = 2
    DEFAULT = 3

def read_statements(
    source: bytes, path: str | None
) -> tuple[tuple[NDArray[np.uint8], NDArray[np.int64]], NDArray[np.int64], NDArray[np.int64]]:
    """The words; rows of kind, first word, second word and line; rows of statement, key and value.

    A fault is a ParseError.
    """
