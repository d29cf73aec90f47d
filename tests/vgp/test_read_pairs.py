"""A P line and the two reads after it stay together."""

from io import BytesIO

import pytest
from plain_vgp import body_of
from support import written

from strandline import FormatWarning, iter_vgp, read_vgp

PAIRS = [
    "P first\nS 1 a\nQ 1 A\nS 2 cc\nQ 2 BB\n",
    "P second\nS 1 g\nQ 1 C\nS 1 t\nQ 1 D\n",
    "P third\nS 2 ac\nQ 2 EE\nS 1 g\nQ 1 F\n",
]
READS = "~ O S 1 3 DNA\n~ D Q 1 6 STRING\n"
HEADERS = [
    "1 3 seq 1 0\n2 3 irp\n",
    f"1 3 seq 2 1\n2 3 irp\n~ D P 0\n{READS}",
    f"1 3 seq 2 1\n2 3 irp\n~ O P 0\n{READS}",
    f"1 3 seq 2 1\n2 3 irp\n~ O P 0\n~ G S 0\n{READS}",
]


def load(text):
    return read_vgp(BytesIO(text.encode()))


def body(data):
    return body_of(written(data)).decode()


@pytest.mark.parametrize("header", HEADERS)
def test_pairs_are_selected_whole(header):
    data = load(header + "".join(PAIRS))
    for chosen in (data.select("P", [0, 2]), data.select("S", [0, 1, 4, 5])):
        assert body(chosen) == PAIRS[0] + PAIRS[2]
        assert (chosen["Q"]["owner"].tolist(), chosen.validate()) == ([0, 1, 2, 3], [])
    assert body(data.select("P", 1)) == PAIRS[1]
    assert body(data.select("S", [])) == ""
    with pytest.warns(FormatWarning, match="the mates of 1 read stay too"):
        assert body(data.select("S", [0, 1, 3])) == PAIRS[0] + PAIRS[1]


@pytest.mark.parametrize("header", HEADERS)
@pytest.mark.parametrize("chunk_lines", [1, 2, 4, 5])
def test_chunks_part_no_pair(header, chunk_lines):
    chunks = iter_vgp(BytesIO((header + "".join(PAIRS)).encode()), chunk_lines=chunk_lines)
    assert [body(chunk.select("P", [0])) for chunk in chunks] == PAIRS


def test_groups_count_the_reads_that_are_left():
    data = load(f"1 3 seq 1 0\n2 3 10x\ng 4 1 x\n{PAIRS[0]}{PAIRS[1]}g 2 1 y\n{PAIRS[2]}")
    assert body(data.select("P", [1])) == f"g 2 1 x\n{PAIRS[1]}g 0 1 y\n"


def test_without_a_subtype_reads_may_be_single():
    data = load("1 3 seq 1 0\nS 1 a\nP\nS 1 c\nS 1 g\nS 1 t\n")
    assert body(data.select("P", [])) == "S 1 a\nS 1 t\n"
    assert body(data.select("S", [1, 2])) == "P\nS 1 c\nS 1 g\n"
    assert body(data.select("S", [1, 3])) == "S 1 c\nS 1 t\n"
