"""The names of the examples, and the folder that their files are kept in."""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from contextvars import Context
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from strandline._examples import alignments, contacts, graphs, trees
from strandline.arguments import wrong
from strandline.errors import ArgumentError, ParseError
from strandline.streams.input.source import open_input
from strandline.streams.output.destination import write_blocks


class Example(NamedTuple):
    file_name: str
    text: Callable[[], bytes]
    description: str


EXAMPLES = {
    "pairs": Example(
        "sample.pairs.gz", contacts.library, "a Hi-C library, sorted, with its duplicates"
    ),
    "lane1": Example("lane1.pairs.gz", partial(contacts.lane, 1), "its first lane, unsorted"),
    "lane2": Example("lane2.pairs.gz", partial(contacts.lane, 2), "its second lane, unsorted"),
    "vgp": Example("genomes.aln", alignments.onecode, "alignments of two genomes, as ONEcode"),
    "gfa": Example("pangenome.gfa", graphs.gfa, "a graph of four haplotypes, as GFA"),
    "sqg": Example("pangenome.sqg", graphs.sqg, "the same graph, as SQG"),
    "reads": Example("reads.fasta", graphs.reads, "20 reads from that graph, as FASTA"),
    "spqr": Example("pangenome.spqr", graphs.spqr, "the SPQR trees of that graph"),
    "nwka": Example("outbreak.nwka", trees.annotated, "a tree with hosts and rates, as NWKA"),
    "newick": Example("outbreak.nwk", trees.plain, "the same tree, as plain Newick"),
    "nexus": Example("posterior.trees", trees.posterior, "a sample of 200 such trees, as NEXUS"),
}


@cache
def _text(name: str) -> bytes:
    return EXAMPLES[name].text()


def _read_text(path: Path) -> bytes | None:
    with suppress(OSError, ParseError), open_input(path) as stream:
        return b"".join(stream.texts())
    return None


def holds(path: Path, name: str) -> bool:
    """Whether the file has the example's text. Its compressed bytes may differ."""
    # In an empty context the file is not recorded as an input, which could not be replaced.
    return Context().run(_read_text, path) == _text(name)


def _kept_in(folder: Path, name: str) -> Path:
    """A file that is right is left alone, so that an index beside it stays valid."""
    path = folder / EXAMPLES[name].file_name
    if not holds(path, name):
        folder.mkdir(parents=True, exist_ok=True)
        write_blocks([_text(name)], path)
    return path


@cache
def _spare_folder() -> Path:
    return Path(tempfile.mkdtemp(prefix="strandline-examples-"))


def path_of(name: str) -> Path:
    if not isinstance(name, str) or name not in EXAMPLES:
        raise wrong("name", f"one of {', '.join(EXAMPLES)}", name, ArgumentError)
    try:
        home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        return _kept_in(home.absolute() / "strandline" / "examples", name)
    except OSError, RuntimeError:  # As on a cluster's node, whose home is read-only or unknown.
        return _kept_in(_spare_folder(), name)
