"""Chooses the column that holds each row's number of contacts, and reads it."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.arguments import wrong
from strandline.errors import ArgumentError, ParseError
from strandline.pairs._count import jobs
from strandline.pairs._read.layout import Layout
from strandline.pairs.column_names import resolve
from strandline.pairs.data import PairsData
from strandline.table.interop.casting import CellError, converted

_COUNT_NAMES = ("count", "counts")
_COUNT_ROWS_HINT = "to count rows, give weight=False (--weight none)"
_EXACT_INTEGER_LIMIT = 2**53  # Of float64, in which weights are summed.
_match_juicer_columns = re.compile(
    r"strand1 chrom1 pos1 frag(_name)?1 strand2 chrom2 pos2 frag(_name)?2 score\b"
).match


def _find_default_column(layout: Layout, path: str | None) -> str | None:
    """Return the name of a count column or of Juicer's score. Any other score is a ParseError."""
    names = [name for name in layout.names if name.lower() in (*_COUNT_NAMES, "score")]
    if not names:
        return None
    # A loaded table has no layout title, but keeps the order of Juicer's columns.
    is_juicer = layout.title.startswith("Juicer") or _match_juicer_columns(" ".join(layout.names))
    if len(names) == 1 and (is_juicer or names[0].lower() in _COUNT_NAMES):
        return names[0]
    raise ParseError(
        f"the column {' or '.join(names)} may or may not be a number of contacts; to sum it, give "
        f"weight={names[0]!r} (--weight {names[0]}); {_COUNT_ROWS_HINT}",
        path,
    )


class Weights:
    """The weights of one job. `columns` is empty if every row counts as one contact."""

    def __init__(self, survey: jobs.Survey, weight: str | bool | None) -> None:
        names = dict.fromkeys(name for layout, _ in survey.layouts for name in layout.names if name)
        self._is_explicit = weight is not None
        self.total, self._are_counts = 0.0, True
        self.columns: list[str] = []
        if weight is None:
            defaults = (_find_default_column(*each) for each in survey.layouts)
            self.columns = list(dict.fromkeys(filter(None, defaults)))
        elif isinstance(weight, str) and resolve(weight, names) in names:
            self.columns = [weight]
        elif isinstance(weight, str) and weight != "none":
            message = f"no column {weight!r} for weight= (--weight); there are {', '.join(names)}"
            raise ArgumentError(f"{message}; {_COUNT_ROWS_HINT}")
        elif weight is not False and weight != "none":
            raise wrong("weight", "the name of a column, or False to count rows", weight)

    @property
    def sum_dtype(self) -> type[np.generic]:
        """The type in which to accumulate."""
        return np.float64 if self.columns else np.int64

    @property
    def result_dtype(self) -> type[np.generic]:
        """The type of the sums so far: int64 if every weight was a non-negative integer."""
        return np.int64 if self._are_counts and self.total < _EXACT_INTEGER_LIMIT else np.float64

    def read_values(
        self, table: PairsData, kept: NDArray[np.bool_], path: str | None
    ) -> NDArray[np.float64] | None:
        """Return the weights of the `kept` rows, or None if the job counts rows."""
        if not self.columns:
            self.total += int(np.count_nonzero(kept))
            return None
        rows = np.flatnonzero(kept)
        name = next((name for name in self.columns if name in table), None)
        if name is None and self._is_explicit:
            raise ParseError(f"there is no column {self.columns[0]} for weight= (--weight)", path)
        values = np.ones(len(rows)) if name is None else _read_column(table[name], name, rows)
        self.total += float(values.sum())
        self._are_counts &= bool((values == np.abs(np.rint(values))).all())
        return values

    def merge(self, other: Weights) -> None:
        self.total += other.total
        self._are_counts &= other._are_counts


def _read_column(column: Any, name: str, rows: NDArray[np.intp]) -> NDArray[np.float64]:
    try:
        values = np.asarray(converted(column[rows], "float64"))
    except CellError as error:
        message = f"{name} {error.cause}; {_COUNT_ROWS_HINT}"
        raise jobs.RowError(int(rows[error.row]), message) from None
    if not (is_finite := np.isfinite(values)).all():
        message = f"{name} is missing or not finite; leave such rows out with where= (--where)"
        raise jobs.RowError(int(rows[is_finite.argmin()]), f"{message}; {_COUNT_ROWS_HINT}")
    return values
