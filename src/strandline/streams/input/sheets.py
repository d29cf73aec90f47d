"""Tables that went through a spreadsheet, R or pandas: quoted fields, commas and semicolons."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice, zip_longest
from typing import NamedTuple

from strandline.scan.text.sheets import as_tab_separated
from strandline.streams.input.pieces import DamageError, Loaded, Piece, piece_bytes

# Columns of identifiers. A quote is expected in these only if the first rows have one.
_IDENTIFIER_COLUMN = re.compile(rb"readID|(chr|chrom|strand)[12]|pair_type")
_NUMBER = re.compile(rb"[-+]?[\d.]+(e[-+]?\d+)?")


class Dialect(NamedTuple):
    """The arguments of `as_tab_separated`."""

    separator: bytes
    minimal_quoting: bool = False


def _form(row: bytes, fewest_fields: int) -> tuple[bytes, bool] | None:
    """A row's separator, and whether it has quoted fields; None if it has too few fields."""
    if b'"' not in row and row.strip().count(b"\t") + 1 >= fewest_fields:
        return b"\t", False
    bare = re.sub(rb"(?<=[,;]) +", b"", re.sub(rb'"[^"\t]*"', b"x", row))
    counts, words = {each: bare.count(each) for each in (b";", b",", b"|")}, len(bare.split())
    counts[b"|"] *= words == 1  # Names often hold it.
    if row.strip().count(b"\t") + 1 >= fewest_fields:
        separator = b"\t"
    elif len(row.split()) >= fewest_fields and sum(map(bytes.isdigit, row.split())) > 1:
        separator = b" "
    elif max(counts.values()) >= max(fewest_fields - 1, words):
        separator = max(counts, key=counts.__getitem__)
    elif words >= fewest_fields:
        separator = b" "
    else:
        return None
    # One quoted field may be a read's own name; a program quotes both chromosomes.
    fields = row.split(separator)
    return separator, sum(len(each) > 1 and each[0] == each[-1] == 34 for each in fields) > 1


def _may_have_escaped_quotes(lines: list[bytes], fewest_fields: int) -> bool:
    """Whether this is TSV under a row of names, with a quoted cell or a column of free text.

    A file that has neither is not recoded, so that it can be indexed and read in parallel.
    """
    names, *rows = [line.split(b"\t") for line in lines if line] or [[]]
    if len(names) < fewest_fields or names[0].startswith(b"#") or any(map(bytes.isdigit, names)):
        return False
    return any(b'""' in line for line in lines) or any(
        not _IDENTIFIER_COLUMN.fullmatch(name) and not any(map(_NUMBER.fullmatch, cells))
        for name, *cells in zip_longest(names, *rows, fillvalue=b"")
    )


def sheet_separator(lines: list[bytes], fewest_fields: int) -> Dialect | None:
    """From a file's first lines: its dialect, or None if it can be read as it stands."""
    if separator := _detect_separator(lines, fewest_fields):
        return Dialect(separator)
    return Dialect(b"\t", True) if _may_have_escaped_quotes(lines, fewest_fields) else None


def _detect_separator(lines: list[bytes], fewest_fields: int) -> bytes | None:
    """The separator of a spreadsheet's lines, or None for plain rows."""
    if lines and (stated := re.fullmatch(rb'"?sep=([,;|\t])"?', lines[0])):
        return stated[1]
    filled = (line for line in lines if not line.startswith((b"#", b'"#')) and line.strip(b" \t,;"))
    rows = list(islice(filled, 8))
    quoted_header = any(line.count(b'"') > 1 for line in lines[:99] if line[:2] == b'"#')
    # Most rows decide, and of equals the later ones, since a title may come first.
    forms = [form for row in rows if (form := _form(row, fewest_fields))]
    if not forms:
        padding = next(filter(None, (re.search(rb"([,;])\1\1$", line) for line in lines)), None)
        return padding[1] if padding and not rows else b"\t" if quoted_header else None
    separator = Counter(each for each, _ in reversed(forms)).most_common(1)[0][0]
    # Names may hold more bars than a row has commas, but a row of column names holds none.
    if (
        separator == b"|"
        and forms[0][0] in b",;"
        and len({row.count(forms[0][0]) for row in rows}) == 1
    ):
        separator = forms[0][0]
    quoted = [is_quoted for each, is_quoted in forms if each == separator]
    # Numbers need no quotes, so only the row of names may have them.
    return separator if quoted[0] or quoted_header or separator not in b" \t" else None


def retabbed(pieces: Iterable[Piece], dialect: Dialect, longest: int) -> Iterator[Piece]:
    """Each line keeps its number. One that is too long passes on, for the reader to refuse."""

    def convert_lines(lines: bytearray) -> bytearray:
        if dialect.minimal_quoting and b'"' not in lines:
            return lines
        return as_tab_separated(bytes(lines), dialect.separator[0], dialect.minimal_quoting)

    carried = bytearray()
    for piece in pieces:
        text, damage = piece_bytes(piece)
        searched = len(carried)
        carried += text
        cut = max(carried.rfind(b"\n", searched), carried.rfind(b"\r", searched)) + 1
        if cut or len(carried) > longest:
            yield Loaded(convert_lines(carried[:cut]) if cut else carried)
            carried = carried[cut:] if cut else bytearray()
        if damage:
            raise DamageError(str(damage), corrupt=damage.corrupt)
    yield Loaded(convert_lines(carried))
