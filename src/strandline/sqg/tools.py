"""The verbs that every format has, for SQG, GFA or dot. Options are those of `read_sqg`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from strandline.errors import ArgumentError, Problem, blaming
from strandline.sqg import tables
from strandline.sqg._ops._text import print_steps
from strandline.sqg._ops.plot import check_radius
from strandline.sqg._read.preamble import format_of
from strandline.sqg._write.fasta import check_fasta_options
from strandline.sqg._write.losses import require_valid_tags
from strandline.sqg._write.writer import VARIANTS
from strandline.sqg.data import origin_of, table_named
from strandline.sqg.model import Sqg
from strandline.sqg.reader import read_dot, read_gfa, read_sqg
from strandline.streams.input.source import Input, Source, open_input
from strandline.streams.output.destination import Destination, TextBlocks, write_blocks
from strandline.streams.output.suffixes import (
    ARROW_FILES,
    TABULAR,
    check_variant,
    output_format,
)
from strandline.streams.overwrite_guard import allow_in_place, protects_inputs
from strandline.table import Table
from strandline.table.bundle import write_table
from strandline.table.internal import lists_of, text_of, with_columns
from strandline.table.interop.delimited import separator_for, table_text

_LENGTH_FIGURES = ("total_length", "longest", "n50", "n90")


def read(
    source: Source, *, progress: bool = False, allow_truncated: bool = False, **options: Any
) -> Sqg:
    readers = {"gfa": read_gfa, "dot": read_dot}
    with open_input(source, options.get("chunk_size"), progress, allow_truncated) as stream:
        return readers.get(format_of(stream) or "", read_sqg)(stream, **options)


def info(source: Source, **options: Any) -> dict[str, Any]:
    """Load a graph, and say what it holds.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        SQG, GFA or dot, which is told from its bytes.
    **options
        ``threads``, ``progress``, ``chunk_size`` and ``allow_truncated``, as in `read_gfa`.

    Returns
    -------
    dict
        The figures of `Sqg.summary`, with ``properties`` (a dict of the type of each) and
        ``history`` (a list of lines). If the lengths of some segments are unknown, the figures
        of length are None, and ``without_length`` counts those segments.

    Raises
    ------
    ParseError
        If the file cannot be loaded.
    """
    graph = read(source, **options)
    declared, figures = graph.properties, dict[str, Any](graph.summary(skip_unknown=True))
    if unknown_count := int(tables.find_unknown_lengths(graph.segments).sum()):
        figures |= dict.fromkeys(_LENGTH_FIGURES) | {"without_length": unknown_count}
    return {
        **figures,
        "properties": dict(zip(declared["id"], declared["type"], strict=True)),
        "history": [" ".join(line) for line in origin_of(graph).history],
    }


def with_specs(graph: Sqg, walks: Table) -> Table:
    others = {name: walks[name] for name in walks if name not in ("start", "steps", "end")}
    return Table({"walk": graph.walk_specs(walks), **others})


def named_bubbles(graph: Sqg, **options: Any) -> Table:
    """With steps as in a GFA path."""
    found = graph.bubbles(**options)
    steps = {name: lists_of(found[name], np.arange(len(found) + 1)) for name in ("source", "sink")}
    names = graph.segments["name"]
    return with_columns(
        found,
        **{
            name: text_of(*print_steps(lists, names, ord("P")))
            for name, lists in (steps | {"inner": found["inner"]}).items()
        },
    )


def view(
    source: Source,
    *,
    rows: int | None = None,
    header: bool = False,
    table: str | None = None,
    columns: Sequence[str] | None = None,
    separator: bytes = b"\t",
    **options: Any,
) -> TextBlocks:
    """One table, by default the segments, with names in place of row numbers."""
    if header and table is not None:
        raise ArgumentError("--header shows the properties, so it cannot be combined with --table")
    name = "properties" if header else table or "segments"
    return _format_table(read(source, **options), name, rows, columns, separator)


def _format_table(
    graph: Sqg, name: str, rows: int | None, columns: Sequence[str] | None, separator: bytes
) -> TextBlocks:
    shown, names = table_named(graph, name)[:rows], graph.segments["name"]
    if name == "connections":
        shown = with_columns(
            shown, **{side: names[np.array(shown[side])] for side in ("segment1", "segment2")}
        )
    shown = with_specs(graph, shown) if name == "walks" else shown
    return table_text(shown, columns, separator=separator)


def validate(source: Source, **options: Any) -> list[Problem]:
    """Load a graph, and check it as `Sqg.validate` does.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        SQG, GFA or dot, which is told from its bytes.
    **options
        ``threads``, ``progress``, ``chunk_size`` and ``allow_truncated``, as in `read_gfa`.

    Returns
    -------
    list of Problem
        It is empty if all is well.

    Raises
    ------
    ParseError
        If the file cannot be loaded.
    """
    return read(source, **options).validate()


def write_result(
    graph: Sqg,
    destination: Destination,
    *,
    variant: str | None = None,
    allow_loss: bool = False,
    threads: int | None = None,
) -> None:
    """Write `graph`, which may replace the job's input if it keeps the format GFA or SQG.

    A dot file may have attributes that are not read, so it is never replaced.
    """
    output_variant = variant or output_format(destination, VARIANTS) or graph.variant
    if output_variant == graph.variant != "dot" and not allow_loss:
        allow_in_place(destination)
    graph.write(destination, variant=variant, allow_loss=allow_loss, threads=threads)


def _reject_unused_options(kind: str | None, **options: tuple[Any, Sequence[str | None]]) -> None:
    """Raise ArgumentError for an option that is given, but has no effect on the format `kind`.

    Each of `options` is its value, and the output formats to which it applies.
    """
    for name, (value, formats) in options.items():
        if value and kind not in formats:
            flag = "--to" if name == "variant" else f"--{name.replace('_', '-')}"
            raise ArgumentError(
                f"{name}= ({flag}) has no effect on {kind or 'graph'} output; "
                f"it is for {', '.join(filter(None, formats))}"
            )


@protects_inputs
def convert(
    source: Source,
    destination: Destination,
    *,
    variant: str | None = None,
    table: str | None = None,
    assume_overlaps: bool = False,
    allow_loss: bool = False,
    allow_truncated: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> None:
    """Write the graph of a file in another format, or write its walks or one of its tables.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        SQG, GFA or dot, which is told from its bytes.
    destination : path, ``"-"`` or binary file
        Its name chooses what is written: the graph (``.sqg``, ``.gfa``, ``.dot``), sequences as
        by `Sqg.write_fasta` (``.fasta``), reads as by `Sqg.write_alignments` (``.sam``,
        ``.bam``), or a table (``.tsv``, ``.csv``, ``.parquet``, ``.arrow``).
    variant : str, optional
        As in `Sqg.write`.
    table : str, optional
        The table to write: ``"segments"`` (the default), ``"connections"``, ``"walks"``,
        ``"properties"`` or ``"history"``. For FASTA it is as in `Sqg.write_fasta`.
    assume_overlaps : bool, default False
        Apply `Sqg.assume_overlaps` before writing FASTA, SAM or BAM.
    allow_loss : bool, default False
        As in `Sqg.write`. In a table, it lets an invalid tag be written as a missing cell.
    allow_truncated : bool, default False
        As in `read_gfa`.
    threads, progress
        As in `read_pairs`.

    Raises
    ------
    ParseError
        If the file cannot be loaded, or its graph cannot be written in that format.
    ValueError
        For an unknown variant or table, a name that means some other format, an option that has
        no effect on that format, or a destination that would replace the source by another format.

    Examples
    --------
    >>> import strandline
    >>> strandline.sqg.convert(strandline.example("gfa"), "haplotypes.fasta")
    """
    kind = output_format(destination, (*VARIANTS, "fasta", "sam", "bam", *TABULAR))
    check_variant(variant, VARIANTS)  # Later on, a refusal counts as a fault of the file.
    _reject_unused_options(
        kind,
        variant=(variant, (None, *VARIANTS)),
        table=(table, ("fasta", *TABULAR)),
        assume_overlaps=(assume_overlaps, ("fasta", "sam", "bam")),
        allow_loss=(allow_loss, (None, *VARIANTS, *TABULAR)),
    )
    if kind == "fasta":
        check_fasta_options(table, None)
    with open_input(source, progress=progress, allow_truncated=allow_truncated) as stream:
        graph = read(stream, threads=threads)
    graph = graph.assume_overlaps() if assume_overlaps else graph
    if kind in TABULAR:
        name = table or "segments"
        if not allow_loss:
            with blaming(stream.name):
                require_valid_tags(graph, name)
        if kind in ARROW_FILES:
            write_table(table_named(graph, name), destination, "sqg", table=name)
        else:
            text = _format_table(graph, name, None, None, separator_for(destination))
            write_blocks(text, destination, threads)
        return
    with blaming(stream.name):
        if kind == "fasta":
            graph.write_fasta(destination, table=table)
        elif kind in ("sam", "bam"):
            graph.write_alignments(destination)
        else:
            write_result(
                graph, destination, variant=variant, allow_loss=allow_loss, threads=threads
            )


def plot(stream: Input, *, threads: int | None = None, **options: Any) -> Any:
    check_radius(options.get("segment"), options.get("radius"))
    graph = read(stream, threads=threads)
    with blaming(stream.name):
        return graph.plot(**options)
