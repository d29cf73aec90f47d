"""Makes the user's own tables fit a schema, and puts their lines in order."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.scan.text.strings import encoded
from strandline.table import Categorical, Lists, Table, Text
from strandline.table.columns.kinds import type_name
from strandline.table.internal import Column, table_of
from strandline.vgp._nesting import enclosing_rows
from strandline.vgp.schema import Schema, nesting_of

Columns = dict[str, Any]
COMMENT_COLUMNS = ("position", "text")


def _as_numbers(values: Any, integers: bool) -> NDArray[Any] | None:
    """None if a value would change."""
    if not isinstance(values, np.ndarray) or isinstance(values, np.ma.MaskedArray):
        return None
    with np.errstate(invalid="ignore"):
        numbers = values.astype(np.int64 if integers else np.float64, copy=False)
        exact = numbers is values or (not integers and values.dtype.kind == "f")
        exact = exact or ((numbers.astype(values.dtype) == values) & (numbers == values)).all()
    return numbers if exact else None


def as_field(column: Column, kind: str, label: str) -> Any:
    """The column in the form that a reader gives for this type of field."""
    result: Any = None
    if not len(column):
        empty = np.empty(0, np.float64 if "REAL" in kind else np.int64)
        column = Text() if kind in ("CHAR", "STRING", "DNA", "STRING_LIST") else empty
        column = Lists.from_offsets(column, [0]) if kind.endswith("LIST") else column
    if not isinstance(column, np.ndarray) and column.missing.any():
        raise ArgumentError(f"{label} has missing cells, which ONEcode cannot hold")
    if kind in ("INT", "REAL"):
        result = _as_numbers(column, kind == "INT")
    elif kind == "CHAR" and isinstance(column, (Text, Categorical)):
        result = Categorical.from_values(column)
        if any(len(encoded(name)) != 1 for name in result.categories):
            result = None
    elif kind in ("STRING", "DNA") and isinstance(column, Categorical):
        result = Text(column.categories)[column.codes]
    elif kind in ("STRING", "DNA") and isinstance(column, Text):
        result = Text.from_offsets(column.data, column.offsets)
    elif kind.endswith("LIST") and isinstance(column, Lists):
        values = as_field(column.values, kind.removesuffix("_LIST"), label)
        result = Lists.from_offsets(values, column.offsets)
    if result is None:
        raise ArgumentError(
            f"{label} must hold {kind}, but its {type_name(column)} cells do not all fit"
        )
    return result


def characters(column: Categorical) -> NDArray[np.uint8]:
    """The bytes of a CHAR column."""
    category_bytes = np.frombuffer(encoded("".join(column.categories)), np.uint8)
    return np.asarray(category_bytes.take(column.codes))


def conform(schema: Schema, letter: str, data: Any) -> tuple[Columns, Columns, int]:
    """A table's fields, by name or else by place; its owner columns; its length."""
    if letter not in schema.lines:
        raise ArgumentError(f"the schema has no line {letter!r}; it has {' '.join(schema.lines)}")
    line, owner_names = schema.lines[letter], schema.owner_columns(letter)
    table = data if isinstance(data, Table) else Table(data)
    given = [name for name in table.columns if name not in owner_names and name != "owner"]
    if len(given) != len(line.names) or (
        set(given) != set(line.names)
        and any(
            name in line.names and name != wanted
            for name, wanted in zip(given, line.names, strict=True)
        )
    ):
        raise ArgumentError(f"table {letter} needs the columns {list(line.names)}, found {given}")
    sources = line.names if set(given) == set(line.names) else given
    fields = {
        name: as_field(table[source], kind, f"{source} of {letter}")
        for name, source, kind in zip(line.names, sources, line.fields, strict=True)
    }
    owners = {
        name: as_field(table[name], "INT", f"{name} of {letter}")
        for name in owner_names
        if name in table
    }
    return fields, owners, len(table)


def _owner_rows(
    schema: Schema, letter: str, given: Columns, rows: Mapping[str, int]
) -> tuple[str | None, NDArray[np.int64]]:
    """The one letter that owns a table's lines, and its rows."""
    used = {name: held for name, held in schema.owner_columns(letter).items() if rows[held]}
    if not used or not rows[letter]:
        return None, np.full(rows[letter], -1)
    if len(used) > 1:
        raise ArgumentError(f"several kinds of object may hold {letter} lines, so give order=")
    [(name, parent)] = used.items()
    if name not in given and rows[letter] != rows[parent]:
        raise ArgumentError(
            f"table {letter} needs the column {name!r}: each line's row in {parent}"
        )
    owners = given.get(name, np.arange(rows[letter]))
    if owners[0] < -1 or owners[-1] >= rows[parent] or (np.diff(owners) < 0).any():
        raise ArgumentError(f"{name} of {letter} must be rows of {parent}, in rising order")
    return parent, owners


