"""Each rule, broken alone."""

from io import BytesIO

import pytest

from strandline import read_spqr

# A square a b c d with the chord a c, a bridge from d to e, and a complete graph on e f g h.
VALID = """H v0.4 u
G G0 a b c d e f g h
B B0 G0 a b c d
B B1 G0 d e
B B2 G0 e f g h
C d B0 B1
C e B1 B2
S S0 B0 a b c
P P0 B0 a c
S S1 B0 a c d
R R0 B2 e f g h
V V0 S0 P0 a c
V V1 P0 S1 c a
E ab S0 a b
E bc S0 b c
E ac P0 a c
E cd S1 c d
E da S1 d a
E de B1 d e
E ef R0 e f
E eg R0 e g
E eh R0 e h
E fg R0 f g
E fh R0 f h
E gh R0 g h
E loop S0 b b
"""
# Two rigid parts that both hold x and y; a third holds x too, but is not joined through it.
TORN = """H v0.4 u
G G0 x y p q
B B0 G0 x y p q
S S0 B0 x y p
P P0 B0 y p
S S1 B0 y p x q
V V0 S0 P0 y p
V V1 P0 S1 y p
E e1 S0 x y
E e2 S0 x p
E e3 P0 y p
E e4 S1 p x
E e5 S1 x q
E e6 S1 q y
"""


def found(text, **options):
    problems = read_spqr(BytesIO(text.encode())).validate(**options)
    return [f"{each.rule}{'w' * (each.severity == 'warning')} {each.place}" for each in problems]


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ({}, []),
        ({"E ab": "E S0"}, ["1w edge S0"]),
        ({"E ab": "E bc"}, ["1w edge bc"]),
        ({"C d B0 B1\n": "", "B B1": "C d B0 B1\nB B1"}, ["1w line 4"]),
        ({"B0 G0 a": "B0 G0 a a"}, ["2 block B0"]),
        ({"C d B0": "C d B0 B0"}, ["2 node d"]),
        ({" g h\nB B0": " g\nG G1 h\nB B0"}, ["2 block B2"]),
        ({"loop S0 b b": "loop S0 d d"}, ["3 edge loop"]),
        ({"loop S0": "loop B1"}, ["3 edge loop"]),
        ({"G G0": "G G0 z"}, ["4 node z"]),
        ({"C d B0 B1\n": ""}, ["5 node d"]),
        ({"C d B0 B1": "C d B0 B2"}, ["5 node d"]),
        ({"C d B0 B1": "C d B0 B1\nC a B0"}, ["5 node a"]),
        ({"C d B0 B1": "C d B0 B1\nC d B0 B1"}, ["5 node d"]),
        (
            {"C d B0 B1": "B B3 G0 a f\nE af B3 a f\nC a B0 B3\nC f B2 B3\nC d B0 B1"},
            ["6 component G0"],
        ),
        ({"G G0": "G G0 y z", "C d B0": "B B3 G0 y z\nE yz B3 y z\nC d B0"}, ["6 component G0"]),
        ({"E de B1 d e\n": ""}, ["7 block B1"]),
        ({"E de B1 d e": "P P1 B1 d e\nE d1 P1 d e\nE d2 P1 d e\nE d3 P1 d e"}, ["7 block B1"]),
        ({"loop S0 b b": "loop B0 a b"}, ["7 edge loop"]),
        ({"G G0": "G G0 z", "B0 G0": "B0 G0 z"}, ["8 block B0"]),
        (
            {"E ac P0 a c": "P P1 B0 a c\nV V2 P0 P1 a c\nV V3 P0 P1 a c\nE ac P1 a c"},
            ["8 block B0", "12w tree edge V2", "12w tree edge V3"],
        ),
        ({"E gh R0 g h": "E gh R0 g h\nV V2 S0 R0 a a"}, ["8 tree edge V2", "9 tree edge V2"]),
        ({"E ab S0 a b\n": ""}, ["11 tree node S0"]),
        ({"E ac P0 a c\n": ""}, ["11 tree node P0"]),
        ({"E gh R0 g h\n": ""}, ["11 tree node R0"]),
        ({"loop S0 b b": "again R0 g h"}, ["11 tree node R0"]),
        (
            {"P P0 B0 a c\n": "", "S0 P0 a c\nV V1 P0": "S0", "E ac P0 a c\n": ""},
            ["12w tree edge V0"],
        ),
        ({"loop S0 b b": "loop S0 b b a:d:+"}, ["13 edge loop"]),
        ({"loop S0 b b": "loop S0 b b some free text"}, []),
        ({"H v0.4 u": "H v0.4 u word"}, ["13 header"]),
        ({"H v0.4 u": "H v0.4 u k:s:3:a#b"}, ["13 header"]),
    ],
)
def test_rule(edits, expected):
    text = VALID
    for old, new in edits.items():
        assert old in text
        text = text.replace(old, new, 1)
    assert found(text) == expected


def test_rules_9_and_10():
    assert found(TORN) == ["10 node x"]
    joined = TORN.replace("P P0 B0 y p\n", "").replace("V V0 S0 P0 y p\nV V1 P0", "V V1 S0")
    assert found(joined.replace("E e3 P0 y p\n", "")) == ["9 tree edge V1", "12w tree edge V1"]


def test_block_of_an_old_edge():
    text = "H v0.1 u\nG G0 a b c\nB B0 G0 a b\nB B1 G0 b c\nC b B0 B1\nP P0 B0 a b\n"
    assert found(text + "E x P0 B0 a b\nE y P0 B0 a b\nE z P0 B1 a b\n") == ["3 edge z"]


def test_cap_on_the_rigid_test_is_reported():
    assert found(VALID, largest_rigid=3) == ["11w tree node R0"]


def test_long_lists_of_problems_are_cut():
    problems = found("H v0.4 u\nG G0 " + " ".join(map(str, range(50))))
    assert problems[19:] == ["4 node 19", "4 30 more nodes"]
