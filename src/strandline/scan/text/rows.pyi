from typing import final

@final
class RowSplitter:
    def __new__(cls, separator: int, width: int, fewest: int, keeps_lines: bool) -> RowSplitter: ...
