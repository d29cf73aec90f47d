"""Binning into files: several resolutions, weights, listed bins and spills."""

import os
import random
import signal
import subprocess
import sys
import time
from collections import Counter
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from plain_pairs import contacts, spell
from support import cells, run

from strandline import FormatWarning, ParseError, pairs, read_pairs
from strandline.pairs._count import balancing, cool, jobs, sparse_counter, spilling
from strandline.pairs._count.resolutions import Wanted

cooler = pytest.importorskip("cooler")

ROWS = contacts(random.Random(3), 20_000)
TEXT = spell(ROWS)
SCORES = b"0 a 5 0 0 a 7 1 0.25\n0 a 5 0 0 a 15 1 0.25\n0 a 25 0 0 a 27 1 5\n0 a 25 0 0 a 28 1 7\n"


def expected(size, weigh=lambda row: 1):
    first = {
        name: place * -(-3_000_000 // size) for place, name in enumerate(("chr2", "chr10", "Zz"))
    }
    found = Counter()
    for row in ROWS:
        if "!" not in row:
            found[tuple(sorted(first[row[at]] + (row[at + 1] - 1) // size for at in (1, 3)))] += (
                weigh(row)
            )
    return [[*key, count] for key, count in sorted(found.items())]


def stored(path, size=None):
    matrix = cooler.Cooler(f"{path}::/resolutions/{size}" if size else str(path))
    pixels = matrix.pixels()[:]
    assert (matrix.info["nnz"], matrix.info["sum"]) == (len(pixels), pixels["count"].sum())
    with matrix.open("r") as group:
        rows = np.arange(matrix.shape[0] + 1)
        assert (
            group["indexes/bin1_offset"][:].tolist()
            == pixels["bin1_id"].searchsorted(rows).tolist()
        )
    return pixels.to_numpy().tolist()


@pytest.fixture(params=["2G", "64K"])
def memory(request, monkeypatch):
    """With little, also small chunks and blocks, so that each has many edges."""
    if request.param == "64K":
        monkeypatch.setattr(jobs, "WORK_BYTES", 20_000)
        monkeypatch.setattr(cool, "_CHUNK", 128)
        for module in (sparse_counter, spilling):
            monkeypatch.setattr(module, "BLOCK_KEYS", 700)
    return request.param


def test_every_level(memory, tmp_path):
    sizes = [10_000, 20_000, 25_000, 100_000, 1_000_000, 5_000_000]
    left_out = pairs.write_matrix(BytesIO(TEXT), tmp_path / "x.mcool", sizes, memory=memory)
    assert left_out["unmapped"] == sum("!" in row for row in ROWS)
    assert cooler.fileops.is_multires_file(str(tmp_path / "x.mcool"))
    assert cooler.fileops.list_coolers(str(tmp_path / "x.mcool")) == [
        f"/resolutions/{size}" for size in sizes
    ]
    for size in sizes:
        assert stored(tmp_path / "x.mcool", size) == expected(size)
    assert cooler.Cooler(f"{tmp_path}/x.mcool::/resolutions/5000000").binsize == 5_000_000


def test_spills_are_in_tmpdir(memory, tmp_path, monkeypatch):
    folders, spill_file = [], spilling.spill_file
    monkeypatch.setattr(
        spilling, "spill_file", lambda folder: folders.append(folder) or spill_file(folder)
    )
    pairs.write_matrix(BytesIO(TEXT), tmp_path / "x.tsv", "1kb", memory=memory, tmpdir=tmp_path)
    assert np.loadtxt(tmp_path / "x.tsv", int, skiprows=1).tolist() == expected(1000)
    assert (folders, os.listdir(tmp_path)) == ([tmp_path] * (memory == "64K"), ["x.tsv"])


def test_weights_at_every_level(memory, tmp_path):
    table = read_pairs(BytesIO(TEXT))
    table["w"] = table["pos1"] % 5 / 4 + 1
    pairs.write_matrix(table, tmp_path / "x.mcool", "10kb,50kb", weight="w", memory=memory)
    for size in (10_000, 50_000):
        assert stored(tmp_path / "x.mcool", size) == expected(size, lambda row: row[2] % 5 / 4 + 1)


def test_a_score_is_added_up(tmp_path):
    matrix = pairs.bin_contacts(BytesIO(SCORES), 10, sizes={"a": 30}, weight="score")
    assert matrix.to_dense().tolist() == [[0.25, 0.25, 0], [0.25, 0, 0], [0, 0, 12]]
    matrix.write(tmp_path / "x.cool")
    assert stored(tmp_path / "x.cool") == [[0, 0, 0.25], [0, 1, 0.25], [2, 2, 12]]
    with pytest.raises(ValueError, match="no column 'scores'"):
        pairs.bin_contacts(BytesIO(SCORES), 10, sizes={"a": 30}, weight="scores")


@pytest.mark.parametrize(
    ("cell", "cause"), [("x", "must be a number"), (".", "is missing"), ("inf", "")]
)
def test_a_bad_weight_names_its_row(cell, cause):
    text = "#chromsize: a 9\n#columns: chrom1 pos1 chrom2 pos2 w\n"
    text += f"! 0 a 1 x\na 1 a 2 1\na 1 a 2 {cell}\n"
    with pytest.raises(ParseError, match=f"row 3: w {cause}"):
        pairs.bin_contacts(BytesIO(text.encode()), 5, weight="w")


def test_positions_from_zero():
    text = b"#chromsize: a 20\nr a 0 a 10 + +\nr a 9 a 19 + +\n"
    assert pairs.bin_contacts(BytesIO(text), 10, zero_based=True).to_dense().tolist() == [
        [0, 2],
        [2, 0],
    ]
    assert run("pairs", "coverage", "-r", 10, "--zero-based", input=text).stdout.split()[6::4] == [
        "10",
        "20",
    ]
    with pytest.raises(ParseError, match="zero_based=True"):
        pairs.bin_contacts(BytesIO(text), 10)
    with pytest.raises(ParseError, match="pos2 20 is outside"):
        pairs.bin_contacts(BytesIO(text + b"r a 1 a 20 + +\n"), 10, zero_based=True)


BED = "b\t0\t4\tx\nb\t4\t20\ty\na\t0\t7\tz\n"
ON_BED = b"r b 4 b 5 + +\nr a 7 b 1 + +\nr b 20 b 5 + +\n"


@pytest.mark.parametrize(
    "form",
    [
        BED,
        BED.replace("\n", "\r\n"),
        BED.replace("20", "2e+01").replace("7", "7.0"),
        BED.replace("\t", "  ")[:-1],
        "b\t0\t4 \nb\t4\t20\n  \na\t0\t7  \n",
        "chrom,start,end\n" + BED.replace("\t", ","),
        f"track name=x\n# made by hand\n{BED}\n",
        {"chrom": ["b", "b", "a"], "start": [0, 4, 0], "end": [4, 20, 7]},
    ],
)
def test_listed_bins(form, tmp_path):
    matrix = pairs.bin_contacts(
        BytesIO(ON_BED), bins=BytesIO(form.encode()) if isinstance(form, str) else form
    )
    assert matrix.to_dense().tolist() == [[0, 1, 1], [1, 1, 0], [1, 0, 0]]
    assert (matrix.to_dense("b:5-6|b").tolist(), matrix.resolution) == ([[1, 1]], None)
    matrix.write(tmp_path / "x.cool")
    assert cooler.Cooler(str(tmp_path / "x.cool")).bins()[:].to_dict("list") == cells(matrix.bins)
    assert stored(tmp_path / "x.cool") == [[0, 1, 1], [0, 2, 1], [1, 1, 1]]


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ("a\t8\t9", "must tile"),
        ("a\t6\t9", "must tile"),
        ("c\t1\t9", "must tile"),
        ("a\t7\t7", "must end after"),
        ("b\t20\t30", "must stand together"),
        ("a\t7", "needs its end"),
        ("a\t7\tx", "end must be a whole number"),
        ("a\t7\t7.5", "end must be a whole number"),
    ],
)
def test_bad_bins_name_their_line(last, cause):
    with pytest.raises(ParseError, match=f":5: .*{cause}"):
        pairs.bin_contacts(BytesIO(ON_BED), bins=BytesIO(f"#\n{BED}{last}\n".encode()))


@pytest.mark.parametrize(
    ("given", "sizes"),
    [
        ("10kb,100kb", [10_000, 100_000]),
        ([1e5, "10,000", 10_000], [10_000, 100_000]),
        ("10,000", [10_000]),
        ("1,500,000", [1_500_000]),
        ("100bp,200bp,500bp", [100, 200, 500]),
        ("100,200,500,1000", [100, 200, 500, 1000]),
        ("10000N", [10_000, 20_000, 50_000, 100_000]),
        ("5kbN", [5000, 10_000, 25_000, 50_000, 100_000]),
        ("20000B", [20_000, 40_000, 80_000]),
        ("30000,b", [30_000, 60_000]),
        ("4DN", [1000, 2000, 5000, 10_000, 25_000, 50_000, 100_000]),
        ("1000000N", [1_000_000]),
    ],
)
def test_lists_and_series(given, sizes):
    assert Wanted(given, several=True).sizes(256 * 100_000) == sizes


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-r 10kb,20kb -o x.cool", "several resolutions need"),
        ("-r 4DN -o x.tsv", "several resolutions need"),
        ("-r N -o x.mcool", "resolution must be"),
        ("-r 10,000,100,000 -o x.mcool", "do not group digits"),
        ("-r 50,100,200 -o x.mcool", "50100200 for one size, or 50bp,100bp,200bp for a list"),
        ("-r 50,100,200 -o x.cool", "is ambiguous"),
        ("-r 10,100kb -o x.mcool", "10100000 for one size, or 10bp,100kb for a list"),
        ("-r 10kb --assembly hg38 -o x.tsv", "is stored only in"),
        ("-r 10kb --partition-size 1M -o x.tsv", "needs client= (--scheduler)"),
        ("-o x.cool", "either a resolution"),
        ("--bins bins.bed -o x.mcool", "needs bins of one size"),
        ("-r 10kb --balance -o x.tsv", "only a .cool or an .mcool"),
        ("-r 10kb --balance-args=--mad -o x.cool", "--mad"),
        ("-r 10kb --memory 1 -o x.cool", "memory is a size"),
        ("-r 10kb -o x.mcool.gz", "not written compressed"),
    ],
)
def test_bad_usage(flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bins.bed").write_text(BED)
    result = run("pairs", "bin", *flags.split(), input=TEXT)
    assert (result.exit_code, os.listdir(tmp_path)) == (2, ["bins.bed"])
    assert message in result.stderr


def test_no_contacts(tmp_path):
    pairs.write_matrix(BytesIO(spell([])), tmp_path / "x.mcool", "10000N")
    assert stored(tmp_path / "x.mcool", 20_000) == []
    with pytest.warns(FormatWarning, match="too few contacts to balance"):
        pairs.write_matrix(BytesIO(spell([])), tmp_path / "x.cool", "1Mb", balance=True)


def test_counts_beyond_32_bits(tmp_path):
    matrix = pairs.bin_contacts(BytesIO(b"#chromsize: a 20\nr a 1 a 11 + +\n"), 10)
    matrix.pixels["count"] = [2**40 + 5]
    matrix.write(tmp_path / "x.cool")
    assert stored(tmp_path / "x.cool") == [[0, 1, 2**40 + 5]]


def test_balancing(tmp_path):
    path = tmp_path / "x.cool"
    flags = ["-r", "200kb", "--balance-args", "--ignore-diags 1", "--assembly", "toy"]
    assert run("pairs", "bin", *flags, "-o", path, input=TEXT).exit_code == 0
    matrix = cooler.Cooler(str(path))
    weights, _ = cooler.balance_cooler(matrix, ignore_diags=1)
    np.testing.assert_array_equal(matrix.bins()["weight"][:], weights)
    assert (np.isfinite(weights).sum() > 30, matrix.info["genome-assembly"]) == (True, "toy")
    path.unlink()
    with pytest.raises(ParseError, match=r"x.cool: balancing did not converge.*--max-iters"):
        pairs.write_matrix(
            BytesIO(TEXT), path, "200kb", balance="--max-iters 1 --convergence-policy error"
        )
    assert os.listdir(tmp_path) == []
    with pytest.warns(FormatWarning, match="did not converge, and so every weight is NaN"):
        pairs.write_matrix(BytesIO(TEXT), path, "200kb", balance="--max-iters 1")
    assert cooler.Cooler(str(path)).bins()["weight"][:].isna().all()


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_balancing_on_several_processes(tmp_path, monkeypatch):
    monkeypatch.setattr(balancing, "_MIN_PIXELS_PER_PROCESS", 10)
    sizes = pairs.read_header(BytesIO(TEXT)).chromsizes | {"without contacts": 5}
    for count in (1, 3):
        options = {"balance": True, "sizes": sizes, "threads": count}
        pairs.write_matrix(BytesIO(TEXT), tmp_path / f"{count}.cool", "200kb", **options)
    one, three = (cooler.Cooler(f"{tmp_path}/{n}.cool").bins()["weight"][:] for n in (1, 3))
    assert one.notna().sum() > 30
    np.testing.assert_allclose(one, three)


BALANCING_SCRIPT = """
import multiprocessing
from strandline import pairs

def write_balanced(path):
    pairs.write_matrix("in.pairs", path, "200kb", balance="--nproc 2")

"""


@pytest.mark.parametrize(
    "main_code",
    [
        "print('started'); write_balanced('x.cool')",
        "if __name__ == '__main__':\n"
        "    print('started')\n"
        "    with multiprocessing.Pool(1) as pool: pool.map(write_balanced, ['x.cool'])",
    ],
    ids=["without a main guard", "in a pool worker"],
)
def test_balancing_on_processes_works_from_any_script(main_code, tmp_path):
    (tmp_path / "in.pairs").write_bytes(TEXT)
    (tmp_path / "script.py").write_text(BALANCING_SCRIPT + main_code)
    result = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True)
    assert (result.returncode, result.stdout, result.stderr) == (0, b"started\n", b"")
    matrix = cooler.Cooler(str(tmp_path / "x.cool"))
    expected, _ = cooler.balance_cooler(matrix)
    np.testing.assert_allclose(matrix.bins()["weight"][:], expected)


