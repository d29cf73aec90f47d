"""Sorts pairs files of any size within a given memory."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ParseError
from strandline.pairs._check.order import BY_BLOCK, lasting_codes
from strandline.pairs._order.runs import Ranks, Runs, lines_in_order
from strandline.pairs._order.tables import key_names
from strandline.pairs._read.joining import JointHeader
from strandline.pairs._write.claims import Shapes
from strandline.pairs._write.conversion import pairs_output
from strandline.pairs._write.lines import LineReader, open_lines
from strandline.pairs.column_names import canonical
from strandline.pairs.data import PairsData
from strandline.pairs.header import spelled, with_values
from strandline.scan.text.names import Names
from strandline.streams.input.paths import Sources, expanded
from strandline.streams.output.destination import Destination
from strandline.streams.output.temporary import Folder, check_tmpdir
from strandline.streams.overwrite_guard import allow_in_place, protects_inputs
from strandline.streams.sizes import parse_size
from strandline.table import Text
from strandline.table.columns._sorting import sort_rows
from strandline.table.columns.sorting import byte_ranks
from strandline.table.internal import CategoryCache

_LEAST_MEMORY = 1 << 16
_WORK_PER_ROW = 48  # The sort's own arrays, and the keys recoded.
_MOST_ROWS = 1 << 31


class _Sorter:
    """Sorts tables with their lines. A spilled name is a code, since later names change ranks."""

    def __init__(self, keys: list[str], runs: Runs) -> None:
        self._keys, self._runs = keys, runs
        chromosomes = Names()
        self._known = {"chrom1": chromosomes, "chrom2": chromosomes, "pair_type": Names()}
        self._chromosomes = CategoryCache(partial(self._recoding, chromosomes))
        self._types = CategoryCache(partial(self._recoding, self._known["pair_type"]))

    @staticmethod
    def _recoding(known: Names, names: list[str]) -> tuple[NDArray[np.int32], Any]:
        """The names' ranks among themselves, and their lasting codes if those are not their own."""
        codes = lasting_codes(known, names)
        is_same = np.array_equal(codes, np.arange(len(codes)))
        return byte_ranks(names), None if is_same else np.append(codes, np.int32(-1))

    def _sorted(self, table: PairsData) -> tuple[NDArray[np.uint32], list[NDArray[Any]], Ranks]:
        """The rows in order, the keys as they are spilled, and which of those are codes."""
        found: dict[str, Any] = {name: (table.records[name], None, None) for name in self._keys}
        for cache, names in (
            (self._chromosomes, ("chrom1", "chrom2")),
            (self._types, ("pair_type",)),
        ):
            if names[0] in found:
                codes, recoding = cache.of(*(table[name] for name in names))
                found |= {name: (each, *recoding) for name, each in zip(names, codes, strict=True)}
        ranks = [each for _, each, _ in found.values()]
        rows = sort_rows([own for own, _, _ in found.values()], ranks)
        keys = [own if lasting is None else lasting[own] for own, _, lasting in found.values()]
        return rows, keys, ranks

    def text(self, table: PairsData, lines: Text) -> Iterator[memoryview]:
        """For a table that is the whole input."""
        return lines_in_order(lines, self._sorted(table)[0], [], [])

    def spill(self, table: PairsData, lines: Text) -> None:
        self._runs.add(lines_in_order(lines, *self._sorted(table)))

    def merged(self) -> Iterator[memoryview]:
        known = (self._known.get(key) for key in self._keys)
        return self._runs.merged(
            [None if each is None else byte_ranks(each.tolist()) for each in known]
        )


def _runs(reader: LineReader, memory: int) -> Iterator[tuple[PairsData, bool]]:
    """Tables that fill the memory, and whether the file goes on."""
    builder, more = reader.loader.builder, True

    def full() -> bool:
        used = builder.nbytes * reader.copies + _WORK_PER_ROW * builder.rows
        return used >= memory or builder.rows >= _MOST_ROWS

    while more:
        more = reader.loader.fill(full)
        yield reader.loader.take(builder.rows), more


@protects_inputs
def sort(
    source: Sources,
    destination: Destination,
    *,
    order: str = BY_BLOCK,
    memory: int | str = "2G",
    tmpdir: Folder = None,
    names: Sequence[str] | None = None,
    threads: int | None = None,
    progress: bool = False,
    allow_truncated: bool = False,
) -> None:
    """Sort one file, or several into one, in bounded memory.

    Fields pass through byte for byte. Sorting does not `flip` the contacts.

    Parameters
    ----------
    source
        As in `read_pairs`. Several files must have the same columns, in the same order.
    destination
        As in `write`. It may name the source.
    order : str, default "chr1-chr2-pos1-pos2"
        That order, which is the one of ``pairtools sort``, or ``"chr1-pos1"``, where ``chrom2`` and
        ``pos2`` come next. Names go by their bytes. Ties go by ``pair_type``, and then keep the
        order of the input.
    memory : int or str, default "2G"
        The bytes that the rows may take, at least 64K.
    tmpdir : path, optional
        The folder where rows wait if they take more, in about 1.6 times their size as text; by
        default the system's.
    names, threads, progress
        As in `read_pairs`.
    allow_truncated
        As in `read_pairs`.

    Raises
    ------
    ParseError
        For a fault in the files, or if their columns, assemblies or sizes differ.
    ValueError
        For another order, too little memory, or a ``tmpdir`` that is not a folder.

    Examples
    --------
    >>> import strandline
    >>> lanes = [strandline.example("lane1"), strandline.example("lane2")]
    >>> strandline.pairs.sort(lanes, "sorted.pairs.gz")
    >>> strandline.pairs.read_header("sorted.pairs.gz").sorted
    'chr1-chr2-pos1-pos2'
    """
    inputs = [each.source for each in expanded(source, destination)]
    allow_in_place(destination)
    budget, _ = parse_size(memory, "memory", _LEAST_MEMORY), key_names(order, ())
    check_tmpdir(tmpdir)
    with pairs_output(destination, threads) as out, ExitStack() as stack:
        blocks: Iterator[memoryview] | None = None
        joint, columns = JointHeader(), list[str]()
        for number, each in enumerate(inputs):
            with open_lines(each, names, threads, progress, allow_truncated, columns) as reader:
                if not number:
                    shapes = Shapes(reader.header)
                if reader.is_blank and (columns or number < len(inputs) - 1):
                    shapes.list_more(joint.add(reader.header, reader.path))
                    continue
                if not columns:
                    columns = reader.names
                    sorter = _Sorter(key_names(order, columns), Runs(budget, tmpdir, stack))
                elif list(map(canonical, reader.names)) != list(map(canonical, columns)):
                    message = f"its columns are {' '.join(reader.names)}, not {' '.join(columns)}"
                    raise ParseError(message, reader.path)
                shapes.list_more(joint.add(reader.header, reader.path))
                alone = len(inputs) == 1
                for table, more in _runs(reader, budget):
                    shapes.add(table)
                    alone &= not more
                    if alone:
                        blocks = sorter.text(table, reader.lines_of(table))
                    else:
                        sorter.spill(table, reader.lines_of(table))
                    del table
        out.write(spelled(with_values(joint.header(), sorted=order, shape=shapes.truth()), columns))
        for block in blocks or sorter.merged():
            out.write(block)
