"""A table with read-only columns, for results whose tables refer to each other's rows."""

import copy
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.table.columns.categorical import Categorical
from strandline.table.columns.kinds import Column
from strandline.table.columns.ragged import Lists, Text
from strandline.table.columns.rows import Rows
from strandline.table.table import Table


class Protection(NamedTuple):
    """Which edits a `ProtectedTable` refuses."""

    structural_columns: frozenset[str]  # Neither their cells nor the columns can be assigned.
    cached_columns: frozenset[str]  # Their cells cannot be assigned, since no cache would notice.
    hint: str  # It ends the error message.


def _make_read_only(column: Any) -> Any:
    """Return a view of `column` whose arrays are not writeable."""
    if isinstance(column, (Text, Lists)):
        arrays = column._values, column.offsets, column._missing
        return column._wrap(*map(_make_read_only, arrays))
    if isinstance(column, Categorical):
        return Categorical._wrap(_make_read_only(column.codes), column.categories, is_of_table=True)
    if isinstance(column, np.ma.MaskedArray):
        masked_view = column.view()
        masked_view.flags.writeable = False
        vars(masked_view)["_mask"] = _make_read_only(np.ma.getmaskarray(column))
        return masked_view
    if column is None:
        return None
    view: NDArray[Any] = column.view()
    view.flags.writeable = False
    return view


class ProtectedTable(Table):
    """Shares the arrays of `table`. Its ``records``, and its text and list columns, are read-only.

    Every table that is derived from it is a plain `Table`. A slice is a read-only view.
    """

    def __init__(self, table: Table, protection: Protection) -> None:
        source = table._source if isinstance(table, ProtectedTable) else table
        self._source: Table = (
            copy.copy(source) if source.records.flags.writeable else source.drop([])
        )
        self._protection = protection
        self._update_views()

    def _update_views(self) -> None:
        source = self._source
        vars(self).update(
            vars(source),
            records=_make_read_only(source.records),
            _variable={name: _make_read_only(each) for name, each in source._variable.items()},
            _missing={name: _make_read_only(each) for name, each in source._missing.items()},
        )

    def __setattr__(self, name: str, value: object) -> None:
        if name == "records":
            raise AttributeError(f"records is read-only; {self._protection.hint}")
        super().__setattr__(name, value)

    def __copy__(self) -> Table:
        table = Table.__new__(Table)
        vars(table).update({name: vars(self)[name] for name in vars(self._source)})
        return table

    def __reduce__(self) -> tuple[Any, ...]:
        return ProtectedTable, (self._source, self._protection)

    def _column(self, name: str) -> Column:
        column, (structural, cached, _) = self._source._column(name), self._protection
        is_read_only = name in structural or name in cached or name in self._variable
        return _make_read_only(column) if is_read_only else column

    def _take(self, rows: Rows) -> Any:
        return (copy.copy(self) if isinstance(rows, slice) else self._source)._take(rows)

    def __setitem__(self, name: str, values: Any) -> None:
        if isinstance(name, str) and name in self._protection.structural_columns:
            raise ArgumentError(f"the column {name!r} is read-only; {self._protection.hint}")
        self._source[name] = values
        self._update_views()

    def __delitem__(self, name: str) -> None:
        del self._source[name]
        self._update_views()

    def __repr__(self) -> str:
        return repr(copy.copy(self))

    def _repr_html_(self) -> str:
        return copy.copy(self)._repr_html_()