def test_a_cluster_adds_up_weights_into_a_file(tmp_path):
    distributed = pytest.importorskip("dask.distributed")
    (path := tmp_path / "x.txt").write_bytes(SCORES * 500)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with distributed.Client(processes=False, set_as_default=False, **local) as client:
        options = {"weight": "score", "sizes": {"a": 30}, "partition_size": 4096}
        pairs.write_matrix(path, tmp_path / "x.mcool", [10, 20], client=client, **options)
    assert stored(tmp_path / "x.mcool", 10) == [[0, 0, 125], [0, 1, 125], [2, 2, 6000]]
    assert stored(tmp_path / "x.mcool", 20) == [[0, 0, 250], [1, 1, 6000]]


def test_a_hic_of_many_sequences_warns(tmp_path):
    pytest.importorskip("hictkpy")
    sizes = {"a": 30} | {f"s{number}": 5 for number in range(100)}
    with pytest.warns(FormatWarning, match="with 101 sequences hictkpy may take hours"):
        pairs.write_matrix(BytesIO(SCORES), tmp_path / "x.hic", 10, sizes=sizes, weight="score")


def test_hic(memory, tmp_path):
    hictkpy, sizes = pytest.importorskip("hictkpy"), [10_000, 50_000, 1_000_000]
    pairs.write_matrix(BytesIO(TEXT), tmp_path / "x.hic", sizes, memory=memory, assembly="toy")
    assert os.listdir(tmp_path) == ["x.hic"]
    for size in sizes:
        file = hictkpy.File(str(tmp_path / "x.hic"), size)
        assert file.fetch().to_df().to_numpy().tolist() == expected(size)
        assert file.attributes()["assembly"] == "toy"
    with pytest.raises(ValueError, match="multiples of the smallest"):
        pairs.write_matrix(BytesIO(TEXT), tmp_path / "x.hic", "10kb,25kb")


