"""A pairs file that is held open, to read ranges of it through its index or to scan all of it."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property, partial
from itertools import chain
from typing import Any, cast

from strandline.arguments import column_names
from strandline.errors import ArgumentError, ParseError, warn
from strandline.pairs._index.finding import Keys
from strandline.pairs._index.verification import matches_rows
from strandline.pairs._read.dtypes import DTypes, DTypesOrInfer, heads_of, inferred, wants_inference
from strandline.pairs._read.index.fitting import (
    STALE_INDEX,
    find_index_mismatch,
    index_beside,
    needs_row_check,
)
from strandline.pairs._read.index.index_file import Index
from strandline.pairs._read.loader import WORK_BYTES, FileLoader, Loader
from strandline.pairs._read.plan import KEYS
from strandline.pairs._read.preamble import read_preamble
from strandline.pairs._read.text_feed import FileText
from strandline.pairs.column_names import REQUIRED, resolve
from strandline.pairs.data import PairsData
from strandline.streams.input.bgzf import range_pieces
from strandline.streams.input.paths import Sources, expanded, only_source
from strandline.streams.input.source import Input, open_input
from strandline.streams.input.urls.address import is_url
from strandline.streams.pipeline.chunks import PieceStream
from strandline.streams.pipeline.pool import streaming_threads

_MOST_NEW_NAMES = 256


class Selection:
    """The columns that are wanted, and those to load so that each row's region can be told."""

    def __init__(
        self,
        own: list[str],
        columns: Sequence[str] | None,
        dtypes: DTypes | None,
        where: Any = None,
    ) -> None:
        columns = None if columns is None else column_names("columns", columns)
        self.dtypes, self.where = dtypes, where
        # A name as int8 or a position as text cannot be compared, so such keys are loaded twice.
        is_retyped = any(resolve(name, own) in REQUIRED for name in dtypes or ())
        self.keys = KEYS if is_retyped else REQUIRED
        self.loaded = None
        self.kept = (
            None if columns is None else {*columns, *(resolve(name, own) for name in columns)}
        )
        if columns is not None or is_retyped:
            self.loaded = [*(filter(None, own) if columns is None else columns), *self.keys]
        self.identity = self.loaded and tuple(self.loaded), tuple((dtypes or {}).items()), where

    def keys_of(self, table: PairsData, loader: Loader) -> Keys:
        chrom1, pos1, chrom2, pos2 = (table.records[name] for name in self.keys)
        return Keys((chrom1, chrom2), (pos1, pos2), partial(loader.codes_of, self.keys[0]))

    def wanted(self, names: list[str]) -> list[str]:
        if self.kept is None:
            return [name for name in names if name not in KEYS]
        return [name for name in names if name in self.kept]


class RegionSource:
    """All reading is by offset or from a file opened anew, so forked processes may share one."""

    def __init__(
        self,
        source: Sources,
        names: Sequence[str] | None,
        threads: int | None,
        chunk_size: int | None,
        progress: bool,
        allow_truncated: bool,
        kind: type[PairsData],
    ) -> None:
        self._kind = kind
        self._names, self._threads = names, streaming_threads(threads)
        self._options, self._process = (chunk_size, progress, allow_truncated), os.getpid()
        self._loaders: dict[object, FileLoader] = {}
        self.index: Index | None = None
        self.index_path: str | None = None
        source = only_source(source, "a query")
        with ExitStack() as stack:
            stream = stack.enter_context(open_input(source, *self._options))
            self.path, self._chunk_size = stream.name, stream.chunk_size
            self.preamble = read_preamble(stream, names)
            self._unread: Input | None = stream
            self._again = source if is_url(source) else None
            self._file = stream.file
            if stream.path:
                self._again = os.path.abspath(stream.path)
            self._open_index(stream)
            self.stack = stack.pop_all()

    def _open_index(self, stream: Input) -> None:
        try:
            found = index_beside(stream, self._threads)
        except ParseError as error:
            if stream.path:
                raise
            # A server may answer any name, with a page that says that there is no such file.
            warn(error.path, f"{error.message.partition(';')[0]}, so the file is scanned")
            return
        if not found:
            return
        path, index = found
        mismatch = find_index_mismatch(index, stream, self.preamble.layout)
        if not mismatch and needs_row_check(index, path, stream):
            mismatch = (
                None if matches_rows(index, stream, self._names, self._threads) else STALE_INDEX
            )
        if mismatch:
            warn(path, mismatch)
        else:
            self.index, self.index_path = index, path

    def types_for(self, dtypes: DTypesOrInfer | None) -> DTypes | None:
        """With ``"infer"`` worked out from the file's first rows, so the same for every region."""
        return self._inferred if wants_inference(dtypes) else cast(DTypes | None, dtypes)

    @cached_property
    def _inferred(self) -> DTypes:
        if self._again:
            return inferred(heads_of(expanded(self._again), self._names))
        return inferred([(self._unread, self.preamble)] if self._unread else [])

    def _loader(self, text: FileText, chosen: Selection) -> FileLoader:
        return FileLoader(
            text, chosen.loaded, chosen.dtypes, self._threads, self._kind, chosen.where
        )

    def read(self, ranges: list[list[int]], chosen: Selection) -> Iterator[tuple[PairsData, Keys]]:
        """The rows between pairs of virtual offsets, in one or more tables."""
        assert self._file is not None
        pieces = (range_pieces(self._file, start, stop, self._chunk_size) for start, stop in ranges)
        stream = PieceStream(self.path, chain.from_iterable(pieces), sequential=False)
        text = FileText(stream, self.preamble, is_whole=False, is_indexed=True)
        # A loader is kept only after a run to the end, and no two queries share one.
        loader = self._loaders.pop(chosen.identity, None) or self._loader(text, chosen)
        loader.text_feed.restart(text)
        builder, more = loader.builder, True
        while more:
            more = loader.fill(lambda: builder.nbytes > WORK_BYTES)
            table = loader.take(builder.rows)
            yield table, chosen.keys_of(table, loader)
        self._file.confirm()
        loader.feed.warn()
        # Each new name copies the list of those before it, so that list is not left to grow.
        names = table[chosen.keys[0]].categories
        if len(names) <= 2 * len(self.preamble.header.chromosomes) + _MOST_NEW_NAMES:
            # One for the query, and one for the check of its mirror image.
            self._loaders = dict([*self._loaders.items(), (chosen.identity, loader)][-2:])

    def scan(self, chosen: Selection) -> Iterator[tuple[PairsData, Keys]]:
        """All rows. The last table is empty, and has every name that was met."""
        with ExitStack() as stack:
            stream, preamble, self._unread = self._unread, self.preamble, None
            if self._again and (stream is None or os.getpid() != self._process):
                stream = stack.enter_context(open_input(self._again, *self._options))
                preamble = read_preamble(stream, self._names, quiet=True)
            elif stream is None:
                raise ArgumentError("a stream can be scanned only once; give a path, or a list")
            with self._loader(FileText(stream, preamble), chosen) as loader:
                for table in loader.chunks(chunk_bytes=WORK_BYTES):
                    yield table, chosen.keys_of(table, loader)
                yield (table := loader.take(0)), chosen.keys_of(table, loader)
