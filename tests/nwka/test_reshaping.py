"""Pruning, rooting, ladderizing and clades, against DendroPy; and attributes as tables."""

import collections
import gzip
import random
from io import BytesIO

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import example, given, note
from hypothesis import strategies as st
from strategies import scale_examples, seeds
from support import cells, run
from tree_samples import contents, node_facts

from strandline import FormatWarning, Nwka, Table, nwka
from strandline.nwka import from_dendropy, from_text


def sample(rng, trees=4, leaves=None, sizes=(2, 2, 2, 3), mark=""):
    """Every inner node has a support of its own, which is also its posterior."""
    lines, leaves = [], leaves or rng.randint(4, 14)
    for _ in range(trees):
        parts = [f"t{n}[&id={n}]:{rng.random():.6f}" for n in rng.sample(range(leaves), leaves)]
        supports = rng.sample(range(1, 10 * leaves), 9 * leaves)
        while len(parts) > 1:
            rng.shuffle(parts)
            size, support = rng.choice(sizes), supports.pop()
            tail = f"{support}[&posterior={support}]:{rng.random():.6f}" * (len(parts) > size)
            parts[:size] = [f"({','.join(parts[:size])}){tail}"]
        lines.append(f"{mark}{parts[0]};\n")
    return from_text("".join(lines))


@st.composite
def tree_sets(draw, child_counts=(2, 2, 2, 3)):
    """Trees on the same leaves. Lengths come from a seed, as ties make the midpoint ambiguous."""
    tree_count, leaf_count = draw(st.integers(1, 4)), draw(st.integers(4, 14))
    data = sample(random.Random(draw(seeds)), tree_count, leaf_count, child_counts)
    note(data.to_text())
    return data


def names_below(data, row):
    return frozenset(data.nodes["name"][data.leaves(row)])


def distances(tree):
    return tree.distance_matrix(sorted(names_below(tree, 0)))


def supports_by_split(tree, values):
    found, everything = collections.defaultdict(set), names_below(tree, 0)
    for row in np.flatnonzero(~np.isnan(values)):
        side = names_below(tree, row)
        if 1 < len(side) < len(everything) - 1:
            found[side if "t0" in side else everything - side].add(values[row])
    return found


@pytest.mark.parametrize("suppress", [True, False])
@scale_examples(0.5)
@given(data=tree_sets((1, 2, 2, 3)), choices=st.data())
def test_pruning(data, choices, suppress):
    names = sorted(names_below(data, 0))
    kept = choices.draw(st.lists(st.sampled_from(names), min_size=2, unique=True), label="kept")
    ours, theirs = data.keep_leaves(kept, suppress_unifurcations=suppress), data.to_dendropy()
    for tree in theirs:
        tree.retain_taxa_with_labels(kept, suppress_unifurcations=suppress)
    assert node_facts(ours) == node_facts(
        data.drop_leaves(set(names) - set(kept), suppress_unifurcations=suppress)
    )
    expected = from_dendropy(theirs)
    assert np.allclose(ours.nodes["length"], expected.nodes["length"], equal_nan=True)
    assert [(*each[:2], *each[3:]) for each in node_facts(ours)] == [
        (*each[:2], *each[3:]) for each in node_facts(expected)
    ]
    assert contents(from_text(ours.to_text())) == contents(ours)


@pytest.mark.parametrize("ascending", [True, False])
@scale_examples(0.5)
@given(data=tree_sets((1, 2, 3, 4)))
def test_ladderizing(data, ascending):
    for tree in (theirs := data.to_dendropy()):
        tree.ladderize(ascending=ascending)
    assert node_facts(data.ladderize(ascending=ascending)) == node_facts(from_dendropy(theirs))


def assert_same_unrooted(before, after):
    assert np.allclose(distances(before), distances(after))
    assert after.trees["rooted"].tolist() == [True]
    assert (after.children().lengths != 1).all()
    supports = supports_by_split(before, before.nodes["support"])
    for values in (
        after.nodes["support"],
        after.to_table()["posterior"] if "posterior" in after.keys else after.nodes["support"],
    ):
        found = supports_by_split(after, values)
        assert found.keys() == supports.keys()
        assert all(found[split] <= supports[split] for split in found)
    rows = after.leaves()
    assert after.nodes["name"][rows].tolist() == [f"t{n:.0f}" for n in after.attribute("id")[rows]]