def test_a_matrix_in_memory_is_written_as_a_file_is(tmp_path):
    matrix = pairs.bin_contacts(BytesIO(TEXT), "100kb")
    matrix.write(tmp_path / "x.mcool", balance=True)
    assert stored(tmp_path / "x.mcool", 100_000) == expected(100_000)
    assert "weight" in cooler.Cooler(f"{tmp_path}/x.mcool::/resolutions/100000").bins().columns


@pytest.mark.parametrize(("last_end", "bin_size"), [(100, None), (90, 30), (70, 30)])
def test_listed_bins_are_fixed_only_if_none_is_longer(last_end, bin_size, tmp_path):
    bins = {"chrom": list("aaab"), "start": [0, 30, 60, 0], "end": [30, 60, last_end, 20]}
    text = f"r a {last_end} a {last_end} + -\nr b 1 b 15 + -\n".encode()
    pairs.write_matrix(BytesIO(text), tmp_path / "x.cool", bins=bins)
    matrix = cooler.Cooler(str(tmp_path / "x.cool"))
    assert matrix.binsize == bin_size
    assert matrix.info["bin-type"] == ("fixed" if bin_size else "variable")
    assert matrix.matrix(balance=False).fetch(f"a:{last_end - 5}-{last_end}").tolist() == [[1]]


