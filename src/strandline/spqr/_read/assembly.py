"""Makes tables of the streams that the parser has filled."""

from typing import Any

import numpy as np

from strandline.errors import ParseError
from strandline.spqr._read._items import ITEM_RECORD
from strandline.spqr._read._lines import Stream
from strandline.spqr._read.extras import read_extras
from strandline.spqr._read.faults import UNTERMINATED_LINE
from strandline.spqr._read.loader import Loader
from strandline.spqr.data import Origin, SpqrData, assembled
from strandline.spqr.tables import TYPES, with_containers
from strandline.streams.workers import parallel_map
from strandline.table import Lists, Text
from strandline.table.bundle import tables_of
from strandline.table.internal import categorical_of, lists_of, offsets_of, text_of

_SIZES = [stream for stream in Stream if stream.name.endswith("_SIZES")]


def _columns(loaded: Loader, long_edges: bool, threads: int) -> dict[str, dict[str, Any]]:
    names, take, rows = loaded.take_names(), loaded.result.take, loaded.references.pop
    sizes = [take(stream, np.int32) for stream in _SIZES]
    workers = threads if sum(map(len, sizes)) > 1 << 16 else 1
    offsets = dict(zip(_SIZES, parallel_map(offsets_of, sizes, workers), strict=True))

    def lists(values: Stream, sizes: Stream) -> Lists:
        return lists_of(rows(values), offsets[sizes])

    def text(data: Stream, sizes: Stream) -> Text:
        return text_of(take(data, np.uint8), offsets[sizes])

    members = lists_of(np.arange(len(names[Stream.NODE]), dtype=np.int32), offsets[Stream.G_SIZES])
    columns: dict[str, dict[str, Any]] = {
        "components": {"name": names[Stream.COMPONENT], "nodes": members},
        "nodes": {
            "name": names[Stream.NODE],
            "component": np.repeat(np.arange(len(members), dtype=np.int32), members.lengths),
        },
        "blocks": {
            "name": names[Stream.BLOCK],
            "component": rows(Stream.B_COMPONENT),
            "nodes": lists(Stream.B_NODES, Stream.B_SIZES),
        },
        "cut_nodes": {
            "node": rows(Stream.C_NODE),
            "blocks": lists(Stream.C_BLOCKS, Stream.C_SIZES),
        },
        "tree_nodes": {
            "name": names[Stream.TREE_NODE],
            "type": categorical_of(take(Stream.T_TYPES, np.int8), list(TYPES)),
            "block": rows(Stream.T_BLOCK),
            "nodes": lists(Stream.T_NODES, Stream.T_SIZES),
        },
        "tree_edges": {
            "name": text(Stream.V_NAMES, Stream.V_NAME_SIZES),
            "tree_node1": rows(Stream.V_TREE_NODE1),
            "tree_node2": rows(Stream.V_TREE_NODE2),
            "node1": rows(Stream.V_NODE1),
            "node2": rows(Stream.V_NODE2),
        },
    }
    container, kinds = rows(Stream.E_CONTAINER), loaded.container_kinds
    edges = {
        "name": text(Stream.E_NAMES, Stream.E_NAME_SIZES),
        "node1": rows(Stream.E_NODE1),
        "node2": rows(Stream.E_NODE2),
        "tree_node": container,
    }
    if long_edges:
        edges["block"] = rows(Stream.E_BLOCK)
    elif (kinds != Stream.TREE_NODE).any():
        held = {"tree_node": Stream.TREE_NODE, "block": Stream.BLOCK, "component": Stream.COMPONENT}
        edges |= {
            name: np.where(kinds == kind, container, np.int32(-1)) for name, kind in held.items()
        }
    columns["edges"] = with_containers(edges, columns["tree_nodes"], columns["blocks"])
    return columns


def _describe_cut_edge(columns: dict[str, dict[str, Any]], items: Any) -> str | None:
    """Return the evidence that the last E line is truncated, if there is any."""
    edges = columns["edges"]
    last_item = items[-1:]
    is_misfit = (last_item["value_start"] == 0) & (last_item["label"] == -1)
    is_misfit &= (last_item["number"] != 0) & (last_item["letter"] == ord("E"))
    if (is_misfit & (last_item["row"] == len(edges["node2"]) - 1)).any():
        return "the value of an item does not fit its type"
    container = next(name for name in ("tree_node", "block", "component") if edges[name][-1] >= 0)
    row = int(edges[container][-1])
    if edges["node2"][-1] not in columns[f"{container}s"]["nodes"][row : row + 1].values:
        return f"the second node of this edge is not in its {container.replace('_', ' ')}"
    return None


def assemble[Data: SpqrData](
    kind: type[Data],
    loaded: Loader,
    version: str,
    url: str,
    long_edges: bool,
    path: str | None,
    threads: int,
) -> Data:
    columns = _columns(loaded, long_edges, threads)
    columns["header"] = {"version": Text([version]), "url": Text([url])}
    items = loaded.result.take(Stream.ITEMS, ITEM_RECORD)
    if (line := loaded.unterminated_line) and line.letter == b"E":
        if evidence := _describe_cut_edge(columns, items):
            raise ParseError(evidence + UNTERMINATED_LINE, path, line.number)
    of_nodes = items["letter"] == ord("N")
    items["row"][of_nodes] = loaded.references[Stream.N_NODE][items["row"][of_nodes]]
    text = text_of(loaded.result.take(Stream.ITEM_TEXT, np.uint8), offsets_of(items["size"]))
    labels = loaded.result.labels.tolist()
    other_items, spellings, free_text = read_extras(items, text, labels, columns, path)
    origin = Origin(spellings, loaded.early_uses, long_edges, free_text)
    return assembled(kind, tables_of(columns, threads), other_items, origin)
