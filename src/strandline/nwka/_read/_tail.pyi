from enum import IntEnum
from typing import final

class Count(IntEnum):
    ODD_FIELDS = 0
    DECIMAL_COMMAS = 1
    TWO_FIELDS = 2
    SUPPORTS_FIRST = 3
    ZERO_PADDED_LABELS = 4
    KEYED_SUPPORTS = 5
    NHX_GROUPS = 6
    OTHER_GROUPS = 7
    MARKED_KEYS = 8
    LACKED_SEMICOLON = 9

@final
class TailReader:
    def __new__(cls, inner_names: bool, support_key: bytes | None) -> TailReader: ...
