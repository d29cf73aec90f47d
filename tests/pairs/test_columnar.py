import random
from io import BytesIO

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from plain_pairs import body, contacts, spell
from support import cells

from strandline import Pairs, ParseError, Table, pairs, read_pairs
from strandline.pairs._read import loader

HICKIT = b"""## pairs format 1.0
#sorted: chr1-chr2-pos1-pos2
#columns: readID chr1 pos1 chr2 pos2 strand1 strand2 prob mapq sam1
#chromosome: a 99
.\ta\t1\ta\t2\t+\t.\t0.470\t\tx
.\ta\t3\ta\t4\t+\t-\t1.000
"""


def back(path):
    out = BytesIO()
    pairs.convert(path, out)
    return out.getvalue()


@pytest.mark.parametrize("name", ["x.parquet", "x.arrow"])
@pytest.mark.parametrize(
    "text",
    [
        HICKIT,
        spell([]),
        b"r\ta\t1\tb\t2\n",
        spell(contacts(random.Random(7), 900, names=[*map(str, range(99))])),
    ],
    ids=["hickit", "no rows", "no header", "growing categories"],
)
def test_round_trip_gives_the_same_file(text, name, tmp_path, monkeypatch):
    monkeypatch.setattr(loader, "CHUNK_BYTES", 2000)
    pairs.convert(BytesIO(text), tmp_path / name)
    assert back(tmp_path / name) == text
    frame, table = (
        (pl.read_parquet if name == "x.parquet" else pl.read_ipc)(tmp_path / name),
        read_pairs(BytesIO(text)),
    )
    assert (frame.columns, frame["chrom2"].to_list()) == (table.columns, table["chrom2"].tolist())


def test_changed_rows_get_a_truthful_header(tmp_path):
    path = tmp_path / "x.parquet"
    pairs.convert(BytesIO(HICKIT), path)
    pq.write_table(pq.read_table(path).take([1, 0]), path)
    assert pairs.read_header(BytesIO(back(path))).sorted == "none"
    read_pairs(BytesIO(HICKIT))[["pos2", "chrom1", "pos1", "chrom2"]].write(path)
    assert body(back(path))[0] == ".\ta\t1\ta\t2\t.\t."
    assert pairs.read_header(BytesIO(back(path))).chromsizes == {"a": 99}


def test_cut_file(tmp_path):
    pairs.convert(BytesIO(HICKIT), tmp_path / "x.parquet")
    with pytest.raises(ParseError, match="truncated"):
        back(BytesIO((tmp_path / "x.parquet").read_bytes()[:-9]))


@pytest.mark.parametrize("rows", [0, 2])
def test_parquet_written_by_polars(rows, tmp_path):
    table = read_pairs(BytesIO(HICKIT))[:rows]
    table.to_polars().write_parquet(tmp_path / "x.parquet")
    assert cells(read_pairs(BytesIO(back(tmp_path / "x.parquet")))) == cells(table)


@pytest.mark.parametrize("chunks", [0, 1, 2])
@pytest.mark.parametrize("rows", [0, 2])
def test_chunked_columns_keep_their_types(chunks, rows):
    table = read_pairs(BytesIO(HICKIT))
    whole = table.to_arrow()
    (batch,) = whole.to_batches()
    found = Pairs(pa.Table.from_batches([batch[:rows]] * chunks, whole.schema))
    assert found.dtypes == table.dtypes
    assert cells(found) == {name: each[:rows] * chunks for name, each in cells(table).items()}


def test_read_accepts_the_string_views_of_polars(tmp_path):
    table = read_pairs(BytesIO(HICKIT))
    table.to_polars().write_ipc(tmp_path / "x.arrow")
    assert cells(read_pairs(tmp_path / "x.arrow")) == cells(table)


def test_lists_of_text_return_from_pandas():
    given = {"names": [["a", "b"], None, []]}
    assert cells(Table(Table(given).to_pandas())) == given


def test_names_that_are_not_utf8_pass_between_parquet_and_arrow(tmp_path):
    (path := tmp_path / "in").write_bytes(b"r\xe9\t\xc9\t1\tb\t2\t+\t-\n")
    for name in ("x.parquet", "x.arrow", "y.parquet", "out"):
        pairs.convert(path, path := tmp_path / name)
    assert path.read_bytes().endswith(b"\nr\xe9\t\xc9\t1\tb\t2\t+\t-\n")
