"""Works out which field is which: from the caller, the header or a row of names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from strandline.errors import ArgumentError, counted
from strandline.pairs.column_names import (
    REQUIRED,
    RESERVED,
    canonical,
    default_type,
    is_known_column,
)
from strandline.scan.text.strings import decoded

VACANT = ""  # In place of a name: a field that its writer leaves empty.
NAMES_HINT = "if the fields are in another order, name them with names= (--names)"

_HICPRO = (
    "readID chrom1 pos1 strand1 chrom2 pos2 strand2 insert_size frag_name1 frag_name2 "
    "mapq1 mapq2 allele"
).split()
STRANDS = (b"+", b"-", b".")
# R writes 100000 as 1e+05, and pandas as 100000.0 in a column that has a gap.
is_integer = re.compile(rb"[-+]?(\d+(\.0)?|\d(\.\d+)?[eE]\+\d\d)").fullmatch
_is_pair_type = re.compile(rb"[UNMRWXD]{2}|LL|CX|[CDI][CJ]", re.IGNORECASE).fullmatch
is_real = re.compile(rb"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|nan|inf)", re.IGNORECASE).fullmatch

Rows = list[list[bytes]]


class UnknownLayoutError(Exception):
    """The rows could be read, but perhaps wrongly."""


class InferredType(NamedTuple):
    """The type of a column whose name implies none, and how its first rows spell their numbers.

    A later cell must be spelled likewise, so that two different cells do not load as one number.
    """

    dtype: str  # int64, float64 or text.
    allows_plus_sign: bool = False
    min_decimals: int = 0
    max_padded_decimals: int = 0  # A cell with more decimals may not end in 0.


@dataclass
class Layout:
    """The fields of a row, in order."""

    title: str
    names: list[str]
    types: dict[str, str] = field(default_factory=dict)  # Where the name does not tell.
    guessed: bool = False
    repairs: list[str] = field(default_factory=list)
    inferred_types: dict[str, InferredType] = field(default_factory=dict, compare=False)

    def type_of(self, name: str) -> str:
        """The type that the name or the format implies, before any inference."""
        return self.types.get(name) or default_type(name)

    def is_untyped(self, name: str) -> bool:
        """Whether this is a column whose type is to be inferred."""
        is_column = name != VACANT and name in self.names
        return is_column and name not in self.types and not is_known_column(name)

    def with_field_8_as(self, names: Sequence[str]) -> Layout:
        """It is ``pair_type`` or ``column8`` by the first rows alone, so a caller's or another
        file's name for it counts for more."""
        wanted = [name for name in ("pair_type", "column8") if name in names]
        if (
            len(wanted) != 1
            or self.names[7:8] not in (["pair_type"], ["column8"])
            or wanted[0] in self.names
        ):
            return self
        return replace(self, names=[*self.names[:7], *wanted, *self.names[8:]])

    @property
    def fewest_fields(self) -> int:
        return 1 + max(map(self.names.index, REQUIRED))


def split_sample(lines: list[bytes]) -> tuple[bytes, Rows]:
    """The separator and the fields of the first rows. A space stands for runs of blanks."""
    if lines and lines[0].strip().count(b"\t") + 1 < min(len(lines[0].split()), len(REQUIRED)):
        return b" ", split_at(ord(" "), lines)
    return b"\t", split_at(ord("\t"), lines)


def split_at(separator: int, lines: list[bytes]) -> Rows:
    return list(map(bytes.split if separator == ord(" ") else _split_at_tabs, lines))


def _split_at_tabs(line: bytes) -> list[bytes]:
    cells = line.split(b"\t")
    return [cell.strip(b" ") for cell in cells] if b" " in line else cells


def _required_respelled(names: Sequence[str]) -> list[str]:
    """The first spelling of each required column gives way to ours, as do capitals in any."""
    taken = set(names)
    respelled = [
        usual if (usual := canonical(name)).lower() == name.lower() and usual not in taken else name
        for name in names
    ]
    meanings = [canonical(name) for name in names]
    for required in REQUIRED:
        if required not in respelled and required in meanings:
            respelled[meanings.index(required)] = required
    return respelled


def names_are_doubtful(names: list[str], rows: Rows) -> bool:
    """Whether the name fields of a guess look like coordinates, as in BED or a shifted layout.

    Numbers pass as names if they are short, or if some contact is cis.
    """
    one, other = names.index("chrom1"), names.index("chrom2")
    sides = [(row[one], row[other]) for row in rows if len(row) > max(one, other)]
    long_number = any(name.isdigit() and len(name) > 2 for pair in sides for name in pair)
    return long_number and not any(first == second for first, second in sides)


def has_two_intervals(rows: Rows) -> bool:
    """Whether all rows begin as those of BEDPE do: ``chrom1 start1 end1 chrom2 start2 end2``."""

    def is_interval(start: bytes, end: bytes) -> bool:
        return bool(is_integer(start) and is_integer(end)) and float(start) <= float(end)

    def has_cis(one: int, other: int) -> bool:
        return any(row[one] == row[other] for row in rows)

    has_intervals = bool(rows) and all(
        len(row) > 5
        and row[3] not in (b"+", b"-")
        and is_interval(*row[1:3])
        and is_interval(*row[4:6])
        for row in rows
    )
    # hickit's binned pairs may have this shape too, with their chromosomes in fields 2 and 4.
    return has_intervals and rows[0][0] != b"." and (has_cis(0, 3) or not has_cis(1, 3))


