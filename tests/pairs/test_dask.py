"""Partitions, URLs, and a real cluster of processes on the loopback address."""

import os
import random
import signal

import dask
import fsspec
import pytest
import servers
from distributed import Client, LocalCluster
from hypothesis import given
from hypothesis import strategies as st
from plain_pairs import contacts, spell
from strategies import pairs_files, scale_examples, sizes
from support import CODECS, bgzf, bgzf_block, cells, run, written

import strandline
from strandline import ParseError, Table, pairs, read_pairs
from strandline.pairs._cluster import merging
from strandline.pairs._count import jobs, statistics, tallies

ON_LOOPBACK = {
    "threads_per_worker": 1,
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",  # With None, its HTTP server takes every address.
    "scheduler_kwargs": {"dashboard": False},
    "silence_logs": 50,
}


@pytest.mark.filterwarnings("ignore::strandline.FormatWarning")
@pytest.mark.parametrize("codec", ["plain", "bgzf", "small bgzf", "gzip"])
@scale_examples(0.3)
@given(size=st.sampled_from([900, 5000, 37, 1]), choices=st.data())
def test_each_row_is_read_once(codec, size, choices, tmp_path_factory):
    path = tmp_path_factory.mktemp("partitions") / "x"
    data = choices.draw(pairs_files(sizes(1, 4 if size == 1 else 150)))
    path.write_bytes(CODECS[codec](data))
    parts = []
    for partition in jobs.split_files(path, None, size, False)[1][0]:
        with partition.loader(None) as loader:
            parts += loader.chunks()
    assert cells(Table.concat(parts)) == cells(read_pairs(path))


def test_frame_has_the_same_categories_and_types_throughout(tmp_path):
    rows = [["r", f"s{row // 50}", row, "chr2", 5, "+", "-", "UU", 1, 2] for row in range(1000)]
    rows[-1][7:] = ["NN"]
    paths = [tmp_path / "a", tmp_path / "b"]
    paths[0].write_bytes(bgzf(spell(rows[:600]), 2000))
    paths[1].write_bytes(spell(rows[600:]))
    with dask.config.set(scheduler="sync"):
        frame = pairs.to_dask(paths, partition_size=1000)
        parts = [part.compute() for part in frame.partitions]
        whole = frame.compute()
    assert len(parts) > 10
    assert all(part.dtypes.equals(frame.dtypes) for part in parts)
    assert cells(Table(whole)) == cells(Table.concat(map(read_pairs, paths)))


def test_faults_in_a_partition(tmp_path):
    text, path = spell(contacts(random.Random(1), 900)), tmp_path / "x"
    blocks = [bgzf_block(text[at : at + 5000]) for at in range(0, len(text), 5000)]
    blocks[3] = blocks[3][:50] + bytes(9) + blocks[3][59:]
    for stored, message in (
        (text + b"r\ta\tx\tb\t2\n", "partition from byte .* pos1"),
        (b"".join(blocks) + bgzf(b""), "corrupt"),
    ):
        path.write_bytes(stored)
        with dask.config.set(scheduler="sync"), pytest.raises(ParseError, match=message):
            pairs.to_dask(path, partition_size=700)


def test_urls_work_in_every_reader():
    texts = {
        "pairs": bgzf(spell(contacts(random.Random(1), 900)), 999),
        "vgp": b"1 3 seq 1 0\nS 1 a\n",
        "spqr": b"H v0.4 u\nG g a\n",
    }
    for name, text in texts.items():
        fsspec.filesystem("memory").pipe(f"/urls/{name}", text)
        assert type(strandline.read(f"memory://urls/{name}")).__name__.lower() == name
        assert run("info", f"memory://urls/{name}").exit_code == 0
    with dask.config.set(scheduler="sync"):
        assert len(pairs.to_dask("memory://urls/pairs", partition_size=2000)) == 900


