"""Adds up a stream of sorted pixels into those of larger bins."""

from collections.abc import Iterable, Iterator

import numpy as np

from strandline.pairs._count.bins import AnyBins, Bins
from strandline.pairs._count.resolutions import finer_of
from strandline.pairs._count.sparse_counter import Block, halves_of, keys_of, summed
from strandline.table.internal import item_places


class _Coarsener:
    def __init__(self, fine: Bins, size: int) -> None:
        self.bins, counts = Bins(fine.sizes, size), np.diff(fine.offsets)
        within = item_places(np.zeros_like(counts), counts)  # Bins start again at each chromosome.
        larger = self.bins.offsets[:-1].repeat(counts) + within // (size // fine.resolution)
        self._larger = larger.astype(np.uint32)
        self._held: list[Block] = []

    def add(self, block: Block, is_last: bool) -> Block:
        """The rows of the matrix that are complete. The last one may go on in the next block."""
        mapped = keys_of(*(self._larger[ids] for ids in halves_of(block[0])))
        keys, counts = summed([*self._held, (mapped, block[1])])
        done = len(keys)
        if done and not is_last:
            done = int(keys.searchsorted(keys[-1] >> np.uint64(32) << np.uint64(32)))
        self._held = [(keys[done:], counts[done:])]
        return keys[:done], counts[:done]


def with_coarser(
    bins: AnyBins, blocks: Iterable[Block], sizes: list[int]
) -> Iterator[tuple[int | None, Block]]:
    """The blocks, and in step with them those of each size that stems from theirs.

    Each is made from the largest of ``sizes`` that divides it, which has the fewest pixels.
    """
    made: dict[int | None, AnyBins] = {bins.resolution: bins}
    steps: list[tuple[int, _Coarsener]] = []
    for size in sizes:
        if (finer := finer_of(size, sizes)) and isinstance(fine := made.get(finer), Bins):
            steps.append((finer, _Coarsener(fine, size)))
            made[size] = steps[-1][1].bins

    def levels(block: Block, is_last: bool) -> Iterator[tuple[int | None, Block]]:
        found = {bins.resolution: block}
        yield bins.resolution, block
        for finer, step in steps:
            found[step.bins.resolution] = step.add(found[finer], is_last)
            yield step.bins.resolution, found[step.bins.resolution]

    for block in blocks:
        yield from levels(block, is_last=False)
    yield from levels((block[0][:0], block[1][:0]), is_last=True)
