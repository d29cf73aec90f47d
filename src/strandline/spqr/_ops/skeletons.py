"""The skeletons of all tree nodes at once, and what follows from them."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.spqr._ops._graphs import Graph, connect, find_members
from strandline.spqr.data import SpqrData
from strandline.table import Lists, Table
from strandline.table.columns._ragged import group
from strandline.table.internal import lists_of, offsets_of


def owners_of(lists: Lists) -> NDArray[np.int64]:
    """The row of each item."""
    return np.repeat(np.arange(len(lists)), lists.lengths)


class Skeletons:
    """One graph whose vertices are the places in ``tree_nodes["nodes"].values``.

    Its edges are the E lines and both sides of each V line, less self-loops and less any edge
    whose ends are not in its tree node.
    """

    def __init__(self, data: SpqrData) -> None:
        self.members: Lists = data.tree_nodes["nodes"]
        edges, virtual = data.edges, data.tree_edges
        self._real = len(edges)
        self._virtual = len(virtual)
        self.holder = np.concatenate(
            [edges["tree_node"], virtual["tree_node1"], virtual["tree_node2"]]
        )
        self.nodes = [
            np.concatenate([edges[end], virtual[end], virtual[end]]) for end in ("node1", "node2")
        ]
        self.places = [
            find_members(self.members, len(data.nodes), self.holder, end) for end in self.nodes
        ]
        self.sound = (
            (self.places[0] >= 0) & (self.places[1] >= 0) & (self.nodes[0] != self.nodes[1])
        )
        self._ends = [places[self.sound] for places in self.places]

    @cached_property
    def graph(self) -> Graph:
        return Graph(len(self.members.values), *self._ends)

    @cached_property
    def edge_counts(self) -> NDArray[np.int64]:
        return np.bincount(self.holder[self.sound], minlength=len(self.members))

    def any_vertex(self, flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.bincount(owners_of(self.members)[flags], minlength=len(self.members)) > 0

    @cached_property
    def are_cycles(self) -> NDArray[np.bool_]:
        count = len(self.members.values)
        degrees = np.bincount(np.concatenate(self._ends), minlength=count)
        is_root = connect(count, *self._ends)[0] == np.arange(count)
        parts = np.bincount(owners_of(self.members)[is_root], minlength=len(self.members))
        return np.asarray(
            (self.members.lengths >= 3) & (parts == 1) & ~self.any_vertex(degrees != 2)
        )

    @cached_property
    def _by_tree_node(self) -> Lists:
        return lists_of(*group(self.holder, len(self.members)))

    def edges_of(self, tree_node: int) -> Table:
        rows = self._by_tree_node[tree_node]
        virtual = rows >= self._real
        columns = {
            "node1": self.nodes[0][rows],
            "node2": self.nodes[1][rows],
            "is_virtual": virtual,
            "edge": np.where(virtual, -1, rows),
            "tree_edge": np.where(virtual, (rows - self._real) % max(self._virtual, 1), -1),
        }
        return Table(columns)

    @cached_property
    def cycles(self) -> Lists:
        """The nodes of each skeleton in order around it; none if it is not a cycle."""
        places = self.graph.preorder(self.members.offsets[:-1][self.are_cycles])[0]
        return lists_of(
            self.members.values[places], offsets_of(self.members.lengths * self.are_cycles)
        )


def cycle(data: SpqrData, skeletons: Skeletons, row: int) -> NDArray[np.int32]:
    if data.tree_nodes["type"][row] != "S" or not skeletons.are_cycles[row]:
        raise ArgumentError(f"{data.tree_nodes['name'][row]} is not an S node with a whole cycle")
    return np.array(skeletons.cycles[row])


def separation_pairs(data: SpqrData, cycles: Lists | None) -> Table:
    """Those of the tree edges, and with `Skeletons.cycles` also those within S nodes."""
    tree_edges, types = data.tree_edges, data.tree_nodes["type"]
    sides = np.array([tree_edges["tree_node1"], tree_edges["tree_node2"]])
    degrees = np.bincount(sides.ravel(), minlength=len(types))
    # A P node with one neighbour is only a bundle of parallel edges, which separates no node.
    real = ~((types == "P") & (degrees < 2))[sides].any(axis=0)
    parts: list[Any] = [(sides[0][real], tree_edges["node1"][real], tree_edges["node2"][real])]
    if cycles is not None:
        lengths = cycles.lengths * (types == "S")
        for length in np.unique(lengths[lengths > 3]).tolist():
            rows = np.flatnonzero(lengths == length)
            first, second = np.triu_indices(length, 2)
            apart = second - first < length - 1
            ends = (
                cycles.values[cycles.offsets[rows, None] + at[apart]].ravel()
                for at in (first, second)
            )
            parts.append((np.repeat(rows, apart.sum()), *ends))
    holder, one, other = (np.concatenate(column) for column in zip(*parts, strict=True))
    keys = np.minimum(one, other).astype(np.int64) << 32 | np.maximum(one, other)
    keys, firsts = np.unique(keys, return_index=True)
    ends_found = {"node1": (keys >> 32).astype(np.int32), "node2": keys.astype(np.int32)}
    return Table(ends_found | {"block": data.tree_nodes["block"][holder[firsts]]})


def spqr_tree(data: SpqrData, block: int) -> Table:
    nodes = np.flatnonzero(data.tree_nodes["block"] == block)
    sides = np.array([data.tree_edges["tree_node1"], data.tree_edges["tree_node2"]])
    rows = np.flatnonzero((data.tree_nodes["block"][sides] == block).all(axis=0))
    largest_first = np.argsort(-data.tree_nodes["nodes"].lengths[nodes], kind="stable")
    vertex, edge, depth = Graph(len(nodes), *nodes.searchsorted(sides[:, rows])).preorder(
        largest_first
    )
    tree_edge = np.append(rows, [-1])[edge]
    parent = np.where(edge < 0, -1, np.append(sides.sum(axis=0), [0])[tree_edge] - nodes[vertex])
    return Table(
        {"tree_node": nodes[vertex], "parent": parent, "tree_edge": tree_edge, "depth": depth}
    )


def block_cut_tree(data: SpqrData) -> Table:
    members = data.blocks["nodes"]
    shared = np.bincount(members.values, minlength=len(data.nodes))[members.values] > 1
    return Table(
        {"block": owners_of(members)[shared].astype(np.int32), "node": members.values[shared]}
    )
