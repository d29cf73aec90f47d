"""ASCII dialects, headers and schemas; and what bad ones say."""

from io import BytesIO

import pytest
from plain_vgp import rows_of
from support import written

import strandline
from strandline import FormatWarning, ParseError, iter_vgp, read_vgp, vgp

HEADER = """1 3 tst 2 1
~ O A 2 3 INT 4 REAL
~ D L 1 8 INT_LIST
~ D N 1 6 STRING
~ D S 1 3 DNA
"""


def load(text, **options):
    return read_vgp(BytesIO(text.encode()), **options)


def test_header_fields():
    header = vgp.read_header(
        BytesIO(
            b"1 3 seq 1 0 a comment\n2 3 irp\n. a remark\n! 4 BLAT 1 2 3 a b 0\n"
            b"! 4 1 p 1 v 1 c 1 d\n< 5 a b.x 12\n> 1 y\n# S 6\n# ! 2\n% g + S 9\nthis is not read"
        )
    )
    assert (header.type, header.subtype, header.version) == ("seq", "irp", (1, 0))
    assert header.provenance == [("BLAT", "2", "a b", ""), ("p", "v", "c", "d")]
    assert (header.references, header.forward_references) == ([("a b.x", 12)], ["y"])
    assert (header.declared, header.remarks) == ({"# S": 6, "% g + S": 9}, ["a remark"])


def test_header_longer_than_the_first_look():
    text = "1 3 seq 1 0\n" + f"! 1 p 1 v 5000 {'c' * 5000} 1 d\n" * 60 + "S 1 a\n"
    assert len(load(text, chunk_size=100).header.provenance) == 60


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_odd_but_clear_forms(end):
    body = "A +5 .5 \nL 2 007 -1 note\nN 0\nN 0 \nS\t2\tAn\n. remark\nA -0 0x1p3\nN 3 a b"
    data = load((HEADER + body).replace("\n", end))
    assert rows_of(data) == {
        "A": [(5, 0.5), (0, 8.0)],
        "L": [([7, -1], 0)],
        "N": [("", 0), ("", 0), ("a b", 1)],
        "S": [("An", 0)],
    }
    assert bytes(data.order) == b"ALNNS.AN"
    assert data.comments_of("L").tolist() == ["note"]
    assert data.comments["position"].tolist() == [1, 5]


def test_groups_of_2020():
    data = load("1 3 seq 1 0\nS 1 t\ng 2 1 x\nP\nS 1 a\nQ 1 !\nS 2 cc\ng 0 1 y\nP\nS 3 ggg\n")
    assert data["S"]["owner"].tolist() == [-1, 0, 0, 1]
    assert (data["P"]["owner"].tolist(), data["Q"]["owner"].tolist()) == ([0, 1], [1])
    assert data["g"].columns == ["count", "name"]
    assert data.group_maxima[-1] == {"object": "g", "line": "S", "count": 2, "total": 3}


def test_object_with_two_possible_holders():
    schema = "P 1 t\nO a 0\nG x\nO b 0\nG x 0\nO x 0\n"
    table = load("x\na\nx\nb\nb\nx\n", schema=schema)["x"]
    assert (table["owner_a"].tolist(), table["owner_b"].tolist()) == ([-1, 0, -1], [-1, -1, 1])


def test_data_without_a_header(tmp_path):
    path = tmp_path / "schema"
    path.write_text("1 3 def 1 0\nP 3 seq\nO S 1 3 DNA\n.\nP 3 gdb\nS 3 sub\nO S 1 3 INT\nD C 0\n")
    assert load("S 7\nC\n", schema=path).type == "gdb"
    assert strandline.read(BytesIO(b"S 1 a\n"), schema=path, type="sub").subtype == "sub"
    assert load("S 1 a\n", type="ctg")["S"]["seq"].tolist() == ["a"]
    with pytest.raises(ValueError, match="defines seq, gdb; choose one with type="):
        load("S 1 a\n", schema=path)
    with pytest.raises(ParseError, match=r":1: the ONEcode header is missing.*schema="):
        load("S 1 a\n")


def test_given_schema_must_agree_where_there_is_data():
    schema = "P 3 tst\nO A 1 3 INT\nD N 1 6 STRING\n"
    assert len(load(HEADER + "N 1 a\n", schema=schema)["N"]) == 1
    with pytest.raises(ParseError, match="disagree about line A"):
        load(HEADER + "A 1 2\n", schema=schema)


