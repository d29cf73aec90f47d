"""Gives all trees of a sample new shapes at once: pruned or ladderized."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError, counted
from strandline.nwka._ops import _walks
from strandline.nwka._ops.construction import require_preorder, shape_columns
from strandline.nwka._ops.networks import reject_networks
from strandline.nwka._ops.topology import are_names, as_names, rows_of, subtree_sizes
from strandline.nwka.attribute_rows import of_owners, rows_with, stacked_by_tree
from strandline.nwka.data import NODE_COLUMNS, NwkaData, derived, marked_attributes
from strandline.scan.text.names import Names
from strandline.table import Categorical, Table, Text
from strandline.table.columns._ragged import group
from strandline.table.internal import holds_any, name_codes, spread, with_columns

# The marks of PAML and HyPhy, ASTRAL's scores, and supports in quotes.
_BRANCH_LABEL = re.compile(r"[#$]\d+|\{.*\}|\[.*=.*\]|[\d.]+(/[\d.]+)+")


class Shape(NamedTuple):
    """New nodes in preorder."""

    parent: NDArray[np.int32]
    length: NDArray[np.float64]
    support: NDArray[np.float64]
    node: NDArray[Any]  # The old row whose name and attributes each takes, or -1.
    branch: NDArray[Any]  # The same for the attributes that belong to the branch above it.

    def _parents_among(self, rows: NDArray[Any]) -> NDArray[np.int32]:
        """For each of these nodes, the place of its parent in ``rows``."""
        places = np.full(len(self.parent) + 1, -1, np.int32)  # The last is for the parent -1.
        places[rows] = np.arange(len(rows))
        parents: NDArray[np.int32] = places[self.parent[rows]]
        return parents

    def at(self, rows: NDArray[Any]) -> Shape:
        """With these nodes in this order. They must include their parents."""
        return Shape(self._parents_among(rows), *(column[rows] for column in self[1:]))

    def in_preorder(self, order: NDArray[Any]) -> Shape:
        """For parents in any order. Roots and siblings keep their order in ``order``."""
        return self.at(order[_walks.preorder(self._parents_among(order))])

    def without(self, is_passed: NDArray[np.bool_]) -> Shape:
        """Each of those nodes has one child, whose branch takes the place of both."""
        parent, length, support = _walks.bridged(self.parent, is_passed, self.length, self.support)
        is_leaf = shape_columns(self.parent)[0]["is_leaf"]
        support[is_leaf] = self.support[is_leaf]  # That of a clade says nothing of its last leaf.
        bridged = Shape(parent, length, support, self.node, self.branch)
        return bridged.at(np.flatnonzero(~is_passed))

    def child_counts(self) -> NDArray[np.int64]:
        return np.bincount(self.parent + 1, minlength=len(self.parent) + 1)[1:]


def shape_of(data: NwkaData) -> Shape:
    nodes, rows = data.nodes, np.arange(len(data.nodes))
    require_preorder(nodes["parent"])
    parent, length, support = (np.array(nodes[name]) for name in ("parent", "length", "support"))
    return Shape(parent, length, support, rows, rows.copy())


def _taken(column: Any, rows: NDArray[Any]) -> Any:
    """Missing for the row -1."""
    given = np.flatnonzero(rows >= 0)
    return (
        column[rows] if len(given) == len(rows) else spread(column[rows[given]], given, len(rows))
    )


def _name_rows(names: Text, shape: Shape) -> NDArray[Any]:
    """The old row of each name. An inner label that describes a branch goes with that."""
    doubtful = np.flatnonzero(holds_any(names, b"#${[/"))
    labels = Categorical.from_values(names[doubtful])
    moves = np.zeros(len(names) + 1, bool)  # The last is for the row -1.
    moves[doubtful] = labels.isin(filter(_BRANCH_LABEL.fullmatch, labels.categories))
    is_leaf = shape_columns(shape.parent)[0]["is_leaf"]
    moves[shape.node[is_leaf]] = False
    own = np.where(moves[shape.node], -1, shape.node)
    is_free = np.append(names.missing, True)[own] & ~is_leaf
    return np.where(is_free & moves[shape.branch], shape.branch, own)


def reshaped[SomeData: NwkaData](
    data: SomeData, shape: Shape, of_branches: re.Pattern[str] | None = None
) -> SomeData:
    """The same trees in a new shape. Attributes whose key matches go with the branches."""
    of_nodes, of_trees = shape_columns(shape.parent)
    of_nodes |= {"length": shape.length, "support": shape.support}
    if of_branches:
        of_nodes["name"] = _taken(data.nodes["name"], _name_rows(data.nodes["name"], shape))
    names = dict.fromkeys([*NODE_COLUMNS, *data.nodes.columns])
    nodes = Table(
        {
            name: of_nodes[name] if name in of_nodes else _taken(data.nodes[name], shape.node)
            for name in names
        }
    )
    table = marked_attributes(data)
    parts = [(table, shape.node)]
    if of_branches:
        moves = table["key"].isin(filter(of_branches.fullmatch, table["key"].categories))
        parts = [(table[~moves], shape.node), (table[moves], shape.branch)]
    moved = [
        of_owners(part, len(data.nodes), rows[rows >= 0], np.flatnonzero(rows >= 0))
        if len(part)
        else part
        for part, rows in parts
    ]
    table = stacked_by_tree(moved, of_nodes["tree"])
    return derived(
        data, nodes, with_columns(data.trees, **of_trees), table, data.tree_attributes[:]
    )


def chosen_leaves(data: NwkaData, given: Any) -> NDArray[np.bool_]:
    """A mask over the nodes. A name counts in every tree, and an inner node for all its leaves."""
    nodes = data.nodes
    if isinstance(given, Iterable) and not hasattr(given, "__len__"):
        given = list(given)
    if are_names(given):
        name_codes(as_names(given), known := Names(), add=True)
        codes = name_codes(nodes["name"], known)
        if len(
            unknown := np.flatnonzero(np.bincount(codes + 1, minlength=len(known) + 1)[1:] == 0)
        ):
            more = f", nor by {counted(len(unknown) - 1, 'further name')}" * (len(unknown) > 1)
            raise KeyError(f"no node is called {known.tolist()[unknown[0]]!r}{more}")
        is_chosen = codes >= 0
    else:
        is_chosen = np.zeros(len(nodes), bool)
        is_chosen[
            rows_of(data, list(given) if isinstance(given, (set, frozenset)) else given, 0)
        ] = True
    if (is_chosen & ~nodes["is_leaf"]).any():
        at_root = is_chosen[data.trees["root"]][nodes["tree"]]
        is_chosen = at_root | (_walks.sums_from_root(nodes["parent"], is_chosen.astype(float)) > 0)
    found: NDArray[np.bool_] = is_chosen & nodes["is_leaf"]
    return found


def refuse_trees(data: NwkaData, is_wrong: NDArray[np.bool_], fault: str) -> None:
    """``is_wrong`` has a cell for each tree. ``fault`` may end in a hint after a semicolon."""
    if len(rows := np.flatnonzero(is_wrong)):
        others = f", as with {counted(len(rows) - 1, 'other')}" * (len(rows) > 1)
        cause, separator, hint = fault.partition(";")
        number = data.trees["number"][rows[0]]
        raise ArgumentError(f"tree {number} {cause}{others}{separator}{hint}")


def reject_maps(data: NwkaData, is_changed: NDArray[np.bool_], change: str, hint: str = "") -> None:
    """Raise ArgumentError if a branch that `is_changed` marks has one of SIMMAP's maps."""
    maps = data.attributes[rows_with(data.attributes, "map")]
    rows = maps["node"][holds_any(maps["value"], b"{")]
    trees = data.nodes["tree"][rows[is_changed[rows]]]
    removal = "remove the maps with with_attributes({'map': [None] * len(data.nodes)})"
    problem = f"has SIMMAP maps on branches that would be {change}; {hint}{removal}"
    refuse_trees(data, np.bincount(trees, minlength=len(data)) > 0, problem)


