"""Spells the keys of attributes, and what a file says of each tree as a whole."""

import re
from typing import Any

import numpy as np

from strandline.errors import ArgumentError
from strandline.nwka._write._print import Style, spell_names, spell_values
from strandline.nwka.data import Marks, NwkaData
from strandline.table import Categorical, Lists, Table, Text
from strandline.table.columns._ragged import group
from strandline.table.internal import categorical_of, concatenated, lists_of, text_of
from strandline.table.interop.delimited import as_text, cells_where, joined_cells


def _spelled_key(key: str, style: Style, marks: int = 0, lead: str = "") -> str:
    """With its ``=``. A slash needs no escape wherever the reader takes it for part of a key."""
    if not key or re.search(r"[\0\n-\r]", key):
        raise ArgumentError(f"a key may not be empty or hold a line break or a NUL, found {key!r}")
    if marks & Marks.RENUMBERED and len(key) > 1:
        key = key[:-1]
    special = r"^[ \t]|[ \t]$"
    if style == Style.NHX:
        special = r"[ \t]" if re.fullmatch(r"[A-Za-z][^?]*", key) and not lead else r"[ \t/]"
    escaped = re.sub(rf"""[:,;\[\]='"\\]|{special}""", r"\\\g<0>", key)
    if marks & Marks.EXCLAIMED and not key.startswith("Tree"):
        lead = "!"
    return f"{lead or '&!' * (key[0] in '&!{')}{escaped}="


def spelled_keys(table: Table, style: Style, lead: str = "") -> tuple[Categorical, Text]:
    """The column of keys, with a code for each set of marks, and the spelling of each."""
    codes, keys = table["key"].codes, table["key"].categories
    if len(codes) and not 0 <= codes.min() <= codes.max() < len(keys):
        raise ArgumentError("an attribute has no key")
    if "marks" not in table or style == Style.NHX:
        return table["key"], Text(_spelled_key(key, style, 0, lead) for key in keys)
    marks = table["marks"] & (Marks.EXCLAIMED | Marks.RENUMBERED)
    spellings = Text(_spelled_key(key, style, each) for each in range(4) for key in keys)
    return categorical_of(codes + len(keys) * marks.astype(np.int32), keys * 4), spellings


def entries_of(table: Table, style: Style, lead: str = "") -> Text:
    """``key=value`` for each attribute."""
    keys, spellings = spelled_keys(table, style, lead)
    return joined_cells([spellings[keys.codes], text_of(*spell_values(table["value"], style))])


def gathered(entries: Text, owners: Any, count: int, style: Style) -> Text:
    """For each of so many owners, its entries with the separator between them."""
    order, offsets = group(owners, count)
    return as_text(lists_of(entries[order], offsets), b":" if style == Style.NHX else b",")


def in_brackets(entries: Text, after: bytes = b"") -> Text:
    return cells_where(entries.lengths > 0, [b"[&", entries, b"]" + after])


def _checked_comments(comments: Lists) -> Lists:
    text: Text = comments.values
    depth = np.append(
        [0], np.cumsum((text.data == ord("[")).astype(np.int64) - (text.data == ord("]")))
    )
    first = text.data[text.offsets[:-1][text.lengths > 0]]
    if (depth < 0).any() or depth[text.offsets].any() or (first == ord("&")).any():
        raise ArgumentError(
            "a tree's comment must balance its brackets, and may not start with '&'"
        )
    return lists_of(joined_cells([b"[", text, b"] "]), comments.offsets)


def _rooting(trees: Table, unrooted: str, rooted: str) -> Categorical:
    return categorical_of(np.ma.filled(trees["rooted"].astype(np.int8), -1), [unrooted, rooted])


def _weights(trees: Table, wanted: Any = True) -> Text:
    return cells_where(wanted & ~np.isnan(trees["weight"]), [b"[&W ", trees["weight"], b"] "])


def _nexus_heads(data: NwkaData) -> Text:
    trees, table = data.trees, data.tree_attributes
    nameless = trees["name"].missing
    values = gathered(entries_of(table, Style.NEXUS), table["tree"], len(trees), Style.NEXUS)
    return joined_cells(
        [
            b"\ttree ",
            cells_where(~nameless, [text_of(*spell_names(trees["name"], Style.NEXUS, True)), b" "]),
            cells_where(nameless, [b"tree_", trees["number"], b" "]),
            in_brackets(values, b" "),
            b"= ",
            _rooting(trees, "[&U] ", "[&R] "),
            _weights(trees),
            as_text(_checked_comments(trees["comments"]), b""),
        ]
    )


def tree_text(data: NwkaData, style: Style) -> tuple[Text, Text]:
    """What precedes each tree, and the entries that the bracket of its root has for the tree.

    Outside NEXUS, ETE takes no bracket before a tree and TreeSwift one, and none takes a name. So
    NHX has nothing there, and NWKA the rooting mark or else the weight.
    """
    trees, nothing = data.trees, joined_cells([np.full(len(data), np.nan)])
    if style == Style.NEWICK:
        return nothing, nothing
    if style == Style.NEXUS:
        return _nexus_heads(data), nothing
    is_nhx, has_rooting = style == Style.NHX, ~np.ma.getmaskarray(trees["rooted"])
    rows, comments = np.arange(len(trees)), trees["comments"]
    parts = [
        (b"!TreeName=", trees["name"], rows, ~trees["name"].missing),
        (b"!TreeRooting=", _rooting(trees, "U", "R"), rows, has_rooting & is_nhx),
        (
            b"!TreeWeight=",
            trees["weight"],
            rows,
            (has_rooting | is_nhx) & ~np.isnan(trees["weight"]),
        ),
        (b"!TreeComment=", comments.values, np.repeat(rows, comments.lengths), slice(None)),
    ]
    entries = [
        joined_cells([key, text_of(*spell_values(as_text(values[wanted]), style))])
        for key, values, _, wanted in parts
    ]
    table = data.tree_attributes
    owners = np.concatenate([*(own[wanted] for _, _, own, wanted in parts), table["tree"]])
    text = concatenated([*entries, entries_of(table, style, "!Tree.")])
    heads = joined_cells([_rooting(trees, "[&U] ", "[&R] "), _weights(trees, ~has_rooting)])
    return nothing if is_nhx else heads, gathered(text, owners, len(trees), style)
