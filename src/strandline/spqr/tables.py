"""The tables of a decomposition, and how the user's own are completed and checked."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.table import Categorical, Lists, Table, Text
from strandline.table.columns._ragged import group
from strandline.table.internal import categorical_of, codes_in, is_complete_array, lists_of
from strandline.table.interop.delimited import as_text, joined_cells

TYPES = ("S", "P", "R")
SIGN_COLUMNS = ("sign1", "sign2", "sign_type")

# Each table's own columns. A reference names the table that it points into.
COLUMNS: dict[str, dict[str, str | None]] = {
    "header": {"version": None, "url": None},
    "components": {"name": None, "nodes": "nodes"},
    "nodes": {"name": None, "component": "components"},
    "blocks": {"name": None, "component": "components", "nodes": "nodes"},
    "cut_nodes": {"node": "nodes", "blocks": "blocks"},
    "tree_nodes": {"name": None, "type": None, "block": "blocks", "nodes": "nodes"},
    "tree_edges": {
        "name": None,
        "tree_node1": "tree_nodes",
        "tree_node2": "tree_nodes",
        "node1": "nodes",
        "node2": "nodes",
    },
    "edges": {
        "name": None,
        "node1": "nodes",
        "node2": "nodes",
        "tree_node": "tree_nodes",
        "block": "blocks",
        "component": "components",
    },
}
NAMED = tuple(table for table, columns in COLUMNS.items() if "name" in columns)
_CONTAINERS = ("tree_node", "block", "component")
_PREFIXES = {"components": "G", "nodes": "N", "blocks": "B", "tree_edges": "V", "edges": "E"}


def noun(table: str) -> str:
    return table[:-1].replace("_", " ")


def with_containers(edges: dict[str, Any], tree_nodes: Any, blocks: Any) -> dict[str, Any]:
    """Fill in each edge's block and component from the smallest container that it names."""
    inner = edges["tree_node"] if "tree_node" in edges else np.full(len(edges["node1"]), -1, "i4")
    filled = {name: edges[name] for name in ("name", "node1", "node2")} | {"tree_node": inner}
    for name, outer in (("block", tree_nodes["block"]), ("component", blocks["component"])):
        inner = np.append(outer, np.int32(-1))[inner]
        if name in edges:
            inner = np.where(edges[name] >= 0, edges[name], inner)
        filled[name] = inner
    return filled | {name: column for name, column in edges.items() if name not in filled}


def checked_rows(column: Any, limit: int, label: str, lowest: int = 0) -> Any:
    """A column or Lists of row numbers, as int32."""
    values = column.values if isinstance(column, Lists) else column
    if not is_complete_array(values) or (len(values) and values.dtype.kind not in "iu"):
        raise ArgumentError(f"{label} must be row numbers, with none missing")
    if len(values) and not lowest <= values.min() <= values.max() < limit:
        raise ArgumentError(f"{label} must be rows from {lowest} to {limit - 1}")
    rows: NDArray[np.int32] = values.astype(np.int32, copy=False)
    return Lists.from_offsets(rows, column.offsets) if isinstance(column, Lists) else rows


def check_references(
    columns: Mapping[str, Any], lengths: Mapping[str, int]
) -> dict[str, dict[str, Any]]:
    """Every reference column that is present, checked."""
    return {
        table: {
            name: checked_rows(
                given[name],
                lengths[target],
                f"{name} of {table}",
                -1 if table == "edges" and name in _CONTAINERS else 0,
            )
            for name, target in COLUMNS[table].items()
            if target and name in given
        }
        for table, given in columns.items()
    }


def _empty(name: str) -> Any:
    return (
        Lists() if name in ("nodes", "blocks") else Text() if name == "type" else np.empty(0, int)
    )


def complete(given: Mapping[str, Any]) -> dict[str, Table]:
    """The user's tables with every column, names and derived ones too."""
    tables = {name: Table({} if data is None else data) for name, data in given.items()}
    columns = {name: {key: table[key] for key in table} for name, table in tables.items()}
    lengths = {name: len(table) for name, table in tables.items()}
    if "component" not in columns["nodes"]:
        raise ArgumentError("nodes needs the column 'component'")
    if given["components"] is None:
        lengths["components"] = int(np.max(columns["nodes"]["component"], initial=-1)) + 1
    columns["components"].pop("nodes", None)
    for table, own in columns.items():
        for name in COLUMNS[table]:
            optional = (
                name == "name"
                or table == "components"
                or (table == "edges" and name in _CONTAINERS)
            )
            if not optional and lengths[table] and name not in own:
                raise ArgumentError(f"{table} needs the column {name!r}")
            if not optional and not lengths[table]:
                own[name] = _empty(name)
            if name in ("nodes", "blocks") and name in own and not isinstance(own[name], Lists):
                raise ArgumentError(f"{name} of {table} must be lists of row numbers")
    for table, references in check_references(columns, lengths).items():
        columns[table] |= references

    rows, offsets = group(columns["nodes"]["component"], lengths["components"])
    columns["components"]["nodes"] = lists_of(rows.astype(np.int32), offsets)
    codes = codes_in(Categorical.from_values(columns["tree_nodes"]["type"]), list(TYPES))
    if (codes < 0).any():
        raise ArgumentError("type of tree_nodes must be S, P or R")
    columns["tree_nodes"]["type"] = categorical_of(codes.astype(np.int8), list(TYPES))
    for table in NAMED:
        own, numbers = columns[table], np.arange(lengths[table])
        if "name" not in own:
            prefix = own["type"] if table == "tree_nodes" else _PREFIXES[table].encode()
            own["name"] = joined_cells([prefix, numbers])
        own["name"] = as_text(own["name"])
    columns["edges"] = with_containers(columns["edges"], columns["tree_nodes"], columns["blocks"])
    if (columns["edges"]["component"] < 0).any():
        raise ArgumentError("every edge needs a tree_node, a block or a component")
    return {
        table: Table({name: own[name] for name in COLUMNS[table]} | own)
        for table, own in columns.items()
    }
