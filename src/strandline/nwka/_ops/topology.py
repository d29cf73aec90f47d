"""Questions about the shape of trees. In preorder, a node and all below it are one run of rows."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError, counted
from strandline.nwka._ops import _walks
from strandline.nwka.data import NwkaData
from strandline.scan.text.names import Names
from strandline.table import Categorical, Lists, Text
from strandline.table.bundle import cached
from strandline.table.columns._ragged import group
from strandline.table.columns.rows import one_row, select_rows
from strandline.table.internal import lists_of, name_codes, offsets_of
from strandline.table.interop.delimited import as_text

_MOST_DISTANCES = 1 << 31


def rows_of_tree(data: NwkaData, tree: int) -> slice:
    row = one_row(tree, len(data))
    root = int(data.trees["root"][row])
    return slice(root, root + int(data.trees["nodes"][row]))


@cached
def _spans(data: NwkaData) -> tuple[NDArray[np.int32], NDArray[np.int64], NDArray[np.int64]]:
    """Each node's size, the leaves before each row, and the rows of all leaves."""
    is_leaf = data.nodes["is_leaf"]
    return subtree_sizes(data), offsets_of(is_leaf), np.flatnonzero(is_leaf)


@cached
def _rows_by_name(data: NwkaData) -> tuple[Names, NDArray[np.int64], NDArray[np.int64]]:
    """The names, and the rising rows of each as values and offsets."""
    codes = name_codes(data.nodes["name"], known := Names(), add=True)
    return known, *group(codes, len(known))


def are_names(given: Any) -> bool:
    if isinstance(given, (str, Text, Categorical)):
        return True
    if hasattr(given, "to_pylist"):  # Arrow's cells are no strings.
        return are_names(given[:1].to_pylist())
    return isinstance(given, Collection) and isinstance(next(iter(given), None), str)


def as_names(given: Any) -> Text:
    if isinstance(given, str):
        return Text([given])
    given = given.to_pylist() if hasattr(given, "to_pylist") else given
    return as_text(given) if isinstance(given, (Text, Categorical)) else Text(list(given))


def rows_named(data: NwkaData, names: Text, tree: int) -> NDArray[np.int64]:
    """For each name, the one node of a tree that has it."""
    known, rows, offsets = _rows_by_name(data)
    span, codes = rows_of_tree(data, tree), name_codes(names, known)
    starts, stops = (
        _walks.lower_bounds(rows, offsets, codes, bound) for bound in (span.start, span.stop)
    )
    if len(wrong := np.flatnonzero(stops - starts != 1)):
        nodes = counted(int(stops[wrong[0]] - starts[wrong[0]]), "node")
        raise KeyError(f"tree {tree} has {nodes} called {names[int(wrong[0])]!r}")
    return rows[starts]


def _check_rows_in_tree(data: NwkaData, rows: NDArray[np.int64], tree: int) -> None:
    """Rows count through all trees, so a `tree` other than the default must agree with them."""
    if tree:
        span = rows_of_tree(data, tree)
        if len(outside := rows[(rows < span.start) | (rows >= span.stop)]):
            raise ArgumentError(
                f"row {outside[0]} is not in tree={tree}, whose rows are {span.start} to "
                f"{span.stop - 1}"
            )


def rows_of(data: NwkaData, given: Any, tree: int) -> NDArray[np.int64]:
    """From rows, or from the names of nodes of that tree. An array keeps its shape."""
    if getattr(given, "ndim", 1) == 0:
        given = given.item()
    if isinstance(given, np.ndarray) and given.ndim > 1:
        return rows_of(data, given.ravel(), tree).reshape(given.shape)
    if are_names(given):
        rows = rows_named(data, as_names(given), tree)
        return rows.reshape(()) if isinstance(given, str) else rows
    if isinstance(given, (int, np.integer)):
        return rows_of(data, [one_row(given, len(data.nodes))], tree).reshape(())
    if isinstance(given, (list, tuple)) and given and np.ndim(given[0]):
        return rows_of(data, np.array(given), tree)
    chosen = select_rows(given, len(data.nodes))
    rows = np.arange(chosen.start, chosen.stop) if isinstance(chosen, slice) else chosen
    _check_rows_in_tree(data, rows, tree)
    return rows


