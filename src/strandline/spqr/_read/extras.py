"""Extra data: from ``key:type:value`` items to typed columns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.errors import counted, warn, with_count
from strandline.spqr._read._items import recode_base64
from strandline.spqr.extras import (
    CONVENTIONS,
    MISFIT,
    OTHER_ITEM_LETTERS,
    OTHER_ITEM_TABLES,
    TABLES,
    FreeText,
    Spellings,
)
from strandline.spqr.tables import COLUMNS, SIGN_COLUMNS
from strandline.table import Categorical, Table, Text
from strandline.table.columns._ragged import group
from strandline.table.internal import (
    byte_ranges,
    lists_of,
    spread,
)

MOST_KEYS = 256  # For each table. A column takes memory for every row, however few have the key.


def _values(items: Any, text: Text, picks: NDArray[np.int64]) -> Text:
    starts, stops = text.offsets[picks] + items["value_start"][picks], text.offsets[picks + 1]
    return byte_ranges(text, starts, stops)


def _column(kind: str, items: Any, text: Text, picks: Any, length: int, is_integer: Any) -> Any:
    rows, numbers = items["row"][picks], items["number"][picks]
    if kind == "f":
        return spread(np.where(is_integer, numbers, numbers.view(np.float64)), rows, length)
    if kind == "i":
        return spread(numbers, rows, length)
    values = _values(items, text, picks)
    if kind == "b64":
        return spread(lists_of(*recode_base64(values.data, values.offsets, False)), rows, length)
    return spread(values, rows, length)


def _signs(items: Any, length: int) -> dict[str, Categorical]:
    """In the bidirected sense. A GFA link differs in the sign of its second end."""
    signs = items[items["label"] < -1]
    if not len(signs):
        return {}
    gfa, side = np.divmod(-2 - signs["label"], 2)
    codes = np.full((3, length), -1, np.int8)
    codes[side, signs["row"]] = signs["number"] ^ (gfa & side)
    codes[2, signs["row"]] = gfa
    categories = (["+", "-"], ["+", "-"], CONVENTIONS)
    return dict(zip(SIGN_COLUMNS, map(Categorical, codes, categories, strict=True), strict=True))


def _free_text(
    items: Any, placed: NDArray[np.bool_], picked: dict[str, Any], names: Text, path: str | None
) -> FreeText | None:
    """``picked`` has the items of each column of the edges."""
    on_edges = items["letter"] == ord("E")
    free = on_edges & (items["value_start"] == 0)
    if not free.any():
        return None
    rows, has_text = items["row"], np.zeros(len(names), bool)
    has_text[rows[free]] = True
    others = np.flatnonzero(on_edges & ~placed)  # Their rows rise, as E lines are in file order.
    picked = picked | {
        name: np.flatnonzero(np.isin(items["label"], (-2 - side, -4 - side)))
        for side, name in enumerate(SIGN_COLUMNS[:2])
    }
    places = {}
    for name, picks in picked.items():
        if len(picks := picks[has_text[rows[picks]] & placed[picks]]):
            before = others.searchsorted(picks) - rows[others].searchsorted(rows[picks])
            places[name] = np.array([rows[picks], before, picks])
    if len(misfits := np.unique(rows[free & (items["number"] != 0)])):
        message = f"edge {names[int(misfits[0])]}: {MISFIT} in other_items"
        warn(path, with_count(message, len(misfits), "edge"))
    return FreeText(places, misfits)


def read_extras(
    items: Any, text: Text, labels: list[str], columns: dict[str, dict[str, Any]], path: str | None
) -> tuple[Table, Spellings, FreeText | None]:
    """Add a column for each key. Returns what no column holds, and what a rewrite needs."""
    lengths = {"header": 1} | {table: len(columns[table]["name"]) for table in TABLES[1:]}
    columns["edges"] |= _signs(items, lengths["edges"])
    by_label = lists_of(*group(np.maximum(items["label"], -1), len(labels)))
    kinds: dict[tuple[str, str], dict[str, int]] = {}
    for code, label in enumerate(labels):
        key, _, kind = label[1:].partition(":")
        kinds.setdefault((TABLES["HNE".index(label[0])], key), {})[kind] = code
    placed, spellings, refused = items["label"] < -1, Spellings(), 0
    of_edges = {}
    for (table, key), codes in kinds.items():
        own = columns[table]
        if len(own) >= len(COLUMNS[table]) + MOST_KEYS:
            refused += 1
            continue
        kind = next(iter(codes))
        picks = by_label[codes[kind]]
        if kind in ("i", "f") and {"i", "f"} <= codes.keys():
            kind, integers = "f", by_label[codes["i"]]
            exact = (items["number"][integers] >= -(2**53)) & (items["number"][integers] <= 2**53)
            picks = np.sort(np.append(by_label[codes["f"]], integers[exact]))
        picks = picks[np.unique(items["row"][picks], return_index=True)[1]]
        is_integer = items["label"][picks] == codes.get("i", -1)
        name = key
        while name in own or (table == "edges" and name in SIGN_COLUMNS):
            name = f"extra_{name}"
        own[name] = _column(kind, items, text, picks, lengths[table], is_integer)
        # A NaN in a column stands for no item, so one that the file states is kept as an item too.
        placed[picks] = ~np.isnan(own[name][items["row"][picks]]) if kind == "f" else True
        spellings[table, name] = key, kind
        if table == "edges":
            of_edges[name] = picks
    if refused:
        message = f"a table has at most {MOST_KEYS} columns of extra data"
        warn(path, f"{message}; the items of {counted(refused, 'more key')} are in other_items")
    letters = items["letter"][~placed]
    table_codes = sum(code * (letters == ord(each)) for code, each in enumerate(OTHER_ITEM_LETTERS))
    others = {
        "table": Categorical(table_codes, OTHER_ITEM_TABLES),
        "row": items["row"][~placed],
        "item": text[~placed],
    }
    free_text = _free_text(items, placed, of_edges, columns["edges"]["name"], path)
    return Table(others), spellings, free_text
