"""Strict checks of pairs, whole or chunk by chunk."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import Problem, Severity, counted, with_count
from strandline.pairs._check.order import (
    OrderCheck,
    contact,
    get_verifiable_order,
    require_contacts,
)
from strandline.pairs._check.repeats import Repeats
from strandline.pairs._check.triangle import LOWER, NEITHER, UNMAPPED, UPPER, SideOrder, style_hint
from strandline.pairs._read.plan import LINE_NUMBER
from strandline.pairs.column_names import REQUIRED, RESERVED, canonical
from strandline.pairs.header import Header, odd_size_lines
from strandline.pairs.samheader import broken_chain
from strandline.table import Categorical, Table
from strandline.table.columns.rows import even_batches
from strandline.table.internal import CategoryCache

_NO_LIMIT = np.iinfo(np.int64).max
_BATCH_ROWS = 1 << 20


def _header_problems(
    header: Header, names: list[str], layout: str | None
) -> list[tuple[Severity, str]]:
    found: list[tuple[Severity, str]] = []
    if layout not in (None, "pairs", "custom"):
        found.append(("error", f"this is the {layout} layout, not pairs; convert it"))
    elif layout and tuple(map(canonical, names[1:7])) != RESERVED[1:]:
        found.append(("error", f"the first seven columns must be {' '.join(RESERVED)}"))
    if header.version is None:
        found.append(("error", "the first line must be '## pairs format v1.0'"))
    elif not header.lines[0].startswith("## pairs format v1.0"):
        found.append(("warning", "the first line is not spelled '## pairs format v1.0'"))
    if not header.columns:
        found.append(("warning", "there is no #columns line"))
    if not header.chromsizes:
        found.append(("warning", "there are no #chromsize lines, so positions are not checked"))
    if any(odd_size_lines(header)) or min(header.chromsizes.values(), default=1) < 1:
        found.append(("error", "each #chromsize line must give one name one positive size"))
    if header.shape not in (None, UPPER, LOWER, NEITHER):
        found.append(("warning", f"the shape {header.shape!r} is not known, and not checked"))
    if broken := broken_chain(header.samheader):
        found.append(broken)
    return found


class Validator:
    """Each kind of fault gives one problem, with its count and its first place."""

    def __init__(self, header: Header, names: list[str], layout: str | None) -> None:
        self._header, self._names, self._layout = header, names, layout
        self._listed = {UNMAPPED, *header.chromosomes}
        order = get_verifiable_order(header.sorted)
        self._order = OrderCheck.of(order) if order else None
        self._sides, self._repeats = SideOrder(header), Repeats()
        self._found: dict[str, list[Any]] = {}  # By rule: count, first place, message.
        self._rows = 0
        self._unit = "row" if layout is None else "line"
        self._names_cache = CategoryCache(self._facts_of)

    def _flag(self, rule: str, wrong: NDArray[np.bool_], describe: Any) -> None:
        if count := int(np.count_nonzero(wrong)):
            row = int(wrong.argmax())
            if rule not in self._found:
                self._found[rule] = [0, int(self._places[row]), describe(row)]
            self._found[rule][0] += count

    def add(self, table: Table) -> None:
        require_contacts(table)
        for rows in even_batches(len(table), _BATCH_ROWS):
            self._add(table[rows])

    def _add(self, table: Table) -> None:
        header, count = self._header, len(table)
        self._places = (
            table[LINE_NUMBER] if LINE_NUMBER in table else self._rows + 1 + np.arange(count)
        )
        self._rows += count
        if self._order:
            self._order.add(table, self._places)
        if header.shape in (UPPER, LOWER):
            self._flag(
                "shape",
                self._sides.misplaced(table, header.shape),
                lambda row: f"{contact(table, row)} is not in the {header.shape}",
            )
        self._check_sides(table)
        strands = [
            Categorical.from_values(table[name]) for name in ("strand1", "strand2") if name in table
        ]
        odd = [~(strand.isin(["+", "-", "."]) | strand.missing) for strand in strands]
        if strands:
            self._flag(
                "strands",
                odd[0] | odd[-1],
                lambda row: (
                    f"a strand is +, - or '.', found {strands[0 if odd[0][row] else -1][row]!r}"
                ),
            )
        real = (table["chrom1"] != UNMAPPED) & (table["chrom2"] != UNMAPPED)
        if "pair_type" in table:
            real &= table["pair_type"] != "DD"  # Marked as duplicates already.
        keys = [*(table.records[name] for name in REQUIRED), *(strand.codes for strand in strands)]
        self._repeats.add([key[real] for key in keys], self._places[real])

    def _facts_of(self, names: list[str]) -> tuple[list[str], Any, Any, Any]:
        """For each name: whether the header lacks it, and its lowest and highest position."""
        sizes, has_list = self._header.chromsizes, bool(self._header.chromosomes)
        return (
            names,
            np.array([has_list and name not in self._listed for name in names], bool),
            np.array([name != UNMAPPED for name in names], np.int64),
            np.array([sizes.get(name, _NO_LIMIT) for name in names], np.int64),
        )

    def _check_sides(self, table: Table) -> None:
        sides, facts = self._names_cache.of(table["chrom1"], table["chrom2"])
        codes, (names, is_unlisted, lowest, highest) = np.array(sides), facts
        positions = np.array([table["pos1"], table["pos2"]], np.int64)
        unlisted = is_unlisted[codes]
        outside = (positions < lowest[codes]) | (positions > highest[codes])

        def unknown_name(row: int) -> str:
            name = names[codes[unlisted[:, row].argmax(), row]]
            return f"{name!r} is not in the header{style_hint(name, self._listed)}"

        def bad_position(row: int) -> str:
            side = int(outside[:, row].argmax())
            code, position = codes[side, row], positions[side, row]
            limit = f"beyond the size of {names[code]}, {highest[code]}"
            return f"pos{side + 1} is {position}, {'below 1' if position < 1 else limit}"

        self._flag("names", unlisted.any(axis=0), unknown_name)
        self._flag("positions", outside.any(axis=0), bad_position)

    def problems(self) -> list[Problem]:
        of_header = _header_problems(self._header, self._names, self._layout)
        problems = [
            Problem(severity, "header", "header", message) for severity, message in of_header
        ]
        if self._order and (found := self._order.first_break()):
            message = f"the rows are not sorted by {self._header.sorted}: {found[1]}"
            self._found["sorted"] = [1, found[0], message]
        for rule, (count, place, message) in sorted(
            self._found.items(), key=lambda item: (item[1][1], item[0])
        ):
            message = with_count(message, count, "row")
            problems.append(Problem("error", rule, f"{self._unit} {place}", message))
        self._repeats.finish()
        count, place = self._repeats.count, self._repeats.first_place
        if count:
            message = (
                f"this contact repeats an earlier one; {counted(count, 'such duplicate')} in all"
            )
            problems.append(Problem("warning", "repeats", f"{self._unit} {place}", message))
        return problems
