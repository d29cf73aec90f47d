"""Reads lists of chromosomes and their sizes: .chrom.sizes, .fai, BED and spreadsheets of them."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from strandline.arguments import bases, wrong
from strandline.errors import ArgumentError, ParseError, counted, over_limit, quote, warn
from strandline.pairs.chromosome_styles import normalize_chromosome
from strandline.pairs.header import Header, with_size_lines
from strandline.scan.text.sheets import as_tab_separated
from strandline.scan.text.strings import decoded
from strandline.streams.input.signatures import refuse_other_formats
from strandline.streams.input.source import LARGEST_HEAD, open_side_file

type Chromosomes = str | os.PathLike[str] | Mapping[str, int] | Iterable[str]
type Sizes = dict[str, int | None]

CHROMOSOMES_PARAMETER = "chromosomes= (--sizes)"
_SAMPLE_LINES = 32
_MOST_TITLE_LINES = 8
_SEQUENCE = r"(chr|chrom|chromosome|contig|scaffold|seq|sequence|ref)[ _.]?"
_TITLES = {
    "name": rf"({_SEQUENCE})?names?|{_SEQUENCE}(id)?|V1",
    "size": rf"({_SEQUENCE})?(size|len|length)s?( \(bp\))?|bp|V2",
    "start": r"(chrom)?start",
    "end": r"(chrom)?end",
}
# Plain, with a point and zeros, or as R writes 1e+05. Three zeros may be a group of digits.
_is_size = re.compile(r"\+?(\d+(\.0{0,2}|\.0{4,})?|\d(\.\d+)?[eE]\+?\d\d?)", re.ASCII).fullmatch
_is_grouped = re.compile(r"\d{1,3}(\D\d{3})+").fullmatch
_is_total = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE).fullmatch


class _RowError(Exception):
    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row, self.message = row, message


def _separator(lines: list[bytes]) -> bytes:
    """That of most rows, and of equals that of the later ones, since a title may come first."""
    if lines and (stated := re.fullmatch(rb'"?sep=([,;|\t])"?', lines[0])):
        return stated[1]
    rows = [row for line in lines if (row := line.strip()) and not re.match(rb'"?#', row)]
    marks = [re.search(rb"\t", row) or re.search(rb"[;, ]", row) for row in rows]
    if found := Counter(mark[0] for mark in reversed(marks) if mark):
        return found.most_common(1)[0][0]
    # A name may hold a bar too, as gi|700 and ctg7|1 do: after a shared start, or before a count.
    cuts = [re.fullmatch(rb"([^|]+)\|(\d{3,}|[A-Za-z]+)", row) for row in rows]
    has_bars = rows and all(cuts) and len({each and each[1] for each in cuts}) == len(rows)
    return b"|" if has_bars and rows[-1][-1:].isdigit() else b"\t"


def _split(text: bytes) -> tuple[list[list[str]], list[int], bytes]:
    """The cells of the lines that have any, those lines' numbers, and the separator."""
    separator = _separator(text[: 1 << 16].splitlines()[:_SAMPLE_LINES])
    lines = re.split(r"\r\n?|\n", decoded(as_tab_separated(text, separator[0])))
    numbers = [
        number
        for number, line in enumerate(lines, 1)
        if line.strip() and not line.lstrip().startswith(("#", "sep="))
    ]
    # Runs of spaces are one separator; with any other a cell may be empty, as pandas' first is.
    blank, pattern = (" \t", r"[ \t]+") if separator == b" " else (" ", r" *\t *")
    cut = re.compile(pattern).split
    uncommented = (re.sub(r"[ \t]#\s.*", "", lines[number - 1]) for number in numbers)
    rows = [cut(line.rstrip(" \t").lstrip(blank)) for line in uncommented]
    return rows, numbers, separator


def _places_by_title(title: list[str]) -> dict[str, int]:
    """Where a row of column names has the name, size, start and end; empty if it is no such row."""
    if title[-2:] == ["0", "1"] and not any(title[:-2]):  # What pandas calls nameless columns.
        return {"name": len(title) - 2, "size": len(title) - 1}
    places: dict[str, int] = {}
    for place, cell in enumerate(title):
        meant = (key for key, words in _TITLES.items() if re.fullmatch(words, cell, re.IGNORECASE))
        if key := next(meant, None):
            places.setdefault(key, place)
    if not places.keys() & {"size", "end"} or any(map(_is_size, title)):
        return {}
    # Else the names are in the last column before the numbers, after any of row numbers.
    places.setdefault("name", min(places.values()) - 1)
    return places


def _is_words(row: list[str]) -> bool:
    """Whether it is a title, as against a name with a size, with a bad size or with none."""
    words = " ".join(row).split()
    if len(words) < 2 or re.fullmatch(r"[-+.]?\d.*|\W*|N/?A|NaN|None|null|inf", words[1], re.I):
        return False
    return len(row) == 1 or not re.search(r"\d|^(chr)?([XYZWM]|MT|[IVX]+) ", f"{row[0]} {row[1]}")


