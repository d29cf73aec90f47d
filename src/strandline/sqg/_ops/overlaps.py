"""Removing overlaps, and turning gaps into segments."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.sqg import tables
from strandline.sqg._links import Flaw
from strandline.sqg._ops import _pieces, ambiguity, walks
from strandline.sqg.data import SqgData, derived, links_of, origin_of, step_connections
from strandline.sqg.joins import OVERLAPS, stated_joins
from strandline.table import Table, Text
from strandline.table.internal import (
    any_item,
    holds_any,
    item_places,
    lists_of,
    no_text,
    offsets_of,
    spread,
    text_of,
    with_columns,
)
from strandline.table.interop.delimited import cells_where, joined_cells
from strandline.table.sparse import present, stacked


def too_long(graph: SqgData) -> NDArray[np.bool_]:
    links, lengths = graph.connections, np.ma.filled(graph.segments["length"], 1 << 62)
    shorter = np.minimum(lengths[links["segment1"]], lengths[links["segment2"]])
    return np.asarray(-links["separation"] > shorter)


def _require_exact(graph: SqgData) -> None:
    links, (sources, targets) = graph.connections, tables.ends_of(graph.connections)
    if not (lengths := tables.get_lengths(graph.segments)).all():
        raise ArgumentError(
            f"the segment {graph.segments['name'][int(lengths.argmin())]} has no length"
        )
    if lengths.sum(dtype=np.float64) > 2.0**62:
        raise MemoryError("the segments have more than 2**62 bases")
    inexact = links_of(graph).inexact(sources, targets, links["separation"])
    if "gfa_cigar" in links and isinstance(links["gfa_cigar"], Text):
        inexact |= present(links["gfa_cigar"]) & holds_any(links["gfa_cigar"], b"IDNSHP")
    for wrong, fault in ((too_long(graph), "longer than a segment"), (inexact, "not exact")):
        if wrong.any():
            link = ambiguity.connection_text(
                graph, sources[wrong.argmax()], targets[wrong.argmax()]
            )
            raise ArgumentError(f"the overlap of {link} is {fault}")


def with_main_connections[Graph: SqgData](graph: Graph) -> Graph:
    """With one connection between any two ends."""
    is_main = tables.find_main_connections(graph.connections)
    return graph if is_main.all() else derived(graph, {"connections": graph.connections[is_main]})


def with_own_overlaps(graph: SqgData) -> NDArray[np.bool_]:
    """Which walks do not go by the main connections."""
    if not stated_joins(graph.walks):
        return np.zeros(len(graph.walks), bool)
    own, usual = (walks.lay_out(graph, each) for each in (graph.walks, graph.walks.drop(OVERLAPS)))
    return any_item(own.steps, own.offsets != usual.offsets)


def _require_one_connection(graph: SqgData) -> None:
    is_main = tables.find_main_connections(graph.connections)
    if not (is_main.all() or origin_of(graph).assumes_overlaps):
        raise ArgumentError(
            f"{ambiguity.describe_connection(graph, int(is_main.argmin()))} is both a link and a "
            f"jump; {ambiguity.ASSUME_OPTION} keeps only the link"
        )


def settled[Graph: SqgData](graph: Graph) -> Graph:
    """A graph in which two steps fix their separation, as rewriting its walks needs."""
    ambiguity.require_known_overlaps(graph)
    if (own := with_own_overlaps(graph)).any():
        raise ArgumentError(
            f"walk {own.argmax()} cannot be rewritten: it has overlaps of its own, in gfa_overlaps"
        )
    _require_one_connection(graph)
    graph = with_main_connections(graph)
    # What was assumed now holds, so the marks of unknown and conflicting overlaps are removed.
    links, paths = graph.connections, graph.walks
    if (is_unknown := tables.find_unknown_overlaps(links)).any():
        links = with_columns(
            links,
            gfa_cigar=cells_where(~is_unknown & present(links["gfa_cigar"]), [links["gfa_cigar"]]),
        )
    links = links.drop(tables.TWIN_SEPARATION) if tables.TWIN_SEPARATION in links else links
    paths = paths.drop(OVERLAPS) if stated_joins(paths) else paths
    return derived(graph, {"connections": links, "walks": paths})


def with_gaps_filled[Graph: SqgData](graph: Graph, chosen: NDArray[np.bool_]) -> Graph:
    """Each of these connections becomes a segment of N's between two that abut."""
    rows, count = np.flatnonzero(chosen), len(graph.segments)
    if not len(rows):
        return graph
    sizes, (sources, targets) = (
        tables.get_gap_lengths(graph.connections)[rows],
        tables.ends_of(graph.connections),
    )
    bases = no_text(len(rows))
    if not graph.segments["sequence"].missing.all():
        bases = text_of(np.full(sizes.sum(), ord("N"), np.uint8), offsets_of(sizes))
    gaps = Table({"name": joined_cells([b"gap_", rows + 1]), "length": sizes, "sequence": bases})
    segments = stacked(graph.segments, gaps)
    names = tables.made_distinct(segments["name"], np.arange(len(segments)) < count)
    added = 2 * (count + np.arange(len(rows), dtype=np.int32))
    halves = np.append(sources[rows], added), np.append(added, targets[rows])
    links = Table(tables.connection_columns(*halves, np.zeros(2 * len(rows))))

    laid = walks.lay_out(graph, graph.walks)
    values, taken = laid.steps.values, step_connections(graph, laid.steps)
    at = np.flatnonzero(np.append(chosen, False)[taken])
    inserted = added[rows.searchsorted(taken[at])] + (values[at] != targets[taken[at]])
    steps = lists_of(
        np.insert(values, at, inserted), laid.steps.offsets + at.searchsorted(laid.steps.offsets)
    )
    last = laid.high - laid.offsets[laid.steps.offsets[1:] - 1]
    changed = with_columns(
        graph.walks, **tables.walk_columns(segments["length"], steps, laid.low + 1, last)
    )
    links = stacked(graph.connections[~chosen], links)
    return derived(
        graph,
        {"segments": with_columns(segments, name=names), "connections": links, "walks": changed},
    )


