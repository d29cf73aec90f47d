"""Tables as files, in the format that the name asks for."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from typing import Any

from strandline.errors import require
from strandline.streams.output.destination import Destination, TextBlocks, write_blocks
from strandline.streams.output.suffixes import ARROW_FILES, TABULAR, output_format
from strandline.table.columns.kinds import Columns
from strandline.table.interop.arrow_export import to_arrow
from strandline.table.interop.arrow_files import write_arrow_file
from strandline.table.interop.delimited import separator_for, table_text, with_few_categories

_INTERVALS = ["chrom", "start", "end"]


def formats_for(columns: list[str]) -> tuple[str, ...]:
    """What a table can be written as. BED needs intervals, and bedGraph one value for each."""
    if columns[:3] != _INTERVALS:
        return TABULAR
    return (*TABULAR, "bed", "bedgraph") if len(columns) == 4 else (*TABULAR, "bed")


def _arrow_tables(tables: Iterable[Columns], threads: int | None) -> Iterator[Any]:
    """The first keeps all its categories, which gives a reader their order."""
    require("pyarrow", "a Parquet or Arrow file")

    def converted(number: int, table: Columns) -> Any:
        columns = {
            name: with_few_categories(table[name]) if number else table[name] for name in table
        }
        return to_arrow(columns, threads)

    return map(converted, count(), tables)  # A generator would keep a table while the next is read.


def _text(tables: Iterable[Columns], separator: bytes, is_bed: bool) -> TextBlocks:
    title = not is_bed
    for table in tables:
        yield from table_text(table, title=title, separator=separator, quoting=not is_bed)
        title = False


def write_tabular(
    tables: Iterable[Columns],
    destination: Destination,
    threads: int | None = None,
    metadata: Mapping[str, bytes] | None = None,
    offered: tuple[str, ...] = TABULAR,
) -> None:
    """One or more tables with the same columns. Only Parquet and Arrow have room for metadata."""
    kind = output_format(destination, offered)
    if kind in ARROW_FILES:
        write_arrow_file(_arrow_tables(tables, threads), destination, metadata or {}, threads)
    else:
        is_bed = kind in ("bed", "bedgraph")
        write_blocks(_text(tables, separator_for(destination), is_bed), destination, threads)
