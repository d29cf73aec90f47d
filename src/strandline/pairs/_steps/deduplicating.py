"""Sends the rows of a sorted file three ways: those kept, duplicates, and unmapped ones."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.arguments import Bases, bases, column_names, wrong
from strandline.errors import ArgumentError, ParseError
from strandline.pairs._check.order import BY_BLOCK, OrderCheck, block_keys
from strandline.pairs._check.repeats import Repeats
from strandline.pairs._check.triangle import UNMAPPED
from strandline.pairs._count import statistics
from strandline.pairs._count.tallies import Tallies
from strandline.pairs._read.files import Files
from strandline.pairs._read.layout import Layout
from strandline.pairs._read.plan import LINE_NUMBER, copy_name
from strandline.pairs._steps.declarations import verify_declarations
from strandline.pairs._steps.duplicates import Contacts, Rule, with_parents
from strandline.pairs._steps.editing import with_field, write_lines
from strandline.pairs._steps.sam_columns import SAM_COLUMNS, get_sam_values
from strandline.pairs._write._fields import marked_sam
from strandline.pairs._write.conversion import pairs_output
from strandline.pairs._write.lines import LineReader
from strandline.pairs.column_names import REQUIRED, resolve
from strandline.pairs.data import PairsData
from strandline.pairs.header import Header, spelled
from strandline.streams.input.paths import Sources, expanded
from strandline.streams.output.destination import Destination, open_output
from strandline.streams.output.several import place_of, refuse_shared, together
from strandline.streams.output.suffixes import output_format
from strandline.streams.output.temporary import Folder, check_tmpdir
from strandline.streams.overwrite_guard import allow_in_place, protects_inputs
from strandline.streams.pipeline.pool import thread_count
from strandline.streams.workers import in_background
from strandline.table import Table, Text
from strandline.table.internal import categorical_of, concatenated, field_of, offsets_of, text_of

KEPT, DUPLICATE, NOT_MAPPED = range(3)
PARENT = "parent_readID"
_CHUNK_BYTES = 8 << 20  # Up to five are in memory at once.
_STRANDS = ("strand1", "strand2")


class _Chunk(NamedTuple):
    table: PairsData
    lines: Text
    mapped: NDArray[np.int64]  # Those rows.
    before: int  # The rows of earlier chunks.


def _rule(max_mismatch: Bases, method: str, backend: str) -> Rule:
    if method not in ("max", "sum"):
        raise wrong("method", "'max' or 'sum'", method, ArgumentError)
    if backend not in ("scipy", "sklearn", "cython"):
        raise wrong("backend", "'scipy', 'sklearn' or 'cython'", backend, ArgumentError)
    limit = min(bases("max_mismatch", max_mismatch, least=0), 2**62 - 1)
    return Rule(limit, method == "sum", backend != "cython")


def _find_strand_columns(layout: Layout) -> dict[str, str]:
    """Map strand1 and strand2 to the file's columns, which may be known only by their fields."""
    columns = {}
    for field, strand in enumerate(_STRANDS, 5):
        name = "".join(layout.names[field : field + 1])
        if resolve(strand, layout.names) in layout.names:
            columns[strand] = strand
        elif name == f"column{field + 1}" or layout.type_of(name) == "strand":
            columns[strand] = name
    return columns


def _equal_columns(extra: Any, names: list[str], strands: Iterable[str]) -> list[tuple[str, str]]:
    """Each with its type. pairtools' help offers numbers from 0 in the place of names."""
    found = dict.fromkeys(strands, "category")
    for pair in [extra] if isinstance(extra, str) else extra:
        for name in column_names("extra_col_pairs", pair):
            is_number = name not in names and name.isdecimal() and int(name) < len(names)
            # As text, since a dictionary of every barcode and UMI would grow with the file.
            found.setdefault(names[int(name)] if is_number else resolve(name, names), "text")
    return list(found.items())


