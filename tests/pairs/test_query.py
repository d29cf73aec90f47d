"""Indexes and queries, against a filter over all rows."""

import gzip
import os
import random
import shutil
import zlib
from io import BytesIO
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_pairs import by_block, by_position, contacts, spell
from strategies import scale_examples, seeds, sizes
from support import BGZF_END, bgzf, cells, corpus, framed, run, written

from strandline import FormatWarning, Pairs, ParseError, pairs, read_pairs
from strandline.pairs._cluster.partitions import split_files
from strandline.pairs._read.index import fitting
from strandline.pairs._read.index.fingerprint import Fingerprint

NAMES = ["chr2", "chr10", "Zz", "!"]


def stored(tmp_path, rows, block=3000, line_end=b"\n"):
    path = tmp_path / "x.pairs.gz"
    path.write_bytes(bgzf(spell(rows).replace(b"\n", line_end), block))
    return path


@pytest.mark.parametrize(
    ("kind", "chromosome_sizes"),
    [*((kind, [100_000, 9_000_000]) for kind in ("pairix", "tabix", None)), ("pairix", [2**33])],
    ids=["pairix", "tabix", "no index", "pairix over 32 bits"],
)
@scale_examples(0.2)
@given(
    seed=seeds,
    row_count=sizes(100, 1500),
    block_size=st.sampled_from([3000, 40, 65280]),
    line_end=st.sampled_from([b"\n", b"\r\n"]),
    choices=st.data(),
)
def test_query_equals_a_filter(
    kind, chromosome_sizes, seed, row_count, block_size, line_end, choices, tmp_path_factory
):
    rng, size = random.Random(seed), choices.draw(st.sampled_from(chromosome_sizes), label="size")
    rows = sorted(contacts(rng, row_count, size), key=by_position if kind == "tabix" else by_block)
    path = stored(tmp_path_factory.mktemp("query"), rows, block_size, line_end)
    if size == 2**33:
        with pytest.warns(FormatWarning, match="pairix itself may miss"):
            pairs.index(path)
    elif kind:
        pairs.index(path, kind=kind)

    def side():
        edges = sorted(
            min(max(rng.choice(rows)[2] + rng.choice([-1, 0, 0, 1]), 0), size) for _ in range(2)
        )
        name = rng.choice([*sorted({row[1] for row in rows} & set(NAMES)), "*"])
        return rng.choice([(name, *edges)] * 2 + [(name, 0, size), (name, edges[0], size)])

    def holds(side, name, position):
        return side[0] in ("*", name) and max(side[1], 1) <= max(position, 1) <= side[2]

    with pairs.open_indexed(path, threads=3) as file:
        assert (file.index_path is None) == (kind is None)
        for _ in range(40 if kind else 8):
            one, other, both = side(), side(), rng.random() < 0.3
            expected = [
                row[0]
                for row in rows
                if (holds(one, *row[1:3]) and holds(other, *row[3:5]))
                or (both and holds(other, *row[1:3]) and holds(one, *row[3:5]))
            ]
            text = "{}:{:,}-{}|{}:{}-{}".format(*one, *other)
            assert file.query(text, both=both)["readID"].tolist() == expected, (text, both)
            assert cells(file.query(one + other, both=both, columns=["readID"])) == {
                "readID": expected
            }


@pytest.mark.filterwarnings("ignore:.*(pairix itself|for pairix):strandline.FormatWarning")
@pytest.mark.parametrize(
    ("path", "expected"), [p for p in corpus("pairs") if "queries" in (p.values[1] or ["queries"])]
)
def test_corpus_queries_and_indexes(path, expected, tmp_path):
    copy = shutil.copyfile(path, tmp_path / path.name)
    for source in (path, copy):
        with pairs.open_indexed(source) as file:
            assert (file.index_path is not None) == (source == path)
            assert {
                region: len(file.query(region, both=False)) for region in expected["queries"]
            } == expected["queries"]
    pairs.index(copy)
    with pairs.open_indexed(path) as theirs, pairs.open_indexed(copy) as ours:
        assert (ours.blocks, ours._index.lines) == (theirs.blocks, theirs._index.lines)
        assert ours._index.end == theirs._index.end
    for region, count in expected["queries"].items():
        assert len(read_pairs(copy, region=region, both=False)) == count


ROWS = [
    ["a", "chr2", 5, "chr2", 9, "+", "+"],
    ["b", "chr2", 7, "chr2", 70_000, "+", "+"],
    ["c", "chr2", 70_000, "chr10", 3, "+", "+"],
]


