"""A condition on the rows of pairs files, bound to their columns."""

from collections.abc import Iterable, Sequence
from functools import partial

from strandline.errors import ArgumentError
from strandline.pairs._read._columns import Kind
from strandline.pairs._read._sieve import Sieve
from strandline.pairs._read.dtypes import DTypes
from strandline.pairs._read.layout import Layout
from strandline.pairs._read.plan import (
    Plan,
    PlannedColumn,
    copy_name,
    make_plan,
    plan_of,
    planned_copy,
)
from strandline.pairs._read.preamble import Preamble
from strandline.pairs.column_names import CHROMOSOME_TYPES, check_spellings, default_type, resolve
from strandline.pairs.condition_styles import check_chromosome_styles, find_tested_chromosomes
from strandline.pairs.header import Header
from strandline.scan.text.names import Names
from strandline.scan.text.rows import RowSplitter
from strandline.scan.text.strings import decoded
from strandline.table.conditions._evaluate import Evaluator
from strandline.table.conditions.binding import Schema, bind
from strandline.table.conditions.syntax import Condition
from strandline.table.conditions.terms import operands


class Where:
    """Its columns have the types that they would be loaded with, whether they are loaded or not.

    ``labels`` are the categories of ``file_column``.
    """

    def __init__(
        self,
        text: str,
        layout: Layout,
        dtypes: DTypes | None = None,
        file_column: str | None = None,
        labels: Sequence[str] = (),
    ) -> None:
        condition = Condition(text)
        planned = make_plan(layout, [], None, dtypes, file_column).stored
        types = {column.name: column.type_name for column in planned}
        self._inferred = {column.name: column.inferred for column in planned}
        check_spellings(condition, types)
        self.term = bind(condition, Schema(types, partial(resolve, names=types), layout.names))
        self.operands, self.labels = operands(self.term), list(labels)
        self._condition, self._tested_chromosomes = condition, find_tested_chromosomes(self.term)
        self._dictionaries: list[Names] = []  # Of the chromosomes that the sieves have read.
        self._scanned_chromosomes: set[str] = set()
        self._file_column, self.counts_fields = file_column, condition.counts_fields()
        if any(each.name == file_column and each.dtype != "category" for each in self.operands):
            raise ArgumentError(f"{file_column} holds the names of files, which are no numbers")

    def _planned(self, name: str, dtype: str, layout: Layout) -> tuple[PlannedColumn, str | None]:
        """An operand's column, and for categories the name of their group."""
        if name == self._file_column:
            return PlannedColumn(copy_name(name, dtype), 0, Kind.FILE_NAME, "int32"), "file"
        column, group = planned_copy(name, dtype, layout)
        if (inferred := self._inferred.get(name)) and inferred.dtype == dtype:
            column = column._replace(inferred=inferred, exact=True)
        return column, group

    def needs_row_styles(self, header: Header) -> bool:
        """Whether only the rows can show that a tested chromosome is in the wrong style.

        If an index or Parquet's statistics then exclude every row, the rows are read regardless.
        """
        return bool(self._tested_chromosomes) and not header.chromosomes

    def add_scanned_chromosomes(self, names: Iterable[str]) -> None:
        """Record names in rows that were tested without a sieve."""
        self._scanned_chromosomes.update(names)

    def check_header_styles(self, header: Header, preamble: Preamble) -> None:
        """Before any row is tested, reject a name that `header` lists only in the other style."""
        if self._tested_chromosomes and header.chromosomes:
            fields = [preamble.layout.names.index(name) for name in ("chrom1", "chrom2")]
            sampled = (row[each] for row in preamble.sample for each in fields if each < len(row))
            known = {*header.chromosomes, *map(decoded, sampled)}
            check_chromosome_styles(self._condition, self._tested_chromosomes, known)

    def check_row_styles(self, header: Header) -> None:
        """After the last row, do so for the names in the rows, which the header need not list."""
        if self._tested_chromosomes and self._tested_chromosomes.difference(header.chromosomes):
            scanned = (dictionary.tolist(0) for dictionary in self._dictionaries)
            known = self._scanned_chromosomes.union(header.chromosomes, *scanned)
            check_chromosome_styles(self._condition, self._tested_chromosomes, known)

    def plan(self, layout: Layout) -> Plan:
        """A column for each operand, of a layout that has them all."""
        columns, groups = [], dict[str, int]()
        for name, dtype in self.operands:
            column, group = self._planned(name, dtype, layout)
            number = -1 if group is None else groups.setdefault(group, len(groups))
            columns.append(column._replace(group=number))
        return plan_of(columns, groups, {"strand": ["+", "-"], "file": self.labels})

    def sieve(self, plan: Plan, splitter: RowSplitter) -> Sieve:
        """For one thread."""
        names = list(map(Names, plan.seeds))
        if self._tested_chromosomes:
            self._dictionaries += (
                names[column.group]
                for column in plan.columns
                if column.group >= 0 and default_type(column.title) in CHROMOSOME_TYPES
            )
        return Sieve(plan.compiled(), splitter, names, Evaluator(self.term, self.operands))
