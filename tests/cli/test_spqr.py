import json

import pytest
from support import run

from strandline import spqr

TEXT = """H v0.4 u
G G0 a b" $c\\ d
B B0 G0 a b" $c\\ d
S S0 B0 a b" $c\\
S S1 B0 a $c\\ d
V V0 S0 S1 a $c\\
E E0 S0 a b" w:i:3
E E1 S0 b" $c\\
E E2 S1 $c\\ d
E E3 S1 d a
"""


def test_info_view_and_validate():
    facts = json.loads(run("info", "--json", "-", input=TEXT).stdout)
    assert (facts["format"], facts["edges"], facts["extra_data"]) == (
        "spqr",
        4,
        {"edges.w": "int64"},
    )
    assert run("view", "-n1", "-", input=TEXT).stdout == (
        'name\tnode1\tnode2\ttree_node\tblock\tcomponent\tw\nE0\ta\tb"\tS0\tB0\tG0\t3\n'
    )
    assert run("view", "--table", "tree_nodes", "-c", "nodes", "-", input=TEXT).stdout.endswith(
        "a,$c\\,d\n"
    )
    result = run("validate", "-", input=TEXT)
    assert (result.exit_code, "warning: tree edge V0" in result.stdout) == (0, True)
    assert run("validate", "-", input=TEXT + "E E4 S0 d d\n").exit_code == 1


def test_convert(tmp_path):
    run("convert", "-", tmp_path / "old.spqr.gz", "--to-version", "v0.1", input=TEXT)
    assert run("convert", tmp_path / "old.spqr.gz", "-", "--to-version", "v0.4").stdout == TEXT
    run("convert", "-", tmp_path / "graph.dot", input=TEXT)
    assert '  1 [label="b\\""]\n  2 [label="$c\\\\"]\n' in (tmp_path / "graph.dot").read_text()
    run("convert", "-", tmp_path / "tree.dot", "--block", "B0", input=TEXT)
    assert '  0 -- 1 [label="a, $c\\\\"]\n' in (tmp_path / "tree.dot").read_text()
    assert (
        run("convert", "-", "-", "--to-version", "v0.1", input=TEXT + "E e B0 a a").exit_code == 1
    )


@pytest.mark.parametrize(
    ("name", "start"), [("x.png", b"\x89PNG"), ("x.svg", b"<?xml"), ("x.pdf", b"%PDF")]
)
def test_plot(tmp_path, name, start):
    assert run("plot", "-", "-o", tmp_path / name, input=TEXT).exit_code == 0
    assert (tmp_path / name).read_bytes().startswith(start)
    assert run("plot", "-", "-o", tmp_path / name, "--block", "B9", input=TEXT).exit_code == 2


@pytest.mark.parametrize(
    "arguments",
    [
        "convert - x.tsv --block B0",
        "convert - x.spqr --block B0",
        "convert - x.dot --to-version v0.1",
        "convert - x.parquet --to-version v0.1",
        "view - -H --table nodes",
    ],
)
def test_option_without_effect_is_a_usage_error(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run(*arguments.split(), input=TEXT).exit_code == 2
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("arguments", ["info -", "view -", "validate -", "convert - -"])
def test_truncated_input_needs_the_option(arguments):
    result = run(*arguments.split(), input=TEXT + "E E4 S1 d")
    assert (result.exit_code, "--allow-truncated" in result.stderr) == (1, True)
    assert run(*arguments.split(), "--allow-truncated", input=TEXT + "E E4 S1 d").exit_code == 0


def test_only_a_rewrite_may_replace_its_input(tmp_path):
    for name in ("x.spqr", "x.tsv"):
        (tmp_path / name).write_text(TEXT)
    with pytest.raises(ValueError, match="also an input"):
        spqr.convert(tmp_path / "x.tsv", tmp_path / "x.tsv")
    spqr.convert(tmp_path / "x.spqr", tmp_path / "x.spqr", version="v0.1")
    assert spqr.info(tmp_path / "x.spqr")["version"] == "v0.1"
