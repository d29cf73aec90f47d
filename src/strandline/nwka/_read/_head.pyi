from enum import IntEnum
from typing import final

class Layout(IntEnum):
    NEWICK = 0
    NEXUS = 1
    TABLE = 2
    NOTES = 3

@final
class HeadReader:
    def __new__(cls, header: bytes, tree_column: int) -> HeadReader: ...
