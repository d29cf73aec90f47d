"""Runs a counter over a table, over files in chunks, or over their partitions on a Dask cluster."""

import copy
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any, NamedTuple, Protocol, TypedDict

from strandline.errors import ArgumentError, ParseError, blaming
from strandline.pairs._check.order import require_contacts
from strandline.pairs._cluster.merging import merged_in_a_tree
from strandline.pairs._cluster.partitions import PARTITION_SIZE, Partition, split_files
from strandline.pairs._read.files import Files
from strandline.pairs._read.joined_feed import joined_loader
from strandline.pairs._read.layout import Layout
from strandline.pairs._read.loader import WORK_BYTES, where_for
from strandline.pairs.column_names import resolve
from strandline.pairs.data import PairsData
from strandline.pairs.header import Header
from strandline.streams.input.paths import Sources, with_options
from strandline.streams.input.urls.address import StorageOptions
from strandline.streams.output.destination import Destination, file_path
from strandline.streams.overwrite_guard import record_output
from strandline.streams.pipeline.pool import streaming_threads
from strandline.streams.workers import in_background
from strandline.table.columns.rows import even_batches
from strandline.table.conditions.terms import Term

type Data = PairsData | Sources

_ROWS = 1 << 19


class JobOptions(TypedDict, total=False):
    client: Any
    partition_size: int | str
    mix_assemblies: bool
    names: Sequence[str] | None
    threads: int | None
    progress: bool
    where: str | None
    storage_options: StorageOptions
    allow_truncated: bool


class Survey(NamedTuple):
    """What is known before the first row."""

    header: Header  # The joint one.
    layouts: list[tuple[Layout, str | None]]  # Each with the path of the first file that has it.
    condition: Term | None


class RowError(Exception):
    """A counter's complaint about a row of the table that it was given."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row, self.message = row, message


class Counter(Protocol):
    """It pickles, and counters of parts add up to that of the whole."""

    @property
    def columns(self) -> Sequence[str]:
        """Those that it uses if a file has them."""

    def add(self, table: PairsData, path: str | None) -> None: ...
    def merge(self, other: Any) -> None: ...


def reserve_output(destination: Destination) -> None:
    """Have an input that is `destination` refused when it is opened, not after it is counted."""
    if (path := file_path(destination)) and os.path.exists(path):
        record_output(os.stat(path), path)


def _present(counter: Counter, layout: Layout) -> list[str]:
    own = layout.names
    return [name for name in counter.columns if resolve(name, own) in own]


def _get_dtypes(columns: list[str], layout: Layout) -> dict[str, str]:
    """Load inferred numbers as float64, so that a weight of 0.5 may follow any number of 1s."""
    inferred = layout.inferred_types
    names = (resolve(name, layout.names) for name in columns)
    return {
        name: "float64" for name in names if name in inferred and inferred[name].dtype != "text"
    }


def _feed(
    counter: Counter,
    tables: Iterable[PairsData],
    path: str | None,
    where: str | None,
    threads: int = 1,
) -> None:
    before = 0

    def add(table: PairsData) -> None:
        nonlocal before
        try:
            counter.add(table, path)
        except RowError as error:
            place = f"row {before + error.row + 1}" + " of those that pass" * (where is not None)
            raise ParseError(f"{place}: {error.message}", path) from None
        before += len(table)

    with in_background(add, threads) as hand_over:
        for table in tables:
            hand_over(table)


def _count_partition[SomeCounter: Counter](partition: Partition, empty: SomeCounter) -> SomeCounter:
    counter = copy.deepcopy(empty)
    layout = partition.preamble.layout
    columns = _present(counter, layout)
    with partition.loader(columns, _get_dtypes(columns, layout)) as loader:
        _feed(counter, loader.chunks(chunk_bytes=WORK_BYTES), partition.path, partition.where)
    return counter


def _survey(header: Header, layouts: list[tuple[Layout, str | None]], where: str | None) -> Survey:
    """It also holds the condition against each file, before any row is read."""
    condition = None
    for number, (layout, path) in enumerate(layouts):
        with blaming(path) if number else nullcontext():
            if (bound := where_for(where, layout)) and condition is None:
                condition = bound.term
    return Survey(header, layouts, condition)


def _survey_table(table: PairsData, where: str | None) -> Survey:
    names, condition = list(table.columns), None
    if where is not None:
        from strandline.table.conditions.binding import Schema, bind
        from strandline.table.conditions.syntax import Condition

        schema = Schema(table.dtypes, partial(resolve, names=names), names)
        condition = bind(Condition(where), schema)
    return Survey(table.header, [(Layout("table", names), None)], condition)


def _count_on_cluster[SomeCounter: Counter](
    units: list[Partition], counter: SomeCounter, client: Any
) -> SomeCounter:
    empty = copy.deepcopy(counter)
    for part in merged_in_a_tree(
        client, client.map(_count_partition, units, empty=empty, pure=False)
    ):
        counter.merge(part)
    return counter


def count[SomeCounter: Counter](
    data: Data,
    make_counter: Callable[[Survey], SomeCounter],
    *,
    client: Any = None,
    partition_size: int | str | None = None,
    mix_assemblies: bool = False,
    names: Sequence[str] | None = None,
    threads: int | None = None,
    progress: bool = False,
    where: str | None = None,
    storage_options: StorageOptions = None,
    allow_truncated: bool = False,
) -> SomeCounter:
    if partition_size is not None and client is None:
        raise ArgumentError("partition_size= (--partition-size) needs client= (--scheduler)")
    if isinstance(data, PairsData):
        if names is not None:
            raise ArgumentError("names= is for the fields of a file, and source is a table")
        require_contacts(data)
        counter = make_counter(_survey_table(data, where))
        tables = (data[rows] for rows in even_batches(len(data) or 1, _ROWS))
        if where is not None:
            tables = (table.filter(where) for table in tables)
        _feed(counter, filter(len, tables), None, where)
        return counter
    data = with_options(data, storage_options)
    if client is not None:
        partition_size = PARTITION_SIZE if partition_size is None else partition_size
        header, parts = split_files(
            data, names, partition_size, mix_assemblies, where, allow_truncated=allow_truncated
        )
        layouts: list[tuple[Layout, str | None]] = [
            (units[0].preamble.layout, units[0].path) for units in parts
        ]
        counter = make_counter(_survey(header, layouts, where))
        return _count_on_cluster([unit for units in parts for unit in units], counter, client)
    threads = streaming_threads(threads)
    with Files(
        data, names, mix_assemblies, progress=progress, allow_truncated=allow_truncated
    ) as files:
        layouts = [(file.layout, file.path) for file in files.of_each_layout()]
        counter = make_counter(_survey(files.header, layouts, where))
        for file in files.each:
            columns = _present(counter, file.layout)
            dtypes = _get_dtypes(columns, file.layout)
            with joined_loader(files, columns, dtypes, threads, where=where, only=file) as loader:
                _feed(counter, loader.chunks(chunk_bytes=WORK_BYTES), file.path, where, threads)
    return counter
