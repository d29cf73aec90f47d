"""Alignments, annotations and sequences as tables, and as PAF, BED, FASTA and FASTQ."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from strandline.errors import counted, warn
from strandline.streams.input.source import Source
from strandline.streams.output.destination import Destination, open_output, write_blocks
from strandline.streams.output.suffixes import output_format
from strandline.streams.overwrite_guard import protects_inputs
from strandline.table import Table
from strandline.table.internal import with_columns
from strandline.table.interop.delimited import or_else
from strandline.table.interop.files import write_tabular
from strandline.vgp._ops.fastga import (
    ALIGNMENT_LETTERS,
    ANNOTATION_LETTERS,
    alignment_table,
    annotation_table,
    paf_blocks,
)
from strandline.vgp._ops.records import sequence_table, write_records
from strandline.vgp._read.loader import iter_chunks, load_file
from strandline.vgp.data import VgpData
from strandline.vgp.model import Vgp


def _only(letters: str, source: Vgp | Source, **options: Any) -> VgpData:
    """Of a file, only these lines. For alignments that skips the traces, which are its bulk."""
    if isinstance(source, Vgp):
        return source
    return load_file(source, lines=letters, if_defined=True, complete_objects="", **options)


def alignments(
    source: Vgp | Source, *, genomes: Sequence[Source | Vgp] | None = None, **options: Any
) -> Table:
    """Give the alignments of a FastGA .1aln as one table, in scaffold names and coordinates.

    Parameters
    ----------
    source : Vgp, or a source as in `read_vgp`
        Of a file, only the lines that are needed are loaded.
    genomes : list of one or two .1gdb files or Vgp, optional
        The genomes of sides a and b, or one for both. By default they are those that the file
        holds itself, or else the .1gdb files to which its header points.
    **options
        ``schema``, ``type``, ``allow_truncated``, ``threads`` and ``progress``, as in `read_vgp`.

    Returns
    -------
    Table
        A row for each A line, with the columns ``a_name a_length a_start a_end strand b_name
        b_length b_start b_end diffs``. Ranges count from 0, exclude their end and lie on the
        forward strand, as in PAF. A name is the FASTA header up to its first blank. ``diffs`` is
        missing where there is no D line.

    Raises
    ------
    ParseError
        If the file does not hold FastGA's alignments, its genomes cannot be found, or an alignment
        lies outside its contig.
    ValueError
        If ``genomes`` is not such a list, or a `Vgp` was loaded without lines that are needed.

    Examples
    --------
    >>> import strandline
    >>> table = strandline.vgp.alignments(strandline.example("vgp"))
    >>> table[["a_name", "a_start", "strand", "b_name"]][0]
    {'a_name': 'chr1', 'a_start': 645, 'strand': '+', 'b_name': 'scaffold_1'}
    """
    return alignment_table(_only(ALIGNMENT_LETTERS, source, **options), genomes)


@protects_inputs
def write_paf(
    source: Vgp | Source,
    destination: Destination,
    *,
    genomes: Sequence[Source | Vgp] | None = None,
    **options: Any,
) -> None:
    """Write the alignments of a FastGA .1aln as PAF.

    The matches and the divergence are estimated from the number of differences, as ALNtoPAF
    does. There is no CIGAR, which would need the sequences.

    Parameters
    ----------
    source, genomes
        As in `alignments`.
    destination : path, ``"-"`` or binary file
        A name that ends in ``.gz``, ``.zst`` or the like is compressed.
    **options
        ``schema``, ``type``, ``allow_truncated``, ``threads`` and ``progress``, as in `read_vgp`.

    Raises
    ------
    ParseError
        As in `alignments`, or if an alignment has no D line.
    ValueError
        As in `alignments`, or if the destination's name is that of another format.

    Examples
    --------
    >>> import strandline
    >>> strandline.vgp.write_paf(strandline.example("vgp"), "genomes.paf")
    """
    output_format(destination, ("paf",))
    blocks = paf_blocks(_only(ALIGNMENT_LETTERS, source, **options), genomes)
    write_blocks(blocks, destination, options.get("threads"))


def annotations(
    source: Source,
    *,
    genomes: Sequence[Source | Vgp] | None = None,
    **options: Any,
) -> Table:
    """One row for each M line of a .1ano: ``chrom start end name score strand``.

    A file with P lines also gives the column ``partition``.
    """
    return annotation_table(_only(ANNOTATION_LETTERS, source, **options), genomes)


@protects_inputs
def write_bed(source: Source, destination: Destination, **options: Any) -> None:
    """The rows of `annotations`, with ``.`` for no name and 0 for no score."""
    table = annotations(source, **options)
    if "partition" in table:
        lines = counted(int((~table["partition"].missing).sum()), "P line")
        warn(None, f"BED has no column for the partitions of {lines}; --table annotations has one")
        table = table.drop("partition")
    name, score = or_else(table["name"], b"."), np.ma.filled(table["score"], 0)
    rows = with_columns(table, name=name, score=score)
    write_tabular([rows], destination, options.get("threads"), offered=("bed",))


def sequences(source: Vgp | Source, **options: Any) -> Table:
    """Give the sequences of a ``seq`` or ``gdb`` file as one table of whole records.

    Runs of N and other letters are restored, homopolymer runs (H lines) are expanded, and a
    scaffold is one record, with its gaps as ``n``. In a file with soft masks (M lines) or a u line,
    masked bases are in lower case and all others in upper case. Otherwise letters keep their case.
    The bases of ``x.1gdb`` come from the file ``.x.bps`` beside it, which has only lower case.

    Parameters
    ----------
    source : Vgp, or a source as in `read_vgp`
        A .1gdb must be given by its path, or have been loaded from its path.
    **options
        ``schema``, ``type``, ``allow_truncated``, ``threads``, ``progress`` and ``chunk_size``, as
        in `read_vgp`.

    Returns
    -------
    Table
        The text columns ``name``, ``description``, ``sequence`` and ``quality``. A read without
        an I line is named by its number, from 1. Descriptions and qualities may be missing.

    Raises
    ------
    ParseError
        If the file has no sequences, a run, gap or mask does not fit its sequence, or the .bps
        file is missing or has the wrong size.
    ValueError
        If a `Vgp` was loaded without lines that are needed, or is a chunk that may hold only part
        of a scaffold.

    Examples
    --------
    >>> import io, strandline
    >>> file = io.BytesIO(b"1 3 seq 1 0\\nS 5 acgta\\nI 2 r1 first read\\n")
    >>> strandline.vgp.sequences(file)[0]
    {'name': 'r1', 'description': 'first read', 'sequence': 'acgta', 'quality': None}
    """
    if isinstance(source, Vgp):
        return sequence_table(source)
    return sequence_table(load_file(source, complete_objects="s", **options))


def _write(source: Vgp | Source, destination: Destination, fastq: bool, **options: Any) -> None:
    output_format(destination, ("fastq" if fastq else "fasta",))
    chunks: Iterable[VgpData] = (
        [source]
        if isinstance(source, Vgp)
        else iter_chunks(source, whole="s", complete_objects="s", **options)
    )
    with open_output(destination, options.get("threads")) as out:
        write_records(chunks, out, fastq)


@protects_inputs
def write_fasta(source: Vgp | Source, destination: Destination, **options: Any) -> None:
    """Write the records of `sequences` as FASTA, with each sequence on one line.

    Parameters
    ----------
    source : Vgp, or a source as in `read_vgp`
        As in `sequences`, but a file is read in chunks.
    destination : path, ``"-"`` or binary file
        A name that ends in ``.gz``, ``.zst`` or the like is compressed.
    **options
        ``schema``, ``type``, ``allow_truncated``, ``threads``, ``progress`` and ``chunk_size``, as
        in `read_vgp`.

    Raises
    ------
    ParseError
        As in `sequences`, or if a record holds a line break.
    ValueError
        As in `sequences`, or if the destination's name is that of another format.
    """
    _write(source, destination, False, **options)


@protects_inputs
def write_fastq(source: Vgp | Source, destination: Destination, **options: Any) -> None:
    """Write the records of `sequences` as FASTQ.

    Parameters
    ----------
    source, destination
        As in `write_fasta`.
    **options
        ``schema``, ``type``, ``allow_truncated``, ``threads``, ``progress`` and ``chunk_size``, as
        in `read_vgp`.

    Raises
    ------
    ParseError
        As in `write_fasta`, or if a record does not have a quality for each base.
    ValueError
        As in `write_fasta`.
    """
    _write(source, destination, True, **options)