class _Pieces:
    """Attributes
    ----------
    cuts : array
        Where each piece starts, with the segments end to end, and where the last one stops.
    firsts : array
        Each segment's first piece, and the number of pieces.
    roots : array
        For each piece, the step of the kept piece that equals it.
    """

    def __init__(self, graph: SqgData) -> None:
        self._graph, self._origins = graph, offsets_of(graph.segments["length"])
        sizes = -graph.connections["separation"]
        sources, targets = tables.ends_of(graph.connections)
        self._sides = sources[sizes > 0] ^ 1, targets[sizes > 0]  # Each starts with the overlap.
        self._sizes = sizes[sizes > 0]
        cuts = np.concatenate([self._origins, *map(self._inner_end, self._sides)])
        while len(more := self._unite(cuts)):
            cuts = np.append(self.cuts, more)

    def _inner_end(self, steps: Any) -> Any:
        origins, rows = self._origins, steps >> 1
        return np.where(steps & 1, origins[rows + 1] - self._sizes, origins[rows] + self._sizes)

    def _unite(self, cuts: Any) -> Any:
        """Gives the middles of the pieces that are their own reverse complement."""
        self.cuts = _pieces.carried_cuts(links_of(self._graph), self._origins, np.unique(cuts))
        self.firsts = self.cuts.searchsorted(self._origins)
        heads = [self.first_of(side) for side in self._sides]
        counts = np.abs(
            self.cuts.searchsorted(self._inner_end(self._sides[0])) - (heads[0] + 1) // 2
        )
        ranks = item_places(np.zeros_like(counts), counts)
        one, other = (np.repeat(each, counts) for each in heads)
        one = one + (2 - 4 * (one & 1)) * (np.repeat(counts, counts) - 1 - ranks)
        self.roots, folded = _pieces.unite(
            len(self.cuts) - 1, one ^ 1, other + (2 - 4 * (other & 1)) * ranks
        )
        starts, sizes = self.cuts[:-1][folded], np.diff(self.cuts)[folded]
        if (sizes % 2).any():
            row = self._origins.searchsorted(starts[(sizes % 2).argmax()], "right") - 1
            name = self._graph.segments["name"][row]
            raise ArgumentError(f"the overlaps at {name} align a base with its own complement")
        return starts + sizes // 2

    def first_of(self, steps: Any) -> Any:
        """The piece that each step starts with, as a step."""
        rows = steps >> 1
        return np.where(steps & 1, 2 * self.firsts[rows + 1] - 1, 2 * self.firsts[rows])


