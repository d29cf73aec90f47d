"""Files as the common programs write them."""

import random
from io import BytesIO

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import scale_examples, seeds, sizes
from support import Trickle, cells, run
from tree_samples import contents, node_facts

import strandline
from strandline import Nwka, nwka
from strandline.nwka import from_text

TAXA = "#NEXUS\nbegin taxa; dimensions ntax=3; taxlabels Ant Bee Cat; end;\n"
NUMBERED = "begin trees; tree a = ((1,2),3); end;\n"
REVBAYES = (
    "Iteration\tPosterior\tpsi\tPrior\n"
    "0\t-10.5\t((Ant[&index=1]:1,Bee:1):1,Cat:2):0;\t-2.5\n"
    "10\t-9.5\t[&R]((Ant[&index=1]:1,Cat:1):1,Bee:2):0;\t-3\n"
)
FIGTREE = """#NEXUS

begin taxa;
\tdimensions ntax=3;
\ttaxlabels
\t\tAnt[&!color=#ff0000]
\t\t'Bee x'[&!name="Honey bee",host=rose]
\t\tCat[&!color=#010101]
\t;
end;

begin trees;
\ttree t = [&R] ((Ant:1,'Bee x':2)[&color=red,!color=#0000ff,!collapse={"c",0.1}]:1,\
Cat[&!color=#00ff00]:3);
end;

begin figtree;
\tset appearance.branchColorAttribute="User; selection";
\tset tipLabels.fontSize=8;
end;
"""


LOADERS = (
    lambda data, **options: strandline.read(BytesIO(data), **options),
    lambda data, **options: strandline.read_nwka(Trickle(data), chunk_size=1, threads=2, **options),
    lambda data, **options: Nwka.concat(nwka.iter_nwka(BytesIO(data), chunk_trees=1, **options)),
)


def list_line_end_variants(text):
    return [text.replace("\n", line_end).encode() for line_end in ("\n", "\r\n", "\r")]


def read(text, **options):
    """Read through every entry point, which must agree."""
    results = [load(data, **options) for data in list_line_end_variants(text) for load in LOADERS]
    assert all(contents(result) == contents(results[0]) for result in results)
    return results[0]


def assert_rejected(text, message, **options):
    for data in list_line_end_variants(text):
        for load in LOADERS:
            with pytest.raises(ValueError, match=message):
                load(data, **options)


def leaves(data):
    return [tree.nodes["name"][tree.leaves()].tolist() for tree in data]


@pytest.mark.parametrize(
    "bracket",
    [
        '[&sCF/sDF1/sDF2="60/25/15",sDF2="15"]',
        "[&sCF/sDF1/sDF2=60/25/15/sDF2=15]",
        "[&&NHX:sDF2=15:sCF/sDF1/sDF2=60/25/15]",
    ],
)
def test_a_key_may_hold_slashes(bracket):
    data = read(f"(Ant:1,Bee:1){bracket}:1;")
    assert node_facts(data)[0][4] == {"sCF/sDF1/sDF2": "60/25/15", "sDF2": "15"}
    for variant in ("nwka", "nhx", "nexus"):
        assert "sCF/sDF1/sDF2=" in data.to_text(variant=variant)
        assert node_facts(from_text(data.to_text(variant=variant))) == node_facts(data)


def test_a_url_is_no_key():
    url = "http://host:8080/a?b=c"
    assert node_facts(read(f"(A,B)[&&NHX:url={url}:k=1];"))[0][4] == {"url": url, "k": "1"}


def test_figtree_gets_its_file_back(tmp_path):
    data = read(FIGTREE)
    assert [facts[4] for facts in node_facts(data)[2:]] == [
        {"color": "#ff0000"},
        {"name": "Honey bee", "host": "rose"},
        {"color": "#00ff00", "color2": "#010101"},
    ]
    assert data.attributes.columns == ["node", "key", "value"]
    (tmp_path / "in.nex").write_text(FIGTREE)
    assert data.to_text() == run("convert", tmp_path / "in.nex", "-").stdout == FIGTREE
    assert Nwka.concat([data[0], data]).to_text().count("!color") == 6
    for changed in (data.ladderize(), data.drop_leaves("Ant"), data.reroot("Ant")):
        assert "\t\tCat[&!color=#010101]\n" in changed.to_text()
        assert changed.to_text().endswith(FIGTREE[-100:])
    assert node_facts(from_text(data.to_text(variant="nwka"))) == node_facts(data)


