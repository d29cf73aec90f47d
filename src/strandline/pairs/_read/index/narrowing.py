"""The parts of an indexed file in which a row can pass a condition."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ParseError
from strandline.pairs._read.index.fitting import find_index_mismatch, index_beside, needs_row_check
from strandline.pairs._read.index.index_file import Index
from strandline.pairs._read.layout import Layout
from strandline.pairs._read.where import Where
from strandline.streams.input.bgzf import LARGEST_BLOCK, range_pieces
from strandline.streams.input.source import Input
from strandline.streams.pipeline.chunks import PieceStream
from strandline.table import Categorical
from strandline.table.conditions.bounds import alternatives, whole_range
from strandline.table.conditions.masks import passing
from strandline.table.conditions.terms import INTEGER_LIMIT, Operand, Term, joined, operands

_SIDES = (Operand("chrom1", "category"), Operand("chrom2", "category"))
_BYTES_FOR_A_LOOKUP = 1 << 10  # Stored bytes that a scan reads in the time of looking up a block.
_LARGEST_SHARE = 0.9


def _of_names(tests: list[Term], sides: tuple[Operand, ...]) -> list[Term]:
    return [test for test in tests if set(operands(test)) <= set(sides)]


def _may_narrow(tests: list[Term]) -> bool:
    is_bounded = whole_range(tests, "pos1") != (-INTEGER_LIMIT, INTEGER_LIMIT)
    return is_bounded or bool(_of_names(tests, _SIDES))


def _names_of(index: Index) -> tuple[dict[Operand, Categorical], NDArray[np.bool_]]:
    """Those of each block; and where a name holds the separator, so that they are not known."""
    if index.is_flat:
        names, doubtful = [list(index.blocks)], [False] * len(index.blocks)
    else:
        cut = [block.partition(index.separator) for block in index.blocks]
        names = [[each[0] for each in cut], [each[2] for each in cut]]
        doubtful = [not mark or index.separator in rest for _, mark, rest in cut]
    # The parser drops the spaces around a name.
    columns = (Categorical.from_values(name.strip(" ") for name in side) for side in names)
    return dict(zip(_SIDES, columns, strict=False)), np.array(doubtful, bool)


def _spans(index: Index, options: list[list[Term]], most: int) -> Iterator[tuple[int, int] | None]:
    """None where the lookups would take longer than the scan."""
    (names, doubtful), blocks = _names_of(index), list(index.blocks)
    for tests in options:
        test = joined("and", _of_names(tests, tuple(names)))
        places = np.flatnonzero(passing(test, names.__getitem__, len(blocks)) | doubtful)
        start, stop = (min(max(end, -1), 1 << 62) for end in whole_range(tests, "pos1"))
        if (most := most - len(places)) < 0:
            yield None
        elif start <= stop:
            yield from filter(None, (index.range_of(blocks[at], start, stop) for at in places))


def wanted_ranges(
    stream: Input, layout: Layout, where: Where, threads: int
) -> list[list[int]] | None:
    """Virtual offsets, in order; None if all of the file is to be read.

    Nobody asked for the index, so one that is in any doubt is passed over without a word.
    """
    options, size = alternatives(where.term), stream.stored_size
    if not size or not all(map(_may_narrow, options)):
        return None
    with suppress(ParseError, OSError):
        if not (found := index_beside(stream, threads)):
            return None
        path, index = found
        if needs_row_check(index, path, stream) or find_index_mismatch(index, stream, layout):
            return None
        spans = list(_spans(index, options, 1000 + size // _BYTES_FOR_A_LOOKUP))
        ranges: list[list[int]] = []
        for start, stop in sorted(filter(None, spans)):
            # Neighbours are joined, or the block between them would be inflated twice.
            if ranges and start >> 16 <= (ranges[-1][1] >> 16) + LARGEST_BLOCK:
                ranges[-1][1] = max(ranges[-1][1], stop)
            else:
                ranges.append([start, stop])
        read = sum((stop >> 16) - (start >> 16) for start, stop in ranges)
        return None if None in spans or read > _LARGEST_SHARE * size else ranges
    return None


def narrowed_text(stream: Input, layout: Layout, where: Where, threads: int) -> PieceStream | None:
    if (ranges := wanted_ranges(stream, layout, where, threads)) is None:
        return None
    assert stream.file is not None
    pieces = (range_pieces(stream.file, a, b, stream.chunk_size) for a, b in ranges)
    return PieceStream(stream.name, chain.from_iterable(pieces), sequential=False)
