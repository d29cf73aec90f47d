"""Checks the ``#`` lines that follow the first row, as ``cat a.pairs b.pairs`` leaves them.

Each line is compared with the file's own header alone. So the result is the same for any chunks,
threads and partitions.
"""

import re

from strandline.pairs._read.preamble import Preamble
from strandline.pairs.column_names import canonical
from strandline.pairs.genomes import add_mixing_hint, find_conflict_or_addition
from strandline.pairs.header import Header, parsed_header
from strandline.streams.pipeline._chunks import count_lines

# With the literal first, the search skips rows at the speed of memchr.
_HASH_LINE = re.compile(rb"#(?<![^\r\n]#)[^\r\n]*")
_HEADER_LINE = re.compile(rb"#(?:#|[ \t]*\w+[ \t]*:)")
_SEPARATE_FILES_HINT = "give the concatenated files as a list or a glob"


def _find_column_conflict(declared: list[str], preamble: Preamble) -> str | None:
    expected = preamble.header.columns or preamble.layout.names
    old, new = list(map(canonical, expected)), list(map(canonical, declared))
    if preamble.layout.title == "custom":  # names= replaces the names, but cannot move a field.
        differs = any(name in old and old.index(name) != new.index(name) for name in new)
    elif preamble.header.columns:
        differs = old != new
    else:
        fields = enumerate(zip(old, new, strict=False), 1)
        differs = any(name not in (other, f"column{number}") for number, (name, other) in fields)
    return f"its columns are {' '.join(declared)}, not {' '.join(expected)}" if differs else None


def describe_conflict(repeated: Header, preamble: Preamble) -> str | None:
    """Return the error message if rows under `repeated` cannot be read under the first header."""
    prefix = "a second header disagrees with the first"
    for columns in repeated.values("columns"):
        if conflict := _find_column_conflict(columns.split(), preamble):
            return f"{prefix}: {conflict}; {_SEPARATE_FILES_HINT}, with columns="
    if preamble.mix_assemblies:
        return None
    if conflict := find_conflict_or_addition(preamble.header, repeated):
        message = f"{prefix}: {conflict}; {_SEPARATE_FILES_HINT}"
        return add_mixing_hint(message, preamble.mix_assemblies)
    return None


def describe_conflict_at(line: bytes, preamble: Preamble) -> str:
    """Return the error message for a line that `check_hash_lines` has rejected."""
    return describe_conflict(parsed_header(line), preamble) or ""


def check_hash_lines(text: bytes, preamble: Preamble) -> tuple[int, int, int, int]:
    """Check the ``#`` lines among the rows of a chunk.

    Returns
    -------
    offset, length : int
        Of the first line that conflicts with the header, or -1 and 0.
    comment_count, first_comment_line : int
        The number of lines that belong to no header, and the index of the first in `text`.
    """
    lines = _HASH_LINE.findall(text)
    new_lines = set(lines) - preamble.header_lines
    # The lines are only examined one by one if there is an error among them.
    if describe_conflict(parsed_header(b"\n".join(new_lines)), preamble):
        for match in _HASH_LINE.finditer(text):
            if match[0] in new_lines and describe_conflict_at(match[0], preamble):
                return match.start(), len(match[0]), 0, 0
    if not (comments := {line for line in new_lines if not _HEADER_LINE.match(line)}):
        return -1, 0, 0, 0
    first = next(match for match in _HASH_LINE.finditer(text) if match[0] in comments)
    return -1, 0, sum(map(comments.__contains__, lines)), count_lines(text, 0, first.start())