@pytest.mark.parametrize(
    ("line", "column", "message"),
    [
        ("A 1x 2", 3, "field1 of A must be a whole number, found '1x'"),
        ("A 12345678: 2", 3, "must be a whole number"),
        ("A 9223372036854775808 2", 3, "out of range"),
        ("A 1 2..", 5, "field2 of A must be a number"),
        ("A  1 2", 3, "found another space"),
        ("A1 2", 2, "must follow one space"),
        ("A 1", 4, "ends too soon"),
        ("L 3 1 2", 8, "ends too soon"),
        ("L 9000000000000 1 2", 20, "ends too soon"),
        ("L -1", 3, "impossible length"),
        ("N 2 abc", 7, "'c' touches the last field"),
        ("N 9000000000000 abc", None, "length"),
        ("N 90 abc", None, "longer than the rest of the file"),
        ("S 6 acgt", 5, "shorter than its length says"),
        (".hi", 2, "touches"),
        ("Z 1", 1, "has no line 'Z'"),
        ("1 3 tst 2 1", 1, "second header"),
    ],
)
@pytest.mark.parametrize("chunk_size", [3, None])
def test_bad_line_is_located(line, column, message, chunk_size):
    with pytest.raises(ParseError, match=message) as caught:
        load(HEADER + "A 1 2\n" * 3 + line + "\nA 1 2\n", chunk_size=chunk_size, threads=2)
    assert (caught.value.line, caught.value.column) == (9, column)


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("1 3 seq 2 2\n", 1, "version 2.2 is not supported"),
        ("1 3 seq 1 0\n$ 0\n", 1, "binary version 1.0"),
        ("1 3 seq 2 1\n$ 1\n", 2, "big-endian"),
        ("1 3 aln 2 1\nA 1 2 3 4 5 6\n", 1, "no schema for the type 'aln'"),
        ("1 3 seq 2 1\n# S many\n", 2, "expected a space and a whole number"),
        ("1 3 seq 2 1\n< 90 file 1\n", 2, "does not fit"),
        ("1 3 tst 2 1\n~ D A 1 4 LONG\n", 2, "unknown field type"),
        ("1 3 tst 2 1\n~ D A 2 3 DNA 3 DNA\n", 2, "at most one list"),
        ("1 3 tst 2 1\n~ D A 0\n~ O A 0\n", 3, "defined twice"),
        ("", None, "the input is empty"),
        ("1 3 seq 2 1\n~ O S 1 3 D", 2, "header is truncated; .*allow_truncated"),
    ],
)
def test_bad_header_is_located(text, line, message):
    with pytest.raises(ParseError, match=message) as caught:
        load(text)
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A 1 2\n\n\nA 1 2\n", "skipped 2 empty lines and read on, first on line 7"),
        ("A 1 2\n# A 2\nA 1 2\n", "skipped 1 header line in the data"),
        ("# A 1\nA 1 2\nA 1 2\n", "'# A' is 1, found 2; all lines were loaded"),
    ],
)
def test_warnings(text, message):
    with pytest.warns(FormatWarning, match=message) as caught:
        assert len(load(HEADER + text)["A"]) == 2
    assert len(caught) == 1
    assert len(load(HEADER + "A 1 2\n\n\n")["A"]) == 1


@pytest.mark.parametrize(
    "text",
    [
        ".\nA 1 2\nN 8 ab\nA 3 4\nN 1 c\n",
        ".\nA 1 2\nN 3 ab\r\nA 1 2\n",
        "# A 2\nA 1 2\nN 8 ab\nA 3 4\n",
    ],
)
@pytest.mark.parametrize("options", [{}, {"lines": "A"}, {"allow_truncated": True}])
def test_string_that_consumes_the_next_line_is_an_error(text, options):
    stored = (HEADER + text).encode()
    for read in (read_vgp, vgp.stat, lambda *args, **kwargs: next(iter_vgp(*args, **kwargs))):
        with pytest.raises(ParseError, match="its length is probably wrong") as caught:
            read(BytesIO(stored), **options)
        assert caught.value.line == 8


def test_line_break_in_a_string_is_kept_where_the_counts_confirm_it():
    data = load(HEADER + "# A 1\n# N 1\nA 1 2\nN 8 ab\nA 3 4\n")
    assert read_vgp(BytesIO(written(data)))["N"]["field1"].tolist() == ["ab\nA 3 4"]


@pytest.mark.parametrize("row", ["1 5 16642 0 0 5 93412 1", "1 5 16642 1 0 5 93412 2"])
def test_juicer_row_is_not_taken_for_a_header(row):
    text = f"{row}\n0 5 18197 0 0 5 20510 1\n"
    assert strandline.read(BytesIO(text.encode()))["pos1"].tolist() == [16642, 18197]
    with pytest.raises(ParseError, match="this is a pairs file"):
        load(text)


def test_letters_that_were_not_loaded():
    data = load(HEADER + "# L 1\nA 1 2\nA 1 2 x\nL 1 5 y\nN 1 a z\n", lines="N")
    assert rows_of(data) == {"N": [("a", 1)]}
    assert written(data).endswith(b".\nN 1 a z\n")
    with pytest.raises(KeyError, match="not loaded"):
        data["A"]
    with pytest.raises(ValueError, match="no line 'Q'"):
        load(HEADER, lines="Q")


def test_chunks_keep_objects_whole():
    text = b"1 1 t 2 1\n~ O g 0\n~ G S 0\n~ O S 0\n~ D I 0\n" + b"g\nS\nI\nI\nS\n" * 2

    def orders(**options):
        return [bytes(chunk.order) for chunk in iter_vgp(BytesIO(text), chunk_lines=2, **options)]

    assert orders() == [b"gSII", b"Sg", b"SII", b"S"]
    assert orders(whole="g") == [b"gSIIS"] * 2
