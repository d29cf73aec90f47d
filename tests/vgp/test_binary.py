"""The binary form byte by byte: what is written, older versions, and damage."""

import struct
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from plain_vgp import rows_of
from support import written

from strandline import FormatWarning, Lists, ParseError, Vgp, read_vgp, vgp

SCHEMA = vgp.Schema("P 3 tst\nO S 1 3 DNA\nD T 1 8 INT_LIST\nD V 1 3 INT\n")
OLD = b"~ G g 1 3 INT\n~ O S 1 3 DNA\n"


def frame(data, footer=b"", head=None):
    head = (head or b"1 3 tst 2 1\n~ O S 1 3 DNA\n~ D T 1 8 INT_LIST\n~ D V 1 3 INT\n") + b"$ 0\n"
    offset = struct.pack("<q", len(head) + len(data) + 1)
    return BytesIO(head + data + b"\n" + footer + b"^\n" + offset)


def test_bytes_of_lines():
    tables = {"S": [["acgtc"]], "T": [[[100, 98, 300]]], "V": [[63, -64, 64, 8192, -65, -65536]]}
    tables = {letter: {"field1": column} for letter, [column] in tables.items()}
    stored = written(Vgp(SCHEMA, tables, order="STVVVVVV"), binary=True)
    lines = "A5454AE401 A6432064 02FEFFCA00 AA7F AAC0 AA2040 AA010020 AA81BFFF AA810000"
    assert stored.split(b"$ 0\n")[1].startswith(bytes.fromhex(lines) + b"\n# S 1\n@ S 5\n+ S 5\n")


def test_forms_that_only_other_writers_use():
    lines = bytes.fromhex("A442") + b"Nn" + b"V 7 ascii\n" + bytes.fromhex("A74145 EE EC41") + b"x"
    lines += bytes.fromhex("A7434001 58 FF0102")  # Marked as coded, and stored as it is.
    data = read_vgp(frame(lines))
    assert rows_of(data) == {"S": [("Nn",)], "T": [([5], 0), ([0, 1, 3], 0)], "V": [(7, 0)]}
    assert data.comments["text"].tolist() == ["ascii", "x"]


@pytest.mark.parametrize(
    ("version", "date", "index", "sizes", "last_byte", "bases"),
    [
        ("2 0", "2024-05-01", "EA", "EC", "01", "acgtc"),
        ("1 1", "2023-07-18", "D4", "D8", "01", "acgtc"),
        ("1 1", "2023-07-18", "D4", "D8", "40", "tgcac"),
        ("1 1", "2023-07-18", "D4", "D8", "00", "acgta"),
        ("1 1", "Mon Feb  1 10:00:00 2021", "D4", "D8", "00", "tgcaa"),
    ],
)
def test_older_versions(version, date, index, sizes, last_byte, bases):
    head = f"1 3 seq {version}\n! 4 1 p 1 v 1 c {len(date)} {date}\n".encode() + OLD
    lines = bytes.fromhex(f"C040 A5454AE4{last_byte}")
    offset = struct.pack(">H", 0x2000 + len(head) + 6)
    footer = b"# S 1\n" + bytes.fromhex(f"{index}41") + offset + bytes.fromhex(f"{sizes}42400101")
    assert rows_of(read_vgp(frame(lines, footer, head))) == {"g": [(1,)], "S": [(bases, 0)]}
    with vgp.open_indexed(frame(lines, footer, head)) as file:
        assert file.objects("S", 0)["S"]["seq"].tolist() == [bases]


def test_versions_that_are_refused():
    head = b"1 3 seq 1 1\n! 4 1 p 1 v 1 c 10 2020-06-01\n" + OLD
    with pytest.raises(ParseError, match=r"binary version 1\.1 from before October 2020"):
        read_vgp(frame(b"", head=head))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("AA00", "byte 64: corrupt data: no number starts with byte 0x00"),
        ("80", "byte 63: corrupt data: no line of the schema"),
        ("A6 05 0090CD792F08 40 01 0000", "byte 63: .* goes past the end"),
        ("A5 05 0090CD792F08 05 00209BF35E10", "byte 63: .* goes past the end"),
        ("A6 07 FFFFFFFFFFFFFF7F 40", "impossible length"),
        ("A7 05 0090CD792F08 40 01 48 00", "does not decode"),
        ("A6 42 40 09", "items of 9 bytes"),
        ("A7 42 40 01 48 00", "no code table"),
        ("A5 44 4A 00 00", "does not decode"),
    ],
)
def test_damaged_lines(lines, message):
    with pytest.raises(ParseError, match=message):
        read_vgp(frame(bytes.fromhex(lines)))


