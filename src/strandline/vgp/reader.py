"""Loading VGP and ONEcode files, whole or in chunks."""

from collections.abc import Generator, Iterable

from strandline.arguments import whole_number
from strandline.streams.input.seekable import seekable_text
from strandline.streams.input.source import Source, open_input
from strandline.streams.pipeline.pool import streaming_threads
from strandline.vgp._read.binary import BinaryFile
from strandline.vgp._read.loader import iter_chunks, load_file
from strandline.vgp._read.preamble import SchemaLike, read_preamble
from strandline.vgp.data import as_class
from strandline.vgp.header import Header
from strandline.vgp.model import Vgp


def read_vgp(
    source: Source,
    *,
    schema: SchemaLike | None = None,
    type: str | None = None,
    lines: Iterable[str] | None = None,
    allow_truncated: bool = False,
    threads: int | None = None,
    progress: bool = False,
    chunk_size: int | None = None,
) -> Vgp:
    """Load a VGP 1-code or ONEcode file, ASCII or binary, as one table for each line letter.

    Parameters
    ----------
    source : path, URL, ``"-"`` or binary file
        Plain or compressed. Its content tells whether it is ASCII or binary.
    schema : Schema, path, schema text or built-in type name, optional
        For a file that carries no schema. If the file has its own, that one is used, and this one
        must agree with it on every letter that has data.
    type : str, optional
        For data without a header: a built-in type or subtype, or one of the types that ``schema``
        defines. If the file has a header, it must be of this type or subtype.
    lines : str or iterable of letters, optional
        Load only the lines of these letters, such as ``"AD"``. Owner columns keep the row numbers
        of a full load.
    allow_truncated : bool, default False
        Read a file that ends early: the complete lines of an ASCII file, or the complete objects
        of a binary one.
    threads, progress, chunk_size
        As in `read_pairs`.

    Returns
    -------
    Vgp

    Raises
    ------
    ParseError
        For the earliest fault, with its line in an ASCII file and its byte in a binary one. Also
        for a truncated file, such as one with fewer lines than it declares.
    ValueError
        For a letter that the schema does not have, or a type for which no schema is known.

    Examples
    --------
    >>> import strandline
    >>> data = strandline.read_vgp(strandline.example("vgp"))
    >>> data.type, len(data["A"])
    ('aln', 59)
    >>> data["S"]["name"].tolist()
    ['chr1', 'chr2', 'scaffold_1', 'scaffold_2']
    """
    data = load_file(
        source,
        threads,
        progress,
        chunk_size,
        allow_truncated,
        schema=schema,
        type=type,
        lines=lines,
    )
    return as_class(Vgp, data)


def iter_vgp(
    source: Source,
    *,
    chunk_lines: int | None = None,
    whole: str = "",
    schema: SchemaLike | None = None,
    type: str | None = None,
    lines: Iterable[str] | None = None,
    allow_truncated: bool = False,
    threads: int | None = None,
    progress: bool = False,
    chunk_size: int | None = None,
) -> Generator[Vgp]:
    """Load a VGP 1-code or ONEcode file in chunks, in bounded memory.

    An object and its own lines stay in one chunk, and so does a P line with its two reads.

    Parameters
    ----------
    source, schema, type, lines, allow_truncated
        As in `read_vgp`.
    chunk_lines : int, optional
        End a chunk at the first object after this many lines. By default a chunk holds about
        32 MiB.
    whole : str, optional
        The letters of objects that must also stay in one chunk with the objects that they hold.
        For example, ``"s"`` keeps each scaffold of a ``seq`` file with its contigs.
    threads, progress, chunk_size
        As in `read_pairs`.

    Yields
    ------
    Vgp
        Owner columns hold row numbers in the whole file, and ``first_rows`` says where each table
        of the chunk begins. A file without data gives one empty chunk.

    Raises
    ------
    ParseError
        When the iteration reaches a fault, or the end of a truncated file.
    ValueError
        As in `read_vgp`, or if ``chunk_lines`` is less than 1.

    Examples
    --------
    >>> import strandline
    >>> chunks = strandline.iter_vgp(strandline.example("vgp"), chunk_lines=100)
    >>> sum(len(chunk["A"]) for chunk in chunks)
    59
    """
    if chunk_lines is not None:
        whole_number("chunk_lines", chunk_lines, least=1)
    chunks = iter_chunks(
        source,
        chunk_lines,
        whole,
        schema=schema,
        type=type,
        lines=lines,
        allow_truncated=allow_truncated,
        threads=streaming_threads(threads),
        progress=progress,
        chunk_size=chunk_size,
    )
    return (as_class(Vgp, chunk) for chunk in chunks)


def read_header(
    source: Source,
    *,
    schema: SchemaLike | None = None,
    type: str | None = None,
    allow_truncated: bool = False,
) -> Header:
    """Read the header of a ONEcode file without loading its data.

    Parameters
    ----------
    source, schema, type, allow_truncated
        As in `read_vgp`.

    Returns
    -------
    Header
        For a binary file, ``declared`` has the figures of its footer.

    Raises
    ------
    ParseError
        If the header or the footer is damaged, or of a version that is not supported.

    Examples
    --------
    >>> import strandline
    >>> header = strandline.vgp.read_header(strandline.example("vgp"))
    >>> header.type, header.version, header.binary
    ('aln', (2, 1), False)
    """
    with open_input(source, 1 << 16, allow_truncated=allow_truncated) as stream:
        preamble = read_preamble(stream, schema, type)
        if preamble.header.binary:
            with seekable_text(stream) as seekable:
                BinaryFile(seekable, preamble, stream.allow_truncated)
        return preamble.header
