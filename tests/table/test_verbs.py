"""Setting a column, and the few everyday methods, against plain Python."""

import copy
import math
import pickle
import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from strategies import (
    scale_examples,
    seeds,
    sizes,
)
from table.random_tables import cells_of, tables_with_cells

from strandline import Categorical, Lists, Table, Text
from strandline.table.columns._sorting import text_ranks


@pytest.fixture
def table():
    return Table(
        {
            "name": ["b", "a", None, "a"],
            "kind": Categorical([0, 1, -1, 0], ["y", "x", "unused"]),
            "size": np.array([5, 7, 7, 1], np.uint8),
            "gaps": [3, None, 1, 2],
            "real": [0.5, None, -1.0, 2.0],
        }
    )


def test_an_operator_that_assigns_applies_once(table):
    records = table.records
    table["size"] -= 1
    table["gaps"] += 10
    table["real"] *= 2
    assert table["size"].tolist() == [4, 6, 6, 0]
    assert table["gaps"].tolist() == [13, None, 11, 12]
    assert table["real"][[0, 2, 3]].tolist() == [1, -2, 4]
    assert table.records is records  # Nothing was copied.


def test_setting_a_column_leaves_all_else_as_it_was(table):
    before, part, twin, old = (
        cells_of(table.drop("real")),
        table[:2],
        copy.copy(table),
        table["size"],
    )
    table["size"], table["gaps"] = table["gaps"], table["size"]
    part["name"] = "z"
    assert (table["size"].tolist(), table["gaps"].tolist()) == (before["gaps"], before["size"])
    assert table.columns == ["name", "kind", "size", "gaps", "real"]
    assert table["name"].tolist() == before["name"]
    assert old.tolist() == before["size"]
    assert part["size"].tolist() == [5, 7]
    assert cells_of(twin.drop("real")) == before


@pytest.mark.parametrize(
    ("name", "values", "kind", "cells"),
    [
        ("new", 3, "int64", [3] * 4),
        ("new", np.float32(0.5), "float32", [0.5] * 4),
        ("new", np.array(2), "int64", [2] * 4),
        ("new", True, "bool", [True] * 4),
        ("new", "s1", "category", ["s1"] * 4),
        ("new", None, "text", [None] * 4),
        ("new", range(4), "int64", [0, 1, 2, 3]),
        ("new", [[1], [], None, [2, 3]], "list[int64]", [[1], [], None, [2, 3]]),
        ("size", 60, "uint8", [60] * 4),
        ("size", 256, "int64", [256] * 4),
        ("size", -1, "int64", [-1] * 4),
        ("size", 0.5, "float64", [0.5] * 4),
        ("size", None, "uint8", [None] * 4),
        ("size", [1, None, 2, 3], "uint8", [1, None, 2, 3]),
        ("size", np.arange(4), "int64", [0, 1, 2, 3]),
        ("size", "1", "category", ["1"] * 4),
        ("real", 1, "float64", [1.0] * 4),
        ("gaps", 0, "int64", [0] * 4),
        ("name", "z", "text", ["z"] * 4),
        ("kind", ["p", None, "q", "p"], "category", ["p", None, "q", "p"]),
    ],
)
def test_what_a_column_is_set_from(table, name, values, kind, cells):
    table[name] = values
    assert (table.dtypes[name], table[name].tolist()) == (kind, cells)


@pytest.mark.parametrize(
    ("key", "values", "error", "message"),
    [
        ("size", [1, 2], ValueError, "size needs one value, or one for each of 4 rows; got 2"),
        ("size", [1], ValueError, "got 1"),
        ("size", np.zeros((4, 2)), ValueError, "size: a column has one dimension"),
        ("size", object(), TypeError, "size: a column is a sequence"),
        (0, 1, TypeError, "only a whole column"),
        (["size"], 1, TypeError, "only a whole column"),
    ],
)
def test_a_refused_assignment_changes_nothing(table, key, values, error, message):
    before = copy.deepcopy(table)
    with pytest.raises(error, match=message):
        table[key] = values
    assert table.equals(before)


def test_a_table_without_columns_takes_its_rows_from_the_first():
    table = Table({})
    table["a"] = [1, 2]
    assert table.shape == (2, 1)
    assert table.drop("a").shape == (2, 0)


@pytest.mark.parametrize(
    "derive",
    [
        lambda t: t.head(),
        lambda t: t.drop("name"),
        lambda t: t.rename({"name": "id"}),
        lambda t: t.sort_by("kind"),
        lambda t: t[["size", "gaps"]],
        lambda t: Table.concat([t]),
        Table,
    ],
)
def test_a_result_has_numbers_of_its_own(table, derive):
    result = derive(table)
    result["size"] += 1
    result["gaps"][:] = 9
    assert (table["size"].tolist(), table["gaps"].tolist()) == ([5, 7, 7, 1], [3, None, 1, 2])