@pytest.fixture(scope="module")
def coded():
    steps = np.random.default_rng(1).poisson(3, 300_000)
    lists = Lists.from_offsets(steps, np.arange(0, len(steps) + 1, 100))
    tables = {"S": {"field1": ["ac"] * len(lists)}, "T": {"field1": lists}}
    return steps, written(Vgp(SCHEMA, tables), binary=True)


def test_coding_shrinks_lists(coded):
    steps, stored = coded
    assert len(stored) < 0.75 * len(steps)
    assert np.array_equal(read_vgp(BytesIO(stored))["T"]["field1"].values, steps)
    assert vgp.read_header(BytesIO(stored)).declared["+ T"] == len(steps)


def test_every_cut_is_an_error():
    stored = written(Vgp(SCHEMA, {"S": {"x": ["acgt"] * 3}}), binary=True)
    for size in range(stored.index(b"$ 0\n") + 3, len(stored)):
        with pytest.raises(ParseError, match=r"byte \d+: .*truncated"):
            read_vgp(BytesIO(stored[:size]))


@pytest.mark.parametrize("offset", [-1, 0, 300, 2**40])
def test_bad_footer_offset(coded, offset):
    with pytest.raises(ParseError, match=r"byte \d+: (bad footer offset|corrupt footer)"):
        read_vgp(BytesIO(coded[1][:-8] + struct.pack("<q", offset)))


def test_damaged_code_table(coded):
    stored = coded[1]
    table = stored.rindex(b"\xe8T") + 4
    for place, value in ((9, 1), (9, 13), (0, 1), (10, 0xFF), (5, 30)):
        damaged = bytearray(stored)
        damaged[table + place] = value
        with pytest.raises(ParseError, match=r"byte \d+: corrupt Huffman code table"):
            read_vgp(BytesIO(damaged))


def test_index_that_points_into_a_line(coded):
    damaged = bytearray(coded[1])
    damaged[damaged.rindex(b"\xeaS") + 5] += 1  # The first offset, from which all others count.
    with pytest.raises(ParseError, match="index"):
        read_vgp(BytesIO(damaged), chunk_size=50_000)
    with vgp.open_indexed(BytesIO(damaged)) as file, pytest.raises(ParseError, match="corrupt"):
        file.objects("S", 7)


def test_objects_are_read_without_the_rest(coded):
    steps, stored = coded
    damaged = bytearray(stored)
    damaged[5000:9000] = bytes(4000)
    with vgp.open_indexed(BytesIO(damaged)) as file:
        assert file.count("S") == 3000
        last = file.objects("S", [-1, 0])["T"]
        with pytest.raises(IndexError):
            file.objects("S", 3000)
    assert last["field1"].tolist() == [steps[:100].tolist(), steps[-100:].tolist()]
    assert last["owner"].tolist() == [0, 1]


def test_binary_dna_keeps_every_letter():
    sequences = ["acgtc", "acgtaNNGt", "", "ACGT", "tt"]
    stored = written(Vgp(SCHEMA, {"S": {"field1": sequences}}), binary=True)
    assert bytes.fromhex("A5454AE401 A449") + b"acgtaNNGt" in stored
    assert read_vgp(BytesIO(stored))["S"]["field1"].tolist() == sequences
    with vgp.open_indexed(BytesIO(stored)) as file:
        assert file.objects("S", 3)["S"]["field1"].tolist() == ["ACGT"]


def test_binary_dna_of_release_0_9_opens():
    records = vgp.sequences(Path(__file__).parents[1] / "stored" / "0.9" / "mixed_case.1seq")
    assert records["sequence"].tolist() == ["ACGTNNNNacgtRY", "acgtc"]


def test_unknown_order_of_packed_bases_is_an_error():
    file = frame(bytes.fromhex("A54448E4"), b"# S 1\n+ S 4\n", b"1 3 seq 1 1\n" + OLD)
    with pytest.raises(ParseError, match="the order of its packed bases"):
        read_vgp(file)


def test_truncated_file_gives_the_objects_before_the_first_coded_list(coded):
    steps, stored = coded
    prefix = stored[: len(stored) * 3 // 4]
    with pytest.warns(FormatWarning, match="Huffman code of its T lines was in the footer"):
        data = read_vgp(BytesIO(prefix), allow_truncated=True, chunk_size=40_000, threads=2)
    assert len(data["S"]) == len(data["T"]) == 1011
    assert np.array_equal(data["T"]["field1"].values, steps[:101_100])
    assert 1011 < len(read_vgp(BytesIO(prefix), allow_truncated=True, lines="S")["S"]) < 3000


def test_codes_of_a_truncated_footer_are_used(coded):
    steps, stored = coded
    data = read_vgp(BytesIO(stored[:-3]), allow_truncated=True)
    assert np.array_equal(data["T"]["field1"].values, steps)
