"""Loading pairs files, whole or in chunks."""

from collections.abc import Generator, Iterator, Sequence
from typing import cast

from strandline.arguments import whole_number
from strandline.errors import ArgumentError
from strandline.pairs._read.dtypes import DTypes, DTypesOrInfer, add_joint_types
from strandline.pairs._read.files import Files, load_with_text_fallback
from strandline.pairs._read.joined_feed import joined_loader
from strandline.pairs._read.preamble import ANY_LAYOUT
from strandline.pairs.header import Header
from strandline.pairs.model import Pairs
from strandline.pairs.regions import Regions
from strandline.streams.input.paths import Named, Sources, with_options
from strandline.streams.input.urls.address import StorageOptions
from strandline.streams.pipeline.pool import streaming_threads, thread_count


def read_pairs(
    source: Sources,
    *,
    columns: Sequence[str] | None = None,
    region: Regions | None = None,
    both: bool | None = None,
    names: Sequence[str] | None = None,
    dtypes: DTypesOrInfer | None = None,
    threads: int | None = None,
    progress: bool = False,
    chunk_size: int | None = None,
    where: str | None = None,
    file_column: str | None = None,
    mix_assemblies: bool = False,
    storage_options: StorageOptions = None,
    allow_truncated: bool = False,
) -> Pairs:
    """Load a Hi-C pairs file, or a Juicer or HiC-Pro contact list.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file; or a glob, a list or another iterable of them
        Plain text, gzip, BGZF, LZ4, zstd, bzip2, xz, Parquet or Arrow, which is told from the
        bytes. Several files give one table, with their rows in the order of the files.
    columns : list of str, optional
        The columns to load; they come in file order. Others are neither converted nor checked.
    region : str, tuple or list of them, optional
        Load only these rows, such as ``"chr1:1-5Mb"`` or ``"chr1|chr2"``; `IndexedPairs.query`
        lists the forms. The file's index is used if it has one.
    both : bool, optional
        Whether ``region`` also selects the rows that lie in it with their sides swapped. It must be
        given if there may be such rows, as for ``"chr2|*"`` in an upper triangle.
    names : list of str, optional
        The name of every field of a row, in place of ``#columns`` or a guessed layout.
    dtypes : mapping or ``"infer"``, optional
        Types by column: an integer type, ``"float32"``, ``"float64"``, ``"category"`` or
        ``"text"``. By default a column with an unknown name is int64 or float64 if its first MiB of
        rows loses nothing by that, and otherwise text. If a later cell does not fit, a path or URL
        is read again with that column as text; for a stream that is an error. ``"infer"`` is the
        same as no mapping.
    threads : int, optional
        By default, the CPUs that this process may use. The result does not depend on it.
    progress : bool, default False
        Show a bar on standard error.
    chunk_size : int, optional
        Bytes of text for each task. The result does not depend on it.
    where : str, optional
        Load only the rows that pass this condition, such as ``"mapq1 >= 30 and chrom1 == chrom2"``.
        It may name columns that are not loaded. In the other rows, only the columns that it names
        are checked. An index is used if it helps.
    file_column : str, optional
        The name for a further column, of categories, with each row's path as given or matched.
    mix_assemblies : bool, default False
        Take files together even if their assemblies or the sizes of their chromosomes differ. That
        includes files that were concatenated with their headers.
    storage_options : dict, optional
        For URLs: ``headers``, ``auth``, ``ssl`` and ``timeout`` for HTTP, or those of fsspec.
    allow_truncated : bool, default False
        Load the complete rows of a file that is empty or ends early. By default that is an error.

    Returns
    -------
    Pairs
        The rows in file order, with positions as written, and the header.

    Raises
    ------
    ParseError
        For the earliest fault in the files, such as a row with more fields than there are columns,
        and for files or repeated headers whose columns or genomes differ.
    ValueError
        For an unknown column or type, or a condition or a region that is not valid. A condition
        is not valid if it has ``'1'`` where the file has ``chr1``, or vice versa.
    OSError
        If a file cannot be read, or a glob matches nothing.

    Examples
    --------
    >>> import strandline
    >>> path = strandline.example("pairs")
    >>> contacts = strandline.read_pairs(path)
    >>> len(contacts), contacts.header.chromosomes
    (200000, ['chr1', 'chr2', 'chrX'])
    >>> strandline.read_pairs(path, columns=["pos1", "pos2"], region="chr2:1-1Mb").shape
    (5014, 2)
    >>> len(strandline.read_pairs(path, where="mapq1 >= 30 and mapq2 >= 30"))
    154514
    """
    if region is None and both is not None:
        raise ArgumentError(f"both={both!r} applies to a region, but region is None")
    count = thread_count(threads)

    def load_region(sources: list[Named], types: DTypes) -> Pairs:
        from strandline.pairs._index.query import IndexedPairs
        from strandline.pairs._index.several import rows_of_region

        return rows_of_region(
            sources,
            lambda each: IndexedPairs(each, names, threads, chunk_size, progress, allow_truncated),
            file_column,
            mix_assemblies,
            names,
            region=region,
            both=both,
            columns=columns,
            dtypes=add_joint_types(types, sources, names),
            where=where,
        )

    def load_all(sources: list[Named], types: DTypes) -> Pairs:
        with Files(
            sources, names, mix_assemblies, chunk_size, progress, allow_truncated=allow_truncated
        ) as files:
            loader = joined_loader(
                files, columns, types, count, Pairs, where=where, file_column=file_column
            )
            return cast(Pairs, loader.whole())

    load = load_all if region is None else load_region
    return load_with_text_fallback(load, with_options(source, storage_options), dtypes)


