"""How the text of each format starts, so that a reader can name a file that is another's."""

import re

from strandline.errors import ParseError
from strandline.streams.input.heads import first_text
from strandline.streams.input.source import Input

_SNIFFED = 1 << 16

# The first line that is no comment. Each is strict enough to be trusted over any other reading.
FIRST_RECORDS = {
    "pairs": (
        rb"\S+ \S+ \d+ \S+ \d+ [-+] [-+](?!\S)|\S+ \S+ \d+ [-+] \S+ \d+ [-+](?!\S)"  # And HiC-Pro.
        rb"|(?:0|1|16) \S+ \d+ \S+ (?:0|1|16) \S+ \d+ \S|readID[\t,]chr(?:om)?1[\t,]"  # And Juicer.
    ).replace(b" ", rb"[ \t]+"),
    "vgp": rb"1[ \t]3[ \t][A-Za-z]{3}[ \t]\d+[ \t]\d+(?!\S)",
    "spqr": rb"[ \t]*H[ \t]+v\d+\.\d",
    "sqg": rb"[ \t]*(?:SQG|SEGMENT|HISTORY|PROPERTY)[ \t]",
    "gfa": (
        rb"H(?:\t[A-Za-z]\w:[A-Za-z]:|\t?[\r\n])|S\t[^\t\r\n]+\t(?:\*|[A-Za-z=.]+)(?:\t\w\w:\w:|\t?[\r\n]|\t?\Z)"
        rb"|[LJC]\t[^\t\r\n]+\t[+-]\t[^\t\r\n]+\t[+-]\t|P\t[^\t\r\n]+\t[^\t\r\n]+[+-][,;\t\r\n]"
        rb"|W(?:\t[^\t\r\n]+){5}\t[<>]"
    ),
    "gfa2": rb"S\t[^\t\r\n]+\t\d+\t(?:\*|[A-Za-z]+)(?:\t\w\w:\w:|\t?[\r\n]|\t?\Z)",
    "dot": rb"(?i:\s*(?:(?://[^\n]*\n|/\*(?s:.*?)\*/)\s*)*(?:strict\s+)?(?:di)?graph\b[^{;()]*\{)",
    "nwka": rb"\s*(?:\[&\w\]\s*)?\([^\t\r\n,;()]*(?:[,(\r\n]|\)[^\t\r\n]*;)",
    "fastg": rb">[^\s:;]+(?::[^\s;]+)?;[\r\n]+[A-Za-z]",
    "fasta": rb">[^\r\n]*[\r\n]+[A-Za-z*-]+(?:[\r\n]|\Z)",
    "fastq": rb"@[^\r\n]*[\r\n]+[A-Za-z.]+[\r\n]+\+",
    "sam": rb"@(?:HD|SQ|RG|PG)\t[A-Z]{2}:",
    "statistics": rb"total\t\d+[\r\n]+total_unmapped\t",
}
# These would pass for comments.
_FIRST_LINES = {
    "pairs": rb"## ?pairs format|#columns: ?\S+[ \t]chr|#chromsize:",
    "nwka": rb"(?i:\s*#nexus\s)",
    "fastg": rb"#FASTG:begin",
    "vcf": rb"##fileformat=VCF",
    "html": rb"(?i:\s*<(?:!doctype html|html[\s>]))",
}
_DESCRIPTIONS = {
    "pairs": "a pairs file; use read_pairs (strandline pairs)",
    "vgp": "a ONEcode file; use read_vgp (strandline vgp)",
    "spqr": "an SPQR file; use read_spqr (strandline spqr)",
    "sqg": "SQG; use read_sqg (strandline sqg)",
    "gfa": "GFA; use read_gfa (strandline sqg)",
    "dot": "a dot graph; use sqg.read_dot (strandline sqg)",
    "nwka": "a file of trees, Newick or NEXUS; use read_nwka (strandline nwka)",
    "gfa2": "GFA2, which is not supported; only GFA1 is",
    "fastg": "FASTG, which is not supported; convert it to GFA1",
    "fasta": "FASTA",
    "fastq": "FASTQ",
    "sam": "SAM",
    "vcf": "VCF",
    "html": "a web page (HTML), such as a server sends for a login or an error",
    "statistics": "pairs statistics; use pairs.Stats.read (strandline pairs stats --merge)",
}


def identify(stream: Input) -> str | None:
    start = stream.peek(256)[:256]
    if found := next((name for name, mark in _FIRST_LINES.items() if re.match(mark, start)), None):
        return found
    head = first_text(stream, _SNIFFED)[0]
    return next((name for name, mark in FIRST_RECORDS.items() if re.match(mark, head)), None)


def refuse_other_formats(stream: Input, expected: str, *own: str) -> None:
    """Raise if the start of the stream is plainly of a format that is not among ``own``."""
    stream.require_text(expected)
    if (found := identify(stream)) and found not in own:
        raise ParseError(f"expected {expected}, but this is {_DESCRIPTIONS[found]}", stream.name, 1)
