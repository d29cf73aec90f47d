"""A name from a file never becomes syntax in what we write."""

import shutil
import subprocess
from io import BytesIO

import pytest
from plain_sqg import SAMPLE
from samples import load, sample, tables_of
from support import run, written

import strandline
from strandline import Nwka, Pairs, Sqg, pairs
from strandline.sqg.data import derived

PLOTTED = b"$\\x{$"  # Not valid as mathematics.


@pytest.mark.parametrize("kind", ["pairs", "vgp", "spqr", "nexus", "gfa"])
def test_html_and_terminals(kind):
    for name, escaped in ((b"<i>&x", "&lt;i&gt;&amp;x"), (b"a\x1bcd_", r"a\x1bcd_")):
        tables = tables_of(load(sample(kind, name)))
        page = "".join(table._repr_html_() for table in tables)
        assert (escaped in page, name.decode() in page) == (True, False)
        assert "\x1b" not in "".join(map(repr, tables))


@pytest.mark.parametrize("kind", ["pairs", "spqr", "nwka", "gfa"])
def test_plots(kind, tmp_path):
    text = sample(kind, PLOTTED).replace(b"5000", b"500000").replace(b"B0", PLOTTED)
    assert run("plot", "-", "-o", tmp_path / "x.svg", input=text).exit_code == 0
    assert PLOTTED in (tmp_path / "x.svg").read_bytes()


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
@pytest.mark.parametrize(("kind", "nodes"), [("spqr", 4), ("gfa", 4)])
def test_dot(kind, nodes, tmp_path):
    load(sample(kind, b'"];x\\')).write(tmp_path / "x.dot")
    laid_out = subprocess.run(
        ["dot", "-Tplain", tmp_path / "x.dot"], capture_output=True, check=True
    )
    assert (laid_out.stdout.count(b"\nnode "), laid_out.stderr) == (nodes, b"")


@pytest.mark.parametrize("variant", ["nwka", "newick", "nhx", "nexus"])
def test_newick(variant):
    names = ["a');\nend;(b", "[c]", "#NEXUS"]
    text = written(Nwka({"parent": [-1, 0, -1], "name": names}), variant=variant)
    assert strandline.read_nwka(BytesIO(text)).nodes["name"].tolist() == names


def test_sam_and_fasta():
    graph, out = load(SAMPLE.encode()), BytesIO()
    walks = {"steps": [[0]], "ReadAlignment": ["r\tXX:i:1\n>b"]}
    with pytest.raises(ValueError, match="read name"):
        graph.write_alignments(out, walks)
    with pytest.raises(ValueError, match="segment name"):
        Sqg({"name": ["a\tLN:1"], "length": [5]}).write_alignments(out, {"steps": [[0]]})
    graph.with_walks(walks).write_fasta(out)
    assert out.getvalue().endswith(b"\n>r XX:i:1 >b\ngattaca\n")


@pytest.mark.parametrize("variant", ["sqg", "gfa", "dot"])
def test_history(variant):
    graph = derived(Sqg({"name": ["a b"], "length": [1], "w": [1]}), {}, "x\nSEGMENT b 1\nS\tb\tA")
    again = load(written(graph, variant=variant))
    assert (len(again.segments), len(again.history)) == (1, 1)


def test_pairs_headers_and_rows():
    columns = {"chrom1": ["a"], "pos1": [1], "chrom2": ["a"], "pos2": [2]}
    for table in ({**columns, "x\n#y": [1]}, {**columns, "chrom2": ["a\tb"]}):
        with pytest.raises(ValueError, match=r"may not|cannot"):
            written(Pairs(table))
    with pytest.raises(ValueError, match=r"may not|cannot"):
        pairs.convert(BytesIO(sample("pairs")), BytesIO(), chromosomes={"a\n#sorted:": 5})


@pytest.mark.parametrize("name", ["x.seq", "x.1seq"])
def test_provenance(name, tmp_path):
    (path := tmp_path / "in\nS 1 a").write_bytes(sample("vgp"))
    assert run("convert", path, tmp_path / name).exit_code == 0
    again = strandline.read(tmp_path / name)
    assert (len(again["S"]), len(again.header.provenance)) == (3, 1)
