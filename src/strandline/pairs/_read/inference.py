"""Infers numeric types for the columns whose names imply none, from the first rows."""

import re
from collections.abc import Iterable
from itertools import chain

from strandline.errors import ParseError
from strandline.pairs._read._inference import collect_cells, infer_number_format
from strandline.pairs._read.layout import InferredType, Layout
from strandline.streams.input.source import Input

_SAMPLE_BYTES = 1 << 20
_PROBE_BYTES = 1 << 13  # Most columns of text show it here, which saves decoding the sample.
_TEXT = InferredType("text")


class InferredTypeError(ParseError):
    """A cell after the sample does not fit the type that was inferred for ``column_name``."""

    column_name: str


def replace_message(error: ParseError, message: str, path: str | None) -> ParseError:
    """Return an error without a line number. An InferredTypeError remains one."""
    if not isinstance(error, InferredTypeError):
        return ParseError(message, path)
    replaced = InferredTypeError(message, path)
    replaced.column_name = error.column_name
    return replaced


def _sample_cells(
    stream: Input, layout: Layout, separator: int, size: int, cells: dict[str, set[bytes]]
) -> int:
    """Add the cells in the next `size` bytes to `cells`, and return the number of bytes."""
    text = bytes(stream.peek(size)[:size])
    is_complete = len(text) < size and not (stream.damaged or stream.is_truncated)
    lines = text if is_complete else text[: max(text.rfind(b"\n"), text.rfind(b"\r")) + 1]
    by_field = {field: cells[name] for field, name in enumerate(layout.names) if name in cells}
    collect_cells(lines, separator, len(layout.names), by_field)
    return len(text)


def infer_types(inputs: Iterable[tuple[Input, Layout, int]]) -> dict[str, InferredType]:
    """Return a type for each untyped column of the first input, from the first MiB of all rows.

    Each input is a stream at its first row, with its layout and its separator. Nothing is consumed.
    """
    rest = iter(inputs)
    if (first := next(rest, None)) is None:
        return {}
    types = dict.fromkeys(filter(first[1].is_untyped, first[1].names), _TEXT)
    cells = {name: set[bytes]() for name in types}
    if cells:
        _sample_cells(*first, _PROBE_BYTES, cells)
    # A column with only nan so far is rejected by infer_number_format, but may yet be numeric.
    cells = {
        name: found
        for name, found in cells.items()
        if infer_number_format(found, True) or not re.search(rb"[^nNaA ]", b" ".join(found))
    }
    remaining = _SAMPLE_BYTES
    for each in chain([first], rest) if cells else ():
        if not (remaining := remaining - _sample_cells(*each, remaining, cells)):
            break
    for name, found in cells.items():
        if number_format := infer_number_format(found, remaining > 0):
            types[name] = InferredType(*number_format)
    return types
