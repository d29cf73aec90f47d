"""The tables of a graph, on which every operation stands, and access to what it keeps private."""

import itertools
import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.errors import Tally, counted
from strandline.sqg import properties, tables
from strandline.sqg._joins import cigar_surplus
from strandline.sqg._links import Links
from strandline.sqg.tags import InvalidTag
from strandline.table import Lists, Table, Text
from strandline.table.bundle import Bundle, cached
from strandline.table.protected import ProtectedTable, Protection

_FEW_LOOKUPS = 16
_EDIT_HINT = (
    "the tables of a graph refer to each other by row, so use subgraph() or with_walks(), or "
    "build a new graph with Sqg(segments, connections, walks)"
)
# The links and the walks' names are computed from these properties, and then cached.
_CACHED_COLUMNS = frozenset(properties.OF_GFA).union(
    key for key, declaration in properties.RESERVED.items() if declaration.type == "string"
)
_PROTECTIONS = {
    name: Protection(frozenset(columns), _CACHED_COLUMNS, _EDIT_HINT)
    for name, columns in tables.COLUMNS.items()
}


class KeptLines(NamedTuple):
    """The lines of a GFA file for some rows of one table."""

    rows: Table  # As they were loaded.
    text: Text  # For each, its lines with their ends; of a segment only what follows the bases.


class Verbatim(NamedTuple):
    """What a GFA file has beyond the tables, so that a rewrite can give each of its lines back."""

    header: list[str]
    tags: dict[str, str]  # By property, the lower-case tags that the header declares.
    version: str  # That its lines need.
    kept: dict[str, KeptLines]
    others: Text  # The lines that no table holds.
    names: Text
    lengths: NDArray[np.int64]  # Only if there are other lines.
    false_lengths: Tally


class Origin(NamedTuple):
    """What a file says besides its rows."""

    declarations: properties.Declarations
    history: list[tuple[str, str]]  # The date and the command of each line.
    early_use: int | None = None  # The first line that uses a name before its declaration.
    verbatim: Verbatim | None = None
    invalid_tags: tuple[InvalidTag, ...] = ()
    assumes_overlaps: bool = False  # Set by `Sqg.assume_overlaps`.


class SqgData(Bundle):
    """`Sqg` without its operations. That class describes the tables."""

    _TABLES = tuple(tables.COLUMNS)
    segments: Table
    connections: Table
    walks: Table

    def __init__(self, segments: Any, connections: Any = None, walks: Any = None) -> None:
        found = {"segments": tables.complete_segments(segments)}
        found["connections"] = tables.complete_connections(connections, len(found["segments"]))
        found["walks"] = tables.complete_walks(walks, tables.get_lengths(found["segments"]))
        self._fill(found, Origin(properties.declared({}, found), []), "sqg")

    def _fill(self, found: Mapping[str, Table], origin: Origin, variant: str) -> None:
        # Each graph has tables of its own over shared arrays, so that setting a column changes one.
        for name, protection in _PROTECTIONS.items():
            vars(self)[name] = ProtectedTable(found[name], protection)
        self._origin, self.variant = origin, variant

    def __setattr__(self, name: str, value: object) -> None:
        if name in self._TABLES:
            raise AttributeError(f"{name} cannot be replaced; {_EDIT_HINT}")
        super().__setattr__(name, value)

    @property
    def properties(self) -> Table:
        """A table of the declared properties, with the ``id``, ``type`` and ``description``."""
        found = properties.declared(self._origin.declarations, self.tables)
        kinds, descriptions = (Text(each[at] for each in found.values()) for at in (0, 1))
        return Table({"id": Text(found), "type": kinds, "description": descriptions})

    @property
    def history(self) -> Table:
        """A table of the commands that made the graph, with the ``date`` and the ``command``."""
        return Table(
            {
                name: Text(line[at] for line in self._origin.history)
                for at, name in enumerate(("date", "command"))
            }
        )

    @property
    @cached
    def _links(self) -> Links:
        table = self.connections
        separations, is_unknown = tables.get_gap_lengths(table), tables.unknown_gaps(table)
        return Links(
            self.segments,
            *tables.ends_of(table),
            separations,
            np.where(is_unknown, separations, twin_separations(table)),
            is_unknown,
            tables.find_main_connections(table),
        )

    @property
    @cached
    def _lookups(self) -> Iterator[int]:
        return itertools.count()

    @property
    @cached
    def _rows(self) -> dict[str, int]:
        return dict(zip(self.segments["name"], range(len(self.segments)), strict=True))


def twin_separations(connections: Table) -> NDArray[np.int64]:
    """An overlap with an indel has another size on the first segment than on the second."""
    separations: NDArray[np.int64] = connections["separation"]
    if "gfa_cigar" not in connections or not isinstance(connections["gfa_cigar"], Text):
        return separations
    return np.where(separations > 0, 0, -cigar_surplus(connections["gfa_cigar"])) + separations


def assembled[Graph: SqgData](
    kind: type[Graph], found: Mapping[str, Table], origin: Origin, variant: str
) -> Graph:
    """A graph of tables that need no checks."""
    return kind._assemble(found, origin, variant)


def derived[Graph: SqgData](
    graph: Graph, changed: Mapping[str, Table], verb: str = "", **options: Any
) -> Graph:
    """A graph of the same class with some tables replaced. With a verb, the history gets a line."""
    words = [f"strandline sqg {verb}"]
    for name, value in (options | {"assume_overlaps": graph._origin.assumes_overlaps}).items():
        if value is not None and value is not False:
            words.append(f"--{name.replace('_', '-')}" + f" {value}" * (value is not True))
    line = datetime.now().strftime("%Y/%m/%d_%H:%M:%S"), one_line(" ".join(words))
    history = graph._origin.history + [line] * bool(verb)
    origin = graph._origin._replace(history=history, early_use=None)
    return assembled(type(graph), graph.tables | dict(changed), origin, graph.variant)


def origin_of(graph: SqgData) -> Origin:
    return graph._origin


def links_of(graph: SqgData) -> Links:
    """What may follow each step. It is built on first use, and kept."""
    return graph._links


def step_connections(graph: SqgData, steps: Lists) -> NDArray[np.int32]:
    """The connection that leads to each step; -1 for a first step, and where there is none."""
    found = links_of(graph).between(np.roll(steps.values, 1), steps.values)
    found[steps.offsets[:-1]] = -1
    return found


def rows_by_name(graph: SqgData) -> dict[str, int]:
    """For looking up many segments. It is built on first use, and kept."""
    return graph._rows


def row_of(graph: SqgData, name: str) -> int:
    """The first few are searched for, as those are not worth a dictionary."""
    if isinstance(name, str) and next(graph._lookups) >= _FEW_LOOKUPS:
        row = graph._rows.get(name)
    else:
        row = next(iter(np.flatnonzero(graph.segments["name"] == name).tolist()), None)
    if row is None:
        raise KeyError(f"the graph has no segment {name!r}")
    return row


def table_named(graph: SqgData, name: str) -> Table:
    """One that a user names."""
    return graph._table(name, ("properties", "history"))


def sizes_text(graph: SqgData) -> str:
    return ", ".join(counted(len(table), name[:-1]) for name, table in graph.tables.items())


def one_line(text: str) -> str:
    return re.sub(r"[\0\r\n]", " ", text)
