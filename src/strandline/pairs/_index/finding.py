"""Finds the rows of any number of regions in one pass over a table."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.pairs._check.order import block_keys
from strandline.pairs.regions import HIGHEST, Box
from strandline.table import Text
from strandline.table.columns.rows import batches
from strandline.table.internal import item_places

type Block = tuple[str, str]
type Numbers = NDArray[np.int64]

_FEW_BOXES = 8  # Up to so many, a mask for each is sooner done than sorting the rows.
_ROW_BYTES = 64


class Keys(NamedTuple):
    """Of some rows: each side's codes and positions, and the code of any name, or -1."""

    codes: tuple[NDArray[Any], NDArray[Any]]
    positions: tuple[Numbers, Numbers]
    look_up: Callable[[Text], NDArray[np.int32]]


def rows_within(keys: Keys, boxes: list[Box]) -> NDArray[np.bool_]:
    """For the few boxes of one region."""
    codes = iter(keys.look_up(Text(side.name for box in boxes for side in box)).tolist())
    found = np.zeros(len(keys.codes[0]), bool)
    for box in boxes:
        inside = np.full(len(found), all(side.start <= side.stop for side in box))
        for side, own, positions in zip(box, keys.codes, keys.positions, strict=True):
            code = next(codes)
            if side.name is not None:
                inside &= own == code
            if side.start > 1:  # As in pairix, position 0 counts as 1.
                inside &= positions >= side.start
            if side.stop < HIGHEST:
                inside &= positions <= side.stop
        found |= inside
    return found


class RegionFinder:
    """Takes time for the rows, the regions and the hits, and not for rows times regions.

    The rows are sorted by their names and by the position of one side, which makes the candidates
    of a box one range of them. A box goes by its narrower side; the other is checked afterwards.
    """

    def __init__(self, regions: list[list[Box]]) -> None:
        self._regions = regions
        numbered = [
            (number, box)
            for number, boxes in enumerate(regions)
            for box in boxes
            if all(side.start <= side.stop for side in box)
        ]
        self._numbers = np.array([number for number, _ in numbered], np.int64)
        sides = [[box[side] for _, box in numbered] for side in (0, 1)]
        self._names = [Text(side.name for side in each) for each in sides]
        self._stops = np.array([[side.stop for side in each] for each in sides], np.int64)
        starts = np.array([[side.start for side in each] for each in sides], np.int64)
        self._starts = np.where(starts > 1, starts, -HIGHEST - 1)
        # Boxes share one sorting of the rows if they have the same wildcards and narrower side.
        widths = self._stops - starts
        self._ways = (
            4 * self._names[0].missing + 2 * self._names[1].missing + (widths[1] < widths[0])
        )

    def _candidates(self, keys: Keys) -> tuple[Numbers, Numbers, Numbers]:
        """Row numbers; and for each box, the start and the length of its range of them."""
        codes = [keys.look_up(names) for names in self._names]
        is_known = (self._names[0].missing | (codes[0] >= 0)) & (
            self._names[1].missing | (codes[1] >= 0)
        )
        orders = [np.empty(0, np.int64)]
        firsts, sizes = np.zeros((2, len(self._numbers)), np.int64)
        for way in np.unique(self._ways[is_known]).tolist():
            boxes, side = np.flatnonzero(is_known & (self._ways == way)), way & 1
            named = [int(not way & 4), int(not way & 2)]  # A wildcard's side counts as code 0.
            own = block_keys([each[boxes] * n for each, n in zip(codes, named, strict=True)])
            theirs = block_keys([each * n for each, n in zip(keys.codes, named, strict=True)])
            blocks, own = np.unique(own, return_inverse=True)
            places = blocks.searchsorted(theirs)
            rows = np.flatnonzero(blocks.take(places, mode="clip") == theirs)
            # A position stands for how many edges of boxes it has passed, so that it fits into one
            # number together with its block.
            starts, stops = self._starts[side, boxes], self._stops[side, boxes]
            edges = np.unique(np.append(starts, stops[stops < HIGHEST] + 1))
            found, low, high = (
                block * (len(edges) + 1) + edges.searchsorted(positions, "right")
                for block, positions in (
                    (places[rows], keys.positions[side][rows]),
                    (own, starts),
                    (own, stops),
                )
            )
            order = np.argsort(found, kind="stable")
            first, last = found[order].searchsorted([low, high + 1])
            firsts[boxes], sizes[boxes] = first + sum(map(len, orders)), last - first
            orders.append(rows[order])
        return np.concatenate(orders), firsts, sizes

    def find(self, keys: Keys) -> Iterator[tuple[Numbers, Numbers]]:
        """Rows and their regions' numbers, by region and then by row, a few megabytes at a time."""
        if sum(map(len, self._regions[: _FEW_BOXES + 1])) <= _FEW_BOXES >= len(self._regions):
            for number, boxes in enumerate(self._regions):
                rows = np.flatnonzero(rows_within(keys, boxes))
                yield rows, np.full(len(rows), number)
            return
        candidates, firsts, sizes = self._candidates(keys)
        count = max(len(keys.codes[0]), 1)
        for some in batches(_ROW_BYTES * np.bincount(self._numbers, sizes)):
            part = slice(*self._numbers.searchsorted([some.start, some.stop]))
            rows = candidates[item_places(firsts[part], sizes[part])]
            boxes_of_rows = np.arange(part.start, part.stop).repeat(sizes[part])
            inside = np.ones(len(rows), bool)
            for side, positions in enumerate(keys.positions):
                at = positions[rows]
                inside &= self._starts[side, boxes_of_rows] <= at
                inside &= at <= self._stops[side, boxes_of_rows]
            # A row may lie in several boxes of its region, and counts once.
            hits = np.unique((self._numbers[boxes_of_rows] * count + rows)[inside])
            yield hits % count, hits // count


class BlockWatch:
    """Notes which of some pairs of names have any row at all."""

    def __init__(self, blocks: list[Block]) -> None:
        self._blocks, self._unmet = blocks, np.arange(len(blocks))
        self._names = [Text(block[side] for block in blocks) for side in (0, 1)]
        self.met: set[Block] = set()

    def add(self, keys: Keys) -> None:
        if len(self._unmet):
            wanted = block_keys([keys.look_up(names[self._unmet]) for names in self._names])
            theirs = block_keys(keys.codes)
            is_met = np.isin(wanted, theirs[np.isin(theirs, wanted)])
            self.met.update(self._blocks[each] for each in self._unmet[is_met].tolist())
            self._unmet = self._unmet[~is_met]
