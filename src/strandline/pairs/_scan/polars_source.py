"""Pairs as a polars LazyFrame, which reads only the columns and rows that its query needs."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any

from strandline.errors import require
from strandline.pairs._read.dtypes import DTypesOrInfer
from strandline.pairs._read.files import Files
from strandline.pairs._read.joined_feed import joined_loader
from strandline.pairs._scan.arrow_source import light_chunks, not_utf8
from strandline.pairs._scan.predicates import condition_for
from strandline.streams.input.paths import Sources, can_reopen, expanded, with_options
from strandline.streams.input.urls.address import StorageOptions
from strandline.streams.pipeline.pool import streaming_threads

if TYPE_CHECKING:
    import polars

_MOST_LIMITED_ROWS = 1 << 18  # For a chunk, so that little is read beyond a limit.


def scan_polars(
    source: Sources,
    *,
    where: str | None = None,
    file_column: str | None = None,
    mix_assemblies: bool = False,
    names: Sequence[str] | None = None,
    dtypes: DTypesOrInfer | None = None,
    threads: int | None = None,
    storage_options: StorageOptions = None,
    allow_truncated: bool = False,
) -> "polars.LazyFrame":
    """Open pairs as a polars LazyFrame. This needs the extra ``polars``.

    A query's choice of columns, its row limit and its simpler filters reach the parser. Headers
    are read now, and rows each time that it is collected; a stream can be collected once.

    Parameters
    ----------
    source, where, file_column, mix_assemblies, names, dtypes, threads, storage_options
        As in `read_pairs`.
    allow_truncated
        As in `read_pairs`.

    Returns
    -------
    polars.LazyFrame

    Raises
    ------
    ParseError, ValueError
        As in `read_pairs`. A fault in the rows is raised when they are collected, and polars may
        wrap it in an error of its own. Text that is not UTF-8 is such a fault here.

    Examples
    --------
    >>> import polars as pl
    >>> import strandline
    >>> frame = strandline.pairs.scan_polars(strandline.example("pairs"))
    >>> frame.filter(pl.col("chrom1") == "chrX").select(pl.len()).collect().item()
    36992
    """
    pl, count = require("polars", "scan_polars"), streaming_threads(threads)
    require("pyarrow", "scan_polars")
    named = expanded(with_options(source, storage_options))
    options: dict[str, Any] = {"threads": count, "file_column": file_column}
    first = Files(named, names, mix_assemblies, allow_truncated=allow_truncated)
    is_repeatable = all(can_reopen(each.source) for each in named)
    try:
        options["dtypes"] = first.types_for(dtypes)
        with joined_loader(first, None, where=where, **options) as loader:
            empty = loader.take(0)
    finally:
        if is_repeatable:
            first.close()
    types, schema = empty.dtypes, empty.to_polars().schema

    def frames(
        wanted: list[str] | None, predicate: Any, limit: int | None, _batch_size: int | None
    ) -> Iterator[polars.DataFrame]:
        shown = list(schema) if wanted is None else wanted
        tested = [] if predicate is None else predicate.meta.root_names()
        # polars means the limit to apply before the filter, so it must then see every row.
        pushed = None if predicate is None or limit is not None else condition_for(predicate, types)
        both = f"({where}) and ({pushed})" if where is not None and pushed else pushed or where
        # A frame without any column would have no rows either.
        loaded = [*shown, *tested] or ["pos1"]
        files = (
            Files(named, names, mix_assemblies, allow_truncated=allow_truncated)
            if is_repeatable
            else first
        )
        with closing(files), joined_loader(files, loaded, where=both, **options) as loader:
            chunks = light_chunks(loader, limit and min(limit, _MOST_LIMITED_ROWS))
            while limit != 0 and (chunk := next(chunks, None)) is not None:
                if limit is not None:
                    chunk, limit = chunk[:limit], max(limit - len(chunk), 0)
                frame = chunk.to_polars()
                for name, found in frame.schema.items():
                    if found == pl.Binary != schema[name]:
                        raise not_utf8(name)
                # What was pushed down may let more through, so polars has the last word.
                frame = frame if predicate is None else frame.filter(predicate)
                yield frame.select(shown) if shown else frame

    plugins = require("polars.io.plugins", "scan_polars")
    lazy: polars.LazyFrame = plugins.register_io_source(frames, schema=schema)
    return lazy
