"""Bad rows give an error with their place, and never a wrong number."""

import pickle
from io import BytesIO

import pytest

from strandline import ParseError, iter_pairs, read_pairs

HEADER = b"## pairs format v1.0\n#columns: readID chr1 pos1 chr2 pos2 strand1 strand2 mapq1 prob\n"
GOOD = b"r1\tchr1\t7\tchr2\t9\t+\t-\t60\t0.5\n"


def test_message_and_place(tmp_path):
    path = tmp_path / "sample.pairs"
    path.write_bytes(HEADER + b"r1\tchr1\t12x4\tchr2\t9\t+\t-\n")
    with pytest.raises(ParseError) as caught:
        read_pairs(path)
    error = pickle.loads(pickle.dumps(caught.value))
    assert str(error) == f"{path}:3:11: pos1 must be a whole number, found '12x4'"
    assert (error.path, error.line, error.column) == (str(path), 3, 11)


@pytest.mark.parametrize("before", [0, 3, 2001])
@pytest.mark.parametrize(
    ("row", "column", "message"),
    [
        (b"r,a,1.5,b,2,+,-,1,1", 6, "pos1 must be a whole number, found '1.5'"),
        (b"r,a,1,b,2:,+,-,1,1", 10, "pos2 must be a whole number"),
        (b"r,a,1,b,/,+,-,1,1", 9, "pos2 must be a whole number"),
        (b"r,a,1,b,\xb1,+,-,1,1", 9, "pos2 must be a whole number"),
        (b"r,a,-,b,2,+,-,1,1", 5, "pos1 must be a whole number"),
        (b"r,a,x,b,y,+,-,z,1", 5, "pos1 must be a whole number"),
        (b"r,a,9223372036854775808,b,2,+,-,1,1", 5, "pos1 is out of range"),
        (b"r,a,18446744073709551617,b,2,+,-,1,1", 5, "pos1 is out of range"),
        (b"r,a,,b,2,+,-,1,1", 5, "pos1 may not be missing"),
        (b"r,a,1,b,.,+,-,1,1", 9, "pos2 may not be missing"),
        (b"r,a,1,,2,+,-,1,1", 7, "chrom2 may not be missing"),
        (b"r,a,1,b,2,+,-,32768,1", 15, "'32768' does not fit in int16"),
        (b"r,a,1,b,2,+,-,-32769,1", 15, "'-32769' does not fit in int16"),
        (b"r,a,1,b,2,+,-,1,1_0", 17, "prob must be a number"),
        (b"r,a,1,b,2,+,-,1,1e999", 17, "prob is out of range"),
        (b"r,a,1,b", 8, r"too few fields: a row needs at least 5, found 4 \(no pos2\)"),
        (b"r\0\0r,a,1,b,2,+,-,1,1", 2, "NUL byte"),
    ],
)
def test_first_fault_is_located(row, column, message, before, simd):
    text = HEADER + GOOD * before + row.replace(b",", b"\t") + b"\n" + GOOD * 9 + b"r\tq\tq\tq\tq\n"
    for options in ({}, {"threads": 4, "chunk_size": 100}):
        with pytest.raises(ParseError, match=message) as caught:
            read_pairs(BytesIO(text), **options)
        assert (caught.value.line, caught.value.column) == (before + 3, column)


@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r"])
@pytest.mark.parametrize("chunk_size", [1, 5, 1000])
def test_every_line_counts(end, chunk_size):
    text = (HEADER + b"\n" + GOOD + b"\n#x\n" + GOOD + b"r\ta\tx\tb\t2\n").replace(b"\n", end)
    with pytest.raises(ParseError) as caught:
        read_pairs(BytesIO(text), chunk_size=chunk_size)
    assert (caught.value.line, caught.value.column) == (8, 5)


@pytest.mark.parametrize(
    ("dtype", "value"),
    [
        ("int32", 2**31),
        ("int8", -129),
        ("uint64", 2**64),
        ("float32", 2**24 + 1),
        ("f8", 2**53 + 1),
    ],
)
def test_narrow_types_never_wrap_or_round(dtype, value, simd):
    text = HEADER + GOOD * 5 + b"r\ta\t%d\tb\t2\t+\t-\t1\t1\n" % value + GOOD * 5
    with pytest.raises(ParseError, match=f":8:5: pos1 is out of range: '{value}'"):
        read_pairs(BytesIO(text), dtypes={"pos1": dtype})


def test_too_many_strands_for_their_codes():
    text = HEADER + GOOD + b"".join(b"r\ta\t1\tb\t2\ts%d\n" % number for number in range(300))
    for chunk_size in (50, 1 << 20):
        with pytest.raises(ParseError, match=":130:11: strand1 has more distinct values"):
            read_pairs(BytesIO(text), chunk_size=chunk_size)
    assert read_pairs(BytesIO(text), dtypes={"strand1": "category"})["strand1"][-1] == "s299"


def test_columns_not_asked_for_are_not_checked_but_field_counts_are():
    assert len(read_pairs(BytesIO(HEADER + b"r\ta\t1\tb\tx\n"), columns=["pos1"])) == 1
    with pytest.raises(ParseError, match="too few fields"):
        read_pairs(BytesIO(HEADER + b"r\ta\t1\n"), columns=["pos1"])


def test_columns_line_without_the_required_columns():
    with pytest.raises(ParseError, match=":2: #columns has no pos2"):
        read_pairs(BytesIO(b"#a\n#columns: readID chr1 pos1 chr2\n#b\n"))


@pytest.mark.parametrize("threads", [1, 4])
def test_full_chunks_come_before_the_error(threads):
    text = HEADER + GOOD * 250 + b"oops\n" + GOOD * 250
    chunks = iter_pairs(BytesIO(text), chunk_rows=100, threads=threads, chunk_size=2000)
    assert [next(chunks)["readID"].tolist() for _ in range(2)] == [["r1"] * 100] * 2
    with pytest.raises(ParseError, match=":253:"):
        next(chunks)
