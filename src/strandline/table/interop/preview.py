"""A table's first and last rows, for a terminal and for a notebook."""

import html
import shutil
from collections.abc import Mapping

from strandline.errors import counted
from strandline.table.columns.kinds import Columns, type_name

_EDGE_ROWS = 5
_WIDEST_CELL = 24


def printable(text: str) -> str:
    """With control characters and bytes that are not UTF-8 escaped."""
    return text if text.isprintable() else repr(text)[1:-1]


def _cell(value: object) -> str:
    text = "--" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    if len(text) > _WIDEST_CELL:
        text = f"{text[:9]}...{text[-(_WIDEST_CELL - 12) :]}"
    return printable(text)


def _grid(table: Columns) -> list[list[str]]:
    """For each column: its name, its type and the cells shown."""
    long = len(table) > 2 * _EDGE_ROWS
    parts = [table[:_EDGE_ROWS], table[-_EDGE_ROWS:]] if long else [table]
    grid = []
    for name in table.columns:
        cells = [_cell(value) for part in parts for value in part[name].tolist()]
        if long:
            cells.insert(_EDGE_ROWS, "...")
        grid.append([_cell(name), type_name(table[name]), *cells])
    return grid


def _title(table: Columns) -> str:
    sizes = f"{counted(len(table), 'row')}, {counted(len(table.columns), 'column')}"
    return f"{type(table).__name__}: {sizes}"


def as_text(table: Columns) -> str:
    room = max(shutil.get_terminal_size((160, 24)).columns, 80)
    shown: list[list[str]] = []
    hidden = []
    for name, cells in zip(table.columns, _grid(table), strict=True):
        width = max(map(len, cells))
        room -= width + 2
        if room < -2 and shown:
            hidden.append(_cell(name))
            continue
        align = str.ljust if cells[1].startswith(("text", "category", "list")) else str.rjust
        shown.append([align(cell, width) for cell in cells])
    lines = [_title(table), *("  ".join(row).rstrip() for row in zip(*shown, strict=True))]
    return "\n".join([*lines, f"not shown: {', '.join(hidden)}"] if hidden else lines)


def listing(title: str, tables: Mapping[str, Columns]) -> str:
    """For a result that holds several tables: a line for each, with its rows and its columns."""
    width = max(map(len, tables), default=0)
    lines = (
        f"{name:<{width}}  {len(table):>13,}  {printable(' '.join(table.columns))}".rstrip()
        for name, table in tables.items()
    )
    return "\n".join([title, *lines])


def as_html(table: Columns) -> str:
    rows = [
        "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
        for number, row in enumerate(zip(*_grid(table), strict=True))
        for tag in ["th" if number < 2 else "td"]
    ]
    head, body = ("".join(f"<tr>{row}</tr>" for row in part) for part in (rows[:2], rows[2:]))
    caption = f"<caption>{html.escape(_title(table))}</caption>"
    return f"<table>{caption}<thead>{head}</thead><tbody>{body}</tbody></table>"