def test_cluster_with_a_worker_killed_mid_run(tmp_path):
    rows, path = contacts(random.Random(8), 20_000), tmp_path / "x.pairs.gz"
    rows[10_000][1:3] = "Zz", 424_242
    path.write_bytes(bgzf(spell(rows), 9000))

    class Dying(tallies.Tallies):
        """Kills the first worker to reach the marked row."""

        def add(self, table, path=None):
            if (table["pos1"] == 424_242).any() and not os.path.exists(f"{path}.killed"):
                open(f"{path}.killed", "x").close()
                os.kill(os.getpid(), signal.SIGKILL)
            super().add(table, path)

    with (
        LocalCluster(n_workers=2, **ON_LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        options = {"client": client, "partition_size": 10_000}
        counted = jobs.count(path, lambda survey: Dying(survey.header.chromsizes), **options)
        found = statistics.Stats._of(counted)
        assert os.path.exists(f"{path}.killed")
        assert written(found) == written(pairs.stats(path)) == written(pairs.stats(path, **options))
        here, there = pairs.bin_contacts(path, 50_000), pairs.bin_contacts(path, 50_000, **options)
        assert (cells(there.pixels), there.left_out) == (cells(here.pixels), here.left_out)
        assert pairs.to_dask(path, partition_size=40_000)["pos2"].sum().compute() == sum(
            row[4] for row in rows
        )
        by_command = run("pairs", "stats", path, "--scheduler", cluster.scheduler_address)
        assert by_command.stdout_bytes == written(found)


def test_a_cluster_adds_up_on_its_workers(tmp_path, monkeypatch):
    """With many files, some on a server, a condition and the levels of an .mcool."""
    cooler, rng = pytest.importorskip("cooler"), random.Random(9)
    merges, merge = [], tallies.Tallies.merge
    with (
        servers.running(servers.Server()) as server,
        LocalCluster(n_workers=2, **ON_LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        for number in range(3):
            (tmp_path / f"{number}.gz").write_bytes(bgzf(spell(contacts(rng, 3000)), 2000))
        server.files["3.gz"] = bgzf(spell(contacts(rng, 3000)), 2000)
        sources, here = [tmp_path / "*.gz", server.url + "3.gz"], {"where": "pos1 > pos2"}
        there = {
            "client": client,
            "partition_size": 2000,
            "storage_options": {"timeout": 9},
            **here,
        }
        expected = written(pairs.stats(sources, **here))
        monkeypatch.setattr(tallies.Tallies, "merge", lambda *both: merges.append(merge(*both)))
        assert written(pairs.stats(sources, **there)) == expected
        assert 0 < len(merges) < merging.FAN_IN < len(server.requests)
        monkeypatch.setattr(merging, "MOST_BYTES", 3000)
        for name, options in (("here", here), ("there", there)):
            pairs.write_matrix(sources, tmp_path / f"{name}.mcool", "100000,300000", **options)
    for size in (100_000, 300_000):
        one, other = (
            cooler.Cooler(f"{tmp_path}/{name}.mcool::resolutions/{size}")
            for name in ("here", "there")
        )
        assert one.info["nnz"] > 10
        assert one.pixels()[:].equals(other.pixels()[:])


@pytest.mark.parametrize("partition_size", [20, "1M"])
def test_partitions_check_repeated_headers(partition_size, tmp_path):
    text = "#genome_assembly: g1\n#chromsize: a 50\n" + "r\ta\t1\ta\t9\t+\t-\n" * 2
    (path := tmp_path / "x.pairs").write_text(text * 2)
    with dask.config.set(scheduler="sync"):
        assert len(pairs.to_dask(path, partition_size=partition_size).compute()) == 4
        path.write_text(text + text.replace("50", "60"))
        with pytest.raises(ParseError, match="its a has the size 60, not 50"):
            pairs.to_dask(path, partition_size=partition_size)
        mixed = pairs.to_dask(path, partition_size=partition_size, mix_assemblies=True)
        assert len(mixed.compute()) == 4
