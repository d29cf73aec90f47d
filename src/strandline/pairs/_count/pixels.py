"""Counting pixels, and finding those of a region."""

from typing import Any

import numpy as np

from strandline.errors import ArgumentError
from strandline.pairs._check.triangle import style_hint
from strandline.pairs._count.bins import AnyBins
from strandline.pairs._count.genome import Placer
from strandline.pairs._count.sparse_counter import Block, SparseCounter, halves_of
from strandline.pairs.data import PairsData
from strandline.pairs.regions import Region, Side, parse_region
from strandline.table import Table

COLUMNS = ("bin1_id", "bin2_id", "count")


class PixelCounter:
    """For one or more sets of bins at once."""

    def __init__(self, placer: Placer, levels: list[tuple[AnyBins, SparseCounter]]) -> None:
        self.placer, self.columns, self.levels = placer, placer.columns, levels

    def add(self, table: PairsData, path: str | None) -> None:
        placed = self.placer.place(table, path)
        for bins, pixels in self.levels:
            one, other = bins.of(placed)
            pixels.add(np.minimum(one, other), np.maximum(one, other), placed.weights)

    def cast_counts(self, block: Block) -> Block:
        """Convert the sums of integer weights to integers. Call it after the last row."""
        return block[0], block[1].astype(self.placer.weights.result_dtype, copy=False)

    def merge(self, other: PixelCounter) -> None:
        self.placer.merge(other.placer)
        for (_, pixels), (_, more) in zip(self.levels, other.levels, strict=True):
            for keys, counts in more.blocks():
                pixels.add(*halves_of(keys), counts)


def without_zeros(block: Block) -> Block:
    """Weights may add up to nothing."""
    keys, counts = block
    return block if counts.all() else (keys[counts != 0], counts[counts != 0])


def pixel_table(block: Block) -> Table:
    return Table(
        dict(
            zip(
                COLUMNS,
                (*(ids.astype(np.int64) for ids in halves_of(block[0])), block[1]),
                strict=True,
            )
        )
    )


def sides_of(region: Region, sizes: dict[str, int]) -> tuple[Side, Side]:
    """A region's two sides, each on a known chromosome and cut to its size; ``*`` stays."""
    boxes = parse_region(region, "|^", sizes)
    for box in boxes:
        if all(side.name is None or side.name in sizes for side in box):
            one, other = (
                side._replace(stop=min(side.stop, sizes[side.name])) if side.name else side
                for side in box
            )
            if one.start > one.stop or other.start > other.stop:
                raise ArgumentError(f"the region {region!r} is empty, or beyond its chromosome")
            return one, other
    names = (side.name for box in boxes for side in box if side.name and side.name not in sizes)
    hint = next(filter(None, (style_hint(name, sizes) for name in names)), "")
    raise ArgumentError(
        f"the region {region!r} names a chromosome that has no size in this genome{hint}"
    )


def cells_of(
    bins: AnyBins, pixels: Table, region: Region | None
) -> tuple[Any, Any, Any, tuple[int, int]]:
    """Rows, columns and counts within a region of the symmetric matrix, and its shape."""
    (top, bottom), (left, right) = map(bins.span, sides_of(region or "*", bins.sizes))
    one, other, counts = (pixels[name] for name in pixels)
    parts = []
    for rows, columns, wanted in ((one, other, True), (other, one, one != other)):
        inside = wanted & (top <= rows) & (rows < bottom) & (left <= columns) & (columns < right)
        parts.append((rows[inside] - top, columns[inside] - left, counts[inside]))
    rows, columns, counts = (np.concatenate(part) for part in zip(*parts, strict=True))
    return rows, columns, counts, (bottom - top, right - left)
