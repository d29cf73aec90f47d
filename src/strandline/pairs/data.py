"""The table of contacts, as the operations on it know it. `Pairs` adds those as methods."""

from collections import deque
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any, Self

from strandline.pairs.column_names import (
    CHROMOSOME_TYPES,
    CODE_TYPES,
    REQUIRED,
    canonical,
    check_spellings,
    default_type,
    resolve,
)
from strandline.pairs.genomes import require_one_genome
from strandline.pairs.header import Header
from strandline.table import Categorical, Table, Text
from strandline.table.columns.rows import Rows
from strandline.table.internal import Column, categorical_of, codes_in, shareable

if TYPE_CHECKING:
    from strandline.table.conditions.syntax import Condition

SIDES = ("chrom1", "chrom2")


class PairsData(Table):
    """Contacts and their header. The two sides share one list of categories."""

    header: Header
    _has_references = False
    _reordered = False  # The rows are no longer in the order of their file.

    def __init__(self, data: Any, header: Header | None = None) -> None:
        self.header = header or (data.header if isinstance(data, PairsData) else Header())
        super().__init__(data)

    def _prepare(self, given: dict[str, Any]) -> dict[str, Column]:
        named: dict[str, Any] = {}
        for name, values in given.items():
            if canonical(name) in REQUIRED and canonical(name) not in (*given, *named):
                name = canonical(name)
            named[name] = values
        return super()._prepare(named)

    def _typed(self, columns: dict[str, Column], new: Collection[str]) -> dict[str, Column]:
        for name in new:
            if name in SIDES or (
                isinstance(columns[name], Text) and default_type(name) in CODE_TYPES
            ):
                columns[name] = Categorical.from_values(columns[name])
        if not any(name in new for name in SIDES):
            return columns
        sides = {
            name: column
            for name, column in columns.items()
            if name in SIDES and isinstance(column, Categorical)
        }
        shared = self._shared_names([side.categories for side in sides.values()])
        for name, side in sides.items():
            columns[name] = categorical_of(
                codes_in(side, shared).astype("int32", copy=False), shared
            )
        return columns

    def _shared_names(self, lists: list[list[str]]) -> list[str]:
        """The header's names, then the others. A reader's chunks have such a list already."""
        listed = self.header.chromosomes
        if lists and lists[0] is lists[-1] and lists[0][: len(listed)] == listed:
            return lists[0]
        return shareable(dict.fromkeys([*listed, *(name for each in lists for name in each)]))

    def _resolve(self, name: str) -> str:
        return name if self._has(name) else resolve(name, self._order)

    def _check_condition(self, condition: Condition) -> None:
        from strandline.pairs.condition_styles import (
            check_chromosome_styles,
            find_tested_chromosomes,
        )
        from strandline.table.conditions.binding import Schema, bind

        check_spellings(condition, self._order)
        term = bind(condition, Schema(self.dtypes, self._resolve, self._order))
        if (tested := find_tested_chromosomes(term)) and tested.difference(self.header.chromosomes):
            known = set(self.header.chromosomes)
            for name in self._order:
                if default_type(name) in CHROMOSOME_TYPES and isinstance(
                    self[name], (Categorical, Text)
                ):
                    known.update(Categorical.from_values(self[name]).categories)
            check_chromosome_styles(condition, tested, known)

    def _check_parts(self, parts: Sequence[Table]) -> None:
        deque(require_one_genome(parts), 0)

    def _take(self, rows: Rows) -> Self:
        table = super()._take(rows)
        if not isinstance(rows, slice) and rows.dtype != bool and (rows[1:] < rows[:-1]).any():
            table._reordered = True
        return table


def is_reordered(table: Table) -> bool:
    """Whether its rows were picked in another order than that of their file."""
    return isinstance(table, PairsData) and table._reordered
