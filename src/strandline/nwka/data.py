"""The tables of trees, on which every operation stands."""

import enum
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.table import Table, Text
from strandline.table.bundle import Bundle, cached
from strandline.table.internal import with_columns
from strandline.table.protected import ProtectedTable, Protection

NODE_COLUMNS = ("tree", "parent", "name", "length", "support", "is_leaf")
TREE_COLUMNS = ("name", "number", "root", "nodes", "leaves", "rooted", "weight", "comments")
_EDIT_HINT = "to change the structure, edit a copy, Table(data.nodes), and pass it to Nwka()"
# For each table: its standard columns, and those of them that are read-only.
_SCHEMAS = {
    "nodes": (NODE_COLUMNS, ("tree", "parent", "is_leaf")),
    "trees": (TREE_COLUMNS, ("root", "nodes", "leaves")),
    "attributes": (("node", "key", "value"), ("node",)),
    "tree_attributes": (("tree", "key", "value"), ("tree",)),
}


class Marks(enum.IntEnum):
    """Bits that say how a node's attribute was written, so that FigTree gets it back so."""

    EXCLAIMED = 1  # Its key had a "!" before it.
    RENUMBERED = 2  # The last digit of its key was added, as the node had that key already.
    OF_TAXON = 4  # It stood among the taxa, where a colour is that of the label.


class NexusBlock(NamedTuple):
    """A block without trees, which the NEXUS writer copies."""

    name: str  # In lower case.
    text: bytes  # From the comments before its BEGIN to its END.
    precedes_trees: bool


class Origin(NamedTuple):
    """What a file had besides its trees."""

    tallies: Mapping[str, int] = {}  # Of the oddities that only the validator reports.
    figtree: bytes = b""  # The commands of that block.
    blocks: tuple[NexusBlock, ...] = ()
    declared_taxa: Text = Text()  # By the blocks that precede the trees.
    discarded: tuple[str, ...] = ()  # Descriptions of what no writer reproduces.
    support_key: str | None = None  # That the user has named.
    awaits_support_key: bool = False  # No node of this chunk or an earlier one has that key.
    is_complete: bool = True  # False for a chunk that is not the last of its file.
    is_rerooted: bool = False  # Then `reroot` has set the rooting marks.
    is_paml: bool = False  # Then "#1" marks a class of branches, and no hybrid.


def _protect_table(name: str, table: Table) -> Table:
    """Make the structure read-only, and mark each column beyond the standard ones as added."""
    standard_columns, structural_columns = _SCHEMAS[name]
    added_columns = [column for column in table if column not in standard_columns]
    protection = Protection(frozenset(structural_columns), frozenset(["key"]), _EDIT_HINT)
    protected = ProtectedTable(table.drop(added_columns) if added_columns else table, protection)
    for column in added_columns:
        protected[column] = table[column]
    return protected


class NwkaData(Bundle):
    """The four tables, which `Nwka` describes."""

    _TABLES = tuple(_SCHEMAS)
    _origin = Origin()
    _marks: tuple[Table, NDArray[np.uint8]] | None = None  # With the table that they belong to.

    def _fill(
        self,
        nodes: Table,
        trees: Table,
        of_nodes: Table,
        of_trees: Table,
        variant: str,
        origin: Origin,
    ) -> None:
        marks = np.array(of_nodes["marks"]) if "marks" in of_nodes else None
        if marks is not None:
            of_nodes = Table({name: of_nodes[name] for name in of_nodes if name != "marks"})
        self.nodes, self.trees, self.variant, self._origin = nodes, trees, variant, origin
        self.attributes, self.tree_attributes = of_nodes, of_trees
        if marks is not None and marks.any():
            self._marks = self.attributes, marks

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _SCHEMAS:
            if name in vars(self):
                self._check_replacement(name, value)
            value = _protect_table(name, value)
        super().__setattr__(name, value)

    def _check_replacement(self, name: str, table: Table) -> None:
        """Raise ArgumentError unless `table` fits the other tables as the one called `name`."""
        standard_columns, structural_columns = _SCHEMAS[name]
        if not (isinstance(table, Table) and all(map(table.__contains__, standard_columns))):
            raise ArgumentError(f"{name} must be a Table with {', '.join(standard_columns)}")
        if name in ("nodes", "trees"):
            if not table[structural_columns].equals(self.tables[name][structural_columns]):
                raise ArgumentError(f"the structure of {name} is read-only; {_EDIT_HINT}")
            return
        owners = table[structural_columns[0]]
        owner_trees = self.nodes["tree"] if name == "attributes" else np.arange(len(self))
        if ((owners < 0) | (owners >= len(owner_trees))).any():
            raise ArgumentError(f"{name} refers to a {structural_columns[0]} that does not exist")
        if (np.diff(owner_trees[owners]) < 0).any():
            raise ArgumentError(f"the rows of {name} must be in the order of their trees")

    def __len__(self) -> int:
        return len(self.trees)


def assembled[SomeData: NwkaData](
    kind: type[SomeData], *tables: Table, variant: str, origin: Origin
) -> SomeData:
    """From nodes, trees and the attributes of each, which need no checks.

    The nodes' attributes may have the column that `marked_attributes` adds.
    """
    return kind._assemble(*tables, variant, origin)


def derived[SomeData: NwkaData](data: SomeData, *tables: Table) -> SomeData:
    """As `assembled`, for the result of an operation. The faults of the file no longer apply."""
    origin = data._origin._replace(tallies={})
    return assembled(type(data), *tables, variant=data.variant, origin=origin)


def mark_rerooted(data: NwkaData) -> None:
    data.trees["rooted"] = np.ma.MaskedArray(np.ones(len(data), bool), False)
    data._origin = data._origin._replace(is_rerooted=True)


def origin_of(data: NwkaData) -> Origin:
    return data._origin


@cached
def _with_marks(data: NwkaData) -> Table:
    if data._marks is None or data._marks[0] is not data.attributes:
        return data.attributes
    return with_columns(data.attributes, marks=data._marks[1])


def marked_attributes(data: NwkaData, always: bool = False) -> Table:
    """The nodes' attributes, with a column ``marks`` if any has `Marks`, or ``always``."""
    table = _with_marks(data)
    if always and "marks" not in table:
        return with_columns(table, marks=np.zeros(len(table), np.uint8))
    return table


def table_named(data: NwkaData, name: str) -> Table:
    """One that a user names."""
    return data._table(name, ("wide",))
