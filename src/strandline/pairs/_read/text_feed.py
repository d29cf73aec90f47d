"""Drives the parser threads over the text of one file, or of several with one layout."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from strandline.errors import ParseError, Tally, warn
from strandline.pairs._read._build import RowBuilder
from strandline.pairs._read._parse import RowParser
from strandline.pairs._read.faults import fault_of
from strandline.pairs._read.inference import InferredTypeError, replace_message
from strandline.pairs._read.plan import Plan
from strandline.pairs._read.preamble import LONGEST_LINE, Preamble
from strandline.pairs._read.repeated_headers import check_hash_lines
from strandline.scan.text.rows import RowSplitter
from strandline.streams.input.pieces import END, Piece
from strandline.streams.input.source import Input
from strandline.streams.pipeline._chunks import Chunk
from strandline.streams.pipeline.chunks import ChunkRunner, DamagedTextError, Enough, Pieces

if TYPE_CHECKING:
    from strandline.pairs._read.where import Where

_WORTH_THREADS = 1 << 20  # Bytes of text.
_LEAST_COMPRESSION = 3  # Of usual pairs files.


class FileText(NamedTuple):
    pieces: Pieces
    preamble: Preamble
    is_whole: bool = True  # If not, its line numbers are not those of the file.
    is_indexed: bool = False  # It is the ranges that an index gave.


class _Texts:
    """Texts end to end, with END between them. One is opened when the one before has been cut."""

    def __init__(self, first: FileText, later: Iterable[FileText]) -> None:
        self._cutting, self._later = first.pieces, iter(later)
        self.unplaced = deque([first])  # The place step is at the first of these.
        self.preambles = [first.preamble]  # Of the texts that have been opened.
        self.consumed = first.pieces.consumed
        self.allow_truncated = first.pieces.allow_truncated
        self.sequential = first.pieces.sequential or later != ()

    @property
    def name(self) -> str | None:
        return self.unplaced[0].pieces.name

    def next_piece(self) -> Piece | None:
        if (piece := self._cutting.next_piece()) is not None:
            return piece
        if (text := next(self._later, None)) is None:
            return None
        self._cutting = text.pieces
        self.unplaced.append(text)
        self.preambles.append(text.preamble)
        return END


class TextFeed:
    """All files go through one set of threads, so these need not wait at the end of a small one.

    ``file_codes`` has one for each file, if the plan has a column of their names.
    """

    def __init__(
        self,
        builder: RowBuilder,
        plan: Plan,
        first: FileText,
        where: Where | None,
        threads: int,
        later: Iterable[FileText] = (),
        file_codes: Sequence[int] = (),
    ) -> None:
        self._builder, self._plan, self._where = builder, plan, where
        self._layout, self._separator = first.preamble.layout, first.preamble.separator
        self._sieve_plan = where.plan(self._layout) if where else None
        self._texts, self._file_codes = _Texts(first, later), np.array(file_codes, np.int32)
        self._warnings: list[tuple[str | None, str]] = []
        self.runner = ChunkRunner(
            self._texts,
            self._make_parser,
            self._place,
            threads,
            first.preamble.lines,
            LONGEST_LINE,
            None if later == () else self._end_file,
        )
        if isinstance(stream := first.pieces, Input) and stream.stored_size:
            size = stream.stored_size * (_LEAST_COMPRESSION if stream.codec else 1)
            if size > _WORTH_THREADS:
                builder.expected_text = size
                self.runner.expect_much()

    @property
    def current(self) -> FileText:
        """The file of the latest rows, or of the fault."""
        return self._texts.unplaced[0]

    def _make_parser(self) -> RowParser:
        layout, has_lines = self._layout, any(column.field < 0 for column in self._plan.columns)
        splitter = RowSplitter(self._separator, len(layout.names), layout.fewest_fields, has_lines)
        sieve = None
        if self._where and self._sieve_plan:
            sieve = self._where.sieve(self._sieve_plan, splitter)
        return RowParser(
            self._builder,
            self._plan.compiled(),
            splitter,
            sieve,
            self._file_codes,
            self._texts.allow_truncated,
            lambda text, index: check_hash_lines(text, self._texts.preambles[index]),
        )

    def _place(self, parser: RowParser, chunk: Chunk) -> int:
        if parser.has_fault:
            columns = [*self._plan.columns, *(self._sieve_plan.columns if self._sieve_plan else ())]
            raise fault_of(parser, chunk, columns, self.current.preamble, self._texts.name)
        return parser.lines

    def _end_file(self) -> int:
        """In the place step. Gives the lines that come before the next file's rows."""
        self._note_skipped()
        if len(self._texts.unplaced) > 1:
            self._texts.unplaced.popleft()
        return self.current.preamble.lines

    def _note_skipped(self) -> None:
        if tally := Tally(*self._builder.take_comment_tally()):
            template = "skipped {} after the first row"
            message = tally.describe(template, "'#' line", self.current.is_whole)
            self._warnings.append((self._texts.name, message))

    def restart(self, text: FileText) -> None:
        """After a run to the end, go on with other text of the same layout."""
        self._texts = _Texts(text, ())
        self.runner.restart(self._texts)

    def run(self, enough: Enough = None) -> bool:
        try:
            return self.runner.run(enough)
        except ParseError as error:
            if not self.current.is_indexed or error.path != self._texts.name:
                raise
            cause = error.cause if isinstance(error, DamagedTextError) else error.message
            if not isinstance(error, InferredTypeError):
                cause += "; the file is bad or its index stale"
            raise replace_message(error, cause, error.path) from None

    def close(self, failure: BaseException | None = None) -> None:
        self.runner.close()

    def warn(self) -> None:
        """Once for all that each file has had skipped so far."""
        self._note_skipped()
        found, self._warnings = self._warnings, []
        for path, message in found:
            warn(path, message)
