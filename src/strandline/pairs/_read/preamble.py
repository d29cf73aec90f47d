"""Reads what comes before the rows: the header, and from it or from the first rows the layout."""

import io
import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from strandline.errors import ParseError, counted, quote, warn
from strandline.pairs._read import layout as layouts
from strandline.pairs._read.dip_c import is_dip_c_row, make_dip_c_layout, split_sides
from strandline.pairs._read.guessing import (
    could_be_contact,
    guessed_layout,
    is_certain_contact,
    reject_bedpe,
)
from strandline.pairs._read.inference import infer_types
from strandline.pairs.column_names import MOST_COLUMNS, REQUIRED, canonical
from strandline.pairs.genomes import add_mixing_hint, find_internal_conflict
from strandline.pairs.header import Header, odd_size_lines, parsed_header
from strandline.scan.text.strings import encoded
from strandline.streams.input.sheets import retabbed, sheet_separator
from strandline.streams.input.signatures import refuse_other_formats
from strandline.streams.input.source import CHUNK_SIZE, Input
from strandline.streams.pipeline._chunks import count_lines
from strandline.streams.pipeline.chunks import long_line_error

if TYPE_CHECKING:
    from strandline.table.interop.arrow_reading import ArrowFile

ANY_LAYOUT = REQUIRED  # As ``names``, where only the header is wanted.
LONGEST_LINE = 256 << 20
_SAMPLE_BYTES = 1 << 13
_SHEET_BYTES = 1 << 13
_SAMPLE_ROWS = 32


@dataclass
class Preamble:
    header: Header
    lines: int
    layout: layouts.Layout
    separator: int
    has_title_row: bool
    sample: layouts.Rows
    arrow_file: ArrowFile | None = None  # If the rows are in Parquet or Arrow, and not text.
    is_blank: bool = False  # With neither rows nor names for them, its layout is a mere guess.
    mix_assemblies: bool | None = None  # As for `JointHeader`; here for headers among the rows.

    @cached_property
    def header_lines(self) -> frozenset[bytes]:
        return frozenset(encoded("\n".join(self.header.lines)).split(b"\n"))


def _find_rows(stream: Input) -> int:
    """The offset of the first row."""
    at = stream.first_record(indented=False)
    if not stream.peek(at + 1)[at : at + 1]:
        stream.raise_if_damaged()
        if stream.is_truncated and stream.peek(at)[at - 1 : at] not in b"\r\n":
            raise ParseError("truncated within a line of the header", stream.name)
    return at


def _sample(stream: Input, start: int) -> list[bytes]:
    """The first rows. Which they are depends on the text alone, not on how it arrives."""
    size = _SAMPLE_BYTES
    while True:
        text = stream.peek(start + size)
        if any(text.find(end, start, start + size) >= 0 for end in (b"\n", b"\r")):
            break
        if len(text) < start + size:
            stream.raise_if_damaged()
            break
        if size > LONGEST_LINE:
            raise long_line_error(LONGEST_LINE, stream.name, count_lines(text, 0, start) + 1)
        size = min(4 * size, LONGEST_LINE + 1)
    sample = bytes(memoryview(text)[start : start + size])
    lines = sample.splitlines()
    if (len(sample) == size or stream.damaged or stream.is_truncated) and sample[
        -1:
    ] not in b"\r\n":
        lines.pop()
    rows = [line for line in lines[:_SAMPLE_ROWS] if line.strip() and line[:1] != b"#"]
    # Before they are split, which would take fifty times their size.
    widths = (
        row.count(b"\t") + 1 if b"\t" in row else len(row.split(None, MOST_COLUMNS)) for row in rows
    )
    if max(widths, default=0) > MOST_COLUMNS:
        raise _too_wide(stream, count_lines(text, 0, start) + 1)
    return rows


def _too_wide(stream: Input, line: int) -> ParseError:
    return ParseError(f"the columns are over the limit of {MOST_COLUMNS:,}", stream.name, line)


def _tidy(stream: Input) -> layouts.Layout | None:
    """Undo a spreadsheet's quotes and separators, or Dip-C's commas; return Dip-C's layout."""
    start = _find_rows(stream)
    if is_dip_c_row(re.split(rb"[\r\n]", stream.peek(start + 256)[start : start + 256])[0]):
        stream.recode(split_sides)
        return make_dip_c_layout()
    text = bytes(stream.peek(start + _SHEET_BYTES)[max(start - 200, 0) : start + _SHEET_BYTES])
    lines = text.splitlines()[start > 200 :]
    if separator := sheet_separator(lines[:-1] if len(text) > _SHEET_BYTES else lines, 4):
        stream.recode(lambda pieces: retabbed(pieces, separator, LONGEST_LINE))
    return None


def _title_lines(stream: Input) -> int:
    """The size of the few lines, if any, above the format line or a row of column names."""
    size = 0
    for line in bytes(stream.peek(_SAMPLE_BYTES)[:_SAMPLE_BYTES]).splitlines(True)[:9]:
        row = layouts.split_sample([line.rstrip(b"\r\n")])[1][0]
        if re.match(rb"(?i)## ?pairs format|#columns:|#chromsize:", line) or layouts.is_title_row(
            row
        ):
            return size if stream.peek(size)[:size].strip() else 0
        if line.startswith(b"#") or (
            could_be_contact(row) and len(row) > 4 and b"\t" in line.strip()
        ):
            return 0
        if (len(row) > 6 and row[6] in (b"+", b"-")) or is_certain_contact(row):
            return 0
        size += len(line)
    return 0


