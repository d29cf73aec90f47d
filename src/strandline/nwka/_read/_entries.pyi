from enum import IntEnum

class Fault(IntEnum):
    NONE = 0
    ENDED = 1
    OPEN_QUOTE = 2
    OPEN_BRACKET = 3
    AFTER_QUOTE = 4
    STRAY_BRACKET = 5
    STRAY_CLOSE = 6
    STRAY_OPEN = 7
    STRAY_COMMA = 8
    LEFT_OPEN = 9
    NO_EQUALS = 10
    NO_TREE = 11
    NO_SEMICOLON = 12
    TOO_DEEP = 13
    TOO_LARGE = 14
    OTHER_WIDTH = 15
    AFTER_TREE = 16