class _FlipCheck:
    """Rejects sorted rows in both triangles, where A-B and B-A would not be found as duplicates."""

    def __init__(self, path: str | None) -> None:
        self._path = path
        self._first_lines: dict[bool, int] = {}  # Of a cis row, by whether pos1 < pos2.
        self._unordered_blocks, self._last_block = Repeats(), -1

    def _make_error(self, cause: str, line: int) -> ParseError:
        hint = "run 'strandline pairs flip' and 'strandline pairs sort' first"
        message = f"the file is not flipped, so duplicates would be missed: {cause}; {hint}"
        return ParseError(message, self._path, line)

    def add(self, table: Table, blocks: NDArray[np.int64]) -> None:
        if not len(table):
            return
        code1, code2, lines = table["chrom1"].codes, table["chrom2"].codes, table[LINE_NUMBER]
        for is_upper in {True, False} - self._first_lines.keys():
            compare = np.less if is_upper else np.greater
            if (rows := compare(table["pos1"], table["pos2"]) & (code1 == code2)).any():
                self._first_lines[is_upper] = int(lines[rows.argmax()])
        if len(self._first_lines) == 2:
            earlier_line, line = sorted(self._first_lines.values())
            cause = f"this row and line {earlier_line} lie on opposite sides of the diagonal"
            raise self._make_error(cause, line)
        starts = np.flatnonzero(np.append(blocks[0] != self._last_block, blocks[1:] != blocks[:-1]))
        sides = code1[starts], code2[starts]
        self._unordered_blocks.add(
            [block_keys([np.minimum(*sides), np.maximum(*sides)])], lines[starts]
        )
        self._last_block = int(blocks[-1])

    def finish(self) -> None:
        self._unordered_blocks.finish()
        if self._unordered_blocks.count:
            cause = "an earlier row has the two chromosomes of this one in the opposite order"
            raise self._make_error(cause, self._unordered_blocks.first_place)


def _contacts(
    chunks: Iterable[tuple[PairsData, Text]], path: str | None, equal: list[str], with_ids: bool
) -> Iterator[Contacts]:
    """It also holds the mapped rows to their order. Where the others stand does not matter."""
    order, before, flip_check = OrderCheck.of(BY_BLOCK), 0, _FlipCheck(path)
    for table, lines in chunks:
        mapped = np.flatnonzero((table["chrom1"] != UNMAPPED) & (table["chrom2"] != UNMAPPED))
        own = (
            table if len(mapped) == len(table) else table[[*REQUIRED, LINE_NUMBER, *equal]][mapped]
        )
        order.add(own, own[LINE_NUMBER])
        if order.is_broken:
            break
        blocks = block_keys([own["chrom1"].codes, own["chrom2"].codes])
        flip_check.add(own, blocks)
        keys = {"block": blocks, "pos1": own["pos1"], "pos2": own["pos2"]}
        keys |= {name: getattr(own[name], "codes", own[name]) for name in equal}
        labels = {"row": before + mapped} | ({"id": field_of(lines, 0)[mapped]} if with_ids else {})
        yield Contacts(Table(keys), Table(labels), _Chunk(table, lines, mapped, before), len(table))
        before += len(table)
    if found := order.first_break():
        advice = "dedup needs the order of 'strandline pairs sort'"
        raise ParseError(f"this row is out of order: {found[1]}; {advice}", path, found[0])
    flip_check.finish()


def _marked(chunk: _Chunk, rows: NDArray[np.int64], reader: LineReader) -> Text:
    """Those lines, as duplicates."""
    lines = chunk.lines[rows]
    if (field := reader.field_of("pair_type")) >= 0:
        marks = np.full(2 * len(rows), ord("D"), np.uint8), offsets_of(np.full(len(rows), 2))
        lines = with_field(lines, field, text_of(*marks), replace=True)
    for name in SAM_COLUMNS:
        if (field := reader.field_of(name)) >= 0:
            values = get_sam_values(lines, field, name, chunk.table[LINE_NUMBER][rows], reader.path)
            bad, marked = marked_sam(values.data, values.offsets)
            if bad >= 0:
                line = int(chunk.table[LINE_NUMBER][rows[bad]])
                raise ParseError(f"{name} has a FLAG that is out of range", reader.path, line)
            lines = with_field(lines, field, text_of(*marked), replace=True)
    return lines


def _with_cells(text: Text, rows: NDArray[np.int64], cells: Text) -> Text:
    picks = np.arange(len(text))
    picks[rows] = len(text) + np.arange(len(rows))
    changed: Text = concatenated([text, cells])[picks]
    return changed


