"""Hands out the rows that a feed puts into a growing table: all at once, or in chunks."""

from collections.abc import Callable, Generator, Sequence
from typing import TYPE_CHECKING, Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ParseError
from strandline.pairs._read._build import RowBuilder
from strandline.pairs._read._columns import Columns, Kind
from strandline.pairs._read.dtypes import DTypes
from strandline.pairs._read.layout import Layout
from strandline.pairs._read.plan import Plan, make_plan
from strandline.pairs._read.text_feed import FileText, TextFeed
from strandline.pairs.data import PairsData
from strandline.pairs.header import Header
from strandline.scan.memory.buffers import recycling
from strandline.scan.text.names import Names
from strandline.streams.pipeline.chunks import Enough
from strandline.table import Text
from strandline.table.internal import name_codes, share_categories, shareable, table_over, text_of

if TYPE_CHECKING:
    from strandline.pairs._read.where import Where

CHUNK_BYTES = 64 << 20
WORK_BYTES = 16 << 20  # For our own passes, whose arrays take several times a chunk's memory.


class Feed(Protocol):
    """Adds rows to a RowBuilder."""

    def run(self, enough: Enough = None) -> bool:
        """Until ``enough()``; False at the end. After a ParseError there are no later rows."""

    def warn(self) -> None:
        """Of what has been skipped."""

    def close(self, failure: BaseException | None = None) -> None: ...


def where_for(where: str | Where | None, layout: Layout, *options: Any) -> Where | None:
    """The modules for conditions are imported only if there is one."""
    if where is None:
        return None
    from strandline.pairs._read.where import Where

    return where if isinstance(where, Where) else Where(where, layout, *options)


class Loader:
    """Leaving it as a context frees the threads' buffers and warns of what was skipped.

    Its tables are of the class ``kind``.
    """

    def __init__(
        self,
        plan: Plan,
        header: Header,
        threads: int,
        kind: type[PairsData],
        make_feed: Callable[[RowBuilder], Feed],
        where: Where | None,
    ) -> None:
        self._plan, self.header, self._kind, self._where = plan, header, kind, where
        columns = Columns(plan.stored, plan.record, len(plan.seeds))
        self.builder = RowBuilder(columns, list(map(Names, plan.seeds)), threads)
        self._categories = list(map(shareable, plan.seeds))
        self.feed = make_feed(self.builder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, failure: BaseException | None, _trace: object) -> None:
        try:
            if failure is None:
                self.feed.warn()
        finally:
            self.feed.close(failure)

    def fill(self, enough: Enough = None) -> bool:
        """Read until ``enough()``; False at the end.

        After a ParseError in text, the builder holds exactly the rows before the fault.
        """
        has_more = self.feed.run(enough)
        if self._where and not has_more:
            self._where.check_row_styles(self.header)
        return has_more

    def whole(self) -> PairsData:
        """All rows. It is then closed."""
        with self:
            self.fill()
        return self.take(self.builder.rows)

    def take(self, rows: int) -> PairsData:
        """The next rows, with every category met so far."""
        raw, texts, masks = self.builder.take(rows)
        record = self._plan.record
        records = raw.view(record) if record.itemsize else np.empty(rows, record)
        for group, names in enumerate(self.builder.names):
            if len(names) > len(known := self._categories[group]):
                self._categories[group] = shareable(known + names.tolist(len(known)))
        order, variable, categories, missing = [], {}, {}, {}
        for index, column in enumerate(self._plan.stored):
            order.append(column.name)
            if column.kind == Kind.TEXT:
                variable[column.name] = text_of(*texts[index], masks.get(index))
            elif column.group >= 0:
                categories[column.name] = self._categories[column.group]
            elif index in masks:
                missing[column.name] = masks[index]
        table = table_over(self._kind, order, records, variable, categories, missing)
        table.header = self.header
        return table

    def codes_of(self, column: str, names: Text) -> NDArray[np.int32]:
        """The codes that names have so far in a column of categories, or -1."""
        group = next(each.group for each in self._plan.columns if each.name == column)
        return name_codes(names, self.builder.names[group])

    def chunks(self, chunk_rows: int | None = None, chunk_bytes: int = 0) -> Generator[PairsData]:
        """Cut what is parsed into chunks that do not show how far ahead it has read."""
        builder, groups = self.builder, self._groups
        chunk_bytes = chunk_bytes or CHUNK_BYTES
        shown: list[list[str] | None] = [None] * len(groups)

        def enough() -> bool:
            return builder.rows >= chunk_rows if chunk_rows else builder.nbytes > chunk_bytes

        def hide_later_names(chunk: PairsData) -> PairsData:
            for group, (members, seeded) in enumerate(groups):
                known, before = chunk[members[0]].categories, shown[group]
                count = seeded if before is None else len(before)
                if count < len(known):
                    count = max(count, *(int(chunk.records[name].max()) + 1 for name in members))
                if before is None or count > len(before):
                    shown[group] = before = shareable(known[:count])
                share_categories(chunk, members, before)
            return chunk

        more, fault = True, None
        with recycling():
            while more:
                try:
                    more = self.fill(enough)
                except ParseError as error:
                    more, fault = False, error
                while builder.rows and (enough() or not (more or fault)):
                    size = min(chunk_rows or max(builder.rows_within(chunk_bytes), 1), builder.rows)
                    # Small chunks are slices of one table, as each take copies the rows left over.
                    taken = self.take(builder.rows // size * size if chunk_rows else size)
                    for start in range(0, len(taken), size):
                        yield hide_later_names(taken[start : start + size])
                    del taken
        if fault:
            raise fault

    @property
    def _groups(self) -> list[tuple[list[str], int]]:
        """For each set of categories: its columns, and how many it has before the first row."""
        members: list[list[str]] = [[] for _ in self._plan.seeds]
        for column in self._plan.columns:
            if column.group >= 0:
                members[column.group].append(column.name)
        return list(zip(members, map(len, self._plan.seeds), strict=True))


class FileLoader(Loader):
    """For one open file, or a part of it: some text, or these ``groups`` of Parquet or Arrow."""

    def __init__(
        self,
        text: FileText,
        columns: Sequence[str] | None,
        dtypes: DTypes | None,
        threads: int,
        kind: type[PairsData] = PairsData,
        where: str | Where | None = None,
        groups: Sequence[int] | None = None,
    ) -> None:
        self.path, self.preamble = text.pieces.name, text.preamble
        header, layout = self.preamble.header, self.preamble.layout
        plan = make_plan(layout, header.chromosomes, columns, dtypes)
        if bound := where_for(where, layout, dtypes):
            bound.check_header_styles(header, self.preamble)

        def make_feed(builder: RowBuilder) -> Feed:
            if not text.preamble.arrow_file:
                return TextFeed(builder, plan, text, bound, threads, file_codes=[0])
            from strandline.pairs._read.arrow_feed import ArrowFeed

            label = bound.labels[0] if bound and bound.labels else ""
            return ArrowFeed(builder, plan, text.preamble, bound, threads, label, groups)

        super().__init__(plan, header, threads, kind, make_feed, bound)

    @property
    def text_feed(self) -> TextFeed:
        assert isinstance(self.feed, TextFeed)
        return self.feed
