"""The command line explains itself, and its examples work."""

import re
import shlex

import click
import pytest
from support import run

from strandline.cli import main


def below(words, command):
    yield pytest.param(words, command, id=" ".join(words) or "strandline")
    if isinstance(command, click.Group):
        for name in command.list_commands(None):
            yield from below([*words, name], command.get_command(None, name))


each_command = pytest.mark.parametrize(("words", "command"), list(below([], main)))


@each_command
def test_help_is_whole_and_plain(words, command):
    text = run(*words, "--help").stdout
    assert not re.search(r"[a-z]\.\.\.$|x[<>]=|INTEGER RANGE", text, re.M)
    options = [each for each in command.params if isinstance(each, click.Option)]
    assert [each.name for each in options if not each.hidden and not each.help] == []
    others = {"pairs": "mapq", "vgp": "schema", "spqr": "SPQR", "sqg": "segment", "nwka": "NEXUS"}
    if words and others.pop(words[0], None):
        assert [word for word in others.values() if word in text] == []


@each_command
def test_the_examples_run(words, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("example", "-o", ".").exit_code == 0
    lines = [shlex.split(line) for line in re.findall(r"^  strandline (.*)", command.epilog, re.M)]
    assert lines[-1][: len(words)] == words
    if "cool" in command.epilog:
        pytest.importorskip("cooler")
    for line in lines:
        result = run(*line)
        assert (result.exit_code, "warning" in result.stderr) == (0, False), result.stderr


def test_options_stand_under_their_format():
    sections = re.split(r"^Options for ", run("plot", "--help").stdout, flags=re.M)
    assert [each.partition(":")[0] for each in sections if "--burnin" in each] == ["trees"]


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("sort", "'strandline pairs sort'?"),
        ("stats", "'strandline pairs stats' or 'strandline sqg stats'?"),
    ],
)
def test_a_command_without_its_format(name, meant):
    result = run(name, "x.pairs")
    assert result.exit_code == 2
    assert result.stderr.rstrip().endswith(f"Did you mean {meant}")


@pytest.mark.parametrize(("other", "name"), [("gfa", "sqg"), ("newick", "nwka")])
def test_other_names_of_formats(other, name):
    path = run("example", other).stdout.strip()
    assert run(other, "info", path).stdout == run(name, "info", path).stdout != ""


@each_command
def test_sizes_wherever_c_means_them(words, command):
    for option in command.params:
        if "-c" in option.opts:
            assert {"--sizes", "--columns"} & set(option.opts)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("info - --threads 0", "at least 1"),
        ("info - --threads two", "not a valid integer"),
        ("sqg match - - --limit 9999999999999999999", "at most"),
        ("sqg stats - -x 101", "from 0 to 100"),
    ],
)
def test_numbers_out_of_range(line, words):
    result = run(*line.split(), input=b"S\t1\tA\n")
    assert (result.exit_code, words in result.stderr) == (2, True)