class _Output:
    """A stream, and the fates of the rows that it takes."""

    def __init__(
        self, out: Any, fates: list[int], reader: LineReader, header: Header, mark: bool, ids: bool
    ) -> None:
        self._out, self._reader = out, reader
        self._takes = np.isin(np.arange(3), fates)
        self._marks, self._has_ids = mark and DUPLICATE in fates, ids and DUPLICATE in fates
        if self._has_ids and PARENT in reader.names:
            raise ParseError(f"there is a column {PARENT} already", reader.path)
        can_tell = self._has_ids or reader.field_of("pair_type") >= 0
        if self._marks and KEPT in fates and not can_tell:
            message = "there is no column pair_type to mark duplicates in; give them an output"
            raise ParseError(f"{message} of their own, or keep the parent IDs", reader.path)
        out.write(spelled(header, [*reader.names, *[PARENT] * self._has_ids]))

    def write(self, chunk: _Chunk, fates: NDArray[np.int8], parents: Table) -> None:
        if not (self._marks or self._has_ids):
            write_lines(self._out, chunk.lines, self._takes[fates])
            return
        rows = np.flatnonzero(self._takes[fates])
        places = np.flatnonzero(fates[rows] == DUPLICATE)
        lines = chunk.lines[rows]
        if self._marks:
            lines = _with_cells(lines, places, _marked(chunk, rows[places], self._reader))
        if self._has_ids:  # Any other row names itself, as an empty last field trips pairtools.
            theirs = parents["id"][chunk.mapped.searchsorted(rows[places])]
            ids = _with_cells(field_of(lines, 0), places, theirs)
            lines = with_field(lines, len(self._reader.names), ids, replace=False)
        write_lines(self._out, lines)


def _tally(
    tallies: Tallies,
    table: PairsData,
    strands: dict[str, str],
    found: NDArray[np.bool_],
    rule: Rule,
    mark: bool,
) -> None:
    """As pairtools counts under that rule, which matters for rows that were DD before."""
    columns = {name: table[name] for name in REQUIRED}
    columns |= {strand: table[copy_name(name, "category")] for strand, name in strands.items()}
    if "pair_type" in table:
        types = columns["pair_type"] = table["pair_type"]
        if mark or not rule.in_chains:
            names = list(dict.fromkeys([*types.categories, "DD"]))
            codes = np.where(found, np.int32(names.index("DD")), types.codes)
            columns["pair_type"] = categorical_of(codes, names)
        found = found if rule.in_chains else found | (types == "DD")
    tallies.add(Table(columns), None, found)


