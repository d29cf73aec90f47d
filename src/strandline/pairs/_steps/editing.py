"""What the steps do to lines: choose some, change their fields, and write them."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from strandline.pairs._order.runs import lines_in_order
from strandline.pairs._write import _fields
from strandline.streams.output.compress import Writable
from strandline.table import Text
from strandline.table.internal import text_of


def with_field(lines: Text, field: int, cells: Text, *, replace: bool) -> Text:
    parts = lines.data, lines.offsets, field, cells.data, cells.offsets
    return text_of(*_fields.with_field(*parts, replace))


def without_fields(lines: Text, fields: Collection[int]) -> Text:
    if not fields:
        return lines
    dropped = np.isin(np.arange(max(fields) + 1), list(fields))
    return text_of(*_fields.without_fields(lines.data, lines.offsets, dropped))


def write_lines(
    out: Writable, lines: Text, rows: NDArray[np.bool_] | NDArray[np.int64] | None = None
) -> None:
    """All, or those that a mask or a list of rows picks."""
    if rows is None or rows.dtype == bool:
        rows = np.arange(len(lines)) if rows is None else np.flatnonzero(rows)
    for block in lines_in_order(lines, rows.astype(np.uint32), [], []):
        out.write(block)
