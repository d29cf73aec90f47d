"""What is wrong in a graph that could be loaded. GFA is not held to SQG's rules of spelling."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from strandline.errors import Problem, with_count
from strandline.sqg import properties, tables
from strandline.sqg._links import Flaw
from strandline.sqg._ops import ambiguity, walks
from strandline.sqg._ops.overlaps import too_long
from strandline.sqg._write.sqg import IS_BASE, invalid_ids
from strandline.sqg.data import SqgData, origin_of
from strandline.table import Text
from strandline.table.internal import any_item, repeated_cells

# A rule, a table, which of its rows break it, and the message or a way to word it for a row.
Finding = tuple[str, str, Any, str | Callable[[int], str]]

_IN_GFA = np.array([re.fullmatch(rb"[A-Za-z=.]", bytes([byte])) is not None for byte in range(256)])


def _of_graph(graph: SqgData) -> Iterator[Finding]:
    segments, bases = graph.segments, graph.segments["sequence"]
    yield "length", "segments", tables.get_lengths(segments) <= 0, "its length is not positive"
    allowed, letters = (
        (_IN_GFA, "letters") if graph.variant == "gfa" else (IS_BASE, "a, c, g, t and n")
    )
    yield (
        "alphabet",
        "segments",
        any_item(bases, ~allowed[bases.data]),
        f"its sequence is not all {letters}",
    )
    yield "overlap", "connections", too_long(graph), "the overlap is longer than a segment"
    yield (
        "overlap",
        "connections",
        ambiguity.find_inexact_overlaps(graph),
        "the overlap is not exact",
    )
    is_conflict = tables.find_conflicts(
        graph.connections, tables.main_connections(graph.connections)
    )
    yield "overlap", "connections", is_conflict, "another line states another overlap or distance"
    laid = walks.lay_out(graph, graph.walks)
    for rule, flaw in (("step", Flaw.NO_CONNECTION), ("position", Flaw.BAD_POSITION)):
        yield rule, "walks", laid.flaw == flaw, lambda row: walks.describe_flaw(graph, laid, row)
    if laid.joins:
        is_conflict = any_item(laid.steps, laid.joins.is_conflict)
        yield "overlap", "walks", is_conflict, "it states an overlap that its link contradicts"
    false = tables.flag(graph.walks, "Circular") & ~laid.is_ring
    yield (
        "circular",
        "walks",
        false,
        "it is marked Circular, but does not end just before its start",
    )


def _of_gfa(graph: SqgData) -> Iterator[Finding]:
    table = graph.walks
    if "gfa_name" in table and isinstance(names := table["gfa_name"], Text):
        again = repeated_cells(names) & ~names.missing
        yield "name", "walks", again, lambda row: f"an earlier path has its name, {names[row]}"
    if (is_wrong := walks.find_invalid_ranges(graph, table)).any():
        start, end, lengths = table["gfa_start"], table["gfa_end"], walks.lengths_of(graph, table)
        yield (
            "range",
            "walks",
            is_wrong,
            lambda row: f"its range {start[row]}-{end[row]} is not of its length, {lengths[row]}",
        )


def _of_spelling(graph: SqgData, declarations: properties.Declarations) -> Iterator[Finding]:
    yield "id", "segments", invalid_ids(graph.segments["name"]), "its id is not a C identifier"
    for name, table in graph.tables.items():
        for key, column in properties.columns_of(name, table):
            kind = declarations[key].type
            if kind == "int":
                wrong = np.ma.filled((column < -(2**32)) | (column >= 2**32), False)
                yield "value", name, wrong, f"{key} is outside -2**32 to 2**32 - 1"
            elif kind == "float":
                wrong = np.isfinite(column) & (np.abs(column) > np.finfo(np.float32).max)
                yield "value", name, wrong, f"{key} does not fit in a 4-byte float"
            elif kind == "dna_string":
                yield (
                    "value",
                    name,
                    any_item(column, ~IS_BASE[column.data]),
                    f"{key} is not all a, c, g, t and n",
                )
            elif isinstance(column, Text):
                odd = (column.data > 126) | (
                    (column.data < 32) & (column.data != 9) & (column.data != 10)
                )
                yield "value", name, any_item(column, odd), f"{key} is not all printable ASCII"


def _of_head(graph: SqgData, declarations: properties.Declarations) -> Iterator[Problem]:
    if origin_of(graph).early_use:
        yield Problem(
            "error",
            "order",
            f"line {origin_of(graph).early_use}",
            "a name is used before its declaration",
        )
    for key, (kind, description) in declarations.items():
        place, reserved = f"property {key}", properties.RESERVED.get(key)
        if not re.fullmatch(r"[A-Za-z_]\w*", key, re.ASCII):
            yield Problem("error", "id", place, "its id is not a C identifier")
        if not description:
            yield Problem("error", "description", place, "it has no description")
        if reserved and reserved.type != kind:
            yield Problem(
                "warning", "reserved", place, f"this id is reserved for the type {reserved.type}"
            )
        elif key[0].isupper() and not reserved:
            yield Problem(
                "warning", "reserved", place, "ids that start with a capital are reserved"
            )
    for row, (date, _) in enumerate(origin_of(graph).history):
        if not re.fullmatch(r"\d{4}/\d\d/\d\d_\d\d:\d\d:\d\d", date):
            yield Problem(
                "error", "history", f"history {row}", f"{date!r} is not yyyy/mm/dd_hh:mm:ss"
            )


def _place(graph: SqgData, table: str, row: int) -> str:
    if table == "segments":
        return f"segment {graph.segments['name'][row]}"
    if table == "walks":
        return f"walk {row}"
    return f"connection {ambiguity.describe_connection(graph, row)}"


def problems(graph: SqgData) -> list[Problem]:
    """One for each kind, at its first place."""
    declarations = properties.declared(origin_of(graph).declarations, graph.tables)
    findings, found = list(_of_graph(graph)), list[Problem]()
    if graph.variant != "gfa":
        findings += _of_spelling(graph, declarations)
        found += _of_head(graph, declarations)
    else:
        findings += _of_gfa(graph)
    if (verbatim := origin_of(graph).verbatim) and (false := verbatim.false_lengths):
        text = with_count("LN is not the length of the sequence", false.count, "segment")
        found.append(Problem("error", "length", f"line {false.first_line}", text))
    for tag in origin_of(graph).invalid_tags:
        if tag.affects(graph.tables[tag.table]):
            text = with_count(tag.cause, tag.line_count, "line")
            found.append(Problem("error", "tag", f"line {tag.line}", text))
    for rule, table, wrong, message in findings:
        if count := int(np.count_nonzero(wrong)):
            row = int(wrong.argmax())
            text = message if isinstance(message, str) else message(row)
            text = with_count(text, count, table[:-1])
            found.append(Problem("error", rule, _place(graph, table, row), text))
    return found
