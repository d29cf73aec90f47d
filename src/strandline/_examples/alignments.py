"""Alignments of two made-up genomes, in the layout that FastGA writes."""

from collections.abc import Iterator

import numpy as np
from numpy.random import RandomState

_SPACING = 100  # Bases between the points of a trace.
_SCHEMA = """\
~ D t 1 3 INT
~ O g 0
~ G S 0
~ O S 1 6 STRING
~ D G 1 3 INT
~ D C 1 3 INT
~ O A 6 3 INT 3 INT 3 INT 3 INT 3 INT 3 INT
~ D R 0
~ D D 1 3 INT
~ D T 1 8 INT_LIST
~ D X 1 8 INT_LIST"""
_GENOMES = ({"chr1": 300_000, "chr2": 200_000}, {"scaffold_1": 250_000, "scaffold_2": 260_000})
# The genomes differ by an inversion and a translocation. Each stretch is a contig with its start
# and end, the other genome's contig with its start, and whether it is reversed there.
_SHARED = (
    (0, 0, 90_000, 0, 1_000, False),
    (0, 90_000, 170_000, 0, 92_000, True),
    (0, 170_000, 245_000, 0, 173_000, False),
    (0, 245_000, 300_000, 1, 203_000, False),
    (1, 0, 200_000, 1, 1_000, False),
)


def _alignments(rng: RandomState) -> Iterator[str]:
    for a, first, last, b, origin, is_reversed in _SHARED:
        cuts = np.sort(
            rng.choice(np.arange(first, last, 3000)[1:-1], (last - first) // 9000, False)
        )
        for start, end in zip([first, *cuts], [*cuts, last], strict=True):
            start, end = start + rng.randint(100, 700), end - rng.randint(100, 700)
            points = [start, *range(start - start % _SPACING + _SPACING, end, _SPACING), end]
            bases = np.diff(points)
            indels = rng.choice([-1, 0, 1], len(bases), p=[0.05, 0.9, 0.05]) * (bases > 1)
            steps, diffs = (
                bases + indels,
                rng.binomial(bases, rng.uniform(0.01, 0.08)) + abs(indels),
            )
            b_start = origin + (last - end if is_reversed else start - first)
            if is_reversed:  # Such an alignment counts along the other strand.
                b_start = [*_GENOMES[1].values()][b] - b_start - steps.sum()
            yield f"A {a} {start} {end} {b} {b_start} {b_start + steps.sum()}"
            yield from ["R"] * is_reversed
            yield f"D {diffs.sum()}"
            yield f"T {len(steps)} {' '.join(map(str, steps))}"
            yield f"X {len(diffs)} {' '.join(map(str, diffs))}"


def onecode() -> bytes:
    lines = ["1 3 aln 2 1", "< 4 a.fa 1", "< 4 b.fa 2", _SCHEMA, f"t {_SPACING}"]
    for genome in _GENOMES:
        lines += ["g", *(f"S {len(name)} {name}\nC {size}" for name, size in genome.items())]
    return "\n".join([*lines, *_alignments(RandomState(2)), ""]).encode()
