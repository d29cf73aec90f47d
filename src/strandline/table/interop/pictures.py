"""What the plots share, and saving one as a file with no window."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np

from strandline.errors import ArgumentError, require
from strandline.streams.output.destination import file_path, open_output
from strandline.streams.output.suffixes import output_format
from strandline.table.interop.preview import printable

_KINDS = ("png", "svg", "pdf")
_LABEL_POINTS = 7
_LONGEST_LABEL = 24


def axes(given: Any, size: Any) -> Any:
    """Those given, or else those of a new figure of that size in inches."""
    pyplot = require("matplotlib.pyplot", "plotting")
    return given or pyplot.subplots(figsize=size, layout="constrained")[1]


def bases_text(size: float, digits: int = 10) -> str:
    size = float(f"{size:.{digits}g}")
    unit, name = next(each for each in ((1e6, "Mb"), (1e3, "kb"), (0, "bp")) if size >= each[0])
    return f"{size / (unit or 1):.10g} {name}"


def _shortened(name: str) -> str:
    return printable(name if len(name) <= _LONGEST_LABEL else f"{name[:8]}...{name[-13:]}")


def label_spans(axis: Any, names: list[str], offsets: Any) -> None:
    """Chromosomes end to end. Those that are wide enough get lines, and a name if it has room.

    A run of narrow ones is labelled with their number.
    """
    # The final layout is not known yet; labels and a colour bar will take some of the room.
    points = 0.85 * min(axis.axes.get_window_extent().size) * 72 / axis.figure.dpi
    line = _LABEL_POINTS * offsets[-1] / points  # The height of a label, in bases.
    is_wide = np.diff(offsets) > line / 2
    firsts = np.flatnonzero(is_wide | np.append(True, is_wide[:-1])[: len(is_wide)])
    edges, counts = np.append(offsets[firsts], offsets[-1]), np.diff(firsts, append=len(names))
    widths, middles = np.diff(edges), edges[:-1] + np.diff(edges) / 2
    labels: dict[float, str] = {}
    for at in np.argsort(-widths, kind="stable"):
        if widths[at] > line / 2 and all(abs(middles[at] - other) >= line for other in labels):
            name = _shortened(names[firsts[at]])
            labels[middles[at]] = name if counts[at] == 1 else f"{counts[at]:,} others"
    places = sorted(labels)
    style = {
        "fontsize": _LABEL_POINTS,
        "parse_math": False,
        "rotation": 90 * (axis.axis_name == "x"),
    }
    axis.set_ticks(places, [labels[place] for place in places], **style)
    axis.set_ticks(edges[1:-1], minor=True)
    axis.set_tick_params(which="both", length=0)
    axis.grid(which="minor", color="0.4", linewidth=0.3)


def broken_line(*points: Any) -> Any:
    """One coordinate of many short lines. With gaps between, they draw far sooner as one."""
    return np.column_stack([*points, np.full(len(points[0]), np.nan)]).ravel()


def save_figure(draw: Callable[[], Any], path: str) -> None:
    """``draw`` gives matplotlib axes. The name gives the kind; a stream gets PNG."""
    kind = output_format(path, _KINDS) or (None if file_path(path) else "png")
    if kind is None:
        raise ArgumentError(f"a picture's name ends in .{', .'.join(_KINDS)}; got {path!r}")
    require("matplotlib", "plotting").use("agg")
    figure, picture = draw().figure, io.BytesIO()
    with require("matplotlib", "plotting").rc_context({"agg.path.chunksize": 10_000}):
        figure.savefig(picture, format=kind, dpi=130)
    require("matplotlib.pyplot", "plotting").close(figure)
    with open_output(path) as out:
        out.write(picture.getbuffer())
