"""Moves the root of every tree of a sample, to an outgroup or to the midpoint.

A new root lies on the branch above some node, its target. The branches from the old root down to
there turn round, and each takes its length and its support along.
"""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.nwka._ops import _walks
from strandline.nwka._ops.networks import reject_networks
from strandline.nwka._ops.reshaping import (
    Shape,
    chosen_leaves,
    refuse_trees,
    reject_maps,
    reshaped,
    shape_of,
)
from strandline.nwka._ops.topology import leaf_counts, subtree_sizes
from strandline.nwka.attribute_rows import rows_with
from strandline.nwka.data import NwkaData, mark_rerooted, origin_of

# What BEAST, MrBayes, IQ-TREE, ASTRAL and NHX say of a branch or of the split that it makes.
_OF_BRANCHES = (
    r"(support|length|prob|posterior|bootstrap|rate)(\d+|[_(+].*)?|b|label|map|unknown"
    r"|[gs](cf|df|n)([\d_/p].*)?|(pp|q|f)[123]|qc|en"
)


def _first_best(scores: NDArray[Any], data: NwkaData) -> NDArray[np.int64]:
    """In each tree, the first row with the highest score."""
    roots: NDArray[np.int32] = data.trees["root"]
    best: NDArray[np.int64] = np.flatnonzero(
        scores == np.maximum.reduceat(scores, roots)[data.nodes["tree"]]
    )
    return best[best.searchsorted(roots)]


def _at_or_above(parent: NDArray[np.int32], rows: NDArray[Any]) -> NDArray[np.bool_]:
    is_given = np.zeros(len(parent), bool)
    is_given[rows] = True
    return _walks.sums_below(parent, is_given) > 0


def _beside_outgroup(data: NwkaData, outgroup: Any) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """The branch with the fewest leaves on a side that has the whole outgroup, and if that side is
    below it.
    """
    nodes, roots = data.nodes, data.trees["root"]
    chosen, below = (
        _walks.sums_below(nodes["parent"], chosen_leaves(data, outgroup)),
        leaf_counts(data),
    )
    refuse_trees(data, chosen[roots] == 0, "has no leaf of the outgroup")
    everything = below[roots][nodes["tree"]]
    is_below = chosen == chosen[roots][nodes["tree"]]
    sides = np.where(is_below, below, np.where(chosen == 0, everything - below, everything))
    targets = _first_best(-sides, data)
    refuse_trees(
        data, sides[targets] == below[roots], "has no branch between the outgroup and another leaf"
    )
    refuse_trees(
        data,
        sides[targets] > chosen[roots],
        "has no branch that separates the outgroup from the other leaves, so the outgroup is no "
        "clade; give one of its leaves, or the row of their common_ancestor",
    )
    return targets, is_below[targets]


