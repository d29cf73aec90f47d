"""Makes tables of the streams that the parser has filled."""

import io
from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from strandline.nwka._read._attributes import KeyBits
from strandline.nwka._read.loader import Loader, Rules
from strandline.nwka._read.nexus import Labels
from strandline.nwka.attribute_rows import appended, of_owners
from strandline.nwka.data import (
    NODE_COLUMNS,
    Marks,
    NwkaData,
    Origin,
    assembled,
    marked_attributes,
)
from strandline.scan.text.names import Names
from strandline.streams.input.source import CHUNK_SIZE, Input
from strandline.table import Table, Text
from strandline.table.internal import (
    lists_of,
    name_codes,
    offsets_of,
    spread,
    table_over,
    text_of,
    with_columns,
)
from strandline.table.interop.delimited import print_cells


def _attribute_table(
    owner: str, items: NDArray[np.void], keys: list[str], values: Text, has_marks: bool = False
) -> Table:
    records = items.view([(owner, np.int32), ("key", np.int32)])
    if has_marks:
        marks = (records["key"] >> KeyBits.MARKS_SHIFT.value).astype(np.uint8)
        records["key"] &= KeyBits.CODE.value
    table = table_over(
        Table, [owner, "key", "value"], records, {"value": values}, {"key": keys}, {}
    )
    return with_columns(table, marks=marks) if has_marks else table


def _attributes_of_taxa(taxa: Labels, path: str | None) -> Table:
    """Each taxon is read as a tree of one leaf, whose three columns are taken already."""
    text = print_cells([b"'x'/0:0", taxa.brackets, b";"])
    with closing(Loader(Input(io.BytesIO(text.data), path, CHUNK_SIZE), Rules(), 1)) as loader:
        loader.run()
        table = marked_attributes(take_trees(loader, NwkaData), always=True)
    return with_columns(table, marks=table["marks"] | np.uint8(Marks.OF_TAXON))


def _with_taxa(table: Table, nodes: Table, numbers: NDArray[np.int64], loader: Loader) -> Table:
    """Give each leaf the attributes that NEXUS has for its taxon."""
    scopes, parts = loader.commands.annotated, []
    in_force = np.searchsorted([first for first, _ in scopes], numbers, "right") - 1
    for scope in np.unique(in_force[in_force >= 0]).tolist():
        if len((taxa := scopes[scope][1]).names):
            name_codes(taxa.names, known := Names(), add=True)
            leaves = np.flatnonzero(nodes["is_leaf"] & (in_force == scope)[nodes["tree"]])
            codes = name_codes(nodes["name"][leaves], known)
            own = _attributes_of_taxa(taxa, loader.path)
            parts.append(of_owners(own, len(known), codes[codes >= 0], leaves[codes >= 0]))
    return appended(table, Table.concat(parts), nodes["tree"]) if parts else table


def take_trees[SomeData: NwkaData](loader: Loader, kind: type[SomeData]) -> SomeData:
    nodes, names, trees, (of_nodes, of_trees, (titles, _, title_text)) = loader.forest.take()
    texts, is_name = text_of(*title_text), titles["key"] == 0
    comments = offsets_of(np.bincount(titles["owner"][~is_name], minlength=len(trees)))
    columns = {
        "name": spread(texts[is_name], titles["owner"][is_name], len(trees)),
        **{name: trees[name] for name in ("number", "root", "nodes", "leaves")},
        "rooted": np.ma.MaskedArray(trees["rooted"] > 0, trees["rooted"] < 0),
        "weight": trees["weight"],
        "comments": lists_of(texts[~is_name], comments),
    }
    table = table_over(Table, NODE_COLUMNS, nodes, {"name": text_of(*names)}, {}, {})
    has_marks = bool(loader.tallies["marked_keys"] or loader.commands.annotated)
    attributes = _attribute_table("node", *of_nodes[:2], text_of(*of_nodes[2]), has_marks)
    if loader.commands.annotated:
        attributes = _with_taxa(attributes, table, trees["number"], loader)
    commands = loader.commands
    return assembled(
        kind,
        table,
        Table(columns),
        attributes,
        _attribute_table("tree", *of_trees[:2], text_of(*of_trees[2])),
        variant=loader.variant,
        origin=Origin(
            tallies=dict(loader.tallies),
            figtree=commands.figtree,
            blocks=tuple(commands.blocks),
            declared_taxa=commands.declared_taxa,
            discarded=loader.list_discarded(),
            support_key=loader.support_key,
            awaits_support_key=loader.awaits_support_key,
            is_complete=loader.is_complete,
            is_paml=loader.is_paml,
        ),
    )
