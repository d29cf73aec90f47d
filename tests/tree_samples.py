"""Loading trees from text, and plain views of them."""

from io import BytesIO

from support import cells

import strandline

AWKWARD = [*"ab7_ .-/\\'\"()[]{}:;,=#&!*\t\né", "Name=", "\udce9", "0.5", "e3"]


def load(text, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return strandline.read_nwka(BytesIO(data), **options)


def _by_owner(table, length):
    found = [{} for _ in range(length)]
    for owner, key, value in zip(*cells(table).values(), strict=True):
        found[owner][key] = value
    return found


def node_facts(data):
    """Parent, name, length, support and attributes."""
    columns = cells(data.nodes[["parent", "name", "length", "support"]]).values()
    return list(zip(*columns, _by_owner(data.attributes, len(data.nodes)), strict=True))


def contents(data):
    return node_facts(data), cells(data.trees), _by_owner(data.tree_attributes, len(data))
