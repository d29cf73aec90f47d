"""What reading and writing extra data share: the tables that have it, and the signs of edges."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.spqr.tables import SIGN_COLUMNS
from strandline.table import Categorical, Table
from strandline.table.internal import (
    codes_in,
)

TABLES = ("header", "nodes", "edges")
# Those of `other_items`, and the letters of their lines. The text after a V line's fields is kept.
OTHER_ITEM_TABLES, OTHER_ITEM_LETTERS = (*TABLES, "tree_edges"), "HNEV"
CONVENTIONS = ["d", "dgfa"]

# By table and column: the key and the type that a file gave it.
Spellings = dict[tuple[str, str], tuple[str, str]]

MISFIT = "an item's value does not fit its type, so it is kept as free text"


class FreeText(NamedTuple):
    """What the tables do not tell of the E lines that have free text."""

    # By column, for its items on those lines: the edge, how many of that edge's other_items come
    # before the item, and a number that rises along the line.
    places: dict[str, NDArray[np.int64]]
    misfits: NDArray[np.int64]  # The edges whose text has what looks like an item.


def signs_in(edges: Table, convention: Any) -> list[Categorical]:
    """Both signs; ``convention`` is true where it is GFA's."""
    found = []
    for side, name in enumerate(SIGN_COLUMNS[:2]):
        codes: Any = np.full(len(edges), -1, np.int8)
        if name in edges:
            column = Categorical.from_values(edges[name])
            codes = codes_in(column, ["+", "-"])
            if (column.missing != (codes < 0)).any():
                raise ArgumentError(f"{name} must be + or -")
        found.append(Categorical(np.where(codes < 0, -1, codes ^ (convention & side)), ["+", "-"]))
    return found


def signs(edges: Table, convention: str) -> Table:
    if convention not in CONVENTIONS:
        raise ArgumentError(f"convention must be 'd' or 'dgfa', got {convention!r}")
    first, second = signs_in(edges, convention == "dgfa")
    return Table({"sign1": first, "sign2": second})
