"""What a user's type checker makes of tables."""

import os
import subprocess
import sys

import pytest

PROGRAM = """\
from typing import assert_type

import numpy as np

from strandline import Pairs, Table, iter_pairs, read_nwka, read_pairs


def rows_keep_the_kind_of_table(path: str) -> None:
    table = assert_type(read_pairs(path, dtypes="infer"), Pairs)
    assert_type(table[table["mapq1"] >= 30], Pairs)
    assert_type(table[(table["chrom1"] == "chr1") & (table["pos2"] - table["pos1"] > 5)], Pairs)
    assert_type(table[~table["chrom1"].isin(["chrM"])], Pairs)
    assert_type(table[np.where(table["pos1"] > 5)], Pairs)
    assert_type(table[10:20], Pairs)
    assert_type(table[["chrom1", "pos1"]], Pairs)
    assert_type(table.filter("pos1 > 5").sort_by("pos2").drop("readID").head(), Pairs)
    assert_type(Pairs.concat(iter_pairs(path)), Pairs)
    assert_type(read_nwka(path).nodes[:3], Table)


def a_column_passes_for_any_type(table: Table) -> int:
    column = table["pos1"]
    column = np.asarray(column)
    table["pos1"] -= 1
    return len(column)
"""


def test_mypy_accepts_a_program_and_keeps_its_types(tmp_path, request):
    pytest.importorskip("mypy")
    (program := tmp_path / "program.py").write_text(PROGRAM)
    # From the project's folder it finds the settings, and the cache that make lint has left.
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", program],
        cwd=request.config.rootpath,
        env={"PATH": os.environ["PATH"]},
        capture_output=True,
        text=True,
    )
    assert checked.returncode == 0, checked.stdout + checked.stderr
