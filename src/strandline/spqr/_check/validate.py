"""The thirteen rules that a decomposition must keep. docs/spqr-format.md lists them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import Problem, Severity, counted
from strandline.scan.text.names import Names
from strandline.spqr._ops._graphs import connect, find_members
from strandline.spqr._ops.skeletons import Skeletons, owners_of
from strandline.spqr.data import SpqrData, check_references, origin_of
from strandline.spqr.extras import MISFIT, TABLES
from strandline.spqr.tables import COLUMNS, NAMED, noun
from strandline.table import Lists, Text
from strandline.table.internal import holds_any, item_places, repeated_cells

_MOST_LISTED = 20


class Validator:
    def __init__(self, data: SpqrData, largest_rigid: int) -> None:
        check_references(data)
        self._data, self._largest_rigid = data, largest_rigid
        self.problems: list[Problem] = []
        self._block_nodes: Lists = data.blocks["nodes"]
        self._skeletons = Skeletons(data)
        self._node_blocks = owners_of(self._block_nodes)
        self._tree_owners = owners_of(self._skeletons.members)
        # Where each node of a tree node stands among those of its block.
        blocks = data.tree_nodes["block"][self._tree_owners]
        self._in_block = self._find(self._block_nodes, blocks, self._skeletons.members.values)
        self._first_in_block = self._firsts(self._block_nodes)
        self._check_names()
        self._check_membership()
        self._check_blocks()
        self._check_trees()
        self._check_skeletons()
        self._check_extras()
        self.problems.sort(key=lambda problem: int(problem.rule))

    def _find(self, lists: Lists, owners: Any, items: Any) -> NDArray[np.int64]:
        return find_members(
            lists, max(len(self._data.nodes), len(self._data.blocks)), owners, items
        )

    def _firsts(self, lists: Lists) -> NDArray[np.bool_]:
        """Which items are the first of their value in their list."""
        return np.asarray(
            self._find(lists, owners_of(lists), lists.values) == np.arange(len(lists.values))
        )

    def _report(
        self,
        rule: int,
        table: str,
        wrong: Any,
        message: str,
        severity: Severity = "error",
    ) -> None:
        """``wrong`` is a mask or row numbers."""
        rows = np.flatnonzero(wrong) if wrong.dtype == bool else np.unique(wrong)
        shown = self._data.tables[table][rows[:_MOST_LISTED]]
        names = ["H"] if table == "header" else shown["name"].tolist()
        places = [
            f"{noun(table)} {name}" if table != "header" else table for name in names[: len(rows)]
        ]
        if len(rows) > _MOST_LISTED:
            places.append(counted(len(rows) - _MOST_LISTED, f"more {noun(table)}"))
        self.problems += [Problem(severity, str(rule), place, message) for place in places]

    def _check_names(self) -> None:
        names, tables = Names(), self._data.tables
        for table in NAMED:
            self._report(
                1,
                table,
                repeated_cells(tables[table]["name"], names),
                "its name is not unique",
                "warning",
            )
        early_uses = origin_of(self._data).early_uses
        count, line = early_uses.count, early_uses.first_line
        if count:
            message = f"{counted(count, 'use')} of a name before its declaration, the first here"
            self.problems.append(Problem("warning", "1", f"line {line}", message))

    def _check_membership(self) -> None:
        data, skeletons = self._data, self._skeletons
        cuts, edges = data.cut_nodes, data.edges
        repeat = "it lists a name twice"
        self._report(2, "blocks", self._node_blocks[~self._first_in_block], repeat)
        self._report(2, "tree_nodes", self._tree_owners[~self._firsts(skeletons.members)], repeat)
        listers = cuts["node"][owners_of(cuts["blocks"])]
        self._report(
            2, "nodes", listers[~self._firsts(cuts["blocks"])], "its C line lists a block twice"
        )
        stray = (
            data.nodes["component"][self._block_nodes.values]
            != data.blocks["component"][self._node_blocks]
        )
        self._report(2, "blocks", self._node_blocks[stray], "a node of it is not in its component")
        self._report(
            2,
            "tree_nodes",
            self._tree_owners[self._in_block < 0],
            "a node of it is not in its block",
        )

        outside = np.zeros(len(edges), bool)
        for end, places in zip(("node1", "node2"), skeletons.places, strict=True):
            in_block = self._find(self._block_nodes, edges["block"], edges[end]) >= 0
            in_component = data.nodes["component"][edges[end]] == edges["component"]
            in_outer = np.where(edges["block"] >= 0, in_block, in_component)
            outside |= ~np.where(edges["tree_node"] >= 0, places[: len(edges)] >= 0, in_outer)
        self._report(3, "edges", outside, "an end of it is not in its container")
        own = np.append(data.tree_nodes["block"], [-1])[edges["tree_node"]]
        self._report(
            3, "edges", (own >= 0) & (own != edges["block"]), "its block is not its tree node's"
        )

    def _check_blocks(self) -> None:
        data = self._data
        cuts, edges, count = data.cut_nodes, data.edges, len(data.nodes)
        nodes, blocks = (
            self._block_nodes.values[self._first_in_block],
            self._node_blocks[self._first_in_block],
        )
        degrees = np.bincount(nodes, minlength=count)
        self._sizes = sizes = np.bincount(blocks, minlength=len(data.blocks))
        in_company = (data.components["nodes"].lengths > 1)[data.nodes["component"]]
        self._report(4, "nodes", in_company & (degrees == 0), "it is in no block")
        self._report(4, "blocks", sizes < 2, "it has fewer than two nodes")

        lines = np.bincount(cuts["node"], minlength=count)
        self._report(
            5, "nodes", (degrees > 1) & (lines == 0), "it is in several blocks and has no C line"
        )
        self._report(
            5, "nodes", (degrees < 2) & (lines > 0), "it has a C line and is not in two blocks"
        )
        self._report(5, "nodes", lines > 1, "it has several C lines")
        rows, firsts = owners_of(cuts["blocks"]), self._firsts(cuts["blocks"])
        holds = self._find(self._block_nodes, cuts["blocks"].values, cuts["node"][rows]) >= 0
        wrong = np.bincount(rows[firsts], minlength=len(cuts)) != degrees[cuts["node"]]
        wrong[rows[~holds]] = True
        wrong &= degrees[cuts["node"]] > 1
        self._report(5, "nodes", cuts["node"][wrong], "its C line does not list exactly its blocks")

        roots, closes = connect(count + len(sizes), nodes, blocks + count)
        components = data.blocks["component"]
        self._report(
            6, "components", components[blocks[closes]], "its blocks and cut nodes form a cycle"
        )
        one_root = np.zeros(len(data.components), np.int64)
        one_root[components] = roots[count:]
        apart = components[roots[count:] != one_root[components]]
        self._report(6, "components", apart, "its blocks are not all joined by cut nodes")

        proper = edges["node1"] != edges["node2"]
        has_edge = np.bincount(edges["block"][proper] + 1, minlength=len(sizes) + 1)[1:] > 0
        self._report(7, "blocks", (sizes == 2) & ~has_edge, "it has two nodes and no edge")
        if not origin_of(data).edges_name_their_block:
            has_tree = np.bincount(data.tree_nodes["block"], minlength=len(sizes)) > 0
            self._report(
                7, "blocks", (sizes == 2) & has_tree, "it has two nodes, and so no tree nodes"
            )
        direct = proper & (edges["tree_node"] < 0) & (np.append(sizes, [0])[edges["block"]] != 2)
        self._report(
            7, "edges", direct, "only a block of two nodes holds edges without a tree node"
        )

    def _check_trees(self) -> None:
        data, members = self._data, self._skeletons.members
        virtual, blocks, large = data.tree_edges, data.tree_nodes["block"], self._sizes > 2
        covered = np.zeros(len(self._block_nodes.values) + 1, bool)
        covered[self._in_block] = True
        bare = self._node_blocks[self._first_in_block & ~covered[:-1]]
        self._report(8, "blocks", bare[large[bare]], "a node of it is in none of its tree nodes")
        one, other = virtual["tree_node1"], virtual["tree_node2"]
        within = blocks[one] == blocks[other]
        self._report(8, "tree_edges", ~within, "it joins tree nodes of different blocks")
        roots, closes = connect(len(blocks), one[within], other[within])
        self._report(8, "blocks", blocks[one[within][closes]], "its V lines form a cycle")
        pieces = np.bincount(blocks[roots == np.arange(len(blocks))], minlength=len(large))
        self._report(
            8, "blocks", pieces > 1, "its V lines do not join its tree nodes into one tree"
        )

        # Looking up the smaller side in the larger takes linear time, but only over a forest.
        forest = np.flatnonzero(within)[~closes]
        swap = members.lengths[one[forest]] > members.lengths[other[forest]]
        small, big = np.where(swap, [other[forest], one[forest]], [one[forest], other[forest]])
        places = item_places(members.offsets[small], members.lengths[small])
        rows = np.repeat(np.arange(len(forest)), members.lengths[small])
        twins = self._find(members, big[rows], members.values[places])
        firsts = self._firsts(members)
        shared = (twins >= 0) & firsts[places]
        wrong = ~self._skeletons.sound[len(data.edges) :].reshape(2, -1).all(axis=0)
        wrong[forest] |= np.bincount(rows[shared], minlength=len(forest)) != 2
        self._report(
            9, "tree_edges", wrong, "its two nodes are not exactly those that its tree nodes share"
        )

        roots, _ = connect(len(members.values), places[shared], twins[shared])
        heads = (roots == np.arange(len(roots))) & firsts & (self._in_block >= 0)
        pieces = np.bincount(self._in_block[heads], minlength=len(covered) - 1)
        self._report(
            10,
            "nodes",
            self._block_nodes.values[pieces > 1],
            "the tree nodes that hold it are not connected",
        )

    def _check_skeletons(self) -> None:
        data, skeletons = self._data, self._skeletons
        types, members = data.tree_nodes["type"], skeletons.members
        sizes = members.lengths
        message = "its skeleton is not one cycle through its nodes, three or more"
        self._report(11, "tree_nodes", (types == "S") & ~skeletons.are_cycles, message)
        wrong = (types == "P") & ((sizes != 2) | (skeletons.edge_counts < 3))
        self._report(
            11, "tree_nodes", wrong, "its skeleton is not two nodes with three or more edges"
        )
        rigid = types == "R"
        if rigid.any():
            parallel = rigid & skeletons.any_vertex(skeletons.graph.has_parallel_edges())
            self._report(11, "tree_nodes", parallel, "its skeleton has parallel edges")
            wrong = rigid & ((sizes < 4) | (2 * skeletons.edge_counts < 3 * sizes))
            capped = rigid & ~wrong & (sizes > self._largest_rigid)
            rows = np.flatnonzero(rigid & ~wrong & ~capped)
            wrong[rows] = ~skeletons.graph.are_triconnected(
                members.offsets[rows], members.offsets[rows + 1]
            )
            self._report(
                11, "tree_nodes", wrong, "its skeleton is not 3-connected on four or more nodes"
            )
            message = f"3-connectivity not tested: over the cap of {self._largest_rigid:,} nodes"
            self._report(11, "tree_nodes", capped, message, "warning")
        one, other = (types.codes[data.tree_edges[side]] for side in ("tree_node1", "tree_node2"))
        message = "it joins two S or two P nodes, so the tree is not the reduced one"
        self._report(12, "tree_edges", (one == other) & (one < 2), message, "warning")

    def _check_extras(self) -> None:
        others = self._data.other_items
        rows_with_surplus = others["row"][others["table"] == "tree_edges"]
        self._report(13, "tree_edges", rows_with_surplus, "it has surplus fields", "warning")
        for table in TABLES:
            own = others[others["table"] == table]
            items = own["item"]
            if table != "edges":  # An E line may end in any text.
                colons = np.append([0], np.cumsum(items.data == ord(":")))
                words = own["row"][np.diff(colons[items.offsets]) < 2]
                self._report(13, table, words, "its extra data is not key:type:value")
            elif free_text := origin_of(self._data).free_text:
                self._report(13, table, free_text.misfits, MISFIT, "warning")
            endings = [f":{kind}:{sign}".encode() for kind in ("d", "dgfa") for sign in "+-"]
            message = "it has a sign whose key is no end of it, or a second sign for one end"
            self._report(13, table, own["row"][_ends_with(items, endings)], message)
            message = "a counted string holds '#', where other readers end the line"
            self._report(13, table, own["row"][holds_any(items, b"#")], message)
            rows = self._data.tables[table]
            for name in rows.columns:
                if name not in COLUMNS[table] and isinstance(rows[name], Text):
                    self._report(13, table, holds_any(rows[name], b"#"), message)


def _ends_with(text: Text, endings: list[bytes]) -> NDArray[np.bool_]:
    found = np.zeros(len(text), bool)
    for ending in endings:
        rows = np.flatnonzero(text.lengths >= len(ending))
        tails = text.data[text.offsets[rows + 1, None] + np.arange(-len(ending), 0)]
        found[rows] |= (tails == np.frombuffer(ending, np.uint8)).all(axis=1)
    return found