def _count_titles(rows: list[list[str]]) -> int:
    """The leading rows up to one of column names, or else those that are only words."""
    first = rows[: _MOST_TITLE_LINES + 1]
    named = (count for count, row in enumerate(first, 1) if _places_by_title(row))
    return next(named, 0) or next((at for at, row in enumerate(first) if not _is_words(row)), 0)


def _integer(row: int, cell: str, what: str) -> int:
    if cell.isascii() and cell.isdigit() and len(cell) < 19:
        return int(cell)
    if _is_size(cell) and float(cell).is_integer() and float(cell) < 2**53:
        return int(float(cell))
    advice = "; if its digits are grouped, save it without that" * bool(_is_grouped(cell))
    raise _RowError(row, f"{what} must be a whole number, found {cell!r}{advice}")


def _places_by_shape(rows: list[list[str]]) -> dict[str, int]:
    """A third column may be the end of an interval, and the second then its start."""
    wide = [row for row in rows if len(row) > 2 and _is_size(row[1]) and _is_size(row[2])]
    is_fai = all(
        len(row) in (5, 6)
        and all(map(str.isdecimal, row[3:]))
        and 1 <= int(row[4]) - int(row[3]) <= 2  # The bytes of a line, and its bases.
        for row in wide
    )
    # A running total starts as the first size, which as an interval would be empty.
    if (
        not is_fai
        and wide[0][1] != wide[0][2]
        and all(float(row[1]) <= float(row[2]) for row in wide)
    ):
        return {"name": 0, "start": 1, "end": 2}
    is_numbered = all(len(row) == 3 and row[0].isdecimal() for row in rows)
    if is_numbered and not wide and all(_is_size(row[2]) for row in rows):
        return {"name": 1, "size": 2}  # After a data frame's row numbers.
    return {"name": 0, "size": 1}


def _size_place(places: dict[str, int]) -> int:
    """In BED, a whole chromosome's end is its size."""
    return places.get("size", places.get("end", 1))


def _sizes_of(rows: list[list[str]], places: dict[str, int], may_be_grouped: bool) -> Sizes:
    sizes: Sizes = {}
    first, start = places.get("name", 0), places.get("start")
    last = _size_place(places)
    if first < 0:
        raise _RowError(0, "there is no column of names")
    for number, row in enumerate(rows):
        if first >= len(row) or not (name := row[first]) or " " in name:
            found = row[first] if first < len(row) else ""
            raise _RowError(number, f"a name may not be empty or hold a blank, found {found!r}")
        size = None
        if may_be_grouped and len(row) > 2 and row[1] != "0" and _is_grouped(" ".join(row[1:])):
            message = f"the size of {name} may be {''.join(row[1:])}, with its digits grouped"
            raise _RowError(number, f"{message}; save it without that, and with tabs")
        if last < len(row) and row[last]:
            size = _integer(number, row[last], f"the size of {name}")
        if start is not None and (
            size is None
            or name in sizes
            or _integer(number, [*row, ""][min(start, len(row))], "a start")
        ):
            message = f"this looks like BED, and this interval is not the whole of {name}"
            raise _RowError(number, f"{message}; give each name once, with its size alone")
        if sizes.setdefault(name, size) != size:
            raise _RowError(number, f"{name} is listed twice, with different sizes")
    return sizes


def _has_row_names(rows: list[list[str]], title: list[str], places: dict[str, int]) -> bool:
    """R gives them no title. They are numbers, or else the names that no column has."""
    are_longer = all(len(row) == len(title) + 1 for row in rows)
    return are_longer and (places["name"] < 0 or all(row[0].isdecimal() for row in rows))


def _recut(row: list[str]) -> list[str]:
    """Among rows with tabs, one may be indented, or have a space before its size."""
    is_spaced = re.fullmatch(r"\S+ +\d.*", row[0]) and not _is_size("".join(row[1:2]))
    return [*row[0].split(), *row[1:]] if is_spaced or not row[0] else row


def _ends_in_total(
    rows: list[list[str]], places: dict[str, int], path: str | None, line: int
) -> bool:
    """A spreadsheet's last row may add up the others. It takes its name and its sum to tell."""
    name, size = max(places["name"], 0), _size_place(places)
    if len(rows) < 2 or not _is_total(word := "".join(rows[-1][name : name + 1])):
        return False
    cells = ["".join(row[size : size + 1]) for row in rows]
    if all(map(_is_size, cells)) and sum(map(float, cells[:-1])) == float(cells[-1]):
        warn(path, f"skipped the last row, {word}, which is the sum of the sizes")
        return True
    message = f"the last row, {word}, is not the sum of the sizes; remove it"
    raise ParseError(f"{message}, or give the sizes as a mapping if it is a chromosome", path, line)


