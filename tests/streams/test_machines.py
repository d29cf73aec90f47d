"""Machines with limits, or without some system call."""

import errno
import gzip
import multiprocessing
import os
import random
import threading
import time

import pytest
from plain_pairs import by_block, contacts, spell
from samples import KINDS, contents, load, sample
from support import CODECS, bgzf, cells, run, written

import strandline
from strandline import pairs, read_pairs, vgp
from strandline.streams import cpus
from strandline.streams.pipeline.pool import thread_count

ROWS = sorted(contacts(random.Random(1), 40_000), key=by_block)
V1, V2 = "cgroup cgroup rw,cpu,cpuacct", "cgroup2 cgroup2 rw"


@pytest.mark.parametrize(
    ("group", "root", "system", "files", "expected"),
    [
        ("0::/", "/", V2, {"cpu.max": "250000 100000"}, 3),
        ("0::/", "/", V2, {"cpu.max": "max 100000"}, None),
        ("0::/a/b", "/", V2, {"a/cpu.max": "200000 100000", "a/b/cpu.max": "max 100000"}, 2),
        ("0::/a/b", "/", V2, {"a/cpu.max": "800000 100000", "a/b/cpu.max": "5000 100000"}, 1),
        ("0::/a", "/", V2, {"other/cpu.max": "100000 100000"}, None),
        ("4:cpu,cpuacct:/d", "/d", V1, {"cpu.cfs_quota_us": "400", "cpu.cfs_period_us": "100"}, 4),
        ("4:cpu,cpuacct:/", "/", V1, {"cpu.cfs_quota_us": "-1", "cpu.cfs_period_us": "100"}, None),
        ("", "/", V2, {}, None),
    ],
)
def test_quota_of_a_control_group(group, root, system, files, expected, tmp_path):
    (tmp_path / "cgroup").write_text(f"9:cpuset:/elsewhere\n{group}\n")
    (tmp_path / "mountinfo").write_text(f"30 23 0:26 {root} {tmp_path}/fs rw shared:4 - {system}\n")
    for name, text in files.items():
        (path := tmp_path / "fs" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text + "\n")
    assert cpus.cgroup_quota(str(tmp_path)) == expected


@pytest.mark.parametrize(
    ("quota", "slurm", "expected"),
    [(None, "", 64), (4, "", 4), (4, "2", 2), (None, "128", 64), (None, "0", 64), (None, "x", 64)],
)
def test_default_threads_are_the_least_of_all_limits(quota, slurm, expected, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.setattr(cpus, "cgroup_quota", lambda: quota)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", slurm)
    assert (thread_count(None), thread_count(7)) == (expected, 7)


@pytest.mark.parametrize("allowed", [0, 1])
def test_threads_that_cannot_start_are_done_without(allowed, tmp_path, monkeypatch):
    (path := tmp_path / "in").write_bytes(bgzf(spell(ROWS)))
    table, start, before = read_pairs(path), threading.Thread.start, threading.active_count()
    expected = [contents(load(sample(kind))) for kind in KINDS]

    def start_few(thread):
        if threading.active_count() >= before + allowed:
            raise RuntimeError("can't start new thread")
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", start_few)
    assert [contents(load(sample(kind), threads=4, chunk_size=9)) for kind in KINDS] == expected
    assert cells(read_pairs(path, threads=4, chunk_size=9000)) == cells(table)
    assert pairs.stats(path, threads=4)["total"] == len(ROWS)
    pairs.flip(path, tmp_path / "out.gz", threads=4)
    assert cells(read_pairs(tmp_path / "out.gz")) == cells(table.flip())


@pytest.mark.parametrize("lack", ["absent", "refused"])
@pytest.mark.parametrize("codec", ["plain", "gzip", "bgzf"])
def test_without_preadv(lack, codec, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    monkeypatch.setattr(os, "preadv", refuse)
    if lack == "absent":
        monkeypatch.delattr(os, "preadv")
    for kind in KINDS:
        (path := tmp_path / kind).write_bytes(CODECS[codec](sample(kind)))
        assert contents(strandline.read(path)) == contents(load(sample(kind)))


_shared = {}


def _ask(number):
    time.sleep(0.01)  # So that no worker takes all the tasks.
    handle = _shared["handle"]
    if isinstance(handle, vgp.IndexedVgp):
        return handle.objects("S", 1)["S"]["seq"].tolist()
    return handle.query("Zz|*", both=False)["pos1"].tolist()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning", "ignore:hictkpy.*fork")
@pytest.mark.parametrize("form", ["plain", "gzip", "bgzf", "xz", "indexed", "ascii", "binary"])
def test_forked_workers_share_an_open_file(form, tmp_path):
    path, package = tmp_path / "x", vgp if form in ("ascii", "binary") else pairs
    if package is vgp:
        path.write_bytes(gzip.compress(written(load(sample("vgp")), binary=form == "binary")))
        expected = strandline.read(path)["S"]["seq"].tolist()[1:2]
    else:
        rows = [[random.Random(row[0]).randbytes(20).hex(), *row[1:]] for row in ROWS]
        path.write_bytes(CODECS.get(form, bgzf)(spell(rows)))
        expected = [row[2] for row in ROWS if row[1] == "Zz"]
    if form == "indexed":
        pairs.index(path)
    with package.open_indexed(path) as _shared["handle"]:
        with multiprocessing.get_context("fork").Pool(3) as pool:
            assert pool.map_async(_ask, range(6), 1).get(120) == [expected] * 6
        assert _ask(0) == expected


def test_an_internal_fault_is_not_called_bad_usage_or_bad_data(monkeypatch):
    def fail(*_, **__):
        raise ValueError("operands could not be broadcast together")

    monkeypatch.setattr(pairs, "sort", fail)
    monkeypatch.setattr(strandline.Sqg, "summary", fail)
    for words, kind in (("pairs sort -", "pairs"), ("sqg stats -", "gfa")):
        with pytest.raises(ValueError, match="broadcast") as caught:
            run(*words.split(), input=sample(kind))
        assert type(caught.value) is ValueError
    assert run("pairs", "query", "-", "chr1:a-b", input=sample("pairs")).exit_code == 2
