"""Helpers for the tests of every format."""

import bz2
import gzip
import io
import json
import lzma
import os
import struct
import zlib
from compression import zstd
from pathlib import Path

import lz4.frame
import pytest
from click.testing import CliRunner

import strandline
from strandline.cli import main
from strandline.streams.input._pieces import Extent

GUARD = b"\xa5" * 80
BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")


def bgzf_block(payload, extra=b""):
    deflater = zlib.compressobj(6, wbits=-15)
    body = deflater.compress(payload) + deflater.flush()
    extra += b"BC" + struct.pack("<HH", 2, len(body) + len(extra) + 25)
    head = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff" + struct.pack("<H", len(extra)) + extra
    return head + body + struct.pack("<II", zlib.crc32(payload), len(payload))


def bgzf(text, block=0xFF00, end=BGZF_END):
    return b"".join(bgzf_block(text[at : at + block]) for at in range(0, len(text), block)) + end


def framed(body, text):
    head = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(body) + 25)
    return head + body + struct.pack("<II", zlib.crc32(text), len(text))


def inflated(blocks, size):
    """By our own inflater; None if it refuses them. Nothing may be written around the text."""
    out, extent = bytearray(GUARD + bytes(size) + GUARD), Extent()
    extent.deflated(blocks, size)
    accepted = extent.try_fill(memoryview(out)[len(GUARD) :])
    assert out[: len(GUARD)] == GUARD == out[len(GUARD) + size :]
    return bytes(out[len(GUARD) : len(GUARD) + size]) if accepted else None


def in_halves(compress):
    return lambda text: compress(text[: len(text) // 2]) + compress(text[len(text) // 2 :])


CODECS = {
    "plain": bytes,
    "gzip": gzip.compress,
    "gzip members": in_halves(gzip.compress),
    "bgzf": bgzf,
    "small bgzf": lambda text: bgzf(text, 97),
    "lz4": in_halves(lz4.frame.compress),
    "zstd": in_halves(zstd.compress),
    "bzip2": in_halves(bz2.compress),
    "xz": in_halves(lzma.compress),
}


class Trickle(io.RawIOBase):
    """A pipe that cannot seek and gives a few bytes at a time."""

    def __init__(self, data, step=7):
        self._data, self._step = io.BytesIO(data), step

    def readinto(self, out):
        return self._data.readinto(memoryview(out)[: self._step])


def cells(table):
    """Every column as a list, with NaN as None so that lists compare equal."""
    return {
        name: [None if cell != cell else cell for cell in table[name].tolist()]
        for name in table.columns
    }


def corpus(folder):
    """Parameters (path, expected) for each file that an expected.json of the corpus lists."""
    root = os.environ.get("STRANDLINE_CORPUS")
    if not root:
        return [pytest.param(None, None, marks=pytest.mark.skip("STRANDLINE_CORPUS is unset"))]
    found = [
        pytest.param(listing.parent / name, expected, id=name)
        for listing in sorted((Path(root) / folder).rglob("expected.json"))
        for name, expected in json.loads(listing.read_text()).items()
    ]
    assert found, f"STRANDLINE_CORPUS has no {folder} files"
    return found


def assert_refused(path, expected):
    """As a corpus entry with ``error`` says."""
    with pytest.raises(strandline.ParseError) as caught:
        strandline.read(path)
    assert all(word in str(caught.value).lower() for word in expected["error"])
    assert caught.value.line == expected["line"]


def written(data, **options):
    out = io.BytesIO()
    data.write(out, **options)
    return out.getvalue()


def run(*arguments, **options):
    """The command line, in this process."""
    words = [str(argument) for argument in arguments]
    return CliRunner().invoke(main, words, catch_exceptions=False, **options)
