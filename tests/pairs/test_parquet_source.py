"""Parquet and Arrow files as a source for every function."""

import json
import random
from functools import partial
from io import BytesIO
from pathlib import Path

import dask
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, note
from plain_conditions import Maker, kept
from plain_pairs import body, by_block, contacts, spell
from strategies import (
    pairs_files,
    scale_examples,
    seeds,
    sizes,
)
from support import cells, run

import strandline
from strandline import Pairs, ParseError, Table, iter_pairs, pairs, read_pairs
from strandline.table.interop.arrow_reading import ArrowFile

CONTACT = {"chrom1": ["a", "b"], "pos1": [1, 2], "chrom2": ["b", "c"], "pos2": [3, 4]}


def parquet(columns, metadata=None, **options):
    pq.write_table(pa.table(columns, metadata=metadata), out := BytesIO(), **options)
    return BytesIO(out.getvalue())


@pytest.fixture
def text(tmp_path):
    rows = sorted(contacts(random.Random(2), 3000), key=by_block)
    (tmp_path / "x.pairs").write_bytes(spell(rows))
    return tmp_path / "x.pairs"


@pytest.fixture(params=["parquet", "arrow"])
def stored(request, text):
    """In groups of 100 rows."""
    pairs.convert(text, path := text.with_suffix(f".{request.param}"))
    if request.param == "parquet":
        pq.write_table(pq.read_table(path), path, row_group_size=100)
    return path


@pytest.mark.filterwarnings("ignore::strandline.FormatWarning")
@pytest.mark.parametrize("suffix", ["parquet", "arrow"])
@scale_examples(0.4)
@given(data=pairs_files(sizes(0, 1, 700)), condition_seed=seeds)
def test_it_reads_as_the_text_that_it_came_from(data, condition_seed, suffix, tmp_path_factory):
    path = tmp_path_factory.mktemp("converted") / f"x.{suffix}"
    pairs.convert(BytesIO(data), path)
    expected, found = read_pairs(BytesIO(data)), strandline.read(path)
    assert (found.dtypes, found.header) == (expected.dtypes, expected.header)
    columns = cells(expected)
    assert cells(found) == columns
    assert found["chrom1"].categories == expected["chrom1"].categories
    maker = Maker(random.Random(condition_seed), columns, expected.dtypes)
    for where in (maker.condition() for _ in range(5)):
        note(where)
        assert cells(read_pairs(BytesIO(path.read_bytes()), where=where)) == kept(columns, where)


def test_our_own_text_columns_can_be_read_as_categories(text, tmp_path):
    pairs.convert(text, path := tmp_path / "x.parquet")
    assert cells(read_pairs(path, dtypes={"readID": "category"})) == cells(read_pairs(text))


def test_every_function(stored, text):
    assert pairs.read_header(stored) == pairs.read_header(text)
    assert pairs.info(stored) == pairs.info(text) | {"layout": stored.suffix[1:].title()}
    assert str(dict(pairs.stats(stored))) == str(dict(pairs.stats(text)))
    assert [len(chunk) for chunk in iter_pairs(stored, chunk_rows=1300)] == [1300, 1300, 400]
    assert pairs.validate(stored) == read_pairs(text).validate()
    for verb in (pairs.sort, pairs.flip):
        verb(stored, found := BytesIO())
        verb(text, expected := BytesIO())
        assert found.getvalue() == expected.getvalue()
    for call in (
        lambda source: read_pairs(source, region="chr2:1-900000|*", both=False),
        lambda source: read_pairs(source, columns=["pos2"], dtypes={"pos2": "text"}),
        lambda source: read_pairs(source, dtypes={"readID": "category", "mapq1": "float32"}),
        lambda source: pairs.coverage(
            source, 10**6, sizes=dict.fromkeys(["chr2", "chr10", "Zz"], 3_000_000)
        ),
        lambda source: Table(pairs.to_dask(source, partition_size=9000).compute()),
    ):
        with dask.config.set(scheduler="sync"):
            assert cells(call(stored)) == cells(call(text))
    assert len(read_pairs(stored, columns=[])) == 3000
    with pytest.raises(ParseError, match="only BGZF can be indexed"):
        pairs.index(stored)


def test_commands(stored, text, tmp_path):
    for words in (["view"], ["view", "-H"], ["view", "--where", "pos1 == 5", "-c", "readID"]):
        assert run(*words, stored).stdout == run(*words, text).stdout
    assert run("view", "-", input=stored.read_bytes()).stdout == run("view", text).stdout
    assert run("pairs", "query", stored, "Zz").stdout == run("pairs", "query", text, "Zz").stdout
    assert json.loads(run("info", "--json", stored).stdout)["rows"] == 3000
    for source, name in ((stored, "a.pairs"), (text, "b.pairs")):
        run("convert", source, tmp_path / name, "--where", "pos1 == 5")
    assert (tmp_path / "a.pairs").read_bytes() == (tmp_path / "b.pairs").read_bytes()


