"""Draws a small graph: segments as arrows, and connections as lines between their ends."""

from typing import Any

import numpy as np

from strandline.arguments import whole_number
from strandline.errors import ArgumentError, counted, require
from strandline.sqg import tables
from strandline.sqg._ops.cleaning import segment_values
from strandline.sqg._ops.statistics import components
from strandline.sqg.data import SqgData, origin_of, row_of
from strandline.sqg.tags import find_invalid_tag
from strandline.table.interop.pictures import axes, bases_text
from strandline.table.interop.preview import printable

MOST_SEGMENTS = 300
_MOST_NAMED = 80
_PLAIN, _MARKED = "#56b4e9", "#e69f00"
_LINK = 0.9  # A connection's length on the page, where a segment has 1.5 to 4.
# Assemblers' tags for a depth, and for a count that is spread over the segment's length.
_DEPTHS = ("gfa_dp", "gfa_DP", "gfa_rd", "gfa_km", "gfa_ll", "CopyNumberEstimate", "CopyNumber")
_COUNTS = ("gfa_KC", "gfa_RC", "gfa_FC")


def component_mask(graph: SqgData, component: int | str) -> Any:
    numbers = components(graph)
    if isinstance(component, str):
        return numbers == numbers[row_of(graph, component)]
    if not 0 <= whole_number("component", component) <= numbers.max(initial=-1):
        count = counted(int(numbers.max(initial=-1)) + 1, "component")
        raise ArgumentError(f"there are {count}, numbered from 0; got {component}")
    return numbers == component


def _get_lengths(graph: SqgData) -> Any:
    """Return the segments' lengths, with NaN for an unknown one."""
    is_unknown = tables.find_unknown_lengths(graph.segments)
    return np.where(is_unknown, np.nan, tables.get_lengths(graph.segments))


def check_radius(segment: str | None, radius: int | None) -> None:
    if radius is not None and segment is None:
        raise ArgumentError("radius= (--radius) needs segment= (--segment)")


def _depths(graph: SqgData, key: str | None) -> tuple[Any, str]:
    """With their label; or None."""
    if key is not None:
        return segment_values(graph, key), key
    segments, invalid_tags = graph.segments, origin_of(graph).invalid_tags
    for key in (*_DEPTHS, *_COUNTS):
        if find_invalid_tag(invalid_tags, "segments", segments, (key, f"{key}_i", f"{key}_f")):
            continue
        if key in segments and isinstance(segments[key], np.ndarray):
            values, name = segment_values(graph, key), key.removeprefix("gfa_")
            if key in _COUNTS:
                return values / np.maximum(_get_lengths(graph), 1), f"depth ({name} per base)"
            return values, f"depth ({name})"
    return None, ""


def _colours(graph: SqgData, key: str | None, ax: Any) -> Any:
    """For each segment. Depths also get their scale drawn."""
    depths, label = _depths(graph, key)
    if depths is None or not len(known := depths[np.isfinite(depths)]):
        return [_PLAIN] * len(graph.segments)
    colors = require("matplotlib.colors", "plotting")
    is_wide = known.min() > 0 and known.max() > 30 * known.min()
    norm = (
        colors.LogNorm(known.min(), known.max())
        if is_wide
        else colors.Normalize(min(known.min(), 0), max(known.max(), 1e-9))
    )
    scale = require("matplotlib.cm", "plotting").ScalarMappable(norm, "viridis")
    ax.figure.colorbar(scale, ax=ax, label=label, shrink=0.6)
    return np.where(np.isfinite(depths)[:, None], scale.to_rgba(depths), colors.to_rgba("0.7"))


