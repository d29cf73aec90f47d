import errno
import os
import random
import signal
import subprocess
import sys
from io import BytesIO

import pytest
from plain_pairs import body, by_block, by_position, contacts, spell
from support import cells, written

from strandline import Pairs, ParseError, iter_pairs, pairs, read_pairs

ORDERS = {"chr1-chr2-pos1-pos2": by_block, "chr1-pos1": by_position}


def through(operation, *texts, **options):
    out, sources = BytesIO(), list(map(BytesIO, texts))
    operation(sources if len(sources) > 1 else sources[0], out, **options)
    return out.getvalue()


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr("strandline.pairs._read.files.CHUNK_SIZE", 18_000)


@pytest.mark.parametrize("memory", ["64K", "400K", "1G"])
@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("count", [0, 1, 300, 12_000])
def test_sort_equals_pythons(count, order, memory, small_chunks, tmp_path):
    names = ["chr2", "chr10", "Zz", "!", "é", *(f"s{number}" for number in range(count // 400))]
    rows = contacts(random.Random(count), count, 2**40 if count == 300 else 3_000_000, names)
    expected = body(spell(sorted(rows, key=ORDERS[order])))
    text = through(pairs.sort, spell(rows), order=order, memory=memory, tmpdir=tmp_path, threads=3)
    assert body(text) == expected == body(written(read_pairs(BytesIO(spell(rows))).sort(order)))
    assert pairs.read_header(BytesIO(text)).sorted == order
    assert os.listdir(tmp_path) == []
    parts = spell(rows[: count // 3]), spell(rows[count // 3 :])
    assert body(through(pairs.sort, *parts, order=order, memory=memory)) == expected


def test_fields_pass_through_byte_for_byte():
    rows = [b"r\xe9\tb\t007\tb\t+9\t+\t-\t\t0.50\t", b"r\ta\t-1\tb\t2", b"r\tb\t6\tb\t2\t.\t.\tx y"]
    assert through(pairs.sort, b"\r\n".join(rows) + b"\n").splitlines()[-3:] == [
        rows[1],
        rows[2],
        rows[0],
    ]


def test_headers_of_several_inputs_are_merged_or_refused():
    one = b"#chromsize: a 5\n#genome_assembly: x\n#command: one\nr a 1 a 2 + +\n"
    other = b"#chromsize: b 7\n#chromsize: a 5\n#command: two\nr b 1 a 2 + +\n"
    header = pairs.read_header(BytesIO(through(pairs.sort, one, other)))
    assert (header.chromsizes, header.values("command")) == ({"a": 5, "b": 7}, ["one", "two"])
    assert header.shape == "whole matrix"
    for wrong, message in (
        (other.replace(b"a 5", b"a 6"), "size 6, not 5"),
        (b"#genome_assembly: y\n", "assembly is y, not x"),
        (b"r a 1 a 2 + + more\n", "its columns are"),
    ):
        with pytest.raises(ParseError, match=message):
            through(pairs.sort, one, wrong)


@pytest.mark.parametrize("shape", ["upper", "lower"])
def test_flip_equals_pythons(shape, small_chunks):
    rank = {"!": 0, "chr2": 1, "chr10": 2, "Zz": 3, "A": 4, "b": 5}
    rows, expected = contacts(random.Random(2), 2000, names=list(rank)), []
    for row in rows:
        one, other = (rank[row[1]], row[2]), (rank[row[3]], row[4])
        swapped = [row[0], *row[3:5], *row[1:3], row[6], row[5], row[7][::-1], row[9], row[8]]
        expected.append(swapped if (one > other if shape == "upper" else one < other) else row)
    text = through(pairs.flip, spell(rows), shape=shape)
    assert (
        body(text)
        == body(spell(expected))
        == body(written(read_pairs(BytesIO(spell(rows))).flip(shape)))
    )
    assert [each.rule for each in pairs.validate(BytesIO(text))] == ["names", "repeats"]


def test_flip_swaps_every_sided_column():
    names = "phase0 phase1 phase_prob00 phase_prob01 phase_prob10 align1_idx align2_idx"
    names += " pos51 pos52 S1_1 S1_2 sam1 sam2"
    text = f"#columns: readID chr1 pos1 chr2 pos2 strand1 strand2 {names}\n"
    text += "r a 9 a 1 + - 0 1 0.1 0.2 0.3 4 5 6 7 c d e f\nr a 9 a 1 +\n"
    flipped = through(pairs.flip, text.encode())
    assert body(flipped) == [
        "r a 1 a 9 - + 1 0 0.1 0.3 0.2 5 4 7 6 d c f e".replace(" ", "\t"),
        "r\ta\t1\ta\t9\t\t+",
    ]
    assert cells(read_pairs(BytesIO(text.encode())).flip()) == cells(read_pairs(BytesIO(flipped)))


@pytest.mark.parametrize("columns", ["", "strand1 strand2 pair_type mapq1 x"])
def test_flip_rejects_columns_that_it_cannot_swap(columns):
    header = f"#columns: readID chrom1 pos1 chrom2 pos2 {columns}\n".encode() * bool(columns)
    text = header + b"r1\tchr2\t900\tchr1\t100\t+\t-\tUU\t60\t3\n"
    with pytest.raises(ParseError, match="names="):
        through(pairs.flip, text)
    assert body(through(pairs.flip, text, shape="lower")) == body(text)
    names = "readID chrom1 pos1 chrom2 pos2 strand1 strand2 pair_type mapq1 mapq2".split()
    assert body(through(pairs.flip, text, names=names))[0].endswith("UU\t3\t60")


def test_table_flip_rejects_a_column_without_its_partner():
    table = read_pairs(BytesIO(spell(contacts(random.Random(1), 20))))
    with pytest.raises(ValueError, match="partner: mapq1"):
        table.drop(["mapq2"]).flip()


@pytest.mark.parametrize("header", [b"", b"#sorted: chr1-chr2-pos1-pos2\n"])
def test_flip_declares_no_order(header):
    text = header + b"r a 9 a 1 + -\n"
    assert b"#sorted" not in through(pairs.flip, text)
    assert read_pairs(BytesIO(text)).flip().header.sorted is None


def test_flip_by_a_file_of_sizes_reorders_the_header(tmp_path):
    (tmp_path / "sizes").write_text("Zz\t3000000\nchr10\t3000000\n")
    text = through(
        pairs.flip, spell([["r", "chr2", 1, "Zz", 2, "+", "-"]]), chromosomes=tmp_path / "sizes"
    )
    table = read_pairs(BytesIO(text))
    assert (table.header.chromosomes, table[0]["chrom1"]) == (["Zz", "chr10", "chr2"], "Zz")
    assert table.validate() == []


@pytest.mark.parametrize("operation", [pairs.sort, pairs.flip, pairs.convert])
def test_output_may_name_the_input_and_a_bad_row_leaves_it_alone(operation, tmp_path, small_chunks):
    path, text = tmp_path / "x.pairs", spell(contacts(random.Random(3), 3000))
    options = {"memory": "64K", "tmpdir": tmp_path} if operation is pairs.sort else {}
    path.write_bytes(text + b"r\ta\tx\tb\t2\n")
    with pytest.raises(ParseError, match=":3006:"):
        operation(path, path, **options)
    assert (os.listdir(tmp_path), path.read_bytes()[: len(text)]) == (["x.pairs"], text)
    path.write_bytes(text)
    operation(path, path, **options)
    assert sorted(read_pairs(path)["readID"]) == sorted(f"r{row}" for row in range(3000))


SORT = """
import resource, signal, sys
from strandline.cli import main
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
main(["pairs", "sort", "-", "-o", "out.pairs", "--memory", sys.argv[2], "--tmpdir", "."])
"""


@pytest.mark.parametrize(
    ("mishap", "memory", "status"),
    [
        ("full", "64K", 1),
        ("full", "1G", 1),
        (signal.SIGINT, "64K", 130),
        (signal.SIGTERM, "64K", 143),
        (signal.SIGKILL, "64K", -9),
    ],
)
def test_mishap_leaves_the_earlier_file_and_no_spill(mishap, memory, status, tmp_path):
    (tmp_path / "out.pairs").write_text("earlier")
    command = [sys.executable, "-c", SORT, str(10**5 if mishap == "full" else 10**9), memory]
    text = spell([]) + b"r\ta\t1\tb\t2\t+\t-\tUU\t1\t1\n" * 300_000
    with subprocess.Popen(
        command, cwd=tmp_path, stdin=subprocess.PIPE, stderr=subprocess.PIPE
    ) as child:
        if mishap != "full":
            child.stdin.write(text)  # Returns only when most of it has been read.
            child.stdin.flush()
            child.send_signal(mishap)
        message = child.communicate(text if mishap == "full" else None)[1].decode()
    assert (child.returncode, (tmp_path / "out.pairs").read_text()) == (status, "earlier")
    assert os.strerror(errno.EFBIG) in message if mishap == "full" else message == ""
    assert mishap == signal.SIGKILL or os.listdir(tmp_path) == ["out.pairs"]


def test_short_chunks_under_a_long_header_flip_and_sort_as_the_whole_does():
    names = [f"s{number}" for number in range(600)]
    rows = contacts(random.Random(1), 400, names=[*names[::9], "!", "unlisted", "Unlisted"])
    text = "".join(f"#chromsize: {name} 9\n" for name in names).encode() + spell(rows)
    chunks = list(iter_pairs(BytesIO(text), chunk_rows=20))
    flipped = Pairs.concat(chunk.flip() for chunk in chunks)
    assert cells(flipped) == cells(read_pairs(BytesIO(text)).flip())
    assert body(written(chunks[-1].sort())) == body(spell(sorted(rows[-20:], key=by_block)))
