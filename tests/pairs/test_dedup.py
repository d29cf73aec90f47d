import gzip
import os
import random
import subprocess
import sys
from io import BytesIO

import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_pairs import body
from plain_steps import crowded, lines_of, parents, sam_record, text_of, with_sam
from strategies import seeds, sizes
from support import Trickle, run

from strandline import ParseError, pairs, read_pairs
from strandline.pairs._steps import deduplicating
from strandline.streams import backlog


def row(name, pos1, pos2, *more, strands="+-", kind="UU"):
    return [name, "chr2", pos1, "chr2", pos2, *strands, kind, *more]


def kept(rows, extra="", **options):
    pairs.dedup(BytesIO(text_of(rows, extra)), out := BytesIO(), **options)
    return [line.split("\t")[0] for line in body(out.getvalue())]


@pytest.mark.parametrize(
    ("backend", "expected"), [("scipy", "a"), ("sklearn", "a"), ("cython", "ac")]
)
def test_a_chain(backend, expected):
    rows = [row(name, at, 900) for name, at in zip("abc", (100, 103, 106), strict=True)]
    assert kept(rows, backend=backend) == list(expected)


def test_mismatch_method_and_strands():
    rows = [row("a", 100, 900), row("b", 100, 900, strands="++"), row("c", 102, 902)]
    assert kept(rows) == ["a", "b"]
    assert kept(rows, method="sum") == kept(rows, max_mismatch=1) == ["a", "b", "c"]
    assert kept(rows, method="sum", max_mismatch=4) == ["a", "b"]


def test_a_later_row_joins_two_families():
    rows = [row("a", 100, 900), row("b", 100, 906), row("c", 101, 903)]
    assert (kept(rows), kept(rows, backend="cython")) == (["a"], ["a", "b"])


def test_positions_at_the_ends_of_64_bits():
    most = 2**63 - 1
    rows = [
        row("a", -most, -most),
        row("b", -most, most),
        row("c", most - 1, most),
        row("d", most, most),
    ]
    assert kept(rows) == kept(rows, max_mismatch=10**18, method="sum") == ["a", "b", "c"]


@given(
    seed=seeds,
    row_count=sizes(1, 600),
    width=st.sampled_from([1, 12, 60, 200]),
    height=st.sampled_from([1, 12, 60]),
    chunk_bytes=st.sampled_from([300, 2000, 20_000, 1 << 20]),
    method=st.sampled_from(["max", "sum"]),
    backend=st.sampled_from(["scipy", "scipy", "cython"]),
    limit=st.sampled_from([0, 1, 3, 3, 10]),
    by_cell=st.booleans(),
    threads=st.sampled_from([1, 3]),
)
def test_equals_the_plain_rule_wherever_chunks_end(
    seed, row_count, width, height, chunk_bytes, method, backend, limit, by_cell, threads
):
    rows = crowded(random.Random(seed), row_count, width, height)
    rule = {"method": method, "backend": backend}
    outputs = {name: BytesIO() for name in ("destination", "output_dups", "output_unmapped")}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(deduplicating, "_CHUNK_BYTES", chunk_bytes)
        pairs.dedup(
            BytesIO(text_of(rows, "cell")),
            **outputs,
            **rule,
            max_mismatch=limit,
            extra_col_pairs=["cell"] * by_cell,
            keep_parent_id=True,
            threads=threads,
        )
    found = list(enumerate(parents(rows, limit, equal=[8] * by_cell, **rule)))
    expected = [
        [rows[at] for at, parent in found if parent == at],
        [
            [*rows[at][:7], "DD", rows[at][8], rows[parent][0]]
            for at, parent in found
            if parent not in (at, None)
        ],
        [rows[at] for at, parent in found if parent is None],
    ]
    assert [body(out.getvalue()) for out in outputs.values()] == list(map(lines_of, expected))


