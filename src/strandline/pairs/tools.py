"""The verbs that every format has, for a pairs file. All work in bounded memory."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import starmap
from typing import Any

import numpy as np

from strandline.errors import ArgumentError, Problem
from strandline.pairs._check.triangle import UNMAPPED
from strandline.pairs._check.validate import Validator
from strandline.pairs._count.plot import plot_map, plot_scaling
from strandline.pairs._read.chromsizes import Chromosomes
from strandline.pairs._read.dtypes import DTypes, DTypesOrInfer
from strandline.pairs._read.files import Files, get_reopenable_sources, load_with_text_fallback
from strandline.pairs._read.joined_feed import joined_loader, make_verbatim_loader
from strandline.pairs._read.layout import VACANT
from strandline.pairs._read.loader import WORK_BYTES, FileLoader
from strandline.pairs._read.plan import KEYS, LINE_NUMBER, copy_name
from strandline.pairs._read.preamble import read_preamble
from strandline.pairs._read.text_feed import FileText
from strandline.pairs._write import conversion
from strandline.pairs._write.writer import (
    FORMATS,
    write_tables,
)
from strandline.pairs.genomes import require_one_genome
from strandline.pairs.header import Header, header_text
from strandline.pairs.model import Pairs
from strandline.scan.text.strings import encoded
from strandline.streams.input.paths import Named, Sources, expanded
from strandline.streams.input.source import Input, open_input
from strandline.streams.output.destination import Destination, TextBlocks
from strandline.streams.output.suffixes import ARROW_FILES, TABULAR, output_format
from strandline.streams.overwrite_guard import allow_in_place, protects_inputs
from strandline.streams.pipeline.pool import streaming_threads
from strandline.table import Table
from strandline.table.interop.delimited import table_text, with_few_categories

_VIEW_ROWS = 1 << 16


def info(
    source: Sources,
    *,
    names: Sequence[str] | None = None,
    threads: int | None = None,
    progress: bool = False,
    mix_assemblies: bool = False,
    dtypes: DTypesOrInfer | None = None,
    allow_truncated: bool = False,
) -> dict[str, Any]:
    """Read pairs in bounded memory, and say what they hold.

    Parameters
    ----------
    source, names, threads, progress, mix_assemblies, dtypes
        As in `read_pairs`. Several files are taken as one.
    allow_truncated
        As in `read_pairs`.

    Returns
    -------
    dict
        From the rows it has ``layout``, ``rows``, ``cis``, ``columns``, ``dtypes`` and
        ``chromosomes``, which is the number of names in the header and the rows, with ``!``.
        As in `stats`, ``cis`` counts the rows whose sides are mapped to one chromosome, except
        those of the type ``DD``. From the header it has ``version``, ``genome_assembly``,
        ``sorted``, ``shape``, and the numbers of ``chromsizes`` and ``header_lines``. Several files
        add their number, ``files``.

    Raises
    ------
    ParseError
        As in `read_pairs`.

    Examples
    --------
    >>> import strandline
    >>> facts = strandline.pairs.info(strandline.example("pairs"))
    >>> facts["rows"], facts["sorted"]
    (200000, 'chr1-chr2-pos1-pos2')
    """

    def load(sources: list[Named], types: DTypes) -> dict[str, Any]:
        with Files(
            sources, names, mix_assemblies, progress=progress, allow_truncated=allow_truncated
        ) as files:
            return _summarize_files(files, types, streaming_threads(threads))

    return load_with_text_fallback(load, source, dtypes)


def _count_cis(chunk: Table, side_columns: Sequence[str], type_column: str | None) -> int:
    one, other = (chunk[name] for name in side_columns)
    is_cis = (one.codes == other.codes) & (one != UNMAPPED)
    if type_column is not None:
        is_cis &= chunk[type_column] != "DD"
    return int(np.count_nonzero(is_cis))


def _summarize_files(files: Files, types: DTypes, threads: int) -> dict[str, Any]:
    files.require_columns(None)
    names = list(filter(None, files.layout.names))
    # Chosen types may be any, so the columns that define cis are then loaded a second time.
    keys = [KEYS[0], KEYS[2]] if types else ["chrom1", "chrom2"]
    type_column = "pair_type" if "pair_type" in names else None
    copies = [(type_column, "category")] if types and type_column else []
    if copies:
        type_column = copy_name(*copies[0])
    with joined_loader(files, [*names, *keys], types, threads, copies=copies) as loader:
        rows = cis = 0
        for chunk in loader.chunks():
            rows += len(chunk)
            cis += _count_cis(chunk, keys, type_column)
    empty, header = loader.take(0), files.header
    chromosomes, empty = empty[keys[0]].categories, empty[names]
    return {
        **({"files": len(files.labels)} if len(files.labels) > 1 else {}),
        "layout": files.layout.title,
        "version": header.version,
        "rows": rows,
        "cis": cis,
        "columns": empty.columns,
        "dtypes": empty.dtypes,
        "chromosomes": len(chromosomes),
        "chromsizes": len(header.chromsizes),
        "genome_assembly": header.genome_assembly,
        "sorted": header.sorted,
        "shape": header.shape,
        "header_lines": len(header.lines),
    }


def view(
    source: Sources,
    *,
    rows: int | None = None,
    header: bool = False,
    threads: int | None = None,
    names: Sequence[str] | None = None,
    columns: Sequence[str] | None = None,
    where: str | None = None,
    mix_assemblies: bool = False,
    dtypes: DTypesOrInfer | None = None,
    separator: bytes = b"\t",
    allow_truncated: bool = False,
) -> TextBlocks:
    """The header alone, or the column names and then the rows."""
    with (
        Files(source, names, mix_assemblies, allow_truncated=allow_truncated) as files,
        make_verbatim_loader(files, columns, dtypes, streaming_threads(threads), where) as loader,
    ):
        if header:
            yield encoded(header_text(files.header))
            return
        yield from table_text(loader.take(0), separator=separator)
        for chunk in () if rows == 0 else loader.chunks(min(rows or _VIEW_ROWS, _VIEW_ROWS)):
            yield from table_text(chunk[:rows], title=False, separator=separator)
            if rows is not None and (rows := rows - len(chunk)) <= 0:
                return


def _problems(stream: Input, names: Sequence[str] | None, threads: int) -> list[Problem]:
    preamble = read_preamble(stream, names, infer=False)
    layout = preamble.layout
    own = [name for name in layout.names if name != VACANT]
    # Text can hold anything, so it is skipped; strands get room for any number of odd ones.
    checked = [name for name in own if layout.type_of(name) != "text"]
    dtypes = {name: "category" for name in own if layout.type_of(name) == "strand"}
    validator = Validator(
        preamble.header, layout.names, None if preamble.arrow_file else layout.title
    )
    with FileLoader(FileText(stream, preamble), [*checked, LINE_NUMBER], dtypes, threads) as loader:
        for chunk in loader.chunks(chunk_bytes=WORK_BYTES):
            validator.add(chunk)
    return validator.problems()


def validate(
    source: Sources,
    *,
    names: Sequence[str] | None = None,
    threads: int | None = None,
    progress: bool = False,
    allow_truncated: bool = False,
) -> list[Problem]:
    """Check a pairs file of any size, in bounded memory.

    The rules are ``header``, ``sorted``, ``shape``, ``names``, ``positions``, ``strands`` and
    ``repeats``. Each kind of fault is reported once, with its count and its first place.

    Parameters
    ----------
    source
        As in `read_pairs`. Several files are checked one by one, and each place then begins with
        its file.
    names, threads, progress
        As in `read_pairs`.
    allow_truncated
        As in `read_pairs`.

    Returns
    -------
    list of Problem
        Empty if all is well. A place among the rows is the number of a line.

    Raises
    ------
    ParseError
        If a file cannot be loaded at all, as when a position is not a number.

    Examples
    --------
    >>> import strandline
    >>> problems = strandline.pairs.validate(strandline.example("pairs"))
    >>> [(problem.severity, problem.rule) for problem in problems]
    [('warning', 'repeats')]
    """
    named, count, problems = expanded(source), streaming_threads(threads), []
    for each in named:
        with open_input(each.source, progress=progress, allow_truncated=allow_truncated) as stream:
            lead = f"{each.label}: " * (len(named) > 1)
            problems += [replace(p, place=lead + p.place) for p in _problems(stream, names, count)]
    return problems


@protects_inputs
def convert(
    source: Sources,
    destination: Destination,
    *,
    chromosomes: Chromosomes | None = None,
    names: Sequence[str] | None = None,
    threads: int | None = None,
    progress: bool = False,
    where: str | None = None,
    dtypes: DTypesOrInfer | None = None,
    allow_truncated: bool = False,
) -> None:
    """Write anything that `read_pairs` reads as a standard pairs file or as a table.

    The rows keep their order, and memory is bounded. From text to a pairs file, the fields pass
    through byte for byte, and ``#sorted`` and ``#shape`` are made true.

    Parameters
    ----------
    source
        As in `read_pairs`. Several files become one.
    destination
        As in `write`. The name chooses the format and the compression.
    chromosomes : list of str, mapping or path, optional
        The chromosomes for the header, in order. A mapping or a file may also give their sizes,
        which must agree with the header's. TSV and CSV have no header, and refuse this.
    names, threads, progress, where
        As in `read_pairs`.
    dtypes : mapping or ``"infer"``, optional
        As in `read_pairs`: the types of a table's columns, and those that ``where`` goes by.
        For a pairs file without ``where`` they would have no effect, and are refused.
    allow_truncated
        As in `read_pairs`.

    Raises
    ------
    ParseError, ValueError
        As in `read_pairs`. A name that means another format is a ValueError too.

    Examples
    --------
    >>> import strandline
    >>> strandline.pairs.convert(strandline.example("pairs"), "sample.parquet")
    >>> len(strandline.read_pairs("sample.parquet"))
    200000
    """
    output = output_format(destination, FORMATS)
    is_tabular = output in TABULAR
    if chromosomes is not None and is_tabular and output not in ARROW_FILES:
        raise ArgumentError(f"chromosomes (-c) has no effect on {output}, which has no header")
    if dtypes is not None and where is None and not is_tabular:
        raise ArgumentError(
            "dtypes (--dtypes) has no effect without where (--where): a pairs file stores no types"
        )
    with ExitStack() as stack:
        sources: list[Any] = expanded(source, destination)
        allow_in_place(destination)
        if len(sources) == 1 and where is None and names is None and dtypes is None:
            stream = stack.enter_context(
                open_input(sources[0].source, progress=progress, allow_truncated=allow_truncated)
            )
            if stream.is_arrow_file():
                conversion.from_arrow_file(stream, destination, chromosomes, threads)
                return
            sources = [stream]
        files = stack.enter_context(
            Files(sources, names, progress=progress, allow_truncated=allow_truncated)
        )
        types = files.types_for(dtypes)
        has_numbers = any(each.dtype != "text" for each in files.layout.inferred_types.values())
        if (
            output in ARROW_FILES
            and has_numbers
            and (paths := get_reopenable_sources(expanded(sources)))
        ):
            reopen = partial(Files, paths, names, allow_truncated=allow_truncated)
            types = conversion.verify_inferred_types(reopen, types, threads)
        write_as = conversion.to_tabular if is_tabular else conversion.to_standard
        write_as(files, destination, chromosomes, threads, where, types)


@protects_inputs
def write(
    data: Any, destination: Destination, *, header: Header | None = None, threads: int | None = None
) -> None:
    """Write a table, a data frame, or an iterable of either, as one pairs file.

    The seven reserved columns come first, with ``.`` for a read ID or a strand that the table
    lacks. The header's ``#sorted``, ``#shape`` and ``#columns`` are made true of the rows.

    Parameters
    ----------
    data : Pairs, anything that `Pairs` takes, or an iterable of those
        The tables of an iterable must have the same columns, and are written one at a time.
    destination : path, ``"-"`` or binary file
        A name that ends in ``.gz`` or ``.bgz`` gets BGZF; ``.lz4``, ``.zst``, ``.bz2`` and ``.xz``
        compress too. ``.tsv``, ``.csv``, ``.parquet`` and ``.arrow`` get a table in that format.
    header : Header, optional
        By default, that of the first table.
    threads : int, optional
        As in `read_pairs`.

    Raises
    ------
    ValueError
        If the name means another format, or the rows would not read back from a pairs file: a
        chromosome or a position is missing, a field holds a tab or a line break, a read ID starts
        with ``#``, or the tables differ in their columns, their assemblies or their sizes.

    Examples
    --------
    >>> import strandline
    >>> chunks = strandline.iter_pairs(strandline.example("pairs"), chunk_rows=50_000)
    >>> strandline.pairs.write((chunk[::10] for chunk in chunks), "tenth.pairs.gz")
    >>> len(strandline.read_pairs("tenth.pairs.gz"))
    20000
    """

    def as_pairs(number: int, table: Any) -> Pairs:
        if isinstance(table, Pairs) and header is None:
            return table
        if number and isinstance(table, Table):
            table = {name: with_few_categories(table[name]) for name in table}
        # Only the first needs the header, whose names each chunk would otherwise pay for.
        return Pairs(table, None if number else header)

    allow_in_place(destination)
    single = isinstance(data, (Table, Mapping, np.ndarray)) or hasattr(data, "columns")
    if single:
        write_tables([as_pairs(0, data)], destination, threads)
    else:
        tables = enumerate(require_one_genome(data))
        write_tables(starmap(as_pairs, tables), destination, threads)


def plot(source: Sources, *, kind: str = "map", **options: Any) -> Any:
    if kind == "map":
        return plot_map(source, **options)
    if options.keys() & {"region", "resolution"}:
        raise ArgumentError("a region and a resolution are for a map")
    return plot_scaling(source, **options)
