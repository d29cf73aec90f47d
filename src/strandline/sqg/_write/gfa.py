"""Writing GFA1. What it has no place for goes into lower-case tags, which H lines explain."""

import re
import string
from itertools import product
from typing import Any

import numpy as np

from strandline.errors import ArgumentError
from strandline.scan.text.strings import encoded
from strandline.sqg import properties, tables
from strandline.sqg._joins import Join
from strandline.sqg._ops._text import print_steps
from strandline.sqg._write import verbatim
from strandline.sqg._write.sqg import names_in_gfa
from strandline.sqg.data import SqgData, Verbatim, derived, one_line, origin_of, step_connections
from strandline.sqg.joins import OVERLAPS, overlaps_text, stated_joins
from strandline.sqg.properties import GFA_HEADER, OF_GFA, POSITIONS, Declaration
from strandline.streams.output.destination import TextBlocks
from strandline.table import Table, Text
from strandline.table.columns.rows import batches, even_batches
from strandline.table.internal import (
    any_item,
    categorical_of,
    holds_any,
    no_text,
    spread,
    text_of,
    with_columns,
)
from strandline.table.interop.delimited import (
    as_text,
    cells_where,
    joined_cells,
    or_else,
    print_cells,
)
from strandline.table.sparse import present, stacked

_OF_W_LINES = ("gfa_sample", "gfa_haplotype", "gfa_sequence", "gfa_start", "gfa_end")
_FIELDS = {
    "segments": ("gfa_name",),
    "connections": ("gfa_cigar", "gfa_jump", "gfa_abuts", tables.TWIN_SEPARATION),
    "walks": ("gfa_name", OVERLAPS, *_OF_W_LINES),
}
_SEPARATORS = b"\t\n\r\0"


def _field(table: Table, key: str) -> Text:
    """Missing where a row has none."""
    if key not in table:
        return no_text(len(table))
    rows, text = properties.spelled_values(table[key], False)
    if holds_any(text, _SEPARATORS).any():
        raise ArgumentError(f"{key} may not hold a tab or a line break")
    return spread(text, rows, len(table))


class _Tags:
    """The tag of each property. ``source`` is the file that the graph is from, if that is GFA."""

    def __init__(
        self,
        given: dict[str, Table],
        declarations: properties.Declarations,
        source: Verbatim | None,
    ) -> None:
        earlier = source.tags if source else {}
        self._labels: dict[str, tuple[str, bool]] = {}
        self.header: list[str] = []
        columns = [
            (key, column)
            for name, table in given.items()
            for key, column in properties.columns_of(name, table)
            if key not in _FIELDS[name]
        ]
        awkward = {
            key
            for key, each in columns
            if isinstance(each, Text) and holds_any(each, _SEPARATORS).any()
        }
        for key, (kind, description) in declarations.items():
            found = re.fullmatch(r"GFA tag ([A-Za-z][A-Za-z0-9]:([A-Za-z]))", description)
            if (
                found
                and key not in awkward
                and kind == {"i": "int", "f": "float"}.get(found[2], "string")
            ):
                self._labels[key] = found[1], False
        taken = {label[:2] for label, _ in self._labels.values()} | set(earlier.values())
        names = map(
            "".join, product(string.ascii_lowercase[::-1], string.digits + string.ascii_lowercase)
        )
        free, used = (name for name in names if name not in taken), {key for key, _ in columns}
        for key, (kind, description) in declarations.items():
            if key == GFA_HEADER and key not in used:
                self.header += [] if source else description.split("\t")
            elif key not in self._labels and (key in used or key not in OF_GFA):
                if (tag := earlier.get(key) or next(free, None)) is None:
                    raise ArgumentError("there are more properties than lower-case tags")
                self._labels[key] = (
                    f"{tag}:{ {'int': 'i', 'flag': 'i', 'float': 'f'}.get(kind, 'Z') }",
                    True,
                )
                self.header.append(
                    f"pr:Z:{tag} {key} {kind} {description or key}".replace("\t", " ")
                )

    def of(self, name: str, table: Table) -> list[Any]:
        parts: list[Any] = []
        for key, column in properties.columns_of(name, table):
            if key not in _FIELDS[name]:
                label, escape = self._labels[key]
                rows, text = properties.spelled_values(column, escape)
                parts.append(spread(joined_cells([f"\t{label}:".encode(), text]), rows, len(table)))
        return [*parts, b"\n"]


def _with_positions(table: Table, lengths: Any) -> Table:
    whole = tables.walk_columns(lengths, table["steps"])
    stated = {
        key: np.ma.MaskedArray(table[name], table[name] == whole[name])
        for name, key in POSITIONS.items()
    }
    return with_columns(table, **{key: column for key, column in stated.items() if column.count()})


