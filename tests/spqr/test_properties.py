"""Random decompositions: against their own text, and against networkx."""

import itertools
import random
from io import BytesIO

import networkx as nx
import pytest
from hypothesis import given, note
from hypothesis import strategies as st
from plain_spqr import Decomposition
from strategies import scale_examples, seeds, sizes
from support import CODECS, cells, written

from strandline import ParseError, Spqr, read_spqr


def all_cells(data):
    return {name: cells(table) for name, table in data.tables.items()}


@st.composite
def decompositions(draw, max_block_counts):
    """Valid decompositions, with a limit on each component's blocks from `max_block_counts`."""
    return Decomposition(
        random.Random(draw(seeds)),
        components=draw(st.integers(1, 3)),
        blocks=draw(max_block_counts),
        tree_nodes=draw(st.integers(0, 7)),
    )


@pytest.mark.usefixtures("simd")
@scale_examples(0.5)
@given(
    made=decompositions(sizes(0, 3, 150)),
    separator=st.sampled_from([b" ", b" \t "]),
    line_end=st.sampled_from([b"\n", b"\r\n", b"\r", b"#x y\n\n", b" # z\r\n# w\n"]),
    codec=st.sampled_from(list(CODECS)),
    choices=st.data(),
)
def test_any_line_order_spacing_threads_and_chunk_size(made, separator, line_end, codec, choices):
    data = read_spqr(BytesIO(made.text()))
    assert written(data) == made.text()
    assert data.validate() == []
    names = data.nodes["name"]
    assert names[data.edges["node2"]].tolist() == [row[4] for row in made.lines["E"]]

    text = made.text(shuffled=True).replace(b" ", separator).replace(b"\n", line_end)
    note(text)
    size = choices.draw(
        st.sampled_from([1, 7] if len(text) < 3000 else [300, 5000]), label="chunk_size"
    )
    results = [
        read_spqr(BytesIO(text)),
        read_spqr(BytesIO(CODECS[codec](text)), chunk_size=size, threads=4),
    ]
    assert all_cells(results[0]) == all_cells(results[1]) == all_cells(data)
    assert results[0].validate() == results[1].validate()
    assert {(each.rule, each.severity) for each in results[0].validate()} <= {("1", "warning")}


@scale_examples(0.5)
@given(decomposition=decompositions(sizes(1, 6)))
def test_blocks_cut_nodes_and_separation_pairs_agree_with_networkx(decomposition):
    note(decomposition.text())
    data = read_spqr(BytesIO(decomposition.text()))
    multigraph, names = data.to_networkx(), data.nodes["name"]
    assert multigraph.number_of_edges() == len(data.edges)
    assert (data.to_scipy() != nx.to_scipy_sparse_array(multigraph, names.tolist())).nnz == 0
    graph = nx.Graph(multigraph)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    blocks = [frozenset(names[rows]) for rows in data.blocks["nodes"]]
    assert set(blocks) == set(map(frozenset, nx.biconnected_components(graph)))
    cuts = set(nx.articulation_points(graph))
    assert set(names[data.cut_nodes["node"]]) == set(names[data.block_cut_tree()["node"]]) == cuts

    expected = {
        (frozenset(pair), row)
        for row, block in enumerate(blocks)
        for pair in itertools.combinations(block, 2)
        if len(block) > 3 and not nx.is_connected(graph.subgraph(block - set(pair)))
    }
    pairs = data.separation_pairs()
    ends = map(frozenset, zip(names[pairs["node1"]], names[pairs["node2"]], strict=True))
    assert set(zip(ends, pairs["block"].tolist(), strict=True)) == expected


@scale_examples(0.5)
@given(decomposition=decompositions(sizes(1, 12)))
def test_cycles_skeletons_and_trees(decomposition):
    note(decomposition.text())
    data = read_spqr(BytesIO(decomposition.text()))
    for row in range(len(data.tree_nodes)):
        if data.tree_nodes["type"][row] == "S":
            cycle, skeleton = data.cycle(row).tolist(), cells(data.skeleton(row))
            sides = map(frozenset, zip(skeleton["node1"], skeleton["node2"], strict=True))
            assert set(map(frozenset, itertools.pairwise([*cycle, cycle[0]]))) == set(sides)
    joined = []
    for block in range(len(data.blocks)):
        tree = data.spqr_tree(block)[1:]
        edges = cells(data.tree_edges[tree["tree_edge"]])
        sides = map(set, zip(edges["tree_node1"], edges["tree_node2"], strict=True))
        assert list(sides) == list(map(set, zip(tree["tree_node"], tree["parent"], strict=True)))
        joined += tree["tree_edge"].tolist()
    assert sorted(joined) == list(range(len(data.tree_edges)))


@given(
    node_pairs=st.permutations(list(itertools.combinations(range(9), 2))),
    edge_count=st.integers(15, 24),
)
def test_rigid_test_agrees_with_networkx(node_pairs, edge_count):
    graph = nx.empty_graph(9)
    graph.add_edges_from(node_pairs[:edge_count])
    one, other = zip(*graph.edges, strict=True)
    data = Spqr(
        nodes={"component": [0] * 9},
        blocks={"component": [0], "nodes": [list(graph)]},
        tree_nodes={"type": ["R"], "block": [0], "nodes": [list(graph)]},
        edges={"node1": one, "node2": other, "tree_node": [0] * len(one)},
    )
    assert [each.rule for each in data.validate()] == ["11"] * (nx.node_connectivity(graph) < 3)


def replace_word(text, choose):
    """Replace one word of `text` by another of its words. `choose` selects from a sequence."""
    lines = [line.split() for line in text.splitlines()]
    line, donor = lines[choose(range(1, len(lines)))], lines[choose(range(len(lines)))]
    line[choose(range(1, len(line)))] = choose(donor)
    return b"\n".join(map(b" ".join, lines))


def find_faults(text, **options):
    """Return the message of the ParseError, or else the problems that `validate` reports."""
    try:
        data = read_spqr(BytesIO(text), **options)
    except ParseError as error:
        return str(error)
    data.separation_pairs()
    return data.validate()


@pytest.mark.filterwarnings("ignore::strandline.FormatWarning")
@scale_examples(4)
@given(decomposition=decompositions(sizes(1, 9)), choices=st.data())
def test_faults_of_a_mutation_do_not_depend_on_chunks(decomposition, choices):
    text = replace_word(decomposition.text(), lambda values: choices.draw(st.sampled_from(values)))
    note(text)
    assert find_faults(text) == find_faults(text, chunk_size=300, threads=3)


@pytest.mark.filterwarnings("ignore::strandline.FormatWarning")
def test_most_mutations_are_refused_or_reported():
    rng = random.Random(0)
    text = Decomposition(rng, blocks=9).text()
    assert find_faults(text) == []
    assert sum(bool(find_faults(replace_word(text, rng.choice))) for _ in range(60)) > 40
