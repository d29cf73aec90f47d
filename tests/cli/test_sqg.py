import json

import pytest
from plain_sqg import SAMPLE, contents, load
from support import run

from strandline.sqg import convert

BUBBLE = "S\t1\tAAC\nS\t2\tG\nS\t3\tTT\nS\t$4$\tCAT\n" + "".join(
    f"L\t{a}\t+\t{b}\t+\t0M\n" for a, b in ((1, 2), (1, 3), (2, "$4$"), (3, "$4$"))
)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "graph").write_text(SAMPLE)
    return tmp_path / "graph"


def test_info_view_and_validate(path):
    facts = json.loads(run("info", path, "--json").output)
    assert (facts["format"], facts["n50"], facts["properties"]["seed"]) == ("sqg", 90, "dna_string")
    assert json.loads(run("sqg", "stats", "-", "--json", "-x", 99, input=BUBBLE).output)["n99"] == 1
    assert (
        run("view", path, "--table", "connections", "-n", 1, "-c", "segment1,join").output
        == "segment1\tjoin\np\t>>\n"
    )
    assert run("view", path, "--table", "walks", "-c", "walk").output.splitlines()[-1] == "6<p<2"
    assert run("sqg", "validate", "-", input=BUBBLE).output == "-: valid gfa\n"


def test_convert(path, tmp_path):
    for source, name in (
        (path, "x.gfa.gz"),
        (tmp_path / "x.gfa.gz", "x.dot"),
        (tmp_path / "x.dot", "x.sqg"),
    ):
        assert run("convert", source, tmp_path / name).exit_code == 0
    assert contents(load((tmp_path / "x.sqg").read_text()))[0] == contents(load(SAMPLE))[0]
    run("convert", path, tmp_path / "x.fa")
    assert (tmp_path / "x.fa").read_text() == run("sqg", "spell", path).output
    assert run("sqg", "spell", path).output.endswith(">walk_3\ngtaat\n")


def test_an_unspellable_walk_is_bad_data():
    text = BUBBLE + "P\tbad\t2+,3+\t*\nW\tHG\t1\tc\t0\t4\t>1>2\n"
    refused = run("sqg", "spell", "-", input=text)
    assert (refused.exit_code, "no connection 2 >> 3" in refused.stderr) == (1, True)
    assert run("sqg", "spell", "-", "--skip-unspellable", input=text).stdout == ">HG#1#c\nAACG\n"


@pytest.mark.parametrize(
    ("words", "segments"),
    [
        ("remove-tips --max-length 5", 4),
        ("collapse-bubbles", 3),
        ("remove-overlaps", 4),
        ("standardise-overlaps --overlap 2", 4),
        ("neighbourhood --segment 2 --radius 1", 3),
    ],
)
def test_transformations_add_to_the_history(words, segments):
    graph = load(run("sqg", *words.split(), "-", input=BUBBLE).stdout)
    assert (len(graph.segments), graph.history["command"].tolist()) == (
        segments,
        [f"strandline sqg {words}"],
    )


def test_bubbles():
    assert (
        run("sqg", "bubbles", "-", input=BUBBLE).output
        == "source\tsink\tinner\tis_simple\n1+\t$4$+\t2+,3+\t1\n"
    )


def test_matches_go_to_bam_and_back(path, tmp_path):
    reads = "@r\nTACAGG\n+\nIIIIII\n"
    assert run("sqg", "match", path, "-", input=reads).stdout == "query\twalk\nr\t4>p>>q>4\n"
    run("sqg", "match", path, "-", "-o", tmp_path / "x.bam", input=reads)
    added = run("sqg", "add-walks", path, tmp_path / "x.bam").stdout
    assert added.endswith('WALK\t4>p>>q>4\tReadAlignment="r"\n')


def test_plot(path, tmp_path):
    assert run("plot", path, "-o", tmp_path / "x.png").exit_code == 0
    run("plot", "-", "-o", tmp_path / "x.svg", "--segment", "2", "--radius", 1, input=BUBBLE)
    assert "<!-- $4$ -->" in (tmp_path / "x.svg").read_text()
    assert run("plot", path, "-o", tmp_path / "x.png", "--segment", "z").exit_code == 1


@pytest.mark.parametrize(
    "command",
    [
        "view graph --header --table walks",
        "plot graph -o x.png --radius 2",
        "convert graph x.fasta --to gfa",
        "convert graph x.fasta --allow-loss",
        "convert graph x.gfa --assume-overlaps",
        "convert graph x.gfa --table walks",
        "spell graph --table segments --gap-length 5",
        "spell graph --table segments --assume-overlaps",
        "stats graph --assume-overlaps",
        "collapse-bubbles graph --mean",
        "match graph graph -o x.sam --allow-loss",
    ],
)
def test_an_option_without_effect_is_a_usage_error(command, path, monkeypatch):
    monkeypatch.chdir(path.parent)
    assert run("sqg", *command.split()).exit_code == 2
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("name", "options"), [("x.gfa", {"table": "segments"}), ("x.tsv", {"variant": "gfa"})]
)
def test_convert_rejects_an_option_without_effect(name, options, path):
    with pytest.raises(ValueError, match="has no effect"):
        convert(path, path.with_name(name), **options)


@pytest.mark.parametrize(
    "command",
    [
        "spell graph -o graph",
        "dot graph -o graph",
        "bubbles graph -o graph",
        "convert graph -o graph --to gfa",
        "match graph reads -o reads",
        "add-walks graph hits -o hits",
    ],
)
def test_an_output_does_not_replace_an_input(command, path, monkeypatch):
    monkeypatch.chdir(path.parent)
    path.with_name("reads").write_text(">r\nTAC\n")
    path.with_name("hits").write_text("@HD\tVN:1.6\n")
    before = {each: each.read_bytes() for each in path.parent.iterdir()}
    result = run("sqg", *command.split())
    assert (result.exit_code != 0, "is also an input" in result.stderr) == (True, True)
    assert {each: each.read_bytes() for each in path.parent.iterdir()} == before


def test_a_graph_is_rewritten_in_place_only_in_its_format(path):
    with pytest.raises(ValueError, match="is also an input"):
        convert(path, path, variant="gfa")
    convert(path, path)
    assert path.read_text() == SAMPLE
    assert run("sqg", "remove-overlaps", path, "-o", path).exit_code == 0
    assert load(path.read_text()).summary()["overlaps"] == 0
