"""Makes tables of the streams that the parser has filled, and resolves their names."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ParseError, Tally, quote
from strandline.sqg import properties, tables
from strandline.sqg._read import repeats
from strandline.sqg._read._directory import Directory
from strandline.sqg._read._parse import ITEM_RECORD
from strandline.sqg._read._streams import Form, Repair, Stream
from strandline.sqg._read.link_overlaps import mark_unknown_overlaps, reconcile_overlaps
from strandline.sqg._read.loader import Loader
from strandline.sqg._read.verbatim import KeptText
from strandline.sqg.tags import InvalidTag
from strandline.streams.workers import Workers, parallel_map
from strandline.table import Categorical, Lists, Text
from strandline.table.bundle import tables_of
from strandline.table.columns._ragged import group
from strandline.table.columns._text import read_numbers
from strandline.table.internal import any_item, lists_of, offsets_of, spread, text_of, unescaped

_TABLES = tuple(tables.COLUMNS)
_OF_THE_SEPARATION = ("gfa_jump", "gfa_abuts", "gfa_cigar")  # So a merged twin's do not count.


def _read_values(
    kind: str, values: Text, forms: Any, escaped: bool
) -> tuple[Any, NDArray[np.bool_]]:
    """The cells, and which are not of that type. ``forms`` is None for GFA."""
    wanted = {"flag": Form.FLAG, "string": Form.QUOTED}.get(kind, Form.BARE)
    bad = np.zeros(len(values), bool) if forms is None else forms != wanted
    cells: Any = values
    if kind == "flag":
        cells = np.ones(len(values), bool)
    elif kind in ("int", "float"):
        cells, _ = read_numbers(values, kind == "float", bad)
    elif kind == "string" and escaped and (values.data == 92).any():
        cells = unescaped(values, b"\\")
    return cells, bad


class Assembly:
    """Raises the earliest fault of the file.

    Attributes
    ----------
    tables : dict
    warnings : list of str
    invalid_tags : list of InvalidTag
    last_walk_line : int or None
    kept : KeptText
    merged : list
        For each table, the row that each record ends up in; None if all have their own.
    early_use : int or None
        The first line that uses a segment or a property before its declaration.
    """

    def __init__(self, loaded: Loader, threads: int) -> None:
        self._path, self._is_gfa, self._threads = loaded.path, loaded.is_gfa, threads
        self.head, self._prefix, self._parts = loaded.head, loaded.prefix, loaded.words
        self._faults = [loaded.fault] if loaded.fault else []
        # After a fault, a name may be declared in what was not read.
        self._knows_all_names = not self._faults
        self.warnings: list[str] = []
        self.invalid_tags: list[InvalidTag] = []
        self.early_use: int | None = None
        self._loader = loaded
        self._take = take = loaded.streams.take
        self._lines = [take(Stream.SEGMENT_LINES + each, np.int64) for each in range(3)]
        for name, lines in zip(_TABLES, self._lines, strict=True):
            if len(lines) > tables.MOST_ROWS:
                raise ParseError(f"the {name} are over the limit of 2**30", self._path)
        self.merged: list[NDArray[np.int64] | None] = [None] * 3
        self._columns = {"segments": self._segments()}
        ends, steps = self._resolved()
        # By table, which records stay; only for the tables that lose some.
        self._is_retained: dict[int, NDArray[np.bool_]] = {}
        discarded_lines = np.empty(0, np.int64)
        if loaded.allow_truncated and not self._faults:
            ends, steps, discarded_lines = self._discard_dangling_records(ends, steps)
        self._note_early_references(ends, steps)
        self.last_walk_line = int(self._lines[2][-1]) if len(self._lines[2]) else None
        self.kept = KeptText(take, self._lines, discarded_lines)
        self._check_other_lines()
        is_unknown_overlap = self._add_connections(ends)
        self._add_properties()
        if self._faults:
            raise min(self._faults, key=lambda fault: fault.line or 0)
        self._add_walks(steps)
        segments, links = self._columns["segments"], self._columns["connections"]
        segments["length"] = tables.mask_unknown_lengths(segments["length"], segments["sequence"])
        if is_unknown_overlap is not None and is_unknown_overlap.any():
            links["gfa_cigar"] = mark_unknown_overlaps(links.get("gfa_cigar"), is_unknown_overlap)
        del segments, links  # So that `tables_of` frees the columns.
        self.tables = tables_of(self._columns, threads)
        self.warnings += [] if self._is_gfa else self.head.doubts()
        if bad_fields := loaded.repairs[Repair.BAD_TAG]:
            location = bad_fields.first_line, bad_fields.count
            cause = "a field is not of the form XX:t:value"
            self.invalid_tags.append(InvalidTag("segments", None, None, *location, cause))

    def _fault(self, message: str, table: int, row: Any) -> None:
        self._faults.append(self._loader.make_error(message, int(self._lines[table][row])))

    def _check_other_lines(self) -> None:
        """GFA allows records of any type, so these checks alone reject other text."""
        unknown_lines = self._loader.repairs[Repair.UNKNOWN_LINE]
        has_header = self.head.gfa_lines or self.head.history
        if unknown_lines and not (len(self._lines[0]) or has_header or self._faults):
            cause = unknown_lines.describe("{} of an unknown type", "line")
            raise ParseError(f"expected GFA, but found no segments and {cause}", self._path)
        if unknown_lines and (index := self.kept.find_non_record()) is not None:
            found = quote(self.kept.others[index : index + 1].data.data)
            message = f"expected a record type of one character and a tab, found {found}"
            line = int(self.kept.other_line_numbers[index])
            self._faults.append(self._loader.make_error(message, line))

    def _discard_dangling_records(
        self, ends: Any, steps: Lists
    ) -> tuple[Any, Lists, NDArray[np.int64]]:
        """Discard the connections and walks that name a segment whose line was cut off.

        Returns the remaining `ends` and `steps`, and the numbers of the discarded lines.
        """
        pairs, discarded_lines = ends.reshape(-1, 2), []
        masks = {1: (pairs >= 0).all(axis=1), 2: ~any_item(steps, steps.values < 0)}
        for table, is_retained in masks.items():
            discarded_lines.append(self._lines[table][~is_retained])
            self._lines[table] = self._lines[table][is_retained]
        self._is_retained = masks
        return pairs[masks[1]].ravel(), steps[masks[2]], np.concatenate(discarded_lines)

    def _note_early(self, lines: Any) -> None:
        if len(lines):
            self.early_use = min(int(lines.min()), self.early_use or int(lines.min()))

    def _segments(self) -> dict[str, Any]:
        take = self._take
        sizes = take(Stream.SEQUENCE_SIZES, np.int32)
        ends = offsets_of(np.maximum(sizes, 0))
        return {
            "name": text_of(
                take(Stream.NAMES, np.uint8), offsets_of(take(Stream.NAME_SIZES, np.int32))
            ),
            "length": take(Stream.LENGTHS, np.int64),
            "sequence": text_of(take(Stream.SEQUENCES, np.uint8), ends, sizes < 0),
        }

    def _directory(self) -> Directory:
        """In GFA, a segment may be given again with the same bases."""
        declared, columns = self._take(Stream.DECLARED, np.int32), self._columns["segments"]
        directory = Directory(declared, self._parts.pop(0), self._prefix)
        if (row := directory.repeated) == len(declared):
            return directory
        if self._is_gfa:
            first, differing = repeats.of_segments(columns)
            if not len(differing):
                is_first = self._merge(0, first)
                self._tell_of_merged("repeated segment", 0, is_first)
                names = self._columns["segments"]["name"]
                return repeats.directory_of(declared[is_first], names, self._prefix)
            row = int(differing[0])
        cause = ", with different sequences or lengths" * self._is_gfa
        self._fault(f"the segment {columns['name'][row]!r} is declared twice{cause}", 0, row)
        self._knows_all_names = False
        return directory

    def _merge(self, table: int, first: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Each record joins that row. Gives those that stay."""
        is_first: NDArray[np.bool_] = first == np.arange(len(first))
        if not is_first.all():
            columns = self._columns[_TABLES[table]]
            columns.update({name: column[is_first] for name, column in columns.items()})
            self.merged[table] = (np.cumsum(is_first) - 1)[first]
        return is_first

    def _tell_of_merged(self, noun: str, table: int, is_first: NDArray[np.bool_]) -> None:
        merged = Tally(int((~is_first).sum()), int(self._lines[table][is_first.argmin()]))
        self.warnings.append(merged.describe("merged {}", noun))

    def _resolved(self) -> tuple[Any, Lists]:
        directory = self._directory()
        found = [self._take(stream, np.int32) for stream in (Stream.ENDS, Stream.STEPS)]
        bounds = offsets_of(self._take(Stream.WALK_SIZES, np.int32))

        def resolve(job: tuple[int, Any]) -> None:
            which, (start, stop, text, edges) = job
            unknown = directory.resolve(found[which][start:stop], text, edges)
            if unknown and self._knows_all_names and not self._loader.allow_truncated:
                at = start + unknown[0]
                row = bounds.searchsorted(at, "right") - 1 if which else at // 2
                self._fault(f"the segment {quote(unknown[1])} is never declared", 1 + which, row)

        jobs = [(which, part) for which in (1, 0) for part in self._parts.pop()]
        parallel_map(resolve, jobs, self._threads)
        return found[0], lists_of(found[1][: bounds[-1]], bounds)

    def _note_early_references(self, ends: Any, steps: Lists) -> None:
        if not (self._is_gfa or self._faults):
            for lines, names, starts in (
                (self._lines[1], ends, np.arange(0, len(ends), 2)),
                (self._lines[2], steps.values, steps.offsets[:-1]),
            ):
                if len(lines) and lines[0] < self._lines[0][-1]:
                    self._note_early(
                        lines[self._lines[0][np.maximum.reduceat(names, starts) >> 1] > lines]
                    )

    def _add_connections(self, ends: Any) -> NDArray[np.bool_] | None:
        """For GFA, return which connections have an unknown overlap, unless none can."""
        separations = self._take(Stream.SEPARATIONS, np.int64)[self._is_retained.get(1, ...)]
        sides = ends[::2], ends[1::2]
        with Workers(self._threads > 1 and len(separations) > 1 << 16) as workers:
            twins = workers.submit(lambda _: tables.first_twins(*sides), None)
            self._columns["connections"] = tables.connection_columns(*sides, separations)
        first = twins.result()
        if not self._is_gfa:
            if first is not None:
                self._merge_sqg_connections(first, ends, separations)
            return None
        if first is not None:
            first = repeats.of_links(first, ends[::2], separations, self.kept.jumps())
            self._merge(1, first)
        if self.merged[1] is not None:
            self.kept.add_merged_links(self.merged[1], ends, separations)
        elif not len(self.kept.records[1]):
            return None
        columns, is_unknown = reconcile_overlaps(self.kept, first, ends[::2], separations)
        self._columns["connections"] |= columns
        return is_unknown

    def _merge_sqg_connections(self, first: Any, ends: Any, separations: Any) -> None:
        is_first = self._merge(1, first)
        differing = np.flatnonzero(
            (separations != separations[first]) & (ends[::2] >= 0) & (ends[1::2] >= 0)
        )
        if len(differing):
            row, names = differing[0], self._columns["segments"]["name"]
            one, other = (names[step >> 1] for step in ends[2 * row : 2 * row + 2])
            join = tables.JOINS[2 * (ends[2 * row] & 1) + (ends[2 * row + 1] & 1)]
            message = (
                f"the connection {one} {join} {other} has the separation "
                f"{separations[row]}, but {separations[first[row]]} "
                f"on line {self._lines[1][first[row]]}"
            )
            self._fault(message, 1, row)
        else:
            self._tell_of_merged("repeated connection", 1, is_first)

    def _add_properties(self) -> None:
        self._columns["walks"] = {}
        items = self._take(Stream.ITEMS, ITEM_RECORD)
        labels, values = (
            text_of(self._take(stream, np.uint8), offsets_of(items[size]))
            for stream, size in ((Stream.ITEM_KEYS, "key_size"), (Stream.ITEM_VALUES, "value_size"))
        )
        for table, is_retained in self._is_retained.items():
            indices = np.flatnonzero(items["table"] == table)
            rows, is_kept = items["row"][indices], np.ones(len(items), bool)
            is_kept[indices] = is_retained[rows]
            items["row"][indices] = is_retained.cumsum()[rows] - 1
            items, labels, values = items[is_kept], labels[is_kept], values[is_kept]
        keys = Categorical.from_values(labels)
        order, bounds = group(
            3 * keys.codes.astype(np.int64) + items["table"], 3 * len(keys.categories)
        )
        for index in np.flatnonzero(np.diff(bounds)).tolist():
            picks, table = order[bounds[index] : bounds[index + 1]], index % 3
            if not self._knows_all_names:
                picks = picks[items["row"][picks] < len(self._lines[table])]
            if len(picks):
                own = {name: items[name][picks] for name in ("row", "form")}
                in_a_run = picks[-1] - picks[0] < len(picks)
                text = values[picks[0] : picks[-1] + 1] if in_a_run else values[picks]
                self._add_column(keys.categories[index // 3], table, own, text)

    def _reject_invalid_tags(
        self, label: str, key: str, table: int, rows: Any, values: Text, is_wrong_type: Any
    ) -> NDArray[np.bool_] | None:
        """Record the values of one tag that are not of its type, or that contradict each other.

        Returns which of `values` to keep, or None for all. Twin links may differ in their tags.
        """
        merged = self.merged[0] if table == 0 else None
        owners, is_invalid = rows if merged is None else merged[rows], is_wrong_type
        if merged is not None or (rows[1:] == rows[:-1]).any():
            is_invalid = is_invalid | (values != values[tables.first_alike(owners)])
        if not is_invalid.any():
            return None
        index, name = int(is_invalid.argmax()), _TABLES[table]
        cause = "is not of its type" if is_wrong_type[index] else "conflicts with an earlier value"
        invalid_rows = np.unique(owners[is_invalid])
        self.invalid_tags.append(
            InvalidTag(
                table=name,
                column=properties.column_name(name, key),
                segment_names=None if table else self._columns[name]["name"][invalid_rows],
                line=int(self._lines[table][rows[index]]),
                line_count=len(invalid_rows),
                cause=f"the tag {label}:{values[index][:40]} {cause}",
            )
        )
        return ~np.isin(owners, invalid_rows)

    def _add_column(self, label: str, table: int, items: Any, values: Text) -> None:
        head, rows, columns = self.head, items["row"], self._columns[_TABLES[table]]
        key, escaped = head.property_of_tag(label) if self._is_gfa else (label, True)
        if key in properties.RESERVED or key in head.declarations:
            kind = head.declarations.setdefault(
                key, properties.RESERVED.get(key, properties.Declaration("", ""))
            ).type
        else:
            if self._knows_all_names:
                self._fault(f"the property {key[:60]!r} is never declared", table, rows[0])
            return
        if not self._is_gfa and head.lines.get(key, 0) > self._lines[table][rows[0]]:
            self._note_early(self._lines[table][rows[:1]])
        cells, wrong = _read_values(kind, values, None if self._is_gfa else items["form"], escaped)
        if self._is_gfa:
            is_valid = self._reject_invalid_tags(label, key, table, rows, values, wrong)
            if is_valid is not None:
                rows, cells = rows[is_valid], cells[is_valid]
        again = np.flatnonzero(rows[1:] == rows[:-1])
        if not self._is_gfa and wrong.any():
            bad = int(wrong.argmax())
            found = quote(values[bad : bad + 1].data.data)
            hint = {"string": ", in double quotes", "flag": ", with no value"}.get(
                kind, ", unquoted"
            )
            self._fault(
                f"{label} must be of the type {kind}{hint}; found {found}", table, rows[bad]
            )
        elif len(again) and not self._is_gfa:
            self._fault(f"the property {key} is given twice", table, rows[again[0]])
        elif len(columns) >= properties.MOST_COLUMNS + len(tables.COLUMNS[_TABLES[table]]) * (
            table < 2
        ):
            self._fault(
                f"the properties of one table are over the limit of {properties.MOST_COLUMNS}",
                table,
                items["row"][0],
            )
        else:
            length, merged = len(self._lines[table]), self.merged[table]
            if merged is not None:
                if key in _OF_THE_SEPARATION:
                    own = np.append(True, np.diff(np.maximum.accumulate(merged)) > 0)[rows]
                    rows, cells = rows[own], cells[own]
                rows, length = merged[rows], int(merged.max()) + 1
            if len(again) or merged is not None:
                rows, first = np.unique(rows, return_index=True)
                cells = cells[first]
            columns[properties.column_name(_TABLES[table], key)] = spread(cells, rows, length)

    def _add_walks(self, steps: Lists) -> None:
        own = tables.walk_columns(self._columns["segments"]["length"], steps)
        ranges, found = self._take(Stream.WALK_RANGES, np.int64), self._columns["walks"]
        ranges = ranges.reshape(-1, 2)[self._is_retained.get(2, ...)]
        for at, (name, key) in enumerate(properties.POSITIONS.items()):
            if not self._is_gfa:
                own[name] = ranges[:, at]
            elif key in found and properties.type_of(found[key]) == "int":
                stated = found.pop(key)
                own[name] = np.where(stated.mask, own[name], stated.data)
            if self._is_gfa:
                self.head.declarations.pop(key, None)
        self._columns["walks"] = own | found
