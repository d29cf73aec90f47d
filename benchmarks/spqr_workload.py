"""A seeded chain of four-node cycles, named and laid out as BubbleFinder writes it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from pairs_workload import DATA, _cached

from strandline import Text
from strandline.table.interop.delimited import as_text, joined_cells, print_cells

_BATCH = 100_000


def _text(blocks: int, numeric: bool) -> Iterator[bytes | memoryview]:
    rng = np.random.default_rng(2026)
    numbers = rng.permutation(3 * blocks + 1) + 1  # So that names come in no helpful order.
    names: Text = as_text(numbers) if numeric else joined_cells([b"utg", numbers, b"_hap1"])

    def members(rows: np.ndarray) -> list[Text | bytes]:
        nodes = 3 * rows[:, None] + rng.permuted(np.tile(np.arange(4), (len(rows), 1)), axis=1)
        return [part for column in nodes.T for part in (b" ", names[column])]

    batches = np.split(np.arange(blocks), range(_BATCH, blocks, _BATCH))
    yield b"H v0.4 https://github.com/sebschmi/SPQR-tree-file-format\nG __BF__G0"
    yield print_cells([b" ", names[rng.permutation(len(names))]]).data
    yield b"\n"
    for rows in batches:
        yield print_cells([b"B __BF__B", rows, b" __BF__G0", *members(rows), b"\n"]).data
    for rows in (rows[rows > 0] for rows in batches):
        yield print_cells(
            [b"C ", names[3 * rows], b" __BF__B", rows - 1, b" __BF__B", rows, b"\n"]
        ).data
    for rows in batches:
        parts = [b"S __BF__S", rows, b" __BF__B", rows, *members(rows), b"\n"]
        for side, (one, other) in enumerate([(0, 1), (1, 3), (0, 2), (2, 3)]):
            ends = [names[3 * rows + one], b" ", names[3 * rows + other]]
            parts += [b"E __BF__E", 4 * rows + side, b" __BF__S", rows, b" ", *ends, b"\n"]
        yield print_cells(parts).data


def chain(blocks: int, *, numeric: bool = True) -> Path:
    path = DATA / f"{blocks}-{'numbers' if numeric else 'words'}.spqr"
    return _cached(path, lambda out: out.writelines(_text(blocks, numeric)))