def test_head_drop_and_rename(table):
    assert [len(table.head(n)) for n in (0, 2, 9, -1, -9)] == [0, 2, 4, 3, 0]
    assert Table({"a": range(9)}).head()["a"].tolist() == [0, 1, 2, 3, 4]
    assert table.drop(["kind", "real"]).columns == ["name", "size", "gaps"]
    swapped = table.rename({"size": "gaps", "gaps": "size"})
    assert (swapped.columns[2:4], swapped["gaps"].tolist()) == (["gaps", "size"], [5, 7, 7, 1])
    assert table.shape == (4, 5)
    assert table._ipython_key_completions_() == table.columns


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda t: t.head(2.0), TypeError, "n must be a whole number"),
        (lambda t: t.drop("nope"), KeyError, "no column 'nope'; the table has name"),
        (lambda t: t.drop([0, 1]), TypeError, "names must be a name or a list of names"),
        (lambda t: t.rename({"nope": "a"}), KeyError, "no column 'nope'"),
        (lambda t: t.rename({"size": "gaps"}), ValueError, "two columns the name 'gaps'"),
        (lambda t: t.rename(str.upper), TypeError, "mapping must be a dict"),
        (lambda t: t.rename({"size": ""}), ValueError, "empty name"),
        (lambda t: t.sort_by([]), ValueError, "at least one column"),
        (lambda t: t.sort_by("size", descending=[True] * 2), TypeError, "descending is"),
        (lambda t: t.sort_by("size", descending="no"), TypeError, "descending is"),
        (lambda t: Table({"a": [[1]]}).sort_by("a"), ValueError, "a holds lists"),
        (lambda t: t[t["size"] > 1, "name"], TypeError, r"t\[rows\]\[names\]"),
        (lambda t: Table.concat(t), TypeError, "a list of tables"),
        (lambda t: Table.concat([]), ValueError, "one or more"),
        (lambda t: Table.concat([t, t, t.drop("kind")]), ValueError, r"tables\[2\] lacks kind"),
        (lambda t: Table.concat([t.drop("kind"), t]), ValueError, "also has kind"),
        (
            lambda t: Table.concat([t[["size"]], Table({"size": [1]})]),
            ValueError,
            "has size as int64, not uint8",
        ),
    ],
)
def test_a_wrong_argument_is_named(table, call, error, message):
    with pytest.raises(error, match=message):
        call(table)


def test_rows_from_numpys_where(table):
    rows = np.where(table["size"] > 5)
    assert table[rows]["gaps"].tolist() == [None, 1]
    assert (table["name"][rows].tolist(), table["kind"][rows].tolist()) == (
        ["a", None],
        ["x", None],
    )


def test_concat_on_a_table_that_it_would_drop(table):
    with pytest.raises(ValueError, match=r"would drop a.*Table.concat\(\[a, b\]\)"):
        table.concat([table[:1]])
    assert len(table.concat(tables=iter([table[:1], table]))) == 5


def sorted_plainly(cells, names, directions):
    rows = list(range(len(cells[names[0]])))
    for name, descending in reversed(list(zip(names, directions, strict=True))):
        own = [each.encode() if isinstance(each, str) else each for each in cells[name]]
        present = [row for row in rows if own[row] is not None]
        absent = [row for row in rows if own[row] is None]
        rows = sorted(present, key=own.__getitem__, reverse=descending) + absent
    return {name: [column[row] for row in rows] for name, column in cells.items()}


@scale_examples(0.75)
@given(sample=tables_with_cells(), key_seed=seeds)
def test_sorting_equals_pythons(sample, key_seed):
    (table, cells), rng = sample, np.random.default_rng(key_seed)
    table["row"] = cells["row"] = list(range(len(table)))
    for number in range(6):  # With few values, so that later keys count.
        table[f"few{number}"] = cells[f"few{number}"] = rng.integers(0, 2, len(table)).tolist()
    usable = [name for name, kind in table.dtypes.items() if "list" not in kind and name != "row"]
    for count in (1, 2, 7):
        names = rng.permutation(usable)[:count].tolist()
        directions = (rng.random(len(names)) < 0.5).tolist()
        found = table.sort_by(names, descending=directions)
        assert cells_of(found) == sorted_plainly(cells, names, directions)


@pytest.mark.parametrize("dtype", ["float16", "float32", "float64", "longdouble"])
def test_reals_sort_by_value_with_the_missing_last(dtype):
    values = np.array([np.nan, 0.0, np.inf, -2.5, -0.0, -np.nan, -np.inf, 1, -1], dtype)
    table = Table({"x": values, "row": range(9)})
    assert table.sort_by("x")["row"].tolist() == [6, 3, 8, 1, 4, 7, 2, 0, 5]
    assert table.sort_by("x", descending=True)["row"].tolist() == [2, 7, 1, 4, 8, 3, 6, 0, 5]


