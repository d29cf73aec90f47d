"""The structure of a graph cannot be edited in place, while its properties can."""

import copy
import pickle

import numpy as np
import pytest
from plain_sqg import SAMPLE, contents, load, load_gfa
from support import cells, written

from strandline import Categorical, Sqg, Table

COPIES = {
    "loaded": lambda graph: graph,
    "constructed": lambda graph: Sqg(graph.segments, graph.connections, graph.walks),
    "derived": lambda graph: graph.subgraph(slice(None)),
    "pickled": lambda graph: pickle.loads(pickle.dumps(graph)),
    "deep copy": copy.deepcopy,
}
EDITS = [
    "graph.segments['length'][0] = 1",
    "graph.segments['length'] += 1",
    "graph.segments['length'].sort()",
    "graph.segments['length'] = [1, 2, 3, 4]",
    "graph.segments['name'] = list('wxyz')",
    "graph.segments['sequence'] = None",
    "graph.segments['sequence'].data[0] = 65",
    "graph.segments['sequence'].offsets[1] = 0",
    "graph.segments['sequence'].missing[3] = False",
    "graph.segments[:2]['length'][0] = 1",
    "graph.segments[['name']]['name'].data[0] = 65",
    "copy.copy(graph.segments)['length'][0] = 1",
    "graph.segments.records['length'][0] = 1",
    "graph.segments.records = graph.segments.records[::-1]",
    "graph.segments = graph.segments.sort_by('length')",
    "graph.connections['separation'][0] = 0",
    "graph.connections['segment1'] = 0",
    "graph.connections['join'].codes[0] = 1",
    "graph.connections.records[0] = graph.connections.records[1]",
    "graph.connections = graph.connections[:1]",
    "graph.walks['steps'].values[0] = 2",
    "graph.walks['steps'][0][0] = 2",
    "graph.tables['walks']['start'][0] = 1",
    "graph.walks = graph.walks[:0]",
]


@pytest.mark.parametrize("make_copy", COPIES.values(), ids=COPIES)
def test_structural_edits_are_errors(make_copy):
    graph = make_copy(load(SAMPLE))
    for edit in EDITS:
        with pytest.raises(
            (ValueError, AttributeError), match=r"read-only|cannot be replaced|records"
        ):
            exec(edit, {"graph": graph, "copy": copy})
    assert contents(graph) == contents(load(SAMPLE))


@pytest.mark.parametrize("make_copy", COPIES.values(), ids=COPIES)
def test_properties_can_be_edited(make_copy):
    graph = make_copy(load(SAMPLE))
    graph.segments["depth"][1] = 4
    graph.segments["depth"] += 1
    graph.segments["rank"] = [1, 2, 3, 4]
    graph.segments["rank"][0] = 7
    assert cells(graph.segments[["depth", "rank"]][:2]) == {"depth": [3.5, 5.0], "rank": [7, 2]}
    del graph.segments["rank"]
    assert "rank" not in graph.segments
    with pytest.raises(ValueError, match="read-only"):
        graph.segments["length"][0] = 1


def test_an_unknown_length_cannot_be_assigned():
    lengths = load_gfa("S a AC|S b *").segments["length"]
    for row, value in ((1, 5), (0, np.ma.masked)):
        with pytest.raises(ValueError, match="read-only"):
            lengths[row] = value


def test_derived_tables_are_plain():
    segments = load(SAMPLE).segments
    for table in (
        segments.sort_by("length"),
        segments.head(),
        segments[:2],
        Table.concat([segments] * 2),
    ):
        assert type(table) is Table
        table["length"] = 1
        table["length"][0] = 2
    assert repr(segments).startswith("Table: 4 rows")


def test_caches_follow_an_assigned_property():
    graph = load_gfa("S a AC|S b GT|J a + b + *|P p a+;b+ *")
    assert len(graph.walk_sequence("p")) == 104
    with pytest.raises(ValueError, match="read-only"):
        graph.connections["gfa_jump"][0] = False
    graph.connections["gfa_jump"], graph.walks["gfa_name"] = [False], ["q"]
    assert graph.walk_sequence("q") == "ACGT"


@pytest.mark.parametrize("variant", ["gfa", "sqg", "dot"])
@pytest.mark.parametrize("name", ["segments", "connections", "walks"])
def test_added_columns_are_written(name, variant):
    graph = load_gfa("S a AC LN:i:2|S b GT|L a + b + *|L b + a + 0M|P p a+,b+ 0M|W s 0 c 0 2 >a")
    columns = {"n": [1, None], "x": [0.5, None], "t": ["a\tb", None], "f": [True, False]}
    for key, values in (columns | {"c": Categorical.from_values(["u", "v"])}).items():
        graph.tables[name][key] = values
    table = load(written(graph, variant=variant)).tables[name]
    assert cells(table[[*columns, "c"]]) == columns | {"c": ["u", "v"]}


@pytest.mark.parametrize("values", [[["a"], ["b,c"]], np.array([1, 2**63], np.uint64)])
def test_a_column_that_no_property_can_hold_is_an_error(values):
    graph = load_gfa("S a AC|S b GT")
    graph.segments["x"] = values
    with pytest.raises(ValueError, match="cannot store the column 'x' of segments"):
        written(graph)
