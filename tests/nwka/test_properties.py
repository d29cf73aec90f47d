import random
import struct
import warnings
from io import StringIO

import dendropy
import numpy as np
import pytest
from Bio import Phylo
from hypothesis import example, given, note
from hypothesis import strategies as st
from strategies import joined_strings, parent_lists, scale_examples
from support import cells, written
from tree_samples import AWKWARD, contents, load, node_facts

from strandline import FormatWarning, Nwka, ParseError, Text


@st.composite
def awkward_trees(draw):
    """Four trees whose names, keys and values contain the delimiters of every variant."""

    def draw_column(values, row_count):
        cell = st.one_of(st.none(), values)
        return [draw(cell) for _ in range(row_count)]

    parents, words = draw(parent_lists(4, 6)), joined_strings(AWKWARD)
    node_count = len(parents)
    reals = st.floats(allow_nan=False, allow_infinity=False) | st.integers(0, 100)
    affixes = joined_strings([fragment for fragment in AWKWARD if fragment != "\n"])
    keys = [f"{draw(affixes)}k{number}{draw(affixes)}" for number in range(3)]
    nodes = {
        "parent": parents,
        "name": Text(draw_column(words, node_count)),
        **{
            name: draw_column(reals, node_count)
            for name in ("length", "support", "Length3", "Support2")
        },
        **{key: Text(draw_column(words, node_count)) for key in (*keys, "Length2")},
        "set": Text(draw_column(words.map("{{{}}}".format), node_count)),
    }
    trees = {
        "name": Text([draw(words) for _ in range(4)]),
        "rooted": [True, False, None, True],
        "weight": draw_column(reals, 4),
        "comments": [["it's; (odd) [x]"], [], ["a", ""], []],
        keys[0]: Text(draw_column(words, 4)),
    }
    return Nwka(nodes, trees)


@scale_examples(1.5)
@given(data=awkward_trees(), chunk_size=st.integers(1, 400))
def test_awkward_trees_survive_a_round_trip(data, chunk_size):
    for options in (
        {},
        {"variant": "nhx"},
        {"variant": "nexus"},
        {"variant": "nexus", "translate": True},
    ):
        text = written(data, **options)
        note(text)
        assert contents(load(text, chunk_size=chunk_size, threads=3)) == contents(data)
        assert contents(load(text, burnin=1, thin=2)) == contents(data[1::2])


NEWICK_TOKENS = [*"ab1(((,,,)))::;;''\"\\[]/=& \n", "(a,b);", "[&k=", "'x'", "';'", "1e-5"]


