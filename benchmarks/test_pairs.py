"""Loading pairs files: against the peers, against the floors, and in memory."""

import os
import shutil
import struct
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from unittest import mock

import numpy as np
import pairs_peers
import pairs_workload as workload
import pytest
from processes import Script

import strandline
from strandline.pairs._read.loader import FileLoader
from strandline.pairs._read.preamble import read_preamble
from strandline.pairs._read.text_feed import FileText
from strandline.streams.input._pieces import complete_blocks
from strandline.streams.input.bgzf import BgzfBlocks
from strandline.streams.input.codecs import gzip_reader
from strandline.streams.input.source import open_input
from strandline.streams.pipeline.pool import thread_count

POSITIONS = ["chrom1", "pos1", "chrom2", "pos2"]
THREADS = thread_count(None)


def side_by_side(work, *items):
    with ThreadPoolExecutor(len(items[0])) as pool:
        return list(pool.map(work, *items))


def against_peers(race, title, path, columns=workload.COLUMNS, *, slow=False, **options):
    ours = partial(strandline.read_pairs, path, columns=columns)
    peers = pairs_peers.loaders(path, columns, slow=slow)
    pairs_peers.check_agreement(ours(), peers)
    return race(title, ours, peers, **options)


def count_newlines(path):
    def count(first):
        text, total = np.empty(1 << 18, np.uint8), 0
        with path.open("rb", buffering=0) as file:
            for offset in range(first * len(text), path.stat().st_size, THREADS * len(text)):
                size = os.preadv(file.fileno(), [text], offset)
                total += np.count_nonzero(text[:size] == 10)
        return total

    return sum(side_by_side(count, range(THREADS)))


