"""Input that ends early is an error in every format, unless `allow_truncated` is given."""

import gzip
import subprocess
import sys
from io import BytesIO

import dask
import pytest
from samples import KINDS, contents, load, sample
from support import CODECS, bgzf, run

import strandline
from strandline import ParseError, pairs, read_pairs
from strandline.streams.output.sinks import FAILURE_MARKER

HEADER = (
    b"## pairs format v1.0\n#sorted: chr1-chr2-pos1-pos2\n#shape: upper triangle\n"
    b"#chromsize: chr1 900000\n#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 mapq1\n"
)
ROWS = [b"r%d\tchr1\t%d\tchr1\t%d\t+\t-\t60\n" % (n, 10 * n, 10 * n + 5000) for n in range(1, 301)]
TEXT = HEADER + b"".join(ROWS)
# Each holds all rows but the last.
TRUNCATED_FILES = {
    "BGZF at a line end": bgzf(TEXT[: -len(ROWS[-1])], 700, end=b""),
    "BGZF in the last field": bgzf(TEXT[:-2], 700, end=b""),
    "BGZF in a block": bgzf(TEXT[:-2], 700, end=b"") + bgzf(TEXT[-2:])[:22],
    "gzip in the last field": gzip.compress(TEXT[:-2])[:-8],
    "quoted gzip": gzip.compress(TEXT.replace(b"\tchr1\t", b'\t"chr1"\t')[:-2])[:-8],
    "plain in pos2": TEXT[:-10],
    "plain in chrom2": TEXT[:-15],
    "CR line ends": bgzf(TEXT[: -len(ROWS[-1])].replace(b"\n", b"\r"), 700, end=b""),
}


def count_output_rows(step, *arguments):
    def count_rows(path, **options):
        step(path, output := BytesIO(), *arguments, **options)
        return len(read_pairs(BytesIO(output.getvalue())))

    return count_rows


def count_dask_rows(path, **options):
    with dask.config.set(scheduler="sync"):
        return len(pairs.to_dask(path, partition_size=2000, **options))


ROW_COUNTERS = {
    "read": lambda path, **options: len(strandline.read(path, **options)),
    "small chunks": lambda path, **options: len(
        read_pairs(path, chunk_size=50, threads=3, **options)
    ),
    "two files": lambda path, **options: len(read_pairs([path, path], **options)) // 2,
    "region": lambda path, **options: len(read_pairs(path, region="chr1", **options)),
    "iter_pairs": lambda path, **options: sum(map(len, strandline.iter_pairs(path, **options))),
    "scan_arrow": lambda path, **options: sum(map(len, pairs.scan_arrow(path, **options))),
    "info": lambda path, **options: pairs.info(path, **options)["rows"],
    "stats": lambda path, **options: pairs.stats(path, **options)["total"],
    "coverage": lambda path, **options: pairs.coverage(path, "1Mb", **options)["count"][0] // 2,
    "to_dask": count_dask_rows,
    "convert": count_output_rows(pairs.convert),
    "dedup": count_output_rows(pairs.dedup),
    "flip": count_output_rows(pairs.flip),
    "merge": count_output_rows(pairs.merge),
    "sample": count_output_rows(pairs.sample, 1),
    "select": count_output_rows(pairs.select, "pos1 > 0"),
    "sort": count_output_rows(pairs.sort),
}


@pytest.mark.parametrize("entry_point", ROW_COUNTERS)
@pytest.mark.parametrize("form", TRUNCATED_FILES)
def test_truncated_pairs_need_allow_truncated(form, entry_point, tmp_path):
    (path := tmp_path / "in").write_bytes(TRUNCATED_FILES[form])
    with pytest.raises(ParseError, match=r"truncated.*allow_truncated=True"):
        ROW_COUNTERS[entry_point](path)
    assert ROW_COUNTERS[entry_point](path, allow_truncated=True) == len(ROWS) - 1


@pytest.mark.parametrize("form", TRUNCATED_FILES)
def test_allow_truncated_keeps_no_part_of_the_last_row(form):
    table = read_pairs(BytesIO(TRUNCATED_FILES[form]), allow_truncated=True)
    assert table.equals(read_pairs(BytesIO(TEXT))[:-1])
    assert table["chrom2"].categories == ["chr1"]


@pytest.mark.parametrize("allow_truncated", [False, True])
def test_complete_last_row_needs_no_line_end(allow_truncated):
    assert len(read_pairs(BytesIO(TEXT[:-1]), allow_truncated=allow_truncated)) == len(ROWS)


@pytest.mark.parametrize("codec", ["gzip", "small bgzf", "lz4", "zstd", "bzip2", "xz"])
def test_allow_truncated_gives_a_prefix_of_the_rows(codec):
    table = read_pairs(BytesIO(CODECS[codec](TEXT)[:-45]), allow_truncated=True)
    assert 0 < len(table) < len(ROWS)
    assert table.equals(read_pairs(BytesIO(TEXT))[: len(table)])


def test_allow_truncated_does_not_allow_corruption():
    data = bytearray(bgzf(TEXT, 700))
    data[1000] ^= 4
    with pytest.raises(ParseError, match="corrupt"):
        read_pairs(BytesIO(data), allow_truncated=True)


@pytest.mark.parametrize("command", ["info", "view", "validate"])
@pytest.mark.parametrize("kind", KINDS)
def test_bgzf_without_end_marker_in_every_format(kind, command):
    data = bgzf(sample(kind), end=b"")
    result = run(command, "-", input=data)
    assert (result.exit_code, "end-of-file marker" in result.stderr) == (1, True)
    expected = run(command, "-", input=bgzf(sample(kind)))
    result = run(command, "-", "--allow-truncated", input=data)
    assert (result.exit_code, result.stdout) == (expected.exit_code, expected.stdout)
    assert contents(load(data, allow_truncated=True)) == contents(load(sample(kind)))


@pytest.mark.parametrize("data", [b"", gzip.compress(b"")], ids=["plain", "gzip"])
@pytest.mark.parametrize("reader", ["pairs", "vgp", "spqr", "sqg", "gfa", "nwka"])
def test_zero_bytes_are_an_error(reader, data):
    with pytest.raises(ParseError, match="empty, so it may be truncated"):
        getattr(strandline, f"read_{reader}")(BytesIO(data))


def test_empty_input_does_not_replace_the_output(tmp_path):
    (path := tmp_path / "x.pairs").write_bytes(TEXT)
    assert run("pairs", "sort", "-o", path, input=b"").exit_code == 1
    assert path.read_bytes() == TEXT
    assert len(read_pairs(BytesIO(HEADER))) == 0
    assert len(read_pairs(BytesIO(b""), allow_truncated=True)) == 0


@pytest.mark.parametrize("allow_truncated", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_every_reader_rejects_the_failure_marker(kind, allow_truncated):
    with pytest.raises(ParseError, match=r"NUL|binary|strandline: this output"):
        load(sample(kind) + FAILURE_MARKER, allow_truncated=allow_truncated)


@pytest.mark.parametrize("step", ["pairs select True", "pairs flip", "view -"])
def test_failed_step_fails_the_next_step(step, tmp_path):
    (tmp_path / "in").write_bytes(HEADER + b"".join(ROWS) * 3000 + b"r\tchr1\tx\tchr1\t5\n")
    program = f"{sys.executable} -m strandline"
    result = subprocess.run(
        f"{program} {step} < in | {program} pairs stats -o out",
        shell=True,
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert (result.returncode, "the step that wrote it failed" in result.stderr) == (1, True)
    assert not (tmp_path / "out").exists()
