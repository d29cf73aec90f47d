import os
from io import BytesIO
from pathlib import Path

import pytest
from support import cells, corpus, written

import strandline

FAULTS = {
    "single-node.v0.1.spqr": ["4 block B0", "5 node 1"],
    "spec-example.v0.1.spqr": [
        *("3 edge E0", "3 edge E1", "7 block B1", "7 block B2", "8 block B0"),
        *("10 node N1", "10 node N2", "11 tree node S0", "11 tree node P0", "11 tree node R0"),
    ],
    "used-before-declared.spqr": ["1 line 2"],
    "names-clash.spqr": ["1 node G0", "1 block B0", "1 tree node S0", "1 edge E1", "7 block B1"],
    "extra-data.spqr": ["13 node 1"],
}


@pytest.mark.filterwarnings("ignore:kept '#' in 1 counted string of note")
@pytest.mark.parametrize(("path", "expected"), corpus("spqr"))
def test_expected_values(path, expected):
    if "error" in expected:
        with pytest.raises(strandline.ParseError, match=expected["error"][0]) as caught:
            strandline.read(path)
        assert caught.value.line == expected["line"]
        return
    data = strandline.read(path)
    counts = {name: len(table) for name, table in data.tables.items() if name != "header"}
    assert counts | {"version": data.version} == {k: v for k, v in expected.items() if k != "why"}
    assert [f"{each.rule} {each.place}" for each in data.validate()] == FAULTS.get(path.name, [])
    again = strandline.read(BytesIO(written(data)))
    for name, table in data.tables.items():
        assert cells(again.tables[name]) == cells(table)


@pytest.mark.skipif("STRANDLINE_CORPUS" not in os.environ, reason="no corpus")
def test_edge_without_a_tree_node_has_no_type():
    path = Path(os.environ["STRANDLINE_CORPUS"]) / "spqr" / "assembled-brca2.v0.4.spqr"
    graph = strandline.read_spqr(path)
    types = graph.tree_nodes["type"][graph.edges["tree_node"]]
    assert (types == "S").sum() == 357
    assert types.missing.sum() == (graph.edges["tree_node"] < 0).sum()