@pytest.mark.parametrize("kind", ["pairix", "tabix", None])
@pytest.mark.parametrize(
    ("region", "options", "expected"),
    [
        ("chr2", {}, "ab"),
        ("chr2:1-100", {}, "a"),
        ("chr2:6 | chr2", {"both": False}, "b"),
        ("*|*", {}, "abc"),
        ("chr10|chr2", {"both": False}, ""),
        ("chr10|chr2", {"autoflip": True}, "c"),
        ("chr2:9-9|chr2:5-5", {"autoflip": True, "both": False}, ""),
        ("chr2:70,000-70,000|*", {"both": True}, "bc"),
        (("chr2", "chr10"), {}, "c"),
        (("chr2", 5, 9), {}, "a"),
        ((("chr2", 6, None), "*"), {"both": False}, "bc"),
        (["chr2|chr10", "chr2"], {}, "cab"),
        ([], {}, ""),
    ],
)
def test_syntax(region, options, expected, kind, tmp_path):
    path = stored(tmp_path, ROWS)
    if kind:
        pairs.index(path, kind=kind)
    with pairs.open_indexed(path) as file:
        assert "".join(file.query(region, **options)["readID"]) == expected


def test_bad_regions(tmp_path):
    for region, error in (
        ("chr2:1..5", ValueError),
        ("", ValueError),
        (("chr2",), TypeError),
        ((2, 2), TypeError),
    ):
        with pytest.raises(error):
            read_pairs(stored(tmp_path, ROWS), region=region)


def test_names_with_the_separator_or_a_colon(tmp_path):
    path = stored(tmp_path, [["a", "gi|1|", 5, "HLA:01", 9, "+", "+"]])
    with pytest.warns(FormatWarning, match=r"must use '\^'"):
        pairs.index(path)
    for region in ("gi|1|^HLA:01", "gi|1|:5-5|HLA:01:9-9", "*|HLA:01", "gi|1||*"):
        assert len(read_pairs(path, region=region)) == 1


@pytest.mark.parametrize(
    ("rows", "line", "message"),
    [
        ([ROWS[1], ROWS[0]], 7, "at chr2 5 chr2 9, the position falls"),
        ([ROWS[0], ROWS[2], ROWS[1]], 8, "its block began earlier"),
    ],
)
def test_row_that_breaks_the_order_is_named(rows, line, message, tmp_path):
    with pytest.raises(ParseError, match=message) as caught:
        pairs.index(stored(tmp_path, rows))
    assert (caught.value.line, os.listdir(tmp_path)) == (line, ["x.pairs.gz"])


def test_what_cannot_be_indexed(tmp_path):
    with pytest.raises(ParseError, match=r"limit of a \.tbi"):
        pairs.index(stored(tmp_path, [["a", "c", 2**29 + 1, "c", 1, "+", "+"]]), kind="tabix")
    (tmp_path / "y").write_bytes(gzip.compress(spell(ROWS)))
    with pytest.raises(ParseError, match="only BGZF"):
        pairs.index(tmp_path / "y")


def test_file_without_rows_or_a_last_line_end(tmp_path):
    path = stored(tmp_path, [])
    pairs.index(path)
    assert len(read_pairs(path, region="chr2")) == 0
    path.write_bytes(bgzf(spell(ROWS)[:-1]))
    pairs.index(path)
    assert read_pairs(path, region="chr2|*")["strand2"].tolist() == ["+"] * 3


def write_uncompressed_bgzf(path, rows):
    """Rows of equal lengths then give files of equal sizes, with their blocks at equal offsets."""
    text = spell(rows)
    payloads = (text[start : start + 100] for start in range(0, len(text), 100))
    blocks = (framed(zlib.compress(payload, 0, wbits=-15), payload) for payload in payloads)
    path.write_bytes(b"".join(blocks) + BGZF_END)


def remove_fingerprint(index_path):
    with gzip.open(index_path) as file:
        data = file.read()
    Path(index_path).write_bytes(bgzf(data[: -len(Fingerprint(0, 0, b"", b"").to_bytes())]))


OLD_ROWS = [
    ["r0", "chr2", 100_000, "chr2", 900_000, "+", "-"],
    ["r1", "chr2", 200_000, "chr2", 900_000, "+", "-"],
    *(["r2", "chr3", 300_000, "chr3", 900_000, "+", "-"] for _ in range(200)),
]


@pytest.mark.parametrize("kind", ["pairix", "tabix", "csi"])
@pytest.mark.parametrize(
    ("has_fingerprint", "is_large", "keeps_mtime"),
    [(True, False, True), (True, True, False), (False, False, True), (False, True, False)],
)
@pytest.mark.parametrize("changed_row", [["chr2", 200_000, "chr2"], ["chr2", 700_000, "chr2"]])
def test_index_of_an_edited_file_is_not_used(
    kind, has_fingerprint, is_large, keeps_mtime, changed_row, tmp_path, monkeypatch
):
    monkeypatch.setattr("strandline.pairs._cluster.partitions._MARGIN", 0)
    if is_large:
        monkeypatch.setattr(fitting, "_MAX_SMALL_LOCAL_BYTES", 0)
    write_uncompressed_bgzf(path := tmp_path / "x.pairs.gz", OLD_ROWS)
    index_path, mtime_ns = pairs.index(path, kind=kind), path.stat().st_mtime_ns
    if not has_fingerprint:
        remove_fingerprint(index_path)
    os.utime(path, ns=(mtime_ns + 10**10,) * 2)  # As after a copy, in which the index came first.
    with pairs.open_indexed(path) as file:
        assert file.index_path == index_path
    rows = [*OLD_ROWS[:2], ["r2", *changed_row, 900_000, "+", "-"], *OLD_ROWS[3:]]
    write_uncompressed_bgzf(path, rows)
    os.utime(path, ns=(mtime_ns + 10**10 * (not keeps_mtime),) * 2)
    with pytest.warns(FormatWarning, match="does not match the file"):
        assert read_pairs(path, region="chr2")["readID"].tolist() == ["r0", "r1", "r2"]
    assert len(read_pairs(path, where="chrom1 == 'chr2'")) == 3
    assert len(split_files(path, None, 500, False, "chrom1 == 'chr2'")[1][0]) == len(
        split_files(path, None, 500, False, None)[1][0]
    )


