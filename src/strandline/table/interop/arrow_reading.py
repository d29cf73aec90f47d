"""Reads Parquet and Arrow IPC files, a batch at a time."""

import io
import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from strandline.errors import ParseError, require
from strandline.streams.input.seekable import SeekableText, seekable_text
from strandline.streams.input.source import Input
from strandline.table.interop.arrow import is_pandas_index

_BATCH_ROWS = 1 << 17
_BUFFER_BYTES = 1 << 20


class _Source(io.RawIOBase):
    def __init__(self, text: SeekableText) -> None:
        self._text, self._position = text, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        self._position = offset + (0, self._position, self._text.size)[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        data = self._text.read(
            self._position, self._position + size if size >= 0 else self._text.size
        )
        self._position += len(data)
        return data


class ArrowFile:
    """A Parquet or Arrow IPC file. It is open for as long as its stream is.

    Its groups are Parquet's row groups, or Arrow's record batches. Its ``schema`` omits the
    unnamed index of a pandas frame.
    """

    def __init__(self, stream: Input) -> None:
        self._pa, self.name = require("pyarrow", "a Parquet or Arrow file"), stream.name
        self.is_parquet = stream.peek(4).startswith(b"PAR1")
        if stream.path and stream.text_span:  # pyarrow's threads then read without the GIL.
            self._source = stream.resources.enter_context(self._pa.OSFile(os.fsencode(stream.path)))
        else:
            self._source = _Source(
                stream.resources.enter_context(seekable_text(stream, by_ranges=True))
            )
        with self._checked():
            if self.is_parquet:
                self._parquet = require("pyarrow.parquet", "a Parquet file")
                self._file = self._parquet.ParquetFile(self._source)
                self.schema, self.groups = self._file.schema_arrow, self._file.num_row_groups
                # A writer may put its keys in the footer alone, and not in Arrow's schema.
                self.metadata = (self._file.metadata.metadata or {}) | (self.schema.metadata or {})
            else:
                self._file = self._pa.ipc.open_file(self._source)
                self.schema, self.groups = self._file.schema, self._file.num_record_batches
                self.metadata = self.schema.metadata or {}
            fields = [field for field in self.schema if not is_pandas_index(field.name)]
            self.schema = self._pa.schema(fields, self.schema.metadata)

    @contextmanager
    def _checked(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except (self._pa.ArrowException, OSError, UnicodeDecodeError) as error:
            if getattr(error, "errno", None):  # Without one, it is how pyarrow refuses a page.
                raise
            raise ParseError(f"truncated or corrupt: {str(error).strip()}", self.name) from None

    def rows_of(self, group: int) -> int:
        if self.is_parquet:
            return int(self._file.metadata.row_group(group).num_rows)
        with self._checked():
            return len(self._file.get_batch(group))

    def stored_size(self, group: int) -> int:
        if not self.is_parquet:
            with self._checked():
                return int(self._file.get_batch(group).nbytes)
        facts = self._file.metadata.row_group(group)
        return sum(facts.column(at).total_compressed_size for at in range(facts.num_columns))

    def extremes(self, group: int, names: Collection[str]) -> dict[str, tuple[Any, Any]]:
        """Bounds of those columns that state them: whole numbers, or for text bytes."""
        found = {}
        facts = self._file.metadata.row_group(group) if self.is_parquet else None
        for column in map(facts.column, range(facts.num_columns)) if facts else ():
            name = column.path_in_schema
            if name in names and (stated := column.statistics) and stated.has_min_max:
                kind = self.schema.field(name).type
                kind = kind.value_type if self._pa.types.is_dictionary(kind) else kind
                if self._pa.types.is_integer(kind):
                    found[name] = stated.min, stated.max
                elif "string" in str(kind):
                    found[name] = stated.min_raw, stated.max_raw
        return found

    def _has_dictionaries(self, name: str) -> bool:
        """pyarrow cannot make one of every other encoding."""
        facts = self._file.metadata
        places = [at for at in range(facts.num_columns) if facts.schema.column(at).path == name]
        groups = map(facts.row_group, range(self.groups))
        return all(group.column(at).has_dictionary_page for group in groups for at in places)

    def batches(
        self,
        groups: Sequence[int] | None = None,
        columns: Sequence[str] | None = None,
        categories: Sequence[str] = (),
        threads: int = 2,
    ) -> Iterator[tuple[int, Any]]:
        """Each with the number of its group. Parquet gives ``categories`` as dictionaries."""
        columns = self.schema.names if columns is None else columns
        with self._checked():
            file = self._file
            if self.is_parquet:  # With a buffer, a huge group is not read all at once.
                file = self._parquet.ParquetFile(
                    self._source,
                    metadata=file.metadata,
                    read_dictionary=[name for name in categories if self._has_dictionaries(name)],
                    buffer_size=_BUFFER_BYTES,
                    pre_buffer=False,
                    page_checksum_verification=True,
                )
            for group in range(self.groups) if groups is None else groups:
                if self.is_parquet:
                    found = file.iter_batches(_BATCH_ROWS, [group], columns, threads > 1)
                    yield from ((group, batch) for batch in found)
                    continue
                whole = file.get_batch(group).select(columns)
                whole.validate(full=True)  # Unlike Parquet, it holds offsets and codes as they are.
                for start in range(0, len(whole), _BATCH_ROWS):
                    yield group, whole.slice(start, _BATCH_ROWS)
