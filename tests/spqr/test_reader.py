"""Versions, extra data and faults, in reading and in writing."""

import pickle
from io import BytesIO

import numpy as np
import pytest
from support import cells, written

from strandline import FormatWarning, Lists, ParseError, Spqr, read_spqr
from strandline.streams.output.sinks import FAILURE_MARKER

TRIANGLE = "H v0.4 u\nG G0 a b c:d\nB B0 G0 a b c:d\nS S0 B0 a b c:d\n"


def load(text, **options):
    return read_spqr(BytesIO(text.encode()), **options)


def test_containers_of_every_kind():
    data = load(TRIANGLE + "E e S0 a b\nE e B0 b b\nE e G0 a a\n")
    assert cells(data.edges[["tree_node", "block", "component"]]) == {
        "tree_node": [0, -1, -1],
        "block": [0, 0, -1],
        "component": [0, 0, 0],
    }
    assert data.edges["node1"].dtype == np.int32


@pytest.mark.parametrize("chunk_size", [1, None])
def test_container_is_a_tree_node_first_even_if_declared_later(chunk_size):
    data = load(
        "H v0.4 u\nG x a b\nE e x a b\nB x x a b\nE f x a b\nP x x a b", chunk_size=chunk_size
    )
    assert data.edges["tree_node"].tolist() == [0, 0]


@pytest.mark.parametrize("prefix", ["", "__BF__B", "a_long_name_of_a_block_"])
@pytest.mark.parametrize("chunk_size", [500, None])
def test_references_in_order_and_then_in_none(prefix, chunk_size):
    rows = [*np.repeat(range(120), 2), *np.random.default_rng(1).permutation(120), 0, 1]
    text = "H v0.4 u\nG G0 a b\n" + "".join(f"B {prefix}{n} G0 a b\n" for n in range(120))
    text += "".join(f"E e {prefix}{n} a b\nC a {prefix}{n}\n" for n in rows)
    data = load(text, chunk_size=chunk_size, threads=3)
    assert data.edges["block"].tolist() == data.cut_nodes["blocks"].values.tolist() == rows


def test_names_are_opaque():
    names = ["1", "01", "9" * 30, "G0", "a\x01b"]
    data = load(f"H v0.4 u\nG G0 {' '.join(names)}\n")
    assert data.row("nodes", names[::-1]).tolist() == [4, 3, 2, 1, 0]
    assert pickle.loads(pickle.dumps(data)).row("nodes", "01") == 1
    with pytest.raises(KeyError, match="no node is called '001'"):
        data.row("nodes", "001")


@pytest.mark.parametrize(
    ("edge", "layout"),
    [("E e S0 B0 a b", "v0.1"), ("E e S0 a b w:i:1", "v0.4"), ("E e S0 a b", "v0.4")],
)
def test_unknown_version_goes_by_the_first_edge(edge, layout):
    with pytest.warns(FormatWarning, match=f"unknown version v0.2.* {layout}"):
        data = load(TRIANGLE.replace("v0.4", "v0.2") + edge)
    assert (data.version, data.edges[0]["node2"]) == ("v0.2", 1)
    assert written(data).startswith(f"H {layout} u\n".encode())


def test_versions_convert():
    data = load(TRIANGLE + "E e S0 a b w:i:1\n")
    old = written(data, version="v0.1")
    assert old.endswith(b"E e S0 B0 a b w:i:1\n")
    assert written(read_spqr(BytesIO(old)), version="v0.4") == written(data)
    with pytest.raises(ValueError, match="'f' has none"):
        written(load(TRIANGLE + "E f B0 a b\n"), version="v0.1")


EXTRAS = TRIANGLE.replace(" u\n", " u tool:s:x\n") + (
    "N b n:i:-4 w:f:1e-3 s:s:x:y blob:b64:AAEC/w== name:s:other odd:zz:1 # s:s:no\n"
    "N c:d w:i:2 s:s:5:a b c n:s:text blob:b64:\n"
    "N b n:i:9 w:f:-inf\n"
    "N a s:s:4:12:x w:f:nan\n"
    "E e S0 a b b:d:- a:d:+ s:s:0:\n"
    "E f S0 b c:d b:dgfa:- c:d:dgfa:-\n"
    "E g S0 a a a:d:+ a:d:- a:d:+ word\n"
    "E h S0 a c:d\n"
)