def is_title_row(row: list[bytes]) -> bool:
    """A plain row of column names, as a data frame or ``strandline view`` writes it."""
    return set(REQUIRED) <= {canonical(cell.decode("latin-1")) for cell in row if len(cell) < 20}


def title_names(cells: list[bytes], rows: Rows) -> list[str]:
    """pandas gives its index an empty name, and R gives its row names no cell at all."""
    names = [decoded(cell) for cell in cells]
    while not names[-1]:
        names.pop()
    places = [place for place, name in enumerate(names) if canonical(name) in ("pos1", "pos2")]

    def holds_positions(shift: int) -> bool:
        return all(is_real(row[place + shift]) for row in rows for place in places)

    longer = bool(rows) and all(width_of([row]) == len(names) + 1 for row in rows)
    if longer and names[0] and holds_positions(1):
        if holds_positions(0):
            raise UnknownLayoutError(
                "the rows have one field more than the names: a first or a last"
            )
        names.insert(0, "")
    return [
        name or ("index" if place == 0 else f"column{place + 1}")
        for place, name in enumerate(names)
    ]


def named_layout(names: Sequence[str], rows: Rows) -> Layout:
    """The layout that the caller gave."""
    if isinstance(names, str) or not all(isinstance(name, str) and name for name in names):
        raise TypeError("names must be a list of column names")
    names = _required_respelled(names)
    if len(set(names)) < len(names):
        raise ArgumentError(f"names must differ from each other, got {names}")
    if absent := [name for name in REQUIRED if name not in names]:
        raise ArgumentError(f"names must include {', '.join(absent)}")
    layout = Layout("custom", names)
    for place, name in enumerate(names):
        cells = [row[place] for row in rows if place < len(row)]
        if default_type(name) == "strand" and cells and all(map(bytes.isdigit, cells)):
            layout.types[name] = "numeric_strand"
    return layout


def declared_layout(declared: list[str], rows: Rows) -> Layout:
    """The layout of a ``#columns`` line. Where its names are unknown, the place decides."""
    layout = Layout("pairs", _required_respelled(declared))
    names = layout.names
    by_place = not set(REQUIRED) <= set(names)
    # The position decides only if the required names that are there have their standard positions.
    is_shifted = any(
        names.index(name) != RESERVED.index(name) for name in REQUIRED if name in names
    )
    for place, required in enumerate(REQUIRED, 1):
        if required not in names:
            if is_shifted or place >= len(names) or default_type(names[place]) != "text":
                raise UnknownLayoutError(f"#columns has no {required}")
            names[place] = required
    if by_place and (names_are_doubtful(names, rows) or has_two_intervals(rows)):
        raise UnknownLayoutError("#columns has unknown names, and fields 2 to 5 do not seem to fit")
    seen: set[str] = set()
    for place, name in enumerate(names):
        if name in seen:
            names[place] = f"{name}.{place + 1}"
            layout.types[names[place]] = "text" if name in REQUIRED else default_type(name)
        seen.add(name)
    if len(seen) < len(names):
        repeats = counted(len(names) - len(seen), "repeated name")
        layout.repairs.append(f"{repeats} in #columns: added the field number")
    for place in (5, 6):
        unknown = place < len(names) and default_type(names[place]) == "text"
        if unknown and holds_strands(rows, place):
            layout.types[names[place]] = "strand"
    if names[-2:] == ["frag1", "frag2"] and rows and all(_has_gap(row, len(names)) for row in rows):
        names.insert(-2, VACANT)
        layout.repairs.append("skipped 1 undeclared empty field before frag1 in every row")
    return layout


def _has_gap(row: list[bytes], declared: int) -> bool:
    """Before pairix 0.3.0, fragment_4dnpairs.pl put two tabs before the fields it added."""
    return len(row) == declared + 1 and not row[-3] and bool(row[-2]) and bool(row[-1])


def holds_strands(rows: Rows, place: int) -> bool:
    return any(row[place] in (b"+", b"-") for row in rows if place < len(row))


def numbered(names: Sequence[str], width: int) -> list[str]:
    return [*names, *(f"column{place + 1}" for place in range(len(names), width))]


def width_of(rows: Rows) -> int:
    """The fields of the longest row, trailing empty ones aside."""
    return max((b"\t".join(row).rstrip(b"\t").count(b"\t") + 1 for row in rows), default=0)


def standard_layout(rows: Rows) -> Layout:
    """The reserved columns, then any pair types and numbered ones; or HiC-Pro's, as plain."""
    if rows and len(rows[0]) >= 7 and {rows[0][3], rows[0][6]} <= {b"+", b"-"}:
        width = max(width_of(rows), min(len(rows[0]), len(_HICPRO)))
        return Layout("HiC-Pro", numbered(_HICPRO[:width], width))
    names = numbered(RESERVED, width_of(rows))
    for place in (5, 6):
        # hickit's binned output has a count and a probability here.
        cells = [row[place] for row in rows if place < len(row) and row[place]]
        if cells and not any(cell in STRANDS for cell in cells):
            names[place] = f"column{place + 1}"
    eighth = [row[7] for row in rows if len(row) > 7 and row[7] not in (b"", b".")]
    if eighth and all(map(_is_pair_type, eighth)):
        names[7] = "pair_type"
    return Layout("pairs", names)