@given(seed=seeds, row_count=sizes(0, 20, 350))
def test_text_ranks(seed, row_count):
    rng, parts = random.Random(seed), [b"\0", b"a", b"\xff", b"abcdef", b"abcdefg" * 3]
    cells = [b"".join(rng.choices(parts, k=rng.randrange(5))) for _ in range(row_count)]
    text = Text(cells)
    assert text_ranks(text.data, text.offsets).tolist() == list(map(sorted(cells).index, cells))


def test_long_equal_sequences_sort():
    long = "ACGT" * 2_000_000
    table = Table({"sequence": [long + "T", long, long + "A", long], "row": range(4)})
    assert table.sort_by("sequence")["row"].tolist() == [1, 3, 2, 0]


@scale_examples(0.75)
@given(sample=tables_with_cells())
def test_tables_are_equal_if_their_cells_are(sample):
    table, cells = sample
    assert table.equals(pickle.loads(pickle.dumps(table)))
    assert table.equals(Table(table.to_arrow()))
    rows = np.arange(len(table))
    rows[-2:] = rows[-2:][::-1]
    for name, column in cells.items():
        is_same = column[-2:] == column[-2:][::-1]
        assert table[[name]].equals(table[[name]][rows]) is is_same


def test_what_equality_goes_by(table):
    recoded = table.head()
    recoded["kind"] = Categorical([1, 0, -1, 1], ["x", "y"])
    assert table.equals(recoded)
    assert not table.equals(table[table.columns[::-1]])
    assert not table.equals(table[:3])
    assert not table.equals(table.to_pandas())
    pairs = [([1], [1.0]), ([0, 1], [None, 1]), (["", "a"], [None, "a"]), (["ab", ""], ["a", "b"])]
    assert not any(Table({"a": one}).equals(Table({"a": other})) for one, other in pairs)
    assert Table({"a": [[math.nan]]}).equals(Table({"a": [[math.nan]]}))


@scale_examples(0.75)
@given(sample=tables_with_cells())
def test_an_array_has_every_cell(sample):
    table, cells = sample
    rows = table.to_numpy()
    assert rows.dtype.names == tuple(table.columns)
    for name, column in cells.items():
        found = [each.tolist() if hasattr(each, "tolist") else each for each in rows[name]]
        assert [None if each != each else each for each in found] == column


def test_the_types_of_an_array(table, tmp_path):
    rows = table[[0, 3]].to_numpy()
    assert [rows.dtype[at].str for at in range(5)] == ["<U1", "<U1", "|u1", "<i8", "<f8"]
    np.save(tmp_path / "rows.npy", rows)
    assert np.load(tmp_path / "rows.npy").tolist() == [("b", "y", 5, 3, 0.5), ("a", "y", 1, 2, 2.0)]
    assert [table.to_numpy().dtype[at].kind for at in range(5)] == list("OOuff")
    odd = Table({"big": [2**53 + 1, None], "long": ["A" * 257, ""], "lists": Lists([[1], []])})
    assert [odd.to_numpy().dtype[at].kind for at in range(3)] == list("OOO")


@scale_examples(0.5)
@given(sample=tables_with_cells(["category"]))
def test_value_counts(sample):
    table, cells = sample
    counts = table["category.0"].value_counts()
    assert counts == Counter(filter(None, cells["category.0"]))
    assert list(counts.values()) == sorted(counts.values(), reverse=True)


@pytest.mark.parametrize(
    "edit",
    [
        lambda names: names.__setitem__(0, "z"),
        lambda names: names.__setitem__(slice(None), "pqr"),
        lambda names: names.__delitem__(0),
        lambda names: names.__iadd__(["z"]),
        lambda names: names.append("z"),
        lambda names: names.sort(),
        lambda names: names.reverse(),
        lambda names: names.pop(),
    ],
)
def test_categories_cannot_be_edited(table, edit):
    for each in (table[table["size"] > 1], Table.concat([table, table]), copy.deepcopy(table)):
        with pytest.raises(TypeError, match="cannot be changed in place"):
            edit(each["kind"].categories)
    names = table["kind"].categories
    assert names == ["y", "x", "unused"]
    for own in (names.copy(), names[:], copy.copy(names)):
        edit(own)
        assert own != names


def test_new_categories_for_the_column_of_a_table_are_an_error(table):
    column = table["kind"]
    with pytest.raises(TypeError, match="assigning categories to a column would not change"):
        column.categories = ["p", "q", "r"]
    with pytest.raises(TypeError, match="assigning codes"):
        table["kind"].codes = np.zeros(4, int)
    assert (column[0], table["kind"][0]) == ("y", "y")
    own = Categorical([0], ["a"])
    own.categories = ["b"]
    assert own.tolist() == ["b"]
