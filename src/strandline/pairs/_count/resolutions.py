"""Lists of resolutions, and the series that cooler has for them."""

import re
from collections.abc import Iterable, Iterator
from itertools import count, takewhile

from strandline.arguments import Bases, bases, bases_in, wrong
from strandline.errors import ArgumentError

type Resolutions = Bases | Iterable[Bases]

_TILE = (
    256  # A series ends where the whole genome fits in so many bins, which HiGlass shows at once.
)
_SERIES = re.compile(r"(.*)(n)|(\d*)(b)", re.IGNORECASE)
_TAKES = "a size such as 10kb, a list such as 10kb,100kb, or a series such as 10000N or 4DN"


def _reject_ambiguous_commas(text: str, several: bool) -> None:
    """Raise ArgumentError if `text` is both one size with grouped digits and a list of sizes."""
    parts = text.strip().split(",")
    size = bases_in(text)
    if size is None or len(parts) not in (2, 3) or any(part.startswith("0") for part in parts[1:]):
        return
    if not several and len(parts) == 2 and len(parts[0]) == 1:  # As 2,500, where no list is valid.
        return
    as_list = ",".join(f"{part}bp" if part.isdecimal() else part for part in parts)
    raise ArgumentError(
        f"the resolution {text!r} is ambiguous: write {size} for one size, or {as_list} for a list"
        + ", which needs an .mcool or a .hic" * (not several)
    )


def parse_resolution(value: Bases) -> int:
    """Return the one bin size that `value` gives."""
    if isinstance(value, str):
        _reject_ambiguous_commas(value, several=False)
    return bases("resolution", value, least=1)


def _items(given: Resolutions, several: bool) -> list[Bases]:
    """A comma may group digits, as in 10,000, or separate two sizes, as in 1000,5000."""
    if not isinstance(given, str):
        return list(given) if isinstance(given, Iterable) else [given]
    _reject_ambiguous_commas(given, several)
    parts = [part.strip() for part in given.split(",")]
    has_groups = any(part.startswith("0") for part in parts[1:])
    if bases_in(given) is not None and (len(parts) <= 3 or (has_groups and not several)):
        return [given]
    if has_groups:
        raise wrong("resolution", f"{_TAKES}; in a list, do not group digits", given, ArgumentError)
    return list(parts)


def _series(start: int, kind: str) -> Iterator[int]:
    if kind == "b":
        return (start << power for power in count())
    return (start * digit * 10**power for power in count() for digit in (1, 2, 5))


class Wanted:
    """Resolutions as they were given. A series needs the genome's length, which comes later.

    Unless there may be ``several``, ``1000b`` is a size in bases and not a series.
    """

    def __init__(self, given: Resolutions, several: bool) -> None:
        self._sizes: set[int] = set()
        self._series: list[tuple[int | None, str]] = []
        for item in _items(given, several):
            found = _SERIES.fullmatch(item) if isinstance(item, str) else None
            if found and str(item).lower() == "4dn":
                self._sizes |= {1000, 2000, 5000}
                self._series.append((5000, "n"))
            elif found and (several or found[2]):
                start, kind = found[1] or found[3], found[2] or found[4]
                size = self._size(start, given) if start else None
                self._sizes |= {size} if size else set()
                self._series.append((size, kind.lower()))
            else:
                self._sizes.add(self._size(item, given))
        if not self._sizes:
            raise wrong("resolution", _TAKES, given, ArgumentError)
        if not several and (self._series or len(self._sizes) > 1):
            message = (
                f"several resolutions need an output that ends in .mcool or .hic, got {given!r}"
            )
            raise ArgumentError(message)

    @staticmethod
    def _size(item: Bases, given: Resolutions) -> int:
        if isinstance(item, str) and bases_in(item) is None:
            raise wrong("resolution", _TAKES, given, ArgumentError)
        return bases("resolution", item, least=1)

    def sizes(self, genome: int) -> list[int]:
        """Rising, and each once."""
        sizes, most = set(self._sizes), -(-genome // _TILE)
        for start, kind in self._series:
            sizes.update(takewhile(most.__ge__, _series(start or min(self._sizes), kind)))
        return sorted(sizes)


def finer_of(size: int, sizes: list[int]) -> int | None:
    """The largest other one whose pixels add up to those of this size."""
    return max((each for each in sizes if each < size and size % each == 0), default=None)
