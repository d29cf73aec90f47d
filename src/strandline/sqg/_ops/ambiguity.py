"""Finds the lengths and overlaps that a graph leaves unknown or states in contradictory ways.

Such a graph loads. An operation whose result would depend on one of them raises an error.
"""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.sqg import tables
from strandline.sqg._joins import Join
from strandline.sqg.data import SqgData, links_of, origin_of, step_connections
from strandline.sqg.joins import Joins
from strandline.table import Lists, Text
from strandline.table.bundle import cached
from strandline.table.internal import holds_any

ASSUME_OPTION = "Sqg.assume_overlaps() (--assume-overlaps)"


class Ambiguity(IntEnum):
    """The values follow those of `Flaw`, with which they share the array ``Laid.flaw``."""

    UNKNOWN_LENGTH = 4
    UNKNOWN_OVERLAP = 5
    CONFLICTING_OVERLAP = 6
    INEXACT_OVERLAP = 7


# The cause, and what `Sqg.assume_overlaps` does about it.
_MESSAGES = {
    Ambiguity.UNKNOWN_OVERLAP: ("is unknown (*)", "takes it as 0"),
    Ambiguity.CONFLICTING_OVERLAP: (
        "is stated with conflicting values",
        "takes the path's own value, or else the first",
    ),
    Ambiguity.INEXACT_OVERLAP: ("is not exact", "takes the bases of the earlier segment"),
}


def connection_text(graph: SqgData, one: int, other: int) -> str:
    names = graph.segments["name"]
    return f"{names[one >> 1]} {tables.JOINS[2 * (one & 1) + (other & 1)]} {names[other >> 1]}"


def describe_connection(graph: SqgData, row: int) -> str:
    (source,), (target,) = tables.ends_of(graph.connections[row : row + 1])
    return connection_text(graph, source, target)


def describe_overlap(connection: str, ambiguity: int) -> str:
    cause, assumption = _MESSAGES[Ambiguity(ambiguity)]
    return f"the overlap of {connection} {cause}; {ASSUME_OPTION} {assumption}"


def describe_unknown_length(graph: SqgData, row: int) -> str:
    name = graph.segments["name"][row]
    return f"the segment {name} has no length (neither a sequence nor an LN tag)"


def require_known_lengths(graph: SqgData, is_used: Any = True, hint: str = "") -> None:
    """Raise ArgumentError if a segment in the mask `is_used` has an unknown length."""
    if (is_unknown := tables.find_unknown_lengths(graph.segments) & is_used).any():
        raise ArgumentError(describe_unknown_length(graph, int(is_unknown.argmax())) + hint)


def _find_inexact_alignments(graph: SqgData) -> NDArray[np.bool_]:
    """Return which connections have a CIGAR that itself says that the segments differ."""
    links = graph.connections
    if "gfa_cigar" in links and isinstance(links["gfa_cigar"], Text):
        return holds_any(links["gfa_cigar"], b"XIDNSHP")
    return np.zeros(len(links), bool)


def find_inexact_overlaps(graph: SqgData) -> NDArray[np.bool_]:
    """Return which connections have an overlap that the segments' bases contradict."""
    links = graph.connections
    is_inexact = links_of(graph).inexact(*tables.ends_of(links), links["separation"])
    return is_inexact & ~_find_inexact_alignments(graph)


@cached
def _classify_lengths(graph: SqgData) -> NDArray[np.int8] | None:
    """Return the `Ambiguity` of each connection's separation, or 0; None if all are 0."""
    links = graph.connections
    codes = (tables.find_unknown_overlaps(links) * Ambiguity.UNKNOWN_OVERLAP).astype(np.int8)
    main = tables.main_connections(links)
    is_conflict = tables.find_conflicts(links, main)
    codes[is_conflict] = codes[main[is_conflict]] = Ambiguity.CONFLICTING_OVERLAP
    return codes if codes.any() else None


@cached
def _classify_lengths_and_bases(graph: SqgData) -> NDArray[np.int8] | None:
    codes = _classify_lengths(graph)
    if not (is_inexact := find_inexact_overlaps(graph)).any():
        return codes
    inexact_codes = (is_inexact * Ambiguity.INEXACT_OVERLAP).astype(np.int8)
    return inexact_codes if codes is None else np.where(codes, codes, inexact_codes)


def _classify_connections(graph: SqgData, compare_bases: bool) -> NDArray[np.int8] | None:
    if origin_of(graph).assumes_overlaps:
        return None
    return (_classify_lengths_and_bases if compare_bases else _classify_lengths)(graph)


def require_known_overlaps(
    graph: SqgData, is_used: Any = True, compare_bases: bool = False
) -> None:
    """Raise ArgumentError if a connection in the mask `is_used` has an ambiguous overlap."""
    codes = _classify_connections(graph, compare_bases)
    if codes is not None and len(rows := np.flatnonzero((codes != 0) & is_used)):
        row = int(rows[0])
        raise ArgumentError(describe_overlap(describe_connection(graph, row), codes[row]))


def has_ambiguous_lengths(graph: SqgData) -> bool:
    """Whether the length of any segment or overlap is unknown or contradictory."""
    has_unknown_length = tables.find_unknown_lengths(graph.segments).any()
    return bool(has_unknown_length) or _classify_connections(graph, False) is not None


def classify_steps(
    graph: SqgData, steps: Lists, joins: Joins | None, compare_bases: bool
) -> NDArray[np.int8] | None:
    """Return the `Ambiguity` of the overlap before each step, or 0; None if there is none.

    A separation that a walk states in `joins` overrides that of its connection.
    """
    codes = _classify_connections(graph, compare_bases)
    if origin_of(graph).assumes_overlaps or (codes is None and joins is None):
        return None
    rows, step_codes = step_connections(graph, steps), np.zeros(len(steps.values), np.int8)
    if codes is not None:
        step_codes[rows >= 0] = codes[rows[rows >= 0]]
    if joins is None:
        return step_codes
    step_codes[joins.kinds != Join.UNSAID] = 0
    if compare_bases:
        indices = np.flatnonzero((joins.kinds == Join.LINK) & (rows >= 0))
        indices = indices[~_find_inexact_alignments(graph)[rows[indices]]]
        ends = steps.values[indices - 1], steps.values[indices]
        is_inexact = links_of(graph).inexact(*ends, joins.separations[indices])
        step_codes[indices[is_inexact]] = Ambiguity.INEXACT_OVERLAP
    step_codes[joins.is_conflict] = Ambiguity.CONFLICTING_OVERLAP
    return step_codes
