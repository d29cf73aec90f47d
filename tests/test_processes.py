"""Readers among threads, after a fork, and over and over."""

import contextlib
import gc
import gzip
import multiprocessing
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from samples import KINDS, contents, sample
from support import CODECS, bgzf

import strandline

OPTIONS = {"threads": 3, "chunk_size": 100}


@pytest.fixture
def paths(tmp_path):
    for number, kind in enumerate(KINDS):
        (tmp_path / kind).write_bytes((bytes, bgzf, gzip.compress)[number % 3](sample(kind)))
    return [tmp_path / kind for kind in KINDS]


def read(path):
    return contents(strandline.read(path, **OPTIONS))


def test_several_threads_at_once(paths):
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(read, paths * 20)) == list(map(read, paths)) * 20


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning", "ignore:hictkpy.*fork")
def test_after_a_fork_beside_an_unfinished_iterator(paths):
    expected, chunks = (
        list(map(read, paths)),
        strandline.iter_pairs(paths[0], chunk_rows=1, **OPTIONS),
    )
    next(chunks)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(read, paths).get(120) == expected
    assert len(list(chunks)) == 2


def held():
    gc.collect()
    with open("/proc/self/statm") as file:
        resident = int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    return threading.active_count(), len(os.listdir("/proc/self/fd")), resident


@pytest.mark.skipif(not os.path.exists("/proc/self/statm"), reason="needs /proc")
@pytest.mark.parametrize("kind", KINDS)
def test_a_thousand_calls_leak_nothing(kind, tmp_path):
    good, cut, bad = (tmp_path / name for name in ("good", "cut", "bad"))
    good.write_bytes(text := sample(kind))
    cut.write_bytes(gzip.compress(text)[:-30])
    bad.write_bytes(text[:-9] + b"\0" + text[-9:] + b"\n?\n")
    expected, watched = read(good), "asan" not in os.environ.get("LD_PRELOAD", "")

    def work(rounds):
        for _ in range(rounds):
            assert read(good) == expected
            for path in (cut, bad):
                with contextlib.suppress(strandline.ParseError):
                    read(path)
                    pytest.fail(f"{path} was read")

    work(40)
    # The allocator may take a few MB at any time, but a leak grows in every stretch.
    for _ in range(4):
        threads, descriptors, resident = held()
        work(334 if watched else 10)  # AddressSanitizer keeps freed memory for a while.
        after = held()
        assert (after[0] <= threads, after[1] <= descriptors) == (True, True)
        if after[2] - resident < 2 << 20 or not watched:
            return
    pytest.fail(f"the process still grew by {after[2] - resident:,} bytes")


@pytest.mark.parametrize("codec", ["plain", "gzip", "bgzf"])
@pytest.mark.parametrize(
    "call",
    [
        "strandline.iter_pairs(paths, chunk_rows=1, threads=3, chunk_size=100)",
        "strandline.pairs.scan_arrow(paths, threads=3)",
    ],
    ids=["iter_pairs", "scan_arrow"],
)
def test_iterator_left_open_at_exit_prints_nothing(call, codec, tmp_path):
    for number in range(8):
        (tmp_path / f"{number}.pairs").write_bytes(CODECS[codec](sample("pairs")))
    script = (
        f"import strandline, sys; paths = sys.argv[1:]; chunks = {call}; print(len(next(chunks)))"
    )
    result = subprocess.run(
        [sys.executable, "-c", script, *tmp_path.iterdir()], capture_output=True, timeout=120
    )
    assert (result.returncode, result.stderr) == (0, b"")
    assert int(result.stdout) > 0
