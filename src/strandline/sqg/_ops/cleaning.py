"""Tips, bubbles, and the part of a graph around a segment."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError, counted, warn
from strandline.sqg import properties, tables
from strandline.sqg._ops import _cleaning, ambiguity, walks
from strandline.sqg.data import SqgData, derived, links_of, origin_of, row_of, step_connections
from strandline.sqg.tags import find_invalid_tag
from strandline.table import Lists, Table
from strandline.table.columns.rows import one_row
from strandline.table.internal import any_item, item_places, lists_of, offsets_of, with_columns


def _usage(graph: SqgData) -> tuple[Lists, NDArray[np.int32]]:
    steps = walks.lay_out(graph, graph.walks).steps
    return steps, step_connections(graph, steps)


def _used(graph: SqgData, ignore_walks: bool) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    segments, connections = (
        np.zeros(len(graph.segments), bool),
        np.zeros(len(graph.connections) + 1, bool),
    )
    if not ignore_walks:
        steps, links = _usage(graph)
        segments[steps.values >> 1] = connections[links] = True
    return segments, connections


def keeping(graph: SqgData, segments: Any, connections: Any = True) -> dict[str, Table]:
    """The tables with only these rows, and the walks that lose no step."""
    links, rows = graph.connections, np.cumsum(segments, dtype=np.int32) - 1
    connections = connections & segments[links["segment1"]] & segments[links["segment2"]]
    steps, taken = _usage(graph)
    intact = ~any_item(steps, ~(segments[steps.values >> 1] & np.append(connections, True)[taken]))
    links, kept = links[connections], graph.walks[intact]
    values = kept["steps"].values
    return {
        "segments": graph.segments[segments],
        "connections": with_columns(
            links, segment1=rows[links["segment1"]], segment2=rows[links["segment2"]]
        ),
        "walks": with_columns(
            kept, steps=lists_of(2 * rows[values >> 1] + (values & 1), kept["steps"].offsets)
        ),
    }


def neighbourhood[Graph: SqgData](graph: Graph, segment: str | int, radius: int) -> Graph:
    if radius < 0:
        raise ArgumentError(f"radius must be at least 0, got {radius}")
    row = (
        row_of(graph, segment)
        if isinstance(segment, str)
        else one_row(segment, len(graph.segments))
    )
    distances = links_of(graph).spread([row])[1]
    kept = keeping(graph, (distances >= 0) & (distances <= radius))
    return derived(graph, kept, "neighbourhood", segment=graph.segments["name"][row], radius=radius)


def _require_known_sizes(graph: SqgData, segment_rows: Any, check_overlaps: bool = True) -> None:
    """Raise unless these segments' lengths, and the overlaps between them, are unambiguous."""
    is_used, links = np.zeros(len(graph.segments), bool), graph.connections
    is_used[segment_rows] = True
    ambiguity.require_known_lengths(graph, is_used)
    if check_overlaps:
        is_between = is_used[links["segment1"]] & is_used[links["segment2"]]
        ambiguity.require_known_overlaps(graph, is_between)


def _find_tips(graph: SqgData, longest: int, drop_walks: bool) -> tuple[Lists, Any, Any, Any]:
    """Return the tips' segments, ends and lengths, and the indices of those that may be removed."""
    values, offsets, (ends, lengths) = _cleaning.find_tips(links_of(graph), min(longest, 1 << 62))
    tips = lists_of(values >> 1, offsets)
    is_walked = any_item(tips, _used(graph, drop_walks)[0][tips.values])
    return tips, ends, lengths, np.flatnonzero(~is_walked)


def _without_tips(graph: SqgData, longest: int, drop_walks: bool) -> dict[str, Table]:
    if ambiguity.has_ambiguous_lengths(graph):  # A tip of any computed length may then be short.
        tips, _, _, going = _find_tips(graph, 1 << 62, drop_walks)
        _require_known_sizes(graph, tips[going].values)
    tips, ends, lengths, going = _find_tips(graph, longest, drop_walks)
    earliest = np.minimum.reduceat(tips.values, tips.offsets[:-1]) if len(tips) else ends
    going = going[np.lexsort((earliest[going], -lengths[going], ends[going]))]
    hubs, first, counts = np.unique(ends[going], return_index=True, return_counts=True)
    going = np.delete(going, first[counts == links_of(graph).degrees()[hubs]])
    kept = np.ones(len(graph.segments), bool)
    kept[tips[going].values] = False
    return keeping(graph, kept)


