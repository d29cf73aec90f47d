"""An output may replace an input only where it holds that input's own records."""

import os
from pathlib import Path

import pytest
from samples import sample
from support import run

import strandline
from strandline import pairs, read_pairs

SIZES = b"chr1\t900000\nnom_2\t5000\n"


@pytest.fixture(autouse=True)
def input_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.txt", "b.txt", "a.pairs", "b.pairs"):
        Path(name).write_bytes(sample("pairs"))
    Path("sizes.txt").write_bytes(SIZES)
    Path("graph.txt").write_bytes(sample("gfa"))
    Path("link.txt").symlink_to("a.txt")


def read_directory():
    return {name: Path(name).read_bytes() for name in os.listdir()}


@pytest.mark.parametrize(
    "command",
    [
        "pairs stats a.txt -o a.txt",
        "pairs stats a.txt -o ./link.txt",
        "pairs bin a.txt -r 1kb -c sizes.txt -o sizes.txt",
        "pairs coverage a.txt -r 1kb -o a.txt",
        "pairs flip a.txt -c sizes.txt -o sizes.txt",
        "pairs sort a.txt b.txt -o a.txt",
        "pairs sort a.txt b.txt -o b.txt",
        "pairs sort a.txt - -o a.txt",
        "pairs query a.txt chr1 -o a.txt",
        "view a.txt -o a.txt",
        "view graph.txt -o graph.txt",
        "convert a.txt -c sizes.txt -o sizes.txt",
    ],
)
def test_command_refuses_an_input_as_output(command):
    before = read_directory()
    result = run(*command.split(), input=sample("pairs"))
    assert (result.exit_code, "is also an input" in result.stderr) == (2, True)
    assert read_directory() == before


@pytest.mark.parametrize(
    "call",
    [
        lambda: pairs.write_matrix("a.txt", "a.txt", "1kb"),
        lambda: pairs.write_matrix("a.txt", "sizes.txt", "1kb", sizes="sizes.txt"),
        lambda: pairs.write(strandline.iter_pairs("?.txt"), "b.txt"),
    ],
)
def test_function_refuses_an_input_as_output(call):
    before = read_directory()
    with pytest.raises(ValueError, match="is also an input"):
        call()
    assert read_directory() == before


@pytest.mark.parametrize("command", ["pairs sort", "pairs flip", "convert"])
def test_only_input_is_rewritten_in_place(command):
    assert run(*command.split(), "a.txt", "-o", "a.txt").exit_code == 0
    assert read_pairs("a.txt")["readID"].tolist() == ["r1", "r2", "r3"]


def test_file_without_a_header_is_converted_in_place():
    Path("a.txt").write_text("r1 chr1 7 chr2 9 + -\n")
    assert run("convert", "a.txt", "-o", "a.txt").exit_code == 0
    assert Path("a.txt").read_text().endswith("\nr1\tchr1\t7\tchr2\t9\t+\t-\n")


def test_convert_protects_the_second_match_of_a_glob():
    Path("b.pairs").write_bytes(b"precious")
    result = run("convert", "a.pairs", "b.pairs")
    assert (result.exit_code, "give -o b.pairs" in result.stderr) == (2, True)
    assert Path("b.pairs").read_bytes() == b"precious"
    assert run("convert", "a.pairs", "-o", "b.pairs").exit_code == 0
    assert len(read_pairs("b.pairs")) == 3
    assert [run("convert", "a.pairs", "a.parquet").exit_code for _ in range(2)] == [0, 0]