def clades_of(tree):
    return {names_below(tree, row) for row in range(len(tree.nodes))}


@scale_examples(0.5)
@given(data=tree_sets())
def test_rooting_at_an_outgroup(data):
    for before, after in zip(data, data.reroot("t1"), strict=True):
        assert_same_unrooted(before, after)
        assert after.nodes["parent"][after.row("t1")] == 0
    tree = data[0]
    for row in range(1, len(tree.nodes)):
        theirs = tree.to_dendropy()[0]
        theirs.is_rooted = True
        theirs.reroot_at_edge(list(theirs.preorder_node_iter())[row].edge)
        for outgroup in (
            row,
            names_below(tree, row),
            names_below(tree, 0) - names_below(tree, row),
        ):
            ours = tree.reroot(outgroup)
            assert_same_unrooted(tree, ours)
            assert clades_of(ours) == clades_of(from_dendropy(theirs))
        assert contents(ours.reroot(outgroup)) == contents(ours)


@scale_examples(0.5)
@given(data=tree_sets())
def test_rooting_at_the_midpoint(data):
    assert contents(data.reroot()) == contents(data.reroot("midpoint"))
    for before, after, theirs in zip(data, data.reroot(), data.to_dendropy(), strict=True):
        assert_same_unrooted(before, after)
        theirs.is_rooted = True
        theirs.reroot_at_midpoint()
        expected = from_dendropy(theirs)
        assert clades_of(after) == clades_of(expected)
        assert after.root_distance().max() == pytest.approx(distances(before).max() / 2)


@pytest.mark.parametrize(
    ("text", "outgroup", "expected"),
    [
        ("((A:2,B:1)90:1,(C:1,D:1):2)r:5;", "A", "(A:1,(B:1,(C:1,D:1)90:3):1):5"),
        ("((A:2,B:1):1,(C:1,D:1)90/80:2);", "C", "(C:0.5,(D:1,(A:2,B:1)90/80:3):0.5)"),
        ("((A,B)x[&k=1,rate=2],C,D)r;", "A", "(A,(B,(C,D)r[&rate=2])x[&k=1])"),
        ("((A,B)9,C,D);", ["C", "D"], "((C,D)9,(A,B)9)"),
        ("(((A:2,B:2,C:2):1):1);", "B", "(B:1,(A:2,C:2):1):2"),
        ("((A:3,B:1)x:1,C:2,D:1);", None, "(A:3,B:1,(C:2,D:1):1)x"),
        ("((A:1,B:1):1,C:2);", None, "((A:1,B:1):1,C:2)"),
        ("((A,B)'[q=1]',(C,D)#1,E);", "A", "(A,(B,((C,D)#1,E)'[q=1]'))"),
        ("((A,B):2 #1,C,D);", "A", "(A,(B,(C,D)[&Unknown=#1]:2))"),
        ("((A:2,B:1):1,(C:1,D:1));", "A", "(A:1,(B:1,(C:1,D:1)):1)"),
        ("((A,B),(C,D){x});", "A", "(A,(B,(C,D)'{x}'))"),
        ("(A:0,B:4);", None, "(B:2,A:2)"),
    ],
)
def test_small_rootings(text, outgroup, expected):
    assert from_text(text).reroot(outgroup).to_text() == f"[&R] {expected};\n"


def test_further_keys_of_branches():
    assert "(C,D)[&k=1]" in from_text("((A,B)[&k=1],C,D);").reroot("A", branch_keys=["K"]).to_text()


def test_the_support_key_is_one_of_branches():
    assert (
        "(C,D)0.9[&pp=0.9]"
        in from_text("((A,B)[&pp=0.9],C,D);", support_key="pp").reroot("A").to_text()
    )


