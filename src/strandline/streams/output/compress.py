"""Compressed output."""

import importlib
import struct
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from strandline.errors import require
from strandline.streams.workers import Job, Workers

SUFFIXES = {
    ".gz": "bgzf",
    ".bgz": "bgzf",
    ".lz4": "lz4",
    ".zst": "zstd",
    ".bz2": "bzip2",
    ".xz": "xz",
}

_BGZF_PAYLOAD = 0xFF00  # Leaves room for a block that deflate makes larger.
_BGZF_TASK = 16 * _BGZF_PAYLOAD
_BGZF_HEAD = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"
_BGZF_END = _BGZF_HEAD + b"\x1b\0\x03" + bytes(9)


class Writable(Protocol):
    def write(self, data: bytes | memoryview, /) -> int | None: ...


def _bgzf_blocks(text: bytearray) -> bytes:
    isal_zlib = importlib.import_module("isal.isal_zlib")
    parts = []
    for start in range(0, len(text), _BGZF_PAYLOAD):
        payload = memoryview(text)[start : start + _BGZF_PAYLOAD]
        body = isal_zlib.compress(payload, 1, wbits=-15)  # Higher levels gain only 1%.
        trailer = struct.pack("<II", isal_zlib.crc32(payload), len(payload))
        parts += [_BGZF_HEAD, struct.pack("<H", len(body) + 25), body, trailer]
    return b"".join(parts)


class _BgzfEncoder:
    """Deflates on a pool of threads. The blocks do not depend on how many there are.

    Their stored bytes may differ from run to run, as isal now and then chooses another match.
    """

    def __init__(self, pool: Workers, threads: int, last: bool) -> None:
        self._end = _BGZF_END if last else b""
        self._pool, self._most_pending = pool, 2 * threads
        self._pending: deque[Job[bytes]] = deque()
        self._held = bytearray()

    def compress(self, data: bytes | memoryview) -> bytes:
        rest, done = memoryview(data), []
        while len(rest) >= (room := _BGZF_TASK - len(self._held)):
            self._held += rest[:room]
            self._pending.append(self._pool.submit(_bgzf_blocks, self._held))
            self._held, rest = bytearray(), rest[room:]
            if len(self._pending) > self._most_pending:
                done.append(self._pending.popleft().result())
        self._held += rest
        return b"".join(done)

    def flush(self) -> bytes:
        last = _bgzf_blocks(self._held)
        return b"".join([*(task.result() for task in self._pending), last, self._end])


def _make_zstd_encoder(thread_count: int) -> Any:
    """Return a compressor with `thread_count` workers, or with none if they cannot be started."""
    from compression import zstd

    checksum: dict[int, int] = {zstd.CompressionParameter.checksum_flag: 1}
    try:
        encoder = zstd.ZstdCompressor(
            options=checksum | {zstd.CompressionParameter.nb_workers: thread_count}
        )
        encoder.compress(b"")  # The first call starts the workers.
    except zstd.ZstdError, ValueError:  # ValueError: libzstd was built without threads.
        return zstd.ZstdCompressor(options=checksum)
    return encoder


class _Encoded:
    def __init__(self, out: Writable, encoder: Any) -> None:
        self._out, self._encoder = out, encoder

    def write(self, data: bytes | memoryview) -> int:
        if stored := self._encoder.compress(data):
            self._out.write(stored)
        return len(data)


@contextmanager
def compressed(
    out: Writable, codec: str | None, threads: int, last: bool = True
) -> Iterator[Writable]:
    """One member or frame; unless it is the ``last``, another may follow it.

    After a failure it is left unfinished, so that no reader takes it for whole.
    """
    if codec is None:
        yield out
        return
    encoder: Any
    with Workers(threads) as pool:
        if codec == "bgzf":
            encoder = _BgzfEncoder(pool, threads, last)
        elif codec == "zstd":
            encoder = _make_zstd_encoder(threads)
        elif codec == "lz4":
            encoder = require("lz4.frame", "writing LZ4").LZ4FrameCompressor(content_checksum=True)
            out.write(encoder.begin())
        elif codec == "bzip2":
            encoder = importlib.import_module("bz2").BZ2Compressor()
        else:
            encoder = importlib.import_module("lzma").LZMACompressor()
        yield _Encoded(out, encoder)
        out.write(encoder.flush())
