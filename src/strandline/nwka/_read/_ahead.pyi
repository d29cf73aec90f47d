from collections.abc import Callable
from typing import final

from strandline.nwka._read._parse import TreeParser

@final
class Share:
    def count(self) -> None: ...
    def read(self) -> None: ...

def read_ahead(
    make_parser: Callable[[], TreeParser], threads: int, parser: TreeParser, offset: int
) -> None:
    """Only the parser itself may call this, at the start of a tree's nodes."""