def iter_pairs(
    source: Sources,
    *,
    chunk_rows: int | None = None,
    columns: Sequence[str] | None = None,
    names: Sequence[str] | None = None,
    dtypes: DTypesOrInfer | None = None,
    threads: int | None = None,
    progress: bool = False,
    chunk_size: int | None = None,
    where: str | None = None,
    file_column: str | None = None,
    mix_assemblies: bool = False,
    storage_options: StorageOptions = None,
    allow_truncated: bool = False,
) -> Generator[Pairs]:
    """Load pairs in chunks, in bounded memory.

    A name keeps its code from chunk to chunk: each chunk's categories begin with those of the
    one before. The files are opened when the first chunk is asked for.

    Parameters
    ----------
    source
        As in `read_pairs`. With several files, a chunk may hold rows of more than one.
    chunk_rows : int, optional
        Rows in each chunk but the last. By default, as many as fill 64 MiB.
    columns, names, dtypes, where, file_column, mix_assemblies
        As in `read_pairs`.
    threads, progress, chunk_size, storage_options
        As in `read_pairs`, but with at most 8 threads.
    allow_truncated
        As in `read_pairs`.

    Yields
    ------
    Pairs
        Each chunk, with the header. A file without rows gives no chunk.

    Raises
    ------
    ParseError, ValueError
        As in `read_pairs`. Every full chunk before a fault comes first. All chunks have the same
        types, so a cell that does not fit the inferred type of its column is a fault here.

    Examples
    --------
    >>> import strandline
    >>> chunks = strandline.iter_pairs(strandline.example("pairs"), chunk_rows=80_000)
    >>> [len(chunk) for chunk in chunks]
    [80000, 80000, 40000]
    """
    if chunk_rows is not None:
        whole_number("chunk_rows", chunk_rows, least=1)
    count, source = streaming_threads(threads), with_options(source, storage_options)

    def chunks() -> Generator[Pairs]:
        with (
            Files(
                source, names, mix_assemblies, chunk_size, progress, allow_truncated=allow_truncated
            ) as files,
            joined_loader(
                files, columns, dtypes, count, Pairs, where=where, file_column=file_column
            ) as loader,
        ):
            yield from cast(Iterator[Pairs], loader.chunks(chunk_rows))

    return chunks()


def read_header(
    source: Sources, *, storage_options: StorageOptions = None, allow_truncated: bool = False
) -> Header:
    """Read the header of a pairs file, without loading its rows.

    Parameters
    ----------
    source, storage_options
        As in `read_pairs`.
    allow_truncated
        As in `read_pairs`.

    Returns
    -------
    Header
        For several files, their headers merged into one.

    Raises
    ------
    ParseError
        If the start of a file is damaged or of another format, or if files differ in their
        assemblies or sizes.

    Examples
    --------
    >>> import strandline
    >>> strandline.pairs.read_header(strandline.example("pairs")).chromsizes
    {'chr1': 12000000, 'chr2': 9000000, 'chrX': 6000000}
    """
    with Files(
        with_options(source, storage_options), ANY_LAYOUT, allow_truncated=allow_truncated
    ) as files:
        return files.header
