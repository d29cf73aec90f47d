"""Masks, picks and joins give what plain Python gives, on any number of threads."""

import io
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import scale_examples, seeds
from table.random_tables import cells_of, kind_lists, tables_with_cells

from strandline import Categorical, Lists, Pairs, Table, Text, read_pairs
from strandline.pairs.data import is_reordered
from strandline.table.columns import shares
from strandline.table.columns._copying import Copies
from strandline.table.columns._picking import Picker

pytestmark = pytest.mark.usefixtures("table_threads")


@scale_examples(0.3)
@given(sample=tables_with_cells(), key_seed=seeds)
def test_rows(sample, key_seed):
    (table, cells), rng = sample, np.random.default_rng(key_seed)
    length = len(table)
    assert cells_of(table) == cells
    masks = [rng.random(length) < share for share in (0, 0.01, 0.67, 1)]
    masks.append(rng.integers(0, 256, 2 * length, np.uint8).view(bool)[::2])
    numbers = rng.integers(-length, max(length, 1), rng.choice([1, 700]) if length else 0)
    for key in (*masks, numbers, numbers[::-2], slice(None, None, -3)):
        rows, taken = np.arange(length)[key], table[key]
        expected = {name: [column[row] for row in rows] for name, column in cells.items()}
        assert cells_of(taken) == expected
        assert {name: table[name][key].tolist() for name in table} == expected
        assert (len(taken), taken.dtypes) == (len(rows), table.dtypes)
        assert taken.records.tobytes() == table.records[rows].tobytes()


@pytest.mark.parametrize("width", [*range(1, 18), 31, 32, 33, 64, 65])
def test_records_of_every_width(width):
    values = np.random.default_rng(width).integers(0, 256, (width, 70), np.uint8)
    table, rows = Table({f"c{n}": each for n, each in enumerate(values)}), [69, 0, 5, 5]
    assert table[rows].records.tobytes() == values.T[rows].tobytes()


@scale_examples(0.3)
@given(sample=tables_with_cells(), choices=st.data())
def test_columns(sample, choices):
    table, cells = sample
    names = choices.draw(
        st.lists(st.sampled_from(list(cells)), min_size=1, max_size=8, unique=True)
    )
    assert list(cells_of(table[names]).items()) == [(name, cells[name]) for name in names]
    assert not np.shares_memory(table[names].records, table.records)


@scale_examples(0.3)
@given(
    samples=kind_lists().flatmap(
        lambda kinds: st.lists(tables_with_cells(kinds), min_size=1, max_size=3)
    )
)
def test_concat(samples):
    parts = samples * 2
    whole = Table.concat(table for table, _ in parts)
    assert whole.dtypes == parts[0][0].dtypes
    for name in whole:
        assert whole[name].tolist() == [cell for _, cells in parts for cell in cells[name]]
        if name.startswith("category"):
            names = [each for table, _ in parts for each in table[name].categories]
            assert whole[name].categories == list(dict.fromkeys(names))


def test_concat_gives_pairs_one_list_and_widens_codes():
    def part(one, other, kinds):
        names = Categorical(np.int8([len(kinds) - 1]), kinds)
        return Pairs({"chrom1": [one], "pos1": [1], "chrom2": [other], "pos2": [2], "k": names})

    first, second = [f"a{n}" for n in range(100)], [f"b{n}" for n in range(100)]
    whole = Pairs.concat([part("x", "y", first), part("z", "x", second)])
    assert whole["chrom1"].categories is whole["chrom2"].categories
    assert whole["chrom1"].categories == ["x", "y", "z"]
    assert whole.records.tolist() == [(0, 1, 1, 2, 99), (2, 1, 0, 2, 199)]
    assert whole["k"].codes.dtype == np.int16


def test_concat_makes_categories_of_names_that_were_read_as_text():
    table = read_pairs(io.BytesIO(b"r1 chr1 7 chr2 1204 + -"), dtypes={"strand1": "text"})
    whole = Pairs.concat([table, table])
    assert (whole.dtypes["strand1"], whole["strand1"].tolist()) == ("category", ["+", "+"])


