"""What Arrow, pandas and polars are given equals what they make of the same cells themselves."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from strategies import (
    scale_examples,
)
from table.random_tables import cells_of, tables_with_cells

from strandline import Categorical, Lists, Table, Text
from strandline.table.interop._strings import WINDOW

pytestmark = pytest.mark.usefixtures("table_threads")
conversions = pytest.mark.parametrize("convert", [Table.to_arrow, Table.to_pandas, Table.to_polars])


def arrow_type(column):
    if isinstance(column, Categorical):
        return pa.dictionary(pa.from_numpy_dtype(column.codes.dtype), pa.string())
    if isinstance(column, Lists):
        return pa.large_list(arrow_type(column.values))
    return pa.large_string() if isinstance(column, Text) else pa.from_numpy_dtype(column.dtype)


@scale_examples(0.3)
@given(sample=tables_with_cells())
def test_to_arrow_and_back(sample):
    table, cells = sample
    arrow = table.to_arrow()
    arrow.validate(full=True)
    assert arrow.to_pydict() == cells
    assert arrow.schema == pa.schema({name: arrow_type(table[name]) for name in table})
    assert cells_of(Table(arrow[1:])) == {name: column[1:] for name, column in cells.items()}
    twice = Table(pa.concat_tables([arrow, arrow]))
    assert cells_of(twice) == {name: column * 2 for name, column in cells.items()}
    for name in table:
        if name.startswith("category") and len(table):
            assert Table(arrow)[name].categories == table[name].categories


@scale_examples(0.3)
@given(sample=tables_with_cells())
def test_to_polars(sample):
    table, cells = sample
    frame, plain = table.to_polars(), pl.DataFrame(table.to_arrow())
    assert frame.to_dict(as_series=False) == cells
    assert list(frame.schema.items()) == list(plain.schema.items())
    for name in table:  # Equality compares views, padding and all.
        if name.startswith("text"):
            assert frame[name].equals(pl.Series(cells[name], dtype=pl.String))


@pytest.mark.parametrize("late", [0, 4], ids=["few names", "a name after the sample"])
@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_few_categories_to_polars(count, late):
    codes = np.concatenate([np.random.default_rng(count).integers(0, count, 5000), [late]])
    column = Categorical(codes, ["e", "b", "d", "a", "c"])
    frame = Table({"^c$": column}).to_polars()
    assert (frame.columns, frame.dtypes, frame.n_chunks()) == (["^c$"], [pl.Categorical], 1)
    assert frame.to_series().to_list() == column.tolist()


@scale_examples(0.3)
@given(sample=tables_with_cells())
def test_to_pandas(sample):
    table, cells = sample
    frame = table.to_pandas()
    assert list(frame) == table.columns
    for name in table:
        column, series = table[name], frame[name]
        if isinstance(column, Categorical):
            expected = pd.Categorical(cells[name], column.categories)
            pd.testing.assert_extension_array_equal(series.array, expected)
        elif isinstance(column, np.ndarray):
            assert str(series.dtype).lower().startswith(column.dtype.name)
            assert isinstance(series.dtype, np.dtype) == (None not in cells[name])
        if not isinstance(column, Lists):
            assert [None if pd.isna(cell) else cell for cell in series.array] == cells[name]


def test_pandas_gets_a_copy_of_a_lone_column():
    table = Table({"n": [1, 2]})
    frame = table.to_pandas()
    table["n"][0] = 9
    assert frame["n"].tolist() == [1, 2]


@pytest.mark.parametrize("row", [0, 255, 256, 599])
@pytest.mark.parametrize("odd", [[b"\xff"], [b"a" * 40 + b"\xc3"], [b"\xc3", b"\xa9"]])
def test_one_cell_that_is_not_utf8_makes_the_column_binary(row, odd):
    cells = [b"plain text here"] * row + odd + [b"plain"] * (599 - row)
    table = Table({"t": cells})
    assert table.to_arrow()["t"].type == pa.large_binary()
    assert table.to_polars()["t"].to_list() == cells


def test_text_of_more_than_two_gibibytes_to_polars():
    data = np.zeros(2 * WINDOW + 100, np.uint8)  # Pages that are only read take no memory.
    ends = [0, WINDOW - 10, WINDOW + 10, 2 * WINDOW, 2 * WINDOW + 50, len(data)]
    data[ends[1] : ends[2]], data[ends[4] :] = ord("a"), ord("b")
    series = Table({"t": Text.from_offsets(data, ends)}).to_polars()["t"]
    assert (series[1], series[4]) == ("a" * 20, "b" * 50)


@conversions
@pytest.mark.parametrize("row", [0, 300, 600])
@pytest.mark.parametrize("offset", [-1, 10**6, 2**63 - 1, -(2**63)])
def test_edited_offsets_are_refused(convert, row, offset):
    table = Table({"t": ["some long text"] * 600})
    table["t"].offsets[row] = offset
    with pytest.raises(ValueError, match="offsets must rise"):
        convert(table)


@pytest.mark.parametrize("code", [2, 256, -2])
def test_edited_codes(code):
    table = Table({"c": Categorical.from_values(["a", "b"] * 50)})
    table.records["c"][70] = code
    with pytest.raises(ValueError, match="codes need to be between"):
        table.to_pandas()
    if code < 0:
        assert table.to_arrow()["c"][70].as_py() is table.to_polars()["c"][70] is None
        return
    for convert in (table.to_arrow, table.to_polars):
        with pytest.raises(IndexError, match="out of bounds"):
            convert()


@pytest.mark.parametrize("kind", [pa.int8(), pa.uint8(), pa.uint32(), pa.int64(), pa.uint64()])
def test_a_dictionary_with_repeats_and_nulls(kind):
    array = pa.DictionaryArray.from_arrays(
        pa.array([3, None, 1, 2, 0], kind), ["b", None, "a", "b"]
    )
    column = Table(pa.table({"c": array}))["c"]
    assert (column.codes.tolist(), column.categories) == ([0, -1, -1, 1, 0], ["b", "a"])


def test_a_dictionary_with_a_stray_code_is_refused():
    array = pa.DictionaryArray.from_arrays(pa.array([0, 5]), pa.array(["a"]), safe=False)
    with pytest.raises(IndexError):
        Table({"c": array})


def test_text_from_polars_can_be_edited():
    table = Table(pl.DataFrame({"t": ["abc"]}))
    table["t"].data[0] = ord("x")
    assert table["t"].tolist() == ["xbc"]
