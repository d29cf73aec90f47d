"""A cached BGZF file is read by the threads that inflate it, and any other as a stream."""

import gzip
from io import BytesIO

import pytest
from support import BGZF_END, bgzf, bgzf_block

from strandline import ParseError, read_pairs
from strandline.streams.input import bgzf as module
from strandline.streams.input.pieces import piece_bytes
from strandline.streams.input.source import open_input

TEXT = b"".join(b"r%d\tchr1\t%d\tchr2\t5\t+\t-\n" % (row, row + 1) for row in range(3000))
BLOCKS = bgzf(TEXT, 900, b"")
FORMS = {
    "whole": BLOCKS + BGZF_END,
    "a long extra field": BLOCKS + bgzf_block(TEXT[:900], b"XX\x60\0" + bytes(96)) + BGZF_END,
    "gzip after it": BLOCKS + gzip.compress(TEXT),
    "zeros after it": BLOCKS + BGZF_END + bytes(100),
    "no end marker": BLOCKS,
    "cut in a block": BLOCKS[:-40],
    "cut in a header": BLOCKS + BGZF_END[:9],
    "corrupt": BLOCKS[:9000] + bytes([BLOCKS[9000] ^ 4]) + BLOCKS[9001:] + BGZF_END,
}


def outcome(source):
    with open_input(source, 2000) as stream:
        texts = []
        try:
            texts.extend(map(bytes, stream.texts()))
        except ParseError as error:
            return error.message
        return b"".join(texts)


@pytest.mark.parametrize("cached", [0, 5000, 1 << 30])
@pytest.mark.parametrize("form", FORMS)
def test_a_file_reads_as_the_same_stream_does(form, cached, tmp_path, monkeypatch):
    walk = module.cached_blocks
    monkeypatch.setattr(
        module, "cached_blocks", lambda file, at, size: walk(file, at, size * (at < cached))
    )
    (tmp_path / "x").write_bytes(b"ahead" + FORMS[form])
    with open(tmp_path / "x", "rb") as file:
        file.read(5)
        assert outcome(file) == outcome(BytesIO(FORMS[form]))


def test_file_without_end_marker_needs_allow_truncated(tmp_path):
    (tmp_path / "x").write_bytes(BLOCKS)
    with pytest.raises(ParseError, match="end-of-file marker is missing, after line 3000"):
        read_pairs(tmp_path / "x", threads=4, chunk_size=1000)
    pairs = read_pairs(tmp_path / "x", threads=4, chunk_size=1000, allow_truncated=True)
    assert pairs["pos1"].tolist() == list(range(1, 3001))


def test_blocks_that_vanish_before_they_are_read_are_damage(tmp_path):
    (tmp_path / "x").write_bytes(BLOCKS)
    with open(tmp_path / "x", "r+b") as file:
        piece = module.BgzfFileBlocks(file.fileno(), 0, 0, len(BLOCKS), len(TEXT))
        assert piece_bytes(piece) == (TEXT, None)
        file.truncate(len(BLOCKS) - 1)
        assert "truncated or changed" in str(piece_bytes(piece)[1])
