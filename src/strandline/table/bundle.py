"""What the results that hold several tables share."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Self

from strandline.errors import ArgumentError
from strandline.streams.output.destination import Destination
from strandline.streams.workers import parallel_map
from strandline.table.interop.files import write_tabular
from strandline.table.table import Table


class Bundle:
    """A subclass lists the attributes that are its tables, and sets everything in ``_fill``."""

    _TABLES: tuple[str, ...]
    _fill: Any

    @classmethod
    def _assemble(cls, *parts: Any) -> Self:
        """From parts that need no checks."""
        data = cls.__new__(cls)
        data._fill(*parts)
        return data

    def __setattr__(self, name: str, value: object) -> None:
        """When a table is replaced, the columns that the previous one lacks count as added."""
        if isinstance(previous := vars(self).get(name), Table) and isinstance(value, Table):
            value._added = frozenset(value) - (frozenset(previous) - previous._added)
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_cache"}

    @property
    def tables(self) -> dict[str, Table]:
        """The tables, as a dict by their names."""
        return {name: getattr(self, name) for name in self._TABLES}

    @property
    def nbytes(self) -> int:
        """The memory that the tables take, in bytes."""
        return sum(each.nbytes for each in vars(self).values() if isinstance(each, Table))

    def _table(self, name: str, others: tuple[str, ...] = ()) -> Table:
        """One that a user names."""
        if name not in (known := (*self._TABLES, *others)):
            raise ArgumentError(f"the tables are {', '.join(known)}; got {name!r}")
        table: Table = getattr(self, name)
        return table


def cached[SomeBundle: Bundle, Result](
    work_out: Callable[[SomeBundle], Result],
) -> Callable[[SomeBundle], Result]:
    """The data keeps the result, until a column of one of its tables is set. No pickle has it."""

    @functools.wraps(work_out)
    def look_up(data: SomeBundle) -> Result:
        state = [(table, table._edits) for table in data.tables.values()]
        known, results = vars(data).get("_cache", (None, {}))
        if known != state:
            _, results = vars(data)["_cache"] = state, {}
        if work_out not in results:
            results[work_out] = work_out(data)
        result: Result = results[work_out]
        return result

    return look_up


def reject_added_columns(tables: Mapping[str, Table], alternative: str = "") -> None:
    """Raise if a user added columns to these tables, for a writer whose format cannot store them.

    ``alternative`` names the format's own way to store such values, if it has one.
    """
    added = [(key, name) for key, table in tables.items() for name in table if name in table._added]
    if added:
        names = ", ".join(f"{name!r} of {key}" for key, name in added)
        table = f"data.tables[{added[0][0]!r}]"
        raise ArgumentError(
            f"this format cannot store the added columns {names}; "
            + (f"{alternative}, or " if alternative else "")
            + f"save them with {table}.write('table.parquet') and remove them with "
            f"del {table}[{added[0][1]!r}]"
        )


def write_table(table: Table, destination: Destination, package: str, /, **facts: str) -> None:
    """One table as Parquet or Arrow, with its origin as metadata."""
    metadata = {f"strandline.{package}.{key}": value.encode() for key, value in facts.items()}
    write_tabular([table], destination, metadata=metadata)


def tables_of(columns: dict[str, dict[str, Any]], threads: int) -> dict[str, Table]:
    """Packs each table's columns, and takes them out of ``columns`` so that they are freed."""
    names = list(columns)
    large = any(len(each) > 1 << 16 for own in columns.values() for each in own.values())
    packed = parallel_map(lambda name: Table(columns.pop(name)), names, threads if large else 1)
    return dict(zip(names, packed, strict=True))