@pytest.mark.parametrize(("count", "is_enum"), [(5416, True), (5417, False), (50_000, False)])
def test_a_cool_of_many_scaffolds(count, is_enum, tmp_path):
    sizes = {f"s{number}": 5 for number in range(count)}
    text = f"r s1 1 s{count - 1} 5 + -\n".encode()
    pairs.write_matrix(BytesIO(text), tmp_path / "x.mcool", 10, sizes=sizes)
    matrix = cooler.Cooler(f"{tmp_path}/x.mcool::/resolutions/10")
    assert matrix.bins()[:]["chrom"].tolist() == list(sizes)
    assert matrix.matrix(balance=False).fetch("s1", f"s{count - 1}").tolist() == [[1]]
    with matrix.open("r") as group:
        assert bool(group["bins/chrom"].dtype.metadata) == is_enum


@pytest.mark.parametrize(("counts", "resolution"), [((2**24 + 1, 1), 10), ((2**23, 2**23 + 1), 20)])
def test_a_count_that_a_hic_would_round_is_an_error(counts, resolution, tmp_path):
    pytest.importorskip("hictkpy")
    text = "#chromsize: a 30\n#columns: chrom1 pos1 chrom2 pos2 count\n"
    text += "a 1 a 2 {}\na 11 a 12 {}\n".format(*counts)
    with pytest.raises(ParseError, match=f"count 16,777,217 at the resolution {resolution},"):
        pairs.write_matrix(BytesIO(text.encode()), tmp_path / "x.hic", [10, 20])
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("command", ["bin -r 10", "coverage -r 10", "scaling", "stats"])
def test_an_output_that_is_an_input_is_refused_before_counting(command, tmp_path):
    (path := tmp_path / "x.txt").write_bytes(text := TEXT + b"a bad row\n")
    result = run("pairs", *command.split(), path, "-o", path)
    assert (result.exit_code, "is also an input" in result.stderr) == (2, True)
    assert path.read_bytes() == text


