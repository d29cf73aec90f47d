"""The lazy sources for polars and for DuckDB."""

import random
from io import BytesIO

import duckdb
import polars as pl
import pyarrow as pa
import pytest
from plain_pairs import contacts, spell
from support import cells

from strandline import Pairs, ParseError, pairs, read_pairs
from strandline.pairs._scan import polars_source

col = pl.col
COLUMNS = b"#columns: readID chrom1 pos1 chrom2 pos2\n"


@pytest.fixture
def path(tmp_path):
    rng = random.Random(8)
    rows = contacts(rng, 4000, names=("chr2", "chr10", "Zz", "it's"))
    rows = [[*row[:8], rng.choice([0, 7, 200, "."]), rng.choice([0, 100])] for row in rows]
    (tmp_path / "x.pairs").write_bytes(spell([row[: rng.choice([7, 10, 10])] for row in rows]))
    return tmp_path / "x.pairs"


@pytest.fixture
def asked(monkeypatch):
    """The columns and the condition of each load."""
    calls, load = [], polars_source.joined_loader

    def spy(files, columns, **options):
        calls.append((columns and sorted(set(columns)), options["where"]))
        return load(files, columns, **options)

    monkeypatch.setattr(polars_source, "joined_loader", spy)
    return calls


def plain(frame):
    return frame.with_columns(col(pl.Categorical).cast(pl.String)).to_dict(as_series=False)


@pytest.mark.parametrize(
    ("predicate", "is_pushed"),
    [
        (col("mapq1") >= 7, True),
        (col("mapq1") != 7, True),
        (~(col("mapq1") == 7), True),
        (col("mapq1").is_null(), True),
        (col("pos1") > 1.5e6, True),
        (col("chrom1") == "it's", True),
        (col("chrom1") == col("chrom2"), True),
        (col("chrom1") < col("chrom2"), True),
        (col("chrom2") >= "chr2", True),
        (col("pair_type").is_in(["UR", "RU"]), True),
        (~col("pair_type").is_in(["UR", "RU"]), True),
        (col("pos1").is_in([5, 16384]), True),
        (col("pos1").is_between(5, 16384, closed="right"), True),
        ((col("pos2") - col("pos1")).abs() < 10**5, True),
        ((col("chrom1") == "Zz") | (col("mapq2") > 0) & (col("readID") < "r2"), True),
        ((col("pos1") > 10**6) & col("readID").str.contains("7"), True),
        ((col("pos1") > 10**6) | col("readID").str.contains("7"), False),
        (col("mapq1") + col("mapq2") < 50, False),
        (col("mapq1").ne_missing(7), False),
        (col("pos1").map_batches(lambda cells: cells == 5, pl.Boolean, is_elementwise=True), False),
    ],
    ids=str,
)
def test_a_filter_gives_polars_own_rows(path, asked, predicate, is_pushed):
    found = pairs.scan_polars(path).filter(predicate).select("readID", "pos2").collect()
    expected = read_pairs(path).to_polars().filter(predicate).select("readID", "pos2")
    assert 0 < len(found) < 4000
    assert plain(found) == plain(expected)
    assert (asked[-1][1] is not None) == is_pushed


@pytest.mark.parametrize("engine", ["in-memory", "streaming"])
@pytest.mark.parametrize(
    "query",
    [
        lambda frame: frame,
        lambda frame: frame.select("pos2", "chrom1"),
        lambda frame: frame.select(pl.len()),
        lambda frame: frame.head(0),
        lambda frame: frame.head(50).filter(col("mapq1") > 7),
        lambda frame: frame.filter(col("mapq1") > 7).head(50),
        lambda frame: frame.slice(3990, 50),
        lambda frame: frame.filter(col("pos1") < 0),
        lambda frame: frame.group_by("chrom1").agg(col("pos1").max()).sort("pos1"),
    ],
)
def test_queries_equal_those_on_a_loaded_frame(path, query, engine):
    lazy, whole = pairs.scan_polars(path), read_pairs(path).to_polars()
    assert lazy.collect_schema() == whole.schema
    for _ in range(2):
        assert plain(query(lazy).collect(engine=engine)) == plain(query(whole.lazy()).collect())


def test_only_what_the_query_needs_is_parsed(tmp_path, asked):
    (path := tmp_path / "x").write_bytes(COLUMNS + b"r\ta\t1\tb\tx\n" * 300_000 + b"short\n")
    lazy = pairs.scan_polars(path)
    assert lazy.select("pos1").head(3).collect()["pos1"].to_list() == [1, 1, 1]
    assert asked[-1] == (["pos1"], None)
    with pytest.raises(Exception, match=r"x:2:9: pos2 must be a whole number"):
        lazy.collect()


def test_options_of_the_scan_itself(path):
    options = {
        "where": "pos1 == 5 or chr1 == chr2",
        "file_column": "cell",
        "dtypes": {"pos1": "int32"},
    }
    found = pairs.scan_polars([path, path], **options).filter(col("chrom2") == "Zz").collect()
    assert plain(found) == cells(read_pairs([path, path], **options).filter("chrom2 == 'Zz'"))
    batches = pairs.scan_arrow([path, path], chunk_rows=100, **options)
    assert cells(Pairs(batches.read_all())) == cells(read_pairs([path, path], **options))


def test_a_stream_is_collected_once(path):
    lazy = pairs.scan_polars(BytesIO(path.read_bytes()))
    assert len(lazy.collect()) == 4000
    with pytest.raises(Exception, match="can be read only once"):
        lazy.collect()


def test_duckdb(path):
    contacts = pairs.scan_arrow(path, chunk_rows=300)
    assert isinstance(contacts, pa.RecordBatchReader)
    found = duckdb.sql("select chrom1, count(mapq1), sum(pos2) from contacts group by 1 order by 1")
    whole = read_pairs(path).to_polars().group_by(col("chrom1").cast(pl.String))
    assert (
        found.fetchall() == whole.agg(col("mapq1").count(), col("pos2").sum()).sort("chrom1").rows()
    )


def test_batches_of_a_draft_assembly_carry_only_their_own_names():
    text = COLUMNS + b"".join(b"r\ts%d\t1\ts%d\t2\n" % (n, n + 1) for n in range(2000))
    batches = list(pairs.scan_arrow(BytesIO(text), chunk_rows=50))
    assert len(batches[-1]["chrom1"].dictionary) == 50
    assert pa.Table.from_batches(batches)["chrom2"].to_pylist() == [
        f"s{n + 1}" for n in range(2000)
    ]


def test_faults_reach_the_reader():
    with pytest.raises(ParseError, match="pos2 must be a whole number"):
        pairs.scan_arrow(BytesIO(COLUMNS + b"r\ta\t1\tb\tx\n")).read_all()
    latin = COLUMNS + b"caf\xe9\ta\t1\tb\t2\n"
    with pytest.raises(ParseError, match="readID holds text that is not UTF-8"):
        pairs.scan_arrow(BytesIO(latin)).read_all()
    with pytest.raises(Exception, match="readID holds text that is not UTF-8"):
        pairs.scan_polars(BytesIO(latin)).collect()
    assert pairs.scan_arrow(BytesIO(COLUMNS)).read_all().shape == (0, 5)
