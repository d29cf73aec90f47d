"""Runs the parser threads over ASCII text or binary segments.

A chunk may end inside a line: a string can hold a line break, and a binary file need not have an
index. The next chunk is then parsed again, in its turn, with the unfinished line in front.
"""

from collections.abc import Callable, Iterator

from strandline.errors import ParseError, Tally, counted
from strandline.streams.input.seekable import SeekableText
from strandline.streams.input.source import Input
from strandline.streams.pipeline._chunks import Chunk
from strandline.streams.pipeline.chunks import ChunkRunner, Enough, fault_in, runner_of_steps
from strandline.vgp._read._build import Fault, LineBuilder
from strandline.vgp._read._decode import BinaryParser
from strandline.vgp._read._parse import TextParser
from strandline.vgp._read.binary import BinaryFile, Segment
from strandline.vgp._read.faults import describe_fault
from strandline.vgp._read.preamble import Preamble

LONGEST_LINE = 1 << 30


def _unparsed(parser: TextParser, chunk: Chunk) -> bytearray:
    return chunk.text[parser.consumed : chunk.stop]


class TextFeed:
    """Parses ASCII text.

    Attributes
    ----------
    partial_letter : str or None
        The letter of an incomplete last line that `allow_truncated` has dropped.
    line_breaks : Tally
        The strings that contain a line break.
    """

    def __init__(
        self, stream: Input, preamble: Preamble, builder: LineBuilder, threads: int
    ) -> None:
        stream.consume(preamble.size)
        self._stream, self._schema = stream, preamble.header.schema
        self._runner = ChunkRunner(
            stream, lambda: TextParser(builder), self._place, threads, preamble.lines, LONGEST_LINE
        )
        self._unfinished, self._needed, self._unfinished_line = bytearray(), 0, 0
        self._blank_lines, self._header_lines, self.line_breaks = Tally(), Tally(), Tally()
        self._last_filled = 0
        self.partial_letter: str | None = None

    def run(self, enough: Enough) -> bool:
        more = self._runner.run(enough)
        if not more and self._unfinished:
            raise self._past_the_end()
        return more

    def _past_the_end(self) -> ParseError:
        message = "a string is longer than the rest of the file: truncated, or its length is wrong"
        return ParseError(message, self._stream.name, self._unfinished_line)

    def _accept_unterminated_line(self, chunk: Chunk) -> bool:
        """Return whether to keep a last line without a line end; raise if it is incomplete.

        It is parsed with every letter loaded, since the lists of other letters are only skipped.
        """
        parser = TextParser(LineBuilder(self._schema, "".join(self._schema.lines), 1))
        parser.parse(chunk.text, chunk.start, chunk.stop)
        letter = chr(chunk.text[chunk.start])
        if self._stream.allow_truncated:
            line = self._schema.lines.get(letter)
            may_lack_digits = line and line.fields and line.fields[-1].startswith(("INT", "REAL"))
            if parser.fault or may_lack_digits:
                self.partial_letter = letter
            return self.partial_letter is None
        if parser.fault == Fault.INCOMPLETE:
            message = "a string is shorter than its length says"
            raise fault_in(chunk, chunk.stop - 1, message, self._stream.name)
        if parser.fault:
            message = describe_fault(parser, chunk, self._schema, binary=False)
            raise fault_in(chunk, parser.fault_offset, message, self._stream.name)
        return True

    def _place(self, parser: TextParser, chunk: Chunk) -> int:
        first_line = chunk.first_line
        if self._unfinished:
            self._unfinished += memoryview(chunk.text)[chunk.start : chunk.stop]
            if len(self._unfinished) < self._needed:
                parser.discard()
                return 0
            chunk = Chunk.holding(self._unfinished, first_line)
            parser.parse(chunk.text, chunk.start, chunk.stop)
        elif chunk.unterminated:
            parser.discard()
            if not self._accept_unterminated_line(chunk):
                return 0
            parser.parse(chunk.text, chunk.start, chunk.stop)
        parser.place()
        if parser.fault not in (Fault.NONE, Fault.INCOMPLETE):
            message = describe_fault(parser, chunk, self._schema, binary=False)
            raise fault_in(chunk, parser.fault_offset, message, self._stream.name)
        self._unfinished, self._needed = _unparsed(parser, chunk), parser.needed
        self._unfinished_line = first_line + parser.lines
        if self._stream.text_span and self._needed > self._stream.text_span[2] + 1:
            raise self._past_the_end()
        if self._needed > LONGEST_LINE:
            message = f"a string's length puts its line over the limit of {LONGEST_LINE >> 20} MiB"
            raise ParseError(message, self._stream.name, self._unfinished_line)
        tallies = self._blank_lines, self._header_lines, self.line_breaks
        for tally, found in zip(tallies, parser.oddities, strict=True):
            tally.add(*found, first_line)
        if parser.last_filled >= 0:
            self._last_filled = first_line + parser.last_filled
        return parser.lines

    def close(self) -> None:
        self._runner.close()

    def warnings(self) -> Iterator[str]:
        blanks, strays = self._blank_lines, self._header_lines
        if blanks and blanks.first_line < self._last_filled:
            advice = "the ONEcode tools take an empty line for the end of the data"
            yield blanks.describe("skipped {} and read on; " + advice, "empty line")
        if strays:
            yield strays.describe("skipped {} in the data", "header line")


