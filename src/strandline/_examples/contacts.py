"""A Hi-C library of a made-up genome, as ``pairtools parse`` would leave it.

Contacts fall off about as one over their distance, and are commoner within a domain and within a
compartment. Some stretches are seen better than others, which is what balancing undoes.

Every example draws from RandomState, the one generator whose numbers numpy keeps for good.
"""

from functools import cache
from io import BytesIO
from typing import Any, NamedTuple

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

from strandline.pairs import Header, Pairs
from strandline.table import Categorical
from strandline.table.interop.delimited import joined_cells

_SIZES = {"chr1": 12_000_000, "chr2": 9_000_000, "chrX": 6_000_000}
_STARTS = np.cumsum([0, *_SIZES.values()])  # On one axis, with the chromosomes end to end.
_MOLECULES, _DUPLICATES = 176_000, 24_000
_STRETCH = 100_000  # Bases that share a domain and a visibility.
_TYPES = {"UU": 0.84, "UR": 0.03, "RU": 0.03, "NU": 0.03, "MU": 0.04, "NN": 0.02, "MM": 0.01}
_HEADER = [
    "## pairs format v1.0.0",
    "#genome_assembly: example1",
    *(f"#chromsize: {name} {size}" for name, size in _SIZES.items()),
    *(f"#samheader: @SQ\tSN:{name}\tLN:{size}" for name, size in _SIZES.items()),
    "#samheader: @PG\tID:example\tPN:strandline\tCL:strandline example",
]


class _Genome(NamedTuple):
    """A cell for each stretch."""

    domain: NDArray[Any]
    compartment: NDArray[Any]
    visibility: NDArray[Any]


def _genome(rng: RandomState) -> _Genome:
    count = _STARTS[-1] // _STRETCH
    is_border = np.zeros(count, bool)
    borders = np.cumsum(rng.randint(5, 18, count))
    is_border[borders[borders < count]] = is_border[_STARTS[:-1] // _STRETCH] = True
    domain = np.cumsum(is_border)
    compartment = np.cumsum(rng.random_sample(count) < 0.7)[domain] % 2
    return _Genome(domain, compartment, rng.uniform(0.55, 1, count))


def _chromosome(places: NDArray[Any]) -> NDArray[Any]:
    return np.searchsorted(_STARTS, places, "right") - 1


def _ligations(rng: RandomState, genome: _Genome) -> NDArray[Any]:
    """Two rows of places. Many pairs are proposed, and each is kept by its chance."""
    count, end = 8 * _MOLECULES, _STARTS[-1]
    first = rng.randint(0, end, count)
    is_near = rng.random_sample(count) < 0.8
    near = first + (10 ** (2.4 + 4.7 * rng.random_sample(count) ** 0.6)).astype(int)
    second = np.where(is_near, near, rng.randint(0, end, count))
    is_possible = ~is_near | (_chromosome(first) == _chromosome(second))
    places = np.stack([first, second])[:, is_possible]
    one, other = places // _STRETCH
    chance = genome.visibility[one] * genome.visibility[other]
    chance *= np.where(genome.domain[one] == genome.domain[other], 1, 0.45)
    chance *= np.where(genome.compartment[one] == genome.compartment[other], 1, 0.45)
    return np.sort(places[:, rng.random_sample(len(chance)) < chance][:, :_MOLECULES], axis=0)


def _strands(rng: RandomState, distances: NDArray[Any]) -> NDArray[Any]:
    """0 for plus. Unligated fragments face inwards, and small circles outwards."""
    strands, chance = rng.randint(0, 2, (2, len(distances))), rng.random_sample(len(distances))
    strands[:, chance < 0.35 * np.exp(-distances / 6000)] = [[1], [0]]
    strands[:, chance < np.exp(-distances / 900)] = [[0], [1]]
    return strands


@cache
def _reads() -> tuple[Pairs, NDArray[Any]]:
    """All rows in the order of the sequencer, and the lane of each."""
    rng = RandomState(1)
    places = _ligations(rng, _genome(rng))
    strands = _strands(rng, places[1] - places[0])
    kinds = rng.choice(len(_TYPES), _MOLECULES, p=list(_TYPES.values()))
    mapqs = np.where(rng.random_sample(places.shape) < 0.85, 60, rng.randint(1, 60, places.shape))
    copied = rng.randint(0, _MOLECULES, _DUPLICATES)
    rows = rng.permutation(np.append(np.arange(_MOLECULES), copied))
    is_mapped = np.array([[kind[side] in "UR" for kind in _TYPES] for side in (0, 1)])[:, kinds]
    chromosomes = _chromosome(places)
    lanes = np.sort(rng.randint(1, 3, len(rows)))
    tiles = 1101 + np.arange(len(rows)) % (len(rows) // 2) // 1500
    x, y = rng.randint(1000, 32_000, (2, len(rows)))
    columns: dict[str, Any] = {
        "readID": joined_cells([b"A01:7:HC3:", lanes, b":", tiles, b":", x, b":", y]),
        "pair_type": Categorical(kinds[rows], list(_TYPES)),
    }
    for side, mapped in enumerate(is_mapped):
        codes, positions = chromosomes[side] + 1, places[side] - _STARTS[chromosomes[side]] + 1
        columns |= {
            f"chrom{side + 1}": Categorical((codes * mapped)[rows], ["!", *_SIZES]),
            f"pos{side + 1}": (positions * mapped)[rows],
            f"strand{side + 1}": Categorical((strands[side] | ~mapped)[rows], ["+", "-"]),
            f"mapq{side + 1}": (mapqs[side] * mapped)[rows],
        }
    return Pairs(columns, Header(_HEADER)), lanes


def _spelled(table: Pairs) -> bytes:
    table.write(text := BytesIO())
    return text.getvalue()


def library() -> bytes:
    return _spelled(_reads()[0].sort())


def lane(number: int) -> bytes:
    table, lanes = _reads()
    return _spelled(table[lanes == number])
