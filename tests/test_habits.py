"""Arguments, units and tables as people use them by habit, across the formats."""

import pickle
from io import BytesIO

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

import strandline
from strandline import Nwka, Table, pairs, read_gfa, read_nwka, read_pairs, read_spqr
from strandline.arguments import bases
from strandline.cli import main
from strandline.streams.sizes import parse_size

TREE = b"((A:1,B:2)90:0.5,(C:4,D:1)70:1);\n"
SPQR = b"H v0.4 https://github.com/sebschmi/SPQR-tree-file-format\nG g a b\n"
GRAPH = b"S\ta\tACGT\nS\tb\tGG\nS\tc\tT\nL\ta\t+\tb\t+\t0M\n"
PAIRS = b"""#chromsize: chr1 9000000
#columns: readID chrom1 pos1 chrom2 pos2
r1 chr1 1 chr1 2000000
r2 chr1 1500000 chr1 2000000
r3 chr1 1500000 chr1 2000001
"""
READS = b"1 3 seq 2 1\nS 4 acgt\nQ 4 IIII\nS 2 gg\nQ 2 ##\n"


def run(*words, text=b"", status=0):
    result = CliRunner().invoke(main, list(map(str, words)), input=text)
    assert result.exit_code == status, result.output
    return result.output


def test_a_missing_real_is_null_elsewhere(tmp_path):
    nodes = read_nwka(BytesIO(TREE)).nodes
    assert nodes.to_polars().filter(pl.col("support") > 80).height == 1
    assert nodes.to_polars()["length"].sum() == 9.5
    query = "select count(*) filter (support > 80), sum(length) from found"
    for name in ("x.parquet", "x.arrow"):
        run("convert", "-", tmp_path / name, text=TREE)
    nodes.write(tmp_path / "y.parquet")
    for found in (
        nodes,
        nodes.to_arrow(),
        pq.read_table(tmp_path / "x.parquet"),
        pq.read_table(tmp_path / "y.parquet"),
        pa.ipc.open_file(tmp_path / "x.arrow").read_all(),
    ):
        assert duckdb.sql(query).fetchall() == [(1, 9.5)]
        assert Table(found)[["length", "support"]].equals(nodes[["length", "support"]])


def test_a_missing_real_of_pairs_is_null_in_every_stream(tmp_path):
    text = b"#columns: readID chrom1 pos1 chrom2 pos2 prob\nr a 1 a 2 0.9\nr a 1 a 2 .\n"
    pairs.convert(BytesIO(text), path := tmp_path / "x.parquet")
    with_nan = pq.read_table(path).set_column(5, "prob", pa.array([0.9, np.nan]))
    pq.write_table(with_nan, old := tmp_path / "nan.parquet")
    for source in (path, old):
        assert pairs.scan_arrow(source).read_all()["prob"].to_pylist() == [0.9, None]
        assert len(read_pairs(source, where="prob is None")) == 1
    assert pq.read_table(path)["prob"].null_count == 1


@pytest.mark.parametrize(
    "given",
    [
        10_000,
        1e4,
        np.float32(1e4),
        np.int16(10_000),
        *"1e4 10,000 10_000 10k 10Kbp 0.01Mb .01m".split(),
        "10 kb",
        "10000bp",
        "1.0E+4",
    ],
)
def test_a_number_of_bases(given):
    assert bases("size", given) == 10_000
    assert pairs.bin_contacts(BytesIO(PAIRS), given).resolution == 10_000


def test_units_are_exact():
    assert [bases("size", each) for each in ("4.1Mb", "8.2G", "1,001.5k")] == [
        4_100_000,
        8_200_000_000,
        1_001_500,
    ]
    assert [parse_size(each, "memory", 1) for each in ("1e4", "10,000", 1e4, "10kb")] == [
        *[10_000] * 3,
        10_240,
    ]


@pytest.mark.parametrize(
    "given",
    ["", "kb", ".", "1,5kb", "10,00", "1.5", "1e-3", "-5", "10 kB x", "1e400", 0.5, np.nan, np.inf],
)
def test_what_is_no_number_of_bases(given):
    with pytest.raises(ValueError, match="resolution must be a whole number of bases, such as"):
        pairs.coverage(BytesIO(PAIRS), given)


@pytest.mark.parametrize(
    ("region", "ids"),
    [
        ("chr1:1-2Mb", ["r1", "r2"]),
        ("chr1:1Mb-2Mb", ["r2"]),
        ("chr1:1.5M-2e6|chr1:2,000kb", ["r2", "r3"]),
        ("chr1:1.5Mb-", ["r2", "r3"]),
        (("chr1", 1e6, "2Mb"), ["r2"]),
    ],
)
def test_regions_take_units(region, ids):
    assert read_pairs(BytesIO(PAIRS), region=region)["readID"].tolist() == ids


