from io import BytesIO

import numpy as np
import pytest
from support import cells, written
from tree_samples import contents, load, node_facts

import strandline
from strandline import Lists, ParseError, Text

ROOT, LEAF = "root", "leaf"
RULINGS = [
    ("LeafNode;", ROOT, "LeafNode", None, None, {}),
    ("(A:1,B:2)0.5:3;", ROOT, None, 3, 0.5, {}),
    ("(()Name=A:Length=1,B);", LEAF, "A", 1, None, {}),
    ("(A,B)NAME=p/support=9:rate=2;", ROOT, "p", None, 9, {"rate": "2"}),
    ("(007:1e-3,B);", LEAF, "007", 0.001, None, {}),
    ("(,);", LEAF, None, None, None, {}),
    ("(A/duck/HK/1997:0.1,B);", LEAF, "A/duck/HK/1997", 0.1, None, {}),
    ("(H3N2/1968:1,B);", LEAF, "H3N2/1968", 1, None, {}),
    ("('A'/0.9:1,B);", LEAF, "A", 1, 0.9, {}),
    ("(A:1/0.9,B);", LEAF, "A", 1, 0.9, {}),
    ("(A/b/Support=2/x,B);", LEAF, "A/b", None, 2, {"Unknown": "x"}),
    ("(A,B)95.2/100:0.1;", ROOT, None, 0.1, 95.2, {"Support2": "100"}),
    ("(A,B)/100:0.1;", ROOT, None, 0.1, 100, {}),
    ("(A,B)Node7/80/99;", ROOT, "Node7", None, 80, {"Support2": "99"}),
    ("(A,B)hCoV-19/USA/2020;", ROOT, "hCoV-19/USA/2020", None, None, {}),
    ("(A,B)20A:1;", ROOT, "20A", 1, None, {}),
    ("(A,B)1e3;", ROOT, None, None, 1000, {}),
    ("(A,B)'100':1;", ROOT, "100", 1, None, {}),
    ("(A,B)-1;", ROOT, "-1", None, None, {}),
    ("(A,B)'x'0.9:1;", ROOT, "x", 1, 0.9, {}),
    ("(A,B)'100.0:g__X; s__Y':2;", ROOT, "100.0:g__X; s__Y", 2, None, {}),
    ("('O''Neil',B);", LEAF, "O'Neil", None, None, {}),
    (r"('K\'iche\'',B);", LEAF, "K'iche'", None, None, {}),
    ("(Burton's_fish:1,B);", LEAF, "Burton's_fish", 1, None, {}),
    ('("a b":1,B);', LEAF, "a b", 1, None, {}),
    ('("A"_x:1,B);', LEAF, '"A"_x', 1, None, {}),
    ("('':1,B);", LEAF, "", 1, None, {}),
    (r"(a\:b:1,B);", LEAF, "a:b", 1, None, {}),
    (r"(2016\HND\19:1,B);", LEAF, r"2016\HND\19", 1, None, {}),
    (r"('dir\':1,B);", LEAF, "dir\\", 1, None, {}),
    ("( Homo sapiens : 1.5 ,B);", LEAF, "Homo sapiens", 1.5, None, {}),
    ("(Homo_sa\r\npiens:1.\n25,B);", LEAF, "Homo_sapiens", 1.25, None, {}),
    ("(clone=12:1,B);", LEAF, "clone=12", 1, None, {"clone": "12"}),
    ("(Pig{Test}:0.1{12},B);", LEAF, "Pig{Test}", 0.1, None, {"Unknown": "{12}"}),
    ("(A:0.1 #1,B);", LEAF, "A", 0.1, None, {"Unknown": "#1"}),
    ("(A:-INF,B);", LEAF, "A", -np.inf, None, {}),
    ("(A,B)X:0.1[98];", ROOT, "X", 0.1, 98, {}),
    ("(A,B)[parent];", ROOT, "parent", None, None, {}),
    ("(A,B):1[I12];", ROOT, None, 1, None, {"Unknown": "I12"}),
    ("(A[Bob's note; see (x), y]:1,B);", LEAF, "A", 1, None, {"Unknown": "Bob's note; see (x), y"}),
    ("(A[x=1:2/3],B);", LEAF, "A", 2, 3, {"x": "1"}),
    (
        '(A[&hpd={1.5,2},set={"a","b"}]:1,B);',
        LEAF,
        "A",
        1,
        None,
        {"hpd": "{1.5,2}", "set": '{"a","b"}'},
    ),
    ("(A:[&rate=0.5]2,B);", LEAF, "A", 2, None, {"rate": "0.5"}),
    ("(A[&length=0.9]:1,B);", LEAF, "A", 1, None, {"length": "0.9"}),
    ("(A[&length=0.9],B);", LEAF, "A", 0.9, None, {}),
    ("(A,B)'x'2[&support=3];", ROOT, "x", None, 2, {"support": "3"}),
    ('(A[&!name="x",!color=#ff0000],B);', LEAF, "A", None, None, {"color": "#ff0000", "name": "x"}),
    (
        '(A,B)[&prob=0.9,prob(percent)="90"];',
        ROOT,
        None,
        None,
        0.9,
        {"prob": "0.9", "prob(percent)": "90"},
    ),
    (
        "(A[&date=2015/03/01,m=S:D614G],B);",
        LEAF,
        "A",
        None,
        None,
        {"date": "2015/03/01", "m": "S:D614G"},
    ),
    ("(A[&r=1,flag]:[&R=2]3,B);", LEAF, "A", 3, None, {"r": "1", "Unknown": "flag", "R2": "2"}),
    (
        "(A[&r2=0,r=1,r=2;r=3],B);",
        LEAF,
        "A",
        None,
        None,
        {"r2": "0", "r": "1", "r3": "2", "r4": "3"},
    ),
    ("(A[Support=NaN,k=],B);", LEAF, "A", None, None, {"k": ""}),
    ('(A[&k="a]b;",n=[x,y]],B);', LEAF, "A", None, None, {"k": "a]b;", "n": "[x,y]"}),
    ("(A:1[&&NHX:S=Homo sapiens:B=90],B);", LEAF, "A", 1, None, {"S": "Homo sapiens", "B": "90"}),
    ("(A,B)#H1:1:90:0.6;", ROOT, "#H1", 1, None, {"Length2": "90", "Length3": "0.6"}),
    ("(#H1:::0.4,B);", LEAF, "#H1", None, None, {"Length3": "0.4"}),
    ("(A[Length=x],B);", LEAF, "A", None, None, {"Length": "x"}),
    ("([&x=1](A,B)p,C);", 1, "p", None, None, {"x": "1"}),
    ("((()),C);", 2, None, None, None, {}),
]


