"""What the commands of a NEXUS file mean for the trees after them."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.nwka._read._parse import Translation
from strandline.nwka._read._split import Splitter
from strandline.nwka._read.faults import Stop
from strandline.nwka._read.words import CommandError, Words, matrix_labels, phrase
from strandline.nwka.data import NexusBlock
from strandline.scan.text.names import Names
from strandline.table import Text
from strandline.table.internal import concatenated, name_codes, repeated_cells
from strandline.table.interop.delimited import as_text

_TREE_BLOCKS = ("trees", "networks")
_MATRIX_BLOCKS = ("data", "characters", "unaligned")
_QUOTE_OR_COMMENT = re.compile(rb"'[^'\r\n]*'|\[[^][]*\]")


class Labels(NamedTuple):
    """A row for each word by which a tree may call a taxon."""

    keys: Text
    names: Text
    brackets: Text  # With the taxon's attributes.

    def at(self, rows: NDArray[Any]) -> Labels:
        return Labels(*(column[rows] for column in self))


_NO_LABELS = Labels(Text(), Text(), Text())


def _joined(first: Labels, second: Labels) -> Labels:
    return Labels(*(concatenated(list(pair)) for pair in zip(first, second, strict=True)))


def _numbered(words: Words, once: bool = False) -> Labels:
    """Taxa go by their labels and, where no label is that number, by their numbers."""
    taxa = Labels(words.written, words.read, words.brackets).at(words.kinds == ord("w"))
    taxa = taxa.at(~repeated_cells(taxa.keys)) if once else taxa
    return _joined(taxa, taxa._replace(keys=as_text(np.arange(len(taxa.keys)) + 1)))


def _table(command: bytes, start: int, underscores: bool) -> Labels:
    words = Words(command, start, underscores)
    if words.first_unpaired() is not None:  # A comment may be all that parts a key and its name.
        words = Words(command, start, underscores, joins=False)
    if (wrong := words.first_unpaired()) is not None:
        message = "TRANSLATE takes a key and a name, and then a comma or the semicolon"
        raise words.error(message, wrong)
    table = Labels(words.written[::3], words.read[1::3], words.brackets[1::3])
    codes = name_codes(table.keys, Names(), True)
    distinct = table.at(np.unique(codes, return_index=True)[1])
    if len(distinct.keys) < len(codes) and (clash := distinct.names[codes] != table.names).any():
        raise words.error("TRANSLATE gives this key two names", 3 * int(clash.argmax()))
    return distinct


def _contains_tree(command: bytes) -> bool:
    return re.search(rb"=\s*\(", _QUOTE_OR_COMMENT.sub(b" ", command)) is not None


class Commands:
    """Attributes
    ----------
    block : str or None
        The one that is open.
    annotated : list
        The number of a tree, and the taxa that have attributes from there on.
    figtree : bytes
        The commands of FigTree's block.
    blocks : list of NexusBlock
        The complete blocks other than FigTree's and those of trees.
    declared_taxa : Text
        The taxa that the blocks before the first trees define, unless several blocks list taxa.
    discarded : dict
        Descriptions of what is neither read nor in `blocks`, as keys.
    """

    def __init__(self, splitter: Splitter, underscores: bool) -> None:
        self._splitter, self._underscores = splitter, underscores
        self.block: str | None = None
        self.annotated: list[tuple[int, Labels]] = []
        self.figtree = b""
        self.blocks: list[NexusBlock] = []
        self.declared_taxa = Text()
        self.discarded: dict[str, None] = {}
        self._block_commands: list[bytes] = []  # Of the open block, if it goes into `blocks`.
        self._has_tree_block = False
        self._block_with_tree: str | None = None
        self._title = self._settings = ""
        self._taxa = self._table = _NO_LABELS
        self._taxa_by_title: dict[str, Labels] = {}
        self._in_force = _NO_LABELS, _NO_LABELS

    def follow(self, start: int, stop: int) -> None:
        splitter = self._splitter
        found = re.match(rb"\w*", splitter.text(start, start + 20))
        keyword = found[0].lower() if found else b""
        if keyword == b"begin":
            self._begin(phrase(splitter.text(start + len(keyword), stop - 1)))
        self._record_command(keyword, splitter.text(splitter.gap_start, stop))
        if keyword == b"begin" or (
            keyword == b"matrix" and (self._taxa_by_title or self.block not in _MATRIX_BLOCKS)
        ):
            return
        whole, start = start, start + len(keyword)
        command = splitter.text(start, stop - 1)
        if keyword in (b"end", b"endblock"):
            self.block, splitter.reads_trees = None, False
        elif self.block == "figtree":
            self.figtree += b"\t%s\n" % splitter.text(whole, stop)
        elif keyword == b"title" and self.block == "taxa":
            self._title = phrase(command)
        elif keyword == b"taxlabels":
            words = Words(command, start, self._underscores)
            self._taxa = self._taxa_by_title[self._title] = _numbered(words)
        elif keyword in (b"dimensions", b"format"):
            self._settings += f" {phrase(command)}"
        elif keyword == b"matrix":
            labels = matrix_labels(command, self._settings, self._underscores)
            self._taxa = _numbered(labels, once=True) if labels else _NO_LABELS
        elif not splitter.reads_trees:
            if keyword in (b"tree", b"utree", b"network") and b"(" in command:
                if self.block is None or self.block.startswith("tree"):
                    message = "a tree is outside a TREES block; put 'begin trees;' before it"
                    raise CommandError(message, whole)
                self._block_with_tree = self.block
        elif keyword == b"translate":
            self._table = _table(command, start, self._underscores)
            self._apply(self._in_force[1])
        elif _contains_tree(command):
            message = "a command other than TREE holds a tree; a semicolon may be missing"
            raise CommandError(message, whole)
        elif keyword == b"link":
            title = re.sub(r"^taxa ?= ?", "", phrase(command))
            self._apply(self._taxa_by_title.get(title, self._taxa))

    def _record_command(self, keyword: bytes, text: bytes) -> None:
        """Keep a command for the writer, or note its loss. `text` includes the preceding gap."""
        if self.block not in (None, "figtree", *_TREE_BLOCKS):
            self._block_commands.append(text)
        elif b"[" in text:
            self.discarded["comments outside the trees"] = None
        elif self.block != "figtree" and keyword not in (
            b"begin",
            b"end",
            b"endblock",
            b"translate",
        ):
            self.discarded[f"the command {keyword.decode().upper()}"] = None
        if self._block_commands and keyword in (b"end", b"endblock"):
            self.finish_block(terminator=b"")

    def finish_block(self, terminator: bytes = b"\nend;") -> None:
        """Add the open block to `blocks`. By default it is taken to lack its END."""
        if self._block_commands:
            text = b"".join([*self._block_commands, terminator]).lstrip()
            self.blocks.append(NexusBlock(self.block or "", text, not self._has_tree_block))
            self._block_commands = []

    def _begin(self, block: str) -> None:
        self.finish_block()
        self.block, self._title, self._settings, self._table = block, "", "", _NO_LABELS
        self._splitter.reads_trees = block in _TREE_BLOCKS
        if block in _TREE_BLOCKS:
            if self._has_tree_block or block != "trees":
                self.discarded["the division of the trees into blocks"] = None
            is_first = not self._has_tree_block and len(self._taxa_by_title) < 2
            self.declared_taxa = self._taxa.names if is_first else Text()
            self._has_tree_block = True
            self._apply(self._taxa)
        elif block == "figtree":
            self.figtree = b""

    def _apply(self, taxa: Labels) -> None:
        """A leaf that TRANSLATE does not know may still be a taxon's number."""
        if self._in_force[0] is self._table and self._in_force[1] is taxa:
            return
        self._in_force = self._table, taxa
        labels, keys = _joined(self._table, taxa), Names()
        names = labels.names[~repeated_cells(labels.keys, keys)]
        translation = Translation(keys, names.data, names.offsets, len(self._table.keys))
        self._splitter.translate(translation if len(keys) else None)
        annotated = labels.at(labels.brackets.lengths > 0)
        if len(annotated.keys) or self.annotated:
            distinct = annotated.at(~repeated_cells(annotated.names))
            self.annotated.append((self._splitter.trees + 1, distinct))

    def explain_missing_trees(self) -> Stop | None:
        """At the end of a file without trees: the error, unless the file is simply empty."""
        end = self._splitter.consumed
        if self._block_with_tree:
            name = self._block_with_tree.upper()
            return Stop(f"the only trees are in a block called {name}, and not TREES", end, b"")
        if self.block not in (None, *_TREE_BLOCKS):
            return Stop("truncated: the file ends inside a block, before any tree", end, b"", True)
        return None
