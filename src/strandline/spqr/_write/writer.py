"""Writes a decomposition with single spaces, and every name declared before its use."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from strandline.errors import ArgumentError
from strandline.spqr._ops.export import dot_text
from strandline.spqr._write.extras import refuse_bytes, spell_extras
from strandline.spqr.data import (
    VERSIONS,
    SpqrData,
    check_references,
    check_version,
    dictionary_of,
    origin_of,
)
from strandline.spqr.extras import OTHER_ITEM_TABLES, TABLES
from strandline.spqr.tables import COLUMNS, NAMED, noun
from strandline.streams.output.destination import Destination, write_blocks
from strandline.streams.output.suffixes import output_format
from strandline.table import Categorical, Lists, Text
from strandline.table.bundle import reject_added_columns
from strandline.table.columns.rows import even_batches
from strandline.table.internal import concatenated, lists_of, name_codes, repeated_cells
from strandline.table.interop.delimited import as_text, print_cells


def _check(data: SpqrData, version: str) -> None:
    """Refuse what a reader would refuse, or would read as something else."""
    check_references(data)
    refuse_bytes(data.header["url"], b"# \t\n\r\0", "the URL")
    for table in NAMED:
        names = data.tables[table]["name"]
        refuse_bytes(names, b"# \t\n\r\0", f"the name of a {noun(table)}")
        if not names.lengths.all():
            raise ArgumentError(f"a {noun(table)} has no name")
        if "edges" not in table:
            repeated = repeated_cells(names)
            if repeated.any():
                raise ArgumentError(
                    f"two {noun(table)}s are called {names[int(repeated.argmax())]!r}"
                )
    for table, column in (
        ("components", "nodes"),
        ("blocks", "nodes"),
        ("tree_nodes", "nodes"),
        ("cut_nodes", "blocks"),
    ):
        if not data.tables[table][column].lengths.all():
            raise ArgumentError(f"a {noun(table)} has no {column}")
    edges = data.edges
    loose = edges["tree_node"] < 0
    if version == "v0.1" and loose.any():
        name = edges["name"][int(loose.argmax())]
        raise ArgumentError(
            f"v0.1 needs a tree node for every edge, and {name!r} has none; write v0.4"
        )
    for table, rows, hiding in (
        ("blocks", edges["block"][loose & (edges["block"] >= 0)], ["tree_nodes"]),
        ("components", edges["component"][edges["block"] < 0], ["tree_nodes", "blocks"]),
    ):
        names = data.tables[table]["name"][rows]
        for other in hiding if len(rows) else ():
            if (hidden := name_codes(names, dictionary_of(data, other)) >= 0).any():
                name = names[int(hidden.argmax())]
                raise ArgumentError(
                    f"{name!r} holds edges as a {noun(table)}, but a {noun(other)} has that name"
                )


def spqr_text(data: SpqrData, version: str) -> Iterator[memoryview]:
    _check(data, version)
    names = {table: data.tables[table]["name"] for table in NAMED}

    def named(table: str, rows: Any) -> Text:
        if isinstance(rows, Lists):
            return as_text(lists_of(names[table][rows.values], rows.offsets), b" ")
        text: Text = names[table][rows]
        return text

    def lines(table: str, fields: Any, extras: Text | None = None) -> Iterator[memoryview]:
        rows = data.tables[table]
        for part in even_batches(len(rows)):
            batch = rows[part]
            cells = [cell for field in fields(batch) for cell in (b" ", field)][1:]
            if extras is not None:
                items = extras[part]
                cells += [Categorical(np.where(items.lengths > 0, 0, -1), [" "]), items]
            yield print_cells([*cells, b"\n"]).data

    def extras_of(table: str) -> Text:
        origin = origin_of(data)
        return spell_extras(
            table, data.tables, data.other_items, origin.spellings, origin.free_text
        )

    containers = concatenated([names[table] for table in ("tree_nodes", "blocks", "components")])

    def edge(batch: Any) -> list[Any]:
        outer = np.where(
            batch["block"] >= 0, batch["block"], batch["component"] + np.int64(len(data.blocks))
        )
        rows = np.where(
            batch["tree_node"] >= 0, batch["tree_node"], outer + np.int64(len(data.tree_nodes))
        )
        block = [named("blocks", batch["block"])] if version == "v0.1" else []
        return [b"E", batch["name"], containers[rows], *block, *ends(batch)]

    def ends(batch: Any) -> list[Text]:
        return [named("nodes", batch["node1"]), named("nodes", batch["node2"])]

    extras = {table: extras_of(table) for table in OTHER_ITEM_TABLES}
    yield from lines("header", lambda t: [b"H", version.encode(), t["url"]], extras["header"])
    yield from lines("components", lambda t: [b"G", t["name"], named("nodes", t["nodes"])])
    if len(rows := np.flatnonzero(extras["nodes"].lengths)):
        yield print_cells([b"N ", named("nodes", rows), b" ", extras["nodes"][rows], b"\n"]).data
    yield from lines(
        "blocks",
        lambda t: [
            b"B",
            t["name"],
            named("components", t["component"]),
            named("nodes", t["nodes"]),
        ],
    )
    yield from lines(
        "cut_nodes", lambda t: [b"C", named("nodes", t["node"]), named("blocks", t["blocks"])]
    )
    yield from lines(
        "tree_nodes",
        lambda t: [t["type"], t["name"], named("blocks", t["block"]), named("nodes", t["nodes"])],
    )
    yield from lines(
        "tree_edges",
        lambda t: [
            b"V",
            t["name"],
            *(named("tree_nodes", t[f"tree_node{n}"]) for n in "12"),
            *ends(t),
        ],
        extras["tree_edges"],
    )
    yield from lines("edges", edge, extras["edges"])


def _reject_surplus_columns(data: SpqrData) -> None:
    """Raise for a further column of a table whose lines have no extra data."""
    tables = {name: table for name, table in data.tables.items() if name not in TABLES}
    reject_added_columns(tables, "store them in nodes or edges")
    surplus = [
        f"{column!r} of {name}"
        for name, table in tables.items()
        for column in table
        if column not in COLUMNS[name]
    ]
    if surplus:
        raise ArgumentError(
            f"this format cannot store the columns {', '.join(surplus)}; drop them, "
            "or store them in nodes or edges"
        )


def write(
    data: SpqrData, destination: Destination, version: str | None, threads: int | None
) -> None:
    _reject_surplus_columns(data)
    if output_format(destination, ("spqr", "dot")) == "dot":
        if version is not None:
            raise ArgumentError("version applies only to an SPQR tree file, not to dot")
        write_blocks(dot_text(data, None), destination, threads)
        return
    if version is None:
        layout = "v0.1" if origin_of(data).edges_name_their_block else "v0.4"
        version = data.version if data.version in VERSIONS else layout
    check_version(version)
    write_blocks(spqr_text(data, version), destination, threads)
