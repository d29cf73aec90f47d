"""The one kind of table that every reader returns.

What goes beyond choosing rows and columns is imported on use, so that loading a file does not wait
for it.
"""

import copy
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self, cast, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from strandline.arguments import column_names, name_mapping, whole_number
from strandline.errors import ArgumentError
from strandline.table.class_methods import joining_classmethod
from strandline.table.columns._copying import Copies
from strandline.table.columns.categorical import Categorical
from strandline.table.columns.kinds import Column, concatenated, have_same_cells, type_name
from strandline.table.columns.moving import run_copies
from strandline.table.columns.numeric import NullableColumn, NumericColumn, scatter_numbers
from strandline.table.columns.ragged import Lists, Text, picked_columns
from strandline.table.columns.records import Records
from strandline.table.columns.references import (
    PartialRows,
    find_partial_rows,
    is_no_row,
    mark_no_row,
)
from strandline.table.columns.rows import Rows, one_row, rows_or_mask
from strandline.table.interop.arrow_export import to_arrow
from strandline.table.interop.foreign import as_column, named_columns
from strandline.table.interop.pandas import to_pandas
from strandline.table.interop.polars import to_polars
from strandline.table.joining import joined, require_same_columns

if TYPE_CHECKING:
    import pandas
    import polars

    from strandline.streams.output.destination import Destination
    from strandline.table.columns.static_types import AnyColumn, Selection
    from strandline.table.conditions.syntax import Condition


