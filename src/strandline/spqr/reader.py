"""Loading SPQR files."""

from strandline.spqr._read.assembly import assemble
from strandline.spqr._read.loader import Loader
from strandline.spqr._read.preamble import read_preamble
from strandline.spqr.model import Spqr
from strandline.streams.input.source import Source, open_input
from strandline.streams.pipeline.pool import thread_count


def read_spqr(
    source: Source,
    *,
    allow_truncated: bool = False,
    threads: int | None = None,
    progress: bool = False,
    chunk_size: int | None = None,
) -> Spqr:
    """Load an SPQR tree file of version 0.1, 0.3 or 0.4, with its names turned into row numbers.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        Plain or compressed.
    allow_truncated : bool, default False
        Read the complete lines of a file that ends early. A last line without a line end is then
        always dropped.
    threads, progress, chunk_size
        As in `read_pairs`.

    Returns
    -------
    Spqr

    Raises
    ------
    ParseError
        For what cannot be stored, such as a name that is never declared, and for a truncated file.
        Faults of the decomposition itself are left to `Spqr.validate`.

    Examples
    --------
    >>> import strandline
    >>> graph = strandline.read_spqr(strandline.example("spqr"))
    >>> len(graph.nodes), len(graph.edges), len(graph.blocks)
    (26, 35, 8)
    >>> graph.tree_nodes["type"].value_counts()["P"]
    2
    """
    threads = thread_count(threads)
    with open_input(source, chunk_size, progress, allow_truncated) as stream:
        version, url, long_edges = read_preamble(stream)
        loaded = Loader(stream, long_edges, threads)
    return assemble(Spqr, loaded, version, url, long_edges, stream.name, threads)
