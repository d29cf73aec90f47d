"""Walks: where their steps lie, what they spell, and their text."""

import operator
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.arguments import Bases, bases
from strandline.errors import ArgumentError
from strandline.sqg import properties, tables
from strandline.sqg._joins import Join
from strandline.sqg._links import UNSTATED, Flaw
from strandline.sqg._ops import ambiguity
from strandline.sqg._ops._text import print_steps
from strandline.sqg._ops.ambiguity import Ambiguity, connection_text
from strandline.sqg._ops.naming import rows_named
from strandline.sqg.data import SqgData, derived, links_of, rows_by_name, step_connections
from strandline.sqg.joins import OVERLAPS, Joins, overlaps_text, stated_joins
from strandline.sqg.tables import UNKNOWN_GAP_LENGTH, flag, get_lengths
from strandline.table import Lists, Table, Text
from strandline.table.columns.rows import one_row
from strandline.table.internal import (
    any_item,
    lists_of,
    offsets_of,
    spread,
    text_of,
    with_columns,
)
from strandline.table.interop.delimited import joined_cells
from strandline.table.sparse import stacked


class Laid(NamedTuple):
    """A ring's steps end in its first one here, in whichever form it was given."""

    steps: Lists
    offsets: NDArray[np.int64]  # Of each step, from the start of its walk's first.
    low: NDArray[np.int64]
    high: NDArray[np.int64]
    flaw: NDArray[np.int64]  # A `Flaw` or an `Ambiguity`.
    place: NDArray[np.int64]  # Of the flawed step.
    is_ring: NDArray[np.bool_]
    joins: Joins | None  # Those that the walks state.


def after_unknown_gaps(graph: SqgData, steps: Lists, joins: Joins | None) -> NDArray[np.bool_]:
    """Which steps follow a gap of unknown size."""
    unknown, found = tables.unknown_gaps(graph.connections), np.zeros(len(steps.values), bool)
    if unknown.any():
        found = np.append(unknown, False)[step_connections(graph, steps)]
    if joins is None:
        return found
    return np.where(joins.kinds == Join.UNSAID, found, joins.kinds == Join.UNKNOWN_JUMP)


def _record_flaws(laid: Laid, step_codes: NDArray[Any], is_eligible: NDArray[np.bool_]) -> None:
    """Give each walk in the mask `is_eligible` the first of its `step_codes` that is not 0."""
    indices = np.flatnonzero(step_codes)
    rows = laid.steps.offsets.searchsorted(indices, "right") - 1
    is_chosen = (np.diff(rows, prepend=-1) > 0) & is_eligible[rows]
    rows, indices = rows[is_chosen], indices[is_chosen]
    laid.flaw[rows], laid.place[rows] = step_codes[indices], indices


def lay_out(
    graph: SqgData, walks: Table, gap_length: int = UNKNOWN_GAP_LENGTH, compare_bases: bool = False
) -> Laid:
    """``gap_length`` is for gaps of unknown size. ``compare_bases`` requires exact overlaps."""
    joins, stated = stated_joins(walks), None
    steps, lengths = walks["steps"], get_lengths(graph.segments)
    heads, tails = tables.outer_steps(steps)
    first, last = (
        tables.along(lengths, heads, walks["start"]),
        tables.along(lengths, tails, walks["end"]),
    )
    circular = flag(walks, "Circular")
    closed = circular & (steps.lengths > 1) & (heads == tails) & (last == first - 1)
    whole = circular & ~closed & (first == 1) & (last == lengths[tails >> 1])
    whole[whole] = links_of(graph).between(tails[whole], heads[whole]) >= 0
    if whole.any():
        after = steps.offsets[1:][whole]
        joins = joins and Joins._make(np.insert(each, after, 0) for each in joins)
        values = np.insert(steps.values, after, heads[whole])
        steps, last[whole] = lists_of(values, offsets_of(steps.lengths + whole)), 0
    if joins:
        stated = np.where(joins.kinds == Join.UNSAID, UNSTATED, joins.separations)
    if joins or gap_length != UNKNOWN_GAP_LENGTH:
        others = UNSTATED if stated is None else stated
        stated = np.where(after_unknown_gaps(graph, steps, joins), gap_length, others)
    offsets, (low, high, flaw, place) = links_of(graph).lay_out(steps, first, last, stated)
    is_empty = (lengths[tails >> 1] == 0) & ~graph.segments["sequence"].missing[tails >> 1]
    flaw[(last == 0) & ~(closed | whole | is_empty) & (flaw == 0)] = Flaw.BAD_POSITION
    laid = Laid(steps, offsets, low, high, flaw, place, closed | whole, joins)
    if np.ma.is_masked(graph.segments["length"]):
        is_unknown = tables.find_unknown_lengths(graph.segments)[steps.values >> 1]
        _record_flaws(laid, is_unknown * Ambiguity.UNKNOWN_LENGTH, flaw != Flaw.NO_CONNECTION)
    if (codes := ambiguity.classify_steps(graph, steps, joins, compare_bases)) is not None:
        _record_flaws(laid, codes, flaw == Flaw.SOUND)
    return laid


