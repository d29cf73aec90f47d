"""The sequences of a FastGA .1gdb, whose bases are in a hidden .bps file beside it.

That file has the contigs in order, each starting on a byte, with four bases in a byte from its
lowest bits up. It has no header, so its size is all that ties it to its skeleton.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ParseError
from strandline.streams.output.compress import SUFFIXES as CODECS
from strandline.streams.overwrite_guard import record_input
from strandline.table import Table, Text
from strandline.table.columns._ragged import gather
from strandline.table.columns.rows import batches
from strandline.table.internal import (
    byte_ranges,
    no_text,
    offsets_of,
    spread,
    text_of,
)
from strandline.vgp._ops.masks import MaskedRanges, apply_mask, get_masked_ranges, is_upper_case
from strandline.vgp._ops.skeleton import Genome, SkeletonReader
from strandline.vgp.data import VgpData, path_of, refuse_lines, require_loaded

_MOST_BASES = 1 << 40  # Far beyond any genome.
# The four letters that each byte stands for, as one word.
_LETTERS = (
    np.frombuffer(b"acgt", np.uint8)[np.arange(256)[:, None] >> np.arange(0, 8, 2) & 3]
    .view(np.uint32)
    .ravel()
)


def _read_skeleton(chunks: Iterable[VgpData]) -> tuple[Genome | None, MaskedRanges | None]:
    """Return the genome, if it has scaffolds, and its masks, if it is in upper case."""
    masks, has_upper_case = [], False
    reader, lines, scaffolds, total = SkeletonReader(), 0, 0, 0.0
    for chunk in chunks:
        require_loaded(chunk, "SCG", "sequences")
        for letter in "CG":
            if letter in chunk:
                lengths = chunk[letter]["length"]
                wrong = (lengths < 0) | (total + np.cumsum(lengths, dtype=float) > _MOST_BASES)
                refuse_lines(chunk, letter, wrong, "the length is negative or beyond any genome's")
                total += float(lengths.sum())
        skeleton = chunk.order[np.isin(chunk.order, list(b"SCG"))]
        if not lines and len(skeleton) and skeleton[0] != ord("S"):
            refuse_lines(chunk, chr(skeleton[0]), np.ones(1, bool), "it belongs to no scaffold")
        lines, scaffolds = lines + len(skeleton), scaffolds + len(chunk["S"])
        reader.add(chunk)
        masks.append(get_masked_ranges(chunk, "C", "S", chunk["C"]["length"]))
        has_upper_case |= is_upper_case(chunk)
    ranges = MaskedRanges(*map(np.concatenate, zip(*masks, strict=True)))
    return reader.genomes()[0] if scaffolds else None, ranges if has_upper_case else None


def get_packed_sizes(contig_lengths: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the number of bytes that each contig takes in a .bps file."""
    return (contig_lengths + 3) // 4


def get_bases_path(path: str) -> str:
    """Return the path of the .bps file that belongs to the .1gdb at `path`."""
    directory, name = os.path.split(path)
    for suffixes in (CODECS, (".1gdb", ".gdb")):
        stem, suffix = os.path.splitext(name)
        name = stem if suffix in suffixes else name
    return os.path.join(directory, f".{name}.bps")


@contextmanager
def open_bases(path: str) -> Iterator[BinaryIO]:
    """Open a .bps file as an input that the job may not replace."""
    with open(path, "rb") as file:
        record_input(os.fstat(file.fileno()), is_side_file=True)
        yield file


def _find_bases(path: str | None) -> str:
    if path is None or not os.path.isfile(path):
        raise ParseError(
            "the bases of a .1gdb are in a hidden .bps file beside it, so give its path on disk",
            path,
        )
    bases = get_bases_path(path)
    if not os.path.isfile(bases):
        raise ParseError(
            f"its bases belong in the hidden file {bases}, which is missing; "
            "copy that along with the .1gdb",
            path,
        )
    return bases


def _laid_out(
    packed: bytes, lengths: NDArray[np.int64], places: NDArray[np.int64], size: int
) -> NDArray[np.uint8]:
    """``size`` letters: contigs of these lengths at these places, and ``n`` between them."""
    gaps = np.append(places, [size]) - np.append([0], places + lengths)
    # A run of n follows the bases, and each gap is a copy of its start.
    letters = np.empty(4 * len(packed) + int(gaps.max()), np.uint8)
    letters[: 4 * len(packed)].view(np.uint32)[:] = _LETTERS[np.frombuffer(packed, np.uint8)]
    letters[4 * len(packed) :] = ord("n")
    starts, sizes = np.empty((2, 2 * len(lengths) + 1), np.int64)
    starts[::2], starts[1::2] = 4 * len(packed), 4 * offsets_of(get_packed_sizes(lengths))[:-1]
    sizes[::2], sizes[1::2] = gaps, lengths
    return gather(letters, starts, starts + sizes)


def scaffold_batches(first: VgpData, others: Iterable[VgpData]) -> Iterator[tuple[Text, Text]]:
    """FASTA titles and sequences, a few megabytes or one scaffold at a time.

    ``first`` and ``others`` are all the chunks of a file. There is at least one batch.
    """
    path, lines = path_of(first), first.schema.lines
    layout = {"S": "name", "C": "length", "G": "length"}
    if not {"S", "C"} <= lines.keys() or any(
        name not in lines[letter].names for letter, name in layout.items() if letter in lines
    ):
        raise ParseError("expected FastGA's scaffolds, but this gdb file has other lines", path)
    genome, masks = _read_skeleton(chain([first], others))
    if genome is None:
        yield Text(), Text()
        return
    bases, titles = _find_bases(path), Text(genome.titles)
    stored = offsets_of(get_packed_sizes(genome.contig_lengths))
    if (size := os.path.getsize(bases)) != stored[-1]:
        raise ParseError(
            f"these contigs take {stored[-1]:,} bytes, but {bases} has {size:,}; "
            "one of the two is incomplete, or they are not of the same genome",
            path,
        )
    with open_bases(bases) as file:
        for rows in batches(genome.scaffold_lengths):
            start, stop = genome.contig_scaffolds.searchsorted([rows.start, rows.stop])
            packed = file.read(wanted := int(stored[stop] - stored[start]))
            if len(packed) < wanted:
                raise ParseError("it was cut short while it was read", bases)
            ends = offsets_of(genome.scaffold_lengths[rows])
            places = ends[genome.contig_scaffolds[start:stop] - rows.start]
            places += genome.contig_starts[start:stop]
            letters = _laid_out(packed, genome.contig_lengths[start:stop], places, int(ends[-1]))
            if masks is not None:
                ranges = slice(*masks.contigs.searchsorted([start, stop]))
                offsets = places[masks.contigs[ranges] - start]
                letters = apply_mask(
                    letters, offsets + masks.starts[ranges], offsets + masks.stops[ranges]
                )
            yield titles[rows], text_of(letters, ends)


def scaffold_table(titles: Text, sequences: Text) -> Table:
    """As `vgp.sequences` gives it. The first blank of a title ends the name."""
    starts, stops = titles.offsets[:-1], titles.offsets[1:]
    blanks = np.append(np.flatnonzero(np.isin(titles.data, list(b" \t"))), [len(titles.data)])
    ends = np.minimum(blanks[blanks.searchsorted(starts)], stops)
    rows = np.flatnonzero(ends < stops)
    columns = {
        "name": byte_ranges(titles, starts, ends),
        "description": spread(byte_ranges(titles, ends[rows] + 1, stops[rows]), rows, len(titles)),
        "sequence": sequences,
        "quality": no_text(len(titles)),
    }
    return Table(columns)
