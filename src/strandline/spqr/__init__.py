"""SPQR tree files: a graph's components, blocks and triconnected parts."""

from strandline.spqr.model import Spqr
from strandline.spqr.reader import read_spqr
from strandline.spqr.tools import convert, info, validate

__all__ = ["Spqr", "convert", "info", "read_spqr", "validate"]
