"""Sorting and flipping a table in memory."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.pairs._check.order import BY_BLOCK, BY_POSITION, require_contacts
from strandline.pairs._check.triangle import misplaced_rows
from strandline.pairs._order.sides import (
    MIRRORED,
    describe_unpaired_columns,
    flipped_header,
    partners,
)
from strandline.pairs._read.chromsizes import CHROMOSOMES_PARAMETER, Chromosomes, StyleCheck
from strandline.pairs.data import PairsData
from strandline.pairs.header import Header, with_values
from strandline.table import Categorical, Table, Text
from strandline.table.columns._sorting import sort_rows
from strandline.table.columns.kinds import type_name
from strandline.table.columns.sorting import byte_ranks
from strandline.table.internal import categorical_of, concatenated
from strandline.table.interop.delimited import with_few_categories

_KEYS = {
    BY_BLOCK: ("chrom1", "chrom2", "pos1", "pos2", "pair_type"),
    BY_POSITION: ("chrom1", "pos1", "chrom2", "pos2", "pair_type"),
}


def key_names(order: str, columns: Any) -> list[str]:
    if order not in _KEYS:
        advice = "; a table's sort_by takes any columns" * (order in columns)
        raise ArgumentError(f"order must be {BY_BLOCK} or {BY_POSITION}, got {order!r}{advice}")
    return [name for name in _KEYS[order] if name in columns]


def _sorted_rows(table: Table, order: str) -> NDArray[np.uint32]:
    require_contacts(table)
    columns: list[NDArray[Any]] = []
    ranks: list[NDArray[np.int32] | None] = []
    for name in key_names(order, table):
        if name.startswith("pos"):
            columns.append(table[name].astype(np.int64, copy=False))
            ranks.append(None)
        else:
            names = Categorical.from_values(with_few_categories(table[name]))
            columns.append(
                Categorical(names.codes, names.categories).codes.astype(np.int32, copy=False)
            )
            ranks.append(byte_ranks(names.categories))
    return sort_rows(columns, ranks)


def sorted_table[SomePairs: PairsData](table: SomePairs, order: str) -> SomePairs:
    result = table[_sorted_rows(table, order)]
    result.header = with_values(table.header, sorted=order)
    return result


def _mirrored(column: Categorical | Text, mirror: Callable[[str], str]) -> Categorical | Text:
    cells = Categorical.from_values(column)
    names = list(map(mirror, cells.categories))
    if isinstance(column, Text):
        return Text([*names, None])[cells.codes]
    return categorical_of(cells.codes, names)


def flipped_table(
    table: PairsData, shape: str, chromosomes: Chromosomes | None
) -> tuple[dict[str, Any], Header]:
    header = flipped_header(table.header, shape, chromosomes)
    require_contacts(table)
    names, count = table.columns, len(table)
    misplaced = misplaced_rows(table, header)
    if chromosomes is not None:
        style_check = StyleCheck(header.chromosomes, table.header, CHROMOSOMES_PARAMETER)
        style_check.check_names(table["chrom1"].categories)
    if misplaced.any() and (message := describe_unpaired_columns(names)):
        raise ArgumentError(f"{message}; in a table, rename or drop them")
    rows, columns = np.arange(count) + count * misplaced, {}
    for name, place in zip(names, partners(names), strict=True):
        own, other = table[name], table[names[place]]
        if name in MIRRORED and isinstance(own, (Categorical, Text)):
            other = _mirrored(own, MIRRORED[name])
        elif names[place] == name:
            columns[name] = own
            continue
        if type_name(own) != type_name(other) and not all(
            isinstance(c, np.ndarray) for c in (own, other)
        ):
            raise ArgumentError(f"{name} and {names[place]} must have one type, to change places")
        columns[name] = concatenated([own, other])[rows]
    return columns, header
