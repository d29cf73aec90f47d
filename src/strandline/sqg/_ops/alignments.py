"""Read placement: walks to and from SAM and BAM."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

import numpy as np

from strandline.errors import NUL_FOUND, ArgumentError, ParseError, counted, require
from strandline.sqg import tables
from strandline.sqg._ops import walks
from strandline.sqg._ops.side_files import open_reads
from strandline.sqg.data import SqgData, rows_by_name
from strandline.streams.input.source import Input, Source
from strandline.streams.output.destination import Destination, TextBlocks, write_blocks
from strandline.streams.output.suffixes import output_format
from strandline.streams.output.temporary import output_by_path
from strandline.table import Categorical, Table, Text
from strandline.table.columns.rows import batches
from strandline.table.internal import (
    categorical_of,
    holds_any,
    lists_of,
    no_text,
    repeated_cells,
    substituted,
    with_columns,
)
from strandline.table.interop.delimited import as_text, cells_where, print_cells

_UPPER = {byte: bytes([byte]).upper() for byte in range(97, 123)}
_NEVER_IN_A_NAME = bytes([*range(33), *range(127, 256)])
_LONGEST = 2**31 - 1


def _refuse(names: Text, wrong: Any, what: str) -> None:
    if wrong.any():
        raise ArgumentError(f"SAM does not allow the {what} {names[int(wrong.argmax())]!r}")


def sam_text(graph: SqgData, given: Table) -> TextBlocks:
    segments, reads = graph.segments, as_text(given["ReadAlignment"])
    used = segments[np.unique(given["steps"].values >> 1)]["name"]
    starts_badly = np.isin(used.data[used.offsets[:-1]], list(b"*="))
    _refuse(
        used, holds_any(used, _NEVER_IN_A_NAME + b"\\,\"`'()[]{}<>") | starts_badly, "segment name"
    )
    _refuse(reads, holds_any(reads, _NEVER_IN_A_NAME + b"@") | (reads.lengths > 254), "read name")
    # A walk of one step has no WK, and runs forward: a reverse one is stored turned round.
    steps = given["steps"]
    turned = (steps.lengths == 1) & (tables.outer_steps(steps)[0] & 1 == 1)
    laid = walks.lay_out(graph, given)
    walks.require_sound(graph, laid, "placed")
    if laid.is_ring.any():
        raise ArgumentError(f"walk {laid.is_ring.argmax()} is circular, which SAM cannot say")
    values = steps.values.copy()
    values[steps.offsets[:-1][turned]] ^= 1
    start, end = (
        np.where(turned, given[b], given[a]) for a, b in (("start", "end"), ("end", "start"))
    )
    stored = Table({"start": start, "steps": lists_of(values, steps.offsets), "end": end})
    rows = values[steps.offsets[:-1]] >> 1
    listed = segments[np.unique(rows)]
    _refuse(listed["name"], listed["length"] > _LONGEST, "length of the segment")
    yield b"@HD\tVN:1.6\tSO:unsorted\n"
    yield print_cells([b"@SQ\tSN:", listed["name"], b"\tLN:", listed["length"], b"\n"]).data
    again = repeated_cells(reads) & (reads != "*") & (reads.lengths > 0)
    flags, sizes = 16 * turned + 256 * again, laid.high - laid.low
    for part in batches(sizes):
        bases = walks.spell_those_that_can(graph, stored[part])
        spec = walks.specs(stored[part], segments["name"])
        yield print_cells(
            [
                *(reads[part], _star_where(reads.lengths[part] == 0), b"\t", flags[part], b"\t"),
                *(segments["name"][rows[part]], b"\t", start[part], b"\t255\t", sizes[part]),
                *(
                    b"M\t*\t0\t0\t",
                    substituted(bases, _UPPER),
                    _star_where(bases.missing),
                ),
                *(b"\t*", cells_where(steps.lengths[part] > 1, [b"\tWK:Z:", spec]), b"\n"),
            ]
        ).data


def _star_where(wanted: Any) -> Categorical:
    return categorical_of(wanted.astype(np.int8) - 1, ["*"])


def write_alignments(graph: SqgData, destination: Destination, given: Table | None) -> None:
    chosen = _walks_of_reads(graph.walks) if given is None else given
    if given is None and len(graph.walks) and not len(chosen):
        raise ArgumentError(
            f"the graph has {counted(len(graph.walks), 'walk')}, but none with a ReadAlignment; "
            "pass the walks to write_alignments as given=, or write GFA or FASTA"
        )
    _write(graph, destination, chosen)


def _walks_of_reads(table: Table) -> Table:
    named = "ReadAlignment" in table and isinstance(table["ReadAlignment"], Text)
    return table[~table["ReadAlignment"].missing] if named else table[:0]


def _write(graph: SqgData, destination: Destination, given: Table) -> None:
    if "ReadAlignment" not in given or not len(given):
        given = with_columns(given, ReadAlignment=no_text(len(given)))
    if output_format(destination, ("sam", "bam")) != "bam":
        write_blocks(sam_text(graph, given), destination)
        return
    pysam = require("pysam", "writing BAM")
    # The name of an index follows this mark in a path for htslib.
    with output_by_path(destination, "##idx##") as bam, tempfile.NamedTemporaryFile() as sam:
        write_blocks(sam_text(graph, given), sam)
        sam.flush()
        try:
            pysam.view("-b", "--no-PG", "-o", bam, sam.name, catch_stdout=False)
        except pysam.SamtoolsError as error:
            raise OSError(f"cannot write {destination}: {' '.join(str(error).split())}") from None


def _copy_sam_text(stream: Input, copy: IO[bytes]) -> bool:
    """Return whether the last line of `copy` has no line end. `allow_truncated` discards it."""
    complete_size = 0
    for block in map(bytes, stream.texts()):
        if b"\0" in block:
            raise ParseError(f"expected SAM or BAM: {NUL_FOUND}", stream.name)
        if (index := block.rfind(b"\n")) >= 0:
            complete_size = copy.tell() + index + 1
        copy.write(block)
    if stream.allow_truncated:
        copy.truncate(complete_size)
        copy.seek(complete_size)
        copy.write(b"" if complete_size else b"@HD\tVN:1.6\n")  # htslib refuses an empty file.
    return not stream.allow_truncated and copy.tell() > complete_size


@contextmanager
def _note_unterminated_line() -> Iterator[None]:
    try:
        yield
    except ParseError as error:
        message = f"{error.message}; the last line has no line end, so the file may be truncated"
        raise ParseError(message, error.path, error.line) from None


def _records(source: Source, allow_truncated: bool, stack: ExitStack) -> tuple[Any, Input]:
    """htslib is given a decoded copy, so that it sees no name, and opens nothing but that file."""
    pysam = require("pysam", "reading SAM or BAM")
    stream = stack.enter_context(open_reads(source, allow_truncated))
    if stream.peek(4).startswith(b"CRAM"):
        raise ParseError("expected SAM or BAM, but this is CRAM", stream.name)
    copy = stack.enter_context(tempfile.NamedTemporaryFile())
    if stream.peek(4).startswith(b"BAM\1"):
        copy.writelines(stream.texts())
    elif _copy_sam_text(stream, copy):
        stack.enter_context(_note_unterminated_line())
    copy.flush()
    stack.callback(pysam.set_verbosity, pysam.set_verbosity(0))
    try:
        return stack.enter_context(pysam.AlignmentFile(copy.name, check_sq=False)), stream
    except (OSError, ValueError) as error:
        raise ParseError(f"expected SAM or BAM: {error}", stream.name) from None


def _has_sam_records(path: bytes) -> bool:
    """Whether the SAM file at ``path`` has a line that is not part of its header."""
    with open(path, "rb") as file:
        return any(not line.startswith(b"@") for line in file)


def read_alignments(graph: SqgData, source: Source, allow_truncated: bool) -> Table:
    with ExitStack() as stack:
        return _read_walks(graph, *_records(source, allow_truncated, stack))


def _read_walks(graph: SqgData, file: Any, stream: Input) -> Table:
    found: list[tuple[str, str, int, int, bool, int]] = []
    path, rows, lengths = stream.name, rows_by_name(graph), tables.get_lengths(graph.segments)
    for name, length in zip(file.references, file.lengths, strict=True):
        if name in rows and lengths[rows[name]] != length:
            raise ParseError(
                f"the segment {name} does not have the length {length} of its @SQ line", path
            )
    number = 0
    try:
        for number, record in enumerate(file, 1):
            if not record.is_unmapped and record.reference_length:
                name, start, size = (
                    record.reference_name,
                    record.reference_start + 1,
                    record.reference_length,
                )
                spec = f"{start}>{name}>{start + size - 1}"
                spec = str(record.get_tag("WK")) if record.has_tag("WK") else spec
                if not re.match(rf"0*{start}[<>]{re.escape(name)}[<>]", spec):
                    raise ParseError(f"record {number}: WK does not start at RNAME and POS", path)
                found.append((record.query_name, spec, start, size, record.is_reverse, number))
    except NotImplementedError:  # That is how pysam declines a SAM file without references.
        if _has_sam_records(file.filename):
            advice = "give the whole file, as 'samtools view -h' prints it"
            raise ParseError(f"it has no @SQ lines; {advice}", path, 1) from None
    except OSError as error:
        if not (file.is_bam and stream.is_truncated):
            raise ParseError(
                f"record {number + 1} is malformed or truncated: {error}", path
            ) from None
    reads, specs, _, sizes, turned, numbers = zip(*found, strict=True) if found else [()] * 6
    try:
        stored = walks.parse_specs(specs, rows)
    except ValueError as error:
        raise ParseError(str(error), path) from None
    laid = walks.lay_out(graph, stored)
    if (wrong := (laid.flaw != 0) | (laid.high - laid.low != sizes)).any():
        row = int(wrong.argmax())
        cause = (
            walks.describe_flaw(graph, laid, row)
            if laid.flaw[row]
            else "its length is not the CIGAR's"
        )
        raise ParseError(
            f"record {numbers[row]}, of {reads[row]}, has the walk {specs[row][:60]}: {cause}", path
        )
    both = Table.concat([stored, walks.reversed_walks(stored, lengths)])
    return with_columns(
        both[np.arange(len(stored)) + len(stored) * np.array(turned, np.int64)],
        ReadAlignment=Text(reads),
    )
