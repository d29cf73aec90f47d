from enum import IntEnum
from typing import final

class KeyBits(IntEnum):
    MARKS_SHIFT = 29
    CODE = 536870911
    EXCLAIMED = 536870912
    RENUMBERED = 1073741824

@final
class Attributes: ...