@pytest.mark.parametrize("is_joined", [True, False])
def test_rows_wait_on_disk_while_a_long_chain_is_undecided(is_joined, monkeypatch, tmp_path):
    """Three stripes, which are joined only by the last rows, and from the last one on."""
    spills, spill_file = [], backlog.spill_file
    monkeypatch.setattr(
        backlog, "spill_file", lambda folder: spills.append(folder) or spill_file(folder)
    )
    monkeypatch.setattr(deduplicating, "_CHUNK_BYTES", 2000)
    rows = [row(f"{at}-{pos2}", at, pos2) for at in range(1, 300) for pos2 in (900, 906, 912)]
    rows += [
        row("x", 300, 909),
        *(row("y", at, pos2) for at in range(301, 340) for pos2 in (900, 906)),
    ]
    rows += [row("z", 340, 903)] * is_joined
    options = {"output_dups": (dups := BytesIO()), "keep_parent_id": True, "tmpdir": tmp_path}
    firsts = ["1-900"] if is_joined else ["1-900", "1-906"]
    assert kept(rows, **options) == firsts
    assert sorted({line.split("\t")[-1] for line in body(dups.getvalue())}) == firsts
    assert set(spills) == {tmp_path}


@pytest.mark.parametrize("backend", ["scipy", "cython"])
def test_many_rows_at_one_position(backend):
    """Comparing each with each would not end."""
    rows = [row("a", 5, 900)] * 150_000 + [row("b", 5, 1000 + 4 * at) for at in range(150_000)]
    assert len(kept(rows, backend=backend)) == 150_001


def test_each_column_of_a_pair_must_be_equal():
    cells = [("a", "x", "y"), ("b", "y", "x"), ("c", "x", "y"), ("d", "xy", ""), ("e", "x", "z")]
    rows = [row(name, 100, 900, *two) for name, *two in cells]
    assert kept(rows, "A B", extra_col_pairs=[("A", "B")]) == ["a", "b", "d", "e"]
    assert (
        kept(rows, "A B", extra_col_pairs=[("8", "8")])
        == kept(rows, "A B", extra_col_pairs="A")
        == ["a", "b", "d"]
    )
    with pytest.raises(ValueError, match="no column 'C'"):
        kept(rows, "A B", extra_col_pairs=["C"])


def test_fields_pass_through():
    rows = [
        row("NA", "+100", "0900", "007", ""),
        row("b", 100, 900, "1.50"),
        row("c", 200, 900, "", ""),
    ]
    pairs.dedup(BytesIO(text_of(rows, "x y")), out := BytesIO(), output_dups=out, mark_dups=False)
    assert out.getvalue() == text_of(rows, "x y")
    pairs.dedup(
        BytesIO(text_of(rows, "x y")), out := BytesIO(), output_dups="-", keep_parent_id=True
    )
    assert [line.split("\t")[7:] for line in body(out.getvalue())] == [
        ["UU", "007", "", "NA"],
        ["DD", "1.50", "", "NA"],
        ["UU", "", "", "c"],
    ]
    assert pairs.read_header(BytesIO(out.getvalue())).columns[-3:] == ["x", "y", "parent_readID"]


def test_sam_text_is_marked():
    rows = with_sam(
        [row("a", 100, 900), row("b", 100, 900), row("c", 100, 900), row("d", 100, 900)]
    )
    pairs.dedup(BytesIO(text_of(rows, "sam1 sam2")), BytesIO(), output_dups=(dups := BytesIO()))
    found = [line.split("\t")[7:] for line in dups.getvalue().decode().split("\n")[-4:-1]]
    first = "\x19NEXT_SAM\x19".join(sam_record("b", flag, "DD") for flag in (1089, 3137))
    assert (found[0], found[2][2]) == (["DD", first, sam_record("b", 1153, "DD")], ".")
    rows[2][9] = sam_record("c", "x")
    with pytest.raises(ParseError, match=r":12: sam2 has a SAM record whose FLAG is not valid"):
        pairs.dedup(BytesIO(text_of(rows, "sam1 sam2")), BytesIO(), output_dups=BytesIO())


def test_statistics_are_of_all_rows(tmp_path):
    rows = crowded(random.Random(1), 500)
    everything = {"output_dups": "-", "output_unmapped": "-", "output_stats": tmp_path / "x.stats"}
    pairs.dedup(BytesIO(text_of(rows, "cell")), tmp_path / "x.pairs.gz", **everything)
    saved, counted = pairs.Stats.read(tmp_path / "x.stats"), pairs.stats(tmp_path / "x.pairs.gz")
    assert (
        saved["total_dups"]
        == sum(parent not in (at, None) for at, parent in enumerate(parents(rows)))
        > 0
    )
    assert dict(saved) == {key: counted[key] for key in saved}
    assert read_pairs(tmp_path / "x.pairs.gz")["readID"].tolist() == [each[0] for each in rows]
    assert pairs.validate(tmp_path / "x.pairs.gz") == []