def pruned[SomeData: NwkaData](
    data: SomeData, is_kept: NDArray[np.bool_], suppress_unifurcations: bool
) -> SomeData:
    """With only the leaves of this mask."""
    reject_networks(data, "pruning")
    shape = shape_of(data)
    is_alive = _walks.sums_below(shape.parent, is_kept) > 0
    refuse_trees(data, ~is_alive[data.trees["root"]], "would be left without leaves")
    shape = shape.at(np.flatnonzero(is_alive))
    if suppress_unifurcations:
        is_unifurcation = shape.child_counts() == 1
        is_joined = np.zeros(len(data.nodes), bool)
        is_joined[shape.node] = is_unifurcation | np.append(is_unifurcation, False)[shape.parent]
        reject_maps(data, is_joined, "joined", "give suppress_unifurcations=False, or ")
        shape = shape.without(is_unifurcation)
    return reshaped(data, shape)


def ladderized[SomeData: NwkaData](data: SomeData, ascending: bool) -> SomeData:
    shape, sizes = shape_of(data), subtree_sizes(data)
    most = int(sizes.max(initial=0))
    ranks = np.where(shape.parent < 0, 0, sizes if ascending else most - sizes)
    return reshaped(data, shape.in_preorder(group(ranks, most + 1)[0]))
