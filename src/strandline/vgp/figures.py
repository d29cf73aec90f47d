"""The counts, maxima and group sizes of the data, added up over chunks."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from strandline.errors import counted
from strandline.table import Table, Text
from strandline.vgp._nesting import GroupMaxima
from strandline.vgp.data import VgpData
from strandline.vgp.schema import Schema, counted_member, is_old, is_old_group, nesting_of


class GroupSizes:
    """Holds the counts that a letter's group lines state against the objects that follow them."""

    def __init__(self, letter: str, member: str, column: str) -> None:
        self.letter, self.member, self._column = letter, member, column
        self._open = (0, 0)  # What the last group states, and has so far. 0 stands for unknown.
        self._groups = self._wrong = 0
        self._first_wrong: tuple[int, int, int] | None = None

    def add(self, data: VgpData) -> None:
        groups, first = data[self.letter], data.first_rows[self.letter]
        if not len(groups) and not self._groups:
            return
        stated = np.append([self._open[0]], groups[self._column])
        owners = data[self.member]["owner"]
        found = np.bincount(owners[owners >= max(first - 1, 0)] - first + 1, minlength=len(stated))
        found[0] += self._open[1]
        wrong = np.flatnonzero((stated != found[: len(stated)])[:-1] & (stated[:-1] != 0))
        if len(wrong) and self._first_wrong is None:
            at = int(wrong[0])
            self._first_wrong = self._groups + at, int(stated[at]), int(found[at])
        self._open = int(stated[-1]), int(found[len(stated) - 1])
        self._groups, self._wrong = self._groups + len(groups), self._wrong + len(wrong)

    def mismatch(self) -> tuple[str, str] | None:
        """The place of the first group with a wrong count, and a message."""
        last_is_wrong = self._open[0] not in (0, self._open[1])
        if not (self._wrong or last_is_wrong):
            return None
        number, stated, found = self._first_wrong or (self._groups, *self._open)
        message = f"the group states {stated} {self.member} objects and has {found}"
        total = counted(self._wrong + last_is_wrong, "group")
        return f"{self.letter} line {number}", f"{message}; {total} with a wrong size"


class Figures:
    """With ``nested``, it finds the ``%`` figures too, which takes a pass over every line."""

    def __init__(self, schema: Schema, nested: bool = False) -> None:
        self.schema = schema
        self._counts: dict[str, list[int]] = {}  # Lines, longest list, all lists.
        # In binary, the reference lets a STRING_LIST's number of strings count in '@' and '+' too.
        self._padded: dict[str, list[int]] = {}
        self._maxima = GroupMaxima(nesting_of(schema)) if nested else None
        self.groups = [
            GroupSizes(letter, member, schema.lines[letter].names[0])
            for letter in schema.objects
            if (member := counted_member(schema, letter))
        ]

    def add(self, data: VgpData) -> Figures:
        sizes: dict[str, NDArray[np.int64]] = {}
        for letter, table in data.tables.items():
            counts = self._counts.setdefault(letter, [0, 0, 0])
            counts[0] += len(table)
            if not len(table) or not (field := self.schema.lines[letter].list_field):
                continue
            column = table[field[0]]
            sizes[letter] = column.lengths
            if field[1] == "STRING_LIST":
                sizes[letter] = np.diff(column.values.offsets[column.offsets])
                padded, strings = self._padded.setdefault(letter, [0, 0]), column.lengths
                padded[0] = max(padded[0], int(sizes[letter].max()), int(strings.max()))
                padded[1] += int(sizes[letter].sum() + strings.sum())
            counts[1] = max(counts[1], int(sizes[letter].max()))
            counts[2] += int(sizes[letter].sum())
        if self._maxima is not None:
            self._maxima.add(data.order, sizes)
        for group in self.groups:
            if group.letter in data and group.member in data:
                group.add(data)
        return self

    def counts(self) -> Table:
        letters = [letter for letter, counts in self._counts.items() if counts[0]]
        rows = np.array([self._counts[letter] for letter in letters], np.int64).reshape(-1, 3)
        return Table(
            {"line": Text(letters), **dict(zip(("count", "max", "total"), rows.T, strict=True))}
        )

    def _nested(self, holder: str) -> Iterator[tuple[str, int, int]]:
        schema = self.schema
        if self._maxima is not None and (not is_old(schema) or is_old_group(schema, holder)):
            for letter in sorted(self._counts):
                if (largest := self._maxima.get(holder, letter))[0]:
                    yield letter, *largest

    def group_maxima(self) -> Table:
        rows = [(holder, *row) for holder in self.schema.objects for row in self._nested(holder)]
        owner, line, count, total = zip(*rows, strict=True) if rows else ((),) * 4
        numbers = {"count": np.array(count, np.int64), "total": np.array(total, np.int64)}
        return Table({"object": Text(owner), "line": Text(line), **numbers})

    def of_letter(self, letter: str, binary: bool = False) -> dict[str, int]:
        """What a header or footer should declare for a letter."""
        count, longest, total = self._counts.get(letter, (0, 0, 0))
        if binary and letter in self._padded:
            longest, total = self._padded[letter]
        figures = {f"# {letter}": count, f"@ {letter}": longest, f"+ {letter}": total}
        for held, lines, items in self._nested(letter):
            figures |= {f"% {letter} # {held}": lines, f"% {letter} + {held}": items}
        # ONEview sizes a buffer from '@', and crashes without it even if every list is empty.
        kept = f"@ {letter}" if count and self.schema.lines[letter].list_field else ""
        return {key: value for key, value in figures.items() if value or key == kept}

    def declaration(self, binary: bool = False) -> dict[str, int]:
        parts = (self.of_letter(letter, binary) for letter in self.schema.lines)
        return {key: value for part in parts for key, value in part.items()}

    def mismatches(self, declared: dict[str, int]) -> dict[str, tuple[int, int]]:
        """(declared, true) for each figure that the data refutes."""
        true, padded = self.declaration(), self.declaration(binary=True)
        unloaded = set(self.schema.lines) - set(self._counts)
        return {
            key: (value, true.get(key, 0))
            for key, value in declared.items()
            if value not in (true.get(key, 0), padded.get(key, 0))
            if not {key[2], key[-1]} & unloaded and (key[0] != "%" or self._maxima is not None)
        }

    def load_warnings(self, declared: dict[str, int]) -> Iterator[str]:
        if wrong := self.mismatches(declared):
            key, (stated, found) = next(iter(wrong.items()))
            yield (
                f"the data refutes {counted(len(wrong), 'declared figure')}: '{key}' is {stated}, "
                f"found {found}; all lines were loaded"
            )
        for group in self.groups:
            if mismatch := group.mismatch():
                yield ": ".join(mismatch)
