"""Sources, codecs and damage, seen through the pairs reader."""

import gzip
import io
import os
import random
import signal
import subprocess
import sys
import threading
from compression import zstd

import pytest
from support import BGZF_END, CODECS, bgzf, bgzf_block

import strandline
from strandline import ParseError, iter_pairs, read_pairs
from strandline.pairs._read import text_feed

ROWS = 3000
TEXT = b"".join(b"r%d\ta\t%d\tb\t2\t+\t-\n" % (i * 7919, i) for i in range(ROWS))
COMPRESSED = [codec for codec in CODECS if codec != "plain"]


def positions(data, **options):
    return read_pairs(io.BytesIO(data), **options)["pos1"].tolist()


@pytest.mark.parametrize("codec", COMPRESSED)
@pytest.mark.parametrize("chunk_size", [500, None])
def test_cut_stream_is_an_error(codec, chunk_size):
    stored = CODECS[codec](TEXT)
    for size in (19, 100, len(stored) // 3 + 1, len(stored) - 30, len(stored) - 1):
        with pytest.raises(ParseError, match="truncated") as caught:
            positions(stored[:size], chunk_size=chunk_size, threads=3)
        assert caught.value.line is None


@pytest.mark.parametrize("codec", ["gzip", "bgzf", "small bgzf", "bzip2", "xz"])
def test_changed_byte_is_an_error_or_harmless(codec, tmp_path):
    rng, stored, path = random.Random(3), CODECS[codec](TEXT), tmp_path / "file"
    messages = []
    for _ in range(60):
        damaged = bytearray(stored)
        damaged[rng.randrange(20, len(stored) - 30)] ^= 1 << rng.randrange(8)
        path.write_bytes(damaged)
        try:
            table = read_pairs(path, chunk_size=4000, threads=3)
        except ParseError as error:
            messages.append(error.message)
        else:
            assert table["pos1"].tolist() == list(range(ROWS))
    assert len(messages) > 40
    assert all(message.startswith(("corrupt", "truncated")) for message in messages)


@pytest.mark.parametrize("codec", ["gzip", "bgzf"])
def test_bad_row_before_the_cut_is_the_earlier_fault(codec):
    stored = CODECS[codec](TEXT.replace(b"\t40\t", b"\tx\t") * 2)
    with pytest.raises(ParseError, match=r":41:.*pos1"):
        positions(stored[:-40])


@pytest.mark.parametrize(
    "stored",
    [
        bgzf(TEXT[:999]) + bgzf(TEXT[999:]),
        bgzf(TEXT[:999]) + gzip.compress(TEXT[999:]),
        gzip.compress(TEXT[:999]) + bgzf(TEXT[999:]),
        bgzf_block(TEXT[:999], extra=b"XY\x01\0!") + bgzf(TEXT[999:]),
        BGZF_END + bgzf(TEXT) + bytes(200_000),
        b"\xef\xbb\xbf" + TEXT,
        gzip.compress(b"\xef\xbb\xbf## pairs format v1.0\n" + TEXT),
        CODECS["xz"](TEXT) + bytes(512),
        TEXT.decode().encode("utf-16"),
        bgzf(b"\xfe\xff" + TEXT.decode().encode("utf-16-be")),
    ],
    ids=[
        "joined",
        "then gzip",
        "gzip first",
        "extra field",
        "zeros",
        "mark",
        "mark inside",
        "xz zeros",
        "LE",
        "BE",
    ],
)
def test_unusual_but_whole(stored):
    table = read_pairs(io.BytesIO(stored), chunk_size=700)
    assert table["pos1"].tolist() == list(range(ROWS))
    assert table["readID"][0] == "r0"


@pytest.mark.parametrize("codec", COMPRESSED)
def test_garbage_after_the_stream_is_an_error(codec):
    with pytest.raises(ParseError, match=r"corrupt|truncated"):
        positions(CODECS[codec](TEXT) + b"r\ta\t1\tb\t2\t+\t-\n" * 3)


@pytest.mark.parametrize("reader", [read_pairs, strandline.read])
@pytest.mark.parametrize(
    ("data", "found"),
    [
        (bgzf(b"BAM\x01" + bytes(99)), "a BAM file"),
        (b"HIC\0\x09\0\0\0", ".hic"),
        (b"\x89HDF\r\n\x1a\n", ".cool"),
        (gzip.compress(gzip.compress(TEXT)), "compressed twice"),
        (bytes(range(256)), "binary data"),
    ],
)
def test_other_files_are_named(reader, data, found):
    with pytest.raises(ParseError, match=f"but this is .*{found}"):
        reader(io.BytesIO(data))


@pytest.mark.parametrize(("data", "cause"), [(b"", "empty"), (b"Dear all,\nhello\n", "no known")])
def test_read_refuses_what_it_cannot_tell(data, cause):
    with pytest.raises(ParseError, match=cause):
        strandline.read(io.BytesIO(data))


def test_open_file_is_read_from_its_position_and_left_open(tmp_path):
    (tmp_path / "file").write_bytes(b"preamble\n" + TEXT)
    with open(tmp_path / "file", "rb") as file:
        file.readline()
        assert len(read_pairs(file, chunk_size=999)) == ROWS
        assert file.read() == b""


def test_named_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    writer = threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[bgzf(TEXT * 9)])
    writer.start()
    assert len(strandline.read(tmp_path / "pipe", chunk_size=9999)) == 9 * ROWS
    writer.join()


