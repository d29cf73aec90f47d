"""What a field of a pairs file cannot hold, as it would be read back as something else."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from strandline.errors import ArgumentError
from strandline.pairs.column_names import resolve
from strandline.table import Categorical, Lists, Text
from strandline.table.internal import holds_any
from strandline.table.interop.delimited import with_few_categories


def refuse_unprintable(columns: Mapping[str, Any]) -> None:
    read_id = resolve("readID", columns)
    for name, column in columns.items():
        column = column.values if isinstance(column, Lists) else with_few_categories(column)
        if name.split() != [name]:
            raise ArgumentError(f"a column's name may not hold blanks, found {name!r}")
        if isinstance(column, np.ndarray):
            continue
        text: Any = Text(column.categories) if isinstance(column, Categorical) else column
        wrong = np.zeros(len(text), bool)
        if len(text.data) and text.data.min() <= ord("\r"):
            wrong = holds_any(text, b"\t\n\r\0")
        if name == read_id and len(text.data):
            wrong |= (text.data.take(text.offsets[:-1], mode="clip") == ord("#")) & (
                text.lengths > 0
            )
        if name in ("chrom1", "chrom2"):
            wrong |= text.lengths == 0
        if isinstance(column, Categorical):
            wrong = np.append(wrong, False)[column.codes] if wrong.any() else wrong
        if wrong.any():
            raise ArgumentError(
                f"{name} cannot be written, at {column[int(wrong.argmax())]!r}: no field may hold "
                "a tab, a line break or NUL, no name be empty, and no row begin with '#'"
            )
