"""Checks of what callers give. An error names the argument, what it takes and what it got."""

import operator
import re
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

from strandline.errors import ArgumentError

type Bases = int | float | str

_UNITS = {"": 0, "k": 3, "m": 6, "g": 9}  # As powers of ten.
_BASES = re.compile(
    r"(?P<whole>\d{1,3}(?:,\d{3})+|\d+(?:_\d+)*|(?=\.\d))(?:\.(?P<part>\d*))?"
    r"(?:e\+?(?P<power>\d\d?))? ?(?P<unit>[kmg]?)(?:bp?)?",
    re.IGNORECASE | re.ASCII,
)
_LONGEST_NUMBER = 64


def wrong(name: str, takes: str, value: object, kind: type[Exception] = TypeError) -> Exception:
    return kind(f"{name} must be {takes}, got {reprlib.repr(value)}")


def whole_number(name: str, value: Any, least: int | None = None) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        is_whole = isinstance(value, float) and value.is_integer()
        hint = f" such as {int(value):_}, and no float" if is_whole else ""
        raise wrong(name, f"a whole number{hint}", value) from None
    if least is not None and number < least:
        raise wrong(name, f"at least {least}", number, ArgumentError)
    return number


def any_number(name: str, value: Any) -> Any:
    if not hasattr(value, "__float__"):
        raise wrong(name, "a number", value)
    return value


def bases_in(text: str) -> int | None:
    """From ``10000``, ``10,000``, ``1e4``, ``10kb`` or ``0.01M``; None for no whole number."""
    if len(text) > _LONGEST_NUMBER or not (match := _BASES.fullmatch(text.strip())):
        return None
    # In whole numbers, since 4.1 * 1e6 is not 4,100,000.
    part = match["part"] or ""
    power = int(match["power"] or 0) + _UNITS[match["unit"].lower()]
    number, rest = divmod(int(match["whole"].replace(",", "") + part) * 10**power, 10 ** len(part))
    return None if rest else int(number)


def bases(name: str, value: Any, least: int | None = None) -> int:
    """A length or a position on a sequence: a whole number, as any type or as text."""
    takes = "a whole number of bases, such as 10000, 1e4 or '10kb'"
    if isinstance(value, str):
        number = bases_in(value)
    elif hasattr(value, "__index__"):
        number = value
    elif hasattr(value, "is_integer"):
        number = int(value) if value.is_integer() else None
    else:
        raise wrong(name, takes, value)
    if number is None:
        raise wrong(name, takes, value, ArgumentError)
    return whole_number(name, number, least)


def count_or_share(name: str, value: Any) -> int | float:
    """A whole number from 0, or a float below 1. Text may be either, or a percentage."""
    takes, number = "a count such as 100, or a share below 1 such as 0.1 or '10%'", value
    if isinstance(value, str):
        text, percent = value.strip().removesuffix("%"), value.strip().endswith("%")
        try:
            number = (
                float(text) / 100 if percent else int(text) if text.isdecimal() else float(text)
            )
        except ValueError:
            raise wrong(name, takes, value, ArgumentError) from None
    if hasattr(number, "__index__") and number >= 0:
        return operator.index(number)
    if not hasattr(number, "is_integer") and not hasattr(number, "__index__"):
        raise wrong(name, takes, value)
    if not 0 <= number < 1:
        raise wrong(name, takes, value, ArgumentError)
    return float(number)


def column_names(name: str, value: Any) -> list[str]:
    """One name, or any number of them."""
    names = [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)
    if not all(isinstance(each, str) for each in names):
        raise wrong(name, "a name or a list of names", value)
    return names


def name_mapping(name: str, value: Any) -> Mapping[str, str]:
    """From old names to new ones. A pandas Series will do."""
    pairs = dict(value.items()) if hasattr(value, "items") else None
    if pairs is None or not all(isinstance(each, str) for each in (*pairs, *pairs.values())):
        raise wrong(name, "a dict of strings such as {'old': 'new'}", value)
    if not all(pairs.values()):
        raise wrong(name, "without an empty name", value, ArgumentError)
    return pairs
