"""Keeps ``#sorted`` and ``#shape`` true in a step that writes its header before its rows."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from strandline.errors import ParseError
from strandline.pairs._check.order import OrderCheck, contact, get_verifiable_order
from strandline.pairs._check.triangle import LOWER, UPPER, SideOrder
from strandline.pairs._read.files import Files
from strandline.pairs._read.plan import LINE_NUMBER
from strandline.pairs.column_names import REQUIRED
from strandline.pairs.data import PairsData
from strandline.pairs.header import Header, without_values
from strandline.table import Text

type Chunk = tuple[PairsData, Text]

LOOKAHEAD_ROWS = 10_000
_HINT = "'strandline convert' corrects the header"


def _remove_false_lines(header: Header, chunks: list[Chunk]) -> Header:
    """Return `header` without the lines that the first LOOKAHEAD_ROWS rows contradict."""
    order = get_verifiable_order(header.sorted)
    order_check = OrderCheck.of(order) if order else None
    sides = SideOrder(header) if header.shape in (UPPER, LOWER) else None
    false_keys, remaining_rows = set[str](), LOOKAHEAD_ROWS
    for table, _ in chunks:
        rows = table[list(REQUIRED)][:remaining_rows]
        remaining_rows -= len(rows)
        if order_check:
            order_check.add(rows)
        if sides:
            # Without a list of chromosomes, the header does not say which of two comes first.
            is_ordered = bool(header.chromosomes) | (rows["chrom1"] == rows["chrom2"])
            if (sides.misplaced(rows, header.shape) & is_ordered).any():
                false_keys.add("shape")
    if order_check and order_check.first_break():
        false_keys.add("sorted")
    return without_values(header, *false_keys) if false_keys else header


def _check_triangle(table: PairsData, shape: str, path: str | None) -> None:
    """Check the cis rows only: ``pairtools merge`` reorders the size lines of flipped files."""
    rows = np.flatnonzero((np.greater if shape == UPPER else np.less)(table["pos1"], table["pos2"]))
    rows = rows[table.records["chrom1"][rows] == table.records["chrom2"][rows]]
    if len(rows):
        row = int(rows[0])
        message = f"{contact(table, row)} contradicts '#shape: {shape}'; {_HINT}"
        raise ParseError(message, path, int(table[LINE_NUMBER][row]))


def _check_chunks(
    header: Header, chunks: Iterable[Chunk], path: str | None, checks_order: bool
) -> Iterator[Chunk]:
    order = checks_order and get_verifiable_order(header.sorted)
    order_check = OrderCheck.of(order) if order else None
    for chunk in chunks:
        table = chunk[0]
        if order_check:
            order_check.add(table, table[LINE_NUMBER])
            if order_check.is_broken:
                break
        if (shape := header.shape) in (UPPER, LOWER):
            _check_triangle(table, shape, path)
        yield chunk
    if order_check and (first_break := order_check.first_break()):
        message = f"this row contradicts '#sorted: {header.sorted}': {first_break[1]}; {_HINT}"
        raise ParseError(message, path, first_break[0])


def describe_inputs(files: Files) -> str | None:
    """Return the path for an error in a chunk, which may have the rows of several files."""
    return files.each[0].path if len(files.each) == 1 else f"<one of {len(files.each):,} inputs>"


def verify_declarations(
    header: Header, chunks: Iterable[Chunk], path: str | None, checks_order: bool = True
) -> tuple[Header, Iterator[Chunk]]:
    """Return the header to write, and the same chunks, whose tables must have LINE_NUMBER.

    A line that the first LOOKAHEAD_ROWS rows contradict is removed. A later contradiction is a
    ParseError during the iteration, unless it is of the order and `checks_order` is False.
    """
    remaining_chunks, first_chunks, row_count = iter(chunks), list[Chunk](), 0
    for chunk in remaining_chunks:
        first_chunks.append(chunk)
        if (row_count := row_count + len(chunk[0])) >= LOOKAHEAD_ROWS:
            break
    header = _remove_false_lines(header, first_chunks)
    # The chain would keep a list alive to the end, where an exhausted iterator releases it.
    return header, _check_chunks(
        header, chain(iter(first_chunks), remaining_chunks), path, checks_order
    )
