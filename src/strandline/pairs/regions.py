"""Regions in pairix's syntax or as tuples."""

import re
from collections.abc import Container, Iterator
from typing import Any, NamedTuple

from strandline.arguments import bases, bases_in
from strandline.errors import ArgumentError

type Region = str | tuple[Any, ...]
type Regions = Region | list[Region]

HIGHEST = 2**63 - 1
_DIGITS = re.compile(r"\d[\d,]*")  # As in pairix, the commas may stand anywhere.
_MOST_SEPARATORS = 64
_UNIT = re.compile(r"[kmg](bp?)?$", re.IGNORECASE)


class Side(NamedTuple):
    """From 1, with both ends included. No name means any."""

    name: str | None
    start: int = 1
    stop: int = HIGHEST


type Box = tuple[Side, Side]


class _Reading(NamedTuple):
    """One way to parse a side, and the reason why it is not valid, if there is one."""

    side: Side
    error: str | None = None


def _make_reading(name: Any, start: Any = None, stop: Any = None) -> _Reading:
    if not isinstance(name, str) and name is not None:
        raise TypeError(f"a chromosome's name is a string, found {name!r}")
    start = 1 if start is None else bases("a region's start", start)
    stop = max(start, HIGHEST) if stop is None else bases("a region's end", stop)
    side = Side(
        None if name == "*" else name, min(max(start, 1), HIGHEST), min(max(stop, 0), HIGHEST)
    )
    if start > stop:
        return _Reading(side, f"is reversed: its start {start:,} is after its end {stop:,}")
    return _Reading(side)


def _ends(span: str) -> list[int | None] | None:
    """Of ``start``, ``start-`` or ``start-end``. Each has its own unit."""
    start, _, stop = span.partition("-")
    ends = [
        int(end.replace(",", "")) if _DIGITS.fullmatch(end) else bases_in(end)
        for end in [start, stop][: 1 + bool(stop)]
    ]
    return None if None in ends else ends


def _find_unit_ambiguity(name: str, span: str, start: int, stop: int) -> str | None:
    """Return an error if the end's unit may be meant for the start too, as in ``10-12Mb``.

    A start of 0 or 1 is the usual way to write the first base.
    """
    start_text, _, stop_text = span.partition("-")
    unit = _UNIT.search(stop_text)
    if not unit or start <= 1 or start_text[-1].isalpha():
        return None
    if start * bases("the unit", f"1{unit[0]}") > stop:
        return None
    return (
        f"is ambiguous: write {name}:{start}{unit[0]}-{stop_text} if the unit applies to both "
        f"ends, or {name}:{start}-{stop} to start at base {start}"
    )


def _parse_side(text: str) -> Iterator[_Reading]:
    yield _make_reading(text)
    name, _, span = text.rpartition(":")
    if name and (ends := _ends(span)):
        side, error = _make_reading(name, *ends)
        yield _Reading(side, error or _find_unit_ambiguity(name, span, side.start, side.stop))


def _to_boxes(region: Region, readings: list[tuple[_Reading, _Reading]]) -> list[Box]:
    """Raise ArgumentError if any of `readings` is not valid."""
    for side1, side2 in readings:
        if error := side1.error or side2.error:
            raise ArgumentError(f"the region {region!r} {error}")
    return [(side1.side, side2.side) for side1, side2 in readings]


def _from_text(region: str, separators: str, known: Container[str]) -> list[Box]:
    """Names may hold the separator or a colon. So every way to read the text is kept that has
    known names; or, if none has, all are, and the rows show which was meant."""
    text = "".join(region.split())
    cuts = [at for at, char in enumerate(text) if char in separators]
    if not text or len(cuts) > _MOST_SEPARATORS:
        raise ArgumentError(f"a region looks like chr1:1-1000|chr2:1-500, found {region[:80]!r}")
    boxes = [(side, side) for side in _parse_side(text)]
    boxes += [
        (one, other)
        for at in cuts
        for one in _parse_side(text[:at])
        for other in _parse_side(text[at + 1 :])
    ]
    if sure := [
        box for box in boxes if all(side.name is None or side.name in known for side, _ in box)
    ]:
        valid = [box for box in sure if not (box[0].error or box[1].error)]
        return _to_boxes(region, valid or sure)
    for part in re.split(f"[{re.escape(separators)}]", text):
        name, _, span = part.rpartition(":")
        if name in known and not _ends(span):
            raise ArgumentError(
                f"a range looks like 1000-2000 or 1Mb-1.5Mb, found {span!r} in {region!r}"
            )
    return _to_boxes(region, boxes)


def parse_region(region: Region, separators: str, known: Container[str]) -> list[Box]:
    if isinstance(region, str):
        return _from_text(region, separators, known)
    if not isinstance(region, tuple) or len(region) not in (2, 3, 6):
        raise TypeError(f"a region is a string, or a tuple of 2, 3 or 6 items; found {region!r}")
    sides = region if len(region) == 2 else (region[:3], region[-3:])
    side1, side2 = (
        _make_reading(*side) if isinstance(side, tuple) else _make_reading(side) for side in sides
    )
    return _to_boxes(region, [(side1, side2)])
