"""Drives the parser threads over one file."""

from typing import Any

from strandline.errors import TRUNCATION_HINT, ParseError, Tally, quote
from strandline.sqg._read import faults
from strandline.sqg._read._parse import LineParser, Streams
from strandline.sqg._read._streams import Repair
from strandline.sqg._read.preamble import Head, LineError, name_prefix
from strandline.sqg._read.truncation import is_incomplete_line
from strandline.streams.input.source import Input
from strandline.streams.pipeline._chunks import Chunk
from strandline.streams.pipeline.chunks import ChunkRunner, fault_in

LONGEST_LINE = 1 << 30


class Loader:
    """The parsed file, up to its first bad line.

    Attributes
    ----------
    words : list
        For each stream of names: the chunks' parts of it, with the names that are no numbers.
    fault : ParseError or None
        The lines before it may hold an earlier one.
    repairs : list of Tally
        By `Repair`.
    unterminated_line : int or None
        The number of the last line, if it was parsed although it has no line end.
    """

    def __init__(self, stream: Input, is_gfa: bool, threads: int) -> None:
        self.path, self.is_gfa, self.prefix = stream.name, is_gfa, name_prefix(stream)
        self.streams, self.head = Streams(threads), Head()
        self.words: list[list[Any]] = [[], [], []]
        self.allow_truncated = stream.allow_truncated
        self.fault: ParseError | None = None
        self.unterminated_line: int | None = None
        self.repairs = [Tally() for _ in range(Repair.REPAIRS)]
        try:
            ChunkRunner(stream, self._parser, self._place, threads, 0, LONGEST_LINE).run_and_close()
        except ParseError as error:
            if not error.line:
                raise
            self.fault = error
        self.head.finish()

    def _parser(self) -> LineParser:
        return LineParser(self.streams, self.is_gfa, self.prefix)

    def _place(self, parser: LineParser, chunk: Chunk) -> int:
        if chunk.unterminated and self.allow_truncated:
            # A cut sequence or walk looks like a complete one, so the line is always discarded.
            parser.parse(chunk.text, chunk.start, chunk.start)
        records, (parts, others) = parser.records, parser.place(chunk.first_line)
        for known, part in zip(self.words, parts, strict=True):
            known += [part] * (part[1] > part[0])
        for repair, found in enumerate(records.repairs):
            self.repairs[repair].add(*found, chunk.first_line)
        read = self.head.read_gfa_line if self.is_gfa else self.head.read_sqg_line
        for line, start, stop in others.tolist():
            try:
                read(bytes(chunk.text[start:stop]), chunk.first_line + line)
            except LineError as error:
                raise ParseError(str(error), self.path, chunk.first_line + line) from None
        if records.fault:
            message = faults.describe_fault(records, chunk, self.is_gfa)
            raise fault_in(chunk, records.fault_start, message, self.path)
        if chunk.unterminated and not self.allow_truncated:
            self.unterminated_line = chunk.first_line
            last_line = bytes(chunk.text[chunk.start : chunk.stop]).rstrip(b"\r\n")
            if is_incomplete_line(last_line, self.is_gfa):
                message = f"the record {quote(b' '.join(last_line[:99].split()))} is incomplete"
                raise fault_in(chunk, chunk.start, message, self.path)
        return records.line

    def make_error(self, message: str, line: int) -> ParseError:
        """Return the error for a line that was parsed, with a hint if that line may be cut."""
        if line == self.unterminated_line:
            message += "; this last line has no line end, so the file may be truncated"
            message += f"; {TRUNCATION_HINT}"
        return ParseError(message, self.path, line)
