"""Contacts along one axis: against distance, and along the genome."""

from typing import Any, Self, Unpack

import numpy as np
from numpy.typing import NDArray

from strandline.arguments import Bases, whole_number
from strandline.pairs._count import jobs
from strandline.pairs._count.area import Area
from strandline.pairs._count.bins import Bins
from strandline.pairs._count.distances import (
    ORIENTATIONS,
    STRAND_COLUMNS,
    distance_edges,
    orientations,
)
from strandline.pairs._count.genome import (
    Counts,
    GenomeOptions,
    Placer,
    count_placed,
    counts_of,
)
from strandline.pairs.data import PairsData
from strandline.table import Categorical

_MIRRORED = np.array([0, 2, 1, 3, 4])


class _Histogram:
    def __init__(self, placer: Placer, size: int) -> None:
        self.placer, self.columns = placer, placer.columns
        self._sums: NDArray[Any] = np.zeros(size, placer.weights.sum_dtype)

    def merge(self, other: Self) -> None:
        self.placer.merge(other.placer)
        self._sums += other._sums

    def get_counts(self) -> NDArray[Any]:
        return self._sums.astype(self.placer.weights.result_dtype, copy=False)


class _Distances(_Histogram):
    def __init__(self, placer: Placer, per_decade: int) -> None:
        max_length = int(placer.lengths.max())
        edges = distance_edges(per_decade, len(str(max_length)))
        self.edges = edges[: edges.searchsorted(max_length) + 1]
        self.area = Area(placer.condition, placer.first_position, max_length)
        self.has_cis_contact = np.zeros(len(placer.lengths), bool)
        super().__init__(placer, 5 * (len(self.edges) - 1))
        self.columns = [*placer.columns, *STRAND_COLUMNS]

    def add(self, table: PairsData, path: str | None) -> None:
        kept, chromosomes, positions, weights = self.placer.place(table, path)
        cis = chromosomes[0] == chromosomes[1]
        if weights is not None:
            cis &= weights != 0
            weights = weights[cis]
        if not self.has_cis_contact.all():
            self.has_cis_contact[chromosomes[0][cis]] = True
        steps, strands = (positions[1] - positions[0])[cis], orientations(table)[kept][cis]
        strands = np.where(steps < 0, _MIRRORED[strands], strands)
        cells = 5 * (self.edges.searchsorted(np.abs(steps), "right") - 1) + strands
        self._sums += np.bincount(cells, weights, len(self._sums))

    def merge(self, other: Self) -> None:
        super().merge(other)
        self.has_cis_contact |= other.has_cis_contact


class _Coverage(_Histogram):
    def __init__(self, placer: Placer, resolution: Bases) -> None:
        self.bins = Bins(placer.sizes, resolution)
        super().__init__(placer, self.bins.count)

    def add(self, table: PairsData, path: str | None) -> None:
        placed = self.placer.place(table, path)
        for bin_ids in self.bins.of(placed):
            np.add.at(self._sums, bin_ids, 1 if placed.weights is None else placed.weights)


def scaling(
    source: jobs.Data, *, bins_per_decade: int = 8, **options: Unpack[GenomeOptions]
) -> Counts:
    """Work out contact probability against distance, P(s), for each orientation of the strands.

    Parameters
    ----------
    source : Pairs, or files as in `read_pairs`
        The contacts. Only those within one chromosome (cis) have a distance.
    bins_per_decade : int, default 8
        How many ranges each tenfold step in distance is cut into.
    **options
        The options of `bin_contacts`, such as ``sizes``, ``weight``, ``keep_duplicates``,
        ``min_mapq`` and ``where``.

    Returns
    -------
    Counts
        A row for each range of distances, from ``min_dist`` up to but not including ``max_dist``,
        and each value of ``strands``: the left side's and then the right's, or ``..`` if they are
        not known. ``count`` is the number of contacts, and ``area`` that of the pairs of bases
        that lie so far apart, on the chromosomes that have a cis contact and within any range of
        positions or distances in ``where``. ``probability`` is ``count`` divided by ``area`` and by
        the number of all cis contacts.

    Raises
    ------
    ParseError
        As in `bin_contacts`.
    ValueError
        If ``where`` tests positions in a way that leaves the area unknown.

    Examples
    --------
    >>> import strandline
    >>> curves = strandline.pairs.scaling(strandline.example("pairs"), bins_per_decade=1)
    >>> curves.filter("min_dist == 1000")["count"].tolist()
    [7099, 8967, 11066, 7057]
    """
    whole_number("bins_per_decade", bins_per_decade, least=1)
    found = count_placed(source, lambda placer: _Distances(placer, bins_per_decade), options)
    lengths, edges = found.placer.lengths[found.has_cis_contact], found.edges
    if len(lengths):
        edges = edges[: edges.searchsorted(lengths.max()) + 1]
    area = np.repeat(found.area.count_base_pairs(lengths, edges), 5)
    counts = found.get_counts()[: len(area)]
    divisors = area * counts.sum()
    columns = {
        "min_dist": np.repeat(edges[:-1], 5),
        "max_dist": np.repeat(edges[1:], 5),
        "strands": Categorical(np.arange(len(counts)) % 5, [*ORIENTATIONS, ".."]),
        "count": counts,
        "area": area,
        "probability": np.divide(counts, divisors, out=np.zeros(len(area)), where=divisors != 0),
    }
    result = counts_of(columns, found.placer)
    return result if counts[4::5].any() else result[result["strands"] != ".."]


def coverage(source: jobs.Data, resolution: Bases, **options: Unpack[GenomeOptions]) -> Counts:
    """Count the ends of contacts in bins along the genome. A contact counts once at each end.

    Parameters
    ----------
    source : Pairs, or files as in `read_pairs`
        The contacts.
    resolution : int, float or str
        The size of a bin, such as 10000, 1e4 or ``"10kb"``.
    **options
        The options of `bin_contacts`, such as ``sizes``, ``weight``, ``keep_duplicates``,
        ``min_mapq`` and ``where``.

    Returns
    -------
    Counts
        ``chrom``, ``start``, ``end`` and ``count`` for every bin, from 0 and without the end.

    Raises
    ------
    ParseError
        As in `bin_contacts`.

    Examples
    --------
    >>> import strandline
    >>> depth = strandline.pairs.coverage(strandline.example("pairs"), "1Mb")
    >>> depth[0]
    {'chrom': 'chr1', 'start': 0, 'end': 1000000, 'count': 13290}
    >>> depth.write("depth.bedgraph")
    """
    found = count_placed(source, lambda placer: _Coverage(placer, resolution), options)
    bins = found.bins.table()
    return counts_of(
        {**{name: bins[name] for name in bins}, "count": found.get_counts()}, found.placer
    )
