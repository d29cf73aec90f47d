"""Conversion between the layouts of pairs, Parquet and Arrow, in bounded memory."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import chain
from typing import Any

from strandline.errors import ArgumentError, blaming, require
from strandline.pairs._read.arrow_layout import header_in
from strandline.pairs._read.chromsizes import CHROMOSOMES_PARAMETER, StyleCheck, with_chromosomes
from strandline.pairs._read.dtypes import DTypes
from strandline.pairs._read.files import Files
from strandline.pairs._read.inference import InferredTypeError
from strandline.pairs._read.joined_feed import joined_loader, make_verbatim_loader
from strandline.pairs._read.layout import VACANT
from strandline.pairs._read.loader import WORK_BYTES, where_for
from strandline.pairs._read.preamble import Preamble
from strandline.pairs._write.claims import Claims
from strandline.pairs._write.lines import LineReader
from strandline.pairs._write.tabular import write_pairs_tabular
from strandline.pairs._write.writer import (
    FORMATS,
    refuse_what_would_misread,
    write_tables,
    write_under_late_header,
)
from strandline.pairs.column_names import canonical, widen_stored_type
from strandline.pairs.data import PairsData
from strandline.pairs.header import Header, header_text, spelled
from strandline.pairs.metadata import stored_decimals
from strandline.scan.text.strings import encoded
from strandline.streams.input.source import CHUNK_SIZE, Input
from strandline.streams.output.compress import Writable
from strandline.streams.output.destination import Destination, open_output
from strandline.streams.output.suffixes import ARROW_FILES, TABULAR, format_named, output_format
from strandline.streams.output.temporary import scratch_file
from strandline.streams.pipeline.pool import streaming_threads
from strandline.table.columns.kinds import type_name
from strandline.table.internal import CategoryCache
from strandline.table.interop.arrow_reading import ArrowFile
from strandline.table.interop.casting import CellError, converted
from strandline.table.interop.delimited import print_cells, tab_separated, with_decimals
from strandline.table.interop.foreign import as_column, named_columns


def _decimals(preamble: Preamble) -> dict[str, int]:
    """For each column whose first rows agree on their number of decimals, that number."""
    decimals = {}
    for place, name in enumerate(preamble.layout.names):
        cells = [row[place] for row in preamble.sample if place < len(row) and row[place]]
        if len(sizes := {len(cell.partition(b".")[2]) for cell in cells}) == 1:
            decimals[name] = sizes.pop()
    return decimals


def verify_inferred_types(
    open_files: Callable[[], AbstractContextManager[Files]], dtypes: DTypes, threads: int | None
) -> DTypes:
    """Return `dtypes`, with text for each inferred column that a later cell does not fit.

    Parquet and Arrow fix their types with the first batch, so this takes a pass of its own.
    """
    try:
        with open_files() as files:
            types = files.layout.inferred_types
            if names := [name for name in types if types[name].dtype != "text"]:
                with joined_loader(files, names, dtypes, streaming_threads(threads)) as loader:
                    deque(loader.chunks(chunk_bytes=WORK_BYTES), 0)
    except InferredTypeError as error:
        return verify_inferred_types(open_files, {**dtypes, error.column_name: "text"}, threads)
    return dtypes


def to_tabular(
    files: Files,
    destination: Destination,
    chromosomes: Any,
    threads: Any,
    where: str | None = None,
    dtypes: DTypes | None = None,
) -> None:
    files.require_columns(None)
    files.header, preamble = with_chromosomes(files.header, chromosomes), files.first_preamble
    layout, decimals = preamble.layout, _decimals(preamble)
    as_it_stands = (
        layout.title == "pairs" and VACANT not in layout.names and not preamble.has_title_row
    )
    if preamble.arrow_file:
        stored = stored_decimals(preamble.arrow_file.metadata, layout.names)
        decimals, as_it_stands = stored or {}, stored is not None
    count = streaming_threads(threads)
    if format_named(destination) in ARROW_FILES:
        loader = joined_loader(files, None, dtypes, count, where=where)
    else:
        loader = make_verbatim_loader(files, None, dtypes, count, where)
    with loader:
        types = loader.take(0).dtypes
        decimals = {name: count for name, count in decimals.items() if types.get(name) == "float64"}

        def chunks() -> Iterator[PairsData]:
            yield from loader.chunks(chunk_bytes=WORK_BYTES)
            yield loader.take(0)  # So that a file without rows has its columns.

        write_pairs_tabular(chunks(), destination, threads, decimals if as_it_stands else None)


@contextmanager
def pairs_output(destination: Destination, threads: int | None) -> Iterator[Writable]:
    """For the text of a pairs file. If the name asks for a table, it is converted at the end."""
    if output_format(destination, FORMATS) not in TABULAR:
        with open_output(destination, threads) as out:
            yield out
        return
    if format_named(destination) in ARROW_FILES:
        require("pyarrow", "a Parquet or Arrow file")  # Better to learn this before the work.
    with scratch_file(destination) as text:
        yield text

        @contextmanager
        def open_text() -> Iterator[Files]:
            text.flush()
            with open(text.fileno(), "rb", closefd=False) as file:
                file.seek(0)
                with Files(Input(file, f"<pairs for {destination}>", CHUNK_SIZE)) as files:
                    yield files

        dtypes: DTypes = {}
        if format_named(destination) in ARROW_FILES:
            dtypes = verify_inferred_types(open_text, dtypes, threads)
        with open_text() as files:
            to_tabular(files, destination, None, threads, dtypes=dtypes)


def _tables(batches: Iterable[Any], header: Header, are_contacts: bool) -> Iterator[PairsData]:
    """The positions of contacts become whole numbers, if they are stored as reals or as text."""
    before = 0
    for batch in batches:
        columns = {}
        for name, cells in named_columns(batch).items():
            try:
                columns[name] = as_column(cells)
                if are_contacts and canonical(name) in ("pos1", "pos2"):
                    columns[name] = converted(columns[name], "int64")
                dtype = type_name(columns[name])
                columns[name] = converted(columns[name], widen_stored_type(name, dtype))
            except TypeError as error:
                raise ArgumentError(f"{name}: {error}") from None
            except CellError as error:
                raise ArgumentError(f"row {before + error.row + 1}: {name} {error.cause}") from None
        before += len(batch)
        yield PairsData(columns, header)


def from_arrow_file(
    stream: Input, destination: Destination, chromosomes: Any, threads: Any
) -> None:
    """With every column as it is stored, so that it takes any table to a table."""
    file = ArrowFile(stream)
    schema, batches = file.schema, (batch for _, batch in file.batches())
    with blaming(stream.name):
        header = with_chromosomes(header_in(file), chromosomes)
        decimals = stored_decimals(file.metadata, schema.names)
        # The last gives a file without rows its columns. As the first it would decide that text
        # is UTF-8.
        is_tabular = format_named(destination) in TABULAR
        tables = _tables(chain(batches, [schema.empty_table()]), header, not is_tabular)
        if decimals is None or is_tabular:
            write_tables(tables, destination, threads)
            return
        claims = Claims(header)

        def blocks() -> Iterator[memoryview]:
            for table in tables:
                refuse_what_would_misread(table)
                claims.add(table)
                columns = {name: table[name] for name in table}
                columns |= {
                    name: with_decimals(table[name], count) for name, count in decimals.items()
                }
                yield from (block.data for block in tab_separated(columns, ragged=True))

        def head() -> bytes:
            if not claims.hold():
                return spelled(claims.header(), schema.names)
            return encoded(header_text(header))

        write_under_late_header(blocks(), head, destination, threads)


def to_standard(
    files: Files,
    destination: Destination,
    chromosomes: Any,
    threads: Any,
    where: str | None,
    dtypes: DTypes | None,
) -> None:
    reader = LineReader(files, threads, where_for(where, files.layout, dtypes))
    with reader.loader:
        header = with_chromosomes(reader.header, chromosomes)
        style_check = StyleCheck(header.chromosomes, reader.header, CHROMOSOMES_PARAMETER)
        claims, checked_names = Claims(header), CategoryCache(style_check.check_names)

        def blocks() -> Iterator[memoryview]:
            for table, lines in reader.chunks():
                checked_names.of(table["chrom1"], table["chrom2"])
                claims.add(table)
                yield print_cells([lines, b"\n"]).data

        write_under_late_header(
            blocks(), lambda: spelled(claims.header(), reader.names), destination, threads
        )
