"""Sorting, flipping, indexing, querying and writing pairs, against the usual tools."""

import filecmp
import gzip
import os
import shutil
import subprocess
from functools import partial

import numpy as np
import pairs_workload as workload
import pypairix
import pytest
from processes import Command

import strandline
from strandline.streams.pipeline.pool import thread_count

THREADS = thread_count(None)


def same_rows(one, other):
    for path in (one, other):
        with open(f"{path}.rows", "wb") as out:
            subprocess.run(["grep", "-v", "^#", path], stdout=out, env=os.environ | {"LC_ALL": "C"})
    return filecmp.cmp(f"{one}.rows", f"{other}.rows", shallow=False)


def test_sort(race, rows, folder):
    path = workload.plain(rows, sort=False)
    ours = partial(Command, "strandline", "pairs", "sort")
    theirs = Command("pairtools", "sort", "--nproc", THREADS, path, "-o", folder / "theirs")
    others = {
        "within 64M": ours(path, "-o", folder / "spilled", "--memory", "64M"),
        "sorted, to chr1-pos1": ours(
            workload.plain(rows), "-o", folder / "x", "--order", "chr1-pos1"
        ),
    }
    peers = {"pairtools sort": theirs}
    race("pairs sort", ours(path, "-o", folder / "ours"), peers, others=others, target=5, slow=True)
    assert same_rows(folder / "ours", folder / "theirs")
    assert filecmp.cmp(folder / "ours", folder / "spilled", shallow=False)


def test_flip(race, rows, folder):
    """To the reverse order of the chromosomes, so that every trans row is swapped."""
    path, sizes = workload.plain(rows, sort=False), folder / "sizes"
    listed = strandline.pairs.read_header(path).chromsizes
    sizes.write_text("".join(f"{name}\t{listed[name]}\n" for name in reversed(listed)))
    ours = Command("strandline", "pairs", "flip", path, "-c", sizes, "-o", folder / "ours")
    theirs = Command("pairtools", "flip", path, "-c", sizes, "-o", folder / "theirs")
    race("pairs flip", ours, {"pairtools flip": theirs}, target=10, slow=True)
    assert same_rows(folder / "ours", folder / "theirs")


def test_index(race, rows, folder):
    path = str(shutil.copy(workload.bgzf(workload.plain(rows)), folder / "x.pairs.gz"))
    copy = str(shutil.copy(path, folder / "theirs.pairs.gz"))  # Both would write the same name.
    theirs = partial(pypairix.build_index, copy, "pairs", force=1)
    race(
        "pairs index",
        partial(strandline.pairs.index, path),
        {"pypairix": theirs},
        target=2,
        slow=True,
    )
    one, other = pypairix.open(path), pypairix.open(copy)
    assert one.get_linecount() == other.get_linecount()
    assert sorted(one.get_blocknames()) == sorted(other.get_blocknames())
    regions = [block.replace("|", ":10000000-12000000|") for block in other.get_blocknames()]
    found = [[list(file.querys2D(region)) for region in regions] for file in (one, other)]
    assert any(found[1])
    assert found[0] == found[1]


def test_query(race, rows, folder):
    path = str(shutil.copy(workload.bgzf(workload.plain(rows)), folder / "x.pairs.gz"))
    strandline.pairs.index(path)
    rng, sizes = np.random.default_rng(1), strandline.pairs.read_header(path).chromsizes
    names = rng.choice([name for name in sizes if sizes[name] > 2_000_000], 100)  # No contigs.
    starts = [(name, rng.integers(1, sizes[name] - 2_000_000)) for name in names]
    regions = ["{0}:{1}-{2}|{0}:{1}-{2}".format(name, at, at + 1_999_999) for name, at in starts]

    def ours():
        with strandline.pairs.open_indexed(path) as file:
            return [(table["pos1"], table["pos2"]) for table in map(file.query, regions)]

    def theirs():
        found = map(list, map(pypairix.open(path).querys2D, regions))
        return [[np.array([int(row[at]) for row in each]) for at in (2, 4)] for each in found]

    assert all(np.array_equal(one, other) for one, other in zip(ours(), theirs(), strict=True))
    race("pairs, open and 100 queries of 2 Mb", ours, {"pypairix": theirs}, target=3, slow=True)


def test_bgzf_writing(race, note, rows, folder):
    """We format the table as well; bgzip is given the text, at its fastest level."""
    path, peers = workload.plain(rows), {}
    table = strandline.read_pairs(path)

    def bgzip():
        with open(folder / "theirs.gz", "wb") as out:
            subprocess.run(["bgzip", f"-@{THREADS}", "-l1", "-c", path], stdout=out, check=True)

    if shutil.which("bgzip"):
        peers["bgzip -l1"] = bgzip
    else:
        note("pairs, BGZF writing: bgzip is not on PATH, so there is no ratio")
    race(
        "pairs, BGZF writing", partial(table.write, folder / "ours.gz"), peers, target=1, slow=True
    )
    sizes = (f"{file.stem} {file.stat().st_size / 1e6:.0f} MB" for file in sorted(folder.iterdir()))
    note(f"pairs, BGZF writing: {', '.join(sizes)}")
    with gzip.open(folder / "ours.gz") as packed, open(folder / "ours", "wb") as out:
        shutil.copyfileobj(packed, out)
    assert same_rows(folder / "ours", shutil.copy(path, folder / "given"))
    pypairix.build_index(str(folder / "ours.gz"), "pairs")  # It takes no other gzip than BGZF.
    assert pypairix.open(str(folder / "ours.gz")).get_linecount() >= rows


@pytest.mark.parametrize("memory", [64, 512])
def test_sort_memory(peak_memory, note, rows, folder, memory):
    path, out = str(workload.plain(rows, sort=False)), str(folder / "x.gz")
    peak, _ = peak_memory(f"strandline.pairs.sort({path!r}, {out!r}, memory='{memory}M')")
    note(f"pairs sort, peak memory: {peak:.0f} MiB within {memory}M")
    assert peak <= memory + 200
