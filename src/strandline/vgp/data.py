"""The content of a 1-code file: a table for each letter, and the order of the lines.

The loader makes a `VgpData`, and operations take one. Users get its subclass `Vgp`, so what only
the package needs is given here by functions, and not by attributes.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError, ParseError
from strandline.table import Table, Text
from strandline.table.internal import spread
from strandline.table.protected import ProtectedTable, Protection
from strandline.vgp._nesting import enclosing_rows
from strandline.vgp.header import Header
from strandline.vgp.schema import Schema, nesting_of

_EDIT_HINT = (
    "the lines nest by their order, so use select(), or build new data from edited copies with "
    "Vgp(header, tables)"
)


class _LineTables(dict[str, Table]):
    """The tables by letter, with read-only owner columns.

    A table can be replaced only by one with the same fields and owners, since other rows would
    silently take over the lines that the previous ones hold.
    """

    def __init__(self, schema: Schema, tables: dict[str, Table]) -> None:
        self._schema = schema
        super().__init__({letter: self._protect(letter, table) for letter, table in tables.items()})

    def _protect(self, letter: str, table: Table) -> Table:
        owners = frozenset(self._schema.owner_columns(letter))
        return (
            ProtectedTable(table, Protection(owners, frozenset(), _EDIT_HINT)) if owners else table
        )

    def __setitem__(self, letter: str, table: Table) -> None:
        previous = self[letter]
        columns = [*self._schema.lines[letter].names, *self._schema.owner_columns(letter)]
        if not (
            isinstance(table, Table)
            and len(table) == len(previous)
            and all(name in table and table[[name]].equals(previous[[name]]) for name in columns)
        ):
            raise ArgumentError(f"the rows of table {letter} are read-only; {_EDIT_HINT}")
        super().__setitem__(letter, self._protect(letter, table))

    def __reduce__(self) -> tuple[object, ...]:
        return _LineTables, (self._schema, dict(self))


class VgpData:
    """The tables and the access to them. `Vgp` describes the attributes."""

    header: Header
    tables: dict[str, Table]
    order: NDArray[np.uint8]
    comments: Table
    first_rows: dict[str, int]
    _path: str | None
    _kept_whole: str | None = None
    _is_extract: bool = False

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self.order.flags.writeable = False

    @property
    def type(self) -> str:
        """The name of the file's type, such as ``"aln"`` or ``"seq"``."""
        return self.header.type

    @property
    def subtype(self) -> str | None:
        """The name of the file's subtype, such as ``"irp"``, or None if it has none."""
        return self.header.subtype

    @property
    def schema(self) -> Schema:
        """The `strandline.vgp.Schema` that describes the lines."""
        return self.header.schema

    @property
    def nbytes(self) -> int:
        """The bytes of memory that the tables, the order and the comments take."""
        return self.order.nbytes + sum(
            table.nbytes for table in [*self.tables.values(), self.comments]
        )

    def __getitem__(self, letter: str) -> Table:
        if letter in self.tables:
            return self.tables[letter]
        if letter in self.schema.lines:
            raise KeyError(f"{letter} lines were not loaded; add the letter to lines=")
        raise KeyError(f"the schema has no line {letter!r}; it has {' '.join(self.schema.lines)}")

    def __contains__(self, letter: object) -> bool:
        return letter in self.tables

    def __iter__(self) -> Iterator[str]:
        return iter(self.tables)

    def comments_of(self, letter: str) -> Text:
        """Give the comment that follows the fields on each line of a letter.

        Parameters
        ----------
        letter : str
            The letter of a table.

        Returns
        -------
        Text
            A cell for each row of that table, missing where the line has no comment.

        Raises
        ------
        KeyError
            If the schema has no such letter, or its lines were not loaded.
        """
        rows, places = len(self[letter]), self.comments["position"]
        of_letter = self.order[places] == ord(letter)
        found = np.flatnonzero(self.order == ord(letter)).searchsorted(places[of_letter])
        text: Text = spread(self.comments["text"][of_letter], found, rows)
        return text


def protect_nesting(data: VgpData) -> None:
    """Make the order and the owner columns read-only, before users get the data."""
    data.tables, data.order = _LineTables(data.schema, data.tables), data.order.view()
    data.order.flags.writeable = False


