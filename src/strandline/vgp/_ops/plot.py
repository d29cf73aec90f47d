"""Draws alignments as a dot plot, sequences by their lengths, and other files by their lines."""

from typing import Any

import numpy as np

from strandline.errors import ArgumentError, counted
from strandline.table import Table
from strandline.table.internal import offsets_of
from strandline.table.interop.pictures import axes, broken_line, label_spans
from strandline.table.interop.preview import printable
from strandline.vgp._ops.fastga import alignment_table
from strandline.vgp.data import VgpData
from strandline.vgp.figures import Figures

_COLOURS = {"+": "#0072b2", "-": "#d55e00"}


def _lay_out(table: Table, side: str, axis: Any) -> tuple[Any, Any]:
    """The scaffolds that have alignments, end to end; gives where each alignment lies."""
    names = table[f"{side}_name"]
    lengths = np.zeros(len(names.categories), np.int64)
    lengths[names.codes] = table[f"{side}_length"]
    offsets = offsets_of(lengths)
    label_spans(axis, names.categories, offsets)
    getattr(axis.axes, f"set_{axis.axis_name}lim")(0, max(offsets[-1], 1))
    axis.set_label_text(
        f"{side}: {offsets[-1]:,} bases in {counted(int((lengths > 0).sum()), 'scaffold')}"
    )
    start, end = (offsets[names.codes] + table[f"{side}_{name}"] for name in ("start", "end"))
    return start, end


def _dot_plot(table: Table, ax: Any) -> Any:
    ax = axes(ax, (7, 7))
    (left, right), (low, high) = _lay_out(table, "a", ax.xaxis), _lay_out(table, "b", ax.yaxis)
    for strand, colour in _COLOURS.items():
        if (on_strand := table["strand"] == strand).any():
            ends = (low, high) if strand == "+" else (high, low)
            x, y = (
                broken_line(first[on_strand], last[on_strand])
                for first, last in ((left, right), ends)
            )
            style = {"linewidth": 1.2, "marker": ".", "markersize": 1.2}  # Short ones show too.
            ax.plot(x, y, color=colour, label=strand.replace("-", "\N{MINUS SIGN}"), **style)
    if ax.lines:
        ax.legend(title="strand", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    ax.set_title(counted(len(table), "alignment"))
    return ax


def _lengths(lengths: Any, ax: Any) -> Any:
    ax = axes(ax, (6, 4))
    low, high = int(lengths.min()), int(lengths.max())
    wide = high > 100 * low > 0
    bounds = low - 0.5, high + 0.5
    edge_count = min(high - low + 2, 61)
    edges = np.geomspace(*bounds, edge_count) if wide else np.linspace(*bounds, edge_count)
    ax.hist(lengths, edges, color="#0072b2")
    ax.set(xscale="log" if wide else "linear", xlabel="length (bases)", ylabel="sequences")
    ax.set_title(f"{counted(len(lengths), 'sequence')}, {counted(int(lengths.sum()), 'base')}")
    return ax


def _counts(data: VgpData, ax: Any) -> Any:
    ax, counts = axes(ax, (6, 4)), Figures(data.schema).add(data).counts()
    ax.bar_label(ax.bar(counts["line"].tolist(), counts["count"], color="#0072b2"), fmt="{:,.0f}")
    ax.set(xlabel="line type", ylabel="lines")
    ax.set_title(f"The lines of a {printable(data.type)} file", parse_math=False)
    return ax


def draw(data: VgpData, genomes: Any, ax: Any) -> Any:
    if "A" in data and "a_start" in data["A"]:
        return _dot_plot(alignment_table(data, genomes), ax)
    if genomes is not None:
        raise ArgumentError("genomes (--genome) applies only to a plot of FastGA alignments")
    if "S" in data and "seq" in data["S"] and len(data["S"]):
        return _lengths(data["S"]["seq"].lengths, ax)
    return _counts(data, ax)
