"""Phylogenetic trees: Newick with Attributes, and so plain Newick, NHX and NEXUS."""

from strandline.nwka.model import Nwka
from strandline.nwka.reader import from_dendropy, from_text, iter_nwka, read_nwka
from strandline.nwka.tools import convert, info, validate

__all__ = [
    "Nwka",
    "convert",
    "from_dendropy",
    "from_text",
    "info",
    "iter_nwka",
    "read_nwka",
    "validate",
]
