"""Counts the clades or the splits of a sample of trees."""

import numpy as np
from numpy.typing import NDArray

from strandline.arguments import any_number, wrong
from strandline.errors import ArgumentError, warn
from strandline.nwka._ops._clades import CladeCounter, list_members
from strandline.nwka._ops.networks import reject_networks
from strandline.nwka._ops.reshaping import refuse_trees
from strandline.nwka.data import NwkaData
from strandline.scan.text.names import Names
from strandline.streams.pipeline.pool import thread_count
from strandline.streams.workers import parallel_map
from strandline.table import Lists, Table, Text
from strandline.table.columns.rows import even_batches
from strandline.table.internal import lists_of, name_codes, offsets_of, text_of

_MOST_NAMES = 1 << 31


def _are_rooted(data: NwkaData) -> bool:
    """As the trees say; else any root with three or more children stands for none."""
    stated = np.ma.compressed(data.trees["rooted"])
    if len(stated) and stated.any() != stated.all():
        raise ArgumentError("some trees are rooted and some are not; give rooted=True or False")
    if len(stated):
        return bool(stated[0])
    nodes, roots = data.nodes, data.trees["root"]
    return bool((np.bincount(nodes["tree"][nodes["parent"] == roots[nodes["tree"]]]) < 3).all())


def _taxa(data: NwkaData) -> tuple[Text, NDArray[np.int32]]:
    """The leaves' names in order, and each node's place among them; past them if it is inner."""
    names, is_leaf, known = data.nodes["name"], np.array(data.nodes["is_leaf"]), Names()
    if len(nameless := np.flatnonzero(is_leaf & names.missing)):
        refuse_trees(
            data,
            np.isin(np.arange(len(data)), data.nodes["tree"][nameless]),
            "has a leaf without a name",
        )
    codes = name_codes(text_of(names.data, names.offsets, ~is_leaf), known, add=True)
    table = Table({"name": text_of(*known.take_arrays())})
    table["code"] = np.arange(len(table))
    table = table.sort_by("name")
    return table["name"], np.append(np.argsort(table["code"]), [len(table)]).astype(np.int32)[codes]


def _leaves(data: NwkaData, found: NDArray[np.void], names: Text, taxa: NDArray[np.int32]) -> Lists:
    offsets, leaves = offsets_of(found["leaves"]), np.flatnonzero(taxa < len(names))
    if offsets[-1] > _MOST_NAMES:
        raise ArgumentError(
            f"the clades hold {offsets[-1]:,} names in all, over the limit of 2**31; "
            "give min_frequency= or keep fewer leaves"
        )
    # In preorder a node's leaves are a run, and the rest of its tree's lie before and after that.
    before, is_rest = np.cumsum(taxa < len(names), dtype=np.int32), found["is_rest"] > 0
    start = before[found["row"]].astype(np.int64)
    ranges = np.column_stack([start, start + found["leaves"], start, start])
    if is_rest.any():
        rest = found[is_rest]
        first, count = before[rest["root"]], data.trees["leaves"][data.nodes["tree"][rest["root"]]]
        after = start[is_rest] + count - rest["leaves"]
        ranges[is_rest] = np.column_stack([first, start[is_rest], after, first + count])
    members, taxa = np.empty(offsets[-1], np.int32), taxa[leaves]
    parallel_map(
        lambda rows: list_members(taxa, ranges[rows], offsets[rows], members, len(names)),
        list(even_batches(len(found))),
        thread_count(None),
    )
    return lists_of(names[members], offsets)


def clades(data: NwkaData, rooted: bool | None, min_frequency: float) -> Table:
    if not 0 <= any_number("min_frequency", min_frequency) <= 1:
        raise wrong("min_frequency", "from 0 to 1", min_frequency, ArgumentError)
    reject_networks(data, "counting clades")
    names, taxa = _taxa(data)
    rooted = not len(data) or (_are_rooted(data) if rooted is None else rooted)
    weights = np.where(np.isnan(data.trees["weight"]), 1, data.trees["weight"])
    bits = np.random.default_rng(0).integers(0, 1 << 64, (len(names) + 1, 2), np.uint64)
    bits[-1] = 0
    counter, bounds = CladeCounter(), offsets_of(data.trees["nodes"])
    twice = counter.count_all(data.nodes["parent"], taxa, bounds, weights, bits, rooted)
    refuse_trees(data, np.arange(len(data)) == twice, "has two leaves of one name")
    if (data.trees["leaves"] != len(names)).any():
        warn(None, "the trees do not all have the same leaves, which lowers the frequencies")
    found = counter.take()
    frequency = found["weight"] / (weights.sum() or 1)
    order = np.flatnonzero(frequency >= min_frequency)
    order = order[np.argsort(-frequency[order], kind="stable")]
    found = found.take(order)
    leaves, count = _leaves(data, found, names, taxa), found["count"].astype(np.int64)
    return Table({"leaves": leaves, "count": count, "frequency": frequency[order]})
