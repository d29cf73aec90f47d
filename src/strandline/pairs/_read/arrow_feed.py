"""Puts the rows of a Parquet or Arrow file into the table that the parser fills from text."""

from collections.abc import Generator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ParseError, blaming
from strandline.pairs._read._build import RowBuilder
from strandline.pairs._read._columns import Kind
from strandline.pairs._read.plan import Plan, PlannedColumn
from strandline.pairs._read.preamble import Preamble
from strandline.pairs._read.where import Where
from strandline.pairs.column_names import CHROMOSOME_TYPES, REQUIRED, default_type
from strandline.pairs.fields import refuse_unprintable
from strandline.pairs.metadata import stored_decimals
from strandline.scan.text.names import Names
from strandline.scan.text.strings import encoded
from strandline.streams.pipeline.chunks import Enough
from strandline.streams.workers import in_background
from strandline.table import Categorical, Text
from strandline.table.columns._copying import Copies
from strandline.table.columns.kinds import missing_cells
from strandline.table.columns.moving import run_copies
from strandline.table.conditions.bounds import alternatives, text_values, whole_range
from strandline.table.conditions.masks import passing
from strandline.table.conditions.terms import Operand, Term
from strandline.table.internal import Column, categorical_of, name_codes
from strandline.table.interop.arrow import from_arrow
from strandline.table.interop.casting import CellError, converted
from strandline.table.interop.delimited import joined_cells, with_decimals


class _Batch(NamedTuple):
    stored: Any  # Arrow's. It is not filtered there, as pyarrow cannot do that for every type.
    rows: NDArray[np.int64]  # The number of each that is kept in the file, from 1.
    kept: NDArray[np.bool_] | None = None


def _may_pass(tests: list[Term], extremes: dict[str, tuple[Any, Any]]) -> bool:
    for name, (least, most) in extremes.items():
        if isinstance(least, bytes):
            values = text_values(tests, name)
            if values is not None and not any(least <= encoded(each) <= most for each in values):
                return False
        else:
            low, high = whole_range(tests, name)
            if max(low, least) > min(high, most):
                return False
    return True


def groups_to_read(preamble: Preamble, where: Where | None) -> list[int]:
    """Those whose statistics do not rule out every row."""
    file = preamble.arrow_file
    assert file is not None
    if where is None:
        return list(range(file.groups))
    own = dict(zip(file.schema.names, preamble.layout.names, strict=True))
    named = {operand.name for operand in where.operands}
    wanted, options = [name for name in own if own[name] in named], alternatives(where.term)
    found = []
    for group in range(file.groups):
        extremes = {own[name]: ends for name, ends in file.extremes(group, wanted).items()}
        if any(_may_pass(tests, extremes) for tests in options):
            found.append(group)
    return (
        list(range(file.groups)) if not found and where.needs_row_styles(preamble.header) else found
    )


def _recodings(columns: list[Categorical], names: Names) -> list[NDArray[np.int32]]:
    """For each column, the codes of its categories. Those that no row has may stay unknown.

    As in the parser, names that are new get their codes in the order of their first rows.
    """
    spelled = [Text(column.categories) for column in columns]
    firsts: list[tuple[int, int, str]] = []
    for place, (column, text) in enumerate(zip(columns, spelled, strict=True)):
        if (is_new := name_codes(text, names) < 0).any():
            rows = np.flatnonzero(np.append(is_new, False)[column.codes])
            codes, at = np.unique(column.codes[rows], return_index=True)
            new = map(column.categories.__getitem__, codes.tolist())
            firsts += ((row, place, name) for row, name in zip(rows[at].tolist(), new, strict=True))
    name_codes(Text(name for _, _, name in sorted(firsts)), names, add=True)
    return [name_codes(text, names) for text in spelled]