def _with_stated_links(graph: SqgData) -> SqgData:
    """A reader heeds a path's own overlap only if a line has it too, or leaves the overlap open."""
    if not (joins := stated_joins(graph.walks)):
        return graph
    links, steps = graph.connections, graph.walks["steps"]
    usual = step_connections(graph, steps)
    at = np.flatnonzero((joins.kinds != Join.UNSAID) & (usual >= 0) & ~joins.is_conflict)
    main, is_jump = tables.main_connections(links), tables.jumps(links)
    is_open = tables.unknown_gaps(links) | (_field(links, "gfa_cigar").lengths > 0)
    is_open |= tables.find_conflicts(links, main)
    slots, wanted = 2 * main + is_jump, 2 * usual[at] + (joins.kinds[at] != Join.LINK)
    first = tables.first_alike(
        np.append(slots, wanted), np.append(links["separation"], joins.separations[at])
    )
    is_new = first[len(links) :] == len(links) + np.arange(len(at))
    if not len(at := at[is_new & ~np.isin(wanted, slots[is_open])]):
        return graph
    sources, targets = (each[usual[at]] for each in tables.ends_of(links))
    added = tables.connection_columns(sources, targets, joins.separations[at])
    added |= {"gfa_jump": joins.kinds[at] != Join.LINK, "gfa_abuts": joins.kinds[at] == Join.JUMP}
    return derived(graph, {"connections": stacked(links, Table(added))})


def _segment_ends(segments: Table, tags: _Tags) -> Text:
    """What follows the bases."""
    lengths, bases = tables.get_lengths(segments), segments["sequence"]
    is_absent = bases.lengths == 0
    star = categorical_of(is_absent.astype(np.int8) - 1, ["*"])
    stated = cells_where(is_absent & ((lengths > 0) | ~bases.missing), [b"\tLN:i:", lengths])
    return joined_cells([star, stated, *tags.of("segments", segments)])


def _format_conflicting_twins(links: Table, names: Text) -> list[Text]:
    """Return the twin's line for each connection that it contradicts, as zero or one columns."""
    if (separations := tables.get_twin_separations(links)) is None:
        return []
    (sources, targets), is_jump = tables.ends_of(links), tables.jumps(links)
    parts: list[Any] = [categorical_of(is_jump.view(np.int8), ["L\t", "J\t"])]
    for steps in (targets ^ 1, sources ^ 1):
        parts += [names[steps >> 1], categorical_of(steps & 1, ["\t+\t", "\t-\t"])]
    parts.append(np.where(is_jump, separations.data, -separations.data))
    parts.append(categorical_of(is_jump.view(np.int8), ["M\n", "\n"]))
    return [cells_where(~np.ma.getmaskarray(separations), parts)]


def _link_lines(links: Table, names: Text, tags: _Tags) -> Text:
    separations, (sources, targets) = links["separation"], tables.ends_of(links)
    is_jump, is_unknown = tables.jumps(links), tables.unknown_gaps(links)
    cigars = _field(links, "gfa_cigar")
    cigars = cells_where(~is_jump & ((cigars != "*") | (separations == 0)), [cigars])
    plain = ~is_jump & (cigars.lengths == 0)
    numbers = np.ma.MaskedArray(
        np.where(plain, -separations, separations), ~plain & ~(is_jump & ~is_unknown)
    )
    return joined_cells(
        [
            categorical_of(is_jump.view(np.int8), ["L\t", "J\t"]),
            *(names[sources >> 1], categorical_of(sources & 1, ["\t+\t", "\t-\t"])),
            *(names[targets >> 1], categorical_of(targets & 1, ["\t+\t", "\t-\t"])),
            cigars,
            numbers,
            categorical_of(np.where(plain, 0, np.where(is_unknown, 1, -1)), ["M", "*"]),
            *tags.of("connections", links),
            *_format_conflicting_twins(links, names),
        ]
    )


def _jump_marks(graph: SqgData, paths: Table) -> Any:
    """Whether each step follows a jump; None if there are no jumps."""
    if not (is_jump := tables.jumps(graph.connections)).any():
        return None
    marks = np.append(is_jump, False)[step_connections(graph, paths["steps"])]
    joins = stated_joins(paths)
    return np.where(joins.kinds, joins.kinds != Join.LINK, marks) if joins else marks


def _path_lines(
    table: Table, titles: Text, names: Text, tags: _Tags, graph: SqgData | None
) -> Text:
    """Without the graph, no step is marked as a jump."""
    fields = [_field(table, key) for key in _OF_W_LINES]
    is_walk = present(fields[0])
    paths, others = table[~is_walk], table[is_walk]["steps"]
    if holds_any(names[np.unique(others.values >> 1)], b"<>").any():
        raise ArgumentError("a W line cannot step on a segment whose name holds < or >")
    marks = _jump_marks(graph, paths) if graph else None
    signed = text_of(*print_steps(paths["steps"], names, ord("P"), marks))
    signed = spread(signed, np.flatnonzero(~is_walk), len(table))
    arrowed = spread(
        text_of(*print_steps(others, names, ord("W"))), np.flatnonzero(is_walk), len(table)
    )
    defaults = (b"", b"0", b"*", b"*", b"*")
    leading = [
        part
        for field, default in zip(fields, defaults, strict=True)
        for part in (b"\t", or_else(field, default))
    ]
    if joins := stated_joins(table):  # A reader finds the conflicts again.
        joins.is_conflict[:] = False
    overlaps = or_else(overlaps_text(joins, table["steps"].offsets), b"*") if joins else b"*"
    lines = [
        cells_where(~is_walk, [b"P\t", titles, b"\t", signed, b"\t", overlaps]),
        cells_where(is_walk, [b"W", *leading, b"\t", arrowed]),
    ]
    return joined_cells([*lines, *tags.of("walks", table)])


