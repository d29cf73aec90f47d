"""What the name of an output means. Every writer asks here, so none writes under a false name."""

import os
import re
from collections.abc import Sequence

from strandline.errors import ArgumentError, redact_urls, warn
from strandline.streams.input.urls.address import is_url
from strandline.streams.output.compress import SUFFIXES as CODECS

# The usual suffix of each format comes first.
_WRITTEN = {
    "pairs": ".pairs .pairsam",
    "tsv": ".tsv .tab",
    "csv": ".csv",
    "bed": ".bed",
    "bedgraph": ".bedgraph .bdg .bg",
    "parquet": ".parquet .pq",
    "arrow": ".arrow .feather .ipc",
    "json": ".json",
    "cool": ".cool",
    "mcool": ".mcool",
    "hic": ".hic",
    "hicpro": ".validpairs .allvalidpairs",
    "onecode": ".1seq .1aln .1gdb .1ano .1gix .seq .aln .gdb .ano",
    "fasta": ".fasta .fa .fna",
    "fastq": ".fastq .fq",
    "paf": ".paf",
    "sam": ".sam",
    "bam": ".bam",
    "spqr": ".spqr",
    "sqg": ".sqg",
    "gfa": ".gfa .gfa1",
    "dot": ".dot .gv",
    "nwka": ".nwka",
    "newick": ".nwk .newick",
    "nhx": ".nhx",
    "nexus": ".nex .nexus .nxs",
    "trees": ".tre .tree .trees .treefile",  # In any of the four variants above.
    "png": ".png",
    "svg": ".svg",
    "pdf": ".pdf",
}
_NEVER_WRITTEN = (
    ".scool .bedpe .bg2 .mtx .bw .bigwig .wig .bb .bigbed .2bit .cram .vcf .bcf "
    ".gff .gff3 .gtf .gaf .gfa2 .fastg .gbz .gml .graphml .phyloxml .nexml "
    ".px2 .tbi .csi .bai .fai .h5 .hdf5 .h5ad .zarr .npy .npz .pkl .pickle .rds .orc .avro "
    ".sqlite .duckdb .xlsx .xls .ods .jsonl .ndjson .yaml .yml .xml .html "
    ".jpg .jpeg .gif .tif .tiff .webp .eps .ps .svgz .zip .tar .tgz .7z .gzip .bgzf .zstd .lzma"
)
_FORMATS = {
    **dict.fromkeys(_NEVER_WRITTEN.split(), "other"),
    **{suffix: name for name, suffixes in _WRITTEN.items() for suffix in suffixes.split()},
}
_NEVER_COMPRESSED = ("cool", "mcool", "hic", "png", "svg", "pdf")
_COOLER_URI = re.compile(r"(\.[ms]?cool)::[^/]*$")

ARROW_FILES = ("parquet", "arrow")
ONECODE_TEXT = (".seq", ".aln", ".gdb", ".ano")
DELIMITED = ("tsv", "csv")
TABULAR = (*DELIMITED, *ARROW_FILES)


def refuse_url(destination: object) -> None:
    """It would pass for a path within a folder that is called ``s3:``."""
    if is_url(destination):
        advice = "write a local file, or pipe standard output to a program that uploads it"
        raise ArgumentError(redact_urls(f"{destination}: an output cannot be a URL; {advice}"))


def name_parts(destination: object) -> tuple[str, str | None]:
    """The suffix that names a format, in lower case, and the codec that the name asks for."""
    if not isinstance(destination, (str, os.PathLike)):
        return "", None
    refuse_url(destination)
    name = os.fspath(destination).lower()
    if found := _COOLER_URI.search(name):
        return found[1] + "::", None
    stem, suffix = os.path.splitext(name)
    codec = CODECS.get(suffix)
    return os.path.splitext(stem)[1] if codec else suffix, codec


def format_named(destination: object) -> str | None:
    """None for a stream, and for a name that means nothing, such as ``x.txt``."""
    suffix = name_parts(destination)[0]
    return "other" if suffix.endswith("::") else _FORMATS.get(suffix)


def output_format(
    destination: object, offered: Sequence[str], own: Sequence[str] = ()
) -> str | None:
    """The format that the name means, if any. One that is not offered is refused.

    ``own`` lists suffixes that the data itself claims, as a ONEcode file does that of its type.
    """
    named, (suffix, codec) = format_named(destination), name_parts(destination)
    if named is None or suffix in own:
        return None
    assert isinstance(destination, (str, os.PathLike))
    path = os.fspath(destination)
    if named not in offered:
        usual = ", ".join([*own, *(_WRITTEN[each].split()[0] for each in offered)])
        advice = f"names that work end in {usual or '.txt'}"
        advice += f"; 'strandline pairs bin' makes a {suffix}" * (
            suffix in (".cool", ".mcool", ".hic") and "pairs" in offered
        )
        raise ArgumentError(f"{path}: {suffix} means a format that is not written here; {advice}")
    if codec and named in _NEVER_COMPRESSED:
        raise ArgumentError(f"{path}: {suffix} is not written compressed; end the name there")
    return named


def check_variant(given: str | None, variants: Sequence[str]) -> None:
    if given and given not in variants:
        raise ArgumentError(f"the variants are {', '.join(variants)}; got {given!r}")


def variant_for(
    destination: object,
    given: str | None,
    variants: Sequence[str],
    otherwise: str,
    family: Sequence[str] = (),
) -> str:
    """The one that is given, or else what the name says, or else the one that was read.

    ``family`` lists formats whose names suit every variant.
    """
    check_variant(given, variants)
    named = output_format(destination, (*variants, *family))
    if named is None or named in family:
        return given or otherwise
    if given and given != named:
        warn(str(destination), f"the name says {named}, but it is written as {given}, as asked")
    return given or named