def _segments(graph: SqgData, pieces: _Pieces, kept: Any, renamed: Any) -> Table:
    old, counts, sizes = graph.segments, np.diff(pieces.firsts), np.diff(pieces.cuts)
    owners = np.repeat(np.arange(len(old)), counts)
    # Any piece of a class that has bases gives them, turned as the kept piece is.
    having = np.flatnonzero(~old["sequence"].missing[owners])
    rows, first = np.unique(renamed[having] >> 1, return_index=True)
    donors = having[first]
    steps = lists_of(
        (2 * owners[donors] + (renamed[donors] & 1)).astype(np.int32), np.arange(len(rows) + 1)
    )
    before = pieces.cuts[donors] - pieces.cuts[pieces.firsts[owners[donors]]]
    ends = np.sort([before + 1, before + sizes[donors]], axis=0)
    turned = (renamed[donors] & 1) == 1
    parts = {
        "start": np.where(turned, ends[1], ends[0]),
        "steps": steps,
        "end": np.where(turned, ends[0], ends[1]),
    }
    bases = spread(walks.spell(graph, Table(parts)), rows, len(kept))
    owners = owners[kept]
    whole = counts[owners] == 1
    names = joined_cells(
        [old["name"][owners], cells_where(~whole, [b"_", kept - pieces.firsts[owners] + 1])]
    )
    own = {"name": tables.made_distinct(names, whole), "length": sizes[kept], "sequence": bases}
    return tables.with_properties(own, old, owners[whole], np.flatnonzero(whole))


def without_overlaps[Graph: SqgData](graph: Graph) -> Graph:
    ambiguity.require_known_lengths(graph)
    ambiguity.require_known_overlaps(graph)
    links = graph.connections
    may_overlap = (links["separation"] < 0) | tables.find_unknown_overlaps(links)
    if may_overlap.any() or tables.TWIN_SEPARATION in links or with_own_overlaps(graph).any():
        graph = settled(graph)
    _require_exact(graph)
    separations, (sources, targets) = (
        graph.connections["separation"],
        tables.ends_of(graph.connections),
    )
    if not (separations < 0).any():
        return graph
    pieces = _Pieces(graph)
    is_kept = pieces.roots >> 1 == np.arange(len(pieces.roots))
    renamed = 2 * (np.cumsum(is_kept) - 1)[pieces.roots >> 1] + (pieces.roots & 1)

    def new(steps: Any) -> Any:
        return (renamed[steps >> 1] ^ steps & 1).astype(np.int32)

    stay = np.flatnonzero(separations >= 0)
    inner = 2 * np.delete(np.arange(len(renamed)), pieces.firsts[:-1])
    columns = tables.connection_columns(
        new(np.append(pieces.first_of(sources[stay] ^ 1) ^ 1, inner - 2)),
        new(np.append(pieces.first_of(targets[stay]), inner)),
        np.append(separations[stay], np.zeros(len(inner), np.int64)),
    )
    distinct = np.ones(len(stay) + len(inner), bool)
    if (first := tables.first_twins(*tables.ends_of(columns))) is not None:
        distinct, found = first == np.arange(len(first)), columns["separation"].copy()
        found[: len(stay)] = tables.get_gap_lengths(graph.connections)[stay]
        if (clashing := np.isin(first, first[found != found[first]]) & (found > 0)).any():
            # Two ends have one connection, so a gap that meets another separation is spelled out.
            chosen = np.zeros(len(separations), bool)
            chosen[stay[clashing[: len(stay)]]] = True
            return without_overlaps(with_gaps_filled(graph, chosen))
    taken = stay[distinct[: len(stay)]]
    columns = {name: column[distinct] for name, column in columns.items()}
    links = tables.with_properties(columns, graph.connections, taken, np.arange(len(taken)))
    segments = _segments(graph, pieces, np.flatnonzero(is_kept), renamed)

    laid = walks.lay_out(graph, graph.walks)
    values, offsets, positions = _pieces.walks_over_pieces(*laid[:4], pieces.firsts, pieces.cuts)
    laid.flaw[laid.flaw == Flaw.NO_CONNECTION] = 0  # It stays a walk that cannot be spelled.
    laid.flaw[np.diff(offsets) == 0] = Flaw.BAD_POSITION
    walks.require_sound(graph, laid, "rewritten")
    changed = tables.walk_columns(segments["length"], lists_of(new(values), offsets), *positions)
    return derived(
        graph,
        {"segments": segments, "connections": links, "walks": with_columns(graph.walks, **changed)},
    )
