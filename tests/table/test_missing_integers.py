"""A missing integer never passes a comparison, drops another row or becomes 0."""

import copy
import operator
import pickle
from io import BytesIO

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib.figure import Figure

from strandline import Table, pairs, read_pairs

PAIRS = b"""#chromsize: chr1 3000000
#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 pair_type mapq1 mapq2
r1\tchr1\t100\tchr1\t900\t+\t-\tUU\t60\t60
r2\tchr1\t200\tchr1\t900\t+\t-\tUU\t\t60
r3\tchr1\t300\tchr1\t900\t+\t-\tUU\t5\t5
"""


@pytest.fixture
def table():
    return read_pairs(BytesIO(PAIRS))


@pytest.mark.parametrize("name", ["lt", "le", "eq", "ne", "gt", "ge"])
@pytest.mark.parametrize("value", [0, 5, 5.5, 10**6])
def test_a_comparison_is_plain_and_false_where_missing(table, name, value):
    compare, mapq = getattr(operator, name), table["mapq1"]
    for result, expected in (
        (compare(mapq, value), [compare(60, value), False, compare(5, value)]),
        (compare(np.full(3, value), mapq), [compare(value, 60), False, compare(value, 5)]),
        (compare(mapq + 0, value), [compare(60, value), False, compare(5, value)]),
    ):
        assert (type(result), result.tolist()) == (np.ndarray, expected)


def test_masks_combine_and_keep_columns_aligned(table):
    assert table[(table["mapq1"] > 30) | (table["mapq2"] > 30)]["readID"].tolist() == ["r1", "r2"]
    is_low = table["mapq1"] < 30
    assert (table["pos1"][is_low].tolist(), table["readID"][is_low].tolist()) == ([300], ["r3"])
    assert not np.isin(table["mapq1"], [0]).any()
    assert np.isnan(table["mapq1"]).tolist() == [False, True, False]


@pytest.mark.parametrize(
    "convert",
    [
        np.asarray,
        np.array,
        pd.Series,
        pl.Series,
        pa.array,
        copy.deepcopy,
        lambda column: pickle.loads(pickle.dumps(column)),
        lambda column: pd.DataFrame({"x": column})["x"],
        lambda column: Table({"x": column})["x"],
        lambda column: column[:],
        lambda column: column[[0, 1, 2]],
        lambda column: column.copy(),
        lambda column: column.astype(np.int64),
        lambda column: column.astype(float),
        lambda column: column * 1,
        lambda column: column / 1,
        lambda column: np.maximum(column, 0),
        lambda column: np.clip(column, 0, 99),
        lambda column: np.concatenate([column[:1], column[1:]]),
        lambda column: np.where(True, column, 1),
    ],
)
def test_a_missing_value_never_becomes_zero(table, convert):
    np.testing.assert_array_equal(np.asarray(convert(table["mapq1"])), [60, np.nan, 5])


def test_an_integer_array_cannot_hold_a_missing_value(table):
    with pytest.raises(ValueError, match=r"missing values.*filled"):
        np.asarray(table["mapq1"], np.int64)
    with pytest.raises(ValueError, match="missing values"):
        table["pos1"] += table["mapq1"]
    assert table["pos1"].tolist() == [100, 200, 300]
    assert np.asarray(Table({"x": [2**60 + 1, None]})["x"]).tolist() == [2**60 + 1, None]


def test_it_works_as_a_masked_array(table):
    mapq = table["mapq1"]
    assert np.ma.isMaskedArray(mapq)
    assert mapq[1] is np.ma.masked
    assert (mapq.sum(), np.mean(mapq), np.min(mapq), mapq.count()) == (65, 32.5, 5, 2)
    assert (mapq.filled(-1).tolist(), mapq.mask.tolist()) == ([60, -1, 5], [False, True, False])
    assert (120 // mapq).tolist() == [2, None, 24]
    assert Figure().subplots().scatter(mapq, table["pos1"]).get_offsets()[:, 0].count() == 2


def test_edits_in_place_reach_the_table(table):
    table["mapq1"] -= 1
    assert (table["mapq1"].tolist(), table.records["mapq1"][1]) == ([59, None, 4], 0)
    table["mapq1"][1] = 7
    assert table["mapq1"].tolist() == [59, 7, 4]


def test_a_missing_boolean_selects_nothing():
    table = Table({"flag": [True, None, False], "size": [1, 2, 3]})
    assert table["size"][table["flag"]].tolist() == [1]
    assert table["size"][~table["flag"]].tolist() == [3]
    assert (table["flag"] | (table["size"] == 2)).tolist() == [True, True, False]


def test_min_mapq_drops_a_missing_mapq(table):
    assert pairs.bin_contacts(table, "1Mb", min_mapq=1).to_dense().sum() == 2
