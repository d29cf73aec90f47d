"""Draws a tree as a phylogram."""

import re
from typing import Any

import numpy as np

from strandline.errors import ArgumentError, require
from strandline.nwka._ops._walks import heights_on_page, sums_below
from strandline.nwka._ops.attributes import look_up
from strandline.nwka._ops.topology import depth, leaf_counts, root_distance
from strandline.nwka.data import NwkaData
from strandline.table import Categorical, Lists, Text
from strandline.table.interop.pictures import axes, broken_line
from strandline.table.interop.preview import printable

_MOST_NAMED = 150
_MOST_SUPPORTS = 300  # Of the largest clades, so many are tried.
_LONGEST_NAME = 50
_SUPPORT_POINTS = 6
_INK, _PALE = "0.15", "0.75"
# Six of Okabe and Ito's colours and two of Tol's, which the colour-blind can tell apart.
_PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#882255", "#999933")
_STYLE = {"textcoords": "offset points", "parse_math": False}


def _shortened(name: str | None) -> str:
    shown = printable(name or "")
    return shown if len(shown) <= _LONGEST_NAME else shown[: _LONGEST_NAME - 3] + "..."


def _by_number(values: Any, key: str, ax: Any) -> Any:
    scale = require("matplotlib.cm", "plotting").ScalarMappable(cmap="viridis")
    colors = scale.to_rgba(np.ma.masked_invalid(values))
    colors[~np.isfinite(values)] = require("matplotlib.colors", "plotting").to_rgba(_PALE)
    bar = ax.figure.colorbar(
        scale, ax=ax, location="bottom", shrink=0.5, aspect=40, pad=0.01, fraction=0.05
    )
    bar.set_label(printable(key), parse_math=False)
    return colors


def _by_category(values: Text, parent: Any, key: str, ax: Any) -> Any:
    """An inner node without a value takes the one that all values below it share."""
    column, to_rgba = (
        Categorical.from_values(values),
        require("matplotlib.colors", "plotting").to_rgba,
    )
    names, codes = column.categories, column.codes
    if all(re.fullmatch(r"#[0-9a-fA-F]{6}", name) for name in names):  # FigTree's own colours.
        return np.array([*map(to_rgba, names), to_rgba(_INK)])[codes]
    common = np.argsort(-np.bincount(codes[codes >= 0]), kind="stable")[: len(_PALETTE)]
    common = np.array(sorted(common, key=names.__getitem__))
    colors, given = np.tile(to_rgba(_PALE), (len(codes), 1)), sums_below(parent, codes >= 0)
    colors[codes >= 0] = to_rgba(_INK)
    line = require("matplotlib.lines", "plotting").Line2D
    legend = {_shortened(names[code]): color for code, color in zip(common, _PALETTE, strict=False)}
    for code, color in zip(common, _PALETTE, strict=False):
        is_shared = (given > 0) & (sums_below(parent, codes == code) == given)
        colors[(codes == code) | is_shared] = to_rgba(color)
    if len(names) > len(common):
        legend[f"{len(names) - len(common):,} others"] = _INK
    handles = [line([], [], color=color, linewidth=2) for color in legend.values()]
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.5, "ncols": 4}
    drawn = ax.legend(
        handles, list(legend), title=printable(key), fontsize=8, frameon=False, **place
    )
    for text in (*drawn.get_texts(), drawn.get_title()):
        text.set_parse_math(False)
    return colors


def _colors(data: NwkaData, key: str, ax: Any) -> Any:
    """A row of RGBA for each node. The axes get a legend or a colour bar."""
    values = (
        data.nodes[key] if key == "support" else look_up(data.attributes, data.nodes, key, False)
    )
    if key == "support" and np.isnan(data.nodes[key]).all():
        raise ArgumentError(
            "no node has a support; support_key= (--support-key) names their attribute"
        )
    if isinstance(values, Lists):
        raise ArgumentError(f"{key} holds lists, which cannot colour a branch")
    if isinstance(values, Text):
        return _by_category(values, data.nodes["parent"], key, ax)
    return _by_number(values, key, ax)