def make_write_command(entry_point, resolution, balance_options=False):
    if entry_point == "command":
        flags = ["-r", resolution, *["--balance-args", balance_options] * bool(balance_options)]
        return [sys.executable, "-m", "strandline", "pairs", "bin", "in", *flags, "-o", "x.cool"]
    call = f"pairs.write_matrix('in', 'x.cool', {resolution!r}, balance={balance_options!r})"
    return [sys.executable, "-c", f"from strandline import pairs; {call}"]


@pytest.mark.parametrize(("entry_point", "block_count"), [("command", 4), ("function", 60)])
def test_a_failed_write_is_an_error_and_leaves_nothing(entry_point, block_count, tmp_path):
    (tmp_path / "in").write_bytes(TEXT)
    shell = ["sh", "-c", f'ulimit -f {block_count}; exec "$@"', "sh"]
    command = [*shell, *make_write_command(entry_point, "1kb")]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, os.listdir(tmp_path)) == (1, ["in"])
    assert result.stderr.endswith("cannot write x.cool: File too large\n")


@pytest.mark.parametrize(
    ("entry_point", "number", "status"),
    [
        ("command", signal.SIGTERM, 143),
        ("command", signal.SIGINT, 130),
        ("function", signal.SIGTERM, -signal.SIGTERM),
        ("function", signal.SIGINT, -signal.SIGINT),
    ],
)
def test_a_signal_stops_balancing_and_leaves_nothing(entry_point, number, status, tmp_path):
    (tmp_path / "in").write_bytes(TEXT)
    command = make_write_command(entry_point, "200kb", "--tol 0 --max-iters 1000000000")
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(
        command, cwd=tmp_path, env=environment, stderr=subprocess.PIPE
    ) as process:
        # Balancing has started when its scratch directory stands beside the output's.
        while process.poll() is None and not (
            any(tmp_path.glob(".x.cool*")) and any(tmp_path.glob("tmp*/"))
        ):
            time.sleep(0.05)
        time.sleep(0.5)
        process.send_signal(number)
        assert b"converge" not in process.communicate()[1]
    assert (process.returncode, os.listdir(tmp_path)) == (status, ["in"])


def test_stored_matrices_open():
    directory = Path(__file__).parents[1] / "stored" / "0.9"
    assert stored(directory / "counts.mcool", 10) == [[0, 0, 9], [0, 1, 10], [1, 3, 1]]
    assert stored(directory / "counts.mcool", 20) == [[0, 0, 19], [0, 2, 1]]
    matrix = cooler.Cooler(str(directory / "variable_bins.cool"))
    assert (matrix.binsize, matrix.chromsizes.to_dict()) == (None, {"a": 30, "b": 10})
    assert stored(directory / "variable_bins.cool") == [[0, 0, 9], [0, 1, 10], [1, 2, 1]]