@protects_inputs
def dedup(
    source: Sources,
    destination: Destination,
    *,
    max_mismatch: Bases = 3,
    method: str = "max",
    backend: str = "scipy",
    extra_col_pairs: Iterable[str | Sequence[str]] = (),
    output_dups: Destination | None = None,
    output_unmapped: Destination | None = None,
    output_stats: Destination | None = None,
    mark_dups: bool = True,
    keep_parent_id: bool = False,
    tmpdir: Folder = None,
    names: Sequence[str] | None = None,
    threads: int | None = None,
    progress: bool = False,
    allow_truncated: bool = False,
) -> None:
    """Write the mapped rows of a flipped and sorted file, without their duplicates.

    Two rows are close if their chromosomes and strands are equal, and their positions differ by
    at most ``max_mismatch``. The row that stays is the first in the file; type and mapq play no
    part.

    Parameters
    ----------
    source
        One file, as in `read_pairs`, in the order ``chr1-chr2-pos1-pos2``.
    destination
        For the rows that stay, as in `write`.
    max_mismatch : int, default 3
        How many bases apart close rows may be.
    method : str, default "max"
        With ``"max"`` that limit is for each side, and with ``"sum"`` for both together.
    backend : str, default "scipy"
        pairtools' names for two rules; neither needs that package. With ``"scipy"`` or
        ``"sklearn"``, a chain of close rows keeps only its first. With ``"cython"``, a row stays
        unless it is close to an earlier row that stays.
    extra_col_pairs : list of names, or of pairs of names
        Close rows must also be equal in each of these columns, such as a cell's barcode.
    output_dups, output_unmapped : path or binary file, optional
        For the duplicates and the unmapped rows, which are otherwise dropped. They may be
        ``destination`` or each other, and ``"-"`` stands for ``destination``.
    output_stats : path or binary file, optional
        For the statistics of all rows, which `Stats.read` reads.
    mark_dups : bool, default True
        A duplicate that is written gets the type ``DD``, and its SAM records the flag 1024.
    keep_parent_id : bool, default False
        The output with the duplicates gains a column ``parent_readID``: the read that stayed.
    tmpdir : path, optional
        The folder where rows wait while a very long chain is undecided; by default the system's.
    names, threads, progress
        As in `read_pairs`.
    allow_truncated
        As in `read_pairs`.

    Raises
    ------
    ParseError
        For a fault in the file, a mapped row that is out of order, or a file that is not flipped.
    ValueError
        For several files, another method or backend, an unknown column, or ``keep_parent_id``
        without ``output_dups``.

    Examples
    --------
    >>> import strandline
    >>> from strandline import pairs
    >>> pairs.dedup(strandline.example("pairs"), "unique.pairs.gz", output_stats="dedup.stats")
    >>> found = pairs.Stats.read("dedup.stats")
    >>> found["total_nodups"], found["total_dups"]
    (158483, 21574)
    """
    rule, (named, *others) = _rule(max_mismatch, method, backend), expanded(source, destination)
    allow_in_place(destination)
    if others:
        raise ArgumentError("dedup takes one file; 'merge' makes one of several that are sorted")
    check_tmpdir(tmpdir)
    places: dict[Hashable, tuple[Destination, list[int]]] = {}
    for fate, given in enumerate((destination, output_dups, output_unmapped)):
        if given is not None:
            given = destination if given == "-" else given
            refuse_shared(rows=given, output_stats=output_stats)
            places.setdefault(place_of(given), (given, []))[1].append(fate)
    if output_stats is not None:
        output_format(output_stats, statistics.FORMATS)
    if keep_parent_id and output_dups is None:
        raise ArgumentError(
            "keep_parent_id=True (--keep-parent-id) adds a column to the duplicates, so it needs "
            "output_dups= (--output-dups)"
        )
    with together(output_stats, *(given for given, _ in places.values())) as stack:
        streams = [stack.enter_context(pairs_output(each, threads)) for each, _ in places.values()]
        report = None if output_stats is None else stack.enter_context(open_output(output_stats))
        files = stack.enter_context(
            Files([named], names, progress=progress, allow_truncated=allow_truncated)
        )
        strands = _find_strand_columns(files.layout)
        equal = _equal_columns(extra_col_pairs, files.layout.names, strands.values())
        reader = LineReader(files, threads, besides=equal, numbered=True)
        stack.enter_context(reader.loader)
        # The order of the mapped rows is checked in any case.
        checks_order = output_unmapped is not None or reader.header.sorted != BY_BLOCK
        header, chunks = verify_declarations(
            reader.header, reader.chunks(_CHUNK_BYTES), reader.path, checks_order
        )
        outputs = [
            _Output(out, fates, reader, header, mark_dups, keep_parent_id)
            for out, (_, fates) in zip(streams, places.values(), strict=True)
        ]
        tallies = Tallies()

        def write(decided: tuple[_Chunk, Table]) -> None:
            chunk, parents = decided
            fates = np.full(len(chunk.table), NOT_MAPPED, np.int8)
            fates[chunk.mapped] = parents["row"] != chunk.before + chunk.mapped
            for output in outputs:
                output.write(chunk, fates, parents)
            if report:
                _tally(tallies, chunk.table, strands, fates == DUPLICATE, rule, mark_dups)

        contacts = _contacts(
            chunks, reader.path, [copy_name(*each) for each in equal], keep_parent_id
        )
        with in_background(write, thread_count(threads)) as hand_over:
            for decided in stack.enter_context(closing(with_parents(contacts, rule, tmpdir))):
                hand_over(decided)
        if report and output_stats is not None:
            for block in statistics.text_of_tallies(tallies, output_stats):
                report.write(block)