def remove_tips[Graph: SqgData](
    graph: Graph, max_length: int, drop_walks: bool, repeat: bool
) -> Graph:
    before = -1
    while before < 0 or (repeat and len(graph.segments) < before):
        before = len(graph.segments)
        graph = derived(graph, _without_tips(graph, max_length, drop_walks))
    return derived(
        graph, {}, "remove-tips", max_length=max_length, drop_walks=drop_walks, repeat=repeat
    )


def _bubbles(graph: SqgData, largest: int | None, limit: int | None) -> Lists:
    limit = max(10_000_000, 100 * len(graph.segments)) if limit is None else limit
    found = _cleaning.find_bubbles(
        links_of(graph), len(graph.segments) if largest is None else largest, limit
    )
    if found is None:
        raise ArgumentError(
            f"the nested bubbles hold more than {limit:,} steps in all; "
            "give max_segments= (--max-segments), or a higher limit= (--limit)"
        )
    return lists_of(*found)


def bubbles(graph: SqgData, largest: int | None, limit: int | None) -> Table:
    found = _bubbles(graph, largest, limit)
    sizes = found.lengths - 2
    inner = lists_of(found.values[item_places(found.offsets[:-1] + 1, sizes)], offsets_of(sizes))
    (source, sink), degrees = tables.outer_steps(found), links_of(graph).degrees()
    direct = links_of(graph).between(source, sink) >= 0
    branching = any_item(inner, (degrees[inner.values] > 1) | (degrees[inner.values ^ 1] > 1))
    is_simple = ~branching & (degrees[source] == sizes + direct)
    return Table({"source": source, "sink": sink, "inner": inner, "is_simple": is_simple})


def require_valid_values(graph: SqgData, columns: Collection[str]) -> None:
    """Raise ArgumentError if one of these columns of the segments is from an invalid tag."""
    if tag := find_invalid_tag(origin_of(graph).invalid_tags, "segments", graph.segments, columns):
        raise ArgumentError(
            f"{tag.column} cannot be used: {tag.describe()}; correct the file, or assign the "
            f"missing cells of segments[{tag.column!r}]"
        )


def segment_values(graph: SqgData, key: str) -> NDArray[np.float64]:
    """Of a numeric property; NaN where it is missing. One file may give a tag both types."""
    name = properties.column_name("segments", key)
    if name not in graph.segments:  # A tag may go by its name in the file, such as DP.
        name = f"gfa_{key.removeprefix('gfa_')}"
    names = [name, *[f"{name}_i", f"{name}_f"] * name.startswith("gfa_")]
    columns = [graph.segments[name] for name in names if name in graph.segments]
    if not (columns := [column for column in columns if isinstance(column, np.ndarray)]):
        raise ArgumentError(f"the segments have no numeric property {key!r}")
    require_valid_values(graph, names)
    values = np.full(len(graph.segments), np.nan)
    for column in columns:
        values = np.where(np.isnan(values), np.ma.filled(column.astype(np.float64), np.nan), values)
    return values


def check_weight_options(weight: str | None, mean: bool) -> None:
    if mean and weight is None:
        raise ArgumentError("mean=True (--mean) needs the property to average, weight= (--weight)")


def collapse_bubbles[Graph: SqgData](
    graph: Graph,
    weight: str | None,
    mean: bool,
    drop_walks: bool,
    largest: int | None,
    limit: int | None,
) -> Graph:
    check_weight_options(weight, mean)
    found = _bubbles(graph, largest, limit)
    if weight in (None, "length") or mean:
        _require_known_sizes(graph, found.values >> 1, check_overlaps=weight is None)
    weights = tables.get_lengths(graph.segments).astype(np.float64)
    if weight is not None:
        weights = np.nan_to_num(segment_values(graph, weight)) * (weights if mean else 1)
    segments, connections, skipped = _cleaning.collapse(
        links_of(graph),
        found,
        weights,
        weight is None,
        *_used(graph, drop_walks),
        mean,
    )
    kept = segments, connections[tables.main_connections(graph.connections)]
    if skipped:
        advice = "drop_walks=True (--drop-walks) collapses them too"
        warn(None, f"kept {counted(skipped, 'bubble')} in which a walk would lose a step; {advice}")
    options: dict[str, Any] = {"weight": weight, "mean": mean, "drop_walks": drop_walks}
    options["max_segments"] = largest
    return derived(graph, keeping(graph, *kept), "collapse-bubbles", **options)
