"""The verbs that every format has, for a 1-code file. Options are those of `read_vgp`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from strandline.errors import ArgumentError, Problem
from strandline.streams.input.source import Input, Source, open_input
from strandline.streams.output.destination import Destination, TextBlocks
from strandline.streams.output.suffixes import (
    TABULAR,
    format_named,
)
from strandline.streams.overwrite_guard import protects_inputs
from strandline.table import Table
from strandline.table.interop.delimited import table_text
from strandline.table.interop.files import write_tabular
from strandline.vgp._check.report import build_report, stat
from strandline.vgp._write.writer import (
    check_name,
    text_blocks,
)
from strandline.vgp.conversion import header_text, peek_header, rewrite
from strandline.vgp.data import split_lines
from strandline.vgp.exports import (
    alignments,
    annotations,
    write_bed,
    write_fasta,
    write_fastq,
    write_paf,
)
from strandline.vgp.header import spell_header
from strandline.vgp.reader import iter_vgp, read_vgp

# The tables that join several letters, and have scaffold names and strands.
JOINED_TABLES: dict[str, Callable[..., Table]] = {
    "alignments": alignments,
    "annotations": annotations,
}


def validate(source: Source, **options: Any) -> list[Problem]:
    """Check a ONEcode file as `Vgp.validate` does, but in constant memory.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        As in `read_vgp`.
    **options
        ``schema``, ``type``, ``allow_truncated``, ``threads`` and ``progress``, as in `read_vgp`.

    Returns
    -------
    list of Problem
        Empty if all is well.

    Raises
    ------
    ParseError
        If the file cannot be loaded.
    """
    return stat(source, **options).problems


def info(source: Source, **options: Any) -> dict[str, Any]:
    """Describe a ONEcode file by its header and by the counts of all its lines.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        As in `read_vgp`. It is read to its end, in constant memory.
    **options
        ``schema``, ``type``, ``allow_truncated``, ``threads`` and ``progress``, as in `read_vgp`.

    Returns
    -------
    dict
        From the header come ``type``, ``subtype``, ``version``, ``form`` (``"ASCII"`` or
        ``"binary"``), ``references``, ``forward_references`` and ``provenance``. ``counts`` has
        the figures of `Vgp.counts` by letter, and ``lines`` is the number of data lines.
        ``problems`` is the number of problems that `validate` finds.

    Raises
    ------
    ParseError
        If the file cannot be loaded.

    Examples
    --------
    >>> import strandline
    >>> strandline.vgp.info(strandline.example("vgp"))["counts"]["A"]
    {'count': 59, 'max': 0, 'total': 0}
    """
    report = build_report(source, **options)
    header, counts = report.header, report.counts
    return {
        "type": header.type,
        "subtype": header.subtype,
        "version": header.version and "{}.{}".format(*header.version),
        "form": "binary" if header.binary else "ASCII",
        "lines": int(counts["count"].sum()),
        "counts": {row.pop("line"): row for row in map(counts.__getitem__, range(len(counts)))},
        "references": [reference._asdict() for reference in header.references],
        "forward_references": header.forward_references,
        "provenance": [step._asdict() for step in header.provenance],
        "problems": len(report.problems),
    }


def view(
    stream: Input, *, rows: int | None = None, header: bool = False, **options: Any
) -> TextBlocks:
    """The header alone, or the data lines in ASCII: all, or those of one ``table``."""
    if "table" in options:
        options["lines"] = options.pop("table")
    if header:
        yield header_text(stream, **options)
        return
    for chunk in iter_vgp(stream, chunk_lines=(rows and min(rows, 1 << 16)) or None, **options):
        if rows is not None and rows <= len(chunk.order):
            yield from text_blocks(split_lines(chunk, [(0, rows)]))
            return
        yield from text_blocks([chunk])
        rows = rows and rows - len(chunk.order)


def _letter_with(columns: Sequence[str], tables: Mapping[str, Table]) -> str:
    """The one whose table has all of these columns."""
    found = [letter for letter, table in tables.items() if all(name in table for name in columns)]
    if len(found) > 1:
        raise ArgumentError(
            f"the lines {' '.join(found)} have such columns; choose one with --table"
        )
    if not found:
        known = "; ".join(
            f"{letter} has {', '.join(own)}" for letter, own in tables.items() if own.columns
        )
        raise ArgumentError(f"no line has the columns {', '.join(columns)}: {known}")
    return found[0]


def view_columns(
    stream: Input,
    columns: Sequence[str],
    letter: str | None,
    rows: int | None,
    separator: bytes,
    **options: Any,
) -> TextBlocks:
    """Some columns of one letter's table under their names, as the other formats show theirs."""
    size = (rows and min(rows, 1 << 16)) or None
    for number, chunk in enumerate(iter_vgp(stream, lines=letter, chunk_lines=size, **options)):
        table = chunk[_letter_with(columns, chunk.tables)][:rows][list(columns)]
        yield from table_text(table, title=not number, separator=separator)
        if rows is not None and (rows := rows - len(table)) <= 0:
            return