@pytest.mark.parametrize("size", [200, 1 << 20])
@pytest.mark.parametrize(
    ("last", "cause"),
    [
        (["c", "chr10", 4, "chr10", 9, "+", "+", "UU"], "at chr10 4 chr10 9, the position falls"),
        (["c", "chr10", 5, "chr10", 8, "+", "+", "UU"], "at chr10 5 chr10 8, the position falls"),
        (row("c", 700, 900), "its block began earlier"),
    ],
)
def test_disorder_names_its_line_and_leaves_no_output(last, cause, size, tmp_path, monkeypatch):
    monkeypatch.setattr(deduplicating, "_CHUNK_BYTES", size)
    rows = [row("a", 100, 900), ["b", "chr10", 5, "chr10", 9, "+", "+", "UU"], last]
    (tmp_path / "old.stats").write_text("earlier")
    outputs = {"output_dups": tmp_path / "d.pairs", "output_stats": tmp_path / "old.stats"}
    with pytest.raises(ParseError, match=f":12: this row is out of order: {cause}"):
        pairs.dedup(BytesIO(text_of(rows)), tmp_path / "x.pairs.gz", **outputs)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_an_output_that_fails_at_its_end_takes_the_others_along(tmp_path):
    with pytest.raises(OSError, match="No space"):
        pairs.dedup(
            BytesIO(text_of([row("a", 1, 9)] * 2)),
            tmp_path / "x.pairs",
            output_dups=tmp_path / "d.pairs.gz",
            output_stats="/dev/full",
        )
    assert os.listdir(tmp_path) == []


def test_a_reader_that_leaves_is_a_failure_if_other_outputs_are_lost(tmp_path):
    (tmp_path / "in").write_bytes(text_of([row("a", 10 * at, 10**7) for at in range(1, 50_000)]))
    for more, status in (([], 0), (["--output-stats", tmp_path / "x.stats"], 1)):
        words = [sys.executable, "-m", "strandline", "pairs", "dedup", tmp_path / "in", *more]
        with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            process.stdout.close()
            assert (b"not finished" in process.stderr.read(), process.wait()) == (
                bool(status),
                status,
            )
    assert os.listdir(tmp_path) == ["in"]


@pytest.mark.parametrize("chunk_bytes", [1, 1 << 20])
@pytest.mark.parametrize("chrom2", ["chr2", "chr10"])
def test_unflipped_input_is_an_error(chrom2, chunk_bytes, monkeypatch):
    monkeypatch.setattr(deduplicating, "_CHUNK_BYTES", chunk_bytes)
    rows = [
        ["a", "chr2", 100, chrom2, 900, "+", "-", "UU"],
        ["b", chrom2, 900, "chr2", 100, "-", "+", "UU"],
    ]
    with pytest.raises(ParseError, match=r":11: the file is not flipped.*pairs flip"):
        kept(rows)
    assert kept(rows[1:]) == ["b"]


@pytest.mark.parametrize("columns", ["", "strand1 strand2"])
@pytest.mark.parametrize("minus", ["1", "16"])
def test_numeric_strands(columns, minus):
    text = f"#columns: readID chrom1 pos1 chrom2 pos2 {columns}\n" * bool(columns)
    for name, strands in zip("abc", (f"{minus}\t0", f"0\t{minus}", f"0\t{minus}"), strict=True):
        text += f"{name}\tchr1\t100\tchr1\t9000\t{strands}\n"
    pairs.dedup(BytesIO(text.encode()), out := BytesIO(), output_stats=(report := BytesIO()))
    assert [line[0] for line in body(out.getvalue())] == ["a", "b"]
    stats = pairs.Stats.read(BytesIO(report.getvalue()))
    assert [stats[f"dist_freq/7499-10000/{strands}"] for strands in ("+-", "-+")] == [1, 1]


