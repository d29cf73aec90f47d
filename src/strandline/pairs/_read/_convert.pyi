from enum import IntEnum
from typing import final

from strandline.pairs._read._columns import Columns
from strandline.scan.text.names import Names
from strandline.scan.text.rows import RowSplitter

class Fault(IntEnum):
    NONE = 0
    SHORT_ROW = 1
    NUL = 2
    MISSING = 3
    NOT_INTEGER = 4
    NOT_REAL = 5
    DOES_NOT_FIT = 6
    TOO_MANY_NAMES = 7
    NOT_VACANT = 8
    TRUNCATED_ROW = 9
    SURPLUS_FIELDS = 10
    HEADER_CONFLICT = 11
    LOSSY_NUMBER = 12

@final
class Converter:
    def __new__(
        cls, columns: Columns, splitter: RowSplitter, names: list[Names], owns_names: bool
    ) -> Converter: ...
