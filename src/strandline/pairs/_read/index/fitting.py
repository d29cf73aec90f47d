"""Finds the index of a BGZF file, and tells whether it is that of the file as it is now."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from strandline.errors import TRUNCATION_HINT, ParseError, redact_urls
from strandline.pairs._read.index.fingerprint import (
    Fingerprint,
    compute_block_digest,
    compute_tail_digest,
)
from strandline.pairs._read.index.index_file import Index, read_index
from strandline.pairs._read.layout import Layout
from strandline.pairs.column_names import REQUIRED
from strandline.streams.input._pieces import complete_blocks
from strandline.streams.input.bgzf import LARGEST_BLOCK, NO_END_MARKER, range_pieces
from strandline.streams.input.pieces import DamageError, piece_bytes
from strandline.streams.input.source import Input
from strandline.streams.input.urls.address import with_suffix

SUFFIXES = (".px2", ".tbi", ".csi")
STALE_INDEX = (
    "the index does not match the file, which is scanned instead; "
    "'strandline pairs index' makes a new one"
)
# Up to these compressed sizes a check of the whole file is cheap, so no timestamp is relied on.
_MAX_SMALL_LOCAL_BYTES = 4 << 20
_MAX_SMALL_REMOTE_BYTES = 256 << 10


def _of_url(url: str, threads: int) -> tuple[str, Index] | None:
    failures = []
    for beside in (with_suffix(url, suffix) for suffix in SUFFIXES):
        try:
            return redact_urls(beside), read_index(beside, threads)
        except FileNotFoundError, PermissionError:  # S3 refuses a name that it does not have.
            continue
        except OSError as error:
            failures.append(ParseError(f"cannot be fetched ({error.strerror})", beside))
    if failures:
        raise failures[0]
    return None


def index_beside(stream: Input, threads: int) -> tuple[str, Index] | None:
    """With its name. Of several kinds the newest counts, or on a server the first that is there."""
    if not (stream.file and stream.codec == "bgzf") or stream.transcoded:
        return None
    if not stream.path:
        return _of_url(stream.url, threads) if stream.url else None
    found = filter(os.path.exists, (stream.path + suffix for suffix in SUFFIXES))
    path = max(found, key=lambda each: int(os.path.getmtime(each)), default=None)
    return None if path is None else (path, read_index(path, threads))


def _is_small(stream: Input) -> bool:
    limit = _MAX_SMALL_LOCAL_BYTES if stream.path else _MAX_SMALL_REMOTE_BYTES
    return (stream.stored_size or 0) <= limit


@contextmanager
def open_local_descriptor(stream: Input) -> Iterator[int]:
    """Yield a descriptor of the compressed bytes. A remote file, which must be small, is copied."""
    if stream.path:
        yield stream.descriptor
        return
    assert stream.file is not None
    size = stream.file.size or 0
    with tempfile.TemporaryFile() as copy, stream.file.span(0, size) as read_at:
        copy.write(read_at(0, size))
        copy.flush()
        yield copy.fileno()


def _matches_fingerprint(stream: Input, fingerprint: Fingerprint) -> bool:
    assert stream.file is not None
    if stream.file.size != fingerprint.size:
        return False
    # On a server the time is that of the upload, and a read of every block would be a download.
    is_touched = stream.path and os.fstat(stream.descriptor).st_mtime_ns != fingerprint.mtime_ns
    if not (is_touched or _is_small(stream)):
        return compute_tail_digest(stream.file) == fingerprint.tail_digest
    with open_local_descriptor(stream) as descriptor:
        try:
            return compute_block_digest(descriptor) == fingerprint.block_digest
        except DamageError:
            return False


def needs_row_check(index: Index, index_path: str, stream: Input) -> bool:
    """Return whether `index` may be used only after a comparison with all rows of `stream`.

    Without a fingerprint, only an index of a large file that is not older than it is exempt.
    """
    if index.fingerprint:
        return False
    if _is_small(stream):
        return True
    return (
        bool(stream.path)
        and os.stat(index_path).st_mtime_ns < os.fstat(stream.descriptor).st_mtime_ns
    )


def _ends_at(stream: Input, end: int) -> bool:
    """Return whether the rows end at the virtual offset `end`. Raise if the file is truncated."""
    assert stream.file is not None
    size = stream.file.size or 0
    if not 0 <= size - (start := end >> 16) <= 2 * LARGEST_BLOCK:
        return False
    with stream.file.span(start, size) as read_at:
        tail = read_at(start, size - start)
    used, _, last_block_size = complete_blocks(tail, 0, 1 << 30)
    if tail[used:].strip(b"\0"):  # Zeros may pad a file, as on tape.
        return False
    try:
        for piece in range_pieces(stream.file, end, start + used << 16, stream.chunk_size):
            text, damage = piece_bytes(piece)
            rest = bytes(text[piece.skipped :]).splitlines()
            if damage or any(line.strip() and not line.startswith(b"#") for line in rest):
                return False
    except DamageError:
        return False
    if (last_block_size or not used) and not stream.allow_truncated:
        raise ParseError(f"{NO_END_MARKER}; {TRUNCATION_HINT}", stream.name)
    return True


def find_index_mismatch(index: Index, stream: Input, layout: Layout) -> str | None:
    """Return the reason why `index` does not match `stream`, or None; see also `needs_row_check`.

    `stream` must be positioned at its first row.
    """
    fields = tuple(map(layout.names.index, REQUIRED[:3]))
    if len(index.fields) < 2 or index.fields != fields[: len(index.fields)]:
        return "the index goes by other fields than chrom1 and pos1, so the file is scanned"
    if not (_ends_at(stream, index.end) if index.end else not stream.peek(1)):
        return STALE_INDEX
    if index.fingerprint and not _matches_fingerprint(stream, index.fingerprint):
        return STALE_INDEX
    return None