def test_the_commands_take_units(tmp_path):
    (path := tmp_path / "x.pairs").write_bytes(PAIRS)
    assert run("pairs", "bin", path, "-r", "1Mb") == run("pairs", "bin", path, "-r", "1000000")
    assert run("pairs", "coverage", path, "-r", "5e6").count("\n") == 3
    pairs.convert(path, packed := tmp_path / "x.pairs.gz")
    pairs.index(packed)
    assert run("pairs", "query", packed, "chr1:1Mb-2Mb").startswith("r2")
    run("plot", path, "-r", "10,000", "--region", "chr1:1-2Mb", "-o", tmp_path / "x.png")
    assert (
        "--max-length 1000"
        in run("sqg", "remove-tips", "-", "-l", "1kb", "-o", tmp_path / "x.sqg", text=GRAPH)
        + (tmp_path / "x.sqg").read_text()
    )
    assert "such as 10000, 1e4 or '10kb', got 'ten'" in run(
        "pairs", "coverage", path, "-r", "ten", status=2
    )
    assert "at least 1" in run("pairs", "bin", path, "-r", "0kb", status=2)


@pytest.mark.parametrize(("burnin", "left"), [("10%", 18), (" 25 %", 15), ("0.5", 10), ("3", 17)])
def test_a_burnin_as_text(burnin, left):
    assert len(read_nwka(BytesIO(TREE * 20), burnin=burnin)) == left


@pytest.mark.parametrize(
    ("call", "text", "options", "message"),
    [
        (read_pairs, PAIRS, {"dtypes": "int32"}, "dtypes must be 'infer', or a dict by column"),
        (read_pairs, PAIRS, {"dtypes": int, "region": "chr1"}, "dtypes must be"),
        (read_pairs, PAIRS, {"dtypes": {1: "int32"}}, "dtypes must be"),
        (
            read_pairs,
            PAIRS,
            {"columns": [1, 2]},
            r"columns must be a name or a list of names, got \[1, 2\]",
        ),
        (read_pairs, PAIRS, {"columns": 1, "region": "chr1"}, "columns must be a name"),
        (read_pairs, PAIRS, {"region": ("chr1", 0.5, 9)}, "a region's start must be a whole"),
        (read_pairs, PAIRS, {"region": "chr1:1-2x"}, "a range looks like"),
        (read_pairs, PAIRS, {"threads": "2"}, "threads must be a whole number"),
        (
            strandline.iter_pairs,
            PAIRS,
            {"chunk_rows": 1e6},
            "chunk_rows must be a whole number such as 1_000_000",
        ),
        (strandline.iter_nwka, TREE, {"chunk_trees": "all"}, "chunk_trees must be a whole number"),
        (read_nwka, TREE, {"burnin": "110%"}, "burnin must be a count such as 100, or a share"),
        (read_nwka, TREE, {"burnin": None}, "burnin must be"),
        (read_nwka, TREE, {"thin": 0.5}, "thin must be a whole number"),
    ],
)
def test_an_error_names_the_argument(call, text, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(BytesIO(text), **options)


def test_columns_of_onecode_can_be_viewed(tmp_path):
    assert run("view", "-", "-c", "seq", text=READS) == "seq\nacgt\ngg\n"
    assert run("view", "-", "-c", "seq", "-n", 1, text=READS) == "seq\nacgt\n"
    assert run("view", "-", "-c", "seq", "-n", 0, text=READS) == "seq\n"
    assert run("view", "-", "-c", "seq", text=b"1 3 seq 2 1\n") == "seq\n"
    message = run("view", "-", "-c", "nope", text=READS, status=2)
    assert "no line has the columns nope" in message
    assert "S has seq" in message
    assert "choose one with --table" in run("view", "-", "-c", "owner", text=READS, status=2)
    run("view", "-", "-c", "owner", "--table", "Q", "-o", tmp_path / "x.csv", text=READS)
    assert (tmp_path / "x.csv").read_text() == "owner\n0\n1\n"


def test_an_option_of_other_formats_names_them_all():
    message = run("view", "-", "--table", "nodes", text=PAIRS, status=2)
    assert "table is for nwka, spqr, sqg and vgp files, and this is pairs" in message


def test_operations_follow_a_column_that_is_set():
    graph = read_gfa(BytesIO(GRAPH))
    assert (graph.walk_sequence("1>a>>b>2"), len(graph.match("ACGTGG"))) == ("ACGTGG", 1)
    other = graph.with_walks(["1>a>>b>2"])
    for name, values in (("name", ["x", "y", "z"]), ("sequence", ["TTTT", "CC", "A"])):
        with pytest.raises(ValueError, match="read-only"):
            graph.segments[name] = values
    assert other.segments["name"].tolist() == ["a", "b", "c"]
    assert pickle.loads(pickle.dumps(graph)).walk_sequence("1>a>>b>2") == "ACGTGG"

    tree = read_spqr(BytesIO(SPQR))
    assert tree.row("nodes", "b") == 1
    tree.nodes["name"] = ["b", "a"]
    assert tree.row("nodes", "b") == 0

    trees = read_nwka(BytesIO(TREE))
    trees.nodes["length"] *= 2
    trees.nodes["support"] = None
    trees.write(out := BytesIO())
    assert out.getvalue() == b"((A:2,B:4):1,(C:8,D:2):2);\n"


def test_concat_on_trees_that_it_would_drop():
    one, other = (read_nwka(BytesIO(TREE)) for _ in "ab")
    with pytest.raises(ValueError, match=r"Nwka.concat\(\[a, b\]\)"):
        one.concat([other])
    assert len(one.concat([one, other])) == len(Nwka.concat([one, other])) == 2


def test_a_preview_names_every_table():
    graph, tree = read_gfa(BytesIO(GRAPH)), read_spqr(BytesIO(SPQR))
    reads = strandline.read(BytesIO(READS))
    counts = pairs.bin_contacts(BytesIO(PAIRS), "1Mb"), pairs.stats(BytesIO(PAIRS))
    for result in (graph, tree, read_nwka(BytesIO(TREE)), *counts):
        names = [
            name
            for name in dir(result)
            if name[0] != "_" and isinstance(getattr(result, name), Table)
        ]
        assert names
        assert [name for name in names if name not in repr(result)] == []
    assert [line[0] for line in repr(reads).splitlines()[1:]] == ["S", "Q"]
    assert reads._ipython_key_completions_() == list(reads.tables)


@pytest.mark.parametrize(("text", "name"), [(TREE, "nodes"), (SPQR, "components"), (READS, "S")])
def test_an_added_column_that_the_format_cannot_store_is_an_error(text, name, tmp_path):
    data = strandline.read(BytesIO(text))
    data.tables[name]["mine"] = data.tables[name]["other"] = 1
    with pytest.raises(ValueError, match=f"added columns 'mine' of {name}, 'other' of {name}"):
        data.write(tmp_path / "output")
    assert not (tmp_path / "output").exists()
    del data.tables[name]["mine"], data.tables[name]["other"]
    data.write(tmp_path / "output")
    assert strandline.read(tmp_path / "output").tables[name].equals(data.tables[name])


def test_added_columns_are_tracked_when_a_table_is_replaced():
    trees = read_nwka(BytesIO(TREE))
    trees.nodes = Table({name: trees.nodes[name] for name in trees.nodes} | {"mine": range(7)})
    trees.nodes = trees.nodes.rename({"mine": "depth"})
    with pytest.raises(ValueError, match="added columns 'depth' of nodes;"):
        trees.write(BytesIO())
    trees.nodes = trees.nodes.drop("depth")
    trees.write(output := BytesIO())
    assert output.getvalue() == TREE


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: pairs.coverage(t, "1Mb", min_mapq="30"), "min_mapq must be a number, got '30'"),
        (lambda t: pairs.coverage(t, "1Mb", pair_types=3), "pair_types must be a name or a list"),
        (lambda t: t.write(5), "the destination must be a path, '-' or a binary file, got 5"),
        (lambda t: t.sort("pos1"), "a table's sort_by takes any columns"),
        (lambda t: t.__delitem__("pos1"), r"write t = t.drop\('pos1'\)"),
    ],
)
def test_slips_are_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(read_pairs(BytesIO(PAIRS)))


