"""Merges sorted pairs files into one, in a single pass over each."""

import os
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain, pairwise
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError, ParseError
from strandline.pairs._check.order import BY_BLOCK, contact
from strandline.pairs._order.tables import key_names
from strandline.pairs._read.files import File, Files
from strandline.pairs._read.loader import WORK_BYTES
from strandline.pairs._read.plan import LINE_NUMBER
from strandline.pairs._steps._merge import DisorderError, LineMerger
from strandline.pairs._steps.declarations import describe_inputs, verify_declarations
from strandline.pairs._steps.editing import write_lines
from strandline.pairs._write.conversion import pairs_output
from strandline.pairs._write.lines import LineReader
from strandline.pairs.data import PairsData
from strandline.pairs.header import Header, spelled, with_values, without_values
from strandline.streams.input.paths import Sources, expanded
from strandline.streams.output.destination import Destination
from strandline.streams.output.temporary import Folder, check_tmpdir, spill_file
from strandline.streams.overwrite_guard import allow_in_place, protects_inputs
from strandline.streams.pipeline.pool import streaming_threads
from strandline.table.interop.delimited import print_cells

_AT_ONCE = 64  # Inputs, each with a descriptor and a few MB.
_FEW = 8  # So many get threads of their own, and large pieces.
_SMALL_PIECE = 1 << 17

type Block = NDArray[np.uint8]
_END: Block = np.empty(0, np.uint8)


class _Piece(NamedTuple):
    """Some lines of an input. Those of a file come with what an error has to tell."""

    text: Block
    table: PairsData | None = None
    path: str | None = None


# It is opened when its turn comes, and told how many are open with it.
type Input = Callable[[int], Generator[_Piece]]