class _SegmentSteps:
    """One thread's steps. There is no stitch step, as only decoding shows where a line ends."""

    def __init__(
        self,
        text: SeekableText,
        parser: BinaryParser,
        place: Callable[[BinaryParser, Chunk, Segment], None],
    ) -> None:
        self._text, self._parser, self._place = text, parser, place
        self._chunk = Chunk()

    def load(self, segment: Segment) -> None:
        self._segment = segment
        self._chunk.load(self._text.piece(segment.start, segment.stop))

    def parse(self) -> None:
        chunk, segment = self._chunk, self._segment
        self._parser.discard()  # What is not decoded here leaves nothing to store.
        if segment.safe_start and not chunk.damage:
            self._parser.decode(chunk.text, chunk.start, chunk.stop, not segment.safe_stop)

    def place(self) -> None:
        self._place(self._parser, self._chunk, self._segment)

    def store(self) -> None:
        self._parser.store()


class BinaryFeed:
    """Decodes binary segments.

    Attributes
    ----------
    partial_letter : str or None
        In a truncated file, the letter of the first line that could not be decoded. It is empty if
        the data ends before that letter.
    """

    def __init__(
        self,
        file: BinaryFile,
        segments: Iterator[Segment],
        builder: LineBuilder,
        threads: int,
        show_position: Callable[[int], None],
    ) -> None:
        self._file, self._segments, self._show_position = file, segments, show_position
        self._text = file.text
        self._runner = runner_of_steps(
            self._next_segment,
            lambda: _SegmentSteps(self._text, file.make_parser(builder), self._place),
            threads,
        )
        self._unfinished, self._needed = bytearray(), 0
        self.partial_letter = file.partial_letter
        self._undecodable_bytes = 0

    def run(self, enough: Enough) -> bool:
        return self._runner.run(enough)

    def _next_segment(self) -> Segment | None:
        segment = None if self._undecodable_bytes else next(self._segments, None)
        self._show_position(segment.stop if segment else self._text.size)
        return segment

    def _place(self, parser: BinaryParser, chunk: Chunk, segment: Segment) -> None:
        if chunk.damage:
            self._file.fail(chunk.damage, segment.start)
        if self._undecodable_bytes:
            parser.discard()
            return
        if not segment.safe_start:
            self._unfinished += memoryview(chunk.text)[chunk.start : chunk.stop]
            if len(self._unfinished) < self._needed and not segment.safe_stop:
                return
            chunk = Chunk.holding(self._unfinished)
            parser.decode(chunk.text, chunk.start, chunk.stop, not segment.safe_stop)
        parser.place()
        shift = segment.stop - chunk.stop  # From a place in the chunk to one in the file.
        line_start = parser.consumed + shift
        if parser.fault == Fault.NO_CODE and self._file.is_truncated:
            self.partial_letter = self._file.get_letter(chunk.text[parser.consumed])
            self._undecodable_bytes = self._file.data_stop - line_start
            return
        if parser.fault not in (Fault.NONE, Fault.INCOMPLETE):
            message = describe_fault(parser, chunk, self._file.header.schema, binary=True)
            self._file.fail(message, parser.fault_offset + shift)
        if parser.fault and line_start + parser.needed > self._file.data_stop:
            self._file.fail(
                "corrupt data: a line's length goes past the end of the data", line_start
            )
        if parser.fault and segment.safe_stop:
            message = f"corrupt data or index: the offset {segment.stop} lies within this line"
            self._file.fail(message, line_start)
        self._unfinished = _unparsed(parser, chunk)
        self._needed = max(parser.needed, 2 * len(self._unfinished))

    def close(self) -> None:
        self._runner.close()

    def warnings(self) -> Iterator[str]:
        if self._undecodable_bytes:
            yield (
                f"{counted(self._undecodable_bytes, 'byte')} of this truncated file cannot be "
                f"decoded, since the Huffman code of its {self.partial_letter} lines was in the "
                "footer; to read past them, leave that letter out of lines="
            )
