"""Sequence graphs: SQG, GFA1 and Graphviz dot, in one model."""

from strandline.sqg._ops.matching import Index, read_queries
from strandline.sqg.model import Sqg
from strandline.sqg.reader import read_dot, read_gfa, read_sqg
from strandline.sqg.tools import convert, info, validate

__all__ = [
    "Index",
    "Sqg",
    "convert",
    "info",
    "read_dot",
    "read_gfa",
    "read_queries",
    "read_sqg",
    "validate",
]
