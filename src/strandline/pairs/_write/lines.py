"""A file's rows as standard lines with their keys, for work that passes fields through."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from typing import TYPE_CHECKING

from strandline.errors import blaming
from strandline.pairs._read.files import File, Files
from strandline.pairs._read.joined_feed import joined_loader
from strandline.pairs._read.layout import VACANT
from strandline.pairs._read.loader import WORK_BYTES, Loader, where_for
from strandline.pairs._read.plan import LINE, LINE_NUMBER
from strandline.pairs._write._lines import with_plain_integers, with_tabs
from strandline.pairs._write.writer import standard_columns, standard_names
from strandline.pairs.column_names import REQUIRED, resolve
from strandline.pairs.data import PairsData
from strandline.pairs.fields import refuse_unprintable
from strandline.streams.input.paths import Sources
from strandline.streams.pipeline.pool import streaming_threads
from strandline.table import Text
from strandline.table.internal import text_of
from strandline.table.interop.delimited import joined_cells

if TYPE_CHECKING:
    from strandline.pairs._read.where import Where


class LineReader:
    """Lines have tabs, and the reserved columns in their places. Only key columns are checked.

    The tables also have each of ``besides``, a column and a type, under its ``copy_name``; and if
    ``numbered``, they have ``LINE_NUMBER``.

    Attributes
    ----------
    names : list of str
        The columns of the lines.
    copies : int
        At most how many times its own memory a table takes together with its lines.
    """

    def __init__(
        self,
        files: Files,
        threads: int | None,
        where: str | Where | None = None,
        *,
        besides: Iterable[tuple[str, str]] = (),
        numbered: bool = False,
    ) -> None:
        files.require_columns(None)
        layout, self.header, self.path = files.layout, files.header, files.each[0].path
        layouts = [file.layout for file in files.of_each_layout()]
        own = [name for name in layout.names if name != VACANT]
        numeric = [
            name for name in own if any(e.type_of(name) == "numeric_strand" for e in layouts)
        ]
        in_place = layout.title == "pairs" and own[1:5] == list(REQUIRED)
        in_place |= own == standard_names(own)[: len(own)]
        separators = {file.separator for file in files.each}
        self._spaced, self._is_text = ord(" ") in separators, None not in separators
        is_uniform = all(own == each.names for each in layouts) and (
            len(separators) == 1 or not self._spaced
        )
        # A table is given the reserved columns that it lacks, as when it is written.
        in_place &= self._is_text or own == standard_names(own)
        self._as_read = in_place and is_uniform and not numeric
        self.is_blank = files.first_preamble.is_blank
        self.copies = 1 if self._as_read and not self._spaced else 3
        self.names = own if self._as_read else standard_names(own)
        keys = [name for name in (*REQUIRED, "pair_type") if name in own]
        columns = [*([*keys, LINE] if self._as_read else own), *[LINE_NUMBER] * numbered]
        dtypes = {name: "text" for name in own if name not in (*keys, *numeric)}
        dtypes |= {"pair_type": "category"} if "pair_type" in own else {}
        # The condition has the columns' own types, and not these.
        bound = where_for(where, layout)
        self._own, self._threads = own, streaming_threads(threads)
        self._load = partial(
            joined_loader, files, columns, dtypes, where=bound, copies=list(besides)
        )

    @cached_property
    def loader(self) -> Loader:
        """Use it as a context."""
        return self._load(self._threads)

    def of_one(self, file: File, threads: int) -> LineReader:
        """For the rows of one of its files."""
        reader = copy.copy(self)
        reader.path, reader.loader = file.path, self._load(threads, only=file)
        return reader

    def field_of(self, name: str) -> int:
        """Its place in a line, from 0; or -1."""
        name = resolve(name, self.names)
        return self.names.index(name) if name in self.names else -1

    def lines_of(self, table: PairsData) -> Text:
        """Without line ends."""
        if not self._as_read:
            with blaming(self.path):
                refuse_unprintable(
                    {} if self._is_text else {name: table[name] for name in self._own}
                )
            columns = standard_columns(table, self._own)
            cells = [part for column in columns.values() for part in (b"\t", column)]
            return joined_cells(cells[1:], ragged=True)
        lines: Text = table[LINE]
        if self._spaced:
            lines = text_of(*with_tabs(lines.data, lines.offsets))
        # Other programs would read 1e+05 as 1.
        for name in ("pos1", "pos2") if self.loader.builder.met_reals else ():
            field = self.names.index(name)
            lines = text_of(*with_plain_integers(lines.data, lines.offsets, field, table[name]))
        return lines

    def chunks(self, size: int = 0) -> Iterator[tuple[PairsData, Text]]:
        """Tables of about so many bytes, and their lines."""
        for chunk in self.loader.chunks(chunk_bytes=size or WORK_BYTES):
            yield chunk, self.lines_of(chunk)


@contextmanager
def open_lines(
    source: Sources,
    names: Sequence[str] | None,
    threads: int | None,
    progress: bool,
    allow_truncated: bool,
    like: Sequence[str] = (),
) -> Iterator[LineReader]:
    with Files(
        source, names, progress=progress, like=like, allow_truncated=allow_truncated
    ) as files:
        reader = LineReader(files, threads)
        with reader.loader:
            yield reader
