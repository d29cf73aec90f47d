import gzip
import json
import subprocess
import sys
import warnings

import pytest
from support import run

from strandline._examples import catalogue

HEADER = "## pairs format v1.0\n#chromsize: a 99\n#columns: readID chr1 pos1 chr2 pos2 mapq\n"
ROWS = "r1\ta\t1\ta\t2\t60\nr2\ta\t3\tb\t4\t\n"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "sample").write_bytes(gzip.compress((HEADER + ROWS).encode()))
    return tmp_path / "sample"


def test_info(path):
    facts = json.loads(run("info", "--json", path).stdout)
    assert (facts["format"], facts["compression"]) == ("pairs", "gzip")
    assert (facts["rows"], facts["cis"], facts["chromosomes"]) == (2, 1, 2)
    assert facts["dtypes"]["mapq"] == "int16"
    assert ["rows", "2"] in [line.split() for line in run("info", path).stdout.splitlines()]


def test_view(path, tmp_path):
    assert run("view", path).stdout == "readID\tchrom1\tpos1\tchrom2\tpos2\tmapq\n" + ROWS
    assert run("view", "-H", path).stdout == HEADER
    assert run("view", "-n1", "-c", "chr2,pos2", path).stdout == "chrom2\tpos2\na\t2\n"
    assert run("view", "-c", "pos1", "-o", tmp_path / "out", path).stdout == ""
    assert (tmp_path / "out").read_text() == "pos1\n1\n3\n"


def test_standard_input_and_names():
    result = run(
        "view", "-", "--names", "chr1,pos1,chr2,pos2,cell", "-c", "cell", input="a 1 b 2 x"
    )
    assert result.stdout == "cell\nx\n"


def test_bad_data_exits_1_with_one_line():
    result = run("info", "-", input=HEADER + "r\ta\tx\tb\t2\n")
    assert result.exit_code == 1
    assert result.stderr == (
        "strandline: error: <stdin>:4:5: pos1 must be a whole number, found 'x'\n"
    )


def test_warning_is_one_line():
    result = run("info", "-", input=HEADER + ROWS + "#late\n")
    assert result.exit_code == 0
    assert result.stderr.startswith("strandline: warning: <stdin>: skipped 1 '#' line")


def test_warning_of_another_library_is_not_labelled_as_ours(monkeypatch):
    def warn_and_get_path(_name):
        warnings.warn_explicit("an old call", RuntimeWarning, "library.py", 7)
        return "x"

    monkeypatch.setattr(catalogue, "path_of", warn_and_get_path)
    result = run("example", "pairs")
    assert (result.exit_code, result.stderr) == (0, "library.py:7: RuntimeWarning: an old call\n")


@pytest.mark.parametrize("options", [["--threads", "0"], ["-c", "nope"], ["--bogus"]])
def test_bad_usage_exits_2(path, options):
    assert run("view", path, *options).exit_code == 2


def test_closed_pipe_ends_quietly(tmp_path):
    (tmp_path / "long").write_text(HEADER + ROWS * 100_000)
    command = [sys.executable, "-m", "strandline", "view", tmp_path / "long"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        assert child.stdout.readline().startswith(b"readID")
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 0)
