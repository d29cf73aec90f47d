"""Extended Newick: the nodes of one tree whose names end in the same ``#`` tag are one node."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.nwka._ops.attributes import column_of
from strandline.nwka.attribute_rows import rows_with
from strandline.nwka.data import NwkaData, origin_of
from strandline.table import Categorical, Table, Text
from strandline.table.internal import byte_ranges, holds_any


class Hybrids(NamedTuple):
    rows: NDArray[np.int64]  # Every occurrence of a tag.
    joined: NDArray[np.int64]  # For each: the first occurrence with children, or else the first.
    counts: NDArray[np.int64]  # For each: the occurrences of its tag.


def find_hybrids(data: NwkaData) -> Hybrids:
    nodes = data.nodes
    names: Text = nodes["name"]
    rows, marks = np.flatnonzero(holds_any(names, b"#")), np.flatnonzero(names.data == ord("#"))
    stops = names.offsets[rows + 1]
    starts = marks[marks.searchsorted(stops) - 1]
    tags = Categorical.from_values(byte_ranges(names, starts, stops))
    tagged = tags.isin(tag for tag in tags.categories if re.fullmatch(r"#[A-Za-z]*\d+", tag))
    # PAML marks classes of branches so, after a blank if there is a name.
    tagged &= (starts == names.offsets[rows]) | (names.data[starts - 1] != ord(" "))
    tagged &= not origin_of(data).is_paml
    # A tag without letters also ends ordinary names, such as HG002#1, so there all must be equal.
    is_typed = tags.isin(tag for tag in tags.categories if tag[1:2].isalpha())[tagged]
    rows = rows[tagged]
    starts = np.where(is_typed, starts[tagged], names.offsets[rows])
    codes = Categorical.from_values(byte_ranges(names, starts, stops[tagged])).codes
    order = np.argsort(nodes["is_leaf"][rows], kind="stable")
    rows, keys = rows[order], nodes["tree"][rows[order]].astype(np.int64) << 32 | codes[order]
    _, first, inverse, counts = np.unique(keys, True, True, True)
    is_hybrid = is_typed[order] | (counts[inverse] > 1)
    return Hybrids(rows[is_hybrid], rows[first][inverse][is_hybrid], counts[inverse][is_hybrid])


def reject_networks(data: NwkaData, operation: str) -> None:
    """Raise ArgumentError if some leaf stands for a hybrid node that also occurs elsewhere."""
    if not (data.nodes["name"].data == ord("#")).any():
        return
    hybrids = find_hybrids(data)
    rows = hybrids.rows[(hybrids.rows != hybrids.joined) & data.nodes["is_leaf"][hybrids.rows]]
    if len(rows):
        node = data.nodes[int(rows.min())]
        raise ArgumentError(
            f"{operation} needs trees, but tree {data.trees['number'][node['tree']]} is a network "
            f"with the hybrid {node['name']!r}; if that is an ordinary leaf, use rename_leaves"
        )


def edges(data: NwkaData) -> Table:
    nodes, hybrids = data.nodes, find_hybrids(data)
    joined, is_hybrid = np.arange(len(nodes), dtype=np.int32), np.zeros(len(nodes), bool)
    joined[hybrids.rows], is_hybrid[hybrids.rows] = hybrids.joined, hybrids.counts > 1
    shares: Any = column_of(
        data.attributes, rows_with(data.attributes, "Length3"), len(nodes), "number"
    )
    rows = np.flatnonzero(nodes["parent"] >= 0)
    return Table(
        {
            "tree": nodes["tree"][rows],
            "parent": joined[nodes["parent"][rows]],
            "child": joined[rows],
            "node": rows.astype(np.int32),
            "length": nodes["length"][rows],
            "probability": shares[rows]
            if isinstance(shares, np.ndarray)
            else np.full(len(rows), np.nan),
            "is_hybrid": is_hybrid[rows],
        }
    )