@pytest.mark.parametrize("kind", ["pairix", "tabix"])
def test_indexed_file_without_an_end_marker_is_truncated(kind, tmp_path):
    path = stored(tmp_path, ROWS)
    path.write_bytes(path.read_bytes().removesuffix(BGZF_END))
    pairs.index(path, kind=kind, allow_truncated=True)
    for options in ({"region": "chr2"}, {"where": "chrom1 == 'chr2' and pos1 < 9"}):
        with pytest.raises(ParseError, match=r"truncated.*allow_truncated"):
            read_pairs(path, **options)
        assert len(read_pairs(path, allow_truncated=True, **options)) == 2


def test_stored_index_with_a_fingerprint():
    path = Path(__file__).parents[1] / "stored" / "0.9" / "indexed.pairs.gz"
    with pairs.open_indexed(path) as file:
        assert (file.index_path, file._index.fingerprint.size) == (
            f"{path}.px2",
            path.stat().st_size,
        )
        assert file.query("chr2|chr10")["pos1"].tolist() == [70_000]
        assert file.query("chr2")["readID"].tolist() == ["a", "b"]


def test_separator_needs_a_pairix_index(tmp_path):
    with pytest.raises(ValueError, match="only to a pairix index"):
        pairs.index(stored(tmp_path, ROWS), kind="tabix", separator="^")


@pytest.mark.parametrize("words", ["-H chr2", "-l -n", "-W -a", "-n --no-both", "-l -h", "-n chr2"])
def test_query_rejects_options_without_effect(words, tmp_path):
    result = run("pairs", "query", stored(tmp_path, ROWS), *words.split())
    assert (result.exit_code, "cannot be combined" in result.stderr) == (2, True)


def test_stale_and_damaged_indexes(tmp_path):
    index = pairs.index(path := stored(tmp_path, ROWS[:2]))
    stored(tmp_path, ROWS)
    with pytest.warns(FormatWarning, match="does not match.*scanned"):
        assert len(read_pairs(path, region="chr2|*")) == 3
    remove_fingerprint(pairs.index(path))
    with gzip.open(index) as file:
        whole = file.read()
    for damaged in (whole[:7], whole[:30], whole[: len(whole) // 2], whole[:-1], b"PX2.001\x01"):
        with open(index, "wb") as file:
            file.write(bgzf(damaged))
        with pytest.raises(ParseError, match="make a new one"):
            pairs.open_indexed(path)


@pytest.mark.parametrize("largest", [2**29, 2**29 + 1, 2**33])
def test_csi(largest, tmp_path):
    """Each side reads the other's index, where htslib can count so far."""
    pysam, rng = pytest.importorskip("pysam"), random.Random(largest)
    rows = {"chrom1": ["a"] * 3000 + ["b"] * 3000, "chrom2": ["b"] * 6000, "pos2": [1] * 6000}
    rows["pos1"] = [*sorted(rng.randint(1, largest) for _ in range(2999)), largest] * 2
    table, path = Pairs(rows), tmp_path / "x.pairs.gz"
    pairs.sort(BytesIO(written(table)), path, order="chr1-pos1")
    made = pairs.index(path)
    assert made == f"{path}.{'tbi' if largest == 2**29 else 'csi'}"
    os.remove(made)
    spans = [sorted(rng.choices(rows["pos1"], k=2)) for _ in range(20)] + [[largest, largest]]
    expected = [[at for at in rows["pos1"][:3000] if low <= at <= high] for low, high in spans]

    def ours():
        with pairs.open_indexed(path) as indexed:
            assert indexed.index_path == f"{path}.csi"
            return [
                indexed.query(f"b:{low}-{high}|*", both=False)["pos1"].tolist()
                for low, high in spans
            ]

    pairs.index(path, kind="csi")
    assert ours() == expected
    if largest < 2**31:
        with pysam.TabixFile(str(path), index=f"{path}.csi") as theirs:
            found = [
                [int(line.split()[2]) for line in theirs.fetch("b", low - 1, high)]
                for low, high in spans
            ]
        assert found == expected
    pysam.tabix_index(str(path), force=True, seq_col=1, start_col=2, end_col=2, csi=True)
    assert ours() == expected
