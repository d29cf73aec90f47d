"""Sorts out the lines of GFA that the parser has kept as text, and stores them for a rewrite."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.sqg import tables
from strandline.sqg._read._streams import Stream
from strandline.sqg.data import KeptLines
from strandline.table import Table, Text
from strandline.table.internal import (
    categorical_of,
    concatenated,
    field_of,
    offsets_of,
    text_of,
    with_columns,
)
from strandline.table.interop.delimited import joined_cells

SEGMENTS, CONNECTIONS, WALKS = range(3)


def first_letters(lines: Text) -> NDArray[np.uint8]:
    return np.asarray(lines.data[lines.offsets[:-1]])


class KeptText:
    """Attributes
    ----------
    records, texts : list
        For each table: the numbers of those of its records that were kept, and their text.
    others : Text
        The lines that belong to no table, except for ``discarded_lines``.
    other_line_numbers : array
    """

    def __init__(
        self,
        take: Callable[..., Any],
        lines: Sequence[NDArray[np.int64]],
        discarded_lines: NDArray[np.int64],
    ) -> None:
        text = text_of(take(Stream.KEPT, np.uint8), offsets_of(take(Stream.KEPT_SIZES, np.int32)))
        numbers = take(Stream.KEPT_LINES, np.int64)
        is_other, self._links = ~np.isin(numbers, discarded_lines), len(lines[CONNECTIONS])
        self.records: list[NDArray[np.int64]] = []
        self.texts: list[Text] = []
        for own in lines:
            places = own.searchsorted(numbers)
            is_own = places < len(own)
            is_own[is_own] = own[places[is_own]] == numbers[is_own]
            self.records.append(places[is_own])
            self.texts.append(text[is_own])
            is_other &= ~is_own
        self.others, self.other_line_numbers = text[is_other], numbers[is_other]
        self._plain: tuple[Any, Any, Any] | None = None

    def find_non_record(self) -> int | None:
        """Return the index in ``others`` of the first line that is neither a record nor a comment.

        A record's type is one character. The continuation of a wrapped sequence has none.
        """
        indices = np.flatnonzero(field_of(self.others, 0).lengths > 1)
        first, second = (self.others.data[self.others.offsets[indices] + at] for at in (0, 1))
        indices = indices[~np.isin(first, list(b"# ")) & (second != ord(" "))]
        return int(indices[0]) if len(indices) else None

    def jumps(self) -> NDArray[np.bool_]:
        """By record. Every J line is kept."""
        found = np.zeros(self._links, bool)
        found[self.records[CONNECTIONS]] = first_letters(self.texts[CONNECTIONS]) == ord("J")
        return found

    def add_merged_links(self, merged: NDArray[np.int64], ends: Any, separations: Any) -> None:
        """Note the plain L lines that share their row with another."""
        is_shared = np.bincount(merged)[merged] > 1
        is_shared[self.records[CONNECTIONS]] = False
        records = np.flatnonzero(is_shared)
        self._plain = records, ends.reshape(-1, 2)[records], separations[records]

    def _lines_of_links(self, names: Text) -> tuple[NDArray[np.int64], Text]:
        records, text = self.records[CONNECTIONS], self.texts[CONNECTIONS]
        if self._plain is None:
            return records, text
        more, ends, separations = self._plain
        parts: list[Any] = [b"L\t"]
        for steps in ends.T:
            parts += [names[steps >> 1], categorical_of(steps & 1, ["\t+\t", "\t-\t"])]
        spelled = joined_cells([*parts, -separations, b"M"])
        order = np.argsort(records := np.append(records, more))
        return records[order], concatenated([text, spelled])[order]

    def by_table(self, loaded: dict[str, Table], merged: list[Any]) -> dict[str, KeptLines]:
        found = {}
        for number, name in enumerate(tables.COLUMNS):
            records, text = self.records[number], self.texts[number]
            if number == CONNECTIONS:
                records, text = self._lines_of_links(loaded["segments"]["name"])
            if not len(records):
                continue
            rows = records if merged[number] is None else merged[number][records]
            order = np.argsort(rows, kind="stable")
            rows, starts = np.unique(rows[order], return_index=True)
            table = loaded[name]
            if number == SEGMENTS:  # A repeat is written once. Of the bases, one stands for all.
                lines, bases = joined_cells([text[order[starts]], b"\n"]), table["sequence"]
                ends = offsets_of(np.minimum(bases.lengths, 1))
                short = text_of(np.full(ends[-1], ord("n"), np.uint8), ends, bases.missing)
                table = with_columns(table, sequence=short)
            else:
                lines = joined_cells([text[order], b"\n"])
                lines = text_of(lines.data, lines.offsets[np.append(starts, [len(order)])])
            found[name] = KeptLines(table[rows], lines)
        return found