def _layout(sizes: Any, one: Any, other: Any) -> Any:
    """The ends of segment i are points 2i and 2i + 1, and all middles follow those.

    Their distances on the page follow those in the graph, so the middles of a bubble stand apart.
    """
    count, ends = 3 * len(sizes), np.arange(2 * len(sizes))
    far, middles = np.full((count, count), np.inf), len(ends) + ends // 2
    far[one, other] = far[other, one] = _LINK
    far[ends, middles] = far[middles, ends] = sizes[ends // 2] / 2
    np.fill_diagonal(far, 0)
    for middle in range(count):
        np.minimum(far, far[:, middle, None] + far[middle], out=far)
    far[np.isinf(far)] = 0.6 * far[np.isfinite(far)].max() + 1
    centred = far**2 - (far**2).mean(0)
    values, vectors = np.linalg.eigh(-(centred - centred.mean(1, keepdims=True)) / 2)
    points = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    points += np.random.default_rng(0).normal(0, 0.2, points.shape)
    weights = (1 - np.eye(count)) / np.maximum(far, 0.1) ** 2
    solver = np.linalg.pinv(np.diag(weights.sum(1)) - weights)
    for _ in range(200):  # Stress majorisation.
        apart = np.hypot(*(side[:, None] - side for side in points.T))
        pulls = weights * far / np.maximum(apart, 1e-9)
        points = solver @ (pulls.sum(1)[:, None] * points - pulls @ points)
    return points * (-1 if points[0, 0] > 0 else 1, 1)


def draw_graph(graph: SqgData, marked: str | None, depth: str | None, ax: Any) -> Any:
    segments, links = graph.segments, graph.connections
    if not 0 < len(segments) <= MOST_SEGMENTS:
        raise ArgumentError(
            f"a plot takes 1 to {MOST_SEGMENTS} segments, and there are {len(segments):,}; "
            "choose a neighbourhood with segment= (--segment) and radius= (--radius), "
            "or one component= (--component)"
        )
    patches, (sources, targets) = require("matplotlib.patches", "plotting"), tables.ends_of(links)
    lengths, is_unknown = tables.get_lengths(segments), tables.find_unknown_lengths(segments)
    logs = np.log1p(lengths)
    points = _layout(1.5 + 2.5 * (logs / max(logs.max(), 5)) ** 2, sources ^ 1, targets)
    extent, named = np.ptp(points, axis=0) + 2, len(segments) <= _MOST_NAMED
    width = float(np.clip(extent[0] / 2.5, 6, 16))
    ax = axes(ax, (width, np.clip(width * extent[1] / extent[0], 2, 14) + 0.6))
    for one, other, is_gap in zip(sources ^ 1, targets, tables.jumps(links), strict=True):
        style = {"color": "0.35", "linestyle": "--" if is_gap else "-", "linewidth": 0.9}
        if one == other:
            away = points[one] - points[one ^ 1]
            centre = points[one] + 0.2 * away / np.hypot(*away)
            ax.add_patch(patches.Circle(centre, 0.2, fill=False, **style))
            continue
        bend = f"arc3,rad={0.7 * (one == other ^ 1)}"
        line = {"arrowstyle": "-", "connectionstyle": bend, "shrinkA": 0, "shrinkB": 0}
        ax.add_patch(patches.FancyArrowPatch(points[one], points[other], **line, **style))
    path, colours = require("matplotlib.path", "plotting").Path, _colours(graph, depth, ax)
    for row, name in enumerate(segments["name"]):
        start, end, middle = points[[2 * row, 2 * row + 1, 2 * len(segments) + row]]
        curve = path(
            [start, 2 * middle - (start + end) / 2, end], [path.MOVETO, *[path.CURVE3] * 2]
        )
        shape = {"mutation_scale": 16 if named else 7, "shrinkA": 0, "shrinkB": 0, "linewidth": 0}
        colour = _MARKED if name == marked else colours[row]
        ax.add_patch(patches.FancyArrowPatch(path=curve, color=colour, zorder=2, **shape))
        if named:
            plain = {"ha": "center", "va": "bottom", "fontsize": 8, "parse_math": False}
            plain["bbox"] = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5}
            ax.annotate(printable(name)[:24], middle, (0, 3), textcoords="offset points", **plain)
            below = plain | {"va": "top", "fontsize": 6.5, "color": "0.3"}
            size = "? bp" if is_unknown[row] else bases_text(lengths[row], digits=3)
            ax.annotate(size, middle, (0, -4), textcoords="offset points", **below)
    ax.update_datalim([points.min(0) - 0.6, points.max(0) + 0.6])
    ax.autoscale_view()
    ax.set_aspect("equal", "datalim")
    ax.set_axis_off()
    sizes = f"{counted(len(segments), 'segment')}, {counted(len(links), 'connection')}"
    ax.set_title(sizes + "; gaps are dashed" * bool(tables.jumps(links).any()), fontsize=10)
    return ax
