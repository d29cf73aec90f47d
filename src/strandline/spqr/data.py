"""The tables on which every operation stands, and access to what their holder keeps private."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError, Tally
from strandline.scan.text.names import Names
from strandline.spqr import extras, tables
from strandline.table import Categorical, Table, Text
from strandline.table.bundle import Bundle, cached
from strandline.table.columns.rows import one_row
from strandline.table.internal import name_codes
from strandline.table.protected import ProtectedTable, Protection

VERSIONS = ("v0.1", "v0.3", "v0.4")
URL = "https://github.com/sebschmi/SPQR-tree-file-format"
_EDIT_HINT = (
    "the tables of a decomposition refer to each other by row, so build a new one from edited "
    "copies, with Spqr(nodes=..., edges=..., ...)"
)
# Names can be assigned as a whole column, which invalidates the cached dictionaries.
_PROTECTIONS = {
    name: Protection(frozenset(columns) - {"name"}, frozenset({"name"}), _EDIT_HINT)
    for name, columns in tables.COLUMNS.items()
    if name != "header"
}


class Origin(NamedTuple):
    """How a file said what the tables hold, for writing and validating."""

    spellings: extras.Spellings
    early_uses: Tally  # Of names before their declaration.
    edges_name_their_block: bool  # As the E lines of v0.1 do.
    free_text: extras.FreeText | None = None


class SpqrData(Bundle):
    """`Spqr` without its operations. That class describes the tables."""

    _TABLES = tuple(tables.COLUMNS)

    components: Table
    nodes: Table
    blocks: Table
    cut_nodes: Table
    tree_nodes: Table
    tree_edges: Table
    edges: Table
    header: Table

    def __init__(
        self,
        *,
        nodes: Any,
        edges: Any = None,
        blocks: Any = None,
        cut_nodes: Any = None,
        tree_nodes: Any = None,
        tree_edges: Any = None,
        components: Any = None,
        header: dict[str, Any] | None = None,
    ) -> None:
        given = {
            "components": components,
            "nodes": nodes,
            "blocks": blocks,
            "cut_nodes": cut_nodes,
            "tree_nodes": tree_nodes,
            "tree_edges": tree_edges,
            "edges": edges,
        }
        cells = {"version": VERSIONS[-1], "url": URL, **(header or {})}
        completed = tables.complete(given) | {
            "header": Table({key: [cell] for key, cell in cells.items()})
        }
        others = Table(
            {"table": Categorical([], extras.OTHER_ITEM_TABLES), "row": [], "item": Text()}
        )
        self._fill(completed, others, Origin({}, Tally(), cells["version"] == "v0.1"))

    def _fill(self, all_tables: dict[str, Table], other_items: Table, origin: Origin) -> None:
        vars(self).update(all_tables)
        for name, protection in _PROTECTIONS.items():
            vars(self)[name] = ProtectedTable(all_tables[name], protection)
        self.other_items, self._origin = other_items, origin

    def __setattr__(self, name: str, value: Any) -> None:
        """A table can be replaced only by one that has the same standard columns."""
        if name in _PROTECTIONS:
            columns = list(tables.COLUMNS[name])
            if not (
                isinstance(value, Table)
                and all(column in value for column in columns)
                and value[columns].equals(self.tables[name][columns])
            ):
                raise ArgumentError(f"the rows of {name} are read-only; {_EDIT_HINT}")
            value = ProtectedTable(value, _PROTECTIONS[name])
        super().__setattr__(name, value)

    @property
    @cached
    def _dictionaries(self) -> dict[str, Names]:
        return {}

    @property
    def version(self) -> str:
        """The version of the format as the header gives it, such as ``"v0.4"``."""
        return str(self.header["version"][0])


def assembled[Data: SpqrData](
    kind: type[Data], all_tables: dict[str, Table], other_items: Table, origin: Origin
) -> Data:
    """A decomposition of tables that need no checks."""
    return kind._assemble(all_tables, other_items, origin)


def origin_of(data: SpqrData) -> Origin:
    return data._origin


def table_named(data: SpqrData, name: str) -> Table:
    """One that a user names."""
    return data._table(name)


def check_references(data: SpqrData) -> None:
    """Kernels index with the references, and numpy lets a user make an array writeable again."""
    tables.check_references(data.tables, {name: len(table) for name, table in data.tables.items()})


def dictionary_of(data: SpqrData, table: str) -> Names:
    """A table's names, with their rows as codes. It is built on first use, and kept."""
    if table not in tables.NAMED:
        raise ArgumentError(f"the tables with names are {', '.join(tables.NAMED)}; got {table!r}")
    if table not in data._dictionaries:
        names = Names()
        codes = name_codes(data.tables[table]["name"], names, add=True)
        if len(names) < len(codes):
            raise ArgumentError(f"names of {table} repeat, so they cannot be looked up")
        data._dictionaries[table] = names
    return data._dictionaries[table]


def rows_named(
    data: SpqrData, table: str, names: Iterable[str], error: type[Exception] = KeyError
) -> NDArray[np.int32]:
    """Raises ``error`` for a name that no row has."""
    wanted = names if isinstance(names, Text) else Text(names)
    rows = name_codes(wanted, dictionary_of(data, table))
    if (rows < 0).any():
        raise error(f"no {tables.noun(table)} is called {wanted[int(rows.argmin())]!r}")
    return rows


def row_for(data: SpqrData, table: str, key: int | str) -> int:
    """The row that a user gives by its number or its name."""
    if isinstance(key, str):
        return int(rows_named(data, table, [key])[0])
    return one_row(key, len(data.tables[table]))


def check_version(version: str) -> None:
    if version not in VERSIONS:
        raise ArgumentError(f"version must be one of {', '.join(VERSIONS)}, got {version!r}")