def describe_flaw(graph: SqgData, laid: Laid, row: int) -> str:
    if laid.flaw[row] == Flaw.BAD_POSITION:
        return "its start or end is out of range, or it ends before it starts"
    if laid.flaw[row] == Ambiguity.UNKNOWN_LENGTH:
        return ambiguity.describe_unknown_length(graph, laid.steps.values[laid.place[row]] >> 1)
    link = connection_text(graph, *laid.steps.values[laid.place[row] - 1 :][:2].tolist())
    if laid.flaw[row] == Flaw.NO_CONNECTION:
        return f"there is no connection {link}"
    if laid.flaw[row] == Flaw.LONG_OVERLAP:
        return f"the overlap of {link} is longer than a segment"
    return ambiguity.describe_overlap(link, laid.flaw[row])


def require_sound(
    graph: SqgData, laid: Laid, verb: str, first_row: int = 0, hint: str = ""
) -> None:
    if laid.flaw.any():
        row = int((laid.flaw != 0).argmax())
        raise ArgumentError(
            f"walk {first_row + row} cannot be {verb}: {describe_flaw(graph, laid, row)}{hint}"
        )


def lengths_of(graph: SqgData, walks: Table, gap_length: int = UNKNOWN_GAP_LENGTH) -> Any:
    laid = lay_out(graph, walks, gap_length)
    return np.ma.MaskedArray(laid.high - laid.low, laid.flaw != 0)


def find_invalid_ranges(graph: SqgData, walks: Table) -> NDArray[np.bool_]:
    """Return which walks are W lines whose range differs from their length, where that is known."""
    keys = "gfa_start", "gfa_end"
    if not all(key in walks and properties.type_of(walks[key]) == "int" for key in keys):
        return np.zeros(len(walks), bool)
    laid, sizes = lay_out(graph, walks), walks["gfa_end"] - walks["gfa_start"]
    has_unknown_gap = any_item(laid.steps, after_unknown_gaps(graph, laid.steps, laid.joins))
    differs = np.ma.getdata(sizes) != laid.high - laid.low
    return np.asarray(differs & ~np.ma.getmaskarray(sizes) & (laid.flaw == 0) & ~has_unknown_gap)


def lacks_bases(graph: SqgData, steps: Lists) -> NDArray[np.bool_]:
    return any_item(steps, graph.segments["sequence"].missing[steps.values >> 1])


def parse_gap_length(gap_length: Bases) -> int:
    return min(bases("gap_length", gap_length, least=0), 1 << 48)


def spell(
    graph: SqgData, walks: Table, first_row: int = 0, gap_length: int = UNKNOWN_GAP_LENGTH
) -> Text:
    laid = lay_out(graph, walks, gap_length, compare_bases=True)
    require_sound(graph, laid, "spelled", first_row)
    if (lacking := lacks_bases(graph, laid.steps)).any():
        row = int(lacking.argmax())
        used = graph.segments[laid.steps[row] >> 1]
        name = used["name"][int(used["sequence"].missing.argmax())]
        raise ArgumentError(f"walk {first_row + row} cannot be spelled: {name} has no sequence")
    if (laid.high - laid.low).sum(dtype=np.float64) > 2.0**62:
        raise MemoryError("the walks have more than 2**62 bases")
    ends = offsets_of(laid.high - laid.low)
    letters = links_of(graph).spell(laid.steps, laid.offsets, laid.low, ends)
    return text_of(letters, ends)


