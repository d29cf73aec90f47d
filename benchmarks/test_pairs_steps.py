"""From parsed pairs to a balanced matrix, as whole processes, against pairtools and cooler."""

import shlex
import shutil
from functools import partial

import cooler
import numpy as np
import pairs_workload as workload
import pytest
from processes import Command, Pipeline

import strandline
from strandline.streams.pipeline.pool import thread_count

THREADS = thread_count(None)
FIELDS = "-c1 2 -p1 3 -c2 4 -p2 5"
CONDITION = '(mapq1>=30) and (mapq2>=30) and (pair_type=="UU")'


@pytest.fixture
def library(rows):
    """By default 4 million sorted rows, and 800,000 near duplicates."""
    return workload.bgzf(workload.with_duplicates(rows * 2 // 5))


def same_rows(one, other):
    return strandline.read_pairs(one).equals(strandline.read_pairs(other))


def sizes_file(path, folder):
    sizes = strandline.pairs.read_header(path).chromsizes
    (folder / "sizes").write_text("".join(f"{name}\t{size}\n" for name, size in sizes.items()))
    return folder / "sizes"


def assert_same_levels(one, other):
    groups = cooler.fileops.list_coolers(str(one))
    assert groups == cooler.fileops.list_coolers(str(other))
    for group in groups:
        ours, theirs = (cooler.Cooler(f"{path}::{group}") for path in (one, other))
        assert ours.pixels()[:].equals(theirs.pixels()[:])
        if "weight" in theirs.bins().columns:
            np.testing.assert_allclose(ours.bins()["weight"][:], theirs.bins()["weight"][:])


def test_dedup(race, note, peak_memory, library, folder):
    def dedup(program, name, *flags):
        words = [*["pairs"] * (program == "strandline"), "dedup", *flags, library]
        return Command(program, *words, "-o", folder / f"{name}.pairs.gz")

    cython, stats = ("--backend", "cython"), ("--output-stats", str(folder / "stats"))
    others = {
        "pairtools' default": dedup("pairtools", "default"),
        "ours, the default rule": dedup("strandline", "chains"),
        "ours, with statistics": dedup("strandline", "counted", *stats),
    }
    peers = {"pairtools dedup --backend cython": dedup("pairtools", "theirs", *cython)}
    race(
        "pairs dedup",
        dedup("strandline", "ours", *cython),
        peers,
        others=others,
        target=15,
        slow=True,
    )
    assert same_rows(folder / "ours.pairs.gz", folder / "theirs.pairs.gz")
    paths = f"{str(library)!r}, {str(folder / 'x.gz')!r}"
    call = f"strandline.pairs.dedup({paths}, output_stats={stats[1]!r})"
    peak, _ = peak_memory(call)
    note(f"pairs dedup, peak memory: {peak:.0f} MiB")
    assert peak < 300


@pytest.mark.parametrize(
    "words", [("select", CONDITION), ("sample", 0.1, "-s", 1)], ids=["select", "sample"]
)
def test_choosing(race, library, folder, words):
    ours = Command("strandline", "pairs", *words, library, "-o", folder / "ours.pairs.gz")
    theirs = Command("pairtools", *words, library, "-o", folder / "theirs.pairs.gz")
    target = 12 if words[0] == "select" else None
    race(f"pairs {words[0]}", ours, {f"pairtools {words[0]}": theirs}, target=target, slow=True)
    assert same_rows(folder / "ours.pairs.gz", folder / "theirs.pairs.gz")


# Without it, `pairtools merge` writes no rows and exits with the status 0.
needs_bgzip = pytest.mark.skipif(not shutil.which("bgzip"), reason="pairtools merge needs bgzip")


@needs_bgzip
def test_merge(race, rows, folder):
    lanes = [workload.bgzf(workload.with_duplicates(rows // 10, lane=lane)) for lane in range(4)]
    ours = Command("strandline", "pairs", "merge", *lanes, "-o", folder / "ours.pairs.gz")
    theirs = Command(
        "pairtools", "merge", "--nproc", THREADS, *lanes, "-o", folder / "theirs.pairs.gz"
    )
    race("pairs merge, 4 lanes", ours, {"pairtools merge": theirs}, slow=True)
    assert same_rows(folder / "ours.pairs.gz", folder / "theirs.pairs.gz")


def test_mcool(race, rows, folder):
    path = workload.bgzf(workload.plain(rows))
    sizes, given = sizes_file(path, folder), shlex.quote(str(path))
    theirs = Pipeline(
        folder / "theirs",
        f"cooler cload pairs --assembly hg38 {FIELDS} {sizes}:10000 {given} x.cool",
        f"cooler zoomify --nproc {THREADS} -r 10000N x.cool -o x.mcool",
    )
    ours = partial(Command, "strandline", "pairs", "bin", path, "-r", "10000N")
    others = {"within 64M": ours("--memory", "64M", "-o", folder / "spilled.mcool")}
    peers = {"cooler cload and zoomify": theirs}
    race(
        "pairs to .mcool", ours("-o", folder / "x.mcool"), peers, others=others, target=5, slow=True
    )
    assert_same_levels(folder / "x.mcool", folder / "theirs" / "x.mcool")
    assert_same_levels(folder / "spilled.mcool", folder / "theirs" / "x.mcool")


def test_hic(race, library, folder):
    """Nearly all of the time is hictkpy's, and grows with the square of the chromosome pairs."""
    sizes = sizes_file(library, folder)
    sizes.write_text("".join(sizes.read_text().splitlines(keepends=True)[:24]))
    ours = partial(Command, "strandline", "pairs", "bin", library, "-c", sizes, "-r", "100kb,1Mb")
    others = {"the same to .mcool": ours("-o", folder / "x.mcool")}
    race("pairs to .hic", ours("-o", folder / "x.hic"), {}, others=others, slow=True)


def test_binning_memory(peak_memory, note, rows, folder):
    path, out = str(workload.bgzf(workload.plain(rows, sort=False))), str(folder / "x.cool")
    peaks = [
        peak_memory(
            f"strandline.pairs.write_matrix([{path!r}] * {copies}, {out!r}, 1000, memory='64M')"
        )[0]
        for copies in (1, 5)
    ]
    note(
        f"pairs to .cool at 1 kb in 64M, peak MiB: {peaks[0]:.0f}; of 5 such files, {peaks[1]:.0f}"
    )
    assert peaks[1] < peaks[0] + 64


@needs_bgzip
def test_whole_chain(race, rows, folder):
    """Four unsorted lanes: sort each, merge, dedup, select, bin from 10 kb, and balance."""
    lanes = [
        workload.bgzf(workload.with_duplicates(rows // 10, sort=False, lane=n)) for n in range(4)
    ]

    def steps(program):
        return [
            *(
                f"{program} sort --nproc {THREADS} {shlex.quote(str(lane))} -o {n}.gz"
                for n, lane in enumerate(lanes)
            ),
            f"{program} merge --nproc {THREADS} ?.gz"
            f" | {program} dedup --backend cython --output-stats x.stats"
            f" | {program} select '{CONDITION}' -o x.pairs.gz",
        ]

    ours = partial(Pipeline, folder / "ours", *steps("strandline pairs"))
    theirs = Pipeline(
        folder / "theirs",
        *steps("pairtools"),
        f"cooler cload pairs {FIELDS} {sizes_file(lanes[0], folder)}:10000 x.pairs.gz x.cool",
        f"cooler zoomify --nproc {THREADS} -r 10000N x.cool -o x.mcool"
        f" --balance --balance-args '--nproc {THREADS}'",
    )
    binning = "strandline pairs bin x.pairs.gz -r 10000N -o x.mcool"
    others = {"ours, not balanced": Pipeline(folder / "raw", *steps("strandline pairs"), binning)}
    peers = {"pairtools and cooler": theirs}
    race(
        "pairs, lanes to a balanced .mcool",
        ours(f"{binning} --balance-args '--convergence-policy store_final'"),  # As cooler does.
        peers,
        others=others,
        slow=True,
    )
    assert_same_levels(folder / "ours" / "x.mcool", folder / "theirs" / "x.mcool")
