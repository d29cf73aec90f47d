"""Fast loading of genomics text formats into numpy structured arrays."""

from typing import TYPE_CHECKING, Any

from strandline.errors import FormatWarning, ParseError, Problem
from strandline.lazy import lazy_names

if TYPE_CHECKING:
    from pathlib import Path

    from strandline import nwka, pairs, spqr, sqg, vgp
    from strandline.nwka import Nwka, iter_nwka, read_nwka
    from strandline.pairs import Pairs, iter_pairs, read_pairs
    from strandline.spqr import Spqr, read_spqr
    from strandline.sqg import Sqg, read_gfa, read_sqg
    from strandline.streams.input.paths import Sources
    from strandline.table import Categorical, Lists, Table, Text
    from strandline.vgp import Vgp, iter_vgp, read_vgp

__version__ = "0.3.0"

__all__ = [
    "Categorical",
    "FormatWarning",
    "Lists",
    "Nwka",
    "Pairs",
    "ParseError",
    "Problem",
    "Spqr",
    "Sqg",
    "Table",
    "Text",
    "Vgp",
    "example",
    "iter_nwka",
    "iter_pairs",
    "iter_vgp",
    "nwka",
    "pairs",
    "read",
    "read_gfa",
    "read_nwka",
    "read_pairs",
    "read_spqr",
    "read_sqg",
    "read_vgp",
    "spqr",
    "sqg",
    "vgp",
]

if not TYPE_CHECKING:  # A type checker would take any name for one of ours.
    __getattr__, __dir__ = lazy_names(
        globals(),
        {
            "nwka": "nwka Nwka iter_nwka read_nwka",
            "pairs": "pairs Pairs iter_pairs read_pairs",
            "spqr": "spqr Spqr read_spqr",
            "sqg": "sqg Sqg read_gfa read_sqg",
            "table": "table Categorical Lists Table Text",
            "vgp": "vgp Vgp iter_vgp read_vgp",
        },
    )


def read(source: "Sources", **options: Any) -> Any:
    """Tell a file's format from its bytes, and load it with that format's reader.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        It may be compressed. Pairs may also be in Parquet or Arrow, or in a list or a glob of
        files, as in `~strandline.pairs.read_pairs`.
    **options
        The keywords of the format's reader: `~strandline.pairs.read_pairs`,
        `~strandline.vgp.read_vgp`, `~strandline.spqr.read_spqr`, `~strandline.sqg.read_sqg`,
        `~strandline.sqg.read_gfa`, `~strandline.sqg.read_dot` or `~strandline.nwka.read_nwka`.
        All of those take ``threads``, ``progress`` and ``chunk_size``. Here ``storage_options``
        is for a URL of any format.

    Returns
    -------
    Pairs, Vgp, Spqr, Sqg or Nwka

    Raises
    ------
    ParseError
        If the file is empty, is in none of the formats, or has a fault.
    ValueError
        For an option of another format, and for several files that are not pairs.

    Examples
    --------
    >>> import strandline
    >>> contacts = strandline.read(strandline.example("pairs"), columns=["pos1", "pos2"])
    >>> type(contacts).__name__, contacts.shape
    ('Pairs', (200000, 2))
    """
    from strandline.formats import read_any

    return read_any(source, options)


def example(name: str) -> "Path":
    """The path of a small generated file, to try strandline on.

    The data is made up, and is the same on every machine. The file lies in ``strandline/examples``
    under ``$XDG_CACHE_HOME`` or ``~/.cache``. It is made again if it is missing or has been
    changed, so keep your own results elsewhere.

    Parameters
    ----------
    name : str
        ``"pairs"`` is a sorted Hi-C library of 200,000 rows, with its duplicates, and ``"lane1"``
        and ``"lane2"`` are its two unsorted halves. ``"vgp"`` has alignments of two genomes.
        ``"gfa"`` and ``"sqg"`` are a graph of four haplotypes, ``"reads"`` is FASTA to match to
        it, and ``"spqr"`` is its decomposition. ``"nwka"`` and ``"newick"`` are a tree with and
        without attributes, and ``"nexus"`` is a posterior sample of 200 trees.

    Returns
    -------
    pathlib.Path

    Raises
    ------
    ValueError
        For any other name.

    Examples
    --------
    >>> example("pairs").name
    'sample.pairs.gz'
    >>> len(read(example("nexus")))
    200
    """
    from strandline._examples.catalogue import path_of

    return path_of(name)
