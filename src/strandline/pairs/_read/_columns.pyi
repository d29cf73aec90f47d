from collections.abc import Sequence
from enum import IntEnum
from typing import final

import numpy as np

class Kind(IntEnum):
    INTEGER = 0
    REAL = 1
    CATEGORY = 2
    NUMERIC_STRAND = 3
    TEXT = 4
    VACANT = 5
    LINE_NUMBER = 6
    LINE_OFFSET = 7
    FILE_NAME = 8

@final
class Columns:
    def __new__(
        cls,
        columns: Sequence[
            tuple[str, int, Kind, str, int, bool, bool, str, tuple[str, bool, int, int] | None]
        ],  # Each a PlannedColumn.
        record: np.dtype[np.void],
        groups: int,
    ) -> Columns: ...
