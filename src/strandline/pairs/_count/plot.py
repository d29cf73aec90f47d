"""Contact maps and P(s) curves."""

from typing import Any, Unpack

import numpy as np

from strandline.arguments import Bases
from strandline.errors import ArgumentError
from strandline.pairs._count import jobs
from strandline.pairs._count.bins import Bins
from strandline.pairs._count.genome import Counts, GenomeOptions, Placer, count_placed
from strandline.pairs._count.matrix import ContactMatrix
from strandline.pairs._count.pixels import PixelCounter, sides_of
from strandline.pairs._count.profiles import scaling
from strandline.pairs._count.sparse_counter import SparseCounter
from strandline.pairs.data import PairsData
from strandline.pairs.regions import Region
from strandline.table.interop.pictures import axes

_BINS_ACROSS = 500
_COLOURS = {"++": "#0072b2", "+-": "#d55e00", "-+": "#009e73", "--": "#cc79a7", "..": "0.3"}


class _RegionCounter(PixelCounter):
    """Chooses a resolution if need be, and counts only the region's bins."""

    def __init__(self, placer: Placer, region: Region | None, resolution: Bases | None) -> None:
        sides = sides_of(region or "*", placer.sizes)
        span = max(
            side.stop - side.start + 1 if side.name else int(placer.lengths.sum()) for side in sides
        )
        round_sizes = (digit * 10**power for power in range(19) for digit in (1, 2, 5))
        fitting = next(size for size in round_sizes if size * _BINS_ACROSS >= span)
        self._bins, self._pixels = (
            Bins(placer.sizes, fitting if resolution is None else resolution),
            SparseCounter(placer.weights.sum_dtype),
        )
        super().__init__(placer, [(self._bins, self._pixels)])
        self._spans = [self._bins.span(side) for side in sides]

    def add(self, table: PairsData, path: str | None) -> None:
        placed = self.placer.place(table, path)
        ends = self._bins.of(placed)
        one, other = (
            [(start <= end) & (end < stop) for start, stop in self._spans] for end in ends
        )
        inside = one[0] & other[1] | one[1] & other[0]
        weights = None if placed.weights is None else placed.weights[inside]
        self._pixels.add(np.minimum(*ends)[inside], np.maximum(*ends)[inside], weights)


def plot_map(
    source: jobs.Data,
    region: Region | None = None,
    *,
    resolution: Bases | None = None,
    ax: Any = None,
    **options: Unpack[GenomeOptions],
) -> Any:
    """Draw the contact map of the genome or of a region. This needs matplotlib.

    It shows raw counts on a logarithmic scale.

    Parameters
    ----------
    source : Pairs, or files as in `read_pairs`
        The contacts.
    region : str or tuple, optional
        One region, such as ``"chr1:1-5Mb"`` or ``"chr1|chr2"``, as in `IndexedPairs.query`. By
        default, the whole genome.
    resolution : int, float or str, optional
        The size of a bin. By default it is a round number that gives 200 to 500 bins across.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    **options
        The options of `bin_contacts`, such as ``sizes``, ``weight``, ``keep_duplicates``,
        ``min_mapq`` and ``where``.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ParseError
        As in `bin_contacts`.
    ValueError
        If the region is not valid, or names a chromosome that has no size.

    Examples
    --------
    >>> import strandline
    >>> ax = strandline.pairs.plot_map(strandline.example("pairs"), "chr1")
    >>> ax.figure.savefig("chr1.png")
    """
    found = count_placed(source, lambda placer: _RegionCounter(placer, region, resolution), options)
    return ContactMatrix(found).plot(region, ax=ax)


def plot_scaling(
    source: jobs.Data | Counts, *, ax: Any = None, **options: Unpack[GenomeOptions]
) -> Any:
    """Draw contact probability against distance, P(s). This needs matplotlib.

    There is a curve for each orientation of the strands.

    Parameters
    ----------
    source : Pairs, files as in `read_pairs`, or Counts
        The contacts, or what `scaling` returned for them. The latter takes no options.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    **options
        The options of `bin_contacts`, such as ``sizes``, ``weight``, ``keep_duplicates``,
        ``min_mapq`` and ``where``.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ParseError
        As in `bin_contacts`.
    """
    if isinstance(source, Counts) and options:
        raise ArgumentError(f"source is counted already; give {min(options)}= to scaling")
    curves = source if isinstance(source, Counts) else scaling(source, **options)
    ax = axes(ax, (6, 4.5))
    ax.set(xscale="log", yscale="log", xlabel="distance s (bp)", ylabel="contact probability P(s)")
    for strands, colour in _COLOURS.items():
        curve = curves[
            (curves["strands"] == strands) & (curves["count"] > 0) & (curves["min_dist"] > 0)
        ]
        if len(curve):
            middles = np.sqrt(curve["min_dist"] * (curve["max_dist"] - 1.0))
            ax.plot(
                middles,
                curve["probability"],
                color=colour,
                label=" ".join(strands).replace("-", "\N{MINUS SIGN}"),
            )
    if ax.lines:
        ax.legend(title="strands", frameon=False)
    ax.grid(color="0.9")
    return ax
