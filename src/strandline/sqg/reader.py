"""Loading sequence graphs."""

import io
import re

import numpy as np

from strandline.errors import ParseError, Tally, quote, warn
from strandline.sqg import tables
from strandline.sqg._read._streams import Repair
from strandline.sqg._read.assembly import Assembly
from strandline.sqg._read.dot import as_sqg
from strandline.sqg._read.loader import Loader
from strandline.sqg._read.paths import with_stated_joins
from strandline.sqg._read.preamble import format_of
from strandline.sqg._read.truncation import is_last_walk_cut
from strandline.sqg.data import Origin, Verbatim, assembled, derived, origin_of
from strandline.sqg.model import Sqg
from strandline.streams.input.heads import first_text
from strandline.streams.input.signatures import refuse_other_formats
from strandline.streams.input.source import CHUNK_SIZE, Input, Source, open_input
from strandline.streams.pipeline._chunks import count_lines
from strandline.streams.pipeline.pool import thread_count
from strandline.table.internal import unescaped, with_columns


def _with_gfa_text(graph: Sqg, found: Assembly, false_lengths: Tally) -> Sqg:
    loaded = graph.tables | with_stated_joins(graph, found.kept)
    verbatim = Verbatim(
        header=found.head.gfa_lines,
        tags={key: tag for tag, key in found.head.tags.items()},
        version=tables.gfa_version("gfa_jump" in graph.connections, graph.walks),
        kept=found.kept.by_table(loaded, found.merged),
        others=found.kept.others,
        names=graph.segments["name"],
        lengths=np.array(
            tables.get_lengths(graph.segments)[: None if len(found.kept.others) else 0]
        ),
        false_lengths=false_lengths,
    )
    return assembled(Sqg, loaded, origin_of(graph)._replace(verbatim=verbatim), "gfa")


def load(stream: Input, variant: str, threads: int | None) -> Sqg:
    threads = thread_count(threads)
    loader = Loader(stream, variant == "gfa", threads)
    found = Assembly(loader, threads)
    for message in found.warnings:
        warn(stream.name, message)
    origin = Origin(
        found.head.declarations,
        found.head.history,
        found.early_use,
        invalid_tags=tuple(found.invalid_tags),
    )
    graph = assembled(Sqg, found.tables, origin, variant)
    if variant != "gfa":
        return graph
    graph = _with_gfa_text(graph, found, loader.repairs[Repair.FALSE_LENGTH])
    line = loader.unterminated_line
    if line and line == found.last_walk_line and is_last_walk_cut(graph):
        raise loader.make_error("the steps of the W line end early", line)
    return graph


def read_sqg(
    source: Source,
    *,
    threads: int | None = None,
    progress: bool = False,
    chunk_size: int | None = None,
    allow_truncated: bool = False,
) -> Sqg:
    """Load a sequence graph from an SQG file.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        It may be compressed.
    threads, progress, chunk_size
        As in `read_pairs`.
    allow_truncated : bool, default False
        Read the complete records of input that ends early, as `read_gfa` does.

    Returns
    -------
    Sqg

    Raises
    ------
    ParseError
        If the file is not SQG, or holds something that the tables cannot store. Faults of the
        graph itself, such as an inexact overlap, are left to `Sqg.validate`.

    Examples
    --------
    >>> import strandline
    >>> graph = strandline.read_sqg(strandline.example("sqg"))
    >>> len(graph.segments), len(graph.connections), len(graph.walks)
    (26, 35, 4)
    """
    with open_input(source, chunk_size, progress, allow_truncated) as stream:
        stream.require_text("SQG")
        head, at = first_text(stream, 256)
        is_header_cut = stream.allow_truncated and b"SQG".startswith(head)
        if not (is_header_cut or re.match(rb"[ \t]*SQG(?!\S)", head)):
            if not head.strip():
                stream.raise_if_damaged()
            refuse_other_formats(stream, "SQG", "sqg")
            found = quote(head.splitlines()[0]) if head else "nothing"
            line = count_lines(stream.peek(at), 0, at) + 1
            message = f"the first record must be the header 'SQG 0 1', found {found}"
            raise ParseError(message, stream.name, line)
        return load(stream, "sqg", threads)


def read_gfa(
    source: Source,
    *,
    threads: int | None = None,
    progress: bool = False,
    chunk_size: int | None = None,
    allow_truncated: bool = False,
) -> Sqg:
    """Load a sequence graph from a file of GFA 1.0 to 1.2.

    S lines become segments, L and J lines connections, and P and W lines walks. A tag such as
    ``DP`` becomes the column ``gfa_DP``.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        It may be compressed.
    threads, progress, chunk_size
        As in `read_pairs`.
    allow_truncated : bool, default False
        Read the complete records of input that ends early. A last line without a line end is
        discarded, and so are the connections and walks that name an undeclared segment.

    Returns
    -------
    Sqg

    Raises
    ------
    ParseError
        If the file is not GFA 1, or holds something that the tables cannot store. Faults of the
        graph itself, such as a path over a missing link, are left to `Sqg.validate`.

    Examples
    --------
    >>> import strandline
    >>> graph = strandline.read_gfa(strandline.example("gfa"))
    >>> graph.segments.columns
    ['name', 'length', 'sequence', 'gfa_DP']
    """
    with open_input(source, chunk_size, progress, allow_truncated) as stream:
        if format_of(stream) != "gfa":
            refuse_other_formats(stream, "GFA", "gfa")
        return load(stream, "gfa", threads)


def read_dot(
    source: Source,
    *,
    threads: int | None = None,
    progress: bool = False,
    chunk_size: int | None = None,
    allow_truncated: bool = False,
) -> Sqg:
    """Load a sequence graph from a Graphviz dot file, such as `Sqg.write` makes.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        It may be compressed.
    threads, progress, chunk_size
        As in `read_pairs`.
    allow_truncated : bool, default False
        Read the complete records of input that ends early, as `read_gfa` does.

    Returns
    -------
    Sqg

    Raises
    ------
    ParseError
        If the file is not dot, or a node has neither a ``length`` nor a ``sequence``.
    """
    with open_input(source, chunk_size, progress, allow_truncated) as stream:
        refuse_other_formats(stream, "dot", "dot")
        text, lines, is_truncated = as_sqg(stream)
    try:
        converted = Input(
            io.BytesIO(text),
            stream.name,
            CHUNK_SIZE,
            allow_truncated=is_truncated,
            is_side_file=True,
        )
        graph = read_sqg(converted, threads=threads)
    except ParseError as error:
        raise ParseError(
            error.message, stream.name, int(lines[min(error.line or 1, len(lines)) - 1])
        ) from None
    names = unescaped(graph.segments["name"], b"~")
    graph = derived(graph, {"segments": with_columns(graph.segments, name=names)})
    graph.variant = "dot"
    return graph
