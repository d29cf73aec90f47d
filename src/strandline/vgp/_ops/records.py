"""Sequence files as whole records, and as FASTA and FASTQ."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError, ParseError
from strandline.streams.output.compress import Writable
from strandline.table import Categorical, Table, Text
from strandline.table.columns._ragged import gather
from strandline.table.internal import (
    any_item,
    concatenated,
    holds_any,
    item_places,
    no_text,
    offsets_of,
    spread,
    text_of,
)
from strandline.table.interop.delimited import as_text, print_cells
from strandline.vgp._ops.arrange import characters
from strandline.vgp._ops.genomes import scaffold_batches, scaffold_table
from strandline.vgp._ops.masks import apply_mask, get_masked_ranges, is_upper_case
from strandline.vgp.data import (
    VgpData,
    enclosing_objects,
    may_hold_part_of,
    path_of,
    refuse_lines,
    require_loaded,
)

_MAX_RUN_LENGTH = 1 << 31  # Sums of run lengths below this cannot overflow.


def _lines(data: VgpData, letter: str, *names: str) -> Table | None:
    """The lines of a letter, if it has this layout."""
    line = data.schema.lines.get(letter)
    if line is None or line.names != names:
        return None
    require_loaded(data, letter, "sequences")
    return data[letter]


def _reads_of(data: VgpData, letter: str) -> NDArray[np.int64]:
    if not len(data[letter]):
        return np.empty(0, np.int64)
    rows = data[letter]["owner"] - data.first_rows["S"] if "owner" in data[letter] else -np.ones(1)
    refuse_lines(data, letter, rows < 0, "it belongs to no sequence")
    return np.asarray(rows)


def _per_read(data: VgpData, letter: str, column: Text) -> Text:
    """A column of lines, by the read that owns them; of repeated lines, the first."""
    rows, firsts = np.unique(_reads_of(data, letter), return_index=True)
    return spread(column if len(firsts) == len(column) else column[firsts], rows, len(data["S"]))


def _restored(data: VgpData) -> Text:
    """The sequences with the runs that N lines record put back."""
    reads: Text = data["S"]["seq"]
    runs = _lines(data, "N", "pos", "base", "count")
    if runs is None or not len(runs):
        return reads
    rows, start, count = _reads_of(data, "N"), runs["pos"], runs["count"]
    wrong = (start < 0) | (count < 0) | (count > reads.lengths[rows] - start)
    refuse_lines(data, "N", wrong, "the run lies outside its sequence")
    bases = reads.data.copy()
    bases[item_places(reads.offsets[rows] + start, count)] = np.repeat(
        characters(runs["base"]), count
    )
    return text_of(bases, reads.offsets)


def _apply_masks(data: VgpData, reads: Text) -> Text:
    """Return the sequences in the case that the M lines and a u line give them."""
    rows, starts, stops = get_masked_ranges(data, "S", "s", reads.lengths)
    if not is_upper_case(data):
        return reads
    offsets = reads.offsets[rows - data.first_rows["S"]]
    return text_of(apply_mask(reads.data, offsets + starts, offsets + stops), reads.offsets)


def _expand_homopolymers(data: VgpData, reads: Text) -> Text:
    """Return the sequences with each base repeated as its H line says.

    The schema describes the list as run lengths, but seqconvert writes their running totals. The
    line's uncompressed length is the sum of the former, and the last of the latter.
    """
    lines = _lines(data, "H", "length", "runs")
    if lines is None or not len(lines):
        return reads
    rows, runs = _reads_of(data, "H"), lines["runs"]
    refuse_lines(data, "H", np.diff(rows, prepend=-1) == 0, "its sequence already has one")
    refuse_lines(data, "H", runs.lengths != reads.lengths[rows], "it needs a run for each base")
    if "M" in data and len(data["M"]):
        is_masked = np.isin(rows, _reads_of(data, "M"))
        refuse_lines(data, "H", is_masked, "its sequence has a mask too, in unknown coordinates")
    padded = np.append(0, runs.values)
    has_totals = np.repeat(padded[runs.offsets[1:]] == lines["length"], runs.lengths)
    has_totals[runs.offsets[:-1][runs.lengths > 0]] = False
    run_lengths = np.where(has_totals, np.diff(padded), runs.values)
    is_wrong = np.diff(offsets_of(run_lengths)[runs.offsets]) != lines["length"]
    is_wrong |= any_item(runs, (run_lengths < 1) | (run_lengths >= _MAX_RUN_LENGTH))
    refuse_lines(data, "H", is_wrong, "the runs must be positive and add up to its length")
    repeats, lengths = np.ones(len(reads.data), np.int64), reads.lengths.astype(np.int64)
    repeats[item_places(reads.offsets[rows], runs.lengths)] = run_lengths
    lengths[rows] = lines["length"]
    return text_of(np.repeat(reads.data, repeats), offsets_of(lengths))


def _joined(data: VgpData, reads: Text) -> tuple[Text, NDArray[np.bool_], NDArray[np.int64]]:
    """Each scaffold and each read outside one; whether it is a scaffold; and its row."""
    pieces, sizes = {"S": reads.data}, {"S": reads.lengths}
    if (gaps := _lines(data, "g", "length")) is not None:
        gap_base = ord("N" if is_upper_case(data) else "n")
        sizes["g"], pieces["g"] = gaps["length"], np.full(len(gaps), gap_base, np.uint8)
    if (gaps := _lines(data, "n", "base", "count")) is not None:
        sizes["n"], pieces["n"] = gaps["count"], characters(gaps["base"])
    relevant = np.isin(data.order, [ord(letter) for letter in ("s", *sizes)])
    letters, inside = data.order[relevant], enclosing_objects(data, "s")[relevant] >= 0
    starts, lengths, used = np.zeros(len(letters), np.int64), np.zeros(len(letters), np.int64), 0
    for letter, size in sizes.items():
        of_letter = letters == ord(letter)
        if letter != "S":
            refuse_lines(
                data,
                letter,
                (size < 0) | ~inside[of_letter],
                "the gap is negative or in no scaffold",
            )
            pieces[letter] = np.repeat(pieces[letter], size)
        starts[of_letter], lengths[of_letter] = used + offsets_of(size)[:-1], size
        used += len(pieces[letter])
    opens = (letters == ord("s")) | ~inside
    bases = gather(np.concatenate(list(pieces.values())), starts, starts + lengths)
    ends = offsets_of(lengths)[np.append(opens, True)]
    is_scaffold = letters[opens] == ord("s")
    rows = np.where(is_scaffold, np.cumsum(is_scaffold), np.cumsum(letters == ord("S"))[opens]) - 1
    return text_of(bases, ends), is_scaffold, rows


def sequence_table(data: VgpData) -> Table:
    """See `vgp.sequences`."""
    if data.type == "gdb":
        titles, sequences = map(list, zip(*scaffold_batches(data, ()), strict=True))
        return scaffold_table(concatenated(titles), concatenated(sequences))
    if _lines(data, "S", "seq") is None:
        raise ParseError(f"expected sequences, but this {data.type} file has none", path_of(data))
    count = len(data["S"])
    absent = no_text(count)
    ids, qualities = _lines(data, "I", "id"), _lines(data, "Q", "qual")
    name = absent if ids is None else _per_read(data, "I", ids["id"])
    if name.missing.any():
        numbers = as_text(np.arange(count) + data.first_rows["S"] + 1)
        name = concatenated([name, numbers])[np.arange(count) + count * name.missing]
    columns = {
        "name": name,
        "description": absent if ids is None else _per_read(data, "I", data.comments_of("I")),
        "sequence": _expand_homopolymers(data, _apply_masks(data, _restored(data))),
        "quality": absent if qualities is None else _per_read(data, "Q", qualities["qual"]),
    }
    scaffolds = _lines(data, "s", "length", "name")
    if scaffolds is not None and (len(scaffolds) or data.first_rows["s"]):
        if may_hold_part_of(data, "s"):
            raise ArgumentError("a chunk may hold part of a scaffold; give iter_vgp whole='s'")
        joined, is_scaffold, rows = _joined(data, columns["sequence"])
        of_scaffolds = {"name": scaffolds["name"], "description": data.comments_of("s")}
        of_scaffolds["quality"] = no_text(len(scaffolds))
        picks = rows + count * is_scaffold
        columns |= {
            key: concatenated([columns[key], of_scaffolds[key]])[picks] for key in of_scaffolds
        }
        columns["sequence"] = joined
    return Table(columns)


def _write_genome(first: VgpData, others: Iterable[VgpData], out: Writable, fastq: bool) -> None:
    if fastq:
        raise ParseError("a .1gdb has no qualities, which FASTQ needs; write FASTA", path_of(first))
    for titles, sequences in scaffold_batches(first, others):
        if holds_any(titles, b"\n").any():
            raise ParseError("a name holds a line break", path_of(first))
        out.write(print_cells([b">", titles, b"\n", sequences, b"\n"]).data)


def write_records(chunks: Iterable[VgpData], out: Writable, fastq: bool) -> None:
    """As FASTQ, or else as FASTA."""
    done, chunks, has_unmasked_output = 0, iter(chunks), False
    for chunk in chunks:
        if chunk.type == "gdb":  # Its bases can be found only with the whole skeleton in hand.
            _write_genome(chunk, chunks, out, fastq)
            return
        if has_unmasked_output and is_upper_case(chunk):
            raise ParseError(
                "the first M or u line, which sets the case of all bases, comes after records "
                "that were written; declare the counts in the header, as converting the file to "
                ".1seq does",
                path_of(chunk),
            )
        records = sequence_table(chunk)
        has_unmasked_output |= len(records) > 0 and not is_upper_case(chunk)
        described = records["description"].lengths > 0
        space = Categorical(np.where(described, 0, -1), [" "])
        title = [b"@" if fastq else b">", records["name"], space, records["description"]]
        parts = [*title, b"\n", records["sequence"], b"\n"]
        if fastq:
            parts += [b"+\n", records["quality"], b"\n"]
            if (wrong := records["quality"].lengths != records["sequence"].lengths).any():
                message = f"record {done + int(wrong.argmax()) + 1} has no quality for each base"
                raise ParseError(f"{message}, which FASTQ needs; write FASTA", path_of(chunk))
        if any(holds_any(records[name], b"\n").any() for name in records):
            raise ParseError("a name or a quality holds a line break", path_of(chunk))
        out.write(print_cells(parts).data)
        done += len(records)