@pytest.mark.parametrize("source", [io.StringIO("r a 1 b 2"), 5, TEXT])
def test_wrong_kind_of_source(source):
    with pytest.raises(TypeError, match="binary"):
        read_pairs(source)


@pytest.mark.parametrize(("size", "message"), [(len(TEXT) // 2, "truncated"), (10**6, "grew")])
def test_file_that_changes_while_it_is_read(tmp_path, size, message):
    (tmp_path / "file").write_bytes(TEXT)
    parts = iter_pairs(tmp_path / "file", chunk_rows=10, chunk_size=500)
    next(parts)
    os.truncate(tmp_path / "file", size)
    with pytest.raises(ParseError, match=message):
        list(parts)


def test_line_limit(monkeypatch):
    monkeypatch.setattr(text_feed, "LONGEST_LINE", 5000)
    with pytest.raises(ParseError, match=f":{ROWS + 1}: a line is over the limit"):
        positions(TEXT + b"x" * 20_000, chunk_size=1000)


def test_missing_extra_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "lz4.frame", None)
    with pytest.raises(ImportError, match="pip install lz4"):
        positions(CODECS["lz4"](TEXT))


def test_zstd_with_a_skippable_frame_and_a_long_window():
    encoder = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 30})
    frame = encoder.compress(TEXT) + encoder.flush()
    assert positions(b"\x50\x2a\x4d\x18\x02\0\0\0ab" + frame) == positions(TEXT)


def test_progress_bar(tmp_path, capsys):
    (tmp_path / "file").write_bytes(bgzf(TEXT))
    read_pairs(tmp_path / "file")
    assert capsys.readouterr() == ("", "")
    read_pairs(tmp_path / "file", progress=True)
    assert "file: 100%" in capsys.readouterr().err


ENDLESS = """
import sys, threading, strandline
class Endless:
    reads = 0
    def read(self, size):
        self.reads += 1
        if self.reads == 20:
            print("reading", flush=True)
        return b"r\\ta\\t1\\tb\\t2\\t+\\t-\\t.\\n" * (size // 16) or bytes(size)
try:
    strandline.read_pairs(Endless(), columns=["strand1"], threads=int(sys.argv[1]))
except KeyboardInterrupt:
    print("stopped with", threading.active_count(), "thread")
"""


@pytest.mark.parametrize("threads", [1, 4])
def test_interrupt_stops_a_read_and_its_threads(threads):
    command = [sys.executable, "-c", ENDLESS, str(threads)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline() == "reading\n"
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0] == "stopped with 1 thread\n"
        finally:
            child.kill()


@pytest.mark.parametrize("threads", [1, 5])
def test_lines_of_many_chunks_keep_their_numbers_and_order(threads):
    rows = [
        b"%s\tchr1\t%d\tchr2\t5\t+\t-\n" % (b"r" * 997 * (row % 4), row) for row in range(1, 60)
    ]
    text = b"#columns: readID chr1 pos1 chr2 pos2 strand1 strand2\n" + b"".join(
        b"x" + r for r in rows
    )
    options = {"threads": threads, "chunk_size": 100}
    assert read_pairs(io.BytesIO(text), **options)["pos1"].tolist() == list(range(1, 60))
    with pytest.raises(ParseError) as caught:
        read_pairs(io.BytesIO(text + b"r" * 900 + b"\tchr1\t?\tchr2\t5\t+\t-\n"), **options)
    assert (caught.value.line, caught.value.column) == (61, 907)