@pytest.mark.parametrize("chunk_size", [1, None])
def test_extra_data_becomes_columns_and_nothing_is_lost(chunk_size):
    first = load(EXTRAS, chunk_size=chunk_size, threads=3)
    for data in (first, read_spqr(BytesIO(written(first)))):
        assert data.header[0] == {"version": "v0.4", "url": "u", "tool": "x"}
        assert cells(data.nodes) == {
            "name": ["a", "b", "c:d"],
            "component": [0, 0, 0],
            "n": [None, -4, None],
            "w": [None, 0.001, 2.0],
            "s": ["12:x", "x:y", "a b c"],
            "blob": [None, [0, 1, 2, 255], []],
            "extra_name": [None, "other", None],
            "odd": [None, "1", None],
        }
        assert data.edges["s"].tolist() == ["", None, None, None]
        assert cells(data.signs()) == {
            "sign1": ["+", "-", "+", None],
            "sign2": ["-", "+", "-", None],
        }
        assert data.signs("dgfa")["sign2"].tolist() == ["+", "-", "+", None]
        assert sorted(data.other_items["item"]) == (
            ["a:d:+", "n:i:9", "n:s:text", "w:f:-inf", "w:f:nan", "word"]
        )
    assert b" name:s:other odd:zz:1 " in written(first)
    assert b"E f S0 b c:d b:dgfa:- c:d:dgfa:-\n" in written(first)


OLD_BUNDLE = "H v0.1 u\nG G0 a b\nB B0 G0 a b\nP P0 B0 a b\nE E1 P0 B0 a b\nE E2 P0 B0 a b\n"


@pytest.mark.parametrize(
    ("text", "others"),
    [
        ("some free text", ["some free text"]),
        ("two  blanks\tand a tab: é :: 5", ["two  blanks\tand a tab: é :: 5"]),
        ("w:i:1 then words", ["then words"]),
        ("seen at 12:30:45 by w:i:3 b:d:- a:d:+ of us w:i:4", ["seen at", "by", "of us", "w:i:4"]),
    ],
)
@pytest.mark.parametrize("chunk_size", [1, None])
def test_free_text_of_an_edge_is_kept_as_it_stands(text, others, chunk_size):
    whole = f"{OLD_BUNDLE}E E3 P0 B0 a b {text}\nE E4 P0 B0 a b more w:i:2\n"
    data = load(whole.replace("\nE E4", " # no text\r\nE E4"), chunk_size=chunk_size, threads=3)
    assert data.other_items["item"].tolist() == [*others, "more"]
    assert data.other_items["row"].tolist() == [2] * len(others) + [3]
    assert (data.edges["w"][3], data.validate(), written(data).decode()) == (2, [], whole)


@pytest.mark.parametrize(
    "text", ["seen at:i:dawn", "x:f:y  z", "n:s:9:ab", "n:s:3:a bc d", "a:d:x", "n:b64:A"]
)
def test_what_only_looks_like_an_item_is_free_text(text):
    whole = f"{OLD_BUNDLE}E E3 P0 B0 a b {text}\n"
    with pytest.warns(FormatWarning, match="edge E3: .* kept as free text"):
        data = load(whole)
    assert (data.other_items["item"].tolist(), data.edges.columns[-1]) == ([text], "component")
    assert written(data).decode() == whole
    assert [(each.severity, each.place) for each in data.validate()] == [("warning", "edge E3")]


def test_items_within_free_text_can_be_edited():
    data = load(f"{OLD_BUNDLE}E E3 P0 B0 a b from w:i:1 on\n")
    data.edges["w"] = [5, 6, 7]
    data.edges["x"] = [0, 0, 0]
    assert written(data).endswith(b" w:i:6 x:i:0\nE E3 P0 B0 a b x:i:0 from w:i:7 on\n")


def test_hash_that_a_file_had_in_a_string_is_written_back():
    with pytest.warns(FormatWarning, match="kept '#' in 1 counted string of k"):
        assert b"N a k:s:3:x#y\n" in written(load(TRIANGLE + "N a k:s:3:x#y # no\n"))


def test_very_many_keys():
    with pytest.warns(FormatWarning, match="44 more keys are in other_items"):
        data = load(TRIANGLE + "N a " + " ".join(f"k{n}:i:1" for n in range(300)))
    assert written(data).count(b":i:1") == 300


