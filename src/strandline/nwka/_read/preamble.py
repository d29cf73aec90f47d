"""Tells trees from other text by the first bytes, and how they stand in the file."""

import re
from typing import NamedTuple

from strandline.errors import ParseError
from strandline.nwka._read._head import Layout
from strandline.streams.input.heads import first_text
from strandline.streams.input.signatures import refuse_other_formats
from strandline.streams.input.source import Input

_SNIFFED = 1 << 16
# Comments, and perhaps a name, before a parenthesis; or a tree that is one leaf.
_START = re.compile(
    rb"\s*(?:#nexus\b|\[|;|(?:(?:'[^\r\n]*'|[^#()\[\t\r\n;:=]{1,200})\s*(?:\[[^\]]*\]\s*)*)?\("
    rb"|(?:'[^\r\n]*'\S*|[^#\s]\S*);\s*$)",
    re.IGNORECASE,
)
# Four or more fields, of which some are like 1(pat): a contact between haplotypes.
_TABLE_ROW = re.compile(
    rb"(?=[^\r\n]*\()(?:[^\s(),;\[']+(?:\(\w+\))?(?:[ \t]+|(?=[\r\n]|\Z))){4,}(?:[\r\n]|\Z)"
)
_NEXUS = re.compile(rb"\s*(?:#nexus\b|begin\s+\w+\s*;)", re.IGNORECASE)
_REVBAYES = re.compile(rb"(Iteration\t[^\r\n]*)\s*([^\r\n]*)")
_PAML = re.compile(rb"([ \t]*\d+[ \t]+(\d{1,9})[ \t]*)[\r\n]\s*\(")
_SNAQ = re.compile(rb";[, ]*(?:with )?-P?loglik")
_PLAINLY_TREES = re.compile(rb"\(\S{255}")
_LOOKALIKES = (
    (rb"\s*tread\b", "a TNT tread file; export it from TNT as NEXUS"),
    (rb'\s*\{\s*"', "JSON, such as jplace; cut out the string of its tree"),
)


class Preamble(NamedTuple):
    layout: Layout = Layout.NEWICK
    size: int = 0  # Of the lines before the trees, without the end of the last.
    stated_trees: int | None = None  # By PAML's first line.
    header: bytes = b""  # Of a table.
    tree_column: int = 0


def _lookalike(head: bytes) -> str | None:
    return next((name for pattern, name in _LOOKALIKES if re.match(pattern, head)), None)


def preamble_of(stream: Input) -> Preamble:
    """Consumes nothing. A table without trees has the ``tree_column`` -1."""
    head, at = first_text(stream, _SNIFFED)
    if _NEXUS.match(stream.peek(256)):  # The splitter follows any later #NEXUS by itself.
        return Preamble(Layout.NEXUS)
    if _NEXUS.match(head):
        return Preamble(Layout.NEXUS, at)
    if table := _REVBAYES.match(head):
        cells = enumerate(table[2].split(b"\t"))
        column = next((index for index, cell in cells if cell.startswith((b"(", b"[&"))), -1)
        header = table[1].rstrip()
        return Preamble(Layout.TABLE, at + table.end(1), None, header, column if table[2] else 0)
    if counts := _PAML.match(head):
        return Preamble(Layout.NEWICK, at + counts.end(1), int(counts[2]) or None)
    if head.lstrip()[:1] == b"(" and _SNAQ.match(head, max(head.find(b";"), 0)):
        return Preamble(Layout.NOTES)
    return Preamble()


def format_of(stream: Input) -> str | None:
    if stream.describe_binary():
        return None
    start, head = bytes(stream.peek(_SNIFFED)[:_SNIFFED]), first_text(stream, _SNIFFED)[0]
    if _TABLE_ROW.match(head):
        return None
    if _START.match(start) or (b"(" in head and (_START.match(head) or _lookalike(head))):
        return "nwka"
    found = preamble_of(stream)
    return "nwka" if found != Preamble() and found.tree_column >= 0 else None


def read_preamble(stream: Input) -> Preamble:
    """As `preamble_of`, but what holds no trees is refused."""
    stream.require_text("trees")
    preamble = preamble_of(stream)
    found = _lookalike(bytes(stream.peek(_SNIFFED)[:_SNIFFED]))
    if found := found or (preamble.tree_column < 0 and "a log with no column of trees") or None:
        raise ParseError(f"expected Newick or NEXUS trees, but this is {found}", stream.name, 1)
    if not _PLAINLY_TREES.match(stream.peek(256)):  # The patterns of others are slow on long lines.
        refuse_other_formats(stream, "Newick or NEXUS trees", "nwka")
    return preamble