def _draw_branches(parent: Any, x: Any, y: Any, colors: Any, width: float, ax: Any) -> None:
    up = parent[1:]
    if colors is None:
        points = broken_line(x[up], x[up], x[1:]), broken_line(y[up], y[1:], y[1:])
        ax.plot(*points, color=_INK, linewidth=width)
        return
    corners = np.column_stack([x[up], y[up], x[up], y[1:], x[1:], y[1:]]).reshape(-1, 3, 2)
    lines = require("matplotlib.collections", "plotting").LineCollection
    ax.add_collection(lines(corners, colors=colors[1:], linewidths=1.6 * width))
    ax.autoscale_view()


def _label_supports(data: NwkaData, x: Any, y: Any, fewest: float, ax: Any) -> None:
    """Those of larger clades first. One that would touch another is left out."""
    support, below = data.nodes["support"], leaf_counts(data)
    rows = np.flatnonzero(~data.nodes["is_leaf"] & ~np.isnan(support) & (below >= fewest))
    if not len(rows):
        return
    ax.figure.draw_without_rendering()  # That settles the layout, and so the size of a point.
    rows = rows[np.argsort(-below[rows], kind="stable")[:_MOST_SUPPORTS]]
    places = ax.transData.transform(np.column_stack([x[rows], y[rows]])) * 72 / ax.figure.dpi
    taken: list[tuple[float, float, float]] = []
    for row, (right, bottom) in zip(rows, places, strict=True):
        shown = f"{support[row]:.3g}"
        left = right - 0.65 * _SUPPORT_POINTS * len(shown) - 2
        if all(
            right < start or stop < left or abs(bottom - level) > _SUPPORT_POINTS + 1
            for start, stop, level in taken
        ):
            taken.append((left, right, bottom))
            style = {"ha": "right", "fontsize": _SUPPORT_POINTS, "color": "0.3", **_STYLE}
            style["bbox"] = {"boxstyle": "square,pad=0", "fc": "white", "ec": "none", "alpha": 0.75}
            ax.annotate(shown, (x[row], y[row]), (-1.5, 2), **style).set_in_layout(False)


def draw_tree(data: NwkaData, color: str | None, ax: Any) -> Any:
    nodes, tree = data.nodes, data.trees[0]
    parent, leaves = nodes["parent"], tree["leaves"]
    measured = bool(nodes["length"][1:].any()) and not np.isnan(nodes["length"][1:]).any()
    x = root_distance(data) if measured else depth(data).astype(float)
    y = heights_on_page(parent, np.cumsum(nodes["is_leaf"]))
    named = leaves <= _MOST_NAMED
    ax = axes(ax, (8, max(2.5, 1.2 + 0.15 * leaves) + 0.8 * bool(color) if named else 10))
    colors = None if color is None else _colors(data, color, ax)
    _draw_branches(parent, x, y, colors, 0.9 if named else 0.3, ax)
    for row in np.flatnonzero(nodes["is_leaf"]).tolist() if named else ():
        name = _shortened(nodes["name"][row])
        ax.annotate(name, (x[row], y[row]), (3, 0), va="center", fontsize=8, **_STYLE)
    ax.set(ylim=(leaves + 0.5 + leaves / 100, 0.3 - leaves / 100), yticks=[])
    ax.set_xlabel("distance from the root" if measured else "branches from the root")
    ax.spines[["left", "right", "top"]].set_visible(False)
    title = printable(tree["name"] or f"Tree {tree['number']}")
    ax.set_title(f"{title}: {leaves:,} {'leaf' if leaves == 1 else 'leaves'}", parse_math=False)
    _label_supports(data, x, y, 2 if named else leaves / 25, ax)
    return ax
