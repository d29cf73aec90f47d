"""The graph for scipy and networkx: by segment, or by step, which keeps the strands apart."""

from typing import Any

import numpy as np

from strandline.errors import require
from strandline.sqg import tables
from strandline.sqg.data import SqgData
from strandline.table.internal import categorical_of
from strandline.table.interop.delimited import joined_cells
from strandline.table.sparse import row_attributes


def _both_ways(graph: SqgData, oriented: bool) -> tuple[Any, Any, Any]:
    """The ends and the row of each connection, and of its twin unless that has the same ends."""
    one, other = tables.ends_of(graph.connections)
    back = other ^ 1, one ^ 1
    if not oriented:
        one, other, back = one >> 1, other >> 1, (other >> 1, one >> 1)
    twins = np.flatnonzero(back[0] != one)
    rows = np.append(np.arange(len(one)), twins)
    return np.append(one, back[0][twins]), np.append(other, back[1][twins]), rows


def to_scipy(graph: SqgData, oriented: bool) -> Any:
    sparse, (one, other, _) = (
        require("scipy.sparse", "a sparse matrix"),
        _both_ways(graph, oriented),
    )
    size = len(graph.segments) << oriented
    return sparse.csr_array((np.ones(len(one), np.int64), (one, other)), shape=(size, size))


def to_networkx(graph: SqgData, oriented: bool) -> Any:
    networkx, segments, links = (
        require("networkx", "a networkx graph"),
        graph.segments,
        graph.connections,
    )
    names, one, other = segments["name"], links["segment1"], links["segment2"]
    rows = np.arange(len(links))
    if oriented:
        steps, (one, other, rows) = np.arange(2 * len(segments)), _both_ways(graph, True)
        segments = segments[steps >> 1]
        names = joined_cells([segments["name"], categorical_of(steps & 1, ["+", "-"])])
    result = networkx.MultiDiGraph() if oriented else networkx.MultiGraph()
    result.add_nodes_from(zip(names, row_attributes(segments, ("name",)), strict=True))
    edges = names[one], names[other], rows.tolist(), row_attributes(links[rows])
    result.add_edges_from(zip(*edges, strict=True))
    return result