def _checked_names(segments: Table) -> Text:
    names = names_in_gfa(segments)
    if names is not segments["name"]:
        names = tables.made_distinct(names, np.zeros(len(names), bool))
    signed = (names.data == ord("+")) | (names.data == ord("-"))
    cuts = np.append(np.isin(names.data[1:], list(b",;")), False)[: len(signed)]
    cuts[names.offsets[1:] - 1] = False
    if (wrong := holds_any(names, _SEPARATORS) | any_item(names, signed & cuts)).any():
        raise ArgumentError(f"GFA cannot hold the name {names[int(wrong.argmax())]!r}")
    return names


def _tags_for(graph: SqgData, given: dict[str, Table]) -> _Tags:
    known = origin_of(graph).declarations | {
        key: Declaration("int", f"the {name} of the walk")
        for name, key in POSITIONS.items()
        if key in given.get("walks", ())
    }
    return _Tags(given, properties.declared(known, given), origin_of(graph).verbatim)


def _segment_keys(names: Text, segments: Table, ends: Text) -> Text:
    return joined_cells([names, b"\t", tables.get_lengths(segments), b"\t", ends])


def _originals(graph: SqgData) -> dict[str, verbatim.Originals]:
    """By table: the file's own lines, under what this writer makes of their rows."""
    found = dict.fromkeys(tables.COLUMNS, verbatim.Originals(Text(), Text()))
    if not (source := origin_of(graph).verbatim) or not source.kept:
        return found
    given = {name: kept.rows for name, kept in source.kept.items()}
    tags = _tags_for(graph, given)
    for name, rows in given.items():
        if name == "segments":
            keys = _segment_keys(rows["name"], rows, _segment_ends(rows, tags))
        elif name == "connections":
            keys = _link_lines(rows, source.names, tags)
        else:
            keys = _path_lines(rows, _field(rows, "gfa_name"), source.names, tags, None)
        found[name] = verbatim.Originals(keys, source.kept[name].text)
    return found


def gfa_text(graph: SqgData) -> TextBlocks:
    graph, origin = _with_stated_links(graph), origin_of(graph)
    segments, links = graph.segments, graph.connections
    paths = _with_positions(graph.walks, tables.get_lengths(segments))
    tags, names = _tags_for(graph, graph.tables | {"walks": paths}), _checked_names(segments)
    history = [f"hi:Z:{date} {command}".replace("\t", " ") for date, command in origin.history]
    version = tables.gfa_version(tables.jumps(links).any(), paths)
    header = verbatim.header_lines(origin.verbatim, version)
    header += [f"H\t{tag}" for tag in (*tags.header, *history)]
    yield encoded("".join(f"{one_line(line)}\n" for line in header))
    originals = _originals(graph)
    for rows in batches(segments["sequence"].lengths):
        part = segments[rows]
        bases = as_text(part["sequence"])
        first = bases.data[bases.offsets[:-1][bases.lengths > 0]]
        if holds_any(bases, _SEPARATORS).any() or np.isin(first, list(b"*0123456789")).any():
            raise ArgumentError(
                "a sequence holds a tab or a line break, or starts with * or a digit"
            )
        ends = _segment_ends(part, tags)
        if own := originals["segments"]:
            ends = own.in_place_of(ends, _segment_keys(names[rows], part, ends))
        yield print_cells([b"S\t", names[rows], b"\t", bases, ends]).data
    for rows in even_batches(len(links)):
        lines = _link_lines(links[rows], names, tags)
        yield originals["connections"].in_place_of(lines, lines).data.data
    stored = _field(paths, "gfa_name")
    titles = or_else(stored, joined_cells([b"walk_", np.arange(len(paths)) + 1]))
    for rows in batches(8 * paths["steps"].lengths):
        lines = _path_lines(paths[rows], titles[rows], names, tags, graph)
        if own := originals["walks"]:
            lines = own.in_place_of(
                lines, _path_lines(paths[rows], stored[rows], names, tags, None)
            )
        yield lines.data.data
    if origin.verbatim:
        for lines in verbatim.iter_other_lines(
            origin.verbatim, names, tables.get_lengths(segments)
        ):
            yield print_cells([lines, b"\n"]).data
