"""Draws a block's SPQR tree."""

from typing import Any

import numpy as np

from strandline.errors import ArgumentError, counted, require
from strandline.spqr._ops.skeletons import spqr_tree
from strandline.spqr.data import SpqrData, row_for
from strandline.table.interop.pictures import axes
from strandline.table.interop.preview import printable

_STYLES = (
    ("S (cycle)", "o", "#56b4e9"),
    ("P (parallel)", "D", "#e69f00"),
    ("R (rigid)", "s", "#cc79a7"),
)
_MOST_LABELLED = 40


def _layout(depth: Any, parent: Any) -> Any:
    """Leaves a step apart, in preorder; a parent midway between its first and last child."""
    is_leaf = np.append(depth[1:] <= depth[:-1], True)
    x = np.cumsum(is_leaf) - 1.0
    low, high = np.full(len(x), np.inf), np.full(len(x), -np.inf)
    by_depth = np.argsort(depth, kind="stable")
    for level in np.split(by_depth, np.flatnonzero(np.diff(depth[by_depth])) + 1)[::-1]:
        inner = level[~is_leaf[level]]
        x[inner] = (low[inner] + high[inner]) / 2
        children = level[parent[level] >= 0]
        np.minimum.at(low, parent[children], x[children])
        np.maximum.at(high, parent[children], x[children])
    return x


def plot_tree(data: SpqrData, chosen: int | str | None, ax: Any) -> Any:
    if chosen is None:
        if not len(data.tree_nodes):
            raise ArgumentError("no block has an SPQR tree")
        chosen = int(np.bincount(data.tree_nodes["block"]).argmax())
    block = row_for(data, "blocks", chosen)
    tree, name = spqr_tree(data, block), printable(data.blocks["name"][block])
    if not len(tree):
        raise ArgumentError(f"block {name} has no SPQR tree")
    rows, depth = data.tree_nodes[tree["tree_node"]], tree["depth"]
    places = np.full(len(data.tree_nodes) + 1, -1)
    places[tree["tree_node"]] = np.arange(len(tree))
    parent = places[tree["parent"]]
    points = np.column_stack([_layout(depth, parent), -depth])
    labelled = len(tree) <= _MOST_LABELLED
    size = np.clip(np.ptp(points, axis=0) * (1.3, 1.1) + 2, (6, 3), (18, 12))
    if not labelled:  # Rings around the root give the many leaves more room.
        angle = 2 * np.pi * points[:, 0] / (points[:, 0].max() + 1)
        points, size = (
            np.sqrt(depth)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)]),
            (9, 9),
        )
    ax = axes(ax, size)
    children = np.flatnonzero(parent >= 0)
    segments = np.stack([points[parent[children]], points[children]], axis=1)
    lines = require("matplotlib.collections", "plotting").LineCollection
    ax.add_collection(lines(segments, colors="0.6", linewidths=1 if labelled else 0.5, zorder=1))
    sizes = rows["nodes"].lengths
    areas = np.full(len(rows), 420) if labelled else np.minimum(5 * sizes, 400)
    for code, (label, marker, colour) in enumerate(_STYLES):
        if (own := rows["type"].codes == code).any():
            ax.scatter(*points[own].T, areas[own], colour, marker=marker, label=label, zorder=2)
    plain = {"ha": "center", "fontsize": 8, "parse_math": False}
    if labelled:
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85}
        for point, title, size in zip(points, rows["name"], sizes, strict=True):
            ax.text(*point, size, va="center", **plain)
            below = {"xytext": (0, -16), "textcoords": "offset points", "va": "top"}
            ax.annotate(printable(title), point, bbox=box, **below, **plain)
        for (start, end), row in zip(segments, tree["tree_edge"][children], strict=True):
            pair = data.nodes["name"][[data.tree_edges[side][row] for side in ("node1", "node2")]]
            middle = 0.35 * start + 0.65 * end
            ax.text(
                *middle,
                ", ".join(map(printable, pair)),
                va="center",
                color="0.35",
                bbox=box,
                **plain,
            )
    scale = (
        "numbers count nodes; edges show separating pairs"
        if labelled
        else "area follows the number of nodes"
    )
    nodes = counted(len(data.blocks["nodes"][block]), "node")
    sizes_text = f"{counted(len(tree), 'tree node')} over {nodes}"
    ax.set_title(f"SPQR tree of {name}: {sizes_text}\n{scale}", fontsize=10, parse_math=False)
    for handle in ax.legend(
        loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False
    ).legend_handles:
        handle.set_sizes([50])
    if labelled:
        ax.set(xlim=(-0.6, points[:, 0].max() + 0.6), ylim=(-depth.max() - 0.5, 0.4))
    else:
        ax.set_aspect("equal", "datalim")
    ax.set_axis_off()
    return ax