@pytest.mark.parametrize(
    ("line", "column", "message"),
    [
        ("E e S0 a z", 10, "node 'z' is never declared"),
        ("E e X a z", 5, "tree node, block or component 'X' is never declared"),
        ("C a B0 S0", 8, "block 'S0' is never declared"),
        ("G G1 x a", 8, "node 'a' is declared twice"),
        ("G G0 x", 3, "component 'G0' is declared twice"),
        ("B B0 G0 a", 3, "block 'B0' is declared twice"),
        ("R S0 B0 a", 3, "tree node 'S0' is declared twice"),
        ("E e S0 a", 1, "too few fields for 'E name container node node', found 'E e S0 a'"),
        ("E e S0 a#1 b", 1, "the '#' in 'a#1' started a comment"),
        ("V v S0 S0 a", 1, "too few fields"),
        ("H v0.4 u", 1, "second H line"),
        ("Q q", 1, "unknown line type 'Q'"),
        ("EE e S0 a b", 1, "unknown line type 'EE'"),
        ("N a n:i:1.5", 5, "'n:i:1.5' on 'N a' must be a whole number"),
        ("N a n:i:9223372036854775808", 5, "fits in 64 bits"),
        ("N a x:i:1 n:f:abc", 11, "must be a number"),
        ("N a n:b64:A", 5, "must be base64"),
        ("N a n:s:9:ab", 5, "stated length"),
        ("N a n:s:1:ab", 5, "stated length"),
        ("N a a:d:x", 5, r"must be \+ or -"),
        ("N a \0", 5, "NUL"),
    ],
)
@pytest.mark.parametrize("chunk_size", [2, None])
def test_fault_is_located(line, column, message, chunk_size):
    text = f"{TRIANGLE}\r\n# comment\n{line}\nE e S0 a b\n{line}\n" + "N a\n" * 40
    with pytest.raises(ParseError, match=message) as caught:
        load(text, chunk_size=chunk_size, threads=3)
    assert (caught.value.line, caught.value.column) == (7, column)


@pytest.mark.parametrize(
    ("text", "line"), [("# x\n", 2), ("# x\n\nG G0 a\nH v0.4 u", 3), ("H v0.4", 1)]
)
def test_header_comes_first(text, line):
    with pytest.raises(ParseError, match="must be the header") as caught:
        load(text)
    assert caught.value.line == line


@pytest.mark.parametrize("chunk_size", [1, None])
def test_surplus_fields_of_a_tree_edge_are_kept(chunk_size):
    lines = "V u S0 S0 a b\nV v S0 S0 a b w:i:1  more\nE e S0 a b text\n"
    data = load(TRIANGLE + lines.replace("more", "more # no"), chunk_size=chunk_size, threads=3)
    assert data.other_items[0] == {"table": "tree_edges", "row": 1, "item": "w:i:1  more"}
    assert written(data).decode() == TRIANGLE + lines
    problems = [(each.severity, each.place) for each in data.validate() if each.rule == "13"]
    assert problems == [("warning", "tree edge v")]


NUMBERED = "H v0.4 u\nG G0 1 10 11 12\nB B0 G0 10 11 12\nS S0 B0 10 11 12\nE e S0 10 11\n"


@pytest.mark.parametrize(
    "line", ["E f S0 11", "E f S0 11 1", "E f S0 11 12 w:f:1e", "V v S0 S0 10 2", "G G1 20 1"]
)
@pytest.mark.parametrize("chunk_size", [3, None])
def test_truncated_last_line_is_an_error(line, chunk_size):
    with pytest.raises(ParseError, match=r"may be truncated; .*allow_truncated") as caught:
        load(NUMBERED + line, chunk_size=chunk_size)
    assert caught.value.line == 6
    data = load(NUMBERED + line, chunk_size=chunk_size, allow_truncated=True)
    assert written(data).decode() == NUMBERED


def test_every_prefix_gives_its_complete_lines():
    for size in range(len(NUMBERED)):
        data = load(NUMBERED[:size], allow_truncated=True)
        assert written(data).decode().splitlines()[1:] == NUMBERED[:size].split("\n")[1:-1]


@pytest.mark.parametrize("allow_truncated", [False, True])
def test_failure_marker_is_rejected(allow_truncated):
    with pytest.raises(ParseError, match="the step that wrote it failed"):
        load(NUMBERED + FAILURE_MARKER.decode(), allow_truncated=allow_truncated)


def test_columns_that_the_format_cannot_store_are_an_error():
    data = load(NUMBERED)
    data.blocks["score"] = [1]
    for each in (data, Spqr(**OWN | {"blocks": OWN["blocks"] | {"score": [1]}})):
        with pytest.raises(ValueError, match="'score' of blocks"):
            written(each)