def _of_file(
    reader: LineReader, file: File, threads: int, shapes: set[str | None], among: int
) -> Generator[_Piece]:
    """Before its first piece, it adds the file's verified ``#shape`` to `shapes`."""
    own = reader.of_one(file, threads if among <= _FEW else 1)
    with own.loader:
        chunks = own.chunks(WORK_BYTES // max(among, 2))
        header, chunks = verify_declarations(reader.header, chunks, file.path, checks_order=False)
        shapes.add(header.shape)
        for table, lines in chunks:
            yield _Piece(print_cells([lines, b"\n"]), table, file.path)


def _of_run(file: IO[bytes], ends: list[int], _among: int) -> Generator[_Piece]:
    for start, stop in pairwise(ends):
        yield _Piece(np.frombuffer(os.pread(file.fileno(), stop - start, start), np.uint8))


def _merged(inputs: Sequence[Input], type_field: int, order: str) -> Generator[Block]:
    merger, latest = LineMerger(len(inputs), type_field, order == BY_BLOCK), dict[int, _Piece]()
    with ExitStack() as stack:
        pieces = [stack.enter_context(closing(each(len(inputs)))) for each in inputs]

        def refill(index: int) -> None:
            latest[index] = next(pieces[index], _Piece(_END))
            merger.give(index, latest[index].text)

        try:
            for index in range(len(inputs)):
                refill(index)
            while merger.active:
                block, spent = merger.next_block()
                yield block
                if spent >= 0:
                    refill(spent)
        except DisorderError as error:
            index, row = error.args
            _, table, path = latest[index]
            assert table is not None  # A run is in order, as its files were.
            raise ParseError(
                f"{contact(table, row)} belongs before the row above it in the order {order}, "
                "with names by their bytes; 'strandline pairs sort' takes files in any order",
                path,
                int(table[LINE_NUMBER][row]),
            ) from None


def _stored(blocks: Iterable[Block], file: IO[bytes]) -> Input:
    ends = [file.tell()]
    for block in blocks:
        file.write(block.data)
        if file.tell() - ends[-1] > _SMALL_PIECE:
            ends.append(file.tell())
    file.flush()
    return partial(_of_run, file, [*ends, file.tell()])


def _header(files: Files, keep_first: bool) -> Header:
    if not keep_first:
        return files.header
    first = files.first_preamble.header
    return first if first.shape == files.header.shape else without_values(first, "shape")


@protects_inputs
def merge(
    sources: Sources,
    destination: Destination,
    *,
    order: str = BY_BLOCK,
    concatenate: bool = False,
    keep_first_header: bool = False,
    tmpdir: Folder = None,
    names: Sequence[str] | None = None,
    threads: int | None = None,
    progress: bool = False,
    allow_truncated: bool = False,
) -> None:
    """Merge sorted files into one sorted file, reading each once.

    Parameters
    ----------
    sources : list or glob of files
        As in `read_pairs`. Each must be in ``order``, with names by their bytes.
    destination
        As in `write`.
    order : str, default "chr1-chr2-pos1-pos2"
        As in `sort`. Rows that tie in every key go by the bytes of their lines, as in
        ``pairtools merge``.
    concatenate : bool, default False
        Write the files one after another instead. They need not be sorted then.
    keep_first_header : bool, default False
        Leave out what later headers would add, such as their ``@PG`` lines.
    tmpdir : path, optional
        More than 64 files are merged in groups, whose rows wait in this folder as text; by default
        in the system's.
    names, threads, progress
        As in `read_pairs`.
    allow_truncated
        As in `read_pairs`.

    Raises
    ------
    ParseError
        For a fault in the files, a row that is out of order, or files whose columns, assemblies or
        sizes differ.
    ValueError
        For another order, or an order together with ``concatenate``.

    Examples
    --------
    >>> import strandline
    >>> from strandline import pairs
    >>> for lane in ("lane1", "lane2"):
    ...     pairs.sort(strandline.example(lane), f"{lane}.sorted.pairs.gz")
    >>> pairs.merge("*.sorted.pairs.gz", "library.pairs.gz")
    >>> pairs.info("library.pairs.gz")["rows"]
    200000
    """
    key_names(order, ())
    if concatenate and order != BY_BLOCK:
        raise ArgumentError(f"order={order!r} has no effect with concatenate=True (--concatenate)")
    check_tmpdir(tmpdir)
    named: Any = expanded(sources, destination)
    allow_in_place(destination)
    size = _SMALL_PIECE if len(named) > _FEW else None
    with pairs_output(destination, threads) as out, ExitStack() as stack:
        files = stack.enter_context(
            Files(named, names, chunk_size=size, progress=progress, allow_truncated=allow_truncated)
        )
        reader, header = (
            LineReader(files, threads, numbered=True),
            _header(files, keep_first_header),
        )
        if concatenate:
            with reader.loader:
                header, chunks = verify_declarations(
                    header if len(files.each) == 1 else without_values(header, "sorted"),
                    reader.chunks(),
                    describe_inputs(files),
                )
                out.write(
                    spelled(with_values(header, sorted=header.sorted or "none"), reader.names)
                )
                for _, lines in chunks:
                    write_lines(out, lines)
            return
        merged = partial(_merged, type_field=reader.field_of("pair_type"), order=order)
        count = streaming_threads(threads)
        shapes: set[str | None] = set()
        inputs: list[Input] = [
            partial(_of_file, reader, file, count, shapes) for file in files.each
        ]
        earlier: IO[bytes] | None = None
        while len(inputs) > _AT_ONCE:
            spill = stack.enter_context(spill_file(tmpdir))
            groups = (inputs[at : at + _AT_ONCE] for at in range(0, len(inputs), _AT_ONCE))
            inputs = [_stored(stack.enter_context(closing(merged(each))), spill) for each in groups]
            if earlier:
                earlier.close()
            earlier = spill
        blocks = stack.enter_context(closing(merged(inputs)))
        first_block = next(blocks, _END)  # By now the first rows of every file have been read.
        if None in shapes:
            header = without_values(header, "shape")
        out.write(spelled(with_values(header, sorted=order), reader.names))
        for block in chain([first_block], blocks):
            out.write(block.data)
