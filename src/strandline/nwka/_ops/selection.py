"""Takes trees or a subtree out of the tables, and joins tables, with the row numbers mended."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.nwka._ops.construction import shape_columns
from strandline.nwka._ops.topology import rows_from
from strandline.nwka.data import (
    NwkaData,
    assembled,
    derived,
    marked_attributes,
    origin_of,
)
from strandline.table import Table
from strandline.table.bundle import cached
from strandline.table.columns._ragged import group
from strandline.table.columns.rows import one_row, select_rows
from strandline.table.internal import item_places, offsets_of, with_columns


def _copy_of_runs(table: Table, starts: Any, sizes: Any) -> Table:
    """Runs of rows, with records that may be changed."""
    if not len(starts) or (starts[1:] != starts[:-1] + sizes[:-1]).any():
        return table[item_places(starts, sizes)]
    part = table[int(starts[0]) : int(starts[-1] + sizes[-1])]
    part.records = part.records.view(np.uint8).copy().view(part.records.dtype)
    return part


@cached
def attribute_offsets(data: NwkaData) -> list[NDArray[np.int64]]:
    """The attributes of one tree stand together, in both tables."""
    owners = data.nodes["tree"][data.attributes["node"]], data.tree_attributes["tree"]
    return [offsets_of(np.bincount(each, minlength=len(data))) for each in owners]


def select_trees[SomeData: NwkaData](data: SomeData, key: Any) -> SomeData:
    if isinstance(key, (int, np.integer)):
        key = [one_row(key, len(data))]
    chosen = select_rows(key, len(data))
    rows = np.arange(chosen.start, chosen.stop) if isinstance(chosen, slice) else chosen
    trees = data.trees[rows]
    sizes, numbers = trees["nodes"].astype(np.int64), np.arange(len(rows), dtype=np.int32)
    roots = offsets_of(sizes)[:-1].astype(np.int32)
    shifts = roots - trees["root"]
    nodes = _copy_of_runs(data.nodes, trees["root"], sizes)
    nodes["parent"][:] += np.repeat(shifts, sizes)
    nodes["parent"][roots], nodes["tree"][:] = -1, np.repeat(numbers, sizes)
    trees["root"][:] = roots
    taken = []
    for table, ends, steps in zip(
        (marked_attributes(data), data.tree_attributes),
        attribute_offsets(data),
        (shifts, numbers - rows.astype(np.int32)),
        strict=True,
    ):
        counts = ends[rows + 1] - ends[rows]
        taken.append(_copy_of_runs(table, ends[rows], counts))
        taken[-1][table.columns[0]][:] += np.repeat(steps, counts)
    return assembled(type(data), nodes, trees, *taken, variant=data.variant, origin=origin_of(data))


@cached
def _attributes_by_node(data: NwkaData) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    return group(data.attributes["node"], len(data.nodes))


def subtree[SomeData: NwkaData](data: SomeData, node: int | str, tree: int) -> SomeData:
    span = rows_from(data, node, tree)
    nodes, tree = data.nodes[span], int(data.nodes["tree"][span.start])
    of_nodes, of_trees = shape_columns(np.maximum(nodes["parent"] - span.start, -1))
    rows, offsets = _attributes_by_node(data)
    kept = marked_attributes(data)[np.sort(rows[offsets[span.start] : offsets[span.stop]])]
    own = data.tree_attributes[slice(*attribute_offsets(data)[1][tree : tree + 2].tolist())]
    return derived(
        data,
        with_columns(nodes, **of_nodes),
        with_columns(data.trees[tree : tree + 1], **of_trees),
        with_columns(kept, node=kept["node"] - span.start),
        with_columns(own, tree=own["tree"] - tree),
    )


def concat[SomeData: NwkaData](kind: type[SomeData], parts: Iterable[NwkaData]) -> SomeData:
    shifted, node, tree = [], 0, 0
    given = list(parts)
    has_marks = any("marks" in marked_attributes(part) for part in given)
    for part in given:
        parent = part.nodes["parent"]
        parent = np.where(parent < 0, parent, parent + node)
        shifted.append(
            (
                with_columns(part.nodes, tree=part.nodes["tree"] + tree, parent=parent),
                with_columns(part.trees, root=part.trees["root"] + node),
                with_columns(
                    marked_attributes(part, has_marks), node=part.attributes["node"] + node
                ),
                with_columns(part.tree_attributes, tree=part.tree_attributes["tree"] + tree),
            )
        )
        node, tree = node + len(part.nodes), tree + len(part)
        if node >> 31:
            raise ArgumentError("the nodes are over the limit of 2**31 for one table")
    if not given:
        raise ArgumentError("concat needs one or more parts")
    tables = map(Table.concat, zip(*shifted, strict=True))
    # Of the chunks of one file, the last has the most blocks.
    first, last = origin_of(given[0]), origin_of(given[-1])
    is_continued = last.blocks[: len(first.blocks)] == first.blocks
    origin = first._replace(tallies={})
    if is_continued:
        origin = origin._replace(blocks=last.blocks, declared_taxa=last.declared_taxa)
    return assembled(kind, *tables, variant=given[0].variant, origin=origin)
