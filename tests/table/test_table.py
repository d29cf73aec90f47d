import io
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import cells

from strandline import Categorical, Lists, Table, Text
from strandline.table.interop.delimited import tab_separated

CELLS = {
    "id": ["r1", "", None, "é<b>"],
    "chrom": ["b", None, "a", "b"],
    "pos": [5, 2**62 + 1, -7, 0],
    "mapq": [60, None, 0, None],
    "prob": [0.5, None, 1e-9, 2.0],
    "leaf": [True, False, False, True],
    "steps": [[1, 2], [], None, [3]],
    "words": [["a", "bc"], [""], [], ["d\n"]],
}


@pytest.fixture
def table():
    return Table(CELLS | {"chrom": Categorical([1, -1, 0, 1], ["a", "b", "unused"])})


def test_columns_and_records(table):
    assert cells(table) == CELLS
    assert table.records.dtype.names == ("chrom", "pos", "mapq", "prob", "leaf")
    assert np.shares_memory(table["pos"], table.records)
    assert np.shares_memory(table["steps"][0], table["steps"].values)
    assert table.dtypes["words"] == "list[text]"
    assert table[["id", "pos"]].nbytes == (7 + 40 + 4) + 32
    assert table[-1] == {name: column[3] for name, column in CELLS.items()}
    assert [table[name][2] for name in ("id", "chrom", "steps")] == [None, "a", None]
    assert np.asarray(table["chrom"]).tolist() == list(table["chrom"]) == CELLS["chrom"]


@pytest.mark.parametrize(
    ("key", "rows"),
    [
        (slice(1, 3), [1, 2]),
        (slice(3, 1), []),
        (slice(None, None, -2), [3, 1]),
        ([3, -4, 3], [3, 0, 3]),
        ([], []),
        (pd.Series([True, None, False, True], dtype="boolean"), [0, 3]),
        (pl.Series([True, None, False, True]), [0, 3]),
        (np.array([2], np.uint8), [2]),
        (np.array([True, False, False, True]), [0, 3]),
        (np.ma.MaskedArray([True, True, False, True], [0, 1, 0, 0]), [0, 3]),
    ],
)
def test_row_selection(table, key, rows):
    expected = {name: [column[row] for row in rows] for name, column in CELLS.items()}
    assert cells(table[key]) == cells(pickle.loads(pickle.dumps(table[key]))) == expected
    assert table[key]["id"].offsets[0] == 0
    for name in ("id", "chrom", "words"):
        assert table[name][key].tolist() == expected[name]


@pytest.mark.parametrize(
    ("key", "error"),
    [
        ([4], IndexError),
        (-5, IndexError),
        ([True], IndexError),
        ([0.5], TypeError),
        ("x", KeyError),
    ],
)
def test_bad_selection(table, key, error):
    with pytest.raises(error):
        table[key]


@pytest.mark.parametrize("kind", [Text, Categorical.from_values])
def test_comparisons_go_by_name_and_missing_equals_nothing(kind):
    column = kind(["b", None, "a", "long enough to be hashed"])
    assert (column == "b").tolist() == [True, False, False, False]
    assert (column != "absent").tolist() == [True] * 4
    assert column.isin(["a", "long enough to be hashed"]).tolist() == [False, False, True, True]
    for other in (Text, Categorical.from_values, list):
        assert (column == other(["a", None, "a", "b"])).tolist() == [False, False, True, False]
    with pytest.raises(TypeError):
        assert column == 1


@pytest.mark.parametrize("convert", [Table.to_arrow, Table.to_pandas, Table.to_polars, pa.table])
def test_round_trip_through_frames(table, convert):
    flat = table[[name for name in table if name != "words"]]
    back = Table(convert(flat))
    assert cells(back) == cells(flat)
    assert back.dtypes == flat.dtypes
    assert cells(Table(convert(flat[:0]))) == cells(flat[:0])
    assert cells(Table(convert(flat)[1:])) == cells(flat[1:])


def test_frame_types(table):
    arrow = table.to_arrow()
    arrow.validate(full=True)
    assert arrow["words"].to_pylist() == CELLS["words"]
    assert arrow["id"].chunk(0).buffers()[2].address == table["id"].data.ctypes.data
    frame = table.to_pandas()
    assert list(frame["chrom"].cat.categories) == ["a", "b", "unused"]
    assert frame["mapq"].dtype == pd.Int64Dtype()
    assert table.to_polars().schema["chrom"] == pl.Categorical


def test_bytes_that_are_not_utf8_survive():
    table = Table({"text": [b"caf\xe9"], "name": Categorical.from_values([b"caf\xe9"])})
    assert table.to_arrow().to_pylist() == [{"text": b"caf\xe9", "name": b"caf\xe9"}]
    assert [column[0] for _, column in table.to_pandas().items()] == ["caf\udce9"] * 2
    assert "caf\\udce9" in repr(table)


def test_large_unsigned_numbers():
    assert Table({"a": [2**63 + 1, 1]})["a"].tolist() == [2**63 + 1, 1]


def test_from_a_structured_array():
    records = np.array([(b"ab", 1, "é")], [("a", "S2"), ("b", ">i4"), ("c", "U1")])
    assert Table(records)[0] == {"a": "ab", "b": 1, "c": "é"}


@pytest.mark.parametrize(
    "make",
    [
        lambda: Table({"a": [1], "b": [1, 2]}),
        lambda: Table({"a": [1, "x"]}),
        lambda: Table({"a": [2**64]}),
        lambda: Table({"a": [-1, 2**63]}),
        lambda: Table({"a": np.zeros((2, 2))}),
        lambda: Table({"a": "abc"}),
        lambda: Categorical([2], ["a", "b"]),
        lambda: Text.from_offsets(b"abc", [0, 4]),
        lambda: Lists.from_offsets([1, 2], [0, 3, 2]),
    ],
)
def test_bad_data_is_refused(make):
    with pytest.raises((ValueError, TypeError)):
        make()


def test_preview(table):
    assert repr(table[["chrom", "mapq"]][:2]).splitlines() == [
        "Table: 2 rows, 2 columns",
        "chrom      mapq",
        "category  int64",
        "b            60",
        "--           --",
    ]
    assert len(repr(Table({"n": range(1000)})).splitlines()) == 14
    assert "<td>é&lt;b&gt;</td>" in table._repr_html_()


def test_tab_separated(table):
    assert b"".join(tab_separated(table[:3])).decode().splitlines() == [
        "r1\tb\t5\t60\t0.5\t1\t1,2\ta,bc",
        f"\t\t{2**62 + 1}\t\t\t0\t\t",
        "\ta\t-7\t0\t1e-09\t0\t\t",
    ]


def test_import_is_light():
    script = "import sys, strandline; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"pandas", "pyarrow", "polars", "click", "tqdm", "isal"} & set(loaded)


def test_tabs_and_line_ends_do_not_break_the_rows_of_text():
    names = ["a\tb", "c\r\n", None, "d\\e"]
    table = Table({"t\tt": names, "c": Categorical.from_values(names), "l": [["x\n"], [], [], []]})
    out = io.BytesIO()
    table.write(out)
    assert [line.split("\t") for line in out.getvalue().decode().splitlines()] == [
        [r"t\tt", "c", "l"],
        [r"a\tb", r"a\tb", r"x\n"],
        [r"c\r\n", r"c\r\n", ""],
        ["", "", ""],
        [r"d\e", r"d\e", ""],
    ]
