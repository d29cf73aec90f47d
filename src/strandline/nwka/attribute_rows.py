"""Finds, moves and joins the rows of a table of attributes: an owner, a key and a value each."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.nwka.data import Marks
from strandline.scan.text.strings import encoded
from strandline.table import Table
from strandline.table.columns._ragged import group
from strandline.table.internal import (
    categorical_of,
    item_places,
    with_columns,
)


def folded(key: str) -> bytes:
    """Only ASCII letters have a case here, as in the parser."""
    return encoded(key).lower()


def distinct_keys(table: Table) -> list[str]:
    """Those in use, each in the first of its spellings."""
    keys = table["key"]
    used = np.flatnonzero(np.bincount(keys.codes, minlength=len(keys.categories))).tolist()
    first: dict[bytes, str] = {}
    for code in used:
        first.setdefault(folded(keys.categories[code]), keys.categories[code])
    return list(first.values())


def rows_with(table: Table, key: str) -> NDArray[np.int64]:
    keys, wanted = table["key"], folded(key)
    return np.flatnonzero(keys.isin(name for name in keys.categories if folded(name) == wanted))


def rows_by_key(table: Table) -> Iterator[tuple[str, NDArray[np.int64]]]:
    """`rows_with` for each of the `distinct_keys`, in one pass."""
    keys = distinct_keys(table)
    numbers = {folded(key): number for number, key in enumerate(keys)}
    kinds = np.array([numbers.get(folded(key), -1) for key in table["key"].categories], np.int32)
    rows, offsets = group(kinds[table["key"].codes], len(keys))
    return zip(keys, np.split(rows, offsets[1:-1]), strict=False)


def of_owners(table: Table, count: int, sources: Any, targets: Any) -> Table:
    """The attributes of each source, out of so many nodes, as those of its target."""
    rows, offsets = group(table["node"], count)
    sizes = offsets[sources + 1] - offsets[sources]
    taken = table[rows[item_places(offsets[sources], sizes)]]
    return with_columns(taken, node=np.repeat(targets, sizes).astype(np.int32))


def stacked_by_tree(parts: list[Table], tree_of_node: NDArray[np.int32]) -> Table:
    """As one table, in which the attributes of each tree stand together."""
    table = Table.concat(parts)
    trees = tree_of_node[table["node"]]
    return table if (trees[1:] >= trees[:-1]).all() else table[np.argsort(trees, kind="stable")]


def appended(table: Table, more: Table, tree_of_node: NDArray[np.int32]) -> Table:
    """With more attributes. Where a node has such a key already, the new one gets a suffix."""
    codes, marks = np.empty(len(more), np.int32), np.array(more["marks"])
    keys: dict[str, int] = {}
    for key, rows in rows_by_key(more):
        suffix = 1
        while len(rows):
            name = key if suffix == 1 else f"{key}{suffix}"
            taken = table["node"][rows_with(table, name)]
            if suffix > 1:
                taken = np.append(taken, more["node"][rows_with(more, name)])
                marks[rows] |= np.uint8(Marks.RENUMBERED * (suffix < 10))
            codes[rows] = keys.setdefault(name, len(keys))
            rows, suffix = rows[np.isin(more["node"][rows], taken)], suffix + 1
    more = with_columns(more, key=categorical_of(codes, list(keys)), marks=marks)
    return stacked_by_tree([table, more], tree_of_node)