def test_branches_with_maps_are_not_joined_or_reversed():
    data = from_text("((A:{x,1},B:{y,1}):{x,2},C:{x,3},D:{y,3});")
    with pytest.raises(ValueError, match=r"tree 1 has SIMMAP.*suppress_unifurcations=False"):
        data.drop_leaves("B")
    with pytest.raises(ValueError, match="tree 1 has SIMMAP"):
        data.reroot("B")
    assert data.drop_leaves("D").attribute("map").tolist() == data.attribute("map").tolist()[:-1]
    assert len(data.drop_leaves("B", suppress_unifurcations=False).nodes) == 5
    without_maps = data.with_attributes({"map": [None] * len(data.nodes)})
    assert without_maps.drop_leaves("B").to_text() == "(A:3,C:3,D:3);\n"


def test_tree_operations_reject_networks():
    network = from_text("((A,(B)#H1),(#H1,C));")
    for operation in (
        lambda: network.drop_leaves("A"),
        lambda: network.reroot("A"),
        network.clades,
    ):
        with pytest.raises(ValueError, match="tree 1 is a network with the hybrid '#H1'"):
            operation()


@pytest.mark.parametrize("text", ["((x#1,y#1),(A,z#2),B);", "((x,y)#1,(A,z)#1,B);"])
def test_numbered_names_are_no_network(text):
    assert len(from_text(text).drop_leaves("A").reroot("B").leaves()) == 4


def test_missing_length_gives_nan():
    data = from_text("((A:1,B:2),(C,D:1):1,E:1);")
    np.testing.assert_array_equal(data.distance_matrix(["A", "B", "E"])[0], [0, 3, np.nan])
    assert data.drop_leaves(["B", "D"]).to_text() == "(A,C,E:1);\n"
    with pytest.raises(ValueError, match="a branch length is missing"):
        data.reroot()


def test_a_pruned_sample_stays_unrooted():
    found = from_text("((A,B),(C,D),E);(A,B,((C,D),E));").drop_leaves(pa.array(["E"])).clades()
    assert cells(found) == {"leaves": [["C", "D"]], "count": [2], "frequency": [1]}


def test_sheets_as_users_have_them():
    data, sheet = (
        from_text("(A,B);"),
        pd.DataFrame({"d": pd.to_datetime(["2020-01-02", None])}, ["B", "A"]),
    )
    named = sheet.rename_axis("name").reset_index()
    for source in (sheet, {"d": sheet["d"]}, named, pa.table(named), pl.from_pandas(named)):
        assert data.with_attributes(source).to_text() == "(A,B[&d=2020-01-02]);\n"
    assert data.rename_leaves(pd.Series({"A": "x"})).to_text() == "(x,B);\n"
    with pytest.raises(ValueError, match="'name' cannot be set"):
        data.with_attributes({"id": ["A"], "name": ["Joe"]}, on="id")


def test_an_outgroup_that_is_no_clade():
    with pytest.raises(ValueError, match=r"tree 2 .* no clade"):
        from_text("((A,B),C,(D,E)); (((A,C),B),D,E);").reroot(["A", "B"])


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda data: data.keep_leaves(["A", "Z", "Y"]), KeyError, "'Z', nor by 1 further"),
        (lambda data: data.keep_leaves("C"), ValueError, "tree 2 would be left without leaves"),
        (lambda data: data.keep_leaves([]), ValueError, "tree 1 .*, as with 1 other"),
        (lambda data: data.reroot("C"), ValueError, "tree 2 has no leaf of the outgroup"),
        (lambda data: data.reroot(["A", "B"]), ValueError, "tree 2 has no branch between"),
        (lambda data: data.reroot(), ValueError, "tree 1 has no midpoint"),
        (lambda data: data.leaves("C", tree=1), KeyError, "tree 1 has 0 nodes called 'C'"),
        (lambda data: data.subtree(0, tree=1), ValueError, "row 0 is not in tree=1"),
        (lambda data: data.reroot("A", branch_keys=["k"]), KeyError, "'k' of branch_keys"),
        (lambda data: data.with_attributes({"k": {"A": 1}}, on="id"), ValueError, "on='id'"),
        (
            lambda _: from_dendropy(from_text("(A,B)'007';").to_dendropy()),
            ValueError,
            "inner_names",
        ),
        (lambda data: data.clades(min_frequency=5), ValueError, "from 0 to 1"),
        (lambda data: data.with_attributes({"k": [1]}), ValueError, "each of the 8 nodes"),
        (
            lambda data: data.with_attributes({"name": ["A", "A"], "k": [1, 2]}),
            ValueError,
            "two rows",
        ),
        (lambda data: data.rename_leaves({"a": "b"}), KeyError, "whose first is 'a'"),
        (lambda _: from_text("(A,A);").clades(), ValueError, "two leaves of one name"),
        (lambda _: from_text("(A,);").clades(), ValueError, "without a name"),
        (lambda _: from_text("[&R](A,B);[&U](A,B);").clades(), ValueError, "rooted="),
    ],
)
def test_what_cannot_be_done(call, error, words):
    with pytest.raises(error, match=words):
        call(from_text("((A,B),C); (A,B);"))


