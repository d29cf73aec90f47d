"""The ranges of distance and the strand orientations that contacts are counted by."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.table import Categorical, Table
from strandline.table.columns.kinds import missing_cells

ORIENTATIONS = ("++", "+-", "-+", "--")
# Juicer and SAM flags spell strands as numbers.
_STRAND_CODES = {"+": 0, "-": 1, "0": 0, "1": 1, "16": 1}
_UNKNOWN_STRAND = 2
# Without a header, fields 6 and 7 are named as strands only if they hold signs.
_UNNAMED_COLUMNS = ("column6", "column7")
STRAND_COLUMNS = ("strand1", "strand2", *_UNNAMED_COLUMNS)


def distance_edges(per_decade: int, decades: int) -> NDArray[np.int64]:
    """0, and the distinct whole numbers nearest to evenly spaced powers of ten."""
    powers = np.round(10 ** (np.arange(per_decade * decades + 1) / per_decade))
    return np.array(sorted({0, *powers.tolist()})).astype(np.int64)


def _encode_strands(column: Any) -> NDArray[np.uint8]:
    """Return 0 for plus, 1 for minus, and more for any other value."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "iuf":
        values = np.ma.filled(np.ma.asarray(column).astype(np.float64), np.nan)
        choices = [values == 0, (values == 1) | (values == 16)]
        return np.select(choices, [0, 1], _UNKNOWN_STRAND).astype(np.uint8)
    strands = Categorical.from_values(column)
    if strands.categories == ["+", "-"]:
        return strands.codes.astype(np.uint8)
    codes = [_STRAND_CODES.get(name, _UNKNOWN_STRAND) for name in strands.categories]
    return np.asarray(np.array([*codes, _UNKNOWN_STRAND], np.uint8).take(strands.codes))


def _find_strand_codes(table: Table) -> list[NDArray[np.uint8]] | None:
    if "strand1" in table and "strand2" in table:
        return [_encode_strands(table[name]) for name in ("strand1", "strand2")]
    if not all(name in table for name in _UNNAMED_COLUMNS):
        return None
    codes = [_encode_strands(table[name]) for name in _UNNAMED_COLUMNS]
    has_only_strands = all(
        ((side < _UNKNOWN_STRAND) | missing_cells(table[name])).all()
        for side, name in zip(codes, _UNNAMED_COLUMNS, strict=True)
    )
    return codes if has_only_strands else None


def orientations(table: Table) -> NDArray[np.int8]:
    """Each row's index in ORIENTATIONS; 4 if a strand is not known."""
    if (codes := _find_strand_codes(table)) is None:
        return np.full(len(table), 4, np.int8)
    first, second = codes
    found: NDArray[np.int8] = np.where((first | second) < 2, 2 * first + second, 4).astype(np.int8)
    return found
