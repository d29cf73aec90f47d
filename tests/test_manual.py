"""The examples of the README and of the manual run as they stand, and print what they show."""

import re
import shlex
from pathlib import Path

import manual
import pytest
from support import run


@pytest.mark.parametrize("page", manual.PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if re.search(r"^import cooler", text := page.read_text(), re.M):
        pytest.importorskip("cooler")
    assert manual.with_true_output(text) == text, f"see: python tests/manual.py {page}"
    for picture in manual.pictures_of(page):
        assert picture.exists()
        assert picture.name == "speed.png" or Path(picture.name).exists(), "no example draws it"


@pytest.mark.parametrize(
    "page",
    [
        "```pycon\n>>> 1 + 1\nSHOWN\n```\n",
        "```python\nprint(2)\n```\n\n```text\nSHOWN\n```\n",
        "```sh\necho 2\n```\n\n```text\nSHOWN\n```\n",
    ],
)
def test_wrong_output_is_noticed(page):
    assert manual.with_true_output(page.replace("SHOWN", "3")) == page.replace("SHOWN", "2")


def test_a_command_that_fails_is_noticed():
    with pytest.raises(AssertionError, match="false"):
        manual.with_true_output("```sh\nfalse | cat\ntrue\n```\n")


def test_the_commands_beside_those_of_other_tools(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("genome.sizes").write_text("chr1\t12000000\nchr2\t9000000\nchrX\t6000000\n")
    recipes = (manual.ROOT / "docs" / "recipes.md").read_text()
    lines = re.findall(r"^\| .* \| `strandline ([^`]*)`", recipes, re.M)
    assert len(lines) == 20
    for line in ["example -o .", *lines]:
        if "cool" in line:
            pytest.importorskip("cooler")
        result = run(*shlex.split(line))
        assert result.exit_code == 0, (line, result.stderr)


@pytest.mark.parametrize("page", manual.PAGES, ids=lambda page: page.name)
def test_tables_have_headings(page):
    headings = re.findall(r"^(\|.*\|)\n\| ---", page.read_text(), re.M)
    assert [line for line in headings if "| |" in line] == []
