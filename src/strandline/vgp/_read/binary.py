"""The frame of a binary file: its footer, and where its data can be split."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from strandline.errors import NUL_FOUND, TRUNCATION_HINT, ParseError
from strandline.streams.input.seekable import SeekableText
from strandline.streams.output.sinks import FAILURE_MARKER
from strandline.streams.pipeline._chunks import Chunk
from strandline.vgp._codes._huffman import Code
from strandline.vgp._codes.huffman import load_code
from strandline.vgp._codes.line_codes import line_codes
from strandline.vgp._read._build import Fault, LineBuilder
from strandline.vgp._read._decode import BinaryParser, read_varint
from strandline.vgp._read.faults import describe_fault
from strandline.vgp._read.preamble import Preamble
from strandline.vgp.header import read_figure
from strandline.vgp.schema import Definition, define_schema
from strandline.vgp.tokens import Tokens

_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()
_SCAN_BYTES = 16 << 20
_LIST_SCHEMA = define_schema("footer", (), [Definition("D", "L", ("INT_LIST",))])


class Segment(NamedTuple):
    """Stored data. An end is ``safe`` if a line is known to begin there."""

    start: int
    stop: int
    safe_start: bool
    safe_stop: bool


class _StoredList(NamedTuple):
    code_name: str
    coded: int
    start: int
    stop: int
    length: int


def _iso_date(text: str) -> str | None:
    if match := re.match(r"\d{4}-\d\d-\d\d", text):
        return match[0]
    match = re.match(rf"\w+ ({'|'.join(_MONTHS)}) +(\d+) [\d:]+ (\d{{4}})", text)
    return match and f"{match[3]}-{_MONTHS.index(match[1]) + 1:02}-{int(match[2]):02}"


class BinaryFile:
    """Reads the footer, and adds its figures to the header. Indexes are decoded on first use.

    Attributes
    ----------
    is_truncated : bool
        Whether the file lacks the end of its footer, which `allow_truncated` permits.
    partial_letter : str or None
        If the data is truncated too, the letter of the incomplete line at `data_stop`. It is empty
        if the file ends between two lines.
    """

    def __init__(self, text: SeekableText, preamble: Preamble, allow_truncated: bool) -> None:
        self.text = text
        self.header = header = preamble.header
        self.data_start = preamble.size
        self._version = header.version or (2, 1)
        self._date = _iso_date(header.provenance[-1].date) if header.provenance else None
        if self._version == (1, 0) or (self._version == (1, 1) and (self._date or "9") < "2020-10"):
            version = ".".join(map(str, self._version))
            message = f"binary version {version} from before October 2020 is not supported"
            raise ParseError(
                f"{message}; convert it to ASCII with the tools of its time", text.name, 1
            )
        self._codes: dict[str, Code] = {}
        self._lists: dict[str, _StoredList] = {}
        self._decoded: dict[str, NDArray[np.int64]] = {}
        self._first_base_high: bool | None = None if self._version == (1, 1) else False
        self._letters = line_codes(self._version, "".join(header.schema.lines))
        self.partial_letter: str | None = None
        footer_start = self._find_footer(allow_truncated)
        self.is_truncated = footer_start is None
        if footer_start is not None:
            self.data_stop = footer_start - 1
            self._read_footer(text.size - 10)
        else:
            self.data_stop, self.partial_letter = self._scan_data()
            if self.partial_letter is None:
                with suppress(ParseError):  # The lines before the end still hold Huffman codes.
                    self._read_footer(text.size)

    def fail(self, message: str, offset: int) -> NoReturn:
        if self._version < (2, 1):
            message += f" (in binary version {self._version[0]}.{self._version[1]})"
        raise ParseError(f"byte {offset}: {message}", self.text.name)

    def get_letter(self, first_byte: int) -> str:
        """Return the letter of the data line that begins with this byte."""
        return self._letters[(first_byte & 0x7F) >> 1] if first_byte & 0x80 else chr(first_byte)

    def _find_footer(self, allow_truncated: bool) -> int | None:
        """Return the offset of the footer, or None for a truncated file if that is allowed."""
        size = self.text.size
        tail = self.text.read(max(size - len(FAILURE_MARKER), self.data_start), size)
        if tail == FAILURE_MARKER:
            self.fail(NUL_FOUND, size - len(FAILURE_MARKER) + 1)
        offset = int.from_bytes(tail[-8:], "little", signed=True)
        if len(tail) < 10 or tail[-10:-8] != b"^\n":
            cause, position = "truncated: the file does not end with a footer", size
        elif self.data_start < offset <= size - 10 and self.text.read(offset - 1, offset) == b"\n":
            return offset
        else:
            cause = f"bad footer offset {offset}: the file is corrupt or truncated"
            position = size - 8
        if not allow_truncated:
            self.fail(f"{cause}; {TRUNCATION_HINT}", position)
        return None

    def _scan_data(self) -> tuple[int, str | None]:
        """Return `data_stop` and `partial_letter` of a truncated file.

        No letter is loaded, so coded lists are skipped and their Huffman codes are not needed.
        """
        parser = self._parser(LineBuilder(self.header.schema, "", 1), False)
        start, size = self.data_start, _SCAN_BYTES
        while start < self.text.size:
            chunk = Chunk.holding(self.text.read(start, start + size))
            is_last = start + size >= self.text.size
            parser.decode(chunk.text, chunk.start, chunk.stop, not is_last)
            start += parser.consumed - chunk.start
            if parser.fault == Fault.INCOMPLETE and not is_last:
                size = max(_SCAN_BYTES, 2 * (chunk.stop - parser.consumed))
            elif parser.fault == Fault.INCOMPLETE:
                return start, self.get_letter(chunk.text[parser.consumed])
            elif parser.fault:
                if chunk.text[parser.consumed] == ord("\n"):
                    return start, None
                message = describe_fault(parser, chunk, self.header.schema, binary=True)
                self.fail(message, start + parser.fault_offset - parser.consumed)
        return start, ""

    def _read_footer(self, end: int) -> None:
        at, letters = self.data_stop + 1, line_codes(self._version)
        while at < end:
            line = self.text.read(at, min(at + 1024, end))
            code = letters[(line[0] & 0x7F) >> 1 :][:1] if line[0] & 0x80 else chr(line[0])
            try:
                if code == "\n":
                    size = 1
                elif code in ("#", "@", "+", "%"):
                    if self.is_truncated and b"\n" not in line:
                        return
                    tokens = Tokens(line, None, 1)
                    read_figure(tokens, code, self.header.declared)
                    tokens.end_line()
                    size = tokens.at
                elif code == ";" and line[0] & 0x80:
                    length, used = read_varint(line[2:])
                    size = 2 + used + length
                    self._codes[chr(line[1] & 0x7F)] = load_code(line[2 + used : size])
                elif code in ("&", "*") and line[0] & 0x80:
                    size = self._note_list(code, line, at)
                else:
                    raise ValueError(f"no footer line starts with byte {line[0]:#04x}")
                if not 0 < size <= end - at:
                    raise ValueError("a list is longer than the file")
            except (ValueError, IndexError) as error:
                part = "Huffman code table" if code == ";" else "footer"
                self.fail(f"corrupt {part}: {getattr(error, 'message', error)}", at)
            at += size

    def _note_list(self, code: str, line: bytes, offset: int) -> int:
        """Find the extent of an index without reading it."""
        named = code == "&" and self._version == (2, 1)
        name = "*" if code == "*" else chr(line[1]) if named else self.header.schema.objects[-1:]
        at = start = 1 + named
        length, used = read_varint(line[at:])
        at += used + (read_varint(line[at + used :])[1] if length else 0)
        if length > 1:
            width, at = line[at], at + 1
            bits, used = read_varint(line[at:]) if line[0] & 1 else (8 * width * (length - 1), 0)
            at += used + (max(bits, 0) + 7) // 8
        if offset + at <= self.text.size:
            self._lists[name] = _StoredList(code, line[0] & 1, offset + start, offset + at, length)
        return at

    def _decode_list(self, name: str) -> NDArray[np.int64]:
        stored = self._lists[name]
        builder = LineBuilder(_LIST_SCHEMA, "L", 1)
        code = self._codes.get(stored.code_name)
        parser = BinaryParser(builder, b"LL", {"L": code} if code else {}, False)
        chunk = Chunk.holding(
            bytes([0x80 | stored.coded]) + self.text.read(stored.start, stored.stop)
        )
        parser.decode(chunk.text, chunk.start, chunk.stop, False)
        if parser.fault:
            self.fail("corrupt footer: an index cannot be decoded", stored.start)
        parser.place()
        parser.store()
        values: NDArray[np.int64] = builder.take(1)[1]["L"][2].view(np.int64)
        return values

    def index(self, letter: str) -> NDArray[np.int64] | None:
        """Where each object of a letter begins; None if the file does not say."""
        if letter not in self._decoded:
            if letter not in self._lists:
                return None
            offsets = self._decode_list(letter)[self._version == (2, 1) :]
            if len(offsets) and not (
                self.data_start <= offsets[0] <= offsets[-1] < self.data_stop
                and (offsets[1:] > offsets[:-1]).all()
            ):
                message = f"corrupt footer: the index of {letter} has a bad offset"
                self.fail(message, self._lists[letter].start)
            self._decoded[letter] = offsets
        return self._decoded[letter]

    def group_sizes(self) -> NDArray[np.int64] | None:
        """Before 2.1 the footer has the true sizes, and the counts in group lines mean nothing."""
        if "*" in self._lists:
            return np.diff(self._decode_list("*"))
        return np.empty(0, np.int64) if self.is_truncated and self._version < (2, 1) else None

    def segments(self, start: int, stop: int, size: int, most_entries: int) -> Iterator[Segment]:
        """Cut a run of lines into about ``size`` bytes each, at objects where an index allows."""
        usable = [
            index
            for letter in self.header.schema.objects
            if stop - start > size and letter in self._lists
            if self._lists[letter].length <= most_entries
            if (index := self.index(letter)) is not None and len(index)
        ]
        safe = True
        while start < stop:
            usable = [index for index in usable if index[-1] >= start + size]
            cut = min([stop, *(int(index[index.searchsorted(start + size)]) for index in usable)])
            near = cut - start <= 4 * size
            yield Segment(start, cut if near else start + size, safe, near)
            start, safe = cut if near else start + size, near

    def make_parser(self, builder: LineBuilder) -> BinaryParser:
        if self._first_base_high is None:
            self._first_base_high = self._find_base_order()
        return self._parser(builder, self._first_base_high)

    def _parser(self, builder: LineBuilder, first_base_high: bool) -> BinaryParser:
        letters = bytes(ord(letter) for letter in self._letters for _ in range(2))
        return BinaryParser(builder, letters, self._codes, first_base_high)

    def _find_base_order(self) -> bool:
        """Until 20 December 2022, version 1.1 packed the first base into the top bits.

        Nothing marks this but which end of a last byte is zero padding, and the date.
        """
        parser = self._parser(LineBuilder(self.header.schema, "", 1), False)
        stop = min(self.data_stop, self.data_start + _SCAN_BYTES)
        chunk = Chunk.holding(self.text.read(self.data_start, stop))
        parser.decode(chunk.text, chunk.start, chunk.stop, True)
        if parser.high_bits_used != parser.low_bits_used:
            return parser.high_bits_used
        has_dna = any(
            "DNA" in line.fields and (self.is_truncated or f"+ {letter}" in self.header.declared)
            for letter, line in self.header.schema.lines.items()
        )
        if self._date is None and has_dna:
            raise ParseError(
                "this binary file of version 1.1 has no date or padding bits that give the order "
                "of its packed bases; convert it to ASCII with the tools that wrote it",
                self.text.name,
            )
        return self._date is not None and self._date < "2022-12-20"
