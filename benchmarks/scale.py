"""Runs at the size of a deep library, which ``make bench`` leaves out. ``--scale`` shrinks them."""

import re
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pairs_workload as workload
import pytest

import strandline

COMMAND = str(Path(sys.executable).with_name("strandline"))
ROWS = 1 << 19  # Of a block.
HEADER = b"## pairs format v1.0\n#sorted: chr1-chr2-pos1-pos2\n#shape: upper triangle\n"
HEADER += b"#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 pair_type\n"


def blocks(count):
    """Sorted rows, of which every 16th repeats the one before, and one in 1,024 has two minuses."""
    numbers = np.arange(ROWS)
    numbers -= numbers % 16 == 15
    row = b".\ta\t00000%06d\tb\t%d\t%s\t-\tUU\n"
    text = b"".join(
        row % (n + 1, 10 + n % 16 * 5, b"-+"[n % 1024 > 0 :][:1]) for n in numbers.tolist()
    )
    block = np.frombuffer(text, np.uint8).reshape(ROWS, -1).copy()
    yield HEADER
    for number in range(count):
        digits, before = b"%05d" % (10_000 + number), block[0, 4:9].tobytes()
        for place in range(5):
            if digits[place] != before[place]:
                block[:, 4 + place] = digits[place]
        yield block.data


def peak_of(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


def test_more_rows_than_32_bits_count(note, scale, tmp_path):
    """Through dedup, select and stats in one pipeline, so that each gets and gives over 2**32."""
    count, start = int(8760 * scale), time.perf_counter()
    steps = {
        "dedup": ["--output-stats", tmp_path / "dedup.txt", "-"],
        "select": ["strand1 == '+'", "-"],
        "stats": ["-o", tmp_path / "stats.txt", "-"],
    }
    with ExitStack() as stack:
        processes = []
        for name, arguments in steps.items():
            source = processes[-1].stdout if processes else subprocess.PIPE
            process = subprocess.Popen(
                [COMMAND, "pairs", name, *arguments], stdin=source, stdout=subprocess.PIPE
            )
            processes.append(stack.enter_context(process))
        peaks = []
        for number, block in enumerate(blocks(count)):
            processes[0].stdin.write(block)
            if number in (count // 10, count):
                peaks.append(list(map(peak_of, processes)))
        processes[0].stdin.close()
        assert [process.wait() for process in processes] == [0, 0, 0]
    rows, first, last = (
        count * ROWS,
        *(strandline.pairs.Stats.read(tmp_path / name) for name in ("dedup.txt", "stats.txt")),
    )
    assert (first["total"], first["total_dups"], first["trans"]) == (
        rows,
        rows // 16,
        rows // 16 * 15,
    )
    assert last["total"] == last["trans"] == rows // 16 * 15 - rows // 1024
    assert scale < 1 or last["total"] > 2**32
    note(f"{rows:,} rows in, {last['total']:,} out, in {time.perf_counter() - start:.0f} s")
    for name, early, late in zip(steps, *peaks, strict=True):
        note(f"{name} peaks at {early:.0f} MiB after a tenth, and {late:.0f} at the end")
        assert late < 1.25 * early + 32


class Generated:
    def __init__(self, parts):
        self._parts, self._rest = parts, b""

    def read(self, size):
        self._rest = self._rest or memoryview(next(self._parts, b"")).cast("B")
        data, self._rest = bytes(self._rest[:size]), self._rest[size:]
        return data


def test_a_table_of_more_rows_than_31_bits_count(note, scale):
    count, start = int(4100 * scale), time.perf_counter()
    table = strandline.read_pairs(
        Generated(blocks(count)), columns=["pos2"], dtypes={"pos2": "uint8"}
    )
    note(f"one table of {len(table):,} rows in {time.perf_counter() - start:.0f} s")
    first = table["pos2"][:ROWS]
    assert len(table) == count * ROWS
    assert (table["pos2"].reshape(count, ROWS) == first).all()
    assert table[len(table) - 1]["pos2"] == first[-1] == 80
    assert len(table.filter("pos2 == 10")) == len(table[table["pos2"] == 15]) == len(table) // 16


# A child's peak starts from the size of its parent, so a small process stands between.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measured(folder, *arguments):
    """Seconds, and the peak in MiB."""
    start, command = time.perf_counter(), [sys.executable, "-c", LAUNCHER, COMMAND, "pairs"]
    peak = subprocess.check_output([*command, *arguments], cwd=folder)
    return time.perf_counter() - start, int(peak) / 1024


@pytest.mark.parametrize("millions", [30, 300])
def test_from_unsorted_rows_to_an_mcool(note, scale, millions, tmp_path):
    """Each further ten million rows are the first, moved along so as to be no duplicates."""
    cooler = pytest.importorskip("cooler")
    table = strandline.read_pairs(workload.plain(int(10_000_000 * scale), sort=False))
    sizes = np.array([table.header.chromsizes[name] for name in table["chrom1"].categories])

    def moved():
        for _ in range(millions // 10):
            for side in "12":
                table[f"pos{side}"] = (table[f"pos{side}"] + 7001 * int(side)) % sizes[
                    table[f"chrom{side}"].codes
                ] + 1
            yield table

    strandline.pairs.write(moved(), tmp_path / "0.pairs.gz")
    steps = {
        "flip": [],
        "sort": ["--memory", "2G"],
        "dedup": ["--output-stats", "stats.txt"],
        "bin": ["-r", "10000N", "--memory", "2G"],
    }
    names = [*(f"{number}.pairs.gz" for number in range(len(steps))), "x.mcool"]
    for (step, options), source, output in zip(steps.items(), names, names[1:], strict=False):
        seconds, peak = measured(tmp_path, step, source, "-o", output, *options)
        note(f"{millions * scale:g} million rows, {step}: {seconds:.0f} s, {peak:.0f} MiB")
        (tmp_path / source).unlink()
    stats = strandline.pairs.Stats.read(tmp_path / "stats.txt")
    assert stats["total"] == len(table) * (millions // 10)
    assert (
        cooler.Cooler(f"{tmp_path}/x.mcool::resolutions/1000000").info["sum"]
        == stats["total_nodups"]
    )
    (tmp_path / "x.mcool").unlink()
