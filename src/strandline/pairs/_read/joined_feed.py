"""Feeds the rows of many files, of text or of Parquet, into one table."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import groupby
from typing import TYPE_CHECKING

from strandline.errors import ParseError
from strandline.pairs._read._build import RowBuilder
from strandline.pairs._read.dtypes import DTypesOrInfer
from strandline.pairs._read.files import File, Files
from strandline.pairs._read.layout import InferredType
from strandline.pairs._read.loader import Feed, Loader, where_for
from strandline.pairs._read.plan import Plan, make_plan, refitted
from strandline.pairs._read.preamble import Preamble
from strandline.pairs._read.text_feed import FileText, TextFeed
from strandline.pairs.data import PairsData
from strandline.streams.input.ahead import decoded_ahead
from strandline.streams.input.source import Input
from strandline.streams.pipeline.chunks import Enough
from strandline.streams.workers import Workers

if TYPE_CHECKING:
    from strandline.pairs._read.where import Where

_MOST_IN_A_RUN = 48  # All of a run's files are open by its end.


def _runs(files: Sequence[File]) -> Iterator[list[File]]:
    """Neighbours that one parser can read."""
    for (_, separator), found in groupby(files, lambda file: (id(file.layout), file.separator)):
        alike, size = list(found), 1 if separator is None else _MOST_IN_A_RUN
        yield from (alike[start : start + size] for start in range(0, len(alike), size))


class JoinedFeed:
    def __init__(
        self,
        builder: RowBuilder,
        plan: Plan,
        files: Files,
        chosen: Sequence[File],
        where: Where | None,
        threads: int,
    ) -> None:
        self._builder, self._plan, self._files = builder, plan, files
        self._where, self._threads, self._runs = where, threads, _runs(chosen)
        self._codes = {label: code for code, label in enumerate(plan.labels)}
        self._layout, self._stack = chosen[0].layout, ExitStack()
        self._feed: Feed | None = None

    def _text_of(self, stream: Input, preamble: Preamble) -> FileText:
        if self._where and stream.file and stream.codec == "bgzf":
            from strandline.pairs._read.index.narrowing import narrowed_text, wanted_ranges

            arguments = stream, preamble.layout, self._where, self._threads
            if self._where.needs_row_styles(preamble.header) and not wanted_ranges(*arguments):
                return FileText(stream, preamble)
            if pieces := narrowed_text(*arguments):
                return FileText(pieces, preamble, is_whole=False, is_indexed=True)
        return FileText(stream, preamble)

    @contextmanager
    def _arrow_feed(self, file: File, plan: Plan) -> Iterator[Feed]:
        from strandline.pairs._read.arrow_feed import ArrowFeed

        with self._files.open(file) as (_, preamble):
            yield ArrowFeed(self._builder, plan, preamble, self._where, self._threads, file.label)

    @contextmanager
    def _text_feed(self, run: list[File], plan: Plan) -> Iterator[Feed]:
        contexts: dict[str | None, ExitStack] = {}

        def texts(stack: ExitStack) -> Generator[FileText]:
            for file in run:
                own = ExitStack()
                stack.callback(own.close)
                contexts.setdefault(file.path, own)
                yield self._text_of(*own.enter_context(self._files.open(file)))

        with ExitStack() as stack:
            try:
                with Workers(self._threads) as workers:
                    later: Iterator[FileText] = texts(stack)
                    if len(run) > 1 and self._threads > 1:
                        later = decoded_ahead(
                            later, lambda text: text.pieces, workers, self._threads
                        )
                    codes = [self._codes.get(file.label, -1) for file in run]
                    first, rest = next(later), later if len(run) > 1 else ()
                    yield TextFeed(
                        self._builder, plan, first, self._where, self._threads, rest, codes
                    )
            except ParseError as error:
                # Only the file at fault hears of it, and looks for corruption as the cause.
                with contexts.get(error.path, ExitStack()):
                    raise

    def run(self, enough: Enough = None) -> bool:
        while True:
            if self._feed is None:
                if (run := next(self._runs, None)) is None:
                    return False
                layout = run[0].layout
                plan = self._plan if layout is self._layout else refitted(self._plan, layout)
                self._feed = self._stack.enter_context(
                    self._arrow_feed(run[0], plan) if run[0].separator is None
                    else self._text_feed(run, plan)
                )  # fmt: skip
            if self._feed.run(enough):
                return True
            self._feed.warn()
            self.close()

    def close(self, failure: BaseException | None = None) -> None:
        feed, self._feed = self._feed, None
        if feed is not None:
            feed.close()
        if failure is None:
            self._stack.close()
        else:
            self._stack.__exit__(type(failure), failure, failure.__traceback__)

    def warn(self) -> None:
        if self._feed is not None:
            self._feed.warn()


def check_condition(where: Where, files: Files) -> None:
    """It must mean the same in each."""
    where.check_header_styles(files.header, files.first_preamble)
    tested = [operand.name for operand in where.operands]
    files.require_columns(tested, "; the condition can name only common ones")
    for file in files.of_each_layout():
        if where.counts_fields and file.layout.names != files.layout.names:
            message = "its fields are not those of the first file, so COLS has no one meaning"
            raise ParseError(f"{message}; name the column", file.path)


def joined_loader(
    files: Files,
    columns: Sequence[str] | None,
    dtypes: DTypesOrInfer | None,
    threads: int,
    kind: type[PairsData] = PairsData,
    *,
    where: str | Where | None = None,
    file_column: str | None = None,
    only: File | None = None,
    copies: Iterable[tuple[str, str]] = (),
) -> Loader:
    """For the rows of all files, or of the one. The first decides the columns' order and types."""
    chosen = files.each if only is None else [only]
    labels = [] if file_column is None else files.labels
    first, types = chosen[0], files.types_for(dtypes)
    # Files that each list their own names would each pay for those of all.
    listed = files.header.chromosomes
    listed = [] if only and len(listed) > 2 * only.chromosomes else listed
    plan = make_plan(first.layout, listed, columns, types, file_column, labels, copies)
    bound = where_for(where, first.layout, types, file_column, labels)
    if bound and (only or len(chosen) == 1):
        bound.check_header_styles(files.header, files.first_preamble)
    if only is None and len(chosen) > 1:
        needed = None if columns is None else [column.name for column in plan.stored]
        files.require_columns(needed, "; choose common ones with columns=")
        if bound:
            check_condition(bound, files)
        for file in list(files.of_each_layout())[1:]:
            refitted(plan, file.layout)  # So that what it refuses is refused before any row.
    return Loader(
        plan,
        files.header,
        threads,
        kind,
        lambda builder: JoinedFeed(builder, plan, files, chosen, bound, threads),
        bound,
    )


def make_verbatim_loader(
    files: Files,
    columns: Sequence[str] | None,
    dtypes: DTypesOrInfer | None,
    threads: int,
    where: str | None,
) -> Loader:
    """For rows that become text again. Only `where` sees inferred types, so no cell changes."""
    explicit = files.types_for(dtypes)
    as_text = dict.fromkeys(files.layout.inferred_types, InferredType("text"))
    bound = where_for(where, files.layout, explicit)
    return joined_loader(files, columns, {**as_text, **explicit}, threads, where=bound)