@pytest.mark.parametrize("method", ["max", "sum"])
@pytest.mark.parametrize("limit", [7, 20])
def test_clusters_near_the_limit_equal_the_reference(method, limit):
    """Small clusters share grid cells, and are joined only through a few of their rows."""
    rng, rows = random.Random(limit), []
    for _ in range(150):
        pos1, pos2 = rng.randrange(1, 30 * limit), 5000 + rng.randrange(12 * limit)
        rows += [
            (pos1 + rng.randrange(limit // 2), pos2 + rng.randrange(limit // 2)) for _ in range(5)
        ]
    rows = [row(f"r{index}", *positions) for index, positions in enumerate(sorted(rows))]
    expected = [
        rows[index][0]
        for index, parent in enumerate(parents(rows, limit, method))
        if parent == index
    ]
    assert kept(rows, method=method, max_mismatch=limit) == expected


@pytest.mark.parametrize("method", ["max", "sum"])
def test_dense_bands_take_linear_time(method):
    """Comparing each row with all of its window would take minutes."""
    bands = [*range(5000, 5250), *range(6300, 6550)]
    rows = [row("a", pos1, pos2) for pos1 in range(1, 401) for pos2 in bands]
    assert len(kept(rows, method=method, max_mismatch=1000)) == 2


def test_other_layouts_and_sources(tmp_path):
    juicer = b"0 chr1 5 0 16 chr1 90 1\n0 chr1 6 0 16 chr1 90 1\n16 chr1 6 0 16 chr1 90 1\n"
    pairs.dedup(Trickle(gzip.compress(juicer)), tmp_path / "x.parquet")
    assert read_pairs(tmp_path / "x.parquet")["strand1"].tolist() == ["+", "-"]
    rows = crowded(random.Random(2), 300)
    pairs.convert(BytesIO(text_of(rows, "cell")), tmp_path / "y.parquet")
    pairs.dedup(tmp_path / "y.parquet", out := BytesIO(), extra_col_pairs=["cell"])
    expected = [each for at, each in enumerate(rows) if parents(rows, equal=[8])[at] == at]
    assert body(out.getvalue()) == lines_of(expected)
    with pytest.raises(ParseError, match="no column pair_type to mark duplicates in"):
        pairs.dedup(BytesIO(juicer), BytesIO(), output_dups="-")


@pytest.mark.parametrize("rows", [[], [["a", "!", 0, "!", 0, "-", "-", "NN"]]])
def test_no_mapped_rows(rows):
    assert (
        kept(rows, output_stats=(stats := BytesIO()), output_dups=BytesIO(), keep_parent_id=True)
        == []
    )
    assert stats.getvalue().startswith(b"total\t%d\n" % len(rows))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "mean"}, "method must be"),
        ({"backend": "numba"}, "backend must be"),
        ({"max_mismatch": -1}, "max_mismatch must be at least 0"),
        ({"output_stats": "x.cool"}, "not written here"),
        ({"output_dups": "a", "output_stats": "./a"}, "cannot both go to"),
        ({"keep_parent_id": True}, "needs output_dups"),
        ({"tmpdir": "/no/such"}, "tmpdir must be a folder"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        kept([], **options)


def test_the_command_takes_a_pipeline_s_flags(tmp_path):
    text = text_of([["u", "!", 0, "!", 0, "-", "-", "NN"], row("a", 100, 900), row("b", 101, 900)])
    flags = "--nproc-in 8 --nproc-out 8 -p 2 --chunksize 9 --carryover 1 --mark-dups --c1 chrom1"
    flags += " --send-header-to both --output-dups - --output-unmapped - --max-mismatch 1"
    result = run("pairs", "dedup", *flags.split(), "--output-stats", "", input=text)
    assert (result.exit_code, result.stdout_bytes) == (
        0,
        text.replace(b"101\tchr2\t900\t+\t-\tUU", b"101\tchr2\t900\t+\t-\tDD"),
    )


@pytest.mark.parametrize(
    "flags",
    [
        "--yaml",
        "--cmd-in cat",
        "--filter a:True",
        "--c1 x",
        "--output-bytile-stats x",
        "--sep ,",
        "--new",
    ],
)
def test_a_flag_that_we_lack_is_refused_by_name(flags):
    result = run("pairs", "dedup", *flags.split(), input=text_of([]))
    assert (result.exit_code, result.stdout) == (2, "")
    assert flags.split()[0] in result.stderr.splitlines()[-1]
