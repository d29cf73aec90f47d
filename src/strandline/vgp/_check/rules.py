"""What the content of known types must satisfy. Rules go by field names, and so by layout."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.errors import Problem, Severity, with_count
from strandline.table import Lists, Table
from strandline.table.internal import any_item, holds_any
from strandline.vgp import layouts
from strandline.vgp._ops.skeleton import SkeletonReader
from strandline.vgp.data import VgpData
from strandline.vgp.header import Header
from strandline.vgp.schema import counted_member


class Subtype(NamedTuple):
    each_has: tuple[str, ...] = ()  # For each entry, every object has a line of one of its letters.
    forbidden: str = ""
    paired: bool = False
    grouped: bool = False
    needs_reference: bool = False


_SUBTYPES = {
    ("seq", "irp"): Subtype(paired=True),
    ("seq", "10x"): Subtype(paired=True, grouped=True),
    ("seq", "pbr"): Subtype(("W",), "PQ", grouped=True),
    ("seq", "ctg"): Subtype(forbidden="PQWNAC"),
    ("seq", "kmr"): Subtype(forbidden="PQWNA"),
    ("rmp", "rmm"): Subtype(("I", "N")),
    ("rmp", "rms"): Subtype(("O",), needs_reference=True),
    ("aln", "sxs"): Subtype(("I", "CUVWX")),
    ("aln", "map"): Subtype(("C",)),
    ("hit", "k2s"): Subtype(("P",)),
    ("hit", "s2k"): Subtype(("O",)),
}
# A list that has one item for each item of its owner's list.
_PARALLEL = {
    "seq": {"qual": "seq", "pulse_widths": "seq", "runs": "seq"},
    "rmp": {"enzymes": "sites", "intensity": "sites", "snr": "sites"},
    "hit": {"offsets": "targets", "positions": "targets"},
}
# Which '<' file a field of 2020 counts in, from 1; the last one, if there are fewer.
_REFERENCES = {
    "aln": {"a": 0, "b": 1},
    "hit": {"a": 0, "targets": 1},
    "jns": {"a": 0, "b": 0, "evidence": 1},
    "brk": {"seq": 0, "evidence": 1},
    "lis": {"items": 0},
    "rmp": {"source": 0},
}
_IUPAC = np.zeros(256, bool)
_IUPAC[list(b"acgtunrykmswbdhvACGTUNRYKMSWBDHV")] = True


def _sums(lists: Lists) -> NDArray[np.int64]:
    filled = lists.lengths > 0
    sums = np.zeros(len(lists), np.int64)
    sums[filled] = np.add.reduceat(lists.values, lists.offsets[:-1][filled])
    return sums


class Rules:
    """Keeps, for each thing that is wrong, how many lines break it and the first of them."""

    def __init__(self, header: Header) -> None:
        self._header, self._schema = header, header.schema
        self._found: dict[tuple[Severity, str, str, str], list[int]] = {}
        self._totals: dict[str, int] = {}
        self._subtype = _SUBTYPES.get((header.type, header.subtype or ""), Subtype())
        self._skeletons = SkeletonReader()
        self._spacing: int | None = None
        self._data: VgpData

    def _flag(
        self,
        rule: str,
        letter: str,
        wrong: Any,
        message: str,
        severity: Severity = "error",
    ) -> None:
        if count := int(np.count_nonzero(wrong)):
            first = self._totals.get(letter, 0) + int(np.argmax(wrong)) + 1
            self._found.setdefault((severity, rule, letter, message), [first, 0])[1] += count

    def _table(self, letter: str, *names: str) -> Table | None:
        """A letter's lines, if it has any and has these columns."""
        table = self._data.tables.get(letter)
        return (
            table if table is not None and len(table) and all(n in table for n in names) else None
        )

    def _owners(self, letter: str) -> NDArray[np.int64]:
        """Rows within the chunk; -1 where the owner is absent or in an earlier one."""
        [holder] = self._schema.owners(letter)
        first = self._data.first_rows.get(holder, 1 << 62)
        return np.asarray(np.maximum(self._data[letter]["owner"] - first, -1))

    def _of_owner(self, letter: str, values: NDArray[Any], fill: Any) -> NDArray[Any]:
        """The owner's value for each line, or that line's ``fill`` if there is none."""
        owners = self._owners(letter)
        return np.asarray(np.where(owners >= 0, np.append(values, [0])[owners], fill))

    def add(self, data: VgpData) -> None:
        self._data = data
        for letter, table in data.tables.items():
            if len(table):
                self._check_lines(letter, table)
        self._check_subtype()
        self._check_runs()
        self._skeletons.add(data)
        self._check_alignments()
        self._check_annotations()
        for letter, table in data.tables.items():
            self._totals[letter] = self._totals.get(letter, 0) + len(table)
        del self._data

    def _check_lines(self, letter: str, table: Table) -> None:
        line, owners = self._schema.lines[letter], self._schema.owners(letter)
        if not line.is_object and owners and not counted_member(self._schema, owners[0]):
            message = f"no {owners[0]} object is open to hold it"
            self._flag("nesting", letter, table["owner"] < 0, message, "warning")
        name, kind = line.list_field or ("", "")
        if kind == "DNA":
            wrong = any_item(table[name], ~_IUPAC[table[name].data])
            self._flag("schema", letter, wrong, f"{name} has a letter that is no base", "warning")
        elif kind == "STRING":
            wrong = holds_any(table[name], b"\n")
            message = f"{name} has a line break, which ONEstat refuses"
            self._flag("schema", letter, wrong, message, "warning")
        other = _PARALLEL.get(self._header.type, {}).get(name)
        if other and owners and (owner := self._table(owners[0], other)) is not None:
            lengths = table[name].lengths
            wrong = lengths != self._of_owner(letter, owner[other].lengths, lengths)
            self._flag("lengths", letter, wrong, f"{name} is not as long as its {other}")
        if "a_start" not in table:  # FastGA's '<' numbers are roles, not counts.
            self._check_references(letter, table)

    def _check_references(self, letter: str, table: Table) -> None:
        files = self._header.references
        for name, place in _REFERENCES.get(self._header.type, {}).items():
            if name not in table:
                continue
            file, count = files[min(place, len(files) - 1)] if files else ("", 0)
            if name == "evidence" and place >= len(files):
                count = 0
            column = table[name]
            values = column.values if isinstance(column, Lists) else column
            wrong = (values < 1) | ((values > count) & (count > 0))
            wrong = any_item(column, wrong) if isinstance(column, Lists) else wrong
            limit = f"from 1 to {count}, the objects of {file}" if count else "1 or more"
            self._flag("references", letter, wrong, f"{name} must be {limit}")

    def _lacking(self, main: str, letters: str) -> NDArray[np.bool_]:
        """Which objects have no line of any of the letters."""
        has = np.zeros(len(self._data[main]) + 1, bool)
        for letter in letters:
            if letter in self._data and self._schema.owners(letter) == (main,):
                has[self._owners(letter)] = True
            elif letter in self._schema.lines:  # Not loaded, so not known.
                has[:] = True
        return ~has[:-1]

    def _check_subtype(self) -> None:
        subtype, name, data = self._subtype, self._header.subtype, self._data
        main = next(
            (row[1] for row in layouts.built_in_lines(self._header.type) if row[0] == "O"), ""
        )
        if subtype == Subtype() or main not in data:
            return
        for letters in subtype.each_has:
            message = f"in {name}, each needs a line {' or '.join(letters)}"
            self._flag("subtype", main, self._lacking(main, letters), message)
        for letter in subtype.forbidden:
            if (table := self._table(letter)) is not None and "pos" not in table:
                self._flag(
                    "subtype", letter, np.ones(len(table), bool), f"{name} has no such lines"
                )
        if subtype.grouped:
            free = data[main]["owner"] < 0 if "owner" in data[main] else np.ones(len(data[main]))
            self._flag("subtype", main, free, f"in {name}, each belongs to a group")
        if subtype.paired and "P" in data:
            lines = data.order[np.isin(data.order, list(b"PS"))]
            reads = np.cumsum(lines == ord("S"))[lines == ord("P")] + self._totals.get("S", 0)
            pairs = np.arange(len(reads)) + self._totals.get("P", 0)
            message = f"in {name}, exactly two S lines follow each P; not so before this one"
            self._flag("subtype", "P", reads != 2 * pairs, message)

    def _check_runs(self) -> None:
        runs, reads = self._table("N", "pos", "owner"), self._table("S", "seq")
        if runs is not None and reads is not None and self._schema.owners("N") == ("S",):
            room = self._of_owner("N", reads["seq"].lengths, 1 << 62) - runs["pos"]
            wrong = (runs["pos"] < 0) | (runs["count"] < 0) | (runs["count"] > room)
            self._flag("references", "N", wrong, "the run lies outside its sequence")

    def _check_alignments(self) -> None:
        if (spacing := self._table("t", "spacing")) is not None:
            self._spacing = int(spacing["spacing"][-1])
        if (table := self._table("A", "a", "a_start", "b_end")) is None:
            return
        genomes = self._skeletons.genomes()
        for side, place in (("a", 0), ("b", -1)):
            start, end, contig = table[f"{side}_start"], table[f"{side}_end"], table[side]
            wrong = (contig < 0) | (start < 0) | (start > end)
            if genomes:
                wrong |= genomes[place].outside_contigs(contig, start, end)
            self._flag("references", "A", wrong, f"side {side} does not lie within a contig")
        traces = {}
        for letter, name in (("T", "b_steps"), ("X", "step_diffs")):
            lines = self._table(letter, name)
            if lines is not None and self._schema.owners(letter) == ("A",):
                traces[letter] = lines[name]
                if self._spacing and self._spacing > 0:
                    steps = -(-table["a_end"] // self._spacing) - table["a_start"] // self._spacing
                    wrong = lines[name].lengths != self._of_owner(
                        letter, steps, lines[name].lengths
                    )
                    self._flag(
                        "trace", letter, wrong, f"{name} needs one item for each interval of a"
                    )
        if "T" in traces:
            sums = _sums(traces["T"])
            wrong = sums != self._of_owner("T", table["b_end"] - table["b_start"], sums)
            self._flag("trace", "T", wrong, "b_steps does not add up to b_end - b_start")
        if "X" in traces and (diffs := self._table("D", "diffs", "owner")) is not None:
            sums = np.full(len(table) + 1, -1)
            sums[self._owners("X")] = _sums(traces["X"])
            found = self._of_owner("D", sums[:-1], -1)
            wrong = (found >= 0) & (found != diffs["diffs"])
            self._flag("trace", "D", wrong, "diffs is not the sum of step_diffs", "warning")

    def _check_annotations(self) -> None:
        table = self._table("M", "scaffold", "start", "end")
        if table is not None and (genomes := self._skeletons.genomes()):
            wrong = genomes[0].outside_scaffolds(table["scaffold"], table["start"], table["end"])
            self._flag("references", "M", wrong, "it does not lie within a scaffold")

    def _misplaced_subtype(self) -> list[Problem]:
        """Later programs make up subtypes, so an unknown one is a fault only in version 1.0."""
        kind, name = self._header.type, self._header.subtype
        own = layouts.SUBTYPES.get(kind, ())
        if name is None or name in (kind, *own) or kind not in layouts.KNOWN_NAMES:
            return []
        if (primary := layouts.primary_type(name)) != name:
            message = f"{name} is a subtype of {primary}, not of {kind}"
        elif self._header.version == (1, 0) and layouts.built_in_lines(kind):
            message = f"{kind} has no subtype {name!r}; it has {', '.join(own) or 'none'}"
        else:
            return []
        return [Problem("error", "subtype", "header", message)]

    def _file_problems(self) -> list[str]:
        subtype, name, totals = self._subtype, self._header.subtype, self._totals
        messages = []
        if subtype.needs_reference and not self._header.references:
            messages.append(f"{name} needs a '<' line")
        loaded = "S" in totals and ("P" in totals or "P" not in self._schema.lines)
        if subtype.paired and loaded and totals["S"] != 2 * totals.get("P", 0):
            messages.append(
                f"{name} has all reads in pairs, found {totals['S']} S and {totals.get('P', 0)} P"
            )
        if subtype.paired and loaded and totals.get("Q", 0) not in (0, totals["S"]):
            messages.append(f"in {name}, all reads have Q or none has")
        return messages

    def problems(self) -> list[Problem]:
        problems = self._misplaced_subtype()
        problems += [Problem("error", "subtype", "file", text) for text in self._file_problems()]
        for (severity, rule, letter, message), (first, count) in self._found.items():
            text = with_count(message, count, "line")
            problems.append(Problem(severity, rule, f"{letter} line {first}", text))
        return problems
