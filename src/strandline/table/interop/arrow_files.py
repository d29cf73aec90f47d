"""Writes Parquet and Arrow IPC files, a batch at a time."""

import io
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from strandline.errors import ArgumentError, ParseError, require
from strandline.streams.output.compress import Writable
from strandline.streams.output.destination import Destination, open_output
from strandline.streams.output.suffixes import format_named
from strandline.table.interop.parquet import write_parquet


class _Sink(io.RawIOBase):
    """pyarrow wants a whole file object, and closes it."""

    def __init__(self, out: Writable) -> None:
        self._out, self._position = out, 0

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        self._out.write(view)
        self._position += len(view)
        return len(view)


def write_arrow_file(
    tables: Iterable[Any],
    destination: Destination,
    metadata: Mapping[str, bytes],
    threads: int | None,
) -> None:
    """Write one or more Arrow tables with the same columns.

    An Arrow file cannot change its dictionaries in a way that all readers take, so there
    categories become strings.
    """
    pa, is_parquet = (
        require("pyarrow", "a Parquet or Arrow file"),
        format_named(destination) == "parquet",
    )

    def stored_type(kind: Any) -> Any:
        if not pa.types.is_dictionary(kind):
            return kind
        return pa.dictionary(pa.int32(), kind.value_type) if is_parquet else kind.value_type

    def fitted(table: Any) -> Any:
        try:
            return table.cast(schema)
        except pa.ArrowInvalid as error:
            raise ParseError(f"later rows do not fit the types of the first: {error}") from None

    with open_output(destination, threads) as out:
        rest = iter(tables)
        if (first := next(rest, None)) is None:
            return
        if not first.num_columns:
            raise ArgumentError("a table without columns cannot be written as Parquet or Arrow")
        fields = [(field.name, stored_type(field.type)) for field in first.schema]
        schema = pa.schema(fields, metadata=dict(metadata))
        stream: Iterator[Any] = filter(len, map(fitted, chain(iter([first]), rest)))
        del first
        if is_parquet:
            write_parquet(stream, schema, out, threads)
            return
        with pa.ipc.new_file(_Sink(out), schema) as writer:
            for table in stream:
                writer.write_table(table)
