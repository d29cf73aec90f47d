"""Cells in CSV and TSV keep their values in spreadsheets, data frames and our reader."""

import csv
from io import BytesIO
from itertools import product
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
from support import run

from strandline import Categorical, Pairs, Table, iter_pairs, read_pairs

COLUMNS = "## pairs format v1.0\n#columns: readID chrom1 pos1 chrom2 pos2 strand1 strand2 note\n"
FORMULAS = COLUMNS + "=1+1\tchr1\t100\tchr1\t900\t+\t-\t@SUM(1,2)\n"
QUOTES = ['"II', 'II"', "III", '"II"', '"', '""']


def make_pairs(notes):
    rows = (f"r\tchr1\t{row + 1}\tchr1\t9\t+\t-\t{note}\n" for row, note in enumerate(notes))
    return (COLUMNS + "".join(rows)).encode()


@pytest.mark.parametrize("kind", [list, Categorical.from_values])
@pytest.mark.parametrize(
    ("value", "expected"),
    [
        *(
            (value, f"'{value}")
            for value in ["=1+1", "-2+3", "+A1", "@SUM(1,2)", "+-", "-1e", "-."]
        ),
        *((value, f"'{value}") for value in ["'=1", "''@x", " =1", "\t=1", "\r=1", "=", "-e5"]),
        *((value, value) for value in ["+", "-", "-5", "+1.5e-3", "-.5", "-inf", "a=1", "'a"]),
        *((value, value) for value in ["'", "'-5", "'+", ""]),
    ],
)
def test_only_formulas_get_an_apostrophe(kind, value, expected, tmp_path):
    Table({"=name": kind([value]), "number": [-1]}).write(path := tmp_path / "x.csv")
    with path.open(newline="") as file:
        assert list(csv.reader(file)) == [["'=name", "number"], [expected, "-1"]]


def test_commands_escape_formulas_in_csv_only(tmp_path):
    for command in (["convert", "-"], ["view", "-", "-o"]):
        output = tmp_path / f"{command[0]}.csv"
        assert run(*command, output, input=FORMULAS).exit_code == 0
        assert output.read_text().splitlines()[1] == "'=1+1,chr1,100,chr1,900,+,-,\"'@SUM(1,2)\""
        assert read_pairs(output).equals(read_pairs(BytesIO(FORMULAS.encode())))
    assert run("view", "-", input=FORMULAS).output.endswith(FORMULAS.removeprefix(COLUMNS))


@pytest.mark.parametrize("name", ["x.csv", "x.tsv", "x.csv.gz", "x.tsv.gz"])
def test_every_short_value_round_trips(name, tmp_path):
    values = ["".join(each) for size in (1, 2, 3) for each in product("'\"=-1a,", repeat=size)]
    table = read_pairs(BytesIO(make_pairs(values)), dtypes={"note": "text"})
    table["readID"] = table["-x"] = table["note"]
    table.write(path := tmp_path / name)
    assert read_pairs(path).equals(table)
    assert Pairs.concat(iter_pairs(path, chunk_rows=50)).equals(table)


@pytest.mark.parametrize("plain_rows", [0, 3000])
def test_quotes_in_tsv(plain_rows, tmp_path):
    notes = ["III"] * plain_rows + QUOTES
    assert run("convert", "-", path := tmp_path / "x.tsv", input=make_pairs(notes)).exit_code == 0
    assert pd.read_csv(path, sep="\t")["note"].tolist() == notes
    assert pl.read_csv(path, separator="\t")["note"].to_list() == notes
    assert read_pairs(path)["note"].tolist() == notes
    assert len(read_pairs(path, where="note == '\"II'")) == 1


def test_standard_output_quotes_only_a_cell_that_starts_with_a_quote():
    output = run("view", "-", input=make_pairs(QUOTES)).stdout_bytes
    cells = [line.split(b"\t")[-1] for line in output.splitlines()[1:4]]
    assert cells == [b'"""II"', b'II"', b"III"]
    assert pd.read_csv(BytesIO(output), sep="\t")["note"].tolist() == QUOTES
    assert read_pairs(BytesIO(output))["note"].tolist() == QUOTES


def test_unescaped_cells_keep_their_values():
    notes = ["'a", "=1+1", "'-5", '"II', '"II"', "'=1"]
    rows = [["chrom1", "pos1", "chrom2", "pos2", "note"], *(["a", "1", "a", "2", n] for n in notes)]
    assert read_pairs(BytesIO("\n".join(map("\t".join, rows)).encode()))["note"].tolist() == notes
    text = "\n".join(map(",".join, rows[:4]))
    assert read_pairs(BytesIO(text.encode()))["note"].tolist() == notes[:3]


@pytest.mark.parametrize("name", ["x.csv", "x.tsv"])
def test_an_empty_cell_of_a_single_column_is_not_a_blank_line(name, tmp_path):
    Table({"size": [1, None, 3]}).write(tmp_path / name)
    assert len(pd.read_csv(tmp_path / name)) == 3


@pytest.mark.parametrize("name", ["escaped.csv", "escaped.tsv"])
def test_stored_files_keep_their_values(name):
    table = read_pairs(Path(__file__).parents[1] / "stored" / "0.9" / name)
    assert table["readID"].tolist() == ["=1+1", "'=1", "'r3"]
    assert table["strand1"].tolist() == ["+", "-", "+"]
    assert table["note"].tolist() == ['"II', 'II"', "@SUM(1,2)"]


def test_bed_is_not_quoted(tmp_path):
    Table({"chrom": ["a"], "start": [0], "end": [5], "name": ['"x']}).write(tmp_path / "x.bed")
    assert (tmp_path / "x.bed").read_text() == 'a\t0\t5\t"x\n'
