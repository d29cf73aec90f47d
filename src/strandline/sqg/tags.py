"""The tags of a GFA file that have no valid value, and whose cells are therefore missing."""

from collections.abc import Collection
from typing import NamedTuple

from strandline.errors import with_count
from strandline.scan.text.names import Names
from strandline.table import Table, Text
from strandline.table.internal import name_codes
from strandline.table.sparse import present


class InvalidTag(NamedTuple):
    """The lines on which one tag is not of its type, or is repeated with another value."""

    table: str
    column: str | None  # None for fields that are not tags at all.
    segment_names: Text | None  # Of the affected rows, if the table is that of the segments.
    line: int  # The first.
    line_count: int
    cause: str

    def describe(self) -> str:
        return with_count(f"on line {self.line}, {self.cause}", self.line_count, "line")

    def affects(self, table: Table) -> bool:
        """Whether `table`, which may have been filtered or edited, still has such a cell."""
        if self.column is None or self.column not in table:
            return self.column is None
        is_missing = ~present(table[self.column])
        if self.segment_names is None:
            return bool(is_missing.any())
        names = Names()
        name_codes(self.segment_names, names, add=True)
        return bool((name_codes(table["name"][is_missing], names) >= 0).any())


def find_invalid_tag(
    tags: Collection[InvalidTag], table_name: str, table: Table, columns: Collection[str | None]
) -> InvalidTag | None:
    """Return the first of `tags` that affects one of these `columns` of `table`."""
    candidates = (tag for tag in tags if tag.table == table_name and tag.column in columns)
    return next((tag for tag in candidates if tag.affects(table)), None)