def test_taxa_that_differ_between_trees_keep_their_attributes_on_the_leaves():
    block = "begin taxa; taxlabels A[&k=%d] B; end; begin trees; tree t = (A,B); end;\n"
    data = read("#NEXUS\n" + block % 1 + block % 2 + "begin taxa; taxlabels A; end;" + NUMBERED)
    assert cells(data.attributes) == {"node": [1, 4], "key": ["k", "k"], "value": ["1", "2"]}
    assert contents(from_text(data.to_text(translate=True))) == contents(data)


@pytest.mark.parametrize(
    "start",
    [
        "begin taxa; taxlabels An[note]t Bee [x] Cat; end;",
        "begin data; dimensions ntax=3 nchar=2; matrix\nAnt AC\nBee AG\nCat TT\n;end;",
        "begin data; dimensions ntax=3 nchar=4; matrix Ant\nAC\n{AG}T "
        "'Bee' A[x]C GT Cat (01)000;end;",
        "begin data; dimensions ntax=3 nchar=2; format interleave; matrix\n"
        "[1\n2]\nAnt A\nBee A\nCat T\n\nAnt C\nBee G\nCat T\n;end;",
        "begin data; dimensions ntax=3 nchar=9; matrix\nAnt AC\nBee AG\nCat TT\n;end;",
        "begin characters; dimensions newtaxa ntax=3 nchar=2; format datatype=continuous;\n"
        "matrix Ant 1.5 2 Bee 10\n20 Cat -1 ?;end;",
        TAXA[7:] + "begin data; dimensions nchar=1; matrix\nCat A\nBee A\nAnt A\n;end;",
    ],
)
def test_numbers_mean_taxa(start):
    assert leaves(read(f"#NEXUS\n{start}\n{NUMBERED}")) == [["Ant", "Bee", "Cat"]]


def test_a_matrix_that_gives_no_taxa():
    text = "#NEXUS\nbegin data; dimensions ntax=3 nchar=1; format nolabels; matrix A C G; end;"
    assert leaves(read(text + NUMBERED)) == [["1", "2", "3"]]


def test_translate_falls_back_on_the_taxa():
    trees = "tree t = ((a,b),c); tree t = ((1,2)'3',3); tree t = ((Ant,b),3); end;"
    data = read(f"{TAXA}begin trees; translate a[key]Ant, b Bee, c Cat; {trees}")
    assert leaves(data) == [["Ant", "Bee", "Cat"]] * 3
    assert data[1].nodes["name"][1] == "3"


def test_simmap():
    data = read("((Ant:{wet,0.4:dry,\n0.6},Bee:{wet,1.0}):{wet,0.5},Cat:{dry,1.25:wet,.25}):{x,0};")
    assert leaves(data) == [["Ant", "Bee", "Cat"]]
    assert data.nodes["length"].tolist() == [0, 0.5, 1, 1, 1.5]
    assert data.attribute("map")[2] == "{wet,0.4:dry,0.6}"
    for variant in ("nwka", "nhx"):
        assert node_facts(from_text(data.to_text(variant=variant))) == node_facts(data)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NUMBERED + "tree s = (A,B);", ":3:1: a tree is outside a TREES block"),
        (NUMBERED + "begin tree; tree s = (A,B); end;", ":3:13: a tree is outside"),
        ("begin other; tree s = (A,B); end;", "only trees are in a block called OTHER"),
        ("begin data; dimensions ntax=3;", "truncated.*allow_truncated"),
    ],
)
def test_a_tree_outside_its_block(text, message):
    assert_rejected(f"#NEXUS\n{text}", message)


