"""Objects of a binary file by their number, without reading the rest."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from typing import Any

import numpy as np

from strandline.errors import ArgumentError
from strandline.streams.input.seekable import seekable_text
from strandline.streams.input.source import Source, open_input
from strandline.streams.pipeline.pool import thread_count
from strandline.table.columns.rows import select_rows
from strandline.vgp._ops.selection import keep_lines
from strandline.vgp._read.binary import BinaryFile
from strandline.vgp._read.loader import Loader
from strandline.vgp._read.preamble import SchemaLike, read_preamble
from strandline.vgp.data import as_class, enclosing_objects, mark_as_extract
from strandline.vgp.model import Vgp
from strandline.vgp.reader import read_vgp
from strandline.vgp.schema import require_object


class IndexedVgp:
    """An open ONEcode file that gives objects by their number, as `open_indexed` returns it.

    Close it when you are done, or use it in a ``with`` statement.
    """

    def __init__(
        self,
        source: Source,
        schema: SchemaLike | None,
        type: str | None,
        threads: int | None,
        allow_truncated: bool = False,
    ) -> None:
        self._threads, self._options = thread_count(threads), (schema, type)
        self._loaded: Vgp | None = None
        with ExitStack() as stack:
            self._stream = stream = stack.enter_context(
                open_input(source, 1 << 17, allow_truncated=allow_truncated)
            )
            self._preamble = read_preamble(stream, schema, type)
            self.header = self._preamble.header
            self._file: BinaryFile | None = None
            if self.header.binary:
                self._seekable = stack.enter_context(seekable_text(stream))
                self._file = BinaryFile(self._seekable, self._preamble, stream.allow_truncated)
            else:
                self._loaded = read_vgp(stream, schema=schema, type=type, threads=self._threads)
            self._stack: ExitStack | None = stack.pop_all()

    def _index(self, letter: str) -> Any:
        if self._stack is None:
            raise ArgumentError("the file is closed")
        require_object(self.header.schema, letter)
        return self._file.index(letter) if self._file and not self._file.is_truncated else None

    def _everything(self) -> Vgp:
        if self._loaded is None:
            schema, name = self._options
            stream = self._seekable.from_start()
            stream.allow_truncated = self._stream.allow_truncated
            self._loaded = read_vgp(stream, schema=schema, type=name, threads=self._threads)
        return self._loaded

    def count(self, letter: str) -> int:
        """Count the objects of a letter.

        Parameters
        ----------
        letter : str
            The letter of an object, such as ``"A"``.

        Returns
        -------
        int

        Raises
        ------
        ValueError
            If the letter is not that of an object, or the file is closed.
        """
        index = self._index(letter)
        return len(self._everything()[letter] if index is None else index)

    def objects(self, letter: str, rows: Any, *, preamble: bool = False) -> Vgp:
        """Load some objects of a letter, with all the lines that they hold.

        Parameters
        ----------
        letter : str
            The letter of an object, such as ``"A"``.
        rows : int, slice, mask or row numbers
            Which of them, counted from 0.
        preamble : bool, default False
            Add the lines that come before the file's first such object and before any object that
            can hold one. In a .1aln these are the trace spacing and the genomes.

        Returns
        -------
        Vgp
            Each chosen object once, in file order. Owner columns count the rows of this result.

        Raises
        ------
        ValueError
            If the letter is not that of an object, or the file is closed.
        IndexError
            For a row that is out of range.
        ParseError
            If the index or the lines that are read are damaged.
        """
        index, count = self._index(letter), self.count(letter)
        selected = select_rows([rows] if isinstance(rows, (int, np.integer)) else rows, count)
        chosen = (
            np.arange(selected.start, selected.stop)
            if isinstance(selected, slice)
            else np.unique(selected)
        )
        schema = self.header.schema
        if self._file is None or index is None:
            data = self._everything()
            keep = np.isin(enclosing_objects(data, letter), chosen)
        else:
            data = self._read(self._file, letter, chosen, preamble)
            keep = enclosing_objects(data, letter) >= 0
        if preamble:
            ends = np.isin(data.order, list((letter + schema.holders(letter)).encode()))
            keep[: ends.argmax() if ends.any() else None] = True
        result = keep_lines(data, keep)
        if len(chosen) < count:
            mark_as_extract(result)
        return result

    def _ranges(
        self, file: BinaryFile, letter: str, chosen: Any, preamble: bool
    ) -> Iterator[tuple[int, int]]:
        schema, index = self.header.schema, self._index(letter)
        if preamble:
            yield file.data_start, int(index[0]) if len(index) else file.data_stop
        if not len(chosen):
            return
        breaks = np.flatnonzero(np.diff(chosen) > 1)
        firsts, lasts = chosen[np.append([0], breaks + 1)], chosen[np.append(breaks, [-1])]
        stops = np.full(len(lasts), file.data_stop)
        for other in schema.objects:
            if letter not in schema.holders(other) and (offsets := file.index(other)) is not None:
                following = offsets.searchsorted(index[lasts], "right")
                found = following < len(offsets)
                stops[found] = np.minimum(stops[found], offsets[following[found]])
        yield from zip(index[firsts].tolist(), stops.tolist(), strict=True)

    def _read(self, file: BinaryFile, letter: str, chosen: Any, preamble: bool) -> Vgp:
        ranges = self._ranges(file, letter, chosen, preamble)
        size = self._stream.chunk_size
        segments = chain.from_iterable(file.segments(*each, size, 1 << 62) for each in ranges)
        loader = Loader(self._stream.name, self._preamble, None, self._threads, checks_counts=False)
        loader.start_binary(self._stream, file, segments)
        data = loader.load()
        loader.finish(quiet=False)
        if len(data[letter]) != len(chosen):
            file.fail(f"corrupt footer: the index of {letter} has a bad offset", file.data_stop + 1)
        return as_class(Vgp, data)

    def close(self) -> None:
        """Close the file, leaving the objects that were loaded from it usable."""
        if self._stack is not None:
            self._stack.close()
        self._stack = self._loaded = None

    def __enter__(self) -> IndexedVgp:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open_indexed(
    path: Source,
    *,
    schema: SchemaLike | None = None,
    type: str | None = None,
    allow_truncated: bool = False,
    threads: int | None = None,
) -> IndexedVgp:
    """Open a ONEcode file to fetch objects by their number.

    A binary file is read only where its index points. A file without an index, such as an
    ASCII one, gives the same objects from one full load.

    Parameters
    ----------
    path : path, URL, ``"-"`` or binary file
        A pipe or a compressed file is first copied, to memory or to a temporary file.
    schema, type, allow_truncated, threads
        As in `read_vgp`.

    Returns
    -------
    IndexedVgp

    Raises
    ------
    ParseError
        If the header or the footer is damaged, or an ASCII file cannot be loaded.

    Examples
    --------
    >>> import strandline
    >>> strandline.vgp.convert(strandline.example("vgp"), "genomes.1aln")
    >>> with strandline.vgp.open_indexed("genomes.1aln") as file:
    ...     file.objects("A", [0, 2])["D"]["diffs"].tolist()
    [100, 321]
    """
    return IndexedVgp(path, schema, type, threads, allow_truncated)
