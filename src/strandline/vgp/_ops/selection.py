"""Keeps some of a file's objects or lines, as a valid file of its own."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError, counted, warn
from strandline.table.columns.rows import select_rows
from strandline.vgp.data import (
    VgpData,
    assemble,
    comments_within,
    enclosing_objects,
    is_chunk,
    is_extract,
    mark_as_extract,
    path_of,
    require_loaded,
)
from strandline.vgp.schema import counted_member, has_pairs, require_object

_ALL_IN_PAIRS = ("irp", "10x")


def select_objects[SomeData: VgpData](data: SomeData, letter: str, rows: Any) -> SomeData:
    """See `Vgp.select`."""
    with_pairs = has_pairs(data.schema)
    if not (with_pairs and letter == "P"):
        require_object(data.schema, letter)
    count = len(data[letter])
    chosen = np.zeros(count + 1, bool)
    chosen[select_rows([rows] if isinstance(rows, (int, np.integer)) else rows, count)] = True
    chosen[-1] = True  # Row -1 stands for the lines outside all such objects.
    if with_pairs and (letter == "P" or (letter == "S" and "P" in data and len(data["P"]))):
        return keep_lines(data, _with_whole_pairs(data, letter, chosen))
    # Dropping all of them moves none. But a chunk may not have all.
    if not chosen.all() and (chosen[:-1].any() or is_chunk(data)):
        _refuse_renumbering(data, letter)
    result = keep_lines(data, chosen[enclosing_objects(data, letter)])
    if is_extract(data):
        mark_as_extract(result)
    return result


def _refuse_renumbering(data: VgpData, letter: str) -> None:
    lines = data.schema.lines
    # Before version 2.1 a contig was an object too.
    if letter not in "gSC" or "C" not in lines or lines["C"].names != ("length",):
        return
    if data.type == "gdb":
        raise ArgumentError(
            "the hidden .bps file has the bases of all contigs in order, so dropping some "
            f"{letter} objects would move them; select among the rows of vgp.sequences"
        )
    if any(
        {"a_start", "scaffold"} & {*line.names}
        and (is_chunk(data) or (other in data and len(data[other])))
        for other, line in lines.items()
    ):
        raise ArgumentError(
            f"other lines refer to contigs and scaffolds by number, so dropping some {letter} "
            "objects would move them; select among those lines"
        )


def _pairs_of_reads(data: VgpData) -> NDArray[np.int64]:
    """For each S line, the row of the P line whose pair it is in; else -1."""
    opens = data.order[np.isin(data.order, list(b"PS"))] == ord("P")
    pairs, places = np.cumsum(opens)[~opens] - 1, np.append(np.flatnonzero(opens), [0])
    return np.where(np.flatnonzero(~opens) - places[pairs] <= 2, pairs, -1)


def _with_whole_pairs(data: VgpData, letter: str, chosen: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which lines stay, where P or S lines are chosen. A P line stays only with both its reads."""
    require_loaded(data, "S", "selecting pairs")
    pair_of = _pairs_of_reads(data)
    if letter == "P":
        pairs, reads = chosen, np.append(chosen[pair_of], True)
    else:
        size = len(data["P"]) + 1
        dropped, kept = np.zeros((2, size), bool)
        dropped[pair_of[~chosen[:-1]]] = kept[pair_of[chosen[:-1]]] = True
        if data.subtype in _ALL_IN_PAIRS and (parted := (dropped & kept)[:-1]).any():
            warn(
                path_of(data),
                f"{data.subtype} has all reads in pairs, so the mates of "
                f"{counted(int(parted.sum()), 'read')} stay too; select('P', rows) chooses pairs",
            )
            dropped[:-1] &= ~parted
            chosen = chosen | np.append(np.append(parted, False)[pair_of], True)
        pairs, reads = np.append(~dropped[:-1], True), chosen
    read_of = enclosing_objects(data, "S")
    keep = np.where(read_of >= 0, reads[read_of], pairs[enclosing_objects(data, "P")])
    keep[data.order == ord("P")] = pairs[:-1]
    return keep


def keep_lines[SomeData: VgpData](data: SomeData, keep: NDArray[np.bool_]) -> SomeData:
    """Some of the lines, as a file of its own: owners and group sizes follow."""
    kept = {letter: keep[data.order == ord(letter)] for letter in data.tables}
    tables = {letter: table[kept[letter]] for letter, table in data.tables.items()}
    for letter, table in tables.items():
        for name, holder in data.schema.owner_columns(letter).items():
            if holder in kept:
                rows = np.append(np.where(kept[holder], np.cumsum(kept[holder]) - 1, -1), [-1])
                table[name][:] = rows[np.maximum(table[name] - data.first_rows[holder], -1)]
    for letter, table in tables.items():
        member = counted_member(data.schema, letter)
        if member is not None and member in tables:
            sizes = np.bincount(tables[member]["owner"] + 1, minlength=len(table) + 1)
            table[table.columns[0]][:] = sizes[1:]
    header = dataclasses.replace(data.header, declared={})
    order, comments = data.order[keep], comments_within(data, keep)
    first_rows = dict.fromkeys(tables, 0)
    return assemble(type(data), header, tables, order, comments, first_rows, path_of(data))
