from collections.abc import Buffer
from typing import final

from strandline.nwka._read._head import Layout
from strandline.nwka._read._parse import Translation, TreeParser
from strandline.scan.memory.buffers import Buffers

LONGEST: int

@final
class Splitter:
    """Holds the text that is not handed over yet. ``consumed`` bytes of it are dealt with."""

    stopped: bool
    reads_trees: bool
    layout: Layout
    header_size: int  # Bytes at the start that hold no tree. It is set before any is fed.
    most_trees: int  # The count in PAML's first line, or -1.
    def __new__(
        cls, trial: TreeParser, burnin: int, thin: int, allow_truncated: bool
    ) -> Splitter: ...
    def __len__(self) -> int: ...
    @property
    def consumed(self) -> int: ...
    @property
    def trees(self) -> int: ...
    @property
    def skipped_comments(self) -> bool:
        """Whether it has passed text that belongs to no tree and precedes no other command."""

    @property
    def has_undeclared_tree(self) -> bool:
        """It stopped at ``consumed``, where a tree follows the first ``most_trees``."""

    @property
    def has_tree_after_hash(self) -> bool:
        """It stopped at ``consumed``, where a line may be a tree or a comment."""

    @property
    def gap_start(self) -> int:
        """The offset of the whitespace and comments before the command that `scan` gave last."""

    def translate(self, translation: Translation | None) -> None: ...
    def text(self, start: int, stop: int) -> bytes: ...
    def feed(self, more: Buffer) -> None: ...
    def scan(self, final: bool) -> tuple[int, int] | None:
        """Take trees up to the next other NEXUS command, and give its range."""

    def hand_over(self, batch: Buffers) -> None: ...