@protects_inputs
def convert(
    source: Source,
    destination: Destination,
    *,
    command: str = "strandline.vgp.convert",
    progress: bool = False,
    genomes: Sequence[Source] | None = None,
    table: str | None = None,
    allow_truncated: bool = False,
    **options: Any,
) -> None:
    """Convert a ONEcode file to the format that the name of the destination asks for.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        As in `read_vgp`.
    destination : path, ``"-"`` or binary file
        A name such as ``x.aln`` gives ASCII and ``x.1aln`` binary, and one that means nothing keeps
        the form of the source. Alignments also go to ``.paf``, annotations to ``.bed``, and
        sequences to ``.fasta`` and ``.fastq``. One table goes to ``.tsv``, ``.csv``, ``.parquet``
        or ``.arrow``. A .1gdb takes its hidden .bps file along.
    table : str, optional
        That table: a letter, ``"alignments"`` or ``"annotations"``. By default it is A for an
        ``aln`` file, M for an ``ano`` file, and otherwise the last object of the schema.
    genomes : list, optional
        For alignments and annotations, as in `alignments`.
    command : str, optional
        The command to record in the new provenance line of a ONEcode file.
    allow_truncated : bool, default False
        As in `read_vgp`.
    progress : bool, default False
        Show a bar on standard error.
    **options
        ``schema``, ``type``, ``threads`` and ``chunk_size``, as in `read_vgp`.

    Raises
    ------
    ParseError
        If the file cannot be loaded, or lacks what the destination's format needs.
    ValueError
        For a name that means a format which cannot be written, an unknown table, an output that
        is an input, or ``table`` or ``genomes`` with an output that does not use it.

    Examples
    --------
    >>> import strandline
    >>> strandline.vgp.convert(strandline.example("vgp"), "genomes.1aln")
    >>> strandline.vgp.convert("genomes.1aln", "genomes.tsv", table="alignments")
    """
    kind, reading = format_named(destination), {key: options.get(key) for key in ("schema", "type")}
    if table is not None and kind not in TABULAR:
        raise ArgumentError("table (--table) needs a destination such as x.tsv or x.parquet")
    if genomes is not None and not (kind in ("paf", "bed") or table in JOINED_TABLES):
        raise ArgumentError(
            "genomes (--genome) applies only to .paf, .bed, and the tables alignments and "
            "annotations (--table)"
        )
    with open_input(source, options.pop("chunk_size", None), progress, allow_truncated) as stream:
        header = peek_header(stream, **reading)
        intervals = ("bed",) if header.type == "ano" else ()
        check_name(destination, header, ("paf", *intervals, "fasta", "fastq", *TABULAR))
        if kind in TABULAR and table in JOINED_TABLES:
            joined = JOINED_TABLES[table](stream, genomes=genomes, **options)
            metadata = {"strandline.vgp.header": spell_header(header, header.declared)}
            write_tabular([joined], destination, options.get("threads"), metadata)
        elif kind in TABULAR:
            letter = table or {"aln": "A", "ano": "M"}.get(header.type, header.schema.objects[-1:])
            if letter not in header.schema.lines:
                named = {"aln": ["alignments"], "ano": ["annotations"]}.get(header.type, [])
                known = " ".join([*header.schema.lines, *named])
                raise ArgumentError(f"choose a table among {known} with --table")
            chunks = iter_vgp(stream, lines=letter, **options)
            metadata = {
                "strandline.vgp.header": spell_header(header, header.declared),
                "strandline.vgp.line": letter.encode(),
            }
            tables = (chunk[letter] for chunk in chunks)
            write_tabular(tables, destination, options.get("threads"), metadata)
        elif kind == "paf":
            write_paf(stream, destination, genomes=genomes, **options)
        elif kind == "bed":
            write_bed(stream, destination, genomes=genomes, **options)
        elif kind in ("fasta", "fastq"):
            (write_fasta if kind == "fasta" else write_fastq)(stream, destination, **options)
        else:
            rewrite(stream, destination, binary=None, command=command, **options)


def plot(stream: Input, *, genomes: Sequence[Source] | None = None, **options: Any) -> Any:
    return read_vgp(stream, **options).plot(genomes=genomes)
