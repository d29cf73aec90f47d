"""The counts behind the statistics: of rows, of saved keys, or of parts added up."""

import collections
import re
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from strandline.pairs._check.triangle import UNMAPPED
from strandline.pairs._count._loops import tally_rows
from strandline.pairs._count.distances import (
    ORIENTATIONS,
    STRAND_COLUMNS,
    distance_edges,
    orientations,
)
from strandline.pairs._count.saved_statistics import (
    CUTOFFS,
    TOTALS,
    SavedStatisticsError,
    format_distance_ranges,
    names_in_keys,
)
from strandline.pairs._count.sparse_counter import SparseCounter
from strandline.pairs.column_names import REQUIRED
from strandline.table import Categorical, Table
from strandline.table.internal import CategoryCache

EDGES = distance_edges(8, 9)
# With the cutoffs too, so that one pass gives both.
_FINE_EDGES = np.array(sorted({*EDGES.tolist(), *CUTOFFS.values()}))


def _make_distance_keys(edges: NDArray[np.int64]) -> dict[str, tuple[int, int]]:
    """Map each key of ``dist_freq`` to its cell in `Tallies.distances`."""
    return {
        f"dist_freq/{span}/{strands}": (ORIENTATIONS.index(strands), index)
        for index, span in enumerate(format_distance_ranges(edges.tolist()))
        for strands in ("+-", "-+", "--", "++")
    }


def _find_edges(keys: Iterable[str]) -> NDArray[np.int64]:
    matches = (re.fullmatch(r"dist_freq/([0-9]{1,18})(-\d+|\+)/..", key) for key in keys)
    return np.array(sorted({0, *(int(match[1]) for match in matches if match)}), np.int64)


class Tallies:
    """``blocks`` counts pairs of the numbers that ``codes`` gives to names."""

    columns = (*REQUIRED, *STRAND_COLUMNS, "pair_type")

    def __init__(self, chromsizes: Mapping[str, int] | None = None) -> None:
        self.sizes = dict(chromsizes or {})
        self.totals = dict.fromkeys([*TOTALS, *CUTOFFS], 0)
        self.types: collections.Counter[str] = collections.Counter()
        self.edges, self.distances = EDGES, np.zeros((5, len(EDGES)), np.int64)
        self.codes: dict[str, int] = {}
        self.blocks = SparseCounter()
        self._recoding = CategoryCache(self.codes_of)

    def codes_of(self, names: list[str]) -> NDArray[np.int64]:
        codes = [self.codes.setdefault(name, len(self.codes)) for name in names]
        return np.array(codes, np.int64)

    def add(
        self, table: Table, path: str | None, duplicates: NDArray[np.bool_] | None = None
    ) -> None:
        """By default the duplicates are the rows of the type DD."""
        if "pair_type" in table:
            types = Categorical.from_values(table["pair_type"])
            found = np.bincount(np.add(types.codes, 1, dtype=np.intp))[1:].tolist()
            self.types.update(
                {name: n for name, n in zip(types.categories, found, strict=False) if n}
            )
            duplicates = types == "DD" if duplicates is None else duplicates
        sides, codes = self._recoding.of(table["chrom1"], table["chrom2"])
        fine = np.zeros((5, len(_FINE_EDGES)), np.int64)
        unmapped = np.flatnonzero(codes == self.codes.get(UNMAPPED, -1))
        by_sides, (first, second, runs) = tally_rows(
            sides[0],
            table["pos1"],
            sides[1],
            table["pos2"],
            np.zeros(len(table), bool) if duplicates is None else duplicates,
            orientations(table),
            int(unmapped[0]) if len(unmapped) else -2,
            _FINE_EDGES,
            fine,
        )
        kept, cis = int(runs.sum()), int(fine.sum())
        found = [len(table), *by_sides, by_sides[2] - kept, kept, cis, kept - cis]
        found += [int(fine[:, cutoff <= _FINE_EDGES].sum()) for cutoff in CUTOFFS.values()]
        self.totals = {
            key: total + n for (key, total), n in zip(self.totals.items(), found, strict=True)
        }
        self.distances += np.add.reduceat(fine, _FINE_EDGES.searchsorted(EDGES), axis=1)
        if 8 * len(runs) < kept:
            self.blocks.add(codes[first], codes[second], runs)
        else:  # Rows in no order make short runs, and keys without counts sort faster.
            self.blocks.add(codes[first].repeat(runs), codes[second].repeat(runs))

    def get_distance_counts(self) -> dict[str, int]:
        keys = _make_distance_keys(self.edges)
        return {key: int(self.distances[cell]) for key, cell in keys.items()}

    def _coarsen_distances(self, edges: NDArray[np.int64]) -> NDArray[np.int64]:
        return np.add.reduceat(self.distances, self.edges.searchsorted(edges), axis=1)

    def merge(self, other: Tallies) -> None:
        self.sizes |= {name: size for name, size in other.sizes.items() if name not in self.sizes}
        self.totals = {key: total + other.totals[key] for key, total in self.totals.items()}
        self.types.update(other.types)
        edges = np.intersect1d(self.edges, other.edges)
        self.edges, self.distances = (
            edges,
            self._coarsen_distances(edges) + other._coarsen_distances(edges),
        )
        codes, (first, second, counts) = self.codes_of(list(other.codes)), other.blocks.items()
        self.blocks.add(codes[first], codes[second], counts)

    def clash(self, other: Tallies) -> str | None:
        names = (name for name, size in other.sizes.items() if self.sizes.get(name, size) != size)
        name = next(names, None)
        return name and f"these results are of different assemblies: {name} has two sizes"

    @classmethod
    def from_rows(cls, rows: dict[str, int]) -> Tallies:
        def section(name: str) -> dict[str, int]:
            return {key[len(name) :]: value for key, value in rows.items() if key.startswith(name)}

        tallies, blocks = cls(section("chromsizes/")), section("chrom_freq/")
        tallies.edges = _find_edges(rows)
        distance_keys = _make_distance_keys(tallies.edges)
        if missing := [key for key in (*tallies.totals, *distance_keys) if key not in rows]:
            raise SavedStatisticsError(f"the key {missing[0]} is missing")
        tallies.totals = {key: rows[key] for key in tallies.totals}
        tallies.distances = np.zeros((5, len(tallies.edges)), np.int64)
        tallies.types.update(section("pair_types/"))
        for key, cell in distance_keys.items():
            tallies.distances[cell] = rows[key]
        codes = tallies.codes_of(names_in_keys(list(blocks), tallies.sizes))
        tallies.blocks.add(codes[::2], codes[1::2], list(blocks.values()))
        return tallies
