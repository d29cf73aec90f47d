"""What a format may do with tables beyond what users can. Nothing here is public.

Outside this package no code touches a private attribute of a table or a column; it calls these.
They trust their arguments, which come from kernels or from other columns.

=================  ================================================================================
making columns     `text_of`, `lists_of`, `categorical_of`, `no_text`, `offsets_of`, `spread`,
                   `concatenated`, `NullableColumn`
checking columns   `is_complete_array`
making tables      `table_over`, `table_of`, `with_columns`, `share_categories`
names and codes    `name_codes`, `codes_in`, `repeated_cells`, `used_categories`, `CategoryCache`,
                   `shareable`
bytes and items    `holds_any`, `any_item`, `item_places`, `byte_ranges`, `substituted`,
                   `unescaped`, `field_of`
=================  ================================================================================
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.table.columns.categorical import CategoryCache, shareable, used_categories
from strandline.table.columns.kinds import Column, concatenated, is_complete_array
from strandline.table.columns.numeric import NullableColumn
from strandline.table.columns.operations import (
    any_item,
    byte_ranges,
    categorical_of,
    codes_in,
    field_of,
    holds_any,
    lists_of,
    name_codes,
    no_text,
    repeated_cells,
    spread,
    substituted,
    text_of,
    unescaped,
)
from strandline.table.columns.ragged import Lists, Text, item_places, offsets_of
from strandline.table.table import Table

__all__ = [
    "CategoryCache",
    "Column",
    "NullableColumn",
    "any_item",
    "byte_ranges",
    "categorical_of",
    "codes_in",
    "concatenated",
    "field_of",
    "holds_any",
    "is_complete_array",
    "item_places",
    "lists_of",
    "name_codes",
    "no_text",
    "offsets_of",
    "repeated_cells",
    "share_categories",
    "shareable",
    "spread",
    "substituted",
    "table_of",
    "table_over",
    "text_of",
    "unescaped",
    "used_categories",
    "with_columns",
]


def table_over[SomeTable: Table](
    kind: type[SomeTable],
    order: Sequence[str],
    records: NDArray[np.void],
    variable: Mapping[str, Text | Lists],
    categories: Mapping[str, list[str]],
    missing: Mapping[str, NDArray[np.bool_]],
) -> SomeTable:
    """A table over what a kernel filled, with no copy and no check."""
    shared = {name: shareable(each) for name, each in categories.items()}
    return kind._assemble(order, records, variable, shared, missing)


def table_of[SomeTable: Table](
    kind: type[SomeTable], columns: Mapping[str, Column], length: int
) -> SomeTable:
    """A table of these very kinds of column, which has its rows even if it has no columns."""
    table = kind.__new__(kind)
    table._fill(columns, length)
    return table


def with_columns(table: Table, /, **columns: Any) -> Table:
    """A plain table with these columns replaced or added."""
    return Table({name: table[name] for name in table} | columns)


def share_categories(table: Table, names: Iterable[str], categories: list[str]) -> None:
    """Give these columns one list, which must have every name that their codes stand for."""
    table._categories.update(dict.fromkeys(names, shareable(categories)))