def test_fixed_decimals_pass_through_a_sort(tmp_path):
    text = (
        b"#columns: readID chr1 pos1 chr2 pos2 strand1 strand2 prob\nr\ta\t1\tb\t2\t+\t-\t0.500\n"
    )
    pairs.convert(BytesIO(text), tmp_path / "x.parquet")
    pairs.sort(tmp_path / "x.parquet", out := BytesIO())
    assert body(out.getvalue()) == body(text)


@pytest.mark.parametrize("stored", ["parquet"], indirect=True)
def test_columns_and_row_groups_are_skipped(stored, text, monkeypatch):
    asked, batches = [], ArrowFile.batches

    def spy(file, groups, columns, *rest):
        asked.append((len(groups), columns))
        return batches(file, groups, columns, *rest)

    monkeypatch.setattr(ArrowFile, "batches", spy)
    for where, most in (("chrom1 == 'Zz' and pos1 > 2.5e6", 8), ("chrom1 in ['x'] or pos1 < 0", 0)):
        found = read_pairs(stored, where=where, columns=["pos2"])
        assert found["pos2"].tolist() == read_pairs(text, where=where)["pos2"].tolist()
        assert asked[-1][0] <= most
        assert asked[-1][1] == ["chrom1", "pos1", "pos2"]


def test_the_types_of_other_writers():
    columns = {
        "chr1": pa.array([1, 2], pa.int8()),
        "p1": pa.array([1.0, 2.0]),
        "chr2": pa.array(["X", "1"], pa.large_string()),
        "pos2": pa.array([3, 4], pa.uint32()),
        "strand1": ["+", None],
        "mapq1": pa.array([-1, None], pa.int16()),
        "good": [True, None],
        "cell": pa.array(["x", "x"]).dictionary_encode(),
        "steps": [[1, 2], []],
    }
    table = read_pairs(parquet(columns))
    assert list(table.dtypes.values()) == [
        *["category", "int64"] * 2,
        *["category", "int16", "bool", "category", "text"],
    ]
    assert table[1] == dict(zip(table, ["2", 2, "1", 4, None, None, None, "x", ""], strict=True))
    assert table["chrom1"].categories == ["1", "X", "2"]
    assert read_pairs(parquet(columns), where="good")["steps"].tolist() == ["1,2"]
    pl.DataFrame(CONTACT).write_parquet(out := BytesIO())
    assert cells(read_pairs(BytesIO(out.getvalue()))) == CONTACT
    renamed = parquet(dict(zip("abcd", CONTACT.values(), strict=True)))
    assert cells(read_pairs(renamed, names=list(CONTACT))) == CONTACT


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"pos1": [1, None]}, {}, "row 2: pos1 may not be missing"),
        ({"chrom2": ["a", None]}, {"where": "pos1 > 1"}, "row 2: chrom2 may not be missing"),
        ({"pos1": [1, 2.5]}, {}, "row 2: pos1 is out of range: 2.5 does not fit in int64"),
        ({"pos1": pa.array([2**63, 1], pa.uint64())}, {}, "row 1: pos1 is out of range"),
        ({"pos1": [1, 2**31]}, {"dtypes": {"pos1": "int32"}}, "row 2: pos1 is out of range"),
        ({"pos1": [1, 2**24 + 1]}, {"dtypes": {"pos1": "float32"}}, "row 2: pos1 is out of range"),
        ({"pos1": ["1", "x"]}, {}, "row 2: pos1 must be a whole number"),
        ({"when": pa.array([1, 2], pa.date32())}, {}, "when: .* leave it out with columns="),
    ],
)
def test_cells_that_do_not_fit(change, options, message):
    with pytest.raises(ParseError, match=message):
        read_pairs(parquet(CONTACT | change, row_group_size=1), **options)


def test_what_is_no_pairs_or_is_damaged(stored):
    with pytest.raises(ParseError, match="this Parquet file has no chrom1, only a"):
        strandline.read(parquet({"a": [1]}))
    with pytest.raises(ParseError, match="truncated or corrupt"):
        read_pairs(BytesIO(stored.read_bytes()[:-99]))
    for columns in (CONTACT | {"note": ["a\tb", ""]}, {"readID": ["a\nb", ""]} | CONTACT):
        with pytest.raises(ParseError, match="cannot be written"):
            pairs.sort(parquet(columns), BytesIO())


def test_a_flipped_bit_is_an_error(text, tmp_path):
    pairs.convert(text, path := tmp_path / "x.parquet")
    data, group = path.read_bytes(), pq.ParquetFile(path).metadata.row_group(0)
    for column in map(group.column, range(group.num_columns)):
        start = column.dictionary_page_offset or column.data_page_offset
        at = start + column.total_compressed_size - 2
        damaged = data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :]
        for call in (read_pairs, lambda source: pairs.convert(source, BytesIO())):
            with pytest.raises(ParseError, match="truncated or corrupt"):
                call(BytesIO(damaged))


