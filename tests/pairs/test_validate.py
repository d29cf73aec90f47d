import random
from io import BytesIO

import pytest
from plain_pairs import contacts, spell

from strandline import pairs, read_pairs
from strandline.pairs import tools
from strandline.pairs._check import repeats

HEADER = """## pairs format v1.0
#sorted: chr1-chr2-pos1-pos2
#shape: upper triangle
#chromsize: chr2 100
#chromsize: chr1 50
#columns: readID chr1 pos1 chr2 pos2 strand1 strand2 pair_type
"""
VALID = "a ! 0 chr1 1 - + NU;a ! 0 chr1 1 - + NU;b chr2 5 chr2 100 + . UU;c chr2 9 chr1 2 + + UU;"


@pytest.mark.parametrize("chunk_bytes", [1, 1 << 20])
@pytest.mark.parametrize(
    ("rows", "expected", "words"),
    [
        ("", None, ""),
        ("d chr2 9 chr1 2 + + DD", None, ""),
        ("d chr2 9 chr1 2 + - UU", None, ""),
        ("d chr2 9 chr1 2 + + UU", "warning repeats", "1 such duplicate"),
        ("d chr2 9 chr1 1 + + UU", "error sorted", "position falls"),
        ("d chr2 9 chr2 9 + + UU", "error sorted", "began earlier"),
        ("d chr1 9 chr2 9 + + UU", "error shape", "not in the upper triangle"),
        ("d chr1 9 chr1 8 + + UU;e chr1 10 chr1 8 + + UU", "error shape", "(2 such rows)"),
        ("d chr1 9 1 9 + + UU", "error names", "'1' is not in the header, which has 'chr1'"),
        ("d chr1 9 chr1 51 + + UU", "error positions", "pos2 is 51, beyond the size of chr1, 50"),
        ("d chr1 0 chr1 5 + + UU", "error positions", "pos1 is 0"),
        ("d chr1 1 chr1 5 + 16 UU", "error strands", "found '16'"),
    ],
)
def test_each_rule(rows, expected, words, chunk_bytes, monkeypatch):
    monkeypatch.setattr(tools, "WORK_BYTES", chunk_bytes)
    text = (HEADER + (VALID + rows).replace(";", "\n")).encode()
    for problems, place in (
        (pairs.validate(BytesIO(text)), "line 11"),
        (read_pairs(BytesIO(text)).validate(), "row 5"),
    ):
        assert [f"{p.severity} {p.rule} {p.place}" for p in problems] == (
            [f"{expected} {place}"] if expected else []
        )
        assert all(words in problem.message for problem in problems)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("r a 1 a 2 + +\n", ["error", "warning", "warning"]),
        (HEADER.replace("v1.0", "1.0"), ["warning"]),
        (HEADER.replace("pos1 chr2", "chr2 pos1"), ["error"]),
        (HEADER.replace("chr1 50", "chr1 0"), ["error"]),
    ],
)
def test_header_rules(text, expected):
    assert [(p.severity, p.rule) for p in pairs.validate(BytesIO(text.encode()))] == [
        (each, "header") for each in expected
    ]


def test_repeats_are_found_in_any_order_through_a_spill(monkeypatch):
    monkeypatch.setattr(tools, "WORK_BYTES", 5000)
    monkeypatch.setattr(repeats, "_MOST_IN_MEMORY", 300)
    rows, seen, later = contacts(random.Random(4), 4000, names=["chr2", "Zz"]), set(), []
    for line, row in enumerate(rows, 6):
        later += [line] * (tuple(row[1:7]) in seen)
        seen.add(tuple(row[1:7]))
    [problem] = pairs.validate(BytesIO(spell(rows)))
    assert (problem.place, f" {len(later)} such" in problem.message) == (f"line {later[0]}", True)


def test_equal_rows_are_counted_through_a_spill(monkeypatch):
    monkeypatch.setattr(tools, "WORK_BYTES", 5000)
    monkeypatch.setattr(repeats, "_MOST_IN_MEMORY", 300)
    [problem] = pairs.validate(BytesIO((HEADER + "r chr2 5 chr2 9 + + UU\n" * 4000).encode()))
    assert (problem.place, "3,999 such" in problem.message) == ("line 8", True)


@pytest.mark.parametrize("ending", ["", "r s7 9 t7 9 + +\n", "r s7 9 t7 9 + +\nr s7 1 t7 1 + +\n"])
def test_a_block_that_comes_again_is_found_through_a_spill(ending, monkeypatch):
    monkeypatch.setattr(tools, "WORK_BYTES", 500)
    monkeypatch.setattr(repeats, "_MOST_IN_MEMORY", 300)
    rows = "".join(f"r s{n} 1 t{n} 1 + +\n" for n in range(2000))
    text = f"#sorted: chr1-chr2-pos1-pos2\n{rows}{ending}".encode()
    found = [each for each in pairs.validate(BytesIO(text)) if each.rule == "sorted"]
    assert [(each.place, "began earlier" in each.message) for each in found] == [
        ("line 2002", True)
    ] * bool(ending)
    pairs.convert(BytesIO(text), out := BytesIO())
    assert pairs.read_header(BytesIO(out.getvalue())).sorted == (
        "none" if ending else "chr1-chr2-pos1-pos2"
    )