def _midpoints(data: NwkaData) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The branch that has the middle of the longest path, and how far up that lies."""
    nodes, tree = data.nodes, data.nodes["tree"]
    parent, length = nodes["parent"], np.fmax(nodes["length"], 0)
    refuse_trees(
        data, np.maximum.reduceat(length, data.trees["root"]) == np.inf, "has an infinite length"
    )
    is_missing = np.isnan(nodes["length"]) & (parent >= 0)
    refuse_trees(
        data,
        np.logical_or.reduceat(is_missing, data.trees["root"]),
        "has no midpoint, as a branch length is missing; give an outgroup",
    )
    depth = _walks.sums_from_root(parent, length)
    # The deepest leaf is one end of a longest path, whose middle lies on the way up from it.
    deepest = _first_best(np.where(nodes["is_leaf"], depth, -1), data)
    on_way = _at_or_above(parent, deepest)
    shared = _walks.sums_from_root(parent, length * on_way)
    apart = np.where(nodes["is_leaf"], (depth[deepest][tree] - shared) + (depth - shared), 0)
    longest = np.maximum.reduceat(apart, data.trees["root"])
    refuse_trees(data, longest == 0, "has no midpoint, as no two of its leaves lie apart")
    middle = depth[deepest] - longest / 2
    targets = _first_best(on_way & (depth >= middle[tree]), data)
    return targets, depth[targets] - middle


def _turned(old: Shape, targets: Any, heights: Any, is_first: Any, is_at_node: Any) -> Shape:
    """With new roots so far above the targets, or at those themselves."""
    count, roots = len(old.parent), np.flatnonzero(old.parent < 0)
    on_way = _at_or_above(old.parent, targets)
    lower = np.flatnonzero(on_way & (old.parent >= 0))
    upper = old.parent[lower]
    # Each tree gets a further row for its new root, which has the length of the old one.
    parent = np.append(old.parent, np.full(len(roots), -1, np.int32))
    length = np.append(old.length, old.length[roots])
    support = np.append(old.support, np.full(len(roots), np.nan))
    node, branch = (np.append(rows, np.full(len(roots), -1)) for rows in (old.node, old.branch))
    parent[upper], length[upper], support[upper] = lower, old.length[lower], old.support[lower]
    branch[upper] = old.branch[lower]

    own, new = targets[~is_at_node], count + np.flatnonzero(~is_at_node)
    parent[own] = parent[old.parent[own]] = new
    length[own] = heights[~is_at_node]
    length[old.parent[own]] = old.length[own] - length[own]
    own, above = targets[is_at_node], roots[is_at_node]
    parent[own], length[own] = -1, old.length[above]
    support[own], branch[own] = old.support[above], old.branch[above]

    # A former parent comes after the other children, and a new root's first child is as asked.
    last = np.append(upper, targets[~is_first])
    is_early = np.ones(count, bool)
    is_early[last] = is_early[own] = False
    tops = np.where(is_at_node, targets, count + np.arange(len(roots)))
    order = np.concatenate([tops, np.flatnonzero(is_early), last])
    return Shape(parent, length, support, node, branch).in_preorder(order)


def _without_stems[SomeData: NwkaData](data: SomeData) -> SomeData:
    """A root with one child would become a leaf that the tree never had."""
    shape, below = shape_of(data), leaf_counts(data)
    is_stem = (shape.child_counts() == 1) & (below == data.trees["leaves"][data.nodes["tree"]])
    return reshaped(data, shape.without(is_stem)) if is_stem.any() else data


def _share_supports(shape: Shape, data: NwkaData, is_joined: NDArray[np.bool_]) -> None:
    """The two branches of these roots make one split, whose support often stands at only one."""
    one = data.trees["root"][is_joined].astype(np.int64) + 1
    other = one + subtree_sizes(data)[one]
    counts = np.bincount(data.attributes["node"], minlength=len(data.nodes))
    counts += ~data.nodes["name"].missing
    for own, twin in ((one, other), (other, one)):
        lacks = (
            np.isnan(shape.support[own])
            & ~data.nodes["is_leaf"][own]
            & ~data.nodes["is_leaf"][twin]
        )
        own, twin = own[lacks], twin[lacks]
        takes_all = ~np.isnan(shape.support[twin]) | (counts[own] == 0)
        shape.support[own] = shape.support[twin]
        shape.branch[own[takes_all]] = twin[takes_all]


def rerooted[SomeData: NwkaData](
    data: SomeData, outgroup: Any, branch_keys: Iterable[str]
) -> SomeData:
    keys = [branch_keys] if isinstance(branch_keys, str) else [*branch_keys]
    if len(data) and (unknown := [key for key in keys if not len(rows_with(data.attributes, key))]):
        raise KeyError(f"no node has the attribute {unknown[0]!r} of branch_keys")
    keys += filter(None, [origin_of(data).support_key])
    pattern = re.compile("|".join([_OF_BRANCHES, *map(re.escape, keys)]), re.IGNORECASE)
    if not len(data):
        return reshaped(data, shape_of(data))
    reject_networks(data, "rerooting")
    reject_maps(data, np.ones(len(data.nodes), bool), "split or reversed")
    if (
        isinstance(outgroup, str)
        and outgroup == "midpoint"
        and not (data.nodes["name"] == outgroup).any()
    ):
        outgroup = None
    is_chosen = None if outgroup is None else chosen_leaves(data, outgroup)[data.nodes["is_leaf"]]
    data = _without_stems(data)
    old, roots = shape_of(data), data.trees["root"]
    is_fork = old.child_counts()[roots] == 2
    if is_chosen is None:
        targets, heights = _midpoints(data)
        is_first, is_at_node = (
            np.ones(len(data), bool),
            (heights == 0) & ~data.nodes["is_leaf"][targets],
        )
    else:
        targets, is_first = _beside_outgroup(data, np.flatnonzero(data.nodes["is_leaf"])[is_chosen])
        is_at_node = is_fork & (old.parent[targets] == roots)  # The root is there already.
        targets, is_first = np.where(is_at_node, roots, targets), is_first | is_at_node
        heights = old.length[targets] / 2
    _share_supports(old, data, is_fork & (targets != roots))
    shape = _turned(old, targets, heights, is_first, is_at_node)
    # An old root with two children is no node of the unrooted tree.
    is_old_root = np.append(old.parent < 0, False)[shape.node]
    result = reshaped(data, shape.without(is_old_root & (shape.child_counts() == 1)), pattern)
    mark_rerooted(result)
    return result