def facts(data, node):
    row = {ROOT: 0, LEAF: int(data.leaves()[0])}.get(node, node)
    return node_facts(data)[row][1:]


@pytest.mark.parametrize("ruling", RULINGS, ids=[ruling[0] for ruling in RULINGS])
def test_rulings_hold_and_survive_a_rewrite(ruling):
    text, node, *expected = ruling
    data = strandline.read(BytesIO(text.encode()))
    assert facts(data, node) == tuple(expected)
    for variant in ("nwka", "nhx", "nexus"):
        assert node_facts(load(written(data, variant=variant))) == node_facts(data)
    thrice = load(f"{text}\n(x,y);{text}", chunk_size=1, burnin=2)
    assert (len(thrice), node_facts(thrice)) == (1, node_facts(data))


def test_literal_keeps_text_after_a_colon():
    data = load("(x,y);\n(A:abc:2,B:1[]2);", literal=True)
    assert [facts(data, row) for row in (4, 5)] == [
        ("A", 2, None, {"Unknown": "abc"}),
        ("B", 1, None, {"Unknown": "2"}),
    ]


@pytest.mark.parametrize(
    ("text", "options", "node", "expected"),
    [
        ("(A/duck/1997,B);", {"literal": True}, LEAF, ("A", None, 1997, {"Unknown": "duck"})),
        ("(A,B)20A;", {"literal": True}, ROOT, (None, None, None, {"Unknown": "20A"})),
        ("(#H1:::0.4,B);", {"literal": True}, LEAF, ("#H1", 0.4, None, {})),
        ("(A[&d=2015/3],B);", {"literal": True}, LEAF, ("A", None, 3, {"d": "2015"})),
        ("(A,B)007:1;", {"inner_names": True}, ROOT, ("007", 1, None, {})),
        ("(A,B)95/x=1[&k=2];", {"inner_names": True}, ROOT, ("95/x=1", None, None, {"k": "2"})),
        ("(A,B)[&&NHX:B=90];", {"support_key": "b"}, ROOT, (None, None, 90, {"B": "90"})),
        ("(a_b,B);", {"underscores_as_blanks": True}, LEAF, ("a b", None, None, {})),
        ("('a_b',B);", {"underscores_as_blanks": True}, LEAF, ("a_b", None, None, {})),
    ],
)
def test_options(text, options, node, expected):
    assert facts(load(text, **options), node) == expected