@pytest.mark.parametrize(
    ("text", "key", "supports", "attributes"),
    [
        (
            "((1,2)4[&posterior=0.62],3)5[&posterior=1.0];",
            "posterior",
            [1, 0.62],
            {"Support2": "4"},
        ),
        ("((A,B):0.05:100,C):0.01:55;", "Length2", [55, 100], {"Length2": "100"}),
        ("((A,B)80/100,C)1/55;", "support2", [55, 100], {"Support3": "80"}),
        ("((A,B):95.00:0.05000,C):1.00:0.00000;", "Length", [1, 95], {}),
        ("((A,B):1[&0.5],C)7;", "Unknown", [7, 0.5], {}),
    ],
)
def test_the_support_key_wins(text, key, supports, attributes):
    data = read(text, support_key=key)
    assert data.nodes["support"][:2].tolist() == supports
    assert attributes.items() <= node_facts(data)[1][4].items()
    assert key != "Length" or data.nodes["length"][:2].tolist() == [0, 0.05]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("((A:0.1,B:0.2):95.00:0.05000,C:0.3):1.00:0.00000;", ":1:16: .*support_key='Length'"),
        ("((A:0.1,B:0.2):0.95:0.05000,C:0.3):0.00000;", ":support:length"),
        ("((A:1,B:1):100:0.5,C:1);", ":support:length"),
        ("((A:0,125,B:0,25):0,5,C:1,75);", ":1:6: .*decimal comma.*literal=True"),
        ("((A:0,1E-3,B),C[x=1]:2,5);", "decimal comma"),
        ("(A:0,5,B:1E-05);", "decimal comma"),
        ("(A:0,5[&&NHX:S=x],B:1[&&NHX:S=y]);", "decimal comma"),
        ("((1:0,125,2:1):0,5,3:1,5);", "decimal comma"),
        (TAXA + "begin trees; tree t = (1:0,125,2:1,3:1); end;", "decimal comma"),
        ("(a,b);\n(chr1:100-200:0.1,chr1:300-400:0.5);", ":2:7: tree 2: .*quotes.*literal=True"),
        ("(HLA-A*01:01:0.1,B:0.2);", "part of a name"),
        ("(chr1:100:0.1,B:0.2);", "part of a name"),
        ("(A:1[]2,B);", "part of a name"),
        ("(((A:1,B:1)007:1,C:1)12:1,D:1)13;", ":1:12: .*inner_names=True"),
        ("(A,B)01;", "inner_names=True"),
        ("(A,B);\n#(C,D);\n", ":2:1: a tree follows '#'.*literal=True"),
    ],
)
def test_likely_misreadings_are_errors(text, message):
    assert_rejected(text, message)
    assert len(read(text, literal=True)) >= 1


@pytest.mark.parametrize(
    ("text", "leaf_count"),
    [
        ("(1:1,2:1,3);", 3),
        ("(((1,2):1,3):1,4);", 4),
        ("((1,2):10,3,(4,5):0.5);", 5),
        ("((A,B):0.05:100,(1,2):2.5:0.9,(3:1,4:2):1:0.95);", 6),
        ("((A,#H1:10:90:0.4)0:1,(007)#H1:12:90:0.6)0.5;", 3),
        (TAXA + "begin trees; tree t = (1:1,2:1,3); end;", 3),
    ],
)
def test_unambiguous_trees_load(text, leaf_count):
    assert read(text).trees[0]["leaves"] == leaf_count


def test_unknown_support_key_is_an_error():
    assert_rejected("(A,B)[&posterior=1];", "support_key='postrior'", support_key="postrior")
    assert len(read("(A,B);\n(A,B)[&posterior=1];", support_key="posterior")) == 2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(1:1,2:1,3);", "(1:1,2:1,3);"),
        ("(A:1,3);", "(A:1,'3');"),
        ("(1:1,2,3:1,4);", "(1:1,2,3:1,'4');"),
        ("((A,B):95:0.5,C);", "((A,B)[&Length2=0.5]:95,C);"),
        ("(A:100:0.5,C:1:2);", "(A[&Length2=0.5]:100,C:1:2);"),
    ],
)
def test_writer_avoids_ambiguous_text(text, expected):
    data = from_text(text, literal=True)
    assert data.to_text() == expected + "\n"
    for options in ({}, {"variant": "nhx"}, {"variant": "nexus", "translate": True}):
        assert node_facts(from_text(data.to_text(**options))) == node_facts(data)


def test_weights():
    marks = ["[&W0.75]", "[&w 1/4]", "[&W.5]", "[&Wide]"]
    data = read("".join(f"{mark} (A,B);" for mark in marks))
    assert cells(data.trees)["weight"] == [0.75, 0.25, 0.5, None]