def rows_from(data: NwkaData, node: int | str, tree: int = 0) -> slice:
    """A node and all below it."""
    if tree or isinstance(node, str):
        row = int(rows_of(data, node, tree))
    else:
        row = one_row(node, len(data.nodes))
    return slice(row, row + int(_spans(data)[0][row]))


def children(data: NwkaData) -> Lists:
    rows, offsets = group(data.nodes["parent"], len(data.nodes))
    return lists_of(rows.astype(np.int32), offsets)


def depth(data: NwkaData) -> NDArray[np.int32]:
    steps = np.broadcast_to(1.0, len(data.nodes))
    return _walks.sums_from_root(data.nodes["parent"], steps).astype(np.int32)


def root_distance(data: NwkaData) -> NDArray[np.float64]:
    parent, length = data.nodes["parent"], data.nodes["length"]
    distances = _walks.sums_from_root(parent, length)
    distances[parent[_walks.find_measured_roots(parent, length)] >= 0] = np.nan
    return distances


def subtree_sizes(data: NwkaData) -> NDArray[np.int32]:
    return _walks.sums_below(data.nodes["parent"], np.ones(len(data.nodes), np.int32))


def leaf_counts(data: NwkaData) -> NDArray[np.int32]:
    return _walks.sums_below(data.nodes["parent"], data.nodes["is_leaf"])


def postorder(data: NwkaData) -> NDArray[np.int32]:
    """Compared with preorder, a node moves ahead of its ancestors and behind its descendants."""
    rows = np.arange(len(data.nodes), dtype=np.int32)
    order = np.empty_like(rows)
    order[rows - depth(data) + subtree_sizes(data) - 1] = rows
    return order


def leaves(data: NwkaData, node: int | str, tree: int = 0) -> NDArray[np.int64]:
    span = rows_of_tree(data, tree) if tree and node == 0 else rows_from(data, node, tree)
    _, before, rows = _spans(data)
    return rows[before[span.start] : before[span.stop]].copy()


@cached
def jumps(data: NwkaData) -> NDArray[np.int32]:
    return _walks.jumps(data.nodes["parent"], depth(data))


def common_ancestor(data: NwkaData, first: Any, second: Any, tree: int) -> Any:
    rows = rows_of(data, first, tree)
    sides = np.broadcast_arrays(rows, rows if second is None else rows_of(data, second, tree))
    one, other = (np.array(side, np.int64).ravel() for side in sides)
    if second is None:
        if not len(one):
            raise ArgumentError("there are no rows to find an ancestor of")
        one, other = one.min(keepdims=True), one.max(keepdims=True)
    found = _walks.meeting_points(data.nodes["parent"], jumps(data), one, other)
    return int(found[0]) if second is None or not sides[0].ndim else found.reshape(sides[0].shape)


def distance_matrix(data: NwkaData, nodes: Any, tree: int) -> NDArray[np.float64]:
    given = leaves(data, 0, tree) if nodes is None else rows_of(data, nodes, tree).ravel()
    if len(given) ** 2 > _MOST_DISTANCES:
        raise ArgumentError(f"{len(given):,} nodes are over the limit of 46,340; choose some")
    order = np.argsort(given, kind="stable")
    rows = given[order]
    between = _walks.meeting_points(data.nodes["parent"], jumps(data), rows[:-1], rows[1:])
    if (between < 0).any():
        raise ArgumentError("the nodes must be of one tree")
    if not len(rows):
        return np.zeros((0, 0))
    # Lengths can be edited in place, so nothing is cached. Only the subtree in use is summed.
    start = int(between.min(initial=rows[0]))
    span = slice(start, int(rows[-1]) + 1)
    parent = np.maximum(data.nodes["parent"][span] - start, -1)
    length = data.nodes["length"][span]
    matrix = _walks.distances_between(
        _walks.sums_from_root(parent, length), rows - start, between - start
    )
    measured_roots = _walks.find_measured_roots(parent, length)[rows - start]
    if (measured_roots != measured_roots[0]).any():
        matrix[measured_roots[:, None] != measured_roots] = np.nan
    places = np.argsort(order)
    return matrix if np.array_equal(rows, given) else matrix[np.ix_(places, places)]
