"""Pairs as a stream of Arrow record batches."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack
from typing import Any

from strandline.arguments import whole_number
from strandline.errors import ParseError, require
from strandline.pairs._read.dtypes import DTypesOrInfer
from strandline.pairs._read.files import Files
from strandline.pairs._read.joined_feed import joined_loader
from strandline.pairs._read.loader import Loader
from strandline.pairs.header import header_text
from strandline.pairs.metadata import HEADER_KEY
from strandline.scan.text.strings import encoded
from strandline.streams.input.paths import Sources, with_options
from strandline.streams.input.urls.address import StorageOptions
from strandline.streams.pipeline.pool import streaming_threads
from strandline.table import Table
from strandline.table.interop.delimited import with_few_categories

SCAN_BYTES = 16 << 20


def light_chunks(loader: Loader, chunk_rows: int | None) -> Iterator[Table]:
    """With few categories: a draft assembly's million would be converted again for each chunk."""
    for chunk in loader.chunks(chunk_rows, SCAN_BYTES):
        columns = {name: with_few_categories(chunk[name]) for name in chunk}
        is_light = all(len(getattr(chunk[name], "categories", ())) <= len(chunk) for name in chunk)
        yield chunk if is_light else Table(columns)


def not_utf8(name: str) -> ParseError:
    """A stream has one type for a column, so it cannot turn to binary as `Table.to_arrow` does."""
    return ParseError(f"{name} holds text that is not UTF-8; leave it out, or use read_pairs")


def _fitted(table: Any, schema: Any) -> Any:
    for found, field in zip(table.schema, schema, strict=True):
        if "binary" in str(found.type) and "binary" not in str(field.type):
            raise not_utf8(field.name)
    return table.cast(schema)


def scan_arrow(
    source: Sources,
    *,
    columns: Sequence[str] | None = None,
    where: str | None = None,
    file_column: str | None = None,
    mix_assemblies: bool = False,
    names: Sequence[str] | None = None,
    dtypes: DTypesOrInfer | None = None,
    chunk_rows: int | None = None,
    threads: int | None = None,
    storage_options: StorageOptions = None,
    allow_truncated: bool = False,
) -> Any:
    """Open pairs as a stream of Arrow batches, for DuckDB and others. This needs pyarrow.

    The rows are parsed as they are asked for. The stream can be read once and has no rows after
    that, so call this for each query. A query cannot ask it for fewer columns or rows, so give
    ``columns`` and ``where`` here.

    Parameters
    ----------
    source, columns, where, file_column, mix_assemblies, names, dtypes, threads, storage_options
        As in `read_pairs`.
    chunk_rows : int, optional
        Rows in each batch but the last. By default, as many as fill 16 MiB.
    allow_truncated
        As in `read_pairs`.

    Returns
    -------
    pyarrow.RecordBatchReader

    Raises
    ------
    ParseError, ValueError
        As in `read_pairs`. A fault in the rows is raised when they are read, and text that is not
        UTF-8 is such a fault here.

    Examples
    --------
    >>> import strandline
    >>> reader = strandline.pairs.scan_arrow(strandline.example("pairs"), columns=["pos1", "pos2"])
    >>> reader.read_all().shape
    (200000, 2)
    """
    pa, count = require("pyarrow", "scan_arrow"), streaming_threads(threads)
    if chunk_rows is not None:
        whole_number("chunk_rows", chunk_rows, least=1)

    def schema_and_batches() -> Generator[Any]:
        with ExitStack() as stack:
            files = stack.enter_context(
                Files(
                    with_options(source, storage_options),
                    names,
                    mix_assemblies,
                    allow_truncated=allow_truncated,
                )
            )
            loader = stack.enter_context(
                joined_loader(files, columns, dtypes, count, where=where, file_column=file_column)
            )
            metadata = {HEADER_KEY: encoded(header_text(files.header))}
            yield (schema := loader.take(0).to_arrow().schema.with_metadata(metadata))
            for chunk in light_chunks(loader, chunk_rows):
                yield from _fitted(chunk.to_arrow(), schema).to_batches()

    # Once it has started, the generator closes the files even if it is dropped unread.
    batches = schema_and_batches()
    return pa.RecordBatchReader.from_batches(next(batches), batches)