def assemble[SomeData: VgpData](
    kind: type[SomeData],
    header: Header,
    tables: dict[str, Table],
    order: NDArray[np.uint8],
    comments: Table,
    first_rows: dict[str, int],
    path: str | None,
) -> SomeData:
    """An object over parts that are known to agree, with no copy and no check."""
    data = kind.__new__(kind)
    data.header, data.tables, data.order, data.comments = header, tables, order, comments
    data.first_rows, data._path = first_rows, path
    if kind is not VgpData:
        protect_nesting(data)
    return data


def as_class[SomeData: VgpData](kind: type[SomeData], data: VgpData) -> SomeData:
    """The same content in an object of a subclass. No table is copied."""
    result = kind.__new__(kind)
    vars(result).update(vars(data))
    protect_nesting(result)
    return result


def path_of(data: VgpData) -> str | None:
    """The file that the data came from, for messages and to find the files that it refers to."""
    return data._path


def mark_as_chunk(data: VgpData, kept_whole: str) -> None:
    """Note that this is a chunk, whose bounds part no object of these letters."""
    data._kept_whole = kept_whole


def is_chunk(data: VgpData) -> bool:
    return data._kept_whole is not None


def mark_as_extract(data: VgpData) -> None:
    """Note that an index has given these lines, and that the file has more objects."""
    data._is_extract = True


def is_extract(data: VgpData) -> bool:
    return data._is_extract


def require_loaded(data: VgpData, letters: str, purpose: str) -> None:
    """Of these letters, all that the schema has."""
    if unloaded := [each for each in letters if each in data.schema.lines and each not in data]:
        raise ArgumentError(
            f"{purpose} needs the {' '.join(unloaded)} lines, which were not loaded"
        )


def refuse_lines(data: VgpData, letter: str, wrong: NDArray[np.bool_], message: str) -> None:
    """Raise for the first line of a letter that is wrong, by its number in the file."""
    if wrong.any():
        place = f"{letter} line {data.first_rows[letter] + int(wrong.argmax()) + 1}"
        raise ParseError(f"{place}: {message}", data._path)


def may_hold_part_of(data: VgpData, letter: str) -> bool:
    """Whether an object of this letter may have more of its objects in another chunk."""
    return data._kept_whole is not None and letter not in data._kept_whole


def enclosing_objects(data: VgpData, letter: str) -> NDArray[np.int64]:
    """For each line, the row of the ``letter`` object that it is or that holds it; else -1."""
    return enclosing_rows(data.order, nesting_of(data.schema), ord(letter))


def comments_within(data: VgpData, keep: NDArray[np.bool_]) -> Table:
    """The comments of the lines that are kept, with their positions among those lines."""
    comments: Table = data.comments[keep[data.comments["position"]]]
    if len(comments):
        comments["position"][:] = (np.cumsum(keep) - 1)[comments["position"]]
    return comments


def with_letters[SomeData: VgpData](data: SomeData, letters: str) -> SomeData:
    """The same tables, with the lines of other letters taken out of the order."""
    wanted = np.zeros(256, bool)
    wanted[list(letters.encode())] = True
    keep = wanted[data.order]
    order, comments = data.order[keep], comments_within(data, keep)
    return assemble(
        type(data), data.header, data.tables, order, comments, data.first_rows, data._path
    )


def split_lines[SomeData: VgpData](
    data: SomeData, ranges: Iterable[tuple[int, int]]
) -> Iterator[SomeData]:
    """Chunks for ranges of lines that follow each other from the first line on."""
    done = dict.fromkeys(data.tables, 0)
    places = np.ascontiguousarray(data.comments["position"])
    for start, stop in ranges:
        order = data.order[start:stop]
        if len(order) == len(data.order):
            yield data
            continue
        first_rows = {letter: data.first_rows[letter] + done[letter] for letter in done}
        counts, tables = np.bincount(order, minlength=128), {}
        for letter, table in data.tables.items():
            tables[letter] = table[done[letter] : done[letter] + counts[ord(letter)]]
            done[letter] += len(tables[letter])
        comments = data.comments[np.arange(*places.searchsorted([start, stop]))]
        comments["position"][:] -= start
        yield assemble(type(data), data.header, tables, order, comments, first_rows, data._path)
