"""The SAM header of files that are sorted into one, and its chains of programs."""

from io import BytesIO

import pytest
from plain_pairs import lane

from strandline import pairs
from strandline.pairs.samheader import move_hd_first


def merged(*texts):
    pairs.sort(list(map(BytesIO, texts)), out := BytesIO())
    return out.getvalue()


def chains(text):
    records = (line.split("\t") for line in pairs.read_header(BytesIO(text)).samheader)
    return [
        [each for each in row if each[:3] in ("ID:", "PP:")] for row in records if row[0] == "@PG"
    ]


def test_each_input_keeps_its_own_chain():
    text = merged(lane(1), lane(2), lane(2))
    assert chains(text) == [
        record
        for n in (1, 2, 3)
        for record in (
            [f"ID:bwa-{n}"],
            [f"ID:parse-{n}", f"PP:bwa-{n}"],
            [f"ID:sort-{n}", f"PP:parse-{n}"],
        )
    ]
    assert [problem.rule for problem in pairs.validate(BytesIO(text))] == ["repeats"]
    assert chains(merged(lane(1))) == chains(lane(1))
    assert len({record[0] for record in chains(merged(text, lane(3)))}) == 12


def test_other_records_stand_once():
    other = lane(2).replace(b"SO:unsorted", b"SO:queryname").replace(b"LN:1000", b"LN:1000\tUR:x")
    kinds = [line[:3] for line in pairs.read_header(BytesIO(merged(lane(1), other))).samheader]
    assert [kinds.count(kind) for kind in ("@HD", "@SQ", "@RG")] == [1, 1, 2]


def test_hd_of_a_later_input_comes_first():
    without_hd = b"".join(line for line in lane(1).splitlines(True) if b"@HD" not in line)
    assert pairs.read_header(BytesIO(merged(without_hd, lane(2)))).samheader[0].startswith("@HD")


def test_move_hd_first():
    lines = ["#shape: x", "#samheader: @CO\tx", "#samheader: @SQ\tSN:a", "#samheader: @HD\tVN:1.6"]
    assert move_hd_first(lines) == [lines[0], lines[3], *lines[1:3]]
    assert move_hd_first(lines[:3]) == lines[:3]


def test_an_unknown_assembly_gives_way_to_a_known_one():
    text = merged(lane(1).replace(b"assembly: toy", b"assembly: unknown"), lane(2))
    assert pairs.read_header(BytesIO(text)).values("genome_assembly") == ["toy"]


@pytest.mark.parametrize(
    ("records", "severity", "words"),
    [
        ("a; b a; b b; c", None, ""),
        ("a; b x", "error", "b follows x, which is not in the header"),
        ("a; a; b a", "error", "the last record of several chains"),
        ("a; b a; c b; a; c b", "error", "c follows b, which is not the last"),
        ("a; b a; c a", "warning", "c follows a, which is not the last"),
        ("b a; a", "warning", "b follows a"),
    ],
)
def test_validate_reports_a_broken_chain(records, severity, words):
    lines = ("#samheader: @PG\tID:" + "\tPP:".join(each.split()) for each in records.split(";"))
    text = "\n".join(["## pairs format v1.0", *lines, "r a 1 a 2 + +\n"]).encode()
    found = [problem for problem in pairs.validate(BytesIO(text)) if "@PG" in problem.message]
    assert [(each.severity, words in each.message) for each in found] == [(severity, True)] * bool(
        severity
    )
