"""Tables from pandas, also while it is being imported."""

import sys
from types import ModuleType

import pandas as pd
import pyarrow as pa
import pyarrow.feather
import pytest

from strandline import Pairs, Table, pairs, read_pairs

COLUMNS = {"chrom1": ["a"] * 4, "pos1": [1, 2, 3, 4], "chrom2": ["a"] * 4, "pos2": [5, 6, 7, 8]}


@pytest.fixture
def frame():
    return pd.DataFrame(COLUMNS).iloc[[3, 0, 1]]


def test_an_unnamed_index_is_not_a_column(frame):
    stored = pa.Table.from_pandas(frame)
    assert "__index_level_0__" in stored.column_names
    assert Table(stored).columns == Pairs(stored).columns == list(COLUMNS)


@pytest.mark.parametrize("write", [pd.DataFrame.to_parquet, pyarrow.feather.write_feather])
def test_an_unnamed_index_in_a_file_is_not_a_column(write, frame, tmp_path):
    write(frame, path := tmp_path / "stored")
    assert read_pairs(path).equals(Pairs(frame))
    assert read_pairs(path, names=list(COLUMNS), where="pos1 > 1")["pos2"].tolist() == [8, 6]
    pairs.convert(path, tmp_path / "x.pairs")
    assert "index" not in (tmp_path / "x.pairs").read_text()


def test_a_named_index_in_a_file_is_a_column(frame, tmp_path):
    frame.set_index(pd.Index(["r1", "r2", "r3"], name="readID")).to_parquet(tmp_path / "x.parquet")
    assert read_pairs(tmp_path / "x.parquet")["readID"].tolist() == ["r1", "r2", "r3"]


def test_a_partially_initialized_pandas_is_not_touched(monkeypatch):
    records = Table({"size": [1, 2]}).to_numpy()
    monkeypatch.setitem(sys.modules, "pandas", ModuleType("pandas"))
    assert Table(records).equals(Table({"size": [1, 2]}))