def derive_order(
    schema: Schema, owners: Mapping[str, Columns], rows: Mapping[str, int]
) -> NDArray[np.uint8]:
    """Each object, then its lines letter by letter in the schema's order."""
    parents = {letter: _owner_rows(schema, letter, owners[letter], rows) for letter in schema.lines}
    by_depth = sorted(schema.lines, key=lambda letter: len(schema.holders(letter)))
    sizes = {letter: np.ones(rows[letter], np.int64) for letter in schema.lines}  # With all held.
    for letter in reversed(by_depth):
        parent, owner = parents[letter]
        if parent:
            np.add.at(sizes[parent], owner[owner >= 0], sizes[letter][owner >= 0])

    # Lines without an owner go before the first object that could take them for its own.
    places = {letter: place for place, letter in enumerate(schema.lines)}
    starts = {letter: np.zeros(rows[letter], np.int64) for letter in schema.lines}

    def rank(letter: str) -> tuple[int, int, int]:
        holders = [holder for holder in schema.holders(letter) if rows[holder]]
        return min(map(places.__getitem__, [letter, *holders])), -len(holders), places[letter]

    total = 0
    for letter in sorted(schema.lines, key=rank):
        free = sizes[letter][parents[letter][1] < 0]
        starts[letter][: len(free)] = total + np.cumsum(free) - free
        total += int(free.sum())
    order = np.empty(total, np.uint8)
    for parent in by_depth:
        order[starts[parent]] = ord(parent)
        next_free = starts[parent] + 1
        for letter in (letter for letter in schema.lines if parents[letter][0] == parent):
            held = parents[letter][1] >= 0
            owner, size = parents[letter][1][held], sizes[letter][held]
            before = np.cumsum(size) - size
            starts[letter][held] = next_free[owner] + before - before[owner.searchsorted(owner)]
            np.add.at(next_free, owner, size)
    return order


def arrange(
    schema: Schema, tables: Mapping[str, Any], order: Any
) -> tuple[dict[str, Table], NDArray[np.uint8]]:
    """A table for every letter, with its owner columns, and the order of their lines."""
    empty: dict[str, Columns] = {
        letter: {name: [] for name in line.names} for letter, line in schema.lines.items()
    }
    parts = {letter: conform(schema, letter, data) for letter, data in {**empty, **tables}.items()}
    rows = {letter: part[2] for letter, part in parts.items()}
    if order is None:
        order = derive_order(schema, {letter: part[1] for letter, part in parts.items()}, rows)
    else:
        order = np.frombuffer(order.encode() if isinstance(order, str) else bytes(order), np.uint8)
    found = np.bincount(order, minlength=256)
    if stray := set(map(chr, np.flatnonzero(found))) - {*schema.lines, "."}:
        raise ArgumentError(f"the order has {min(stray)!r}, which is not in the schema")
    enclosing = {
        letter: enclosing_rows(order, nesting_of(schema), ord(letter)) for letter in schema.objects
    }
    arranged = {}
    for letter, (fields, given, length) in parts.items():
        count = int(found[ord(letter)])
        if count != length and (fields or given or length):
            raise ArgumentError(f"the order has {count} {letter} lines, and the table {length}")
        for name, holder in schema.owner_columns(letter).items():
            fields[name] = enclosing[holder][order == ord(letter)]
            if (
                name in given
                and found[ord(holder)]
                and not np.array_equal(given[name], fields[name])
            ):
                raise ArgumentError(
                    f"{name} of {letter} does not agree with the order of the lines"
                )
        arranged[letter] = table_of(Table, fields, count)
    return arranged, order


def arrange_comments(comments: Any, lines: int) -> Table:
    """The table of comments for an order of so many lines; an empty one for None."""
    given = Table({"position": [], "text": []} if comments is None else comments)
    if sorted(given) != list(COMMENT_COLUMNS):
        raise ArgumentError(f"comments needs the columns {COMMENT_COLUMNS}, found {given.columns}")
    places = as_field(given["position"], "INT", "position of the comments")
    if (np.diff(np.concatenate([[-1], places, [lines]])) <= 0).any():
        raise ArgumentError("the positions of comments must be places in the order, rising")
    text = as_field(given["text"], "STRING", "text of the comments")
    return Table({"position": places, "text": text})
