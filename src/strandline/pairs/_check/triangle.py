"""Which side of a contact should come first, and so in which triangle it lies."""

from collections.abc import Container, Iterable

import numpy as np
from numpy.typing import NDArray

from strandline.pairs.chromosome_styles import list_other_styles
from strandline.pairs.header import Header
from strandline.table import Table
from strandline.table.columns.sorting import byte_ranks
from strandline.table.internal import (
    CategoryCache,
    categorical_of,
    used_categories,
    with_columns,
)

UPPER, LOWER, NEITHER = "upper triangle", "lower triangle", "whole matrix"
UNMAPPED = "!"
_UNLISTED = 1 << 32  # After the rank of any listed name.


def style_hint(name: str, known: Container[str]) -> str:
    """For a message about a name that is not known: what it may be in the other usual style."""
    other = next((style for style in list_other_styles(name) if style in known), None)
    return f", which has {other!r}: the two name chromosomes in different styles" if other else ""


class SideOrder:
    """Unmapped sides come first, then the header's names in order, then others by their bytes."""

    def __init__(self, header: Header) -> None:
        self._listed = {UNMAPPED: 0}
        self._cache = CategoryCache(self.ranks)
        self.met_unlisted = False
        self.extend(header.chromosomes)

    def extend(self, names: Iterable[str]) -> None:
        """List more names, after the others."""
        for name in names:
            self._listed.setdefault(name, len(self._listed))
        self._cache.clear()

    def ranks(self, names: list[str]) -> NDArray[np.int64]:
        """Numbers in the order of these names."""
        ranks = np.array([self._listed.get(name, _UNLISTED) for name in names], np.int64)
        if len(unlisted := np.flatnonzero(ranks == _UNLISTED)):
            self.met_unlisted = True
            ranks[unlisted] += byte_ranks([names[place] for place in unlisted.tolist()])[1:]
        return ranks

    def compare(self, table: Table) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Which rows lie above the diagonal, and which below."""
        (first, second), ranks = self._cache.of(table["chrom1"], table["chrom2"])
        steps = ranks[second] - ranks[first]
        cis, one, other = steps == 0, table["pos1"], table["pos2"]
        return (steps > 0) | (cis & (one < other)), (steps < 0) | (cis & (one > other))

    def misplaced(self, table: Table, shape: str | None) -> NDArray[np.bool_]:
        return self.compare(table)[shape == UPPER]


def misplaced_rows(table: Table, header: Header) -> NDArray[np.bool_]:
    """For one table alone, in time for its rows: it may be a short chunk under a long header."""
    sides = table["chrom1"], table["chrom2"]
    names, listed = sides[0].categories, header.chromosomes
    if (
        len(table) >= len(names)
        or names is not sides[1].categories
        or names[: len(listed)] != listed
    ):
        return SideOrder(header).misplaced(table, header.shape)
    # The codes of listed names are their places, so those in use are in order already.
    codes, used = used_categories([side.codes for side in sides], names)
    count = len(np.unique(np.concatenate([side.codes[side.codes < len(listed)] for side in sides])))
    order = SideOrder(Header())
    order.extend(used[:count])
    columns = {f"chrom{side}": categorical_of(each, used) for side, each in enumerate(codes, 1)}
    return order.misplaced(with_columns(table[["pos1", "pos2"]], **columns), header.shape)
