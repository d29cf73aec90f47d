"""The ``#samheader`` lines, and the chains of programs that their ``@PG`` records form.

pairtools reads the records in order. One without ``PP`` opens a chain; any other must name the last
record of exactly one chain so far, or every pairtools command that writes pairs stops.
"""

import re
from collections import Counter

from strandline.errors import Severity

_SAM_LINE = re.compile(r"#\s*samheader\s*:", re.IGNORECASE)
_RECORD = re.compile(r"#\s*samheader\s*:\s*@(HD|SQ|PG)\t", re.IGNORECASE)


def _field(record: str, tag: str) -> str | None:
    found = re.search(rf"\t{tag}:([^\t]*)", record)
    return found[1] if found else None


def numbered(line: str, number: int) -> str:
    """A header line of one of several inputs, with its chains kept apart as pairtools does it."""
    found = _RECORD.match(line)
    if not found or found[1] != "PG":
        return line
    return re.sub(r"\t(?:ID|PP):[^\t]*", rf"\g<0>-{number}", line)


def identity(line: str) -> str | None:
    """Header lines with the same identity may stand only once. A ``@PG`` line is never left out."""
    if not (found := _RECORD.match(line)):
        return line
    if found[1] == "SQ":
        return f"@SQ {_field(line, 'SN')} {_field(line, 'LN')}"
    return "@HD" if found[1] == "HD" else None


def move_hd_first(lines: list[str]) -> list[str]:
    """Return header lines with ``@HD`` before the other ``#samheader`` lines, as SAM requires."""
    sam_indices = [index for index, line in enumerate(lines) if _SAM_LINE.match(line)]
    hd_index = next((index for index in sam_indices if identity(lines[index]) == "@HD"), None)
    reordered = list(lines)
    if hd_index is not None:
        reordered.insert(sam_indices[0], reordered.pop(hd_index))
    return reordered


def broken_chain(samheader: list[str]) -> tuple[Severity, str] | None:
    """The first record that pairtools cannot place; only a warning if SAM itself allows it."""
    records = [
        (_field(line, "ID"), _field(line, "PP")) for line in samheader if line.startswith("@PG\t")
    ]
    defined = Counter(name for name, _ in records)
    ends: Counter[str | None] = Counter()
    for name, parent in records:
        if parent is not None and ends[parent] != 1:
            cause = "the last record of several chains"
            if not ends[parent]:
                cause = "not the last record of a chain" if defined[parent] else "not in the header"
            message = f"a chain of @PG lines is broken: {name} follows {parent}, which is {cause}"
            is_valid_sam = defined[parent] == defined[name] == 1
            return "warning" if is_valid_sam else "error", f"{message}; pairtools will refuse it"
        ends[parent] -= 1
        ends[name] += 1
    return None
