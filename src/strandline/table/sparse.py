"""Columns that only some rows have: the tags, properties and attributes of the formats."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.table.columns.kinds import Column, missing_cells
from strandline.table.columns.operations import spread
from strandline.table.columns.ragged import Text
from strandline.table.interop.delimited import as_text
from strandline.table.table import Table


def present(column: Column) -> NDArray[np.bool_]:
    return ~missing_cells(column)


def stacked(first: Table, second: Table) -> Table:
    """The rows of both, with missing cells where one lacks a column."""
    none = np.empty(0, np.int64)
    names = {name: table for table in (second, first) for name in table}
    order = [*first.columns, *(name for name in second if name not in first)]
    return Table.concat(
        Table(
            {
                name: table[name]
                if name in table
                else spread(names[name][name][:0], none, len(table))
                for name in order
            }
        )
        for table in (first, second)
    )


def filled_text(column: Any) -> tuple[NDArray[np.int64], Text]:
    """The rows that have a cell, and those cells as they are printed."""
    rows = np.flatnonzero(present(column))
    return rows, as_text(column[rows])


def as_text_column(column: Any) -> Text:
    """Each cell as it is printed, with the missing ones still missing."""
    rows, text = filled_text(column)
    return spread(text, rows, len(column))


def row_attributes(table: Table, left_out: tuple[str, ...] = ()) -> Iterator[dict[str, Any]]:
    """For each row, the cells that it has. That is how networkx takes them."""
    names = [name for name in table.columns if name not in left_out]
    for row in zip(*(table[name].tolist() for name in names), strict=True):
        yield {
            name: cell
            for name, cell in zip(names, row, strict=True)
            if cell is not None and cell == cell
        }
