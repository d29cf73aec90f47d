from enum import IntEnum
from typing import final

from strandline.scan.memory.buffers import Buffers

class Stream(IntEnum):
    DECLARED = 0
    ENDS = 1
    STEPS = 2
    SEGMENT_LINES = 3
    CONNECTION_LINES = 4
    WALK_LINES = 5
    NAMES = 6
    NAME_SIZES = 7
    LENGTHS = 8
    SEQUENCES = 9
    SEQUENCE_SIZES = 10
    SEPARATIONS = 11
    WALK_SIZES = 12
    WALK_RANGES = 13
    ITEMS = 14
    ITEM_KEYS = 15
    ITEM_VALUES = 16
    KEPT = 17
    KEPT_SIZES = 18
    KEPT_LINES = 19
    WORDS = 20
    OTHER_LINES = 26
    STREAMS = 27

class Fault(IntEnum):
    NONE = 0
    NUL = 1
    UNKNOWN_RECORD = 2
    TOO_FEW_FIELDS = 3
    TOO_MANY_FIELDS = 4
    BAD_NAME = 5
    BAD_NUMBER = 6
    BAD_JOIN = 7
    BAD_SIGN = 8
    BAD_OVERLAP = 9
    BAD_STEPS = 10
    BAD_PROPERTY = 11
    WRONG_LENGTH = 12
    SECOND_VERSION = 13
    SPACE_IN_SEQUENCE = 14

class Repair(IntEnum):
    CONTAINMENT = 0
    UNKNOWN_LINE = 1
    EMPTY_PATH = 2
    NO_LENGTH = 3
    BAD_TAG = 4
    FALSE_LENGTH = 5
    REPAIRS = 6

class Form(IntEnum):
    FLAG = 0
    BARE = 1
    QUOTED = 2

@final
class Records(Buffers):
    @property
    def line(self) -> int:
        """The lines dealt with, which is the faulty one's number from 0."""

    @property
    def fault(self) -> int: ...
    @property
    def fault_start(self) -> int: ...
    @property
    def fault_stop(self) -> int: ...
    @property
    def repairs(self) -> list[tuple[int, int]]:
        """For each kind, a count and the first line."""
