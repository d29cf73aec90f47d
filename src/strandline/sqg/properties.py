"""Properties: their declarations, and their values between text and typed columns."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.scan.text.strings import encoded
from strandline.sqg.tables import COLUMNS, TWIN_SEPARATION
from strandline.table import Table, Text
from strandline.table.internal import holds_any, spread, substituted, text_of
from strandline.table.interop.delimited import as_text, joined_cells
from strandline.table.sparse import filled_text

TYPES = ("int", "float", "string", "flag", "dna_string")
MOST_COLUMNS = 512  # For each table. A column takes memory for every row, however few have it.
_PREFIX = "property:"
_ESCAPES = {10: rb"\n", 9: rb"\t", 13: rb"\r", 34: rb"\"", 92: rb"\\"}


class Declaration(NamedTuple):
    type: str
    description: str


Declarations = dict[str, Declaration]

RESERVED = {
    "ReadStartCount": Declaration("int", "reads that start in the segment"),
    "CopyNumber": Declaration("int", "times that it is traversed"),
    "CopyNumberEstimate": Declaration("float", "estimated copy number"),
    "Circular": Declaration("flag", "the sequence is a ring"),
    "Comment": Declaration("string", "free text"),
    "Chromosome": Declaration("string", "the chromosome that the walk spells"),
    "Reference": Declaration("string", "the public reference that the walk spells"),
    "Annotation": Declaration("string", "what the walk annotates"),
    "Contig": Declaration("string", "the contig that the walk spells"),
    "Scaffold": Declaration("string", "the scaffold that the walk spells"),
    "ReadAlignment": Declaration("string", "the read that aligns to the walk"),
}
OF_GFA = {
    "gfa_name": Declaration("string", "the name in GFA"),
    "gfa_cigar": Declaration("string", "the overlap in GFA"),
    TWIN_SEPARATION: Declaration("int", "the conflicting separation that the twin line states"),
    "gfa_jump": Declaration("flag", "a J line in GFA"),
    "gfa_abuts": Declaration("flag", "a J line whose distance is known to be 0"),
    "gfa_overlaps": Declaration("string", "the path's own overlap or jump at each join"),
    "gfa_sample": Declaration("string", "the sample of a W line"),
    "gfa_haplotype": Declaration("int", "the haplotype of a W line"),
    "gfa_sequence": Declaration("string", "the sequence name of a W line"),
    "gfa_start": Declaration("int", "the start of a W line on that sequence"),
    "gfa_end": Declaration("int", "the end of a W line on that sequence"),
}
GFA_HEADER = "gfa_header"  # Its description holds the tags of the H lines.
# Written to GFA as if they were properties, since a P line has no place for them.
POSITIONS = {"start": "walk.start", "end": "walk.end"}


def column_name(table: str, key: str) -> str:
    return _PREFIX + key if key in COLUMNS[table] else key


def columns_of(name: str, table: Table) -> Iterator[tuple[str, Any]]:
    """Each property's id and column."""
    for column in table.columns:
        if column not in COLUMNS[name]:
            yield column.removeprefix(_PREFIX), table[column]


def type_of(column: Any) -> str:
    kind = column.dtype.kind if isinstance(column, np.ndarray) else ""
    return {"b": "flag", "i": "int", "u": "int", "f": "float"}.get(kind, "string")


def declared(given: Declarations, tables: Mapping[str, Table]) -> Declarations:
    """With one of the right type for every column."""
    found, used = dict(given), dict[str, str]()
    for name, table in tables.items():
        for key, column in columns_of(name, table):
            if not re.fullmatch(r"[^\s=;,\0]+", key) or key == "None":
                raise ArgumentError(f"{key!r} cannot be the id of a property")
            if used.setdefault(key, type_of(column)) != type_of(column):
                raise ArgumentError(f"the property {key} has two types")
            known = found.get(key) or RESERVED.get(key) or OF_GFA.get(key) or Declaration("", key)
            found[key] = (
                known
                if known.type.removeprefix("dna_") == used[key]
                else known._replace(type=used[key])
            )
    return found


def spelled_values(column: Any, escape: bool) -> tuple[NDArray[np.int64], Text]:
    """The rows that have a value, and its text."""
    if type_of(column) == "flag":
        rows = np.flatnonzero(np.ma.filled(column, False))
        return rows, as_text(np.ones(len(rows), np.int8))
    rows, text = filled_text(column)
    if not text.data.all():
        raise ArgumentError("a property may not hold a NUL")
    return rows, substituted(text, _ESCAPES) if escape else text


def property_field(name: str, table: Table, declarations: Declarations) -> Text:
    """For each row, SQG's field of properties, which may be empty."""
    parts: list[Any] = []
    has_any = np.zeros(len(table), bool)
    for key, column in columns_of(name, table):
        kind, label = declarations[key].type, encoded(key)
        rows, text = spelled_values(column, kind == "string")
        if kind == "dna_string" and holds_any(text, b' \t\r\n;,"').any():
            raise ArgumentError(f"the dna_string {key} holds a separator")
        value: Any = {"flag": [], "string": [b'="', text, b'"']}.get(kind, [b"=", text])
        marks = Text([";", ""])[np.where(has_any[rows], 0, 1)]
        parts.append(spread(joined_cells([marks, label, *value]), rows, len(table)))
        has_any[rows] = True
    return (
        joined_cells(parts)
        if parts
        else text_of(np.empty(0, np.uint8), np.zeros(len(table) + 1, np.int64))
    )
