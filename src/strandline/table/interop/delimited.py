"""Tables as text, separated by tabs or commas."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.scan.text.sheets import find_formulas
from strandline.scan.text.strings import encoded
from strandline.streams.output.destination import TextBlocks
from strandline.streams.output.suffixes import format_named
from strandline.table.columns.categorical import Categorical, used_categories
from strandline.table.columns.kinds import Column, Columns
from strandline.table.columns.operations import (
    categorical_of,
    holds_any,
    spread,
    substituted,
    text_of,
)
from strandline.table.columns.ragged import Lists, Text
from strandline.table.columns.rows import even_batches
from strandline.table.interop._delimited import print_reals, print_rows

_BATCH_ROWS = 1 << 13
_ESCAPES = {9: rb"\t", 10: rb"\n", 13: rb"\r"}


def with_few_categories(column: Column) -> Column:
    """With no more categories than rows, so that a short chunk does not pay for a long list."""
    if not isinstance(column, Categorical) or len(column.categories) <= max(len(column), 256):
        return column
    (codes,), categories = used_categories([column.codes], column.categories)
    return categorical_of(codes, categories)


def _padded(categories: list[str]) -> Text:
    """With spare bytes at the end, so that the kernel can copy every name in a fixed size."""
    return Text([*categories, " " * 64])


def _field(column: Column, categories: Text | None = None) -> tuple[Any, Any, Any, Any]:
    if isinstance(column, Categorical):
        names = _padded(column.categories) if categories is None else categories
        return column.codes, names.data, names.offsets[:-1], None
    if isinstance(column, Lists):
        column = as_text(column)
    if isinstance(column, Text):
        return None, column.data, column.offsets, column._missing
    if column.dtype.kind == "f":
        return None, *print_reals(column.astype(np.float64), -1), np.isnan(column)
    mask = np.ma.getmaskarray(column) if isinstance(column, np.ma.MaskedArray) else None
    return np.ma.getdata(column), None, None, mask


def with_decimals(reals: NDArray[Any], decimals: int) -> Text:
    """With so many decimals wherever that loses nothing."""
    return text_of(*print_reals(reals.astype(np.float64), decimals), np.isnan(reals))


def joined_cells(parts: Sequence[Column | bytes], ragged: bool = False) -> Text:
    """For each row, its cells of these columns and this fixed text, end to end."""
    columns: list[Column] = []
    fixed = [b""]
    for part in parts:
        if isinstance(part, bytes):
            fixed[-1] += part
        else:
            columns.append(with_few_categories(part))
            fixed.append(b"")
    return text_of(
        *print_rows(list(map(_field, columns)), len(columns[0]), fixed[0], fixed[1:], ragged)
    )


def cells_where(wanted: Any, parts: Sequence[Column | bytes]) -> Text:
    """As `joined_cells`, with the other rows missing."""
    rows = np.flatnonzero(wanted)
    chosen = [part if isinstance(part, bytes) else part[rows] for part in parts]
    return spread(joined_cells(chosen), rows, len(wanted))


def or_else(text: Text, other: Column | bytes) -> Text:
    """With the other's cell, or this fixed text, where a cell is empty or missing."""
    return joined_cells([text, cells_where(text.lengths == 0, [other, text])])


def print_cells(parts: Sequence[Column | bytes]) -> NDArray[np.uint8]:
    return joined_cells(parts).data


def as_text(column: Column, separator: bytes = b",") -> Text:
    """Each cell as it is printed; a list's items have the separator between them."""
    if isinstance(column, Text):
        return column
    if not isinstance(column, Lists):
        return joined_cells([column])
    gaps = np.zeros(len(column.values), np.int8)
    gaps[column.offsets[:-1][column.lengths > 0]] = -1
    items = joined_cells([categorical_of(gaps, [separator.decode()]), column.values])
    return text_of(items.data, items.offsets[column.offsets], column._missing)


