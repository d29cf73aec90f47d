"""The rows of several tables, copied end to end into their final arrays in one pass."""

from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.table.columns._copying import Copies
from strandline.table.columns.categorical import Categorical
from strandline.table.columns.kinds import Column, concatenated, type_name
from strandline.table.columns.moving import run_copies
from strandline.table.columns.ragged import Lists, Text


class Part(Protocol):
    """What is read of a table."""

    records: NDArray[np.void]
    _order: list[str]
    _variable: dict[str, Text | Lists]
    _categories: dict[str, list[str]]
    _missing: dict[str, NDArray[np.bool_]]


class Joined(NamedTuple):
    order: list[str]
    records: NDArray[np.void]
    variable: dict[str, Text | Lists]
    categories: dict[str, list[str]]
    missing: dict[str, NDArray[np.bool_]]


def require_same_columns(first: Mapping[str, str], other: Mapping[str, str], number: int) -> None:
    """Of two tables' types by column. The second is the one at that place in the list."""
    if first == other:
        return
    causes = [f"lacks {name}" for name in first if name not in other]
    causes += [f"also has {name}" for name in other if name not in first]
    causes += [
        f"has {name} as {other[name]}, not {own}"
        for name, own in first.items()
        if other.get(name, own) != own
    ]
    shown = ", and ".join(causes[:4]) + ", and more" * (len(causes) > 4)
    raise ArgumentError(
        "concat needs tables with the same columns and types, but unlike the first, "
        f"tables[{number}] {shown}"
    )


def _without_rows(parts: Sequence[Part], name: str) -> Column:
    """The joined column's type and categories."""
    first = parts[0]
    if name in first._variable:
        return first._variable[name][:0]
    empty = first.records[name][:0]
    if name not in first._categories:
        return empty
    lists = {id(part._categories[name]): part._categories[name] for part in parts}
    categories: Column = concatenated([Categorical._wrap(empty, each) for each in lists.values()])
    return categories


def _joined_masks(copies: Copies, masks: list[Any], starts: list[int]) -> NDArray[np.bool_] | None:
    if all(mask is None for mask in masks):
        return None
    whole = np.zeros(starts[-1], bool)
    for mask, start, stop in zip(masks, starts, starts[1:], strict=False):
        if mask is not None:
            copies.add(mask, whole[start:stop])
    return whole


def _joined_ragged(copies: Copies, parts: list[Any]) -> Callable[[], Any]:
    """Adds the copies for text, lists or their items. The call gives the result, once they ran."""
    first, starts = parts[0], [0, *accumulate(map(len, parts))]
    if isinstance(first, np.ndarray):
        items = np.empty(starts[-1], first.dtype.newbyteorder("="))
        for part, start in zip(parts, starts, strict=False):
            copies.add(part, items[start : start + len(part)])
        return lambda: items
    offsets, shift = np.empty(starts[-1] + 1, np.int64), 0
    offsets[0] = 0
    for part, start in zip(parts, starts, strict=False):
        ends = offsets[start + 1 : start + 1 + len(part)]
        copies.add_offsets(part.offsets[1:], ends, shift - int(part.offsets[0]))
        shift += len(part._values)
    values = _joined_ragged(copies, [part._values for part in parts])
    missing = _joined_masks(copies, [part._missing for part in parts], starts)
    return lambda: first._wrap(values(), offsets, missing)


class _Recodings:
    """From the lists of the parts to those of the result. Each pair of lists is looked at once."""

    def __init__(self) -> None:
        self._places: dict[int, dict[str, int]] = {}
        self._known: dict[tuple[int, int], NDArray[np.int32] | None] = {}

    def between(self, own: list[str], final: list[str]) -> NDArray[np.int32] | None:
        """None where the codes stay, as those of a reader's chunks do."""
        if (key := (id(own), id(final))) not in self._known:
            self._known[key] = None
            if own != final[: len(own)]:
                if id(final) not in self._places:
                    self._places[id(final)] = {name: code for code, name in enumerate(final)}
                codes = map(self._places[id(final)].__getitem__, own)
                self._known[key] = np.fromiter(codes, np.int32, len(own))
        return self._known[key]


def _add_records(
    copies: Copies, part: Part, target: Joined, names: Mapping[str, str], recodings: _Recodings
) -> list[int]:
    """Returns the numbers of the copies that check codes."""
    source, records, checked = part.records, target.records, []
    is_alike = source.dtype == records.dtype
    if is_alike:  # Whole records at once. Codes that change are then written over them.
        copies.add(source, records)
    for name, new in names.items():
        own, final = part._categories.get(name), target.categories.get(new)
        if own is not None and final is not None and own is not final:
            recoding = recodings.between(own, final)
            checked.append(copies.add_codes(source[name], records[new], len(own), recoding))
        elif not is_alike:
            copies.add(source[name], records[new])
    return checked


def joined(
    parts: Sequence[Part], prepare: Callable[[dict[str, Any]], dict[str, Column]]
) -> Joined | None:
    """``prepare`` gives columns the names, types and categories that the kind of table wants.

    It sees them without rows. If it changes the kind of one, which takes the cells, this is None.
    """
    given = {name: _without_rows(parts, name) for name in parts[0]._order}
    wanted = prepare(given)
    if list(map(type_name, given.values())) != list(map(type_name, wanted.values())):
        return None
    copies, recodings = Copies(), _Recodings()
    starts = [0, *accumulate(len(part.records) for part in parts)]
    fixed, record, categories, ragged, masks = {}, [], {}, {}, {}
    for name, (new, column) in zip(given, wanted.items(), strict=True):
        if isinstance(column, (Text, Lists)):
            ragged[new] = _joined_ragged(copies, [part._variable[name] for part in parts])
            continue
        fixed[name] = new
        if isinstance(column, Categorical):
            record.append((new, column.codes.dtype))
            categories[new] = column.categories
        else:
            record.append((new, column.dtype))
            masks[new] = _joined_masks(copies, [part._missing.get(name) for part in parts], starts)
    whole = Joined(list(wanted), np.empty(starts[-1], record), {}, categories, {})
    checked = []
    for part, start, stop in zip(parts, starts, starts[1:], strict=False):
        target = whole._replace(records=whole.records[start:stop])
        checked += _add_records(copies, part, target, fixed, recodings)
    run_copies(copies, None)
    if any(copies.found(number)[1] for number in checked):
        raise IndexError("a code is out of range for its categories")
    whole.variable.update({name: finish() for name, finish in ragged.items()})
    for name, mask in masks.items():
        if mask is not None and mask.any():
            is_real = whole.records.dtype[name].kind == "f"
            np.copyto(whole.records[name], np.nan if is_real else False, where=mask)
            whole.missing.update({} if is_real else {name: mask})
    return whole
