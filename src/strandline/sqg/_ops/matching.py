"""Finding the walks that spell given sequences."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from strandline.errors import NUL_FOUND, TRUNCATION_HINT, ArgumentError, ParseError
from strandline.sqg import tables
from strandline.sqg._ops._matching import Seeds
from strandline.sqg._ops._text import split_reads
from strandline.sqg._ops.ambiguity import require_known_overlaps
from strandline.sqg._ops.side_files import open_reads
from strandline.sqg.data import SqgData, links_of
from strandline.streams.input.seekable import read_all
from strandline.streams.input.signatures import refuse_other_formats
from strandline.streams.input.source import Source
from strandline.streams.pipeline._chunks import count_lines
from strandline.streams.pipeline.pool import thread_count
from strandline.streams.workers import parallel_map
from strandline.table import Table, Text
from strandline.table.columns.rows import batches
from strandline.table.internal import lists_of, text_of, with_columns
from strandline.table.interop.foreign import as_column

MOST_HITS = 10_000


def _count_lines(text: NDArray[np.uint8]) -> int:
    """Return the number of lines in `text`, including a last one without a line end."""
    return count_lines(text, 0, len(text)) + int(len(text) > 0 and text[-1] not in b"\r\n")


def read_queries(source: Source, *, allow_truncated: bool = False) -> Table:
    """Load the sequences of a FASTA or FASTQ file, for `Sqg.match`.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        It may be compressed.
    allow_truncated : bool, default False
        Read the complete records of input that ends early. The last record of FASTA is discarded
        if it has no line end, or if the compressed stream is cut.

    Returns
    -------
    Table
        The ``name`` of each record, up to its first blank, and its ``sequence``.

    Raises
    ------
    ParseError
        If the file is neither FASTA nor FASTQ, or its last record is incomplete.
    """
    with open_reads(source, allow_truncated) as stream:
        refuse_other_formats(stream, "FASTA or FASTQ", "fasta", "fastq", "fastg")
        text = read_all(stream, thread_count(None), 1 << 62)
        if not text.all():
            raise ParseError(NUL_FOUND, stream.name, _count_lines(text[: text.argmin() + 1]))
        name_arrays, sequence_arrays, error_line = split_reads(text)
    names, sequences = text_of(*name_arrays), text_of(*sequence_arrays)
    is_unterminated = len(text) > 0 and text[-1] not in b"\r\n"
    is_fasta = text[(text > ord(" ")).argmax()] == ord(">") if len(names) else False
    if is_fasta and is_unterminated and not error_line and not sequences.lengths[-1]:
        error_line = _count_lines(text)  # The text ends within a header.
    is_incomplete = len(names) > 0 and error_line > 0 and error_line == _count_lines(text)
    if error_line and not (is_incomplete and stream.allow_truncated):
        message = "expected FASTA or FASTQ, with a quality for each base"
        if is_incomplete:
            message += f"; the last record is incomplete, so it may be truncated; {TRUNCATION_HINT}"
        raise ParseError(message, stream.name, error_line)
    may_be_cut = is_fasta and stream.allow_truncated and (is_unterminated or stream.is_truncated)
    count = len(names) - bool(is_incomplete or may_be_cut)
    return Table({"name": names[:count], "sequence": sequences[:count]})


class Index:
    """An index of a graph's sequences, which `Sqg.index` builds.

    It serves any number of queries and threads. It holds the first bases from every position, so
    a query may have any length, and the time for one depends on its hits and not on the size of
    the graph.
    """

    def __init__(self, graph: SqgData) -> None:
        links, has_bases = graph.connections, ~graph.segments["sequence"].missing
        is_searched = has_bases[links["segment1"]] & has_bases[links["segment2"]]
        require_known_overlaps(graph, is_searched & ~tables.jumps(links), compare_bases=True)
        self._lengths, self._seeds = tables.get_lengths(graph.segments), Seeds(links_of(graph))

    @property
    def nbytes(self) -> int:
        """The bytes of memory that the index takes."""
        return self._seeds.nbytes

    def match(
        self,
        queries: str | Iterable[str] | Table,
        *,
        limit: int = MOST_HITS,
        threads: int | None = None,
    ) -> Table:
        """Find every walk that spells a query exactly. This is what `Sqg.match` calls.

        Parameters
        ----------
        queries, limit, threads
            As in `Sqg.match`.

        Returns
        -------
        Table
            A row for each hit, as from `Sqg.match`.

        Raises
        ------
        ValueError
            If a query has more than ``limit`` hits, or about as many near misses.
        """
        given = queries["sequence"] if isinstance(queries, Table) else queries
        text = as_column([given] if isinstance(given, (str, bytes)) else given)
        if not isinstance(text, Text):
            if len(text):
                raise TypeError("a query is a sequence of bases, as text")
            text = Text()

        def search(rows: slice) -> Table:
            part = text[rows]
            values, offsets, (query, first, last), over = self._seeds.match(
                part.data, part.offsets, limit
            )
            if over >= 0:
                row = rows.start + over
                name = queries["name"][row] if isinstance(queries, Table) else row
                raise ArgumentError(
                    f"the query {name} has more than {limit:,} hits, or about as many near misses; "
                    "give a higher limit= (--limit)"
                )
            found = tables.walk_columns(self._lengths, lists_of(values, offsets), first, last)
            return Table(found | {"query": query + rows.start})

        parts = parallel_map(
            search, [slice(0, 0), *batches(8 * text.lengths)], thread_count(threads)
        )
        hits = Table.concat(parts)
        if isinstance(queries, Table):
            return with_columns(hits, ReadAlignment=queries["name"][hits["query"]])
        return hits