def print_columns(
    columns: Sequence[Column], after: list[bytes], ragged: bool = False
) -> Iterator[NDArray[np.uint8]]:
    """The rows as blocks of text, each cell followed by its column's ``after``.

    A missing cell is empty; with ``ragged``, those that end a row are left out.
    """
    columns = list(map(with_few_categories, columns))
    names = [
        _padded(each.categories) if isinstance(each, Categorical) else None for each in columns
    ]
    for rows in even_batches(len(columns[0]) if columns else 0, _BATCH_ROWS):
        batch = [column[rows] for column in columns]
        yield print_rows(
            list(map(_field, batch, names, strict=True)), len(batch[0]), b"", after, ragged
        )[0]


def tab_separated(
    table: Columns | Mapping[str, Column], ragged: bool = False
) -> Iterator[NDArray[np.uint8]]:
    columns = [table[name] for name in table]
    return print_columns(columns, [b"\t"] * (len(columns) - 1) + [b"\n"], ragged)


def _escape_whitespace(text: Text) -> Text:
    if text.data.min(initial=255) > ord("\r"):
        return text
    return substituted(text, _ESCAPES)


def _quote_cells(text: Text, is_quoted: NDArray[np.bool_]) -> Text:
    """With quotes around the flagged cells, and their own quotes doubled."""
    if not is_quoted.any():
        return text
    rows, plain_rows = np.flatnonzero(is_quoted), np.flatnonzero(~is_quoted)
    quoted = joined_cells([b'"', substituted(text[rows], {ord('"'): b'""'}), b'"'])
    return joined_cells(
        [spread(quoted, rows, len(text)), spread(text[plain_rows], plain_rows, len(text))]
    )


def _escape_tsv(text: Text) -> Text:
    """polars and R take a quote anywhere in a cell for syntax."""
    return _quote_cells(_escape_whitespace(text), holds_any(text, b'"'))


def _escape_plain_text(text: Text) -> Text:
    """For a terminal or a pipe. Only a leading quote is syntax to pandas and to our reader."""
    is_quoted = text.lengths > 0
    is_quoted[is_quoted] = text.data[text.offsets[:-1][is_quoted]] == ord('"')
    return _quote_cells(_escape_whitespace(text), is_quoted)


def _escape_csv(text: Text) -> Text:
    if (is_formula := find_formulas(text.data, text.offsets) & ~text.missing).any():
        text = joined_cells([categorical_of(is_formula.astype(np.int8) - 1, ["'"]), text])
    return _quote_cells(text, holds_any(text, b',"\r\n'))


def _escape_column(column: Column, escape: Callable[[Text], Text]) -> Column:
    if isinstance(column, np.ndarray):
        return column
    if isinstance(column, Categorical):
        names: Any = escape(Text(column.categories)).tolist()
        return categorical_of(column.codes, names)
    return escape(as_text(column))


class _TsvSeparator(bytes):
    """The tab of a file that is named ``.tsv``, for which `table_text` quotes as for CSV."""


def separator_for(destination: object) -> bytes:
    kind = format_named(destination)
    return b"," if kind == "csv" else _TsvSeparator(b"\t") if kind == "tsv" else b"\t"


def table_text(
    table: Columns,
    names: Sequence[str] | None = None,
    title: bool = True,
    separator: bytes = b"\t",
    quoting: bool = True,
) -> TextBlocks:
    """The rows as TSV or CSV, under a row of column names if ``title`` is true.

    Between tabs, a tab or a line end within a cell is escaped as in C. ``quoting`` is false for
    tab-separated formats that have no quoted cells, such as BED.
    """
    if unknown := [name for name in names or () if name not in table]:
        raise ArgumentError(f"no column {unknown[0]!r}; the table has {', '.join(table.columns)}")
    names = list(dict.fromkeys(names or table))
    if separator == b",":
        escape = _escape_csv
    elif not quoting:
        escape = _escape_whitespace
    else:
        escape = _escape_tsv if isinstance(separator, _TsvSeparator) else _escape_plain_text
    columns = [_escape_column(with_few_categories(table[name]), escape) for name in names]
    if escape in (_escape_csv, _escape_tsv) and len(columns) == 1:  # Readers skip a blank line.
        columns = [or_else(as_text(columns[0]), b'""')]
    if title:
        titles: Any = escape(Text(names))
        yield separator.join(map(encoded, titles)) + b"\n"
    after = [bytes(separator)] * (len(columns) - 1) + [b"\n"]
    yield from (block.data for block in print_columns(columns, after))
