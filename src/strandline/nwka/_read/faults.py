"""Words what the splitter and the parser find."""

import re
from dataclasses import dataclass

from strandline.errors import counted, over_limit, quote
from strandline.nwka._read._build import Batch
from strandline.nwka._read._entries import Fault
from strandline.nwka._read._parse import DEEPEST
from strandline.nwka._read._split import LONGEST, Splitter
from strandline.streams.input.pieces import DamageError

_LITERAL = "give literal=True (--literal)"
_MESSAGES = {
    Fault.ENDED: "truncated: the file ends inside the tree",
    Fault.OPEN_QUOTE: "a quote is never closed",
    Fault.OPEN_BRACKET: "a bracket is never closed",
    Fault.AFTER_QUOTE: "text follows a closing quote, so a mark may be missing or not doubled",
    Fault.STRAY_BRACKET: "a bracket closes that was never opened",
    Fault.STRAY_CLOSE: "a parenthesis closes that was never opened",
    Fault.STRAY_OPEN: (
        "a parenthesis opens after a label, a length or another node; "
        "a comma or a semicolon may be missing, or a name may need quotes"
    ),
    Fault.STRAY_COMMA: "a comma stands outside every parenthesis",
    Fault.LEFT_OPEN: "a semicolon ends the tree",
    Fault.NO_EQUALS: "expected '=' after the tree's name",
    Fault.NO_TREE: "expected a tree after '='",
    Fault.NO_SEMICOLON: "the tree has no semicolon before the END of its block",
    Fault.OTHER_WIDTH: "the row does not have a cell for each column of the first line",
    Fault.AFTER_TREE: "text follows the tree in its cell",
    Fault.TOO_DEEP: f"the nesting is over the limit of {DEEPEST:,} parentheses",
    Fault.TOO_LARGE: "the nodes, or the bytes of their names, are over the limit of 2**31",
    Fault.AMBIGUOUS_COLON: "a field after a colon may be part of a name",
    Fault.AMBIGUOUS_COMMA: "a length seems to have a decimal comma",
    Fault.AMBIGUOUS_FIELD_ORDER: "the fields after colons look like :support:length",
    Fault.AMBIGUOUS_LABEL: "an inner label has leading zeros, so it may be a name and no support",
}
_HINTS = {
    Fault.AMBIGUOUS_COLON: (
        f"put a name that holds a colon in quotes, or {_LITERAL} to read the field as it stands"
    ),
    Fault.AMBIGUOUS_COMMA: (
        f"replace decimal commas with points, or {_LITERAL} if the number after the comma is a leaf"
    ),
    Fault.AMBIGUOUS_FIELD_ORDER: (
        "give support_key='Length' (--support-key Length) if the support comes first, "
        "or support_key='Length2' if it comes second"
    ),
    Fault.AMBIGUOUS_LABEL: (
        "give inner_names=True (--inner-names) to read inner labels as names, "
        f"or {_LITERAL} to read numbers as supports"
    ),
}


@dataclass
class Stop:
    """Why the splitter stopped, with the text from the end of its batch up to that place."""

    message: str
    offset: int  # From the start of the batch.
    beyond: bytes
    forgivable: bool = False


def _holds_complete_trees(text: bytes) -> bool:
    """Then an open quote or bracket has swallowed later trees, and the text is not merely cut."""
    return re.search(rb";[ \t]*[\r\n]", text) is not None


def stop_of(splitter: Splitter, final: bool, damage: DamageError | None) -> Stop | None:
    start, size = splitter.consumed, len(splitter)
    if damage:
        return Stop(str(damage), size, splitter.text(start, size))
    if splitter.has_undeclared_tree:
        message = (
            f"the first line declares {counted(splitter.most_trees, 'tree')}, but more follow; "
            "correct the count, or give allow_truncated=True (--allow-truncated) to read them all"
        )
        return Stop(message, start, b"")
    if splitter.has_tree_after_hash:
        message = (
            "a tree follows '#', so this line may be a tree or a comment; "
            f"delete the line or the '#', or {_LITERAL} to read it as a tree"
        )
        return Stop(message, start, b"")
    if size - start > LONGEST:
        what = f"tree {splitter.trees + 1}, or the command there,"
        blanks = re.split(rb"\S", splitter.text(start, start + 4096), maxsplit=1)[0]
        return Stop(over_limit(what, LONGEST), start + len(blanks), blanks)
    if final and (rest := splitter.text(start, size)).strip().lower() not in (b"", b"end"):
        blanks = rest[: len(rest) - len(rest.lstrip())]
        cause = "a bracket is never closed, or the file is " * (rest.count(b"[") > rest.count(b"]"))
        message = f"{cause}truncated: it ends inside {quote(rest.strip())}"
        return Stop(message, start + len(blanks), blanks, not _holds_complete_trees(rest))
    if final and splitter.trees < splitter.most_trees and not splitter.stopped:
        counts = f"{splitter.most_trees:,} trees, and the file has {splitter.trees:,}"
        return Stop(f"truncated: the first line declares {counts}", start, b"", True)
    return None


def may_be_cut(batch: Batch) -> bool:
    """Whether the batch's fault could be due to the end of the text."""
    ran_out = batch.fault in (Fault.ENDED, Fault.OPEN_QUOTE, Fault.OPEN_BRACKET)
    return ran_out and not batch.fault_is_whole


def describe_fault(batch: Batch) -> Stop:
    fault, offset, depth = Fault(batch.fault), batch.fault_offset, batch.fault_depth
    message = f"tree {batch.fault_tree}: {_MESSAGES[fault]}"
    if fault == Fault.ENDED and batch.fault_is_whole:
        message = f"tree {batch.fault_tree}: the tree is not complete"
    if fault == Fault.STRAY_COMMA and re.search(rb"\d,\d$", batch.text(offset - 1, offset + 2)):
        message += ", perhaps a decimal comma"
    if fault in (Fault.ENDED, Fault.LEFT_OPEN) and depth:
        message += f", with {depth:,} parenthes{'is' if depth == 1 else 'es'} open"
    rest = batch.text(batch.fault_start, len(batch))
    cut = may_be_cut(batch) and not _holds_complete_trees(rest)
    if fault == Fault.ENDED:
        rest = rest[: offset - batch.fault_start]
        offset = batch.fault_start + len(rest.rstrip())
    else:
        near = rest[max(offset - batch.fault_start - 15, 0) :][:40]
        message += f", near {quote(near.rstrip())}" + "; the file may be truncated" * cut
    if hint := _HINTS.get(fault):
        message += f"; {hint}"
    return Stop(message, offset, b"", cut)