def test_concat_has_zero_under_a_missing_number():
    table = Table({"n": [1, None]})
    table.records["n"][1] = 9
    assert Table.concat([table, table]).records["n"].tolist() == [1, 0, 1, 0]


def test_only_row_numbers_reorder_pairs():
    table = Pairs({"chrom1": ["a", "a"], "pos1": [1, 2], "chrom2": ["a", "a"], "pos2": [3, 4]})
    keys = np.array([True, False]), [0, 1], [1, 0]
    assert [is_reordered(table[key]) for key in keys] == [False, False, True]


@pytest.mark.parametrize("offset", [-1, 1, 10**6, 2**63 - 1, -(2**63)])
@pytest.mark.parametrize("column", [Text(["ab"] * 99), Lists([[1, 2]] * 99), Lists([["a"]] * 99)])
def test_edited_offsets_are_refused(column, offset):
    table = Table({"c": column})[np.arange(99)]
    table["c"].offsets[50] = offset
    for key in (np.ones(99, bool), [49, 50]):
        with pytest.raises(ValueError, match="offsets must rise"):
            table[key]
    with pytest.raises(ValueError, match="offsets must rise"):
        Table.concat([table, table]).to_arrow()


def test_arrays_that_were_cut_short_are_refused():
    table = Table({"n": range(9), "t": ["a"] * 9})
    table["t"].offsets = table["t"].offsets[:4]
    for key in (np.ones(9, bool), [3]):
        with pytest.raises(IndexError, match="row 3 is out of range for 3 rows"):
            table[key]


@pytest.mark.parametrize("code", [-2, 1, 2**31 - 1])
def test_concat_refuses_a_code_without_a_category(code):
    parts = [Table({"c": Categorical.from_values([name] * 9)}) for name in "ab"]
    parts[0].records["c"][5] = code
    with pytest.raises(IndexError, match="out of range"):
        Table.concat(parts)


@pytest.mark.parametrize("before", [False, True])
def test_a_mask_that_changes_between_the_passes_is_refused(before):
    mask, text = np.full(40, before), Text(["abc"] * 40)
    picker = Picker(mask, [np.arange(40)], [(text.data, text.offsets)])
    picker.allocate(totals := picker.measure(0, 40))
    mask[:] = not before
    with pytest.raises(ValueError, match="changed while"):
        picker.fill(0, 40, [0, 0], totals)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Copies().add(np.zeros(3), np.zeros(2)),
        lambda: Copies().add(np.zeros(3, object), np.zeros(3, object)),
        lambda: Copies().add(np.zeros(1, "u1"), np.frombuffer(b"a", "u1")),
        lambda: Copies().add_codes(np.zeros(3, "i1"), np.zeros(3, "i1"), 2, [0]),
        lambda: Copies().add_offsets(np.zeros(3, "i4"), np.zeros(3, "i8"), 0),
        lambda: Copies().run(0, 1),
        lambda: Picker(np.arange(3), [np.zeros((3, 2))], []),
        lambda: Picker(np.arange(3), [np.zeros(3)], []).measure(0, 4),
        lambda: Picker(np.arange(3), [np.zeros(3)], []).fill(0, 3, [0], [3]),
    ],
)
def test_kernels_check_their_arguments(call):
    with pytest.raises(ValueError):  # noqa: PT011
        call()


def test_threads_start_only_for_a_long_table(table_threads, monkeypatch):
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda self: (started.append(1), start(self)))
    table = Table({"n": range(1000), "t": ["abc"] * 1000})
    assert not started
    for call in (
        lambda: table[table["n"] > 5],
        lambda: table[["n"]],
        lambda: Table.concat([table, table]),
        table.to_arrow,
    ):
        started.clear()
        call()
        assert bool(started) == (table_threads > 1)


def test_the_caller_does_all_where_no_thread_can_start(monkeypatch):
    monkeypatch.setattr("strandline.streams.workers.start_thread", lambda work: None)
    assert shares.side_by_side(abs, [-1, -2, -3], 3) == [1, 2, 3]