def test_a_line_break_anywhere():
    text = "[&R](Ant:1.5[&&NHX:Sp=ant:B=90],(Bee[&rate=0.5,k=v]:10,C)95/100:1e-3[&&NHX:S=x]);"
    for at in range(len(text)):
        assert contents(read(f"{text[:at]}\n{text[at:]}")) == contents(from_text(text)), at


def test_literal_brackets_follow_the_specification():
    first, second = (
        node_facts(read(f"(A,B)[&k=1,{end}];", literal=True))[0] for end in ("p", ".9")
    )
    assert first == (-1, "p", None, None, {"k": "1"})
    assert node_facts(read("(A,B)[&k=1,0.9];", literal=True))[0][3] == 0.9
    assert second[1] == ".9"


@pytest.mark.parametrize("text", [REVBAYES, "#version 1\n" + REVBAYES + "\n"])
def test_revbayes(text):
    data = read(text)
    assert leaves(data) == [["Ant", "Bee", "Cat"], ["Ant", "Cat", "Bee"]]
    assert contents(data)[2] == [
        {"Iteration": "0", "Posterior": "-10.5", "Prior": "-2.5"},
        {"Iteration": "10", "Posterior": "-9.5", "Prior": "-3"},
    ]
    assert contents(read(text, burnin=0.5)) == contents(data[1])


def test_a_running_revbayes_chain():
    start = REVBAYES.index("10\t-9.5")
    for stop in range(start + 1, len(REVBAYES)):
        assert_rejected(REVBAYES[:stop], "truncated.*allow_truncated")
        assert len(read(REVBAYES[:stop], allow_truncated=True)) == 1
    assert len(from_text(REVBAYES.partition("\n")[0])) == 0


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("4 1\n((Ant,Bee #1),Cat,Dog);\n\n// end (of file;\n(A,B);", 1),
        ("4\t1\n((Ant,Bee) #1,(Cat #1,Dog)'B(0.1,0.3)');\n", 1),
        ("2 1\n(A,B);\nA note \n[on\n(it);\n]\n", 1),
        ("# made (by) a pipeline; v2\n(A,B);\n#\n# old: (C,D);\n(A,B);\n# end", 2),
        ("begin trees;\ntree a = ((Ant,Bee),Cat);\nend;\n", 1),
        ("# a note\n#NEXUS\nbegin trees; tree a = (A,B); end;", 1),
        ("#NEXUS\nBEGIN TREES;\n\tTREE tree = ((Ant{FG},Bee),Cat)\nEND;\n" + NUMBERED, 2),
        ("#NEXUS\nbegin trees;\ntree t = ('a\\'b',\"c;\"):1\nEnd;\n", 1),
    ],
)
def test_what_stands_around_the_trees(text, count):
    data = read(text)
    assert len(data) == count
    assert set(data.trees["name"].tolist()) <= {None, "a", "t", "tree", "#1"}
    assert "END" not in str(data.nodes["name"].tolist()).upper()


@pytest.mark.parametrize(
    ("header", "message"),
    [("2 3", "declares 3 trees, and the file has 2"), ("2 1", ":3:1: .*1 tree, but more follow")],
)
def test_paml_tree_count_is_checked(header, message):
    text = f"{header}\n(A,B);\n(A,C);\n"
    assert_rejected(text, f"{message}.*allow_truncated")
    assert leaves(read(text, allow_truncated=True)) == [["A", "B"], ["A", "C"]]


@pytest.mark.parametrize("text", ["5 1\n((A #1,B) #1,(C,E)#1,D);", "((A #1,B #1) #2,C,D);"])
def test_pamls_marks_are_no_hybrids(text):
    data = read(text)
    assert "error" not in [problem.severity for problem in data.validate()]
    assert not data.ladderize().network_edges()["is_hybrid"].any()


def test_snaq():
    network = "(Cat,((Ant,#H1:::0.2):0.3,(Bee)#H1:::0.8):1.0);"
    data = read(f"{network}, with -loglik 28.3 (best; sorted)\n{network}, with -loglik 31.5\n")
    assert data.trees["comments"].tolist() == [
        ["with -loglik 28.3 (best; sorted)"],
        ["with -loglik 31.5"],
    ]
    report = (
        f"{network} -Ploglik = 28.3\n Dendroscope: {network}\n-------\n {network}, with -loglik 3"
    )
    assert len(read(report)) == 2


