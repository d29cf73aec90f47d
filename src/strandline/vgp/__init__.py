"""VGP 1-code and ONEcode files, ASCII and binary."""

from strandline.vgp._check.report import Report, stat
from strandline.vgp._write.writer import write_chunks
from strandline.vgp.exports import alignments, sequences, write_fasta, write_fastq, write_paf
from strandline.vgp.header import Header, Provenance, Reference
from strandline.vgp.indexed import IndexedVgp, open_indexed
from strandline.vgp.model import Vgp
from strandline.vgp.reader import iter_vgp, read_header, read_vgp
from strandline.vgp.schema import LineType, Schema
from strandline.vgp.tools import convert, info, validate

__all__ = [
    "Header",
    "IndexedVgp",
    "LineType",
    "Provenance",
    "Reference",
    "Report",
    "Schema",
    "Vgp",
    "alignments",
    "convert",
    "info",
    "iter_vgp",
    "open_indexed",
    "read_header",
    "read_vgp",
    "sequences",
    "stat",
    "validate",
    "write_chunks",
    "write_fasta",
    "write_fastq",
    "write_paf",
]