def inflater(path, threads):
    """Inflates the file from memory and keeps nothing; several threads need BGZF."""
    data, starts = memoryview(path.read_bytes()), [0]
    while threads > 1 and starts[-1] < len(data):
        starts.append(starts[-1] + struct.unpack_from("<H", data, starts[-1] + 16)[0] + 1)
    cuts = [starts[len(starts) * part // threads] for part in range(threads)] + [len(data)]

    def inflate(start, stop):
        reader, text = gzip_reader(data[start:stop]), bytearray(1 << 20)
        while reader.readinto(text):
            pass

    return partial(side_by_side, inflate, cuts[:-1], cuts[1:])


def own_inflater(path):
    """As ``inflater``, with the one that strandline uses."""
    data, at, pieces = memoryview(path.read_bytes()), 0, []
    while at < len(data):
        start, (at, size, _) = at, complete_blocks(data, at, 1 << 20)
        pieces.append(BgzfBlocks(data, start, at, size, 0))

    def inflate(first):
        text = memoryview(bytearray(2 << 20))
        for piece in pieces[first::THREADS]:
            piece.fill(text)

    return partial(side_by_side, inflate, range(THREADS))


def sorted_or_not(test):
    return pytest.mark.parametrize("order", ["sorted", "unsorted"])(test)


def headline(order, label):
    """The slow peers and the chart take the sorted file."""
    return {"slow": True, "chart": label} if order == "sorted" else {}


@sorted_or_not
def test_plain(race, rows, order):
    path = workload.plain(rows, sort=order == "sorted")
    floor = {"floor: counting newlines": partial(count_newlines, path)}
    options = headline(order, f"pairs, {rows / 1e6:g} million rows")
    against_peers(race, f"pairs, plain, {order}", path, target=6, others=floor, **options)


@sorted_or_not
def test_positions(race, rows, order):
    path = workload.plain(rows, sort=order == "sorted")
    options = headline(order, "pairs, chrom and pos only")
    against_peers(race, f"pairs, chrom and pos, {order}", path, POSITIONS, target=4, **options)


@pytest.mark.parametrize("order", ["sorted", "unsorted", "sorted, by bgzip"])
def test_bgzf(race, note, rows, order):
    if "bgzip" in order and not shutil.which("bgzip"):
        pytest.skip("bgzip is not on PATH")
    compress = workload.bgzipped if "bgzip" in order else workload.bgzf
    path, title = compress(workload.plain(rows, sort=order != "unsorted")), f"pairs, BGZF, {order}"
    floors = {
        "floor: isal alone": inflater(path, THREADS),
        "floor: our inflater alone": own_inflater(path),
    }
    options = headline(order, "pairs, BGZF")
    ours, medians = against_peers(race, title, path, target=3.5, others=floors, **options)
    isal, own = (ours / medians[name] for name in floors)
    verdict = "target 1.4" + ", MISSED" * (isal > 1.4)
    note(f"{title}: {isal:.2f} times isal's inflating alone ({verdict}), {own:.2f} times our own")


def test_gzip(race, rows):
    path = workload.gzipped(workload.plain(rows))
    floor = {"floor: inflating alone": inflater(path, 1)}
    against_peers(race, "pairs, plain gzip", path, others=floor)


@sorted_or_not
def test_scaffolds(race, rows, order):
    path = workload.plain(rows, sort=order == "sorted", scaffolds=100_000)
    against_peers(race, f"pairs, 100,000 scaffolds, {order}", path)


def test_idle_machine(race, rows):
    """After a pause, when a virtual machine's free memory may have gone back to its host."""
    against_peers(race, "pairs, plain, after 5 s idle", workload.plain(rows), idle=5)


@pytest.mark.parametrize("codec", ["plain", "BGZF"])
def test_threads(race, rows, codec):
    """Two loads that share nothing show what a second core of this machine is worth."""
    path = workload.plain(rows) if codec == "plain" else workload.bgzf(workload.plain(rows))
    one, two = (partial(strandline.read_pairs, path, threads=count) for count in (1, 2))
    name, both = "half of two 1-thread loads at once", partial(side_by_side, lambda _: one(), "ab")
    options = {"others": {name: both}, "times": {name: 0.5}, "target": 1.8, "own": True}
    race(f"pairs, {codec}, 2 threads", two, {"1 thread": one}, **options)


@pytest.mark.parametrize("kind", ["plain", "BGZF", "100,000 scaffolds"])
def test_serial_share(note, rows, kind):
    """What only one thread can do: the two steps in file order, and all that the caller does."""
    path = workload.plain(rows, scaffolds=100_000) if "scaffolds" in kind else workload.plain(rows)
    path, shares = workload.bgzf(path) if kind == "BGZF" else path, []
    for _ in range(6):
        everyone, caller = time.process_time(), time.thread_time()
        with open_input(path) as stream:
            with FileLoader(FileText(stream, read_preamble(stream, None)), None, None, 2) as loader:
                loader.fill()
        table, steps = loader.take(loader.builder.rows), loader.text_feed.runner.sequence
        caller, everyone = time.thread_time() - caller, time.process_time() - everyone
        held = steps.stitching.seconds_held + steps.placing.seconds_held
        shares.append((held / everyone, caller / everyone))
        assert len(table) == rows
        del table
    ordered, own = np.median(shares[1:], axis=0)
    note(
        f"pairs, {kind}, share of the CPU time: {ordered:.1%} in file order, {own:.1%} the caller's"
    )


def test_fresh_process(race, rows):
    """With the start of Python, the imports and the exit."""
    path = workload.plain(rows)
    peers = {name: Script(text) for name, text in pairs_peers.scripts(path).items()}
    ours = Script(f"import strandline; strandline.read_pairs({str(path)!r})")
    others = {"importing read_pairs": Script("from strandline import read_pairs")}
    others["importing numpy"] = Script("import numpy")
    race(
        "pairs, plain, a fresh process", ours, peers, others=others, chart="pairs, a fresh process"
    )


@pytest.mark.parametrize("codec", ["plain", "BGZF"])
def test_small_files(race, codec):
    """A thousand loads, so that seconds are milliseconds for each."""
    path = workload.plain(1000) if codec == "plain" else workload.bgzf(workload.plain(1000))
    peers = pairs_peers.loaders(path, workload.COLUMNS, slow=False)
    pairs_peers.check_agreement(strandline.read_pairs(path), peers)

    def often(load):
        return lambda: sum(len(load()) for _ in range(1000))

    ours = often(partial(strandline.read_pairs, path))
    title = f"pairs, {codec}, 1,000 rows 1,000 times"
    chart = "pairs, 1,000 rows 1,000 times" if codec == "plain" else None
    race(title, ours, {name: often(load) for name, load in peers.items()}, chart=chart)


def test_paths_and_dialects(race, rows):
    path = workload.plain(rows)

    def portable():
        with mock.patch.dict(os.environ, STRANDLINE_SIMD="portable"):
            return strandline.read_pairs(path, threads=2)

    others = {"portable": portable}
    for name in ("CRLF", "short rows", "ragged rows"):
        others[name] = partial(strandline.read_pairs, workload.dialect(path, name), threads=2)
    race(
        "pairs, other paths and dialects",
        partial(strandline.read_pairs, path, threads=2),
        {},
        others=others,
    )


@pytest.mark.parametrize("codec", ["plain", "bgzf", "gzipped"])
def test_memory(peak_memory, note, rows, codec):
    path = workload.plain(rows)
    path = str(path if codec == "plain" else getattr(workload, codec)(path))
    peak, [table] = peak_memory(f"print(strandline.read_pairs({path!r}).nbytes)")
    table = int(table) / 2**20
    streaming, [count] = peak_memory(f"print(sum(len(c) for c in strandline.iter_pairs({path!r})))")
    widest, _ = peak_memory(f"sum(len(c) for c in strandline.iter_pairs({path!r}, threads=64))")
    note(
        f"pairs, peak memory, {codec}: {peak:.0f} MiB for a table of {table:.0f}; "
        f"iter_pairs {streaming:.0f} MiB, or {widest:.0f} with threads=64"
    )
    assert int(count) == rows
    assert peak <= 1.15 * table + 128
    assert max(streaming, widest) < 300
