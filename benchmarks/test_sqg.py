"""Loading sequence graphs against flatgfa, and how the operations grow."""

import copy
import time
from functools import partial
from io import BytesIO

import flatgfa
import numpy as np
import pytest
import sqg_workload as workload

import strandline


@pytest.fixture
def segments(scale):
    return int(1_500_000 * scale)


def test_load(race, segments):
    gfa, sqg = workload.pangenome(segments), workload.pangenome(segments, ".sqg")
    ours, peer = partial(strandline.read_gfa, gfa), partial(flatgfa.parse, str(gfa))
    graph, theirs = ours(), peer()
    assert (len(graph.segments), len(graph.connections)) == (
        len(theirs.segments),
        len(theirs.links),
    )
    assert graph.walks["steps"].lengths.tolist() == [len(path) for path in theirs.paths]
    others = {
        "1 thread": partial(ours, threads=1),
        f"as SQG ({sqg.stat().st_size / 1e6:.0f} MB)": partial(strandline.read_sqg, sqg),
        "that, with hashed names": partial(
            strandline.read_sqg, workload.pangenome(segments, ".hashed")
        ),
    }
    race(
        f"gfa ({gfa.stat().st_size / 1e6:.0f} MB)",
        ours,
        {"flatgfa": peer},
        chart="GFA",
        others=others,
        target=3,
    )


@pytest.mark.parametrize("suffix", [".gfa", ".sqg"])
def test_memory(peak_memory, note, segments, suffix):
    path = workload.pangenome(segments, suffix)
    peak, _ = peak_memory(f"strandline.read({str(path)!r})")
    size = path.stat().st_size / 2**20
    note(f"{suffix[1:]}, peak memory: {peak:.0f} MiB for a file of {size:.0f}")
    assert peak <= max(3 * size, 128)


def timings(graph):
    """Once each. A copy has not built its adjacency yet, so every operation pays for that."""
    found = {}

    def timed(name, operation, subject=graph, fresh=True):
        subject, start = copy.copy(subject) if fresh else subject, time.perf_counter()
        result = operation(subject)
        found[name] = time.perf_counter() - start
        return result

    def text(variant):
        return lambda each: (each.write(out := BytesIO(), variant=variant), out)[1]

    assert timed("validate", lambda each: each.validate()) == []
    timed("summary", lambda each: each.summary())
    timed("spell", lambda each: each.walk_sequences())
    timed("remove tips", lambda each: each.remove_tips(100))
    assert len(timed("bubbles", lambda each: each.bubbles())) == len(graph.segments) // 3 - 1
    timed("collapse bubbles", lambda each: each.collapse_bubbles(drop_walks=True))
    overlapping = timed("standardise to 7", workload.with_overlaps)
    timed("remove those overlaps", lambda each: each.remove_overlaps(), overlapping)
    timed("write GFA", text("gfa"))
    timed("write SQG", text("sqg"))
    dot = timed("write dot", text("dot")).getvalue()
    timed("read dot", lambda _: strandline.read(BytesIO(dot)))
    index, reads = timed("index", lambda each: each.index()), workload.reads(graph, 100_000)
    for count in (10_000, 100_000):
        hits = timed(
            f"match {count:,} reads", lambda each, n=count: each.match(reads[:n]), index, False
        )
        assert len(set(hits["query"].tolist())) == count
    return found


@pytest.mark.parametrize("shape", ["a ladder", "a chain that enters one repeat"])
def test_bubbles_take_linear_time(note, segments, shape):
    """A search from each step of these would run to the far end."""
    seconds = []
    for count in (segments // 20 * 2, segments // 2 * 2):
        rows = np.arange(count, dtype=np.int32)
        ends = np.r_[rows[:-2], rows[::2]], np.r_[rows[2:], rows[1::2]]
        if shape != "a ladder":
            ends = np.r_[rows[:-2], rows[:-2]], np.r_[rows[1:-1], np.full(count - 2, count - 1)]
        connections = {"segment1": ends[0], "segment2": ends[1]}
        graph, start = strandline.Sqg({"length": rows + 1}, connections), time.perf_counter()
        graph.bubbles()
        seconds.append(time.perf_counter() - start)
    note(f"sqg, bubbles of {shape}: {seconds[0]:.3f} s at a tenth, {seconds[1]:.3f} s at full size")


def test_operations(note, segments):
    small, large = (
        timings(strandline.read_gfa(workload.pangenome(n))) for n in (segments // 10, segments)
    )
    for name in small:
        note(f"sqg, {name}: {small[name]:.3f} s at a tenth, {large[name]:.3f} s at full size")
