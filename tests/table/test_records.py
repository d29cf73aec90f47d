"""Records cannot be reordered without the rest of their rows."""

import copy
import pickle

import numpy as np
import pytest

from strandline import Table

DERIVATIONS = {
    "itself": lambda table: table,
    "slice": lambda table: table[0:3],
    "mask": lambda table: table[np.ones(3, bool)],
    "concat": lambda table: Table.concat([table[:1], table[1:]]),
    "pickle": lambda table: pickle.loads(pickle.dumps(table)),
    "deepcopy": copy.deepcopy,
}


def make_table():
    return Table({"id": ["c", "a", "b"], "pos": [3, 1, 2]})


@pytest.mark.parametrize("derive", DERIVATIONS.values(), ids=DERIVATIONS)
@pytest.mark.parametrize(
    "reorder",
    [
        lambda records: records.sort(),
        lambda records: records[:2].sort(order="pos"),
        lambda records: records.partition(1),
        lambda records: records.__setitem__(slice(None), records[::-1]),
        lambda records: np.random.default_rng(0).shuffle(records),
    ],
)
def test_reordering_records_in_place_is_an_error(derive, reorder):
    table = derive(make_table())
    with pytest.raises(ValueError, match="sort_by"):
        reorder(table.records)
    assert table.equals(make_table())


def test_copies_can_be_sorted_and_fields_can_be_assigned():
    table = make_table()
    assert (
        np.sort(table.records).tolist() == np.unique(table.records).tolist() == [(1,), (2,), (3,)]
    )
    table.records["pos"] += 1
    assert table["pos"].tolist() == [4, 2, 3]
