"""Completes the tables that a user gives, and checks the shape that all operations rely on."""

from typing import Any

import numpy as np

from strandline.errors import ArgumentError
from strandline.nwka._ops import attributes
from strandline.nwka._ops._walks import first_misplaced, preorder
from strandline.nwka.data import NODE_COLUMNS, TREE_COLUMNS
from strandline.table import Lists, Table, Text
from strandline.table.internal import lists_of, no_text, spread, table_of
from strandline.table.interop.delimited import as_text


def require_preorder(parent: Any) -> None:
    if (row := first_misplaced(parent)) >= 0:
        raise ArgumentError(
            f"the nodes are not in preorder: row {row} has the parent {parent[row]}"
        )


def names_in(table: Table, column: str = "name") -> Text:
    if column not in table:
        return no_text(len(table))
    rows, text = attributes.spelled(table[column])
    return spread(text, rows, len(table))


def reals_in(table: Table, name: str) -> Any:
    if name not in table or (isinstance(table[name], Text) and table[name].missing.all()):
        return np.full(len(table), np.nan)
    if not isinstance(table[name], np.ndarray):
        raise TypeError(f"{name} must be numbers")
    return np.ma.filled(table[name].astype(np.float64), np.nan)


def _others(table: Table, standard: tuple[str, ...]) -> dict[str, Any]:
    if alike := [name for name in table if name not in standard and name.lower() in standard]:
        raise ArgumentError(f"call the column {alike[0]!r} {alike[0].lower()!r}, or something else")
    return {name: table[name] for name in table if name not in standard}


def shape_columns(parent: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """What follows from parents in preorder, for the nodes and for the trees."""
    roots = np.flatnonzero(parent < 0).astype(np.int32)
    tree = np.cumsum(parent < 0, dtype=np.int32) - 1
    is_leaf = np.append(parent[1:], [-1])[: len(parent)] != np.arange(len(parent))
    sizes, leaves = (
        np.bincount(rows, minlength=len(roots)).astype(np.int32) for rows in (tree, tree[is_leaf])
    )
    of_nodes = {"tree": tree, "parent": parent, "is_leaf": is_leaf}
    return of_nodes, {"root": roots, "nodes": sizes, "leaves": leaves}


def complete(given_nodes: Any, given_trees: Any) -> tuple[Table, Table, Table, Table]:
    """Nodes, trees, and the attributes of each."""
    nodes = Table(given_nodes)
    parent = nodes["parent"] if "parent" in nodes else None
    if not isinstance(parent, np.ndarray) or parent.dtype.kind not in "iu":
        raise ArgumentError("the nodes need a column 'parent' of row numbers, with -1 for a root")
    parent = np.ma.filled(parent.astype(np.int64), -1)
    if (wrong := (parent < -1) | (parent >= len(nodes))).any():
        raise ArgumentError(f"row {wrong.argmax()} has the parent {parent[wrong.argmax()]}")
    order = preorder(parent.astype(np.int32))
    if len(order) < len(nodes):
        raise ArgumentError(f"row {np.setdiff1d(np.arange(len(nodes)), order)[0]} is below no root")
    places = np.full(len(nodes) + 1, -1, np.int32)
    places[order] = np.arange(len(order))
    nodes = nodes[order]
    of_nodes, of_trees = shape_columns(places[parent[order]])
    of_nodes |= {
        "name": names_in(nodes),
        **{name: reals_in(nodes, name) for name in ("length", "support")},
    }

    count = len(of_trees["root"])
    trees = table_of(Table, {}, count) if given_trees is None else Table(given_trees)
    if len(trees) != count:
        raise ArgumentError(f"the nodes have {count} roots, and the trees {len(trees)} rows")
    rooted = reals_in(trees, "rooted")
    comments = lists_of(Text(), np.zeros(count + 1, np.int64))
    if "comments" in trees and isinstance(given := trees["comments"], Lists):
        comments = lists_of(as_text(given.values), given.offsets)
    elif "comments" in trees:
        raise TypeError("comments must be lists of text")
    of_trees |= {
        "name": names_in(trees),
        "number": np.arange(count) + 1,
        "rooted": np.ma.MaskedArray(rooted > 0, np.isnan(rooted)),
        "weight": reals_in(trees, "weight"),
        "comments": comments,
    }
    return (
        Table({name: of_nodes[name] for name in NODE_COLUMNS}),
        Table({name: of_trees[name] for name in TREE_COLUMNS}),
        attributes.from_columns("node", _others(nodes, NODE_COLUMNS), len(nodes)),
        attributes.from_columns("tree", _others(trees, TREE_COLUMNS), count),
    )