def _recognises(stream: Input) -> bool:
    """Whether the text looks like pairs, or like one of the layouts that read as pairs."""
    _tidy(stream)
    if _title_lines(stream):
        return True
    start = _find_rows(stream)
    header = parsed_header(bytes(stream.peek(start)[: min(start, 1 << 16)]))
    if header.version or header.columns or header.chromosomes:
        return True
    _, rows = layouts.split_sample(_sample(stream, start))
    return bool(rows) and could_be_contact(rows[0])


def format_of(stream: Input) -> str | None:
    """Tidying changes a stream, so it is tried on a copy of the header and the first rows."""
    if stream.describe_binary():
        return "pairs" if stream.is_arrow_file() else None
    start = _find_rows(stream)
    size = start + max(map(len, _sample(stream, start)), default=0) + 4 * _SAMPLE_BYTES
    copy = Input(io.BytesIO(stream.peek(size)[:size]), stream.name, CHUNK_SIZE)
    return "pairs" if _recognises(copy) else None


def _check_column_lines(header: Header) -> None:
    declarations = {tuple(map(canonical, each.split())): each for each in header.values("columns")}
    if len(declarations) > 1:
        first, *_, last = declarations.values()
        raise layouts.UnknownLayoutError(f"the #columns lines differ: {first!r} and {last!r}")


def _locate_internal_conflict(text: bytes) -> tuple[str | None, int]:
    """Return the first conflict in a header that has one, and the index of its line."""
    lines = text.splitlines()

    def find_conflict(last_index: int) -> str | None:
        return find_internal_conflict(parsed_header(b"\n".join(lines[: last_index + 1])))

    index = bisect_left(range(len(lines)), True, key=lambda last: bool(find_conflict(last)))
    return find_conflict(index), index


def read_preamble(
    stream: Input,
    names: Sequence[str] | None,
    quiet: bool = False,
    *,
    mix_assemblies: bool | None = None,
    infer: bool = True,
) -> Preamble:
    """Consume the header, and leave the stream at the first row.

    Without `infer`, the caller infers the types of unknown columns, as from several files together.
    """
    if stream.is_arrow_file():
        from strandline.pairs._read.arrow_layout import header_in, layout_in
        from strandline.table.interop.arrow_reading import ArrowFile

        file = ArrowFile(stream)
        layout = layout_in(file, None if names is ANY_LAYOUT else names)
        return Preamble(header_in(file), 0, layout, ord("\t"), False, [], file)
    stream.require_text("pairs")
    if not stream.peek(16).startswith(b"## pairs format"):  # That spares compiling the patterns.
        refuse_other_formats(stream, "pairs", "pairs")
    recoded_layout = _tidy(stream)
    above = stream.consume(_title_lines(stream))
    start = _find_rows(stream)
    separator, rows = layouts.split_sample(_sample(stream, start))
    text = stream.consume(start)
    padded = re.match(rb"[^\r\n]*\t\t[\r\n]", text)  # To the width of a spreadsheet.
    kept = b"".join(line.rstrip(b"\t") + b"\n" for line in text.splitlines()) if padded else text
    header, lines = parsed_header(kept), count_lines(above + text, 0, len(above) + len(text))
    declared, cells = header.columns, list[bytes]()
    if titled := bool(rows) and layouts.is_title_row(rows[0]):
        cells = rows.pop(0)
        title = re.match(rb"[^\r\n]*(\r\n?|\n)?", stream.peek(_SAMPLE_BYTES))
        stream.consume(title.end() if title else 0)
        lines += 1
    if len(declared) > MOST_COLUMNS:
        raise _too_wide(stream, lines)
    if not mix_assemblies and find_internal_conflict(header):
        conflict, index = _locate_internal_conflict(text)
        message = add_mixing_hint(f"{conflict}; delete the line that is wrong", mix_assemblies)
        raise ParseError(message, stream.name, count_lines(above, 0, len(above)) + index + 1)
    try:
        if names is None and not titled:
            _check_column_lines(header)
        if names is not None:
            layout = layouts.named_layout(names, rows)
        elif recoded_layout:
            layout = recoded_layout
        elif titled:
            layout = layouts.declared_layout(layouts.title_names(cells, rows), rows)
        elif declared:
            layout = layouts.declared_layout(declared, rows)
        elif header.version:
            layout = layouts.standard_layout(rows)
            reject_bedpe(layout, rows)
        else:
            layout = guessed_layout(rows)
    except layouts.UnknownLayoutError as error:
        line = lines + 1
        if titled:
            line -= 1
        elif header.columns:
            line = count_lines(above + text, 0, len(above) + text.lower().rfind(b"columns")) + 1
        message = f"{error}; name the fields with names= (--names)"
        raise ParseError(message, stream.name, line) from None
    preamble = Preamble(header, lines, layout, separator[0], titled or bool(above), rows)
    preamble.is_blank = not (declared or titled or stream.peek(1) or stream.damaged)
    preamble.mix_assemblies = mix_assemblies
    if infer:
        layout.inferred_types = infer_types([(stream, layout, preamble.separator)])
    if quiet:
        return preamble
    if titles := [line for line in above.splitlines() if line.strip() and line[:4] != b"sep="]:
        warn(
            stream.name,
            f"skipped {counted(len(titles), 'title line')}, first {quote(titles[0].strip())}",
        )
    if sizeless := odd_size_lines(header)[0]:
        warn(stream.name, f"{counted(sizeless, '#chromsize line')} without a size")
    for repair in layout.repairs:
        warn(stream.name, repair)
    return preamble