def test_tables():
    data = load("[&R] ((A:1,B:2)95:0.5,C);;\nt2 [&lnP=-5,x][&W 1/4][it's] [&u](D)E;\n[end]")
    assert data.nodes.records.dtype.names == ("tree", "parent", "length", "support", "is_leaf")
    assert cells(data.nodes) == {
        "tree": [0, 0, 0, 0, 0, 1, 1],
        "parent": [-1, 0, 1, 1, 0, -1, 5],
        "name": [None, None, "A", "B", "C", "E", "D"],
        "length": [None, 0.5, 1, 2, None, None, None],
        "support": [None, 95, None, None, None, None, None],
        "is_leaf": [False, False, True, True, True, False, True],
    }
    assert cells(data.trees) == {
        "name": [None, "t2"],
        "number": [1, 2],
        "root": [0, 5],
        "nodes": [5, 2],
        "leaves": [3, 1],
        "rooted": [True, False],
        "weight": [None, 0.25],
        "comments": [[], ["it's"]],
    }
    assert cells(data.tree_attributes) == {
        "tree": [1, 1],
        "key": ["lnP", "Unknown"],
        "value": ["-5", "x"],
    }
    assert data.tree_attribute("LNP")[1] == -5
    assert contents(load(written(data))) == contents(data)


@pytest.mark.parametrize("text", ["\n", ";;", "[nothing]", "#NEXUS\nbegin trees;\nend;"])
def test_no_trees_is_an_empty_result(text):
    data = load(text)
    assert (len(data), len(data.nodes), data.keys, data.validate()) == (0, 0, [], [])
    assert len(load(written(data))) == 0


@pytest.mark.parametrize(
    ("values", "kind", "expected"),
    [
        (["1", "-2.5e0"], np.ndarray, [1, -2.5]),
        (["NaN", '"7"'], np.ndarray, [None, 7]),
        (["{1, 2}", "{}"], Lists, [[1, 2], []]),
        (["NA", "0.10"], Text, ["NA", "0.10"]),
        (["nan", "inf"], Text, ["nan", "inf"]),
        (["1", "{1}"], Text, ["1", "{1}"]),
        (["{1,}", "{1}"], Text, ["{1,}", "{1}"]),
        (["{{1}}", "{1}"], Text, ["{{1}}", "{1}"]),
        (["007", "1"], Text, ["007", "1"]),
        (["{01}", "{1}"], Text, ["{01}", "{1}"]),
        (["1.10", "1.1"], Text, ["1.10", "1.1"]),
        (["1.10", "0.5"], np.ndarray, [1.1, 0.5]),
        (["1.0", "1"], np.ndarray, [1, 1]),
        (["", "1"], Text, ["", "1"]),
        (["9007199254740993", "1"], Text, ["9007199254740993", "1"]),
    ],
)
def test_a_column_takes_the_type_that_all_its_values_have(values, kind, expected):
    data = load(f"(A,B[&K={values[1]}])[&k={values[0]}];")
    column = data.attribute("k")
    assert (type(column), data.keys) == (kind, ["K"])
    assert cells(strandline.Table({"k": column}))["k"] == [expected[0], None, expected[1]]
    assert data.attribute("k", as_text=True).tolist()[0] == values[0]


def test_an_unknown_key_lists_the_known():
    data = load("(A[&rate=1]:2,B);")
    assert data.attribute("Length")[1] == 2
    with pytest.raises(KeyError, match="'height'; the keys are rate"):
        data.attribute("height")


NEXUS = """#nexus [a [nested] comment; it's ignored]
BEGIN TAXA; TITLE one; DIMENSIONS NTAX=9; TAXLABELS a 'b;c' 1; END;
begin taxa; title two; taxlabels x y z; endblock;
begin mesquite; tell it; endTell; tree hidden = (p,q); note Bob's 'quoted; end; text'; end;
begin trees; link taxa = one;
  tree * 'first (1)'=[&U](1,2,3,4)3;
end;
begin trees; link taxa = absent;
  translate 7 A/b-*|c, [c] k "two words", 2 'dir\\', 3 'O''N';
  UTREE same [&lnP=-1] = [&R] (7,(k,2)3,
     1)k;
  tree same = (3,k);
end;
begin networks; network n = (1,2);
"""


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("chunk_size", [1, 7, None])
def test_nexus(line_end, chunk_size):
    data = load(NEXUS.replace("\n", line_end), chunk_size=chunk_size)
    assert data.trees["name"].tolist() == ["first (1)", "same", "same", "n"]
    assert [tree.nodes["name"].tolist() for tree in data] == [
        [None, "1", "b;c", "1", "4"],
        ["two words", "A/b-*|c", None, "two words", "dir\\", "x"],
        [None, "O'N", "two words"],
        [None, "x", "y"],
    ]
    assert data.nodes["support"][[0, 7]].tolist() == [3, 3]
    assert data.trees["rooted"].tolist() == [False, True, None, None]
    assert [problem.message[:25] for problem in data.validate()][-1] == "the last block has no END"


def test_a_command_that_swallows_a_tree_is_reported():
    with pytest.raises(ParseError, match=":1:21: a command other than TREE holds a tree"):
        load("#NEXUS begin trees; title x\ntree a = (A,B);\ntree b = (A,B);")
    assert len(load("#NEXUS begin trees; title 'k = (1)' [k=(2)]; tree a = (A,B);")) == 1
