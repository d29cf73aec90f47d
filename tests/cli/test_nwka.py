import json

import pyarrow.parquet
import pytest
from support import run

TREES = "[&R] ((A[&rate=2]:1,$B$:2)95:0.5,C:1);\n(A[&RATE=3]:1,C:1);\n"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "sample").write_text(TREES)
    return tmp_path / "sample"


def test_info(path):
    facts = json.loads(run("info", path, "--json").output)
    assert (facts["format"], facts["trees"], facts["leaves"]) == ("nwka", 2, 5)
    assert facts["attributes"] == {"rate": 2}
    assert json.loads(run("info", path, "--json", "--burnin", "50%").output)["leaves"] == 2


def test_view_counts_rows_through_the_file():
    shown = run("view", "-", "-c", "node,tree,parent,name,rate", input=TREES * 60).output
    assert shown.splitlines()[-2:] == ["478\t119\t477\tA\t3", "479\t119\t477\tC\t"]
    assert run("view", "-", "-n", 1, "--table", "attributes", input=TREES).output == (
        "node\tkey\tvalue\n2\trate\t2\n"
    )


def test_validate(path):
    assert run("validate", path).output == f"{path}: valid nwka\n"
    cut = run("validate", "-", input=TREES[:-5])
    assert (cut.exit_code, "--allow-truncated" in cut.output) == (1, True)


def test_convert(path, tmp_path):
    assert run("convert", path, tmp_path / "x.nex.gz", "--translate").exit_code == 0
    back = run("convert", tmp_path / "x.nex.gz", "-", "--to", "newick", "--burnin", 1)
    assert back.stdout == "(A:1,C:1);\n"
    assert "drops 1 node attribute (RATE), 1 tree name" in back.stderr
    run("convert", path, tmp_path / "x.parquet")
    assert pyarrow.parquet.read_table(tmp_path / "x.parquet")["parent"].to_pylist()[-3:] == [
        -1,
        5,
        5,
    ]


def test_plot(path, tmp_path):
    assert run("plot", path, "-o", tmp_path / "x.svg").exit_code == 0
    assert "<!-- $B$ -->" in (tmp_path / "x.svg").read_text()
    assert (
        "no tree 3 among its 2" in run("plot", path, "-o", tmp_path / "x.png", "--tree", 3).output
    )
