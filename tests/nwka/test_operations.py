import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import parent_lists, scale_examples
from support import cells, written
from tree_samples import contents, load

from strandline import Nwka


@scale_examples(0.5)
@given(input_parents=parent_lists(3, 40), choices=st.data())
def test_helpers_equal_walks_up_the_parents(input_parents, choices):
    rows = range(len(input_parents))
    length_lists = st.lists(
        st.sampled_from([1, 0.25, 8, None]), min_size=len(rows), max_size=len(rows)
    )
    data = Nwka({"parent": input_parents, "length": choices.draw(length_lists, label="lengths")})
    parents = data.nodes["parent"].tolist()
    lengths, leaves = data.nodes["length"], set(rows) - set(parents)
    paths = []  # From each node up to its root.
    for row in rows:
        paths.append([row, *(paths[parents[row]] if parents[row] >= 0 else [])])
    below = [[other for other in rows if row in paths[other]] for row in rows]
    assert data.children().tolist() == [[c for c in rows if parents[c] == row] for row in rows]
    assert data.depth().tolist() == [len(path) - 1 for path in paths]
    np.testing.assert_array_equal(
        data.root_distance(), [lengths[path[:-1]].sum() for path in paths]
    )
    assert data.leaf_counts().tolist() == [len(leaves.intersection(each)) for each in below]
    assert [data.leaves(row).tolist() for row in rows] == [
        sorted(leaves & {*each}) for each in below
    ]
    assert data.postorder().tolist() == sorted(rows, key=lambda row: (below[row][-1], -row))
    meetings = [[max({*paths[a]} & {*paths[b]}, default=-1) for b in rows] for a in rows]
    assert data.common_ancestor(np.c_[rows], rows).tolist() == meetings
    second_tree_rows = st.sampled_from(below[data.trees["root"][1]])
    chosen = choices.draw(st.lists(second_tree_rows, min_size=1, max_size=6), label="rows")
    assert data.common_ancestor(chosen) == max(set.intersection(*({*paths[row]} for row in chosen)))
    apart = [[lengths[list({*paths[a]} ^ {*paths[b]})].sum() for b in chosen] for a in chosen]
    np.testing.assert_array_equal(data.distance_matrix(chosen), apart)


def test_subtree_and_selection():
    data = load("(x,y); t [&k=1] ((A[&r=1]:1,B:2)p[&r=2]:3,C[&r=3]:4);")
    assert (
        written(data.subtree(data.row("p", 1)))
        == b"(A[&r=1]:1,B:2)p[&r=2,!TreeName=t,!Tree.k=1]:3;\n"
    )
    assert written(data.subtree(1)) == b"x;\n"
    assert written(data[[1, 0, 1]]) == written(data[-1]) + b"(x,y);\n" + written(data[1])
    assert data[1].distance_matrix().tolist() == [[0, 3, 8], [3, 0, 9], [8, 9, 0]]
    assert contents(pickle.loads(pickle.dumps(data))) == contents(data)
    assert repr(data).startswith("Nwka: 2 trees, 8 nodes; attributes r\n")
    with pytest.raises(ValueError, match="of one tree"):
        data.distance_matrix([1, 5])
    with pytest.raises(KeyError, match="0 nodes called 'p'"):
        data.row("p")


def test_hybrids_are_joined():
    data = load("((#H1:2::0.4,A),((B)x#H1:1::0.6,C#tag)); (D#H1,E);")
    assert cells(data.network_edges()[["parent", "child", "node", "probability", "is_hybrid"]]) == {
        "parent": [0, 1, 1, 0, 4, 5, 4, 8, 8],
        "child": [1, 5, 3, 4, 5, 6, 7, 9, 10],
        "node": [1, 2, 3, 4, 5, 6, 7, 9, 10],
        "probability": [None, 0.4, None, None, 0.6, None, None, None, None],
        "is_hybrid": [False, True, False, False, True, False, False, False, False],
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("((A:1,B:2):1,C:0);", []),
        ("((#H1,A),((B)#H1,C));", []),
        ("(A,B)", ["error: file: the last tree has no semicolon"]),
        ("(A,B);(A,C,A);", ["warning: tree 2, node 3 ('A'): another leaf"]),
        ("(,);", ["warning: tree 1, node 1: a leaf has no name (2 such nodes)"]),
        ("(A:-1,B:inf,C);", ["infinite", "negative", "missing"]),
        ("(A[Length=x],B);", ["error: tree 1, node 1 ('A'): Length or Support is not a number"]),
        ("(A#H1,B);", ["only once"]),
        ("((A)#H1,(B)#H1);", ["two occurrences"]),
        ("(((#H1,A))#H1,B);", ["cycle"]),
    ],
)
def test_validation(text, expected):
    problems = load(text).validate()
    assert len(problems) == len(expected)
    assert all(words in str(problem) for problem, words in zip(problems, expected, strict=True))


def test_users_tables_are_put_in_preorder():
    nodes = {
        "parent": [2, 2, -1],
        "name": ["A", "B", None],
        "hpd": [[1, 2], None, []],
        "n": [None, 7, 8],
    }
    assert (
        written(Nwka(nodes, {"lnP": [-1.5]}))
        == b"(A[&hpd={1,2}],B[&n=7])[&hpd={},n=8,!Tree.lnP=-1.5];\n"
    )


@pytest.mark.parametrize(
    ("nodes", "words"),
    [
        ({"name": ["A"]}, "need a column 'parent'"),
        ({"parent": [-1, 5]}, "row 1 has the parent 5"),
        ({"parent": [-1, 2, 1]}, "row 1 is below no root"),
        ({"parent": [-1], "Length": [1]}, "call the column 'Length' 'length'"),
        ({"parent": [-1], "k": [1], "K": [2]}, "more than their case"),
        ({"parent": [-1], "name": ["a\0"]}, "NUL"),
        ({"parent": [-1], "a\nb": [1]}, "line break"),
    ],
)
def test_what_cannot_be_written_is_refused(nodes, words):
    with pytest.raises(ValueError, match=words):
        written(Nwka(nodes))


@pytest.mark.parametrize("parent", [3, 99, -7])
def test_parents_cannot_be_changed(parent):
    data = load("((A,B),C);")
    for parents in (data.nodes["parent"], data.nodes.records["parent"]):
        with pytest.raises(ValueError, match="read-only"):
            parents[2] = parent
    assert written(data) == b"((A,B),C);\n"
