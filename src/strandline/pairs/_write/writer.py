"""Writes tables and lines as a pairs file under a truthful header."""

import shutil
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from strandline.errors import ArgumentError
from strandline.pairs._check.order import require_contacts
from strandline.pairs._write.claims import Claims
from strandline.pairs._write.tabular import write_pairs_tabular
from strandline.pairs.column_names import RESERVED, resolve
from strandline.pairs.data import PairsData
from strandline.pairs.fields import refuse_unprintable
from strandline.pairs.header import Header, spelled
from strandline.streams.output.compress import compressed
from strandline.streams.output.destination import Destination, open_output, open_uncompressed
from strandline.streams.output.suffixes import TABULAR, name_parts, output_format
from strandline.streams.output.temporary import scratch_file
from strandline.streams.pipeline.pool import thread_count
from strandline.table import Table
from strandline.table.internal import categorical_of
from strandline.table.interop.delimited import tab_separated

FORMATS = ("pairs", *TABULAR)


def standard_names(names: list[str]) -> list[str]:
    """The seven reserved columns in their places, then the others."""
    reserved = [resolve(name, names) for name in RESERVED]
    return reserved + [name for name in names if name not in reserved]


def standard_columns(table: Table, names: list[str]) -> dict[str, Any]:
    """In the standard order, with ``.`` for a read ID or strand that the table lacks."""
    dots = categorical_of(np.broadcast_to(np.int8(0), len(table)), ["."])
    return {name: table[name] if name in table else dots for name in standard_names(names)}


def refuse_what_would_misread(table: Table) -> None:
    require_contacts(table)
    refuse_unprintable({name: table[name] for name in table})


def _blocks(table: Table) -> Iterator[memoryview]:
    return (
        block.data for block in tab_separated(standard_columns(table, table.columns), ragged=True)
    )


def write_under_late_header(
    blocks: Iterable[memoryview],
    header: Callable[[], bytes],
    destination: Destination,
    threads: int | None,
) -> None:
    """For a stream, whose claims are known only at its end.

    The rows wait in a temporary file, already compressed, and then follow the header's member.
    """
    codec, count = name_parts(destination)[1], thread_count(threads)
    with open_uncompressed(destination) as file, scratch_file(destination) as body:
        with compressed(body, codec, count) as out:
            for block in blocks:
                out.write(block)
        with compressed(file, codec, count, last=False) as out:
            out.write(header())
        body.seek(0)
        shutil.copyfileobj(body, file, 1 << 20)


def write_tables(
    tables: Iterable[PairsData], destination: Destination, threads: int | None
) -> None:
    if output_format(destination, FORMATS) in TABULAR:
        write_pairs_tabular(tables, destination, threads)
        return
    rest = iter(tables)
    first = next(rest, None)
    header = Header() if first is None else first.header
    columns = [] if first is None else first.columns
    claims = Claims(header)

    def checked(each: Iterable[PairsData]) -> Iterator[PairsData]:
        for table in each:
            if table.columns != columns:
                raise ArgumentError(
                    f"all chunks must have the columns {columns}, found {table.columns}"
                )
            refuse_what_would_misread(table)
            claims.add(table)
            yield table

    if isinstance(tables, list):
        whole = list(checked(tables))
        with open_output(destination, threads) as out:
            out.write(spelled(claims.header(), standard_names(columns)))
            for block in chain.from_iterable(map(_blocks, whole)):
                out.write(block)
        return
    stream = chain(iter([] if first is None else [first]), rest)
    del first
    blocks = chain.from_iterable(map(_blocks, checked(stream)))
    write_under_late_header(
        blocks, lambda: spelled(claims.header(), standard_names(columns)), destination, threads
    )
