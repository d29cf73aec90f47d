"""Turns what the parsers have built into tables, whole or in chunks."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import TRUNCATION_HINT, ArgumentError, ParseError, counted, warn
from strandline.scan.text.strings import decoded
from strandline.streams.input.seekable import seekable_text
from strandline.streams.input.source import Input, Source, open_input
from strandline.streams.pipeline.pool import streaming_threads, thread_count
from strandline.table import Lists, Table, Text
from strandline.table.internal import lists_of, table_over, text_of
from strandline.vgp._read._build import LineBuilder
from strandline.vgp._read.binary import BinaryFile, Segment
from strandline.vgp._read.feeds import BinaryFeed, TextFeed
from strandline.vgp._read.preamble import Preamble, SchemaLike, read_preamble
from strandline.vgp.data import VgpData, assemble, mark_as_chunk, split_lines, with_letters
from strandline.vgp.figures import Figures
from strandline.vgp.schema import has_pairs, is_old_group

CHUNK_BYTES = 32 << 20
_FIXED_TYPES = {"INT": np.int64, "REAL": np.float64, "CHAR": np.int16}
_STREAMED_INDEX = 4 << 20  # An index of more entries would not leave memory bounded.


def _list_column(kind: str, values: Any, ends: Any, string_ends: Any) -> Text | Lists:
    if kind in ("STRING", "DNA"):
        return text_of(values, ends)
    if kind == "STRING_LIST":
        return lists_of(text_of(values, string_ends), ends)
    return lists_of(values.view(np.int64 if kind == "INT_LIST" else np.float64), ends)


class Loader:
    """Parses one file on demand. ``start_text`` or ``start_binary`` comes first.

    Parameters
    ----------
    allow_truncated : bool
    checks_counts : bool
        Whether fewer lines than the file declares are an error, unless ``allow_truncated``.
    complete_objects : str or None
        With a string, drop the last object of truncated ASCII data if it is known to lack lines,
        or if it has one of these letters and lacks objects. The last object of binary data is
        always dropped unless it is known to be complete.
    """

    def __init__(
        self,
        path: str | None,
        preamble: Preamble,
        lines: Iterable[str] | None,
        threads: int,
        *,
        allow_truncated: bool = False,
        checks_counts: bool = True,
        complete_objects: str | None = None,
    ) -> None:
        self.allow_truncated, self._complete_objects = allow_truncated, complete_objects
        self._checks_counts = checks_counts and not allow_truncated
        self.path, self.preamble, self._threads = path, preamble, threads
        self.header = preamble.header
        self.schema = schema = preamble.header.schema
        self.loaded = "".join([*schema.lines, "."] if lines is None else lines)
        if unknown := [letter for letter in self.loaded if letter not in (*schema.lines, ".")]:
            known = " ".join(schema.lines)
            raise ArgumentError(f"the schema has no line {unknown[0]!r}; it has {known}")
        self.builder = LineBuilder(schema, self.loaded, threads)
        self._rows_taken = dict.fromkeys(schema.lines, 0)
        self._characters: dict[tuple[str, str], list[int]] = {}
        self._group_sizes: NDArray[np.int64] | None = None
        self.feed: TextFeed | BinaryFeed

    def start_text(self, stream: Input) -> None:
        self.feed = TextFeed(stream, self.preamble, self.builder, self._threads)

    def start_binary(self, stream: Input, file: BinaryFile, segments: Iterator[Segment]) -> None:
        self._group_sizes = file.group_sizes()
        self.feed = BinaryFeed(file, segments, self.builder, self._threads, stream.show_position)

    def _code_characters(self, letter: str, name: str, cells: Any) -> list[str]:
        """Turn bytes into codes, in place. A character keeps its code from chunk to chunk."""
        known = self._characters.setdefault((letter, name), [])
        present = np.flatnonzero(np.bincount(cells)).tolist()
        known += sorted(set(present) - set(known), key=lambda byte: (cells == byte).argmax())
        codes = np.zeros(256, np.int16)
        codes[known] = range(len(known))
        cells[:] = codes[cells]
        return [decoded(bytes([byte])) for byte in known]

    def _table(self, letter: str, rows: int, raw: Any, *lists: Any) -> Table:
        line, owners = self.schema.lines[letter], self.schema.owner_columns(letter)
        fields = dict(zip(line.names, line.fields, strict=True))
        fixed = [
            (name, _FIXED_TYPES[kind]) for name, kind in fields.items() if kind in _FIXED_TYPES
        ]
        record = np.dtype([*fixed, *((name, np.int64) for name in owners)])
        records = raw.view(record) if record.itemsize else np.empty(rows, record)
        variable = (
            {line.list_field[0]: _list_column(line.list_field[1], *lists)}
            if line.list_field
            else {}
        )
        categories = {
            name: self._code_characters(letter, name, records[name])
            for name, kind in fields.items()
            if kind == "CHAR"
        }
        if is_old_group(self.schema, letter) and self._group_sizes is not None:
            sizes = self._group_sizes[self._rows_taken[letter] :][:rows]
            if len(sizes) < rows or line.fields[0] != "INT":
                raise ParseError(
                    "corrupt or truncated footer: a group's size is missing", self.path
                )
            records[line.names[0]] = sizes
        if rows and self.preamble.supplied and (other := self.preamble.supplied.lines.get(letter)):
            if (other.is_object, other.fields) != (line.is_object, line.fields):
                message = f"the file's schema and the one given disagree about line {letter}"
                raise ParseError(message, self.path)
        return table_over(Table, [*fields, *owners], records, variable, categories, {})

    def _take(self, lines: int) -> VgpData:
        """The next lines, with the letters that were not loaded still in their order."""
        first_line, first_rows = self.builder.lines_taken, dict(self._rows_taken)
        order, parts = self.builder.take(lines)
        _, places, text, ends, _ = parts.pop("/")
        places = places.view([("position", np.int64)])
        places["position"] -= first_line
        comments = table_over(
            Table, ["position", "text"], places, {"text": text_of(text, ends)}, {}, {}
        )
        tables = {letter: self._table(letter, *part) for letter, part in parts.items()}
        for letter, table in tables.items():
            self._rows_taken[letter] += len(table)
        first_rows = {letter: first_rows[letter] for letter in tables}
        return assemble(VgpData, self.header, tables, order, comments, first_rows, self.path)

    def _without_unloaded(self, data: VgpData) -> VgpData:
        everything = set(self.loaded) == {*self.schema.lines, "."}
        return data if everything else with_letters(data, self.loaded)

    def describe_missing_lines(self) -> str | None:
        """Return a message if the file declares more lines of a letter than were parsed."""
        for key, expected in self.header.declared.items():
            if key[0] == "#" and (found := self.builder.get_line_count(key[-1])) < expected:
                return (
                    f"truncated: '{key}' declares {counted(expected, f'{key[-1]} line')}, found "
                    f"{found:,} (or this is an extract with stale counts); {TRUNCATION_HINT}"
                )
        return None

    def _check_line_breaks(self, has_more: bool) -> None:
        """A string whose length is too large consumes the next lines, which only counts reveal."""
        if not (isinstance(self.feed, TextFeed) and self.feed.line_breaks):
            return
        declared = self.header.declared
        are_counts_confirmed = all(
            self.builder.get_line_count(letter) == declared.get(f"# {letter}", 0)
            for letter in self.schema.lines
        )
        if not (are_counts_confirmed or (has_more and declared)):
            raise ParseError(
                "a string continues past the end of this line, so its length is probably wrong; "
                "if the line break is intended, declare the number of lines of every letter in "
                "the header, as in '# S 2'",
                self.path,
                self.feed.line_breaks.first_line,
            )

    def _find_count_error(self) -> ParseError | None:
        message = self.describe_missing_lines() if self._checks_counts else None
        return ParseError(message, self.path) if message else None

    def _is_last_object_incomplete(self, whole: str) -> bool:
        letter, schema = self.feed.partial_letter, self.schema
        if not (self.header.binary or self._complete_objects is not None):
            return False
        if letter is not None and letter in schema.lines:
            holders = schema.holders(letter)
            return bool(set(holders) & set(whole) if schema.lines[letter].is_object else holders)
        if self.header.binary:
            return letter is not None
        # The header may declare one line of a letter for each object, and the last may lack it.
        declared, get_line_count = self.header.declared, self.builder.get_line_count
        return any(
            declared.get(f"# {owner}", 0) == declared.get(f"# {member}")
            and get_line_count(member) == get_line_count(owner) - 1
            for member, line in schema.lines.items()
            if not line.is_object
            for owner in schema.owners(member)
        )

    def _find_cuts(self, line_count: int, byte_count: int, whole: str) -> list[int]:
        kept_whole = sum({1 << (ord(letter) & 63) for letter in whole})
        pairs = has_pairs(self.schema)
        return [0, *self.builder.find_cuts(line_count, byte_count, kept_whole, pairs)]

    def _count_remaining_lines(self, whole: str = "") -> int:
        """Return the number of lines to take once all are parsed."""
        whole += self._complete_objects or ""
        if self.allow_truncated and self._is_last_object_incomplete(whole):
            return self._find_cuts(1, 1 << 62, whole)[-1]
        return self.builder.lines

    def load(self) -> VgpData:
        self.feed.run(None)
        self._check_line_breaks(has_more=False)
        if error := self._find_count_error():
            raise error
        return self._without_unloaded(self._take(self._count_remaining_lines()))

    def chunks(self, chunk_lines: int | None = None, whole: str = "") -> Generator[VgpData]:
        """At least one chunk. Their bounds do not show how far ahead the threads have read."""
        builder = self.builder
        limits = (chunk_lines, 1 << 62) if chunk_lines else (1 << 62, CHUNK_BYTES)
        more, fault, uncut = True, None, 0

        def enough() -> bool:
            large = builder.lines > limits[0] or builder.nbytes > limits[1] + (CHUNK_BYTES >> 3)
            return large and builder.lines > uncut + uncut // 2

        while more:
            try:
                more = self.feed.run(enough)
            except ParseError as error:
                more, fault = False, error
            else:
                self._check_line_breaks(more)
                fault = None if more else self._find_count_error()
            cuts = self._find_cuts(*limits, whole)
            if not more and not fault:
                line_count = self._count_remaining_lines(whole)
                cuts = [0, *(cut for cut in cuts[1:] if cut < line_count)]
                if line_count or not builder.lines_taken:
                    cuts.append(line_count)
            uncut = 0 if len(cuts) > 1 else builder.lines
            if len(cuts) > 1:
                for chunk in split_lines(self._take(cuts[-1]), pairwise(cuts)):
                    chunk = self._without_unloaded(chunk)
                    mark_as_chunk(chunk, whole)
                    yield chunk
                del chunk
        if fault:
            raise fault

    def finish(self, quiet: bool) -> None:
        self.feed.close()
        if not quiet:
            for message in self.feed.warnings():
                warn(self.path, message)


@contextmanager
def open_loader(
    stream: Input,
    threads: int,
    *,
    schema: SchemaLike | None = None,
    type: str | None = None,
    lines: Iterable[str] | None = None,
    if_defined: bool = False,
    streaming: bool = False,
    quiet: bool = False,
    checks_counts: bool = True,
    complete_objects: str | None = None,
) -> Iterator[Loader]:
    """A loader of all the data. Leaving it frees the threads' buffers and gives the warnings."""
    preamble = read_preamble(stream, schema, type)
    if lines is not None and if_defined:
        lines = [letter for letter in lines if letter in preamble.header.schema.lines]
    loader = Loader(
        stream.name,
        preamble,
        lines,
        threads,
        allow_truncated=stream.allow_truncated,
        checks_counts=checks_counts,
        complete_objects=complete_objects,
    )
    with ExitStack() as stack:
        if preamble.header.binary:
            text = stack.enter_context(seekable_text(stream))
            file = BinaryFile(text, preamble, stream.allow_truncated)
            size = max(stream.chunk_size // 8, 1)  # Decoded, a segment is many times larger.
            most_entries = _STREAMED_INDEX if streaming else 1 << 62
            segments = file.segments(file.data_start, file.data_stop, size, most_entries)
            loader.start_binary(stream, file, segments)
        else:
            loader.start_text(stream)
        stack.push(lambda failure, *_: loader.finish(quiet or failure is not None))
        yield loader


@contextmanager
def open_streaming(
    source: Source,
    threads: int | None = None,
    progress: bool = False,
    chunk_size: int | None = None,
    allow_truncated: bool = False,
    **options: Any,
) -> Iterator[Loader]:
    """For work in bounded memory. Options are those of `open_loader`."""
    with (
        open_input(source, chunk_size, progress, allow_truncated) as stream,
        open_loader(stream, streaming_threads(threads), streaming=True, **options) as loader,
    ):
        yield loader


def _warn_of_false_figures(loader: Loader, figures: Figures) -> None:
    if not loader.describe_missing_lines():  # Else the caller has allowed a truncated file.
        for message in figures.load_warnings(loader.header.declared):
            warn(loader.path, message)


def iter_chunks(
    source: Source, chunk_lines: int | None = None, whole: str = "", **options: Any
) -> Generator[VgpData]:
    """Yield the data in chunks, then give its warnings. Options are those of `open_streaming`."""
    with open_streaming(source, **options) as loader:
        figures = Figures(loader.schema)
        for chunk in loader.chunks(chunk_lines, whole):
            figures.add(chunk)
            yield chunk
    _warn_of_false_figures(loader, figures)


def load_file(
    source: Source,
    threads: int | None = None,
    progress: bool = False,
    chunk_size: int | None = None,
    allow_truncated: bool = False,
    **options: Any,
) -> VgpData:
    """All the data of a source, with its warnings given. Options are those of `open_loader`."""
    threads = thread_count(threads)
    with (
        open_input(source, chunk_size, progress, allow_truncated) as stream,
        open_loader(stream, threads, **options) as loader,
    ):
        data = loader.load()
    _warn_of_false_figures(loader, Figures(data.schema).add(data))
    return data