def test_no_trees():
    none = from_text(";")
    for result in (
        none.ladderize(),
        none.reroot(),
        none.drop_leaves([]),
        none.clades(),
        none.to_table(),
    ):
        assert len(result) == 0


@pytest.mark.parametrize("mark", ["[&R]", "[&U]"])
@scale_examples(0.4)
@given(
    seed=seeds,
    shape=st.tuples(st.integers(1, 60), st.integers(4, 9))
    | st.tuples(st.integers(1, 3), st.integers(60, 140)),
)
@example(seed=0, shape=(2, 2500))
def test_clades(seed, shape, mark):
    tree_count, leaf_count = shape
    data = sample(random.Random(seed), tree_count, leaf_count, (1, 2, 2, 3), mark)
    everything, expected = names_below(data, 0), collections.Counter()
    trees = data.to_dendropy()
    labels = [taxon.label for taxon in trees.taxon_namespace]
    for tree in trees:
        sides = set()
        for split in tree.encode_bipartitions():
            bits = f"{split.leafset_bitmask:b}"[::-1]
            side = frozenset(label for label, bit in zip(labels, bits, strict=False) if bit == "1")
            if mark == "[&U]":
                side = min(side, everything - side, key=lambda each: (len(each), "t0" in each))
            sides.add(side)
        expected.update(tuple(sorted(side)) for side in sides if len(side) > 1)
    found = cells(data.clades())
    assert list(found) == ["leaves", "count", "frequency"]
    assert sorted(zip(map(tuple, found["leaves"]), found["count"], strict=True)) == sorted(
        expected.items()
    )
    assert found["frequency"] == sorted(
        (count / len(data) for count in found["count"]), reverse=True
    )
    assert len(data.clades(min_frequency=0.5)) == sum(
        2 * count >= len(data) for count in found["count"]
    )


def test_weights_and_unmarked_samples():
    found = from_text("[&W 3] ((A,B),C,D,E); [&W 1] ((A,C),B,(D,E));").clades()
    assert cells(found) == {
        "leaves": [["A", "B"], ["A", "C"], ["D", "E"]],
        "count": [1, 1, 1],
        "frequency": [0.75, 0.25, 0.25],
    }
    with pytest.warns(FormatWarning, match="not all have the same leaves"):
        from_text("(A,B); (A,C);").clades()


def test_names_stand_for_rows():
    data = from_text("((A:1,B:2)x:1,C:4); (C:1,(B[&k=1]:1,A:1)x:1);")
    assert data.leaves("x").tolist() == [2, 3]
    assert data.leaves(tree=1).tolist() == [6, 8, 9]
    assert data.common_ancestor(["A", "B"], tree=1) == data.common_ancestor([8, 9]) == 7
    assert data.common_ancestor("A", "C") == 0
    assert data.common_ancestor(np.array([["A", "C"]]), "B").tolist() == [[1, 0]]
    assert data.subtree("x", tree=1).to_text() == "(B[&k=1]:1,A:1)x:1;\n"
    assert data.distance_matrix(["C", "A"]).tolist() == [[0, 6], [6, 0]]
    assert data.drop_leaves("x").to_text() == "C:4;\nC:1;\n"


