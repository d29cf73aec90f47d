"""Writes Parquet, with an encoding for each type of column.

Encoding takes several times as long as parsing, and pyarrow does it on one thread. So each row
group is made a small file in memory, on a thread of its own, and those are joined in order.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

from strandline.errors import require
from strandline.streams.output.compress import Writable
from strandline.streams.pipeline.pool import streaming_threads
from strandline.streams.workers import Job, Workers
from strandline.table.interop.parquet_joining import ParquetJoiner

# Of Arrow's memory: about 100,000 pairs. A reader skips whole groups, so smaller ones save it more
# work, but each has its own dictionaries and its entry in the footer.
GROUP_BYTES = 8 << 20
FEWEST_THREADED_BYTES = 1 << 20


def _options(pa: Any, schema: Any) -> dict[str, Any]:
    coded, ranged, encodings = [], [], {}
    for name, kind in zip(schema.names, schema.types, strict=True):
        if pa.types.is_dictionary(kind):
            coded.append(name)
        elif pa.types.is_integer(kind) and kind.bit_width >= 32:
            # Sorted positions have small steps. Narrower numbers are mostly scores with a few
            # common values, which compress better as they are.
            encodings[name] = "DELTA_BINARY_PACKED"
        elif kind in (pa.large_string(), pa.large_binary()):
            # What a cell shares with the one before, as the names of reads do, is left out, and
            # so need not be compressed.
            encodings[name] = "DELTA_BYTE_ARRAY"
        if pa.types.is_dictionary(kind) or pa.types.is_primitive(kind):
            ranged.append(name)
    return {
        "compression": "zstd",
        "compression_level": 1,
        "use_dictionary": coded,
        "column_encoding": encodings,
        "write_statistics": ranged,
        "write_page_index": False,
        "write_page_checksum": True,  # Without them a damaged page mostly gives other values.
        "write_batch_size": 1 << 13,  # The range of each batch of codes is found with a hash table.
    }


def _row_groups(pa: Any, table: Any) -> Iterator[Any]:
    """Slices of equal length. Each repeats the dictionaries, so long ones make them larger."""
    coded = [column for column in table.columns if pa.types.is_dictionary(column.type)]
    repeated = sum(column.chunk(0).dictionary.nbytes for column in coded)
    count = min(-(-table.nbytes // max(GROUP_BYTES, 16 * repeated)), len(table))
    for start, stop in pairwise(len(table) * group // count for group in range(count + 1)):
        yield table.slice(start, stop - start)


def write_parquet(tables: Iterable[Any], schema: Any, out: Writable, threads: int | None) -> None:
    """Arrow tables of that schema, none of them empty. The bytes do not depend on the threads."""
    pa, pq = require("pyarrow", "a Parquet file"), require("pyarrow.parquet", "a Parquet file")
    options, threads = _options(pa, schema), streaming_threads(threads)

    def as_file(own_schema: Any, group: Any) -> memoryview:
        file = pa.BufferOutputStream()
        with pq.ParquetWriter(file, own_schema, **options) as writer:
            if group is not None:
                writer.write_table(group, row_group_size=len(group))
        return memoryview(file.getvalue()).cast("B")

    joiner = ParquetJoiner(out, as_file(schema, None))
    encode = partial(as_file, schema.remove_metadata())
    pending: deque[Job[memoryview]] = deque()
    with Workers(threads) as workers:
        for table in tables:
            is_threaded = threads > 1 and (pending or table.nbytes >= FEWEST_THREADED_BYTES)
            for group in _row_groups(pa, table):
                if is_threaded:
                    pending.append(workers.submit(encode, group))
                else:
                    joiner.add(encode(group))
                # A group more than the threads can take keeps them busy while the caller makes
                # the next table.
                if len(pending) > threads + 1:
                    joiner.add(pending.popleft().result())
            del table, group
        while pending:
            joiner.add(pending.popleft().result())
    joiner.finish()
