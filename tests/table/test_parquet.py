"""Parquet files that are joined from row groups, as other libraries read them."""

import io
import threading

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from strategies import (
    scale_examples,
)
from table.random_tables import KINDS, tables_with_cells

from strandline import Categorical, ParseError, Table, pairs
from strandline.table.interop import parquet, thrift
from strandline.table.interop.files import write_tabular


@pytest.fixture(autouse=True)
def small_groups(monkeypatch):
    monkeypatch.setattr(parquet, "GROUP_BYTES", 3000)
    monkeypatch.setattr(parquet, "FEWEST_THREADED_BYTES", 0)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "x.parquet"


@scale_examples(0.3)
@given(sample=tables_with_cells() | tables_with_cells(KINDS))
def test_every_kind_of_column(sample, tmp_path_factory):
    (table, cells), path = sample, tmp_path_factory.mktemp("parquet") / "x.parquet"
    table.write(path, threads=3)
    found = pq.read_table(path)
    assert found.to_pydict() == cells
    assert Table(found).dtypes == table.dtypes
    assert pl.read_parquet(path).to_dict(as_series=False) == cells
    assert pd.read_parquet(path).shape == (len(table), len(cells))
    first = path.read_bytes()
    table.write(path, threads=1)
    assert path.read_bytes() == first


@scale_examples(0.3)
@given(sample=tables_with_cells() | tables_with_cells(KINDS))
def test_duckdb(sample, tmp_path_factory):
    duckdb = pytest.importorskip("duckdb")
    (table, cells), path = sample, tmp_path_factory.mktemp("parquet") / "x.parquet"
    table.write(path, threads=3)
    with duckdb.connect() as connection:
        rows = connection.read_parquet(str(path)).fetchall()
    assert rows == list(zip(*cells.values(), strict=True))


def test_encodings_and_ranges_of_pairs(path):
    rows = [f"r{n}\tchr{n // 1000}\t{n + 1}\tchr9\t{2 * n + 1}\t+\t-\t60\n" for n in range(3000)]
    head = "## pairs format v1.0\n#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 mapq1\n"
    text = (head + "".join(rows)).encode()
    pairs.convert(io.BytesIO(text), path)
    file, start = pq.ParquetFile(path), 0
    assert file.num_row_groups > 15  # Thrift spells a longer list in another way.
    for number in range(file.num_row_groups):
        group = file.metadata.row_group(number)
        ids, chrom, pos, *_, mapq = map(group.column, range(8))
        stop = start + group.num_rows
        assert "DELTA_BYTE_ARRAY" in ids.encodings
        assert "DELTA_BINARY_PACKED" in pos.encodings
        assert [each.has_dictionary_page for each in (ids, chrom, pos, mapq)] == [0, 1, 0, 0]
        assert (pos.compression, pos.statistics.min, pos.statistics.max) == (
            "ZSTD",
            start + 1,
            stop,
        )
        assert chrom.statistics.min == f"chr{start // 1000}"
        assert chrom.statistics.max == f"chr{(stop - 1) // 1000}"
        assert (mapq.statistics.min, mapq.statistics.max) == (60, 60)
        start = stop
    assert start == file.metadata.num_rows == 3000
    found = pl.scan_parquet(path).filter(pl.col("chrom1") == "chr1", pl.col("pos1") > 1998)
    assert found.collect()["readID"].to_list() == ["r1998", "r1999"]
    pairs.convert(path, back := io.BytesIO())
    assert back.getvalue() == text


def test_categories_keep_their_order_and_late_binary_text_its_bytes(path):
    names = Categorical(np.arange(2000) // 1000 * 2, ["z", "unused", "a"])
    Table({"c": names, "t": [b"x"] * 1999 + [b"\xff"]}).write(path)
    found = Table(pq.read_table(path))
    assert pq.ParquetFile(path).num_row_groups > 1
    assert (found["c"].categories, found["t"][1999]) == (["z", "unused", "a"], "\udcff")


def test_a_late_fault_leaves_no_file_and_no_thread(path):
    before = threading.active_count()
    with pytest.raises(ParseError, match="later rows do not fit"):
        write_tabular([Table({"t": ["a"] * 5000}), Table({"t": [b"\xff"]})], path, 3)
    assert (list(path.parent.iterdir()), threading.active_count()) == ([], before)


def test_one_thread_starts_no_other(path, monkeypatch, table_threads):
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("a thread was started"))
    Table({"n": range(5000), "m": range(5000), "t": ["a"] * 5000}).write(path, threads=1)
    assert pq.read_table(path)["n"].to_pylist() == list(range(5000))


@scale_examples(0.2)
@given(sample=tables_with_cells(KINDS))
def test_a_footer_is_spelled_as_it_was_read(sample):
    table = sample[0].to_arrow()
    pq.write_table(table.replace_schema_metadata({"k": "v" * 200}), file := pa.BufferOutputStream())
    data = file.getvalue().to_pybytes()
    footer = data[-8 - int.from_bytes(data[-8:-4], "little") : -8]
    assert thrift.spelled(thrift.parsed(footer)) == footer


def test_thrift_with_a_far_field_and_a_negative_number():
    fields = {1: (thrift.I32, -2), 40: (thrift.TRUE, None), 41: (thrift.BINARY, b"ab")}
    assert thrift.spelled(fields) == b"\x15\x03\x01\x50\x18\x02ab\x00"
    assert thrift.parsed(thrift.spelled(fields)) == fields
