"""Hands trees to and from libraries that keep an object for each node."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from strandline.arguments import wrong
from strandline.errors import ArgumentError, require
from strandline.nwka._ops.construction import complete
from strandline.nwka.attribute_rows import folded
from strandline.nwka.data import NwkaData, Origin, assembled
from strandline.table import Categorical, Lists, Table, Text

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_SUPPORTS = re.compile(rf"{_NUMBER}(?:/{_NUMBER})*")


def _rows(table: Table, *names: str) -> Any:
    """With None for NaN."""
    columns = ([cell if cell == cell else None for cell in table[name].tolist()] for name in names)
    return zip(*columns, strict=True)


def to_biopython(data: NwkaData) -> Any:
    newick = require("Bio.Phylo.Newick", "a Biopython tree")
    clades: list[Any] = []
    for parent, name, length, support in _rows(data.nodes, "parent", "name", "length", "support"):
        clades.append(newick.Clade(branch_length=length, name=name, confidence=support))
        clades[-1].attributes = {}
        if parent >= 0:
            clades[parent].clades.append(clades[-1])
    for node, key, value in _rows(data.attributes, "node", "key", "value"):
        clades[node].attributes[key] = value
    name, rooted, weight = next(_rows(data.trees, "name", "rooted", "weight"))
    return newick.Tree(clades[0], bool(rooted), name=name, weight=1.0 if weight is None else weight)


def to_dendropy(data: NwkaData) -> Any:
    dendropy = require("dendropy", "a DendroPy tree")
    namespace = dendropy.TaxonNamespace(is_case_sensitive=True)
    taxa: dict[str, Any] = {}
    nodes: list[Any] = []
    columns = ("parent", "name", "length", "support", "is_leaf")
    for parent, name, length, support, is_leaf in _rows(data.nodes, *columns):
        nodes.append(node := dendropy.Node(edge_length=length))
        if is_leaf and name is not None:
            node.taxon = taxa[name] = taxa.get(name) or namespace.new_taxon(name)
        else:
            node.label = name
        if support is not None:
            node.annotations.add_new("support", support)
            if not is_leaf and name is None:  # DendroPy's writer looks for it there.
                node.label = repr(support).removesuffix(".0")
        if parent >= 0:
            nodes[parent].add_child(node)
    trees = dendropy.TreeList(taxon_namespace=namespace)
    for root, name, rooted, weight in _rows(data.trees, "root", "name", "rooted", "weight"):
        tree = dendropy.Tree(seed_node=nodes[root], taxon_namespace=namespace, label=name)
        tree.is_rooted, tree.weight = rooted, weight
        trees.append(tree)
    for tree, comments in zip(trees, data.trees["comments"].tolist(), strict=True):
        tree.comments += comments
    for owners, table in ((nodes, data.attributes), (trees, data.tree_attributes)):
        for owner, key, value in _rows(table, *table.columns):
            owners[owner].annotations.add_new(key, value)
    return trees


def _spelled(value: Any) -> str:
    if isinstance(value, (list, tuple)):
        return f"{{{','.join(map(_spelled, value))}}}"
    return str(value)


def _annotations(*owners: Any) -> list[tuple[str, str]]:
    return [
        (str(each.name).lstrip("&!"), _spelled(each.value))
        for owner in owners
        if owner is not None and owner.has_annotations
        for each in owner.annotations
    ]


def _node_cells(node: Any, inner_names: bool) -> tuple[str | None, float, list[tuple[str, str]]]:
    """The name, the support and the attributes."""
    name, support = node.label if node.taxon is None else node.taxon.label, float("nan")
    name, found = None if name is None else str(name), _annotations(node, node.edge, node.taxon)
    found += [("Unknown", comment) for comment in node.comments]
    for key, value in found:
        if key == "support" and _SUPPORTS.fullmatch(value) and "/" not in value:
            support = float(value)
            found.remove((key, value))
            break
    if name and not (inner_names or node.is_leaf() or node.taxon) and _SUPPORTS.fullmatch(name):
        first, *further = name.split("/")
        if re.fullmatch(r"0\d+", first):
            raise ArgumentError(
                f"the inner label {name!r} has leading zeros, so it may be a name and no support; "
                "give inner_names=True to read inner labels as names"
            )
        if support != support or support == float(first):
            name, support = None, float(first)
            found = [(f"Support{at}", each) for at, each in enumerate(further, 2)] + found
    return name, support, found


def _attribute_rows(owner: str, found: list[list[tuple[str, str]]]) -> Table:
    rows = []
    for row, pairs in enumerate(found):
        taken: set[bytes] = set()
        for key, value in pairs:
            name, suffix = key or "Unknown", 1
            while folded(name) in taken:
                name = f"{key or 'Unknown'}{(suffix := suffix + 1)}"
            taken.add(folded(name))
            rows.append((row, name, value))
    owners, keys, values = zip(*rows, strict=True) if rows else ((), (), ())
    columns = np.array(owners, np.int32), Categorical.from_values(Text(keys)), Text(values)
    return Table(dict(zip((owner, "key", "value"), columns, strict=True)))


def from_dendropy[SomeData: NwkaData](
    kind: type[SomeData], given: Any, inner_names: bool
) -> SomeData:
    trees = [given] if hasattr(given, "seed_node") else given
    trees = list(trees) if isinstance(trees, Iterable) else [trees]
    if not all(hasattr(each, "seed_node") for each in trees):
        raise wrong("trees", "a DendroPy Tree, a TreeList or an iterable of trees", given)
    parents, lengths = [], []
    cells: list[Any] = []
    for tree in trees:
        rows: dict[int, int] = {}
        for node in tree.preorder_node_iter():
            rows[id(node)] = len(cells)
            parents.append(rows.get(id(node.parent_node), -1))
            lengths.append(node.edge_length)
            cells.append(_node_cells(node, inner_names))
    names, supports, found = zip(*cells, strict=True) if cells else ((), (), ())
    nodes, of_trees, _, _ = complete(
        {
            "parent": np.array(parents, np.int64),
            "name": Text(names),
            "length": np.array(lengths, float),
            "support": np.array(supports, float),
        },
        {
            "name": Text(None if tree.label is None else str(tree.label) for tree in trees),
            "rooted": np.array([tree.is_rooted for tree in trees], float),
            "weight": np.array([tree.weight for tree in trees], float),
            "comments": Lists([tree.comments for tree in trees]),
        },
    )
    own = list(map(_annotations, trees))
    tables = _attribute_rows("node", list(found)), _attribute_rows("tree", own)
    return assembled(kind, nodes, of_trees, *tables, variant="nwka", origin=Origin())