def plain_tree(rng, leaves):
    labels = ["", "", "95", "0.5", "n7", "80/90", "k=1", "1e", "a/b"]
    lengths = ["", ":0.125", ":12.5", ":1e-3", ":", ":1:2", ":0.12345678901234567", ":-1", ":k=x"]
    parts = [
        rng.choice(["t", "a/b|c", "7x", "", "x=1", "é" * 12]) + rng.choice(lengths)
        for _ in range(leaves)
    ]
    while len(parts) > 1:
        at, size = rng.randrange(len(parts)), rng.choice([1, 2, 2, 2, 5])
        before = "[&b=1]" * (rng.random() < 0.002)
        group = f"{before}({','.join(parts[at : at + size])})"
        parts[at : at + size] = [group + rng.choice(labels) + rng.choice(lengths)]
    return parts[0] + ";"


@scale_examples(0.5)
@given(
    seed=seeds,
    leaf_count=sizes(1, 2000),
    has_empty_groups=st.booleans(),
    choices=st.data(),
)
def test_plain_text_reads_as_it_does_with_blanks(seed, leaf_count, has_empty_groups, choices):
    """Stretches without blanks take another path through the parser."""
    rng = random.Random(seed)
    text = "".join(plain_tree(rng, leaves) for leaves in (leaf_count, 3, 40))
    text = text if has_empty_groups else text.replace("()", "(z)")
    quick, slow = from_text(text), from_text(text.replace(",", ", "))
    assert contents(quick) == contents(slow)
    assert cells(quick.attributes) == cells(slow.attributes)
    assert np.array_equal(quick.nodes["is_leaf"], slow.nodes["is_leaf"])
    insertions = st.tuples(st.integers(0, len(text) - 1), st.sampled_from("(),"))
    for index, delimiter in choices.draw(st.lists(insertions, min_size=1, max_size=20)):
        damaged, outcomes = text[:index] + delimiter + text[index:], []
        for each in (damaged, damaged.replace(",", ", ")):
            try:
                outcomes.append(len(from_text(each).nodes))
            except strandline.ParseError as error:
                outcomes.append(error.message.partition(", near")[0].partition(", perhaps")[0])
        assert outcomes[0] == outcomes[1]


@given(
    seed=seeds,
    leaf_count=sizes(5, 300, 3000),
    irregular_leaves=st.lists(
        st.sampled_from(["'a,(b'", "x[&k={1,2}]", "()", "y:1:2", " z", "w:0,5", ")", "("]),
        max_size=2,
    ),
    is_ladder=st.sampled_from([False, False, False, True]),
    max_child_count=st.sampled_from([2, 2, 40]),
    underscores_as_blanks=st.booleans(),
)
def test_threads_share_one_tree(
    seed, leaf_count, irregular_leaves, is_ladder, max_child_count, underscores_as_blanks
):
    """`irregular_leaves` invalidate the predicted row count, or hold a non-separating comma."""
    rng = random.Random(seed)
    parts = [f"t_{number}:{rng.random():.4f}" for number in range(leaf_count)]
    for leaf in irregular_leaves:
        parts[rng.randrange(len(parts))] = leaf
    while len(parts) > 1:
        at = rng.choice([0, len(parts) - 2]) if is_ladder else rng.randrange(len(parts) - 1)
        size = rng.choice([2, 2, 3, max_child_count])
        parts[at : at + size] = [
            f"({','.join(parts[at : at + size])}){rng.choice(['', '9', 'n'])}:1"
        ]
    outcomes = []
    for threads in (1, 2, 5):
        try:
            options = {"threads": threads, "underscores_as_blanks": underscores_as_blanks}
            data = from_text(f"(a,b);[&R]{parts[0]};" * 2, chunk_size=16, **options)
            outcomes.append((cells(data.nodes), cells(data.trees), cells(data.attributes)))
        except strandline.ParseError as error:
            outcomes.append(str(error).partition(", near")[0])
    assert outcomes[0] == outcomes[1] == outcomes[2]