OWN = {
    "nodes": {"name": [7, 8], "component": [0, 0], "raw": Lists([[35], None], np.uint8)},
    "blocks": {"component": [0], "nodes": [[1, 0]]},
    "edges": {"node1": [0], "node2": [1], "block": [0], "w": [0.1], "sign1": ["-"]},
}


def test_own_tables():
    assert written(Spqr(**OWN, header={"by": "me too"})).decode().splitlines()[1:] == [
        "G G0 7 8",
        "N 7 raw:b64:Iw==",
        "B B0 G0 8 7",
        "E E0 B0 7 8 7:d:- w:f:0.1",
    ]


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("nodes", {"name": ["a", "a"]}, "two nodes are called 'a'"),
        ("nodes", {"name": ["a b", "c"]}, "may not hold ' '"),
        ("nodes", {"name": ["a#", "c"]}, "may not hold '#'"),
        ("nodes", {"name": ["", "c"]}, "has no name"),
        ("nodes", {"note": ["x\nE", ""]}, "may not hold"),
        ("nodes", {"note": ["x#", ""]}, "may not hold '#'"),
        ("nodes", {"a:b": [1, 2]}, "a key may not hold ':'"),
        ("edges", {"node2": [2]}, "node2 of edges must be rows from 0 to 1"),
        ("edges", {"block": [-1]}, "every edge needs"),
        ("edges", {"sign1": ["x"]}, r"must be \+ or -"),
        ("blocks", {"nodes": [0]}, "must be lists"),
    ],
)
def test_what_cannot_be_written(table, change, message):
    with pytest.raises(ValueError, match=message):
        written(Spqr(**OWN | {table: OWN[table] | change}))


@pytest.mark.parametrize("chunk_size", [16, None])
def test_numbers_as_names_are_still_names(chunk_size):
    names = ["7", "07", "0", "00", "99999999", "123456789", "+7", "5", "1048577", "x"]
    ends = [(one, (3 * one + 1) % 10) for one in range(10)] + [(0, 7), (2, 0)] * 20
    text = f"H v0.4 u\nG g {' '.join(names[:6])}\n"
    text += "".join(f"E e{n} g {names[a]} {names[b]}\n" for n, (a, b) in enumerate(ends))
    text += f"G h {' '.join(names[6:])}\n" + "E last g 5 0\n"
    edges = read_spqr(BytesIO(text.encode()), chunk_size=chunk_size, threads=3).edges
    assert edges[["node1", "node2"]].to_numpy().tolist() == [*ends, (7, 2)]


@pytest.mark.parametrize("chunk_size", [16, 64, None])
@pytest.mark.parametrize("late", ["9", "x", "09", "99999999", "123456789"])
def test_numbered_nodes_beside_any_other(late, chunk_size):
    """Nodes need no hash table until a name comes that is no small number, in whatever chunk."""
    lines = ["H v0.4 url", "G g 3 1 2", "B b g 1 2 3", f"B early h {late} 4", f"G h 4 {late}"]
    text = "\n".join([*lines, f"B c h 4 {late}", "B d g 3 1", ""]).encode()
    data = read_spqr(BytesIO(text), chunk_size=chunk_size, threads=2)
    assert data.nodes["name"].tolist() == ["3", "1", "2", "4", late]
    assert data.blocks["nodes"].values.tolist() == [1, 2, 0, 4, 3, 3, 4, 0, 1]
    for line, fault in [
        ("G i 7 2", "node '2' is declared twice"),
        (f"G i {late}", f"node '{late}' is declared twice"),
        ("B e g 1 5", "node '5' is never declared"),
        ("B e g 1 01", "node '01' is never declared"),
    ]:
        with pytest.raises(ParseError, match=fault) as caught:
            read_spqr(BytesIO(text + line.encode()), chunk_size=chunk_size, threads=2)
        assert caught.value.line == 8


def test_structural_columns_are_read_only():
    loaded = load(NUMBERED)
    for data in (loaded, pickle.loads(pickle.dumps(loaded)), Spqr(**OWN)):
        for array in (data.edges["node1"], data.blocks["nodes"].values, data.nodes["name"].data):
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 1
        with pytest.raises(ValueError, match="read-only"):
            data.edges["node1"] = [1]
        with pytest.raises(ValueError, match="read-only"):
            data.nodes = data.nodes.sort_by("name", descending=True)
        data.edges["depth"] = [3]
        assert b"depth:i:3" in written(data)
        data.edges = data.edges.drop("depth")
        assert b"depth" not in written(data)
