"""Compares the overlaps of the L and J lines that are merged into one connection."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.sqg._joins import cigar_surplus, find_unstated_overlaps
from strandline.sqg._read.verbatim import CONNECTIONS, KeptText
from strandline.sqg.tables import TWIN_SEPARATION
from strandline.table import Text
from strandline.table.internal import field_of, offsets_of, text_of
from strandline.table.interop.delimited import cells_where


def reconcile_overlaps(
    kept: KeptText, first: NDArray[np.int64] | None, sources: Any, separations: NDArray[np.int64]
) -> tuple[dict[str, Any], NDArray[np.bool_]]:
    """Return the columns to set in the connections, and which links have an unknown overlap.

    The arguments have an entry for each line. `first` is the first line of its connection, or None
    if no lines are merged. The first line that states an overlap gives the separation. If another
    line disagrees, its value goes into the column `TWIN_SEPARATION`.
    """
    records, lines = kept.records[CONNECTIONS], kept.texts[CONNECTIONS]
    is_unknown = np.zeros(len(separations), bool)
    is_unknown[records] = find_unstated_overlaps(lines)
    if first is None:
        return {}, is_unknown & ~kept.jumps()
    # With an indel, the separation differs between the two directions.
    reverse_separations = separations.copy()
    reverse_separations[records] -= cigar_surplus(field_of(lines, 5))
    is_twin = sources != sources[first]
    forward = np.where(is_twin, reverse_separations, separations)
    backward = np.where(is_twin, separations, reverse_separations)

    reference, stating = np.arange(len(first)), np.flatnonzero(~is_unknown)[::-1]
    is_first = first == reference
    reference[first[stating]] = stating
    reference = reference[first]
    # Only the CIGAR of a connection's first line is stored, so any other counts as ungapped.
    expected_forward = forward[reference]
    differs_backward = backward != np.where(reference == first, backward[first], expected_forward)
    is_conflict = ~is_unknown & (differs_backward | (forward != expected_forward))
    columns: dict[str, Any] = {"separation": expected_forward[is_first]}
    if is_conflict.any():
        other = np.ma.MaskedArray(np.zeros(len(first), np.int64), True)
        other[first[is_conflict]] = np.where(differs_backward, backward, forward)[is_conflict]
        columns[TWIN_SEPARATION] = other[is_first]
    return columns, (is_unknown[reference] & ~kept.jumps())[is_first]


def mark_unknown_overlaps(cigars: Text | None, is_unknown: NDArray[np.bool_]) -> Text:
    """Return the column ``gfa_cigar`` with ``*`` in the rows of the mask `is_unknown`."""
    offsets = offsets_of(is_unknown)
    stars = text_of(np.full(offsets[-1], ord("*"), np.uint8), offsets, ~is_unknown)
    return stars if cigars is None else cells_where(is_unknown | ~cigars.missing, [cigars, stars])
