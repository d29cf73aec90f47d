"""Decoders for the codecs that must be read from front to back. All read every member or frame."""

import importlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from strandline.errors import require
from strandline.streams.input.pieces import (
    FIRST_PIECE,
    DamageError,
    Loaded,
    Piece,
    Stored,
    TruncationError,
)

_STORED_BYTES = 1 << 17
_ZSTD_MAX_WINDOW_LOG = 31  # As `zstd --long=31` writes. By default the decoder stops at 27.


def gzip_reader(source: Stored | bytes | memoryview) -> Any:
    """isal's gzip reader, which checks each member's CRC and length.

    It is the class under ``isal.igzip.IGzipFile``, used directly because only it inflates many
    members into the caller's buffer with one release of the GIL. pyproject.toml bounds isal's
    version for its sake.
    """
    isal_zlib = importlib.import_module("isal.isal_zlib")
    return isal_zlib._GzipReader(source, _STORED_BYTES)  # noqa: SLF001


def inflate_errors() -> tuple[type[Exception], ...]:
    isal_zlib = importlib.import_module("isal.isal_zlib")
    return EOFError, importlib.import_module("gzip").BadGzipFile, isal_zlib.error


def _truncated(codec: str, stored: Stored) -> DamageError:
    return TruncationError(f"truncated: the {codec} stream is cut short at byte {stored.position}")


def _corrupt(codec: str, error: Exception) -> DamageError:
    return DamageError(f"corrupt {codec} stream: {error}", corrupt=True)


def gzip_pieces(stored: Stored, size: int) -> Iterator[Piece]:
    reader = gzip_reader(stored)
    while True:
        before = reader.tell()
        text = np.empty(size if before else min(size, FIRST_PIECE), np.uint8).data
        try:
            count = reader.readinto(text)
        except EOFError:
            yield Loaded(text[: reader.tell() - before])
            raise _truncated("gzip", stored) from None
        except inflate_errors() as error:
            raise _corrupt("gzip", error) from None
        if not count:
            return
        yield Loaded(text[:count])


def _frame_pieces(
    codec: str, stored: Stored, size: int, new_decoder: Callable[[], Any]
) -> Iterator[Piece]:
    """For decoders in the manner of ``bz2.BZ2Decompressor``."""
    decoder = None
    parts: list[bytes] = []
    held = 0
    while True:
        hungry = decoder is None or decoder.needs_input
        data = stored.read(_STORED_BYTES) if hungry else b""
        while codec == "xz" and decoder is None and data and not (data := data.lstrip(b"\0")):
            data = stored.read(_STORED_BYTES)  # xz allows zeros after a stream.
        if decoder is None and not data:
            break
        decoder = decoder or new_decoder()
        try:
            parts.append(decoder.decompress(data, max(size - held, 1)))
        except MemoryError:
            raise
        except Exception as error:  # Each library has its own, and lz4's is RuntimeError.
            raise _corrupt(codec, error) from None
        held += len(parts[-1])
        if decoder.eof:
            stored.unread(decoder.unused_data or b"")
            decoder = None
        elif hungry and not data and not parts[-1]:
            break
        if held >= size:
            text = memoryview(b"".join(parts))
            yield from (Loaded(text[at : at + 2 * size]) for at in range(0, held, 2 * size))
            parts, held = [], 0
    yield Loaded(b"".join(parts))
    if decoder is not None:
        raise _truncated(codec, stored)


def framed_pieces(codec: str, stored: Stored, size: int) -> Iterator[Piece]:
    """LZ4, zstd, bzip2 or xz."""
    if codec == "zstd":
        from compression import zstd

        options = {zstd.DecompressionParameter.window_log_max.value: _ZSTD_MAX_WINDOW_LOG}
        decoder: Callable[[], Any] = partial(zstd.ZstdDecompressor, options=options)
    elif codec == "lz4":
        decoder = require("lz4.frame", "reading LZ4").LZ4FrameDecompressor
    elif codec == "bzip2":
        decoder = importlib.import_module("bz2").BZ2Decompressor
    else:
        decoder = importlib.import_module("lzma").LZMADecompressor
    return _frame_pieces(codec, stored, size, decoder)
