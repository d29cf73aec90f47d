"""The two sort orders: putting rows in one, and telling whether they are."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.pairs._check._blocks import scan_blocks
from strandline.pairs._check.repeats import Repeats
from strandline.pairs.column_names import REQUIRED
from strandline.scan.text.names import Names
from strandline.table import Categorical, Table, Text
from strandline.table.internal import CategoryCache, is_complete_array, name_codes

BY_BLOCK, BY_POSITION = "chr1-chr2-pos1-pos2", "chr1-pos1"


def get_verifiable_order(declared_order: str | None) -> str | None:
    """Return the standard order that a value of ``#sorted`` implies, or None."""
    orders = (BY_BLOCK, BY_POSITION)
    return next((order for order in orders if (declared_order or "").startswith(order)), None)


def require_contacts(table: Table) -> None:
    """The four required columns, with their usual kinds and no cell missing."""
    for name in REQUIRED:
        if name not in table:
            raise ArgumentError(f"pairs need the column {name}")
        column = table[name]
        if name.startswith("chrom"):
            good = isinstance(column, Categorical) and not column.missing.any()
        else:
            good = is_complete_array(column) and (column.dtype.kind in "iu" or not len(column))
            good = good and (column.dtype != np.uint64 or not (column >> np.uint64(63)).any())
        if not good:
            holds = "categories" if name.startswith("chrom") else "whole numbers"
            raise ArgumentError(f"{name} must hold {holds}, with none missing")


def contact(table: Table, row: int) -> str:
    return " ".join(str(table[name][row]) for name in REQUIRED)


def block_keys(codes: Sequence[NDArray[Any]]) -> NDArray[np.int64]:
    """One number for the codes of one name or of two."""
    keys = codes[0].astype(np.int64)
    return np.asarray(keys << 32 | codes[1]) if len(codes) > 1 else keys


def lasting_codes(known: Names, names: list[str]) -> NDArray[np.int32]:
    """Codes that mean the same in every chunk, whatever its categories are."""
    return name_codes(Text(names), known, add=True)


class OrderCheck:
    """Finds the first row that breaks an order. Blocks may come in any sequence, each once.

    In a draft assembly nearly every row opens a block, so those that were seen may wait on disk,
    and one that comes again may be found only at the end.
    """

    def __init__(self, names: tuple[str, ...], positions: tuple[str, ...]) -> None:
        self._names, self._positions = names, positions
        self._codes, self._blocks = CategoryCache(partial(lasting_codes, Names())), Repeats()
        self._last_block, self._last_positions = -1, [0] * len(positions)
        self._rows = 0
        self._fall: tuple[int, str] | None = None

    @classmethod
    def of(cls, order: str) -> OrderCheck:
        return (
            cls(("chrom1", "chrom2"), ("pos1", "pos2"))
            if order == BY_BLOCK
            else cls(("chrom1",), ("pos1",))
        )

    @property
    def is_broken(self) -> bool:
        """As far as is known yet."""
        return bool(self._fall or self._blocks.count)

    def add(self, table: Table, places: NDArray[np.int64] | None = None) -> None:
        """The places of the rows are by default their numbers, from 1."""
        if self.is_broken or not len(table):
            return
        sides = [table[name] for name in self._names]
        side_codes = [side.codes.astype(np.int32, copy=False) for side in sides]
        positions = [table[name].astype(np.int64, copy=False) for name in self._positions]
        starts, decreasing_row = scan_blocks(
            side_codes[0], side_codes[-1], positions[0], positions[-1]
        )
        codes, lasting = self._codes.of(*(side[starts] for side in sides))
        blocks = block_keys([lasting[each] for each in codes])
        goes_on = blocks[0] == self._last_block
        if goes_on and [int(column[0]) for column in positions] < self._last_positions:
            decreasing_row = 0
        if places is None:
            places = np.arange(self._rows + 1, self._rows + 1 + len(table))
        if decreasing_row >= 0:
            reason = f"at {contact(table, decreasing_row)}, the position falls"
            self._fall = int(places[decreasing_row]), reason
        opened = slice(int(goes_on), 0 if decreasing_row == 0 else len(starts))
        self._blocks.add([blocks[opened]], places[starts[opened]])
        self._rows += len(table)
        self._last_block = int(blocks[-1])
        self._last_positions = [int(table[name][-1]) for name in self._positions]

    def first_break(self) -> tuple[int, str] | None:
        """After the last rows: the place and the reason."""
        self._blocks.finish()
        if self._blocks.count:  # No block after a fall was noted, so this came first.
            return self._blocks.first_place, "its block began earlier and was left"
        return self._fall
