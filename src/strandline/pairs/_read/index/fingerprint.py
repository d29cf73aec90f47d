"""The record at the end of our indexes that identifies the file which was indexed.

pairix and htslib stop reading before it. htslib takes its first eight bytes, which are zero, as the
optional count of records without a position.
"""

import hashlib
import os
import struct
from typing import NamedTuple

from strandline.streams.input.bgzf import block_table
from strandline.streams.input.pieces import LocalFile, StoredFile

_RECORD = struct.Struct("<8xqq32s32s8s")
_MAGIC = b"STRLFP1\x01"
_TAIL_BYTES = 4096


class Fingerprint(NamedTuple):
    size: int
    mtime_ns: int
    tail_digest: bytes
    block_digest: bytes

    def to_bytes(self) -> bytes:
        return _RECORD.pack(*self, _MAGIC)


def parse_fingerprint(index_data: memoryview) -> Fingerprint | None:
    """Return the fingerprint that ends `index_data`, or None if it has none."""
    if len(index_data) < _RECORD.size:
        return None
    *fields, magic = _RECORD.unpack(index_data[-_RECORD.size :])
    return Fingerprint(*fields) if magic == _MAGIC else None


def compute_tail_digest(file: StoredFile) -> bytes:
    """Hash the last compressed bytes, which include the CRC of the last rows."""
    size = file.size or 0
    start = max(size - _TAIL_BYTES, 0)
    with file.span(start, size) as read_at:
        return hashlib.sha256(read_at(start, size - start)).digest()


def compute_block_digest(descriptor: int) -> bytes:
    """Hash the offset, CRC and length of every BGZF block, without inflating any."""
    block_offsets, _ = block_table(descriptor)
    digest = hashlib.sha256(block_offsets.astype("<i8").tobytes())
    for block_end in block_offsets[1:].tolist():
        digest.update(os.pread(descriptor, 8, block_end - 8))
    return digest.digest()


def compute_fingerprint(descriptor: int) -> Fingerprint:
    status = os.fstat(descriptor)
    tail_digest = compute_tail_digest(LocalFile(descriptor))
    return Fingerprint(
        status.st_size, status.st_mtime_ns, tail_digest, compute_block_digest(descriptor)
    )
