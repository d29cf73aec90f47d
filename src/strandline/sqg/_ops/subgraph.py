"""A part of a graph, with the stretches of the walks that lie within it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.sqg import tables
from strandline.sqg._ops.ambiguity import require_known_lengths
from strandline.sqg._ops.cleaning import keeping, require_valid_values
from strandline.sqg._ops.walks import lay_out
from strandline.sqg.data import SqgData, derived, rows_by_name
from strandline.sqg.joins import OVERLAPS, overlaps_text
from strandline.table import Table, Text
from strandline.table.columns.rows import select_rows
from strandline.table.conditions.masks import mask_of
from strandline.table.conditions.syntax import Condition
from strandline.table.internal import any_item, item_places, lists_of, offsets_of, with_columns
from strandline.table.interop.delimited import cells_where
from strandline.table.sparse import stacked


def _relabelled(pieces: Table, low: Any, high: Any, rows: Any, has_range: Any) -> dict[str, Any]:
    """The properties that must tell which stretch of its walk each piece is.

    `rows` has the walk of each piece. Where the mask `has_range` is false, `low` and `high` are not
    reliable, and the pieces are numbered instead.
    """
    changed: dict[str, Any] = {}
    if "Circular" in pieces and tables.flag(pieces, "Circular").any():
        changed["Circular"] = np.zeros(len(pieces), bool)
    if "gfa_name" in pieces and isinstance(names := pieces["gfa_name"], Text):
        ranges = cells_where(has_range, [low, b"-", high])
        numbers = cells_where(
            ~has_range, [b"part", np.arange(len(rows)) - rows.searchsorted(rows) + 1]
        )
        changed["gfa_name"] = cells_where(~names.missing, [names, b":", ranges, numbers])
    if "gfa_sample" in pieces and isinstance(samples := pieces["gfa_sample"], Text):
        start = np.ma.filled(pieces["gfa_start"], 0) if "gfa_start" in pieces else 0
        changed["gfa_start"] = np.ma.MaskedArray(start + low, samples.missing | ~has_range)
        changed["gfa_end"] = np.ma.MaskedArray(start + high, samples.missing | ~has_range)
    return changed


def _cut_walks(graph: SqgData, is_segment_kept: NDArray[np.bool_]) -> Table:
    """Each run of steps on kept segments becomes a walk."""
    laid = lay_out(graph, graph.walks)
    steps, lengths = laid.steps, tables.get_lengths(graph.segments)
    kept = is_segment_kept[steps.values >> 1]
    # A segment of unknown length takes no room in the layout, but is not empty.
    is_unknown = tables.find_unknown_lengths(graph.segments)[steps.values >> 1]
    is_cut = any_item(steps, ~kept)
    owners = np.repeat(np.arange(len(steps)), steps.lengths)
    kept &= is_cut[owners] & ((laid.offsets < laid.high[owners]) | is_unknown)
    goes_on = kept & np.roll(kept, 1)
    goes_on[steps.offsets[:-1]] = False
    heads, tails = (np.flatnonzero(kept & ~each) for each in (goes_on, np.roll(goes_on, -1)))
    rows = owners[heads]
    low = np.maximum(laid.offsets[heads], laid.low[rows])
    high = np.minimum(laid.offsets[tails] + lengths[steps.values[tails] >> 1], laid.high[rows])
    has_bases = (low < high) | is_unknown[heads]
    heads, tails, rows, low, high = (each[has_bases] for each in (heads, tails, rows, low, high))
    places, bounds = item_places(heads, tails + 1 - heads), offsets_of(tails + 1 - heads)
    ends = low - laid.offsets[heads] + 1, high - laid.offsets[tails]
    changed = tables.walk_columns(lengths, lists_of(steps.values[places], bounds), *ends)
    if laid.joins:
        changed[OVERLAPS] = overlaps_text(laid.joins.take(places), bounds)
    # These columns grow with the walk, so a copy for each piece would take quadratic memory.
    pieces = graph.walks.drop([name for name in ("steps", OVERLAPS) if name in graph.walks])[rows]
    origins, has_range = laid.low[rows], laid.flaw[rows] == 0
    changed |= _relabelled(pieces, low - origins, high - origins, rows, has_range)
    order = np.argsort(np.append(np.flatnonzero(~is_cut), rows), kind="stable")
    return stacked(graph.walks[~is_cut], with_columns(pieces, **changed))[order]


def _chosen(graph: SqgData, segments: Any) -> NDArray[np.bool_]:
    if isinstance(segments, (str, int, np.integer)):
        segments = [segments]
    elif not isinstance(segments, (slice, tuple, np.ndarray)):
        segments = list(segments)
    if not isinstance(segments, slice) and len(segments) and isinstance(segments[0], str):
        known = rows_by_name(graph)
        if unknown := [name for name in segments if name not in known]:
            raise ArgumentError(f"the graph has no segment {str(unknown[0])!r}")
        segments = [known[name] for name in segments]
    mask = np.zeros(len(graph.segments), bool)
    mask[select_rows(segments, len(mask))] = True
    return mask


def evaluate_condition(graph: SqgData, where: str) -> NDArray[np.bool_]:
    """Return which segments pass `where`, which may not use an unknown length or an invalid tag."""
    condition = Condition(where)
    mask = mask_of(graph.segments, condition, str)
    columns = {node.value for names in condition.compared_names() for node in names}
    if "length" in columns:
        require_known_lengths(graph)
    require_valid_values(graph, columns)
    return mask


def subgraph[Graph: SqgData](graph: Graph, segments: Any) -> Graph:
    mask = _chosen(graph, segments)
    clipped = derived(graph, {"walks": _cut_walks(graph, mask)})
    return derived(graph, keeping(clipped, mask), "subgraph")
