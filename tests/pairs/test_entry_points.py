"""Every form that a file is saved in gives the same rows through every way into the library."""

import gzip
from io import BytesIO

import dask
import pytest
from distributed import Client
from support import BGZF_END, CODECS, bgzf, cells, run

from strandline import ParseError, Table, iter_pairs, pairs, read_pairs

SIZES = {"chr1": 9000, "chr2": 9000}
NAMES = "readID chrom1 pos1 chrom2 pos2 strand1 strand2".split()
HEADER = "## pairs format v1.0\n#chromsize: chr1 9000\n#chromsize: chr2 9000\n"
HEADER += f"#columns: {' '.join(NAMES)}\n"
ROWS = [
    [f"r{row}", name, row, name, 10 * row, "+", "-"]
    for row in range(1, 61)
    for name in ["chr1" if row < 37 else "chr2"]
]


def lines(rows, separator="\t", quoted=False):
    def cell(value):
        return f'"{value}"' if quoted and isinstance(value, str) else str(value)

    return "".join(separator.join(map(cell, row)) + "\n" for row in rows)


TEXT = (HEADER + lines(ROWS)).encode()
FORMS = {
    **{codec: compress(TEXT) for codec, compress in CODECS.items()},
    "quoted, bare": lines(ROWS, quoted=True).encode(),
    "quoted rows": (HEADER + lines(ROWS, quoted=True)).encode(),
    "quoted, in BGZF": bgzf((HEADER + lines(ROWS, quoted=True)).encode(), 97),
    "CSV": lines([NAMES, *ROWS], ",").encode(),
    "semicolons": ("sep=;\n" + lines([NAMES, *ROWS], ";", True)).encode(),
    "a title": ("Run three\n" + lines([NAMES, *ROWS])).encode(),
    "spaces": lines(ROWS, " ").encode(),
    "byte-order mark": b"\xef\xbb\xbf" + TEXT,
    "mark, bare, in BGZF": bgzf(b"\xef\xbb\xbf" + lines(ROWS).encode(), 97),
    "UTF-16": TEXT.decode().encode("utf-16"),
    "UTF-16 CSV": lines([NAMES, *ROWS], ",").encode("utf-16"),
    "CR": TEXT.replace(b"\n", b"\r"),
    "CRLF": TEXT.replace(b"\n", b"\r\n"),
    "no last line end": TEXT[:-1],
    "joined BGZF": bgzf(TEXT[:700], 97) + bgzf(TEXT[700:], 97),
    "zeros at the end": bgzf(TEXT, 97) + bytes(900),
    **{
        f"{count} zeros between blocks": bgzf(TEXT[:cut], 97) + bytes(count) + bgzf(TEXT[cut:], 97)
        for count, cut in ((3, 700), (600, 50), (70_000, 700))
    },
    "gzip between blocks": bgzf(TEXT[:500], 97)
    + gzip.compress(TEXT[500:900])
    + bgzf(TEXT[900:], 97),
    "gzip after blocks": bgzf(TEXT[:50], 20) + gzip.compress(TEXT[50:]) + BGZF_END,
}
INDEXABLE_FORMS = {"bgzf", "small bgzf", "mark, bare, in BGZF", "joined BGZF", "zeros at the end"}
pytestmark = pytest.mark.filterwarnings("ignore:.*1 title line:strandline.FormatWarning")


@pytest.fixture(params=FORMS)
def path(request, tmp_path):
    (tmp_path / "x").write_bytes(FORMS[request.param])
    return tmp_path / "x"


@pytest.fixture(scope="module")
def client():
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with Client(
        processes=False, set_as_default=False, scheduler_kwargs={"dashboard": False}, **local
    ) as own:
        yield own


def rows_of(table):
    return [list(row) for row in zip(*cells(table).values(), strict=True)]


def test_readers_and_queries(path):
    assert (
        rows_of(read_pairs(path)) == rows_of(Table.concat(iter_pairs(path, chunk_rows=7))) == ROWS
    )
    with pairs.open_indexed(path) as file:
        found = [rows_of(file.query(name)) for name in ("chr1", "chr2", "chr1")]
        assert found == [ROWS[:36], ROWS[36:], ROWS[:36]]
    for source, given in ((path, None), ("-", path.read_bytes())):
        result = run("pairs", "query", source, "chr2", "chr1", input=given)
        assert result.stdout.replace(" ", "\t") == lines(ROWS[36:] + ROWS[:36])


def test_tools(path, tmp_path, request):
    for operation in (pairs.sort, pairs.flip, pairs.convert):
        operation(path, out := BytesIO())
        assert rows_of(read_pairs(BytesIO(out.getvalue()))) == ROWS
    assert (pairs.stats([path, path])["cis"], pairs.info(path)["rows"]) == (120, 60)
    assert {problem.rule for problem in pairs.validate(path)} <= {"header"}
    if request.node.callspec.params["path"] in INDEXABLE_FORMS:
        assert pairs.index(path) == f"{path}.px2"
    else:
        with pytest.raises(ParseError, match="index"):
            pairs.index(path)
        assert not list(tmp_path.glob("*.px2"))
    assert rows_of(read_pairs(path, region=["chr1", "chr2"])) == ROWS


def test_dask(path, client):
    size = max(path.stat().st_size // 23, 1)
    with dask.config.set(scheduler="sync"):
        assert rows_of(Table(pairs.to_dask(path, partition_size=size).compute())) == ROWS
    matrix = pairs.bin_contacts(path, 9000, sizes=SIZES, client=client, partition_size=4 * size)
    assert matrix.pixels["count"].tolist() == [36, 24]


def test_zeros_between_blocks_cannot_be_indexed(tmp_path):
    (path := tmp_path / "x").write_bytes(FORMS["70000 zeros between blocks"])
    with pytest.raises(ParseError, match="cannot be indexed: zeros stand between"):
        pairs.index(path)
