from collections.abc import Buffer

from typing_extensions import disjoint_base

def block_size(data: Buffer, at: int = 0) -> int | None:
    """The stored size of the block at ``at``; None if what is there is no whole BGZF header."""

def complete_blocks(data: Buffer, at: int, size: int) -> tuple[int, int, int]:
    """Pass blocks until they hold ``size`` bytes. Gives their end and size, and the last's size."""

def cached_blocks(descriptor: int, at: int, size: int) -> tuple[int, int, int]:
    """The same in a file, by the blocks' edges alone, as far as those are in the page cache."""

@disjoint_base
class Extent:
    """The base of the pieces that a thread can fill without the GIL."""

    skipped: int  # The bytes at the start of the text that are not wanted.
    dropped: int  # Those at its end.
    @property
    def size(self) -> int: ...
    @property
    def descriptor(self) -> int: ...
    @property
    def offset(self) -> int: ...
    @property
    def stored_size(self) -> int: ...
    def in_memory(self, data: Buffer) -> None: ...
    def in_file(self, descriptor: int, offset: int, size: int) -> None: ...
    def deflated(self, blocks: Buffer, size: int) -> None: ...
    def deflated_in_file(
        self, descriptor: int, offset: int, stored_size: int, size: int
    ) -> None: ...
    def try_fill(self, out: Buffer) -> bool:
        """False leaves it to the subclass to try again, and to say what is wrong."""