def test_attributes_and_names_from_tables():
    data = from_text("((A[&host=old],B[&host=kept]),C); (C,A);")
    sheet = pd.DataFrame(
        {"name": ["C", "A", "Z"], "host": ["fig", "rose", "x"], "age": [1.5, None, 2]}
    )
    expected = "((A[&host=rose],B[&host=kept]),C[&host=fig,age=1.5]);\n"
    expected += "(C[&host=fig,age=1.5],A[&host=rose]);\n"
    assert data.with_attributes(sheet).to_text() == expected
    assert data.with_attributes(sheet.rename(columns={"name": "id"}), on="id").to_text() == expected
    by_name = {"host": {"A": "rose", "C": "fig"}, "age": {"C": 1.5}}
    assert node_facts(data.with_attributes(by_name)) == node_facts(from_text(expected))
    changed = data.with_attributes({"depth": data.depth(), "length": np.ones(8)})
    assert changed[1].to_text() == "(C[&depth=1]:1,A[&depth=1]:1)[&depth=0]:1;\n"
    for names in ({"A": "Ant", "Z": "z"}, Table({"old": ["A", "B"], "new": ["Ant", None]})):
        assert data.rename_leaves(names).to_text() == data.to_text().replace("A", "Ant")
    assert data.keys == ["host"]


WIDE = "(A[&length=0.9,h={1,2},n=1,w=nan]:1,B)7;\n" * 3 + "(A[&N=x,late=2,w=1],B);\n"


def test_the_wide_table():
    data = from_text(WIDE)
    table = data.to_table()
    assert table.columns == ["node", *data.nodes.columns, "length_attribute", "h", "n", "w", "late"]
    assert [table[1][name] for name in ("length", "length_attribute", "n")] == [1, 0.9, "1"]
    assert (
        data.with_attributes(table)
        .to_table()
        .equals(table[data.with_attributes(table).to_table().columns])
    )


@pytest.mark.parametrize("table", ["wide", "nodes", "trees", "attributes", "tree_attributes"])
def test_tables_stream(tmp_path, table):
    text = WIDE.replace("7;", "7;" + " " * 300 + "[&k=1](A,B);")
    data = from_text(text)
    nwka.convert(
        BytesIO(gzip.compress(text.encode())), tmp_path / "x.parquet", table=table, chunk_size=8
    )
    expected = data.to_table() if table == "wide" else data.tables[table]
    assert cells(Table(pq.read_table(tmp_path / "x.parquet"))) == cells(expected)


@pytest.mark.parametrize("variant", ["nwka", "nhx", "nexus"])
def test_converting_and_validating_stream(variant, tmp_path):
    parts = [sample(random.Random(seed), 30, mark="[&R]") for seed in range(3)]
    text = (Nwka.concat(parts).to_text() + "(a:-1,(b,b)'1');\n" * 2).encode()
    whole, out, options = (
        from_text(text),
        BytesIO(),
        {"variant": variant, "translate": variant == "nexus"},
    )
    nwka.convert(BytesIO(text), out, chunk_size=50, **options)
    assert out.getvalue().decode() == whole.to_text(**options)
    assert nwka.validate(BytesIO(text), chunk_size=50) == whole.validate() != []
    (tmp_path / "x.nwka").write_bytes(text)
    shown = run("view", tmp_path / "x.nwka", "--table", "wide", "-n", "1").stdout
    assert shown.splitlines()[0].split("\t") == whole.to_table().columns


@pytest.mark.parametrize("color", [None, "support", "id", "host", "color"])
@pytest.mark.parametrize("leaves", [50, 400])
def test_no_two_supports_touch(color, leaves):
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    data = sample(random.Random(1), 1, leaves)
    data = data.with_attributes(
        {"host": {f"t{n}": f"$h{n % 11}" for n in range(40)}, "color": {"t1": "#ff0000"}}
    )
    ax = data.plot(color=color)
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_text()[0].isdigit()]
    assert len(boxes) > 10
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert (ax.get_legend() is not None, len(ax.figure.axes) - 1) == (
        color == "host",
        color in ("id", "support"),
    )
    plt.close(ax.figure)