def _read_rows(source: Any) -> tuple[list[list[str]], dict[str, int], list[int], bytes, str | None]:
    """The rows between any titles and total, what their columns hold, lines, separator and path."""
    with open_side_file(source) as stream:
        refuse_other_formats(stream, "a list of chromosomes")
        text = bytes(stream.peek(LARGEST_HEAD + 1))
        stream.raise_if_damaged()
    if len(text) > LARGEST_HEAD:
        raise ParseError(over_limit("a list of chromosomes", LARGEST_HEAD), stream.name)
    rows, lines, separator = _split(text)
    count = _count_titles(rows)
    titles, rows, lines = rows[:count], rows[count:], lines[count:]
    if not rows:
        raise ParseError("expected a list of chromosomes, but found none", stream.name)
    places = _places_by_title(titles[-1]) if titles else {}
    if places and _has_row_names(rows, titles[-1], places):
        places = {key: place + 1 for key, place in places.items()}
    elif separator == b"\t" and not places:
        rows = list(map(_recut, rows))
    if skipped := titles[: -1 if places else None]:
        first = quote(" ".join(skipped[0]).encode(errors="replace"))
        warn(stream.name, f"skipped {counted(len(skipped), 'title line')}, first {first}")
    places = places or _places_by_shape(rows)
    if _ends_in_total(rows, places, stream.name, lines[-1]):
        rows.pop()
    return rows, places, lines, separator, stream.name


def _read_file(source: Any, requires_sizes: bool = True) -> Sizes:
    """Unless `requires_sizes`, a second column that holds no sizes is ignored. BED is never."""
    rows, places, lines, separator, path = _read_rows(source)
    if not requires_sizes and "start" not in places:
        name_index, size_index = max(places["name"], 0), _size_place(places)
        texts = {
            row[name_index]: "".join(row[size_index:][:1]) for row in rows if name_index < len(row)
        }
        return {name: int(float(text)) if _is_size(text) else None for name, text in texts.items()}
    try:
        return _sizes_of(rows, places, separator != b"\t")
    except _RowError as error:
        raise ParseError(error.message, path, lines[error.row]) from None


def _is_file(given: object) -> bool:
    return isinstance(given, (str, os.PathLike)) or hasattr(given, "read")


def read_subset(chromosomes: Chromosomes) -> Sizes:
    """As `read_chromosomes`, but a file may have any other columns after the names."""
    if _is_file(chromosomes):
        return _read_file(chromosomes, requires_sizes=False)
    return read_chromosomes(chromosomes)


def read_chromosomes(given: Chromosomes) -> Sizes:
    """Names in order, with any sizes: from a mapping, a list, or a file such as a .chrom.sizes."""
    if hasattr(given, "items"):  # cooler and bioframe keep sizes in a pandas Series.
        return {str(name): bases(f"the size of {name}", size) for name, size in given.items()}
    if _is_file(given):
        return _read_file(given)
    if not isinstance(given, Iterable):
        raise wrong("chromosomes or sizes", "a path, a dict of sizes or a list of names", given)
    return dict.fromkeys(given)


def check_sizes(sizes: Sizes, header: Header, parameter: str) -> None:
    """Raise ArgumentError if `sizes`, the value of `parameter`, contradict those of `header`."""
    header_sizes = header.chromsizes
    for name, size in sizes.items():
        if size and header_sizes.get(name, size) != size:
            raise ArgumentError(
                f"{name} has the size {header_sizes[name]} in the header, but {size} in "
                f"{parameter}, so they are of different assemblies; give the names alone to use "
                "them with the header's sizes"
            )


class StyleCheck:
    """Rejects a list of chromosomes that names them in another style than the data does."""

    def __init__(self, names: Iterable[str], header: Header, parameter: str) -> None:
        self._names, self._parameter = set(names), parameter
        # A header may list both 1 and chr1, as that of two species does.
        unlisted_names = self._names.difference(header.chromosomes)
        self._by_normal_form = {normalize_chromosome(name): name for name in unlisted_names}
        self.check_names(header.chromosomes)

    def check_names(self, data_names: list[str]) -> None:
        """Raise ArgumentError if the list has one of `data_names` only in another style."""
        for data_name in data_names if self._by_normal_form else ():
            name = self._by_normal_form.get(normalize_chromosome(data_name))
            if name and data_name not in self._names and name not in data_names:
                raise ArgumentError(
                    f"{self._parameter} has {name!r}, but the pairs have {data_name!r}: the two "
                    "name chromosomes in different styles"
                )


def with_chromosomes(header: Header, given: Chromosomes | None) -> Header:
    """The given names first and in their order, then the header's others in the order of bytes."""
    if given is None:
        return header
    sizes, header_sizes = read_chromosomes(given), header.chromsizes
    check_sizes(sizes, header, CHROMOSOMES_PARAMETER)
    StyleCheck(sizes, header, CHROMOSOMES_PARAMETER)
    names = [*sizes, *sorted(set(header.chromosomes) - set(sizes))]
    return with_size_lines(
        header, {name: sizes.get(name) or header_sizes.get(name) or None for name in names}
    )
