"""Tells from a file's first bytes what it is."""

import re
from functools import cache

from strandline.streams.input._pieces import block_size

SNIFFED_BYTES = 512

_CODECS = (
    (rb"\x1f\x8b", "gzip"),
    (rb"\x04\x22\x4d\x18", "lz4"),
    (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", "zstd"),  # pzstd starts with a skippable frame.
    (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", "bzip2"),
    (rb"\xfd7zXZ\0", "xz"),
)
_NOT_TEXT = (
    (rb"BAM\x01", "a BAM file"),
    (rb"CRAM[\x01-\x04]", "a CRAM file"),
    (rb"HIC\0", "a Juicer .hic matrix"),
    (rb"\x89HDF", "an HDF5 file (such as .cool or .mcool)"),
    (rb"PAR1[\x00-\x1f]", "a Parquet file"),
    (rb"ARROW1\0", "an Arrow file"),
    (rb"PX2(\.00\d)?\x01|TBI\x01|CSI\x01", "an index"),
    (rb"PK\x03\x04", "a zip archive (or a spreadsheet)"),
    (rb"(?s:.{257})ustar[\0 ]", "a tar archive"),
    (rb"\x02\x21\x4c\x18", "legacy LZ4, which has no frames"),
)


@cache
def _any_of(table: tuple[tuple[bytes, str], ...]) -> re.Pattern[bytes]:
    return re.compile(b"|".join(b"(?P<n%d>%s)" % (at, row[0]) for at, row in enumerate(table)))


def _look_up(table: tuple[tuple[bytes, str], ...], head: bytes) -> str | None:
    found = _any_of(table).match(head)
    return found and table[int(str(found.lastgroup)[1:])][1]


def codec_of(head: bytes) -> str | None:
    """``gzip``, ``bgzf``, ``lz4``, ``zstd``, ``bzip2``, ``xz``, or None."""
    return "bgzf" if block_size(head) else _look_up(_CODECS, head)


def describe_binary(head: bytes) -> str | None:
    """What decoded bytes are, if they are not text."""
    if codec := codec_of(head):
        return f"compressed twice ({codec} inside)"
    return _look_up(_NOT_TEXT, head) or ("binary data" if b"\0" in head[:64] else None)
