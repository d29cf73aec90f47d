"""Turns a layout and the caller's choices into the kernel's list of columns, once per file."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from strandline.arguments import column_names
from strandline.errors import ArgumentError
from strandline.pairs._read._columns import Columns, Kind
from strandline.pairs._read.dtypes import DTypes, type_name
from strandline.pairs._read.layout import VACANT, InferredType, Layout
from strandline.pairs.column_names import CODE_TYPES, REQUIRED, resolve

# Columns for our own operations. No file's column has such a name, which holds a space.
LINE, LINE_NUMBER, LINE_OFFSET = "the line", "line number", "line offset"
_OF_THE_LINE = {LINE: Kind.TEXT, LINE_NUMBER: Kind.LINE_NUMBER, LINE_OFFSET: Kind.LINE_OFFSET}
# The required columns once more, with their usual types whatever was chosen for them.
KEYS = tuple(f"key {name}" for name in REQUIRED)


class PlannedColumn(NamedTuple):
    name: str
    field: int
    kind: Kind
    dtype: str = ""  # Of its field in the records, if it has one.
    group: int = -1
    required: bool = False
    exact: bool = False
    title: str = ""  # What the file calls it, if not its name.
    inferred: InferredType | None = None  # If it holds numbers only because its first rows do.

    @property
    def type_name(self) -> str:
        """As `Table.dtypes` has it."""
        return "category" if self.group >= 0 else self.dtype or "text"


@dataclass
class Plan:
    columns: list[PlannedColumn]  # Vacant ones come last, as files may differ in those.
    record: np.dtype[np.void]
    seeds: list[list[str]]  # The categories that each group starts with.
    labels: list[str]  # Those of the column of file names.

    @property
    def stored(self) -> list[PlannedColumn]:
        return [column for column in self.columns if column.kind != Kind.VACANT]

    def compiled(self) -> Columns:
        return Columns(self.columns, self.record, len(self.seeds))


def plan_of(
    columns: list[PlannedColumn], groups: Iterable[str], seeds: Mapping[str, list[str]]
) -> Plan:
    record = np.dtype([(column.name, column.dtype) for column in columns if column.dtype])
    return Plan(columns, record, [seeds.get(group, []) for group in groups], seeds["file"])


def _vacant(layout: Layout) -> list[PlannedColumn]:
    fields = (field for field, name in enumerate(layout.names) if name == VACANT)
    return [PlannedColumn(VACANT, field, Kind.VACANT) for field in fields]


def _known(name: str, names: Collection[str]) -> str:
    resolved = resolve(name, names)
    if resolved not in names:
        raise ArgumentError(f"no column {name!r}; the file has {', '.join(names)}")
    return resolved


def copy_name(name: str, dtype: str) -> str:
    return f"{name} as {dtype}"


def planned_copy(name: str, dtype: str, layout: Layout) -> tuple[PlannedColumn, str | None]:
    """A column in a type that our own work needs; for categories, also the name of their group."""
    label, own = copy_name(name, dtype), _known(name, layout.names)
    usual, group = layout.type_of(own), None
    if dtype == "text":
        kind, dtype = Kind.TEXT, ""
    elif dtype != "category":
        kind = Kind.REAL if dtype.startswith("float") else Kind.INTEGER
    elif usual == "numeric_strand":
        kind, dtype, group = Kind.NUMERIC_STRAND, "int8", "strand"
    else:
        kind, dtype, group = Kind.CATEGORY, "int32", usual
    field, required = layout.names.index(own), own in REQUIRED
    return PlannedColumn(label, field, kind, dtype, -1, required, "int" in usual, name), group


def check_file_column(name: str, names: Collection[str]) -> None:
    if not isinstance(name, str) or not name:
        raise TypeError(f"file_column is the name for a new column, such as 'cell'; got {name!r}")
    if resolve(name, names) in names:
        raise ArgumentError(f"file_column must be a new name, but the file has a column {name!r}")


def _choose_types(
    layout: Layout, names: Collection[str], dtypes: DTypes
) -> tuple[dict[str, str], dict[str, InferredType]]:
    """Return the types that replace those of `layout`, and the inferred numeric ones among them.

    An InferredType in `dtypes` is from several files, and overrides the layout's own.
    """
    joint = {name: dtype for name, dtype in dtypes.items() if isinstance(dtype, InferredType)}
    explicit = {
        _known(name, names): type_name(name, dtype)
        for name, dtype in dtypes.items()
        if name not in joint
    }
    inferred = {
        name: found
        for name, found in (layout.inferred_types | joint).items()
        if found.dtype != "text" and name not in explicit and layout.is_untyped(name)
    }
    return {name: found.dtype for name, found in inferred.items()} | explicit, inferred


def make_plan(
    layout: Layout,
    chromosomes: list[str],
    columns: Sequence[str] | None,
    dtypes: DTypes | None,
    file_column: str | None = None,
    labels: Sequence[str] = (),
    copies: Iterable[tuple[str, str]] = (),
) -> Plan:
    """``file_column`` comes last, whether ``columns`` names it or not.

    Each of ``copies``, a column and a type, is loaded besides, under its `copy_name`.
    """
    columns = None if columns is None else column_names("columns", columns)
    if "column8" in (columns or ()):
        layout = layout.with_field_8_as(columns or ())
    names = dict.fromkeys(name for name in layout.names if name != VACANT)
    if file_column is not None:
        check_file_column(file_column, names)
    own = [name for name in columns or () if name in _OF_THE_LINE]
    keys = {name: REQUIRED[KEYS.index(name)] for name in columns or () if name in KEYS}
    wanted = set(names)
    if columns is not None:
        wanted = {_known(name, names) for name in columns if name not in (*own, *keys, file_column)}
    chosen, inferred = _choose_types(layout, names, dtypes or {})
    seeds = {"chrom": chromosomes, "later_chrom": chromosomes, "strand": ["+", "-"]}

    planned = []
    groups: dict[str, int] = {}
    for field, name in enumerate(layout.names):
        if name not in wanted:
            continue
        usual = layout.type_of(name)
        holds = chosen.get(name, usual)
        if holds == "category" and (usual == "numeric_strand" or CODE_TYPES.get(usual) == "int32"):
            holds = usual
        dtype, group = holds, None
        if holds == "text":
            kind, dtype = Kind.TEXT, ""
        elif holds == "numeric_strand":
            kind, dtype, group = Kind.NUMERIC_STRAND, "int8", "strand"
        elif holds == "category":
            kind, dtype, group = Kind.CATEGORY, "int32", f"field {field}"
        elif holds in CODE_TYPES:
            kind, dtype, group = Kind.CATEGORY, CODE_TYPES[holds], holds
        else:
            kind = Kind.REAL if holds.startswith("float") else Kind.INTEGER
        number = -1 if group is None else groups.setdefault(group, len(groups))
        is_exact = "int" in usual or name in inferred
        column = PlannedColumn(name, field, kind, dtype, number, name in REQUIRED, is_exact)
        planned.append(column._replace(inferred=inferred.get(name)))
    extra = [(copy_name(*each), *each) for each in dict.fromkeys(copies)]
    extra += [(key, name, "int64" if "pos" in name else "category") for key, name in keys.items()]
    for label, name, dtype in extra:
        column, group = planned_copy(name, dtype, layout)
        number = -1 if group is None else groups.setdefault(group, len(groups))
        planned.append(column._replace(name=label, group=number))
    planned += [
        PlannedColumn(name, -1, _OF_THE_LINE[name], "" if name == LINE else "int64") for name in own
    ]
    if file_column is not None:
        number = groups.setdefault("file", len(groups))
        planned.append(PlannedColumn(file_column, 0, Kind.FILE_NAME, "int32", number))
    return plan_of(planned + _vacant(layout), groups, seeds | {"file": list(labels)})


def refitted(plan: Plan, layout: Layout) -> Plan:
    """For the same table from another layout, which must have its columns."""
    columns = []
    for column in plan.stored:
        if column.field >= 0 and column.kind != Kind.FILE_NAME:
            name = resolve(column.title or column.name, layout.names)
            kind = column.kind
            if kind in (Kind.CATEGORY, Kind.NUMERIC_STRAND):
                is_numeric = layout.type_of(name) == "numeric_strand"
                kind = Kind.NUMERIC_STRAND if is_numeric else Kind.CATEGORY
                if is_numeric and plan.seeds[column.group] != ["+", "-"]:
                    raise ArgumentError(f"{name} holds numbers in some files, so leave its dtype")
            column = column._replace(field=layout.names.index(name), kind=kind)
        columns.append(column)
    return replace(plan, columns=columns + _vacant(layout))
