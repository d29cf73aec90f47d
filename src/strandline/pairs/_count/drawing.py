"""Draws pixels as a contact map, to scale: both axes count bases."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.errors import require
from strandline.pairs._count.bins import Bins
from strandline.pairs._count.pixels import cells_of, sides_of
from strandline.pairs.regions import Region, Side
from strandline.table import Table
from strandline.table.internal import item_places, offsets_of
from strandline.table.interop.pictures import axes, bases_text, label_spans
from strandline.table.interop.preview import printable

_MOST_ACROSS = 1000
_PALEST = 0.4  # Below 1, so that a single contact stands out from the white of none.
_SPARSE = 0.03  # With a lower share of cells filled, they are drawn as marks that stay visible.
_FINEST_MARK = 200  # A mark is at least an axis over this.


class _Cells(NamedTuple):
    """One axis of the picture. A cell is some neighbouring bins."""

    first_bins: NDArray[np.int64]  # Counted from the side's first.
    edges: NDArray[np.float64]  # In bases, one more than there are cells.


def _cells_along(bins: Bins, side: Side, step: int) -> _Cells:
    """Of ``step`` bins each. Neighbouring sequences that are shorter than that share a cell."""
    size = float(bins.resolution) * step
    if side.name is not None:
        first, stop = bins.span(side)
        first_bins = np.arange(0, stop - first, step)
        start = float((side.start - 1) // bins.resolution * bins.resolution)
        end = min(start + float(stop - first) * bins.resolution, bins.sizes[side.name])
        return _Cells(first_bins, np.append(start + first_bins * float(bins.resolution), [end]))
    lengths = np.array(list(bins.sizes.values()), np.float64)
    starts, is_short = np.cumsum(lengths) - lengths, lengths < size / 2
    counts = -(-np.diff(bins.offsets) // step)
    counts[1:][is_short[1:] & is_short[:-1] & (starts[1:] // size == starts[:-1] // size)] = 0
    places = item_places(np.zeros_like(counts), counts)  # Of each cell within its sequence.
    edges = np.append(starts.repeat(counts) + places * size, lengths.sum())
    return _Cells(bins.offsets[:-1].repeat(counts) + places * step, edges)


def _label_axis(axis: Any, bins: Bins, side: Side) -> None:
    if side.name is None:
        label_spans(axis, list(bins.sizes), offsets_of(list(bins.sizes.values())))
        return
    ticker = require("matplotlib.ticker", "plotting")
    axis.set_major_locator(ticker.MaxNLocator(5, integer=True))
    axis.set_major_formatter(lambda place, _: bases_text(max(place, 0)))
    axis.set_label_text(printable(side.name), parse_math=False)


def _mark(ax: Any, image: NDArray[Any], down: _Cells, across: _Cells, shown: Any) -> None:
    """A cell may be finer than the screen, which would show a lone one faintly or not at all."""
    rows, columns = np.nonzero(image)
    order = np.argsort(image[rows, columns])  # The strongest lie on top.
    rows, columns = rows[order], columns[order]
    y, x = (
        (each.edges[at] + each.edges[at + 1]) / 2 for each, at in ((down, rows), (across, columns))
    )
    points = ax.get_window_extent().width * 72 / ax.figure.dpi / _FINEST_MARK
    style = {"marker": "s", "linewidths": 0, "rasterized": True, "cmap": shown.cmap}
    ax.scatter(x, y, points**2, image[rows, columns], norm=shown.norm, **style)


def draw_map(bins: Bins, pixels: Table, region: Region | None, ax: Any) -> Any:
    rows, columns, counts, _ = cells_of(bins, pixels, region)
    sides, whole = sides_of(region or "*", bins.sizes), sum(bins.sizes.values())
    height, width = (side.stop - side.start + 1 if side.name else whole for side in sides)
    step = -(-max(height, width) // (bins.resolution * _MOST_ACROSS))
    down, across = (_cells_along(bins, side, step) for side in sides)
    image = np.zeros((len(down.first_bins), len(across.first_bins)))
    places = (
        cells.first_bins.searchsorted(own, "right") - 1
        for cells, own in ((down, rows), (across, columns))
    )
    np.add.at(image, tuple(places), counts)
    is_sparse = np.count_nonzero(image) < _SPARSE * image.size

    ax = axes(ax, (7, 6))
    # With few contacts, most cells have one, and get a stronger colour.
    palest = _PALEST**2 if is_sparse else _PALEST
    scale = require("matplotlib.colors", "plotting").LogNorm(palest, max(image.max(), 10))
    shown = ax.pcolorfast(
        across.edges, down.edges, np.ma.masked_equal(image, 0), cmap="YlOrRd", norm=scale
    )
    if is_sparse:
        _mark(ax, image, down, across, shown)
    aspect = "equal" if 0.2 < height / width < 5 else "auto"
    ax.set(xlim=across.edges[[0, -1]], ylim=down.edges[[-1, 0]], aspect=aspect)
    bar = ax.figure.colorbar(shown, ax=ax, label="contacts", shrink=0.7, format="{x:,.0f}")
    bar.ax.set_yticks([10**power for power in range(int(np.log10(scale.vmax)) + 1)])
    bar.minorticks_off()
    for axis, side in zip((ax.yaxis, ax.xaxis), sides, strict=True):
        _label_axis(axis, bins, side)
    ax.set_title(f"Contacts in bins of {bases_text(bins.resolution * step)}")
    return ax
