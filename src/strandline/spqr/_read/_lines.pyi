from enum import IntEnum
from typing import final

class Stream(IntEnum):
    COMPONENT = 0
    NODE = 1
    BLOCK = 2
    TREE_NODE = 3
    B_COMPONENT = 4
    B_NODES = 5
    C_NODE = 6
    C_BLOCKS = 7
    T_BLOCK = 8
    T_NODES = 9
    V_TREE_NODE1 = 10
    V_TREE_NODE2 = 11
    V_NODE1 = 12
    V_NODE2 = 13
    E_CONTAINER = 14
    E_BLOCK = 15
    E_NODE1 = 16
    E_NODE2 = 17
    N_NODE = 18
    G_SIZES = 19
    B_SIZES = 20
    C_SIZES = 21
    T_SIZES = 22
    V_NAME_SIZES = 23
    E_NAME_SIZES = 24
    V_NAMES = 25
    E_NAMES = 26
    T_TYPES = 27
    E_KINDS = 28
    ITEMS = 29
    ITEM_TEXT = 30

class Fault(IntEnum):
    NONE = 0
    UNKNOWN_LINE = 1
    SHORT_LINE = 2
    SECOND_HEADER = 3
    DECLARED_TWICE = 4
    BAD_VALUE = 5
    NUL = 6

@final
class Lines:
    def __new__(cls, edges_name_their_block: bool) -> Lines: ...
    def split(self, text: bytearray, start: int, stop: int) -> None: ...
    @property
    def fault(self) -> Fault: ...
    @property
    def fault_start(self) -> int: ...
    @property
    def fault_stop(self) -> int: ...
    @property
    def fault_detail(self) -> int:
        """The words that a short line needs, or the dictionary of a name declared twice."""

    @property
    def count(self) -> int: ...
