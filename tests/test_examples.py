"""The example files are valid, the same everywhere, and have what the manual shows in them."""

import gzip
import hashlib
from pathlib import Path

import numpy as np
import pytest
from support import run

import strandline
from strandline import example, pairs
from strandline._examples.catalogue import EXAMPLES

DIGEST = "a4101a10e102fe89"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "cache"


def text_of(path):
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


def test_they_are_the_same_everywhere(cache):
    """If this changes on purpose, so do the outputs and pictures of the manual."""
    texts = [text_of(example(name)) for name in EXAMPLES]
    assert hashlib.sha256(b"".join(texts)).hexdigest()[:16] == DIGEST


@pytest.mark.parametrize("name", sorted(EXAMPLES.keys() - {"reads"}))
def test_each_is_valid(name):
    problems = strandline.read(example(name)).validate()
    expected = ["repeats"] if ".pairs" in EXAMPLES[name].file_name else []
    assert [problem.rule for problem in problems] == expected


def test_the_library_is_its_two_lanes(tmp_path):
    lanes = [strandline.read(example(f"lane{number}")) for number in (1, 2)]
    assert [{name.split(":")[3] for name in lane["readID"]} for lane in lanes] == [{"1"}, {"2"}]
    assert strandline.Pairs.concat(lanes).sort().equals(strandline.read(example("pairs")))
    pairs.dedup(example("pairs"), tmp_path / "x.pairs", output_stats=tmp_path / "x.stats")
    assert 0.1 < pairs.Stats.read(tmp_path / "x.stats")["summary/frac_dups"] < 0.15


def test_the_map_has_domains():
    """At one distance, contacts within a domain are far commoner than those across a border."""
    counts = np.diagonal(pairs.bin_contacts(example("pairs"), "100kb").to_dense("chr1"), 3)
    assert np.percentile(counts, 80) > 2.5 * np.percentile(counts, 20)


def test_the_graph_its_reads_and_its_trees_belong_together():
    graph, trees = strandline.read(example("gfa")), strandline.read(example("spqr"))
    assert len(set(graph.match(strandline.sqg.read_queries(example("reads")))["query"])) == 20
    assert (graph.to_scipy() != trees.to_scipy()).nnz == 0


def test_a_file_is_made_again_only_if_it_has_changed(cache):
    path = example("pairs")
    whole, stamp = path.read_bytes(), path.stat().st_mtime_ns
    assert example("pairs").stat().st_mtime_ns == stamp
    path.write_bytes(whole[:9999])
    assert text_of(example("pairs")) == gzip.decompress(whole)


def test_a_cache_that_cannot_be_written(cache):
    cache.touch()
    assert len(strandline.read(example("newick")).leaves()) == 16


def test_an_unknown_name():
    with pytest.raises(ValueError, match=r"one of pairs, lane1, .* got 'bam'"):
        example("bam")
    assert run("example", "bam").exit_code == 2


def test_the_command(cache):
    assert run("example", "gfa").stdout == f"{cache}/strandline/examples/pangenome.gfa\n"
    assert [line.split()[0] for line in run("example").stdout.splitlines()] == list(EXAMPLES)
    assert run("example", "lane1", "lane2", "-o", "a/").stdout.split() == [
        "a/lane1.pairs.gz",
        "a/lane2.pairs.gz",
    ]
    assert run("example", "lane1", "-o", "a").exit_code == 0  # It is there already.
    assert run("example", "pairs", "-o", "x.parquet").exit_code == 0
    assert Path("x.parquet").read_bytes().startswith(b"PAR1")
    for words in (["gfa", "-o", "x.nwk"], ["gfa", "sqg", "-o", "x"], ["reads", "-o", "x.bam"]):
        assert run("example", *words).exit_code == 2


def test_copying_replaces_no_file_of_the_user(cache):
    Path("sample.pairs.gz").write_text("mine")
    result = run("example", "-o", ".")
    assert (result.exit_code, Path("sample.pairs.gz").read_text()) == (1, "mine")
    assert "sample.pairs.gz: another file has that name" in result.stderr
