"""Files that end early: an error by default, and their complete part with `allow_truncated`."""

import gzip
from io import BytesIO

import pytest
import vgp_samples as samples
from plain_vgp import body_of
from support import written

from strandline import ParseError, iter_vgp, read_vgp, vgp
from strandline.streams.output.sinks import FAILURE_MARKER

DATA = read_vgp(BytesIO(samples.ALIGNMENTS.encode()))
TEXT, BINARY = written(DATA, binary=False), written(DATA, binary=True)
BODY = body_of(TEXT)


def read_chunks(source, **options):
    return list(iter_vgp(source, chunk_lines=1, **options))


def count_indexed(source, **options):
    with vgp.open_indexed(source, **options) as file:
        return file.count("A")


@pytest.mark.parametrize("stored", [TEXT[: TEXT.index(b"A 1 0")], BINARY[:-1]], ids=["text", "bin"])
@pytest.mark.parametrize(
    "read",
    [
        read_vgp,
        lambda source, **options: read_vgp(source, lines="t", **options),
        read_chunks,
        count_indexed,
        vgp.info,
        vgp.alignments,
        lambda source, **options: vgp.convert(source, BytesIO(), **options),
        lambda source, **options: vgp.write_paf(source, BytesIO(), **options),
    ],
)
def test_every_entry_point_needs_the_option(stored, read):
    with pytest.raises(ParseError, match=r"truncated.*allow_truncated=True"):
        read(BytesIO(stored))
    read(BytesIO(stored), allow_truncated=True)


@pytest.mark.parametrize("chunk_size", [7, None])
def test_every_prefix_of_ascii_gives_its_complete_lines(chunk_size):
    for size in range(len(TEXT) - len(BODY), TEXT.rindex(b"X 1 0") + 5, 1 if chunk_size else 3):
        prefix = TEXT[:size]
        with pytest.raises(ParseError, match="allow_truncated"):
            read_vgp(BytesIO(prefix), chunk_size=chunk_size, lines="A")
        body = body_of(written(read_vgp(BytesIO(prefix), allow_truncated=True)))
        assert BODY.startswith(body)
        assert body.count(b"\n") >= prefix[len(TEXT) - len(BODY) :].count(b"\n")


def test_truncated_header_gives_no_lines():
    for size in range(12, len(TEXT) - len(BODY), 5):
        assert len(read_vgp(BytesIO(TEXT[:size]), allow_truncated=True).order) == 0


def test_every_prefix_of_binary_gives_complete_objects():
    alignment_counts = []
    for size in range(BINARY.index(b"$ 0\n") + 4, len(BINARY)):
        data = read_vgp(BytesIO(BINARY[:size]), allow_truncated=True)
        body = body_of(written(data, binary=False))
        assert BODY.startswith(body)
        assert BODY[len(body) :][:1] in b"tgSA"
        chunks = read_chunks(BytesIO(BINARY[:size]), allow_truncated=True, chunk_size=64)
        assert b"".join(bytes(chunk.order) for chunk in chunks) == bytes(data.order)
        alignment_counts.append(len(data["A"]))
    assert alignment_counts == sorted(alignment_counts)
    assert set(alignment_counts) == {0, 1, 2}


@pytest.mark.parametrize("end", [b"D 0", b"\nT 1 100"])
def test_export_drops_an_object_that_lacks_lines(end):
    vgp.write_paf(BytesIO(TEXT[: TEXT.rindex(end)]), out := BytesIO(), allow_truncated=True)
    assert out.getvalue().decode() == samples.PAF.splitlines(keepends=True)[0]


@pytest.mark.parametrize("stored", [TEXT, BINARY], ids=["text", "binary"])
def test_truncated_gzip_is_converted_on_request(stored, tmp_path):
    vgp.convert(BytesIO(gzip.compress(stored)[:-4]), tmp_path / "x.aln", allow_truncated=True)
    assert body_of((tmp_path / "x.aln").read_bytes()) == BODY


@pytest.mark.parametrize(
    "stored",
    [TEXT, TEXT[:-4], TEXT[: TEXT.index(b"~")], BINARY[: BINARY.index(b"\n# t")]],
    ids=["text", "within a line", "header", "binary"],
)
@pytest.mark.parametrize("options", [{}, {"lines": ""}, {"allow_truncated": True}])
def test_failure_marker_is_rejected(stored, options):
    with pytest.raises(ParseError):
        read_vgp(BytesIO(stored + FAILURE_MARKER), **options)