class Table:
    """Named columns of equal length.

    ``table["name"]`` is a column: a numpy array, a `Categorical`, a `Text` or a `Lists`. Whole
    numbers with a missing cell are a masked array, and a missing real is NaN. ``table[3]`` is a
    row, as a dict. ``table[["a", "b"]]``, ``table[10:20]``, ``table[mask]`` and
    ``table[row_numbers]`` are tables of the same kind. A slice without a step is a view, and other
    choices of rows are copies. ``len(table)`` counts the rows, and iteration gives the columns'
    names.

    In row numbers that are taken from a table, -1 refers to no row: a table or a column that they
    index has missing values there. A comparison with a missing integer is false, and
    ``np.asarray`` gives NaN for it.

    ``table["name"] = values`` replaces a column or adds one, and ``del table["name"]`` removes an
    added one. No method changes the table.

    Parameters
    ----------
    data : mapping of columns, structured array, pandas or polars frame, Arrow table or Table
        In a list of values, None is a missing cell.

    Attributes
    ----------
    records : structured array
        Every fixed-width column, packed, with categories as codes. It leaves out text and lists,
        the names that the codes stand for, and which integers are missing: those are 0 here. So
        sorting it or assigning whole records is an error. Use `sort_by`, and `to_numpy` for an
        array of whole rows.

    Raises
    ------
    ValueError
        If the columns differ in length.

    Examples
    --------
    >>> import strandline
    >>> table = strandline.Table({"name": ["a", "b", "c"], "size": [5, None, 7]})
    >>> table[table["size"] > 5]["name"].tolist()
    ['c']
    >>> table["twice"] = 2 * table["size"]
    >>> table[0]
    {'name': 'a', 'size': 5, 'twice': 10}
    """

    records: NDArray[np.void]  # Always a `Records`.
    _has_references = True  # False if no row is referred to. Numbers are then plain arrays.
    _edits = 0  # How often a column has been set, for those who keep what they work out from it.
    _added: frozenset[str] = frozenset()  # Columns that were set, and not there before.

    def __init__(self, data: Any) -> None:
        given = data._columns() if isinstance(data, Table) else named_columns(data)
        self._fill(self._prepare(given))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A deep copy of ``records`` owns its data, and `Records` protects only views."""
        vars(self).update(state)
        if self.records.flags.owndata:
            self.records = self.records.view(Records)

    def _prepare(self, given: dict[str, Any]) -> dict[str, Column]:
        """Columns under the names that this kind of table wants."""
        return self._typed({name: as_column(values) for name, values in given.items()}, given)

    def _typed(self, columns: dict[str, Column], new: Collection[str]) -> dict[str, Column]:
        """With the ``new`` ones in the types that this kind of table wants."""
        return columns

    def _fill(
        self, columns: Mapping[str, Column], length: int = 0, threads: int | None = 1
    ) -> None:
        lengths = {name: len(column) for name, column in columns.items()}
        if len(set(lengths.values())) > 1:
            raise ArgumentError(f"columns must have the same length, found {lengths}")
        fixed: dict[str, NDArray[Any]] = {}
        self._order = list(columns)
        self._variable: dict[str, Text | Lists] = {}
        self._categories: dict[str, list[str]] = {}
        self._missing: dict[str, NDArray[np.bool_]] = {}
        for name, column in columns.items():
            if isinstance(column, Categorical):
                fixed[name], self._categories[name] = column.codes, column.categories
            elif isinstance(column, (Text, Lists)):
                self._variable[name] = column
            else:
                fixed[name] = column
                if isinstance(column, np.ma.MaskedArray):
                    fixed[name] = column.data
                    self._missing[name] = np.array(np.ma.getmaskarray(column))
        record = [(name, values.dtype) for name, values in fixed.items()]
        self.records = np.empty(max(lengths.values(), default=length), record).view(Records)
        copies = Copies()
        for name, values in fixed.items():
            copies.add(values, self.records[name])
        run_copies(copies, threads)

    @classmethod
    def _assemble(
        cls,
        order: Sequence[str],
        records: NDArray[np.void],
        variable: Mapping[str, Text | Lists],
        categories: Mapping[str, list[str]],
        missing: Mapping[str, NDArray[np.bool_]],
    ) -> Self:
        """A table over what a kernel filled, with no copy and no check."""
        table = cls.__new__(cls)
        table._order, table._variable = list(order), dict(variable)
        table.records = records.view(Records)
        table._categories = dict(categories)
        table._missing = {name: mask for name, mask in missing.items() if mask.any()}
        return table

    @joining_classmethod
    def concat(cls, tables: Iterable[Self]) -> Self:
        """Join the rows of several tables, end to end.

        This is a class method: write ``Table.concat([a, b])``. ``a.concat([b])`` is an error.

        Parameters
        ----------
        tables : iterable of Table
            They must have the same columns, of the same types, in any order.

        Returns
        -------
        Table
            Of the same kind as the first, with its order of columns and its header.

        Raises
        ------
        ValueError
            If there is no table, the columns or their types differ, or the method is called on a
            table that is not in ``tables``.

        Examples
        --------
        >>> import strandline
        >>> lanes = [strandline.read_pairs(strandline.example(n)) for n in ("lane1", "lane2")]
        >>> len(strandline.Pairs.concat(lanes))
        200000
        """
        parts = list(tables)
        if odd := [type(part).__name__ for part in parts if not isinstance(part, Table)]:
            raise TypeError(
                f"concat takes a list of tables, such as [a, b]; found a {odd[0]} in it"
            )
        if not parts:
            raise ArgumentError("concat needs one or more tables")
        table, types = copy.copy(parts[0]), parts[0].dtypes
        for number, part in enumerate(parts[1:], 1):
            require_same_columns(types, part.dtypes, number)
        table._check_parts(parts)
        if len(parts) == 1:
            return table.drop([])
        if whole := joined(parts, table._prepare):
            vars(table).update(vars(table._assemble(*whole)))
        else:
            columns = {name: concatenated([part[name] for part in parts]) for name in table}
            table._fill(table._prepare(columns), sum(map(len, parts)), None)
        return table

    def _check_parts(self, parts: Sequence[Table]) -> None:
        """For a subclass to reject tables that are incompatible."""

    @property
    def columns(self) -> list[str]:
        """The names of the columns, as a list in their order."""
        return list(self._order)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return len(self), len(self._order)

    @property
    def dtypes(self) -> dict[str, str]:
        """A dict of the columns' types, such as ``int64``, ``category`` or ``list[text]``."""
        return {name: type_name(self[name]) for name in self._order}

    @property
    def nbytes(self) -> int:
        """The bytes that the rows take. A slice counts its own rows, yet keeps the whole alive."""
        parts = [*self._variable.values(), *self._missing.values()]
        return self.records.nbytes + sum(part.nbytes for part in parts)

    def __len__(self) -> int:
        return len(self.records)

    def __iter__(self) -> Iterator[str]:
        return iter(self._order)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and (self._has(name) or self._has(self._resolve(name)))

    def _has(self, name: str) -> bool:
        """Without a search through the names, of which there may be thousands."""
        return name in self._variable or name in (self.records.dtype.fields or ())

    def _resolve(self, name: str) -> str:
        return name

    def _known(self, name: str) -> str:
        """The table's own spelling."""
        if not self._has(name) and not self._has(name := self._resolve(name)):
            raise KeyError(f"no column {name!r}; the table has {', '.join(self._order)}")
        return name

    def _column(self, name: str) -> Column:
        if (name := self._known(name)) in self._variable:
            return self._variable[name]
        values = self.records[name]
        if name in self._categories:
            return Categorical._wrap(values, self._categories[name], is_of_table=True)
        return np.ma.MaskedArray(values, self._missing[name]) if name in self._missing else values

    def _get_public_column(self, name: str) -> Any:
        column = self._column(name)
        if isinstance(column, np.ma.MaskedArray):
            return NullableColumn(column)
        if self._has_references and isinstance(column, np.ndarray):
            return column.view(NumericColumn)
        return column

    def _columns(self) -> dict[str, Column]:
        return {name: self._column(name) for name in self._order}

    def _with(self, columns: Mapping[str, Column]) -> Self:
        """A table of the same kind, with copies of these columns. Text and lists are shared."""
        table = copy.copy(self)
        table._fill(columns, len(self), None)
        return table

    def _take(self, rows: Rows) -> Self:
        if isinstance(rows, slice):
            records = self.records[rows]
            variable = {name: column._take(rows) for name, column in self._variable.items()}
            missing = {name: mask[rows] for name, mask in self._missing.items()}
        else:
            fixed, ragged = [self.records, *self._missing.values()], [*self._variable.values()]
            (records, *masks), ragged = picked_columns(rows, fixed, ragged, None)
            variable = dict(zip(self._variable, ragged, strict=True))
            missing = dict(zip(self._missing, masks, strict=True))
        table = self._assemble(self._order, records, variable, self._categories, missing)
        vars(table).update(vars(self) | vars(table))
        return table

    def _take_partial_rows(self, partial: PartialRows) -> Self:
        """Every cell is missing in the rows for which the index refers to no row."""
        table = self[partial.rows]
        columns = {
            name: scatter_numbers(cells, partial.positions, partial.length)
            if isinstance(cells, np.ndarray)
            else cells._spread(partial.positions, partial.length)
            for name, cells in table._columns().items()
        }
        table._fill(columns, partial.length)
        return table

    @overload
    def __getitem__(self, key: str) -> AnyColumn: ...
    @overload
    def __getitem__(self, key: int | np.integer[Any]) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, key: Selection) -> Self: ...
    def __getitem__(self, key: object) -> Any:
        if isinstance(key, str):
            return self._get_public_column(key)
        if is_no_row(key):
            return self[np.ma.masked_all(1, np.intp)][0]
        if partial := find_partial_rows(key):
            return self._take_partial_rows(partial)
        if isinstance(key, (int, np.integer)):
            row = one_row(key, len(self))
            cells = (self._column(name)[row : row + 1].tolist()[0] for name in self._order)
            return dict(zip(self._order, map(mark_no_row, cells), strict=True))
        if isinstance(key, (list, tuple)) and key and all(isinstance(name, str) for name in key):
            return self._with({self._known(name): self._column(name) for name in key})
        return self._take(rows_or_mask(key, len(self)))

    def __setitem__(self, name: str, values: Any) -> None:
        """Replace a column or add one, from as many values as there are rows, or from one.

        The table gets new arrays, so other tables and the columns taken before stay as they were.
        """
        from strandline.table.interop.assigning import assigned, is_same_view

        if not isinstance(name, str) or not name:
            raise TypeError(
                "only a whole column can be set, as in t['name'] = values; "
                "for some of its numbers, write t['name'][rows] = values"
            )
        name, columns = self._resolve(name), self._columns()
        if name not in columns or not is_same_view(values, columns[name]):
            length = len(self) if columns or len(self) else None
            columns[name] = assigned(name, values, columns.get(name), length)
            added = self._added if self._has(name) else self._added | {name}
            vars(self).update(vars(self._with(self._typed(columns, [name]))), _added=added)
        self._edits += 1

    def __delitem__(self, name: str) -> None:
        """Remove a column that was added by assignment."""
        if (name := self._known(name)) not in self._added:
            raise TypeError(f"del removes only a column that was added; write t = t.drop({name!r})")
        vars(self).update(vars(self.drop(name)), _added=self._added - {name})
        self._edits += 1

    def head(self, n: int = 5) -> Self:
        """Copy the first rows.

        Parameters
        ----------
        n : int, default 5
            How many. A negative number gives all but so many last rows.

        Returns
        -------
        Table
            Of the same kind.
        """
        return self._take(np.arange(*slice(whole_number("n", n)).indices(len(self))))

    def drop(self, names: str | Iterable[str]) -> Self:
        """Make a table without some columns.

        Parameters
        ----------
        names : str or list of str
            The columns to leave out.

        Returns
        -------
        Table
            Of the same kind.

        Raises
        ------
        KeyError
            If there is no such column.
        """
        gone = set(map(self._known, column_names("names", names)))
        return self._with({name: self._column(name) for name in self if name not in gone})

    def rename(self, mapping: Mapping[str, str]) -> Self:
        """Make a table with other names for some columns.

        Parameters
        ----------
        mapping : dict
            Such as ``{"old": "new"}``.

        Returns
        -------
        Table
            Of the same kind.

        Raises
        ------
        KeyError
            If there is no such column.
        ValueError
            If a name is empty, or two columns would have the same one.
        """
        new = {self._known(old): name for old, name in name_mapping("mapping", mapping).items()}
        names = [new.get(name, name) for name in self._order]
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise ArgumentError(f"mapping would give two columns the name {repeated[0]!r}")
        columns = dict(zip(names, self._columns().values(), strict=True))
        table = self._with(self._typed(columns, new.values()))
        table._added = frozenset(new.get(name, name) for name in self._added)
        return table

    def sort_by(
        self, names: str | Iterable[str], *, descending: bool | Sequence[bool] = False
    ) -> Self:
        """Copy the rows in the order of one column or of several.

        Ties keep the order that they had, and missing cells come last. Names and text go by their
        bytes, so ``chr10`` comes before ``chr2``.

        Parameters
        ----------
        names : str or list of str
            The columns to sort by. Each later one decides the ties of those before it.
        descending : bool or list of bool, default False
            Put the largest first. A list has one entry for each column.

        Returns
        -------
        Table
            Of the same kind.

        Raises
        ------
        KeyError
            If there is no such column.
        ValueError
            For a column of lists.

        Examples
        --------
        >>> import strandline
        >>> table = strandline.Table({"name": ["a", "b", "c"], "size": [5, None, 7]})
        >>> table.sort_by("size", descending=True)["name"].tolist()
        ['c', 'a', 'b']
        """
        from strandline.table.columns.sorting import sorted_rows

        keys = [(name, self._column(name)) for name in column_names("names", names)]
        return self._take(sorted_rows(keys, descending).astype(np.intp))

    def equals(self, other: object) -> bool:
        """Tell whether another table has the same columns, in the same order, types and cells.

        Missing cells equal each other here, and categories go by name. A header does not count.

        Parameters
        ----------
        other : object
            Anything but a table gives False.

        Returns
        -------
        bool
        """
        return (
            isinstance(other, Table)
            and len(self) == len(other)
            and list(self.dtypes.items()) == list(other.dtypes.items())
            and all(have_same_cells(self._column(name), other._column(name)) for name in self)
        )

    def filter(self, condition: str | NDArray[np.bool_]) -> Self:
        """Copy the rows that pass a condition, or those that a mask selects.

        Parameters
        ----------
        condition : str or array of bool
            An expression in Python's syntax on the columns, such as ``"size > 5 and name != 'a'"``.
            It is parsed, and never run as code. In it every comparison with a missing cell is
            false, ``!=`` too. A mask has one entry for each row.

        Returns
        -------
        Table
            Of the same kind.

        Raises
        ------
        ValueError
            If the condition cannot be parsed, names no column of the table, or compares text with
            a number.
        IndexError
            For a mask of another length.

        Examples
        --------
        >>> import strandline
        >>> contacts = strandline.read_pairs(strandline.example("pairs"))
        >>> len(contacts.filter("chrom1 == chrom2 and mapq1 >= 30 and mapq2 >= 30"))
        143102
        """
        from strandline.table.conditions.masks import mask_of
        from strandline.table.conditions.syntax import Condition

        if str(getattr(condition, "dtype", "")).lower() in ("bool", "boolean"):
            return self._take(rows_or_mask(condition, len(self)))
        parsed = Condition(cast(str, condition))
        self._check_condition(parsed)
        return self._take(mask_of(self, parsed, self._resolve))

    def _check_condition(self, condition: Condition) -> None:
        """For a kind of table to refuse what its own names make a likely slip."""

    def to_numpy(self) -> NDArray[np.void]:
        """Copy all columns into one structured array, with names in place of codes.

        Returns
        -------
        numpy.ndarray
            Names and text are fixed-width strings. Whole numbers with a missing cell become reals,
            with NaN there. A field holds Python objects, with None for a missing cell, for lists,
            for names or text with a missing cell or one of over 256 bytes, and for whole numbers
            that a real would round.

        Examples
        --------
        >>> import strandline
        >>> strandline.Table({"name": ["a", "b"], "size": [5, None]}).to_numpy().tolist()
        [('a', 5.0), ('b', nan)]
        """
        from strandline.table.interop.structured import to_numpy

        return to_numpy(self._columns(), len(self))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        """Without this, numpy and pandas would take the table for a list of its names."""
        raise TypeError(
            "a table is no array: call its to_numpy() for a structured array, or its to_pandas() "
            "for a data frame"
        )

    def to_arrow(self) -> Any:
        """Convert to an Arrow table. This needs pyarrow.

        Returns
        -------
        pyarrow.Table
            Categories become dictionaries, and every missing cell is null, NaN too. Text and lists
            are shared and not copied. Text that is not UTF-8 becomes binary.
        """
        return to_arrow(self._columns())

    def to_pandas(self) -> "pandas.DataFrame":
        """Convert to a pandas data frame. This needs pandas.

        Returns
        -------
        pandas.DataFrame
            Categories become categoricals in the same order, and whole numbers with a missing cell
            become nullable integers.
        """
        frame: pandas.DataFrame = to_pandas(self._columns(), len(self))
        return frame

    def to_polars(self) -> "polars.DataFrame":
        """Convert to a polars data frame. This needs polars and pyarrow.

        Returns
        -------
        polars.DataFrame
            Categories become ``polars.Categorical``, and every missing cell is null, NaN too.
        """
        frame: polars.DataFrame = to_polars(self._columns(), len(self))
        return frame

    def write(self, destination: "Destination", *, threads: int | None = None) -> None:
        """Write the table in the format that the name asks for.

        Parameters
        ----------
        destination : path, ``"-"`` or binary file
            The name may end in ``.tsv``, ``.csv``, ``.parquet`` or ``.arrow``; the last two need
            pyarrow. A table that begins with ``chrom``, ``start`` and ``end`` may also be ``.bed``,
            or with one more column ``.bedgraph``. Without a known suffix it is TSV, with a row of
            column names. A further suffix such as ``.gz`` compresses text.
        threads : int, optional
            As in `~strandline.pairs.read_pairs`.

        Raises
        ------
        ValueError
            If the name means a format that this table cannot be written in.
        """
        from strandline.table.interop.files import formats_for, write_tabular

        write_tabular([self], destination, threads, offered=formats_for(self._order))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def _ipython_key_completions_(self) -> list[str]:
        return self.columns

    def __repr__(self) -> str:
        from strandline.table.interop.preview import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from strandline.table.interop.preview import as_html

        return as_html(self)
