"""The graph for scipy, networkx and Graphviz."""

from typing import Any

import numpy as np

from strandline.errors import require
from strandline.spqr._ops.skeletons import spqr_tree
from strandline.spqr.data import SpqrData
from strandline.streams.output.destination import TextBlocks
from strandline.table import Categorical, Text
from strandline.table.internal import substituted
from strandline.table.interop.delimited import print_cells
from strandline.table.sparse import row_attributes

_SHAPES = ["ellipse", "diamond", "box"]  # For S, P and R.


def to_scipy(data: SpqrData) -> Any:
    sparse = require("scipy.sparse", "a sparse matrix")
    one, other = data.edges["node1"], data.edges["node2"]
    proper = one != other
    cells = np.append(one, other[proper]), np.append(other, one[proper])
    return sparse.csr_array((np.ones(len(cells[0]), np.int64), cells), shape=(len(data.nodes),) * 2)


def to_networkx(data: SpqrData) -> Any:
    graph = require("networkx", "a networkx graph").MultiGraph()
    names, edges = data.nodes["name"], data.edges
    graph.add_nodes_from(zip(names, row_attributes(data.nodes, ("name",)), strict=True))
    ends = names[edges["node1"]], names[edges["node2"]]
    graph.add_edges_from(zip(*ends, range(len(edges)), row_attributes(edges), strict=True))
    return graph


def _escaped(text: Text) -> Text:
    """For a quoted dot label, in which a backslash and an ampersand would start an escape."""
    return substituted(text, {34: rb"\"", 92: rb"\\", 38: b"&amp;", 10: rb"\n"})


def dot_text(data: SpqrData, block: int | None) -> TextBlocks:
    """Vertices are numbered and only labelled with names, so no name can be taken for syntax."""
    names = data.nodes["name"]
    yield b"graph {\n"
    if block is None:
        cut = np.full(len(names), -1)
        cut[data.cut_nodes["node"]] = 0
        style = Categorical(cut, [" style=filled"])
        yield print_cells(
            [b"  ", np.arange(len(names)), b' [label="', _escaped(names), b'"', style, b"]\n"]
        ).data
        edges = data.edges
        ends = [b"  ", edges["node1"], b" -- ", edges["node2"]]
        yield print_cells([*ends, b' [tooltip="', _escaped(edges["name"]), b'"]\n']).data
    else:
        tree = spqr_tree(data, block)
        rows = data.tree_nodes[tree["tree_node"]]
        label: list[Any] = [
            b' [label="',
            _escaped(rows["name"]),
            b"\\n",
            rows["type"],
            b", ",
            rows["nodes"].lengths,
        ]
        shape = Categorical(rows["type"].codes, _SHAPES)
        yield print_cells([b"  ", tree["tree_node"], *label, b' nodes" shape=', shape, b"]\n"]).data
        edges = data.tree_edges[tree["tree_edge"][tree["tree_edge"] >= 0]]
        pair: list[Any] = [_escaped(names[edges["node1"]]), b", ", _escaped(names[edges["node2"]])]
        ends = [b"  ", edges["tree_node1"], b" -- ", edges["tree_node2"]]
        yield print_cells([*ends, b' [label="', *pair, b'"]\n']).data
    yield b"}\n"
