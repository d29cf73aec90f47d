"""A reference to no row gives a missing value, and never the last row."""

import json
import os
import pickle
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest

import strandline
from strandline import Categorical, Table

CELLS = {
    "text": ["a", "b", "c"],
    "list": [[1], [], [2, 3]],
    "words": [["x"], ["y", "z"], []],
    "integer": [10, 20, 30],
    "nullable": [1, None, 3],
    "boolean": [True, False, True],
    "category": ["S", "P", "R"],
}


@pytest.fixture
def table():
    return Table(
        CELLS | {"category": Categorical.from_values(CELLS["category"]), "real": [0.5, 1.5, 2.5]}
    )


@pytest.mark.parametrize("name", CELLS)
@pytest.mark.parametrize("rows", [[2, -1, 0, -1], [None, 2, -1], [-1], [1, 0]])
def test_no_row_gives_a_missing_value(table, name, rows):
    references = Table({"row": rows})["row"]
    expected = [None if row in (-1, None) else CELLS[name][row] for row in rows]
    assert table[name][references].tolist() == table[references][name].tolist() == expected
    assert table[name][references[::-1]].tolist() == expected[::-1]


def test_reals_and_take(table):
    references = Table({"row": [-1, 1]})["row"]
    for result in (table["real"][references], table[references]["real"]):
        np.testing.assert_array_equal(result, [np.nan, 1.5])
    assert np.take(table["integer"], references).tolist() == [None, 20]
    assert np.take(table["nullable"], references).tolist() == [None, None]
    assert table[:0]["text"][references[:1]].tolist() == [None]


def test_a_single_reference(table):
    edges = Table({"row": [-1, 1]})
    for reference in (edges["row"][0], edges[0]["row"], next(iter(edges["row"]))):
        assert reference == pickle.loads(pickle.dumps(reference)) == -1
        assert table["text"][reference] is table[reference]["integer"] is None
        assert table["integer"][reference] is np.ma.masked
        assert np.isnan(table["real"][reference])
    assert json.dumps(edges[0]) == '{"row": -1}'
    assert repr(edges[0]) == "{'row': -1}"


def test_other_negative_indices_count_from_the_end(table):
    assert (table[-1]["text"], table["text"][-1], table["integer"][-1]) == ("c", "c", 30)
    for rows in ([-1], np.array([-1])):
        assert table[rows]["integer"].tolist() == table["integer"][rows].tolist() == [30]
    assert np.quantile(table["real"], [0.5, 1]).tolist() == [1.5, 2.5]


def test_no_row_cannot_be_assigned_to(table):
    with pytest.raises(IndexError, match="refers to no row"):
        table["integer"][Table({"row": [0, -1]})["row"]] = 0
    assert table["integer"].tolist() == CELLS["integer"]


def test_computed_values_are_plain(table):
    assert type(table["integer"] + 1) is type(table["integer"] > 1) is np.ndarray
    assert type(table["integer"].sum()) is np.int64


def test_parents_of_tree_nodes():
    nodes = strandline.read_nwka(BytesIO(b"((A:1,B:2)X:3,C:4)R;")).nodes
    parents = nodes["parent"]
    assert nodes["name"][parents].tolist() == [None, "R", "X", "X", "R"]
    assert nodes["name"][parents[parents]].tolist() == [None, None, "R", "R", None]
    np.testing.assert_array_equal(nodes["length"][parents], [np.nan, np.nan, 3, 3, np.nan])


def test_owners_of_onecode_lines():
    reads = strandline.read(BytesIO(b"1 3 seq 2 1\nI 1 a\nS 2 gg\nI 1 b\n"))
    assert reads["S"]["seq"][reads["I"]["owner"]].tolist() == [None, "gg"]


def test_edges_of_a_real_decomposition():
    if not (corpus := os.environ.get("STRANDLINE_CORPUS")):
        pytest.skip("STRANDLINE_CORPUS is not set")
    [path] = Path(corpus, "spqr").glob("assembled-brca2*.spqr*")
    data = strandline.read_spqr(path)
    assert (data.tree_nodes["type"][data.edges["tree_node"]] == "S").sum() == 357