@pytest.mark.filterwarnings("ignore::strandline.FormatWarning")
@scale_examples(30)
@given(
    prefix=st.sampled_from(["", "", "#NEXUS begin trees; tree t = "]),
    content=joined_strings(NEWICK_TOKENS, 1, 9),
    chunk_size=st.integers(1, 5),
)
@example(prefix="", content="'x'aa:';'a", chunk_size=1)
def test_any_text_gives_one_outcome_however_it_is_cut(prefix, content, chunk_size):
    def outcome(text, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                return contents(load(text, **options)), [str(each.message) for each in caught]
            except ParseError as error:
                return error.line, error.column, error.message.partition(", near")[0]

    text = f"{prefix}({content});\n(c,'d');"
    assert outcome(text) == outcome(text, chunk_size=chunk_size, threads=2)
    try:
        data = load(text)
    except ParseError:
        return
    if len(data) > 1:
        assert contents(load(text, burnin=1)) == contents(data[1:])
    assert node_facts(load(written(data))) == node_facts(data)


@pytest.mark.parametrize("text", [r"(a\;b,'x'1e-5);", """("a;",b)'x'-1;"""])
def test_a_chunk_may_end_inside_the_number_after_a_quoted_name(text):
    """The semicolon in a name makes the splitter parse the incomplete tree."""
    expected = contents(load(text))
    for chunk_size in range(1, len(text)):
        assert contents(load(text, chunk_size=chunk_size)) == expected, chunk_size


def test_lengths_are_pythons_floats_bit_for_bit():
    rng = random.Random(1)
    texts = [repr(struct.unpack("d", rng.randbytes(8))[0]) for _ in range(5000)]
    texts += [
        f"{rng.random() * 10 ** rng.randint(-3, 3):.{rng.randint(0, 30)}f}" for _ in range(20_000)
    ]
    texts += ["1E-003", ".5", "-2", "+3.", "1e999", "-0", "9007199254740993.00000000000000000001"]
    texts = [text for text in texts if text != "nan"]
    data = load("(" + ",".join(f"a[&x={text}]:{text}" for text in texts) + ");")
    expected = np.array(list(map(float, texts))).tobytes()
    assert data.nodes["length"][1:].tobytes() == expected
    assert load(written(data)).nodes["length"][1:].tobytes() == expected


@st.composite
def labelled_trees(draw, characters):
    """One tree with lengths and supports, whose leaves have unique names with `characters`."""
    further_parents = [draw(st.integers(0, row - 1)) for row in range(3, draw(st.integers(3, 20)))]
    shape = Nwka({"parent": [-1, 0, 0, *further_parents]}).nodes
    names = [
        f"t{row}{draw(st.text(characters, max_size=5))}x" if is_leaf else None
        for row, is_leaf in enumerate(shape["is_leaf"])
    ]
    supports = [None if is_leaf else draw(st.integers(1, 99)) for is_leaf in shape["is_leaf"]]
    lengths = [draw(st.floats(0, 1)) for _ in names]
    return Nwka({"parent": shape["parent"], "name": names, "length": lengths, "support": supports})


def from_dendropy(tree):
    nodes = list(tree.preorder_node_iter())
    return {
        "parent": [nodes.index(node.parent_node) if node.parent_node else -1 for node in nodes],
        "name": [node.taxon and node.taxon.label for node in nodes],
        "length": [node.edge_length for node in nodes],
    }


def from_biopython(tree):
    clades = list(tree.find_clades(order="preorder"))
    above = {id(child): row for row, clade in enumerate(clades) for child in clade.clades}
    return {
        "parent": [above.get(id(clade), -1) for clade in clades],
        "name": [clade.name for clade in clades],
        "length": [clade.branch_length for clade in clades],
    }


@pytest.mark.parametrize(
    ("variant", "translate"), [("newick", False), ("nexus", False), ("nexus", True)]
)
@scale_examples(0.4)
@given(data=labelled_trees("ab_ .-/'():;,=#|"), choices=st.data())
def test_other_libraries_read_the_same_trees(data, choices, variant, translate):
    text = written(data, variant=variant, translate=translate).decode()
    note(text)
    theirs = dendropy.Tree.get(data=text, schema=variant, preserve_underscores=True)
    assert from_dendropy(theirs) == cells(data.nodes[["parent", "name", "length"]])
    assert [node.label and float(node.label) for node in theirs] == cells(data.nodes)["support"]
    if variant == "nexus":  # Biopython's NEXUS reader keeps the marks of quoted names.
        data = choices.draw(labelled_trees("ab_.|"))
        text = written(data, variant=variant, translate=translate).decode()
    theirs = Phylo.read(StringIO(text), variant)
    assert from_biopython(theirs) == cells(data.nodes[["parent", "name", "length"]])


def test_hand_over():
    data = load("t [&R] [&lnP=-5] ((A[&rate=2]:1,a:2)95:0.5,C:3); (A,C);")
    expected = cells(data[0].nodes[["parent", "name", "length"]])
    tree, trees = data.to_biopython(), data.to_dendropy()
    assert from_biopython(tree) == from_dendropy(trees[0]) == expected
    assert (tree.name, tree.rooted, tree.root[0].confidence) == ("t", True, 95)
    assert tree.root[0][0].attributes == {"rate": "2"}
    assert (len(trees), len(trees.taxon_namespace), trees[0].is_rooted) == (2, 3, True)
    assert trees[0].annotations.get_value("lnP") == "-5"


def test_plain_newick_says_what_it_drops(tmp_path):
    data = load("t [&U][c] ((A[&rate=2]:1,b:2/3)n/95:0.5,C[&Support2=1])80/70;")
    with pytest.warns(FormatWarning) as caught:
        data.write(tmp_path / "plain.nwk")
    assert (tmp_path / "plain.nwk").read_text() == "((A:1,b:2)n/95:0.5,C)80/70;\n"
    assert [str(each.message) for each in caught] == [
        "plain Newick drops 2 node attributes (rate, Support2), 1 support value, 1 tree name, "
        "1 rooting mark, 1 comment; NWKA and NEXUS keep them"
    ]


def test_plain_newick_rejects_a_backslash_that_reads_as_an_escape():
    with pytest.raises(ValueError, match="would read as an escape"):
        load(r"('a \\\\b',C);").to_text(variant="newick")
    assert load(r"(a\b,C);").to_text(variant="newick") == "('a\\b',C);\n"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("x.nwka", "[&R] (('a b'[&k=\"1:2\"]:1,B)95/100,#H1:::0.4)p[&Support=7];\n"),
        (
            "x.nhx",
            "(('a b':1[&&NHX:k=\"1\\x3a2\"],B)95/100,#H1[&&NHX:Length3=0.4])"
            "p[&&NHX:Support=7:!TreeRooting=R];\n",
        ),
    ],
)
def test_the_written_text(tmp_path, name, expected):
    load("[&R]((a b:1.0[&k=1:2],B)95.0/100,#H1:::0.4)p/7;").write(tmp_path / name)
    assert (tmp_path / name).read_text() == expected
    assert written(load(expected)).decode() == expected


def test_a_ladder_a_million_deep():
    depth = 1_000_000
    text = b"(" * depth + b"a" + b",b)" * depth + b";\n"
    data = load(text)
    assert (len(data.nodes), data.depth().max()) == (2 * depth + 1, depth)
    assert data.common_ancestor(depth, 2 * depth) == 0
    assert written(data) == text
