"""Standardising every overlap to k."""

from typing import Any

import numpy as np

from strandline.errors import ArgumentError
from strandline.sqg import tables
from strandline.sqg._ops import ambiguity, walks
from strandline.sqg._ops._windows import Windows, find_chains
from strandline.sqg._ops.overlaps import (
    settled,
    with_gaps_filled,
    with_own_overlaps,
    without_overlaps,
)
from strandline.sqg.data import SqgData, derived, links_of
from strandline.table import Table
from strandline.table.columns._ragged import group
from strandline.table.internal import item_places, lists_of, no_text, with_columns
from strandline.table.interop.delimited import joined_cells


def _as_segments(graph: SqgData, found: dict[str, Any]) -> Table:
    """A segment for each walk."""
    table = Table(found)
    laid = walks.lay_out(graph, table)
    has_bases = not graph.segments["sequence"].missing.all()
    return Table(
        {
            "name": joined_cells([b"s", np.arange(len(table)) + 1]),
            "length": laid.high - laid.low,
            "sequence": walks.spell(graph, table) if has_bases else no_text(len(table)),
        }
    )


def _connections(sources: Any, targets: Any, k: int) -> Table:
    return Table(tables.connection_columns(sources, targets, np.full(len(sources), -k)))


def _graph_of_runs[Graph: SqgData](graph: Graph, k: int, limit: int) -> Graph:
    too_large = (
        f"overlaps of {k} take more than {limit:,} walks; "
        "choose a smaller k, or a higher limit= (--limit)"
    )
    windows = Windows(links_of(graph), k, limit)
    if not windows.is_complete:
        raise ArgumentError(too_large)
    values, offsets, (used_first, used_last, *joints) = windows.take_runs()
    runs, lengths = lists_of(values, offsets), graph.segments["length"]
    first = lengths[tables.outer_steps(runs)[0] >> 1] - used_first + 1
    segments = _as_segments(graph, tables.walk_columns(lengths, runs, first, used_last))
    # By step: the k bases that it starts with, and those that it ends with.
    starts, ends = (np.column_stack([joints[a], joints[b]]).ravel() for a, b in ((0, 2), (3, 1)))
    entered, bounds = group(starts, int(ends.max(initial=0)) + int(starts.max(initial=0)) + 1)
    counts = np.where(ends < 0, 0, np.diff(bounds)[ends])
    if counts.sum() > 2 * limit:
        raise ArgumentError(too_large)
    sources, targets = (
        np.repeat(np.arange(len(ends)), counts),
        entered[item_places(bounds[ends], counts)],
    )
    once = sources <= targets ^ 1

    laid = walks.lay_out(graph, graph.walks)
    values, offsets, positions = windows.map_walks(laid.steps, laid.low, laid.high, laid.is_ring)
    changed = tables.walk_columns(segments["length"], lists_of(values, offsets), *positions)
    links = _connections(sources[once], targets[once], k)
    return derived(
        graph,
        {"segments": segments, "connections": links, "walks": with_columns(graph.walks, **changed)},
    )


def _with_chains_merged[Graph: SqgData](graph: Graph, k: int) -> Graph:
    chains, lengths = lists_of(*find_chains(links_of(graph))), graph.segments["length"]
    whole = tables.walk_columns(lengths, chains)
    segments, within = _as_segments(graph, whole), walks.lay_out(graph, Table(whole)).offsets
    # By old step: the step of the chain that runs its way, and where it starts there.
    owners, old = np.repeat(np.arange(len(chains), dtype=np.int32), chains.lengths), chains.values
    new, starts = np.empty(2 * len(lengths), np.int32), np.empty(2 * len(lengths), np.int64)
    new[old], new[old ^ 1] = 2 * owners, 2 * owners + 1
    starts[old], starts[old ^ 1] = within, segments["length"][owners] - within - lengths[old >> 1]
    sources, targets = tables.ends_of(graph.connections)
    outer = starts[targets] == 0

    steps = graph.walks["steps"]
    heads, tails = tables.outer_steps(steps)
    first = tables.along(lengths, heads, graph.walks["start"]) + starts[heads]
    last = tables.along(lengths, tails, graph.walks["end"]) + starts[tails]
    kept = starts[steps.values] == 0
    kept[steps.offsets[:-1]] = True
    merged = lists_of(new[steps.values[kept]], np.append([0], kept.cumsum())[steps.offsets])
    changed = with_columns(
        graph.walks, **tables.walk_columns(segments["length"], merged, first, last)
    )
    links = _connections(new[sources[outer]], new[targets[outer]], k)
    return derived(graph, {"segments": segments, "connections": links, "walks": changed})


def standardised[Graph: SqgData](
    graph: Graph, k: int, limit: int | None, drop_walks: bool
) -> Graph:
    if not 1 <= k <= 1 << 40:
        raise ArgumentError(f"k must be at least 1, got {k}; for 0, remove the overlaps")
    ambiguity.require_known_lengths(graph)
    ambiguity.require_known_overlaps(graph)
    laid = walks.lay_out(graph, graph.walks)
    if drop_walks:
        graph = derived(graph, {"walks": graph.walks[(laid.flaw == 0) & ~with_own_overlaps(graph)]})
    else:
        walks.require_sound(graph, laid, "rewritten, so give drop_walks=True (--drop-walks)")
    graph = without_overlaps(settled(graph))
    graph = with_gaps_filled(graph, tables.get_gap_lengths(graph.connections) > 0)
    if (missing := graph.segments["sequence"].missing).any() and not missing.all():
        raise ArgumentError(
            f"the segment {graph.segments['name'][int(missing.argmax())]} has no sequence"
        )
    limit = max(2_000_000, 40 * len(graph.segments)) if limit is None else limit
    return _with_chains_merged(_graph_of_runs(graph, k, limit), k)
