"""Bowtie-style mismatch strings as lists."""

import numpy as np

from strandline.errors import ParseError
from strandline.pairs._write._lines import split_mismatches
from strandline.table import Table, Text
from strandline.table.internal import Column, lists_of, text_of
from strandline.table.interop.delimited import as_text


def parse_mismatches(column: Column, name: str) -> Table:
    cells = as_text(column)
    cells = Text.from_offsets(cells.data, cells.offsets, cells.missing)
    bad, (positions, reference, read, offsets) = split_mismatches(cells.data, cells.offsets)
    if bad >= 0:
        raise ParseError(
            f"row {bad + 1}: {name} must look like 10:A>G,13:C>G, found {cells[bad]!r}"
        )
    each = np.arange(len(positions) + 1)
    values = {
        "position": positions,
        "reference": text_of(reference, each),
        "read": text_of(read, each),
    }
    return Table({key: lists_of(items, offsets, cells.missing) for key, items in values.items()})