def spell_one(graph: SqgData, walk: int | str, gap_length: int) -> str:
    """A row of the graph's walks, the name of one, or a walk as text."""
    row = 0 if isinstance(walk, str) else one_row(operator.index(walk), len(graph.walks))
    if isinstance(walk, str) and not _is_spec(walk):
        walk = row = int(rows_named(graph, [walk])[0])
    table = as_table(graph, walk) if isinstance(walk, str) else graph.walks[row : row + 1]
    return str(spell(graph, table, row, gap_length)[0])


def spell_those_that_can(
    graph: SqgData, walks: Table, gap_length: int = UNKNOWN_GAP_LENGTH
) -> Text:
    is_sound = lay_out(graph, walks, gap_length, compare_bases=True).flaw == 0
    rows = np.flatnonzero(is_sound & ~lacks_bases(graph, walks["steps"]))
    return spread(spell(graph, walks[rows], 0, gap_length), rows, len(walks))


def reversed_walks(walks: Table, lengths: Any) -> Table:
    steps = walks["steps"]
    mirrored = np.repeat(steps.offsets[:-1] + steps.offsets[1:] - 1, steps.lengths)
    values = steps.values[mirrored - np.arange(len(mirrored))] ^ 1
    start, end = walks["end"], walks["start"]
    heads, tails = tables.outer_steps(steps)
    # A ring that ends before its last step's first base becomes one that ends on the last base.
    first, last = (
        tables.along(lengths, heads, walks["start"]),
        tables.along(lengths, tails, walks["end"]),
    )
    turned = with_columns(walks, start=start, steps=lists_of(values, steps.offsets), end=end)
    if joins := stated_joins(walks):  # The join before a step becomes the one after it.
        joins = joins.take((mirrored + 1 - np.arange(len(mirrored))) % len(mirrored))
        turned = with_columns(turned, **{OVERLAPS: overlaps_text(joins, steps.offsets)})
    if not (
        empty := flag(walks, "Circular") & (last == 0) & (first == 1) & (steps.lengths > 1)
    ).any():
        return turned
    shorter = lists_of(
        np.delete(values, steps.offsets[:-1][empty]), offsets_of(steps.lengths - empty)
    )
    if joins:
        joins = joins.take(np.delete(np.arange(len(values)), steps.offsets[:-1][empty]))
        turned = with_columns(turned, **{OVERLAPS: overlaps_text(joins, shorter.offsets)})
    whole = tables.walk_columns(lengths, shorter)
    return with_columns(turned, start=np.where(empty, whole["start"], start), steps=shorter)


def specs(walks: Table, names: Text) -> Text:
    return joined_cells(
        [walks["start"], text_of(*print_steps(walks["steps"], names, 0)), walks["end"]]
    )


def parse_specs(given: Iterable[str], rows: dict[str, int]) -> Table:
    found: dict[str, list[Any]] = {"start": [], "steps": [], "end": []}
    for spec in given:
        if not (parts := re.fullmatch(r"(\d{1,15})((?:>[^<>]+>|<[^<>]+<)+)(\d{1,15})", spec)):
            raise ArgumentError(f"a walk is written as 1>a><b<9, found {spec[:60]!r}")
        steps = []
        for arrow, name in re.findall(r"(.)([^<>]+).", parts[2]):
            if (row := rows.get(name)) is None:
                raise ArgumentError(f"the graph has no segment {name!r}")
            steps.append(2 * row + (arrow == "<"))
        for name, value in zip(found, (int(parts[1]), steps, int(parts[3])), strict=True):
            found[name].append(value)
    return Table({**found, "steps": Lists(found["steps"], np.int32)})


def _is_spec(text: str) -> bool:
    return not isinstance(text, str) or "<" in text or ">" in text


def as_table(graph: SqgData, given: Any) -> Table:
    """The walks that a user gives by name, as text or as a table; for None, the graph's."""
    if given is None:
        return graph.walks
    if isinstance(given, (str, list, tuple)):
        texts = [given] if isinstance(given, str) else given
        if texts and not any(map(_is_spec, texts)):
            return graph.walks[rows_named(graph, texts)]
        return parse_specs(texts, rows_by_name(graph))
    return tables.complete_walks(given, get_lengths(graph.segments))


def with_walks[Graph: SqgData](graph: Graph, added: Table) -> Graph:
    added = added[[name for name in added if name != "query"]]
    return derived(graph, {"walks": stacked(graph.walks, added)}, "add-walks")