def test_a_condition_on_the_string_views_of_polars(text, tmp_path):
    read_pairs(text).to_polars().write_ipc(path := tmp_path / "x.arrow")
    assert cells(read_pairs(path, where="pos1 == 5")) == cells(read_pairs(text, where="pos1 == 5"))


@pytest.mark.parametrize("positions", [[1.0, 3e9], ["1", "3000000000"]])
def test_other_tables_are_written_as_standard_pairs(positions):
    columns = {"readID": ["r", "s"]} | CONTACT | {"pos1": positions}
    for verb in (pairs.sort, pairs.convert, partial(pairs.convert, where="True")):
        verb(parquet(columns), out := BytesIO())
        assert body(out.getvalue()) == ["r\ta\t1\tb\t3\t.\t.", "s\tb\t3000000000\tc\t4\t.\t."]


@pytest.mark.parametrize(
    ("change", "message"),
    [({"pos1": [1, 2.5]}, "row 2: pos1"), ({"when": pa.array([1, 2], pa.date32())}, "when: ")],
)
def test_what_cannot_be_converted(change, message):
    with pytest.raises(ParseError, match=message):
        pairs.convert(parquet(CONTACT | change), BytesIO())


def test_the_first_file_decides_the_types(text, tmp_path):
    pq.write_table(pa.table(CONTACT | {"mapq1": [1.0, 2.0]}), path := tmp_path / "x.parquet")
    with dask.config.set(scheduler="sync"):
        frame = pairs.to_dask([text, path], columns=["mapq1"]).compute()
    table = read_pairs([text, path], columns=["mapq1"])
    assert (Table(frame).dtypes, cells(Table(frame))) == ({"mapq1": "int16"}, cells(table))


LINES = [
    "## pairs format v1.0.0",
    "#shape: upper triangle",
    "#chromosomes: b a c",
    "#chromsize: b 9",
    "#chromsize: a 8",
    "#chromsize: c 7",
    '#samheader: @PG\tID:x\tCL:select "True"',
    "#columns: chrom1 pos1 chrom2 pos2",
]
OPEN2C = {
    "columns": json.dumps(list(CONTACT)),
    "samheader": r'["@PG\\tID:x\\tCL:select \\"True\\""]',
    "chromsize": '{"b": 9, "a": 8, "c": 7}',
    "chromosomes": '["b a c"]',
    "shape": '"upper triangle"',
    "format": '"## pairs format v1.0.0"',
}


@pytest.mark.parametrize("metadata", [OPEN2C, OPEN2C | {"pairs_header": json.dumps(LINES)}])
def test_the_header_of_open2c_s_files(metadata):
    table = read_pairs(parquet(CONTACT, metadata))
    assert (table.header.lines, table["chrom1"].categories) == (LINES, ["b", "a", "c"])
    pairs.convert(parquet(CONTACT, metadata), out := BytesIO())
    assert Pairs(read_pairs(BytesIO(out.getvalue()))).header.chromsizes == {"b": 9, "a": 8, "c": 7}


def test_other_and_damaged_metadata():
    assert not pairs.read_header(parquet(CONTACT, {"columns": "{"})).lines
    for change in ({"chromsize": "{"}, {"shape": "7"}, {"pairs_header": '["no mark"]'}):
        with pytest.raises(ParseError, match="header in its metadata is damaged"):
            read_pairs(parquet(CONTACT, OPEN2C | change))


@pytest.mark.parametrize("suffix", ["parquet", "arrow"])
def test_mapq_stored_as_uint8_loads_as_int16(tmp_path, suffix):
    text = b"#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 mapq1 mapq2\n"
    text += b"r\ta\t1\ta\t2\t+\t-\t10\t60\n"
    path, copy_path = tmp_path / f"x.{suffix}", tmp_path / "copy.parquet"
    read_pairs(BytesIO(text), dtypes={"mapq1": "uint8", "mapq2": "uint8"}).write(path)
    pairs.convert(path, copy_path)
    assert pq.read_schema(copy_path).field("mapq1").type == pa.int16()
    for table in (read_pairs(BytesIO(text)), read_pairs(path), pairs.scan_polars(path).collect()):
        assert list(table["mapq1"] - table["mapq2"]) == [-50]


@pytest.mark.parametrize("suffix", ["parquet", "arrow"])
def test_stored_files_with_inferred_types(suffix):
    path = Path(__file__).parents[1] / "stored" / "0.9" / f"inferred.{suffix}"
    table = read_pairs(path, columns=["mapq1", "count", "ratio", "cell"])
    assert list(table.dtypes.values()) == ["int16", "int64", "float64", "text"]
    assert list(cells(table).values()) == [[10, 255], [9, 10], [0.5, 1.25], ["007", "012"]]
    pairs.convert(path, output := BytesIO())
    assert body(output.getvalue())[0] == "r1\tchr1\t100\tchr1\t900\t+\t-\t10\t9\t0.50\t007"
