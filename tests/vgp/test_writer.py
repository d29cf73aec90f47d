"""Files from the user's tables and from selections."""

import gzip
import pickle
from io import BytesIO

import pandas as pd
import pytest
from plain_vgp import body_of, rows_of
from support import written

from strandline import Table, Vgp, read_vgp, vgp

SCHEMA = vgp.Schema(
    "P 3 tst\nD t 1 4 REAL\nO g 1 6 STRING\nG K 0\nO K 1 3 INT\n"
    "D W 1 11 STRING_LIST\nD c 1 4 CHAR\n"
)
TABLES = {
    "t": {"value": [1e-9]},
    "g": pd.DataFrame({"name": ["x", ""]}),
    "K": {"n": [5, 6, 7, 8], "owner": [-1, 0, 0, 1]},
    "W": {"words": [["ab", "cde"], []], "owner": [1, 1]},
    "c": {"field1": ["a", "b", " ", "d"]},
}
BODY = b"t 1e-09\nK 5\nc a\ng 1 x\nK 6\nW 2 2 ab 3 cde\nW 0\nc b\nK 7\nc  \ng 0 \nK 8\nc d\n"


def test_own_tables_are_put_in_order_under_true_counts():
    text = written(Vgp(SCHEMA, TABLES))
    assert body_of(text) == BODY
    header = vgp.read_header(BytesIO(text))
    assert [step.program for step in header.provenance] == ["strandline"]
    wanted = {"# K": 4, "@ W": 5, "+ W": 5, "% g # K": 2, "% g + W": 5, "% K # W": 2}
    assert wanted.items() <= header.declared.items()
    assert vgp.read_header(BytesIO(written(Vgp(SCHEMA, TABLES), binary=True))).declared["+ W"] == 7


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"t": {"a": [1.0], "b": [2.0]}}, "needs the columns"),
        ({"t": {"a": [2**53 + 1]}}, "must hold REAL"),
        ({"K": {"n": [0.5, 1, 2, 3], "owner": [0, 0, 0, 0]}}, "must hold INT"),
        ({"K": {"n": [2**63] * 4, "owner": [0, 0, 0, 0]}}, "must hold INT"),
        ({"K": {"n": [1, None, 2, 3], "owner": [0, 0, 0, 0]}}, "must hold INT"),
        ({"K": {"n": [1, 2, 3, 4], "owner": [1, 0, 0, 0]}}, "rising"),
        ({"K": {"n": [1, 2, 3, 4]}}, "needs the column 'owner'"),
        ({"c": {"field1": ["ab"] * 4}}, "must hold CHAR"),
        ({"g": {"name": ["x", None]}}, "missing cells"),
        ({"Z": {"n": [1]}}, "no line 'Z'"),
    ],
)
def test_tables_that_do_not_fit(change, message):
    with pytest.raises(ValueError, match=message):
        Vgp(SCHEMA, TABLES | change)


def test_selection_drops_what_an_object_holds_and_nothing_else():
    data = Vgp(SCHEMA, TABLES, comments={"position": [4, 8], "text": ["six", "seven"]})
    chosen = data.select("K", data["K"]["field1"] >= 7)
    assert body_of(written(chosen)) == b"t 1e-09\ng 1 x\nK 7 seven\nc  \ng 0 \nK 8\nc d\n"
    assert chosen["c"]["owner"].tolist() == [0, 1]
    assert rows_of(data.select("g", 1))["K"] == [(5, -1), (8, 0)]
    assert rows_of(pickle.loads(pickle.dumps(chosen))) == rows_of(chosen)
    with pytest.raises(ValueError, match="'W' is no object"):
        data.select("W", 0)


def test_selection_updates_the_size_of_an_old_group():
    data = read_vgp(BytesIO(b"1 3 seq 1 0\ng 2 1 x\nS 1 a\nS 1 c\n")).select("S", [1])
    assert body_of(written(data)) == b"g 1 1 x\nS 1 c\n"


@pytest.mark.parametrize(
    ("name", "was_binary", "binary"),
    [
        ("x.1tst", False, True),
        ("x.tst", True, False),
        ("x.1tst.gz", False, True),
        ("x", True, True),
    ],
)
def test_name_gives_the_form(tmp_path, name, was_binary, binary):
    data = read_vgp(BytesIO(written(Vgp(SCHEMA, TABLES), binary=was_binary)))
    data.write(tmp_path / name)
    again = read_vgp(tmp_path / name)
    assert (again.header.binary, rows_of(again)) == (binary, rows_of(data))
    if name.endswith(".gz"):
        assert gzip.decompress((tmp_path / name).read_bytes()).startswith(b"1 3 tst 2 1\n")


def test_comment_with_a_line_break_leaves_no_file(tmp_path):
    data = Vgp(SCHEMA, TABLES, comments={"position": [0], "text": ["a\nK 1"]})
    with pytest.raises(ValueError, match="line break"):
        data.write(tmp_path / "x.tst")
    assert list(tmp_path.iterdir()) == []


def test_provenance_has_no_credentials():
    out = BytesIO()
    command = "tool https://SECRET@example.org/x.aln?token=SECRET"
    vgp.write_chunks([Vgp(SCHEMA, TABLES)], out, command=command)
    [step] = vgp.read_header(BytesIO(out.getvalue())).provenance
    assert step.command == "tool https://***@example.org/x.aln?token=***"


@pytest.mark.parametrize("binary", [False, True])
def test_added_column_is_an_error_in_any_chunk(binary):
    assigned, replaced = Vgp(SCHEMA, TABLES), Vgp(SCHEMA, TABLES)
    assigned["t"]["score"] = [1]
    replaced.tables["t"] = Table({"field1": [1e-9], "score": [1]})
    for data in (assigned, replaced):
        with pytest.raises(ValueError, match="'score' of t"):
            vgp.write_chunks(iter([Vgp(SCHEMA, TABLES), data]), BytesIO(), binary=binary)


def test_nesting_is_read_only():
    built = Vgp(SCHEMA, TABLES)
    loaded = read_vgp(BytesIO(written(built)))
    for data in (built, loaded, loaded.select("g", [0, 1]), pickle.loads(pickle.dumps(loaded))):
        with pytest.raises(ValueError, match="read-only"):
            data["K"]["owner"][0] = 1
        with pytest.raises(ValueError, match="read-only"):
            data["K"]["owner"] = [0, 0, 0, 0]
        with pytest.raises(ValueError, match="read-only"):
            data.order[0] = ord("K")
        with pytest.raises(ValueError, match="read-only"):
            data.tables["g"] = data["g"].sort_by("field1")
        data["K"]["field1"][0] = 9
        assert body_of(written(data)) == BODY.replace(b"K 5", b"K 9")


def test_line_without_an_owner_gives_a_missing_value():
    data = Vgp(SCHEMA, TABLES)
    assert data["g"]["field1"][data["K"]["owner"]].tolist() == [None, "x", "x", ""]