@pytest.mark.parametrize("name", ["x.aln", "x.1aln", "x.paf", "x.tsv"])
def test_converting_onecode_takes_a_chunk_size(name, tmp_path):
    strandline.vgp.convert(strandline.example("vgp"), tmp_path / name, chunk_size=999)
    if name.endswith("aln"):
        assert len(strandline.read(tmp_path / name)["A"]) == 59
    else:
        assert len((tmp_path / name).read_text().splitlines()) == 59 + (name == "x.tsv")


@pytest.mark.parametrize(
    ("package", "option"), [("spqr", "version"), ("sqg", "variant"), ("nwka", "variant")]
)
def test_a_wrong_argument_is_not_blamed_on_the_file(package, option, tmp_path):
    convert = getattr(strandline, package).convert
    with pytest.raises(ValueError, match="'zz'") as caught:
        convert(strandline.example(package), tmp_path / "x", **{option: "zz"})
    assert not isinstance(caught.value, strandline.ParseError)


def test_arguments_that_can_have_no_effect(tmp_path):
    with pytest.raises(ValueError, match=r"block .* needs a destination such as x\.dot"):
        strandline.spqr.convert(strandline.example("spqr"), tmp_path / "x.tsv", block="B3")
    with pytest.raises(ValueError, match="radius must be at least 0"):
        strandline.read(strandline.example("gfa")).neighbourhood("4", -1)
    with pytest.raises(TypeError, match="not with 1"):
        strandline.Text(["a"]).isin([1])
