"""The header and the layout of pairs in a Parquet or Arrow file."""

from collections.abc import Sequence
from typing import Any

from strandline.errors import ArgumentError, ParseError
from strandline.pairs._read.layout import Layout, named_layout
from strandline.pairs.column_names import (
    CODE_TYPES,
    REQUIRED,
    canonical,
    default_type,
    widen_stored_type,
)
from strandline.pairs.header import Header
from strandline.pairs.metadata import stored_header
from strandline.table.interop.arrow_reading import ArrowFile

_REALS = {"halffloat": "float32", "float": "float32", "double": "float64"}


def header_in(file: ArrowFile) -> Header:
    try:
        return stored_header(file.metadata)
    except ValueError as error:
        raise ParseError(f"the header in its metadata is damaged: {error}", file.name) from None


def _type_of(name: str, stored: Any) -> str:
    """Numbers keep their type, except mapq. Names, positions and text get their default type."""
    usual, kind = default_type(name), str(stored)
    if name in REQUIRED:
        return usual
    if kind in _REALS or kind == "bool" or kind.lstrip("u").startswith("int"):
        return widen_stored_type(name, _REALS.get(kind, kind))
    if kind.startswith("dictionary") and usual not in CODE_TYPES:
        return "category"
    return usual if usual in CODE_TYPES or kind == "null" else "text"


def layout_in(file: ArrowFile, names: Sequence[str] | None) -> Layout:
    title, own = "Parquet" if file.is_parquet else "Arrow", file.schema.names
    if len(set(own)) < len(own) or not all(own):
        raise ParseError("its columns must have names that differ from each other", file.name)
    if names is None and (absent := [n for n in REQUIRED if n not in map(canonical, own)]):
        message = f"expected pairs, but this {title} file has no {absent[0]}, only {', '.join(own)}"
        raise ParseError(f"{message}; rename its columns with names= (--names)", file.name)
    renamed = named_layout(own if names is None else names, []).names
    if len(renamed) != len(own):
        raise ArgumentError(f"names must have one for each of the {len(own)} columns")
    types = {
        name: _type_of(name, each) for name, each in zip(renamed, file.schema.types, strict=True)
    }
    return Layout(title, renamed, types)