class ArrowFeed:
    """Reads only the columns that are needed, and only the groups in which a row may pass."""

    def __init__(
        self,
        builder: RowBuilder,
        plan: Plan,
        preamble: Preamble,
        where: Where | None,
        threads: int,
        label: str = "",
        groups: Sequence[int] | None = None,
    ) -> None:
        assert preamble.arrow_file is not None
        self._file, self._layout = preamble.arrow_file, preamble.layout
        self._builder, self._plan, self._where, self._label = builder, plan, where, label
        self._decimals = stored_decimals(self._file.metadata, self._file.schema.names) or {}
        groups = groups_to_read(preamble, where) if groups is None else groups
        self._threads, self._batches = threads, self._read(groups, threads)

    def run(self, enough: Enough = None) -> bool:
        """One batch is added while pyarrow decodes the next."""
        with in_background(self._add, self._threads) as hand_over:
            while not (enough and enough()):
                if (batch := next(self._batches, None)) is None:
                    return False
                hand_over(batch)
        return True

    def close(self, failure: BaseException | None = None) -> None:
        self._batches.close()

    def warn(self) -> None:
        """Nothing is ever skipped."""

    def _read(self, groups: Sequence[int], threads: int) -> Generator[_Batch]:
        file, names = self._file, self._layout.names
        needed = [
            *self._plan.columns,
            *(self._where.plan(self._layout).columns if self._where else ()),
        ]
        fields = {each.field for each in needed if each.kind != Kind.FILE_NAME}
        if any(each.field < 0 and each.kind == Kind.TEXT for each in needed):
            fields = set(range(len(names)))
        # With no column at all, the batches would not say how many rows they have.
        fields = fields - {-1} or {names.index(REQUIRED[1])}
        stored = [file.schema.names[field] for field in sorted(fields)]
        coded = {file.schema.names[each.field] for each in needed if each.kind == Kind.CATEGORY}
        starts = np.cumsum([1, *map(file.rows_of, range(max(groups, default=0)))]).tolist()
        for group, batch in file.batches(groups, stored, sorted(coded), threads):
            rows = np.arange(starts[group], starts[group] + len(batch))
            starts[group] += len(batch)
            yield _Batch(batch, rows)

    def _cells(self, batch: _Batch, field: int, dtype: str) -> Column:
        stored, name = self._file.schema.names[field], self._layout.names[field]
        try:
            column = from_arrow(batch.stored.column(stored))
            column = column if batch.kept is None else column[batch.kept]
            if name in REQUIRED and (missing := missing_cells(column)).any():
                raise CellError(int(missing.argmax()), "may not be missing")
            if name in ("pos1", "pos2") and dtype == "text":  # Not as 1.0, which others misread.
                column = converted(column, "int64")
            if dtype == "text" and stored in self._decimals and isinstance(column, np.ndarray):
                return with_decimals(column, self._decimals[stored])
            return converted(column, dtype)
        except TypeError as error:
            message = f"{name}: {error}; leave it out with columns="
            raise ParseError(message, self._file.name) from None
        except CellError as error:
            raise ParseError(
                f"row {batch.rows[error.row]}: {name} {error.cause}", self._file.name
            ) from None

    def _own_name(self, rows: int) -> Categorical:
        return categorical_of(np.zeros(rows, np.int8), [self._label])

    def _kept(self, batch: _Batch, where: Where) -> _Batch:
        def column_for(operand: Operand) -> Column:
            if operand.name not in self._layout.names:
                return self._own_name(len(batch.rows))
            column = self._cells(batch, self._layout.names.index(operand.name), operand.dtype)
            if isinstance(column, Categorical) and default_type(operand.name) in CHROMOSOME_TYPES:
                where.add_scanned_chromosomes(column.categories)
            return column

        passed = passing(where.term, column_for, len(batch.rows))
        return batch if passed.all() else _Batch(batch.stored, batch.rows[passed], passed)

    def _lines(self, batch: _Batch) -> Text:
        columns = {
            name: self._cells(batch, field, "text") for field, name in enumerate(self._layout.names)
        }
        with blaming(self._file.name):
            refuse_unprintable(columns)
        parts: list[Any] = [part for column in columns.values() for part in (b"\t", column)]
        return joined_cells(parts[1:], ragged=True)

    def _column(self, batch: _Batch, planned: PlannedColumn) -> Column:
        if planned.kind == Kind.FILE_NAME:
            return self._own_name(len(batch.rows))
        if planned.field < 0:
            return self._lines(batch) if planned.kind == Kind.TEXT else batch.rows
        return self._cells(batch, planned.field, planned.type_name)

    def _add(self, batch: _Batch) -> None:
        batch = self._kept(batch, self._where) if self._where else batch
        if not len(batch.rows):
            return
        records, copies, texts, masks = (
            np.empty(len(batch.rows), self._plan.record),
            Copies(),
            {},
            {},
        )
        groups: dict[int, dict[PlannedColumn, Categorical]] = {}
        for index, planned in enumerate(self._plan.columns):
            column: Any = self._column(batch, planned)
            if planned.group >= 0:
                groups.setdefault(planned.group, {})[planned] = column
                continue
            if planned.kind == Kind.TEXT:
                texts[index] = column.data, np.ascontiguousarray(column.offsets)
            else:
                copies.add(np.ma.filled(column, 0), records[planned.name])
            if planned.kind != Kind.REAL and (missing := missing_cells(column)).any():
                masks[index] = np.ascontiguousarray(missing)
        for group, columns in groups.items():
            names = self._builder.names[group]
            recodings = _recodings([*columns.values()], names)
            for (planned, column), recoding in zip(columns.items(), recodings, strict=True):
                if len(names) - 1 > np.iinfo(planned.dtype).max:
                    message = f"{planned.name} has more distinct values than {planned.dtype} codes"
                    message += " allow; give it the dtype 'category'"
                    raise ParseError(message, self._file.name)
                copies.add_codes(column.codes, records[planned.name], len(recoding), recoding)
        run_copies(copies, 1)
        packed = records.view(np.uint8) if records.itemsize else np.empty(0, np.uint8)
        self._builder.add(packed, texts, masks, len(batch.rows))
