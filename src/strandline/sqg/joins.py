"""The separations that a walk has of its own, where those of its connections do not settle it.

They are the property ``gfa_overlaps``, which is written as on a P line: ``4M,6J,.`` for an overlap,
a jump, and a jump of unknown size. ``?`` follows a value that conflicts with the connection's.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.sqg._joins import Join, read_overlaps
from strandline.table import Table, Text
from strandline.table.internal import any_item, categorical_of, lists_of, text_of
from strandline.table.interop.delimited import cells_where, joined_cells

OVERLAPS = "gfa_overlaps"


class Joins(NamedTuple):
    """What comes before each step of some walks."""

    kinds: NDArray[np.int8]
    separations: NDArray[np.int64]
    is_conflict: NDArray[np.bool_]

    def take(self, steps: Any) -> Joins:
        return Joins._make(each[steps] for each in self)


def stated_joins(walks: Table) -> Joins | None:
    """None if no walk has any."""
    if OVERLAPS not in walks or not isinstance(walks[OVERLAPS], Text):
        return None
    joins = Joins(*read_overlaps(walks[OVERLAPS], walks["steps"].offsets))
    return joins if joins.kinds.any() else None


def overlaps_text(joins: Joins, bounds: NDArray[np.int64]) -> Text:
    """For walks with these offsets. It is missing for one that states nothing."""
    kinds, is_later = joins.kinds.copy(), np.ones(len(joins.kinds), bool)
    kinds[bounds[:-1]], is_later[bounds[:-1]] = Join.UNSAID, False
    is_sized = (kinds == Join.LINK) | (kinds == Join.JUMP)
    sizes = np.where(kinds == Join.LINK, -joins.separations, joins.separations)
    entries = joined_cells(
        [
            categorical_of((is_later & np.roll(is_later, 1)).astype(np.int8) - 1, [","]),
            np.ma.MaskedArray(sizes, ~is_sized),
            categorical_of(np.where(is_later, kinds, -1), ["*", "M", "J", "."]),
            categorical_of((joins.is_conflict & is_sized).astype(np.int8) - 1, ["?"]),
        ]
    )
    has_any = any_item(lists_of(kinds, bounds), kinds != Join.UNSAID)
    return cells_where(has_any, [text_of(entries.data, entries.offsets[bounds])])
