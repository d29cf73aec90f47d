"""The bins of a genome: all of one size, or as a BED file lists them."""

import os
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.arguments import Bases, wrong
from strandline.errors import ArgumentError, ParseError
from strandline.pairs._count._loops import bin_numbers
from strandline.pairs._count.genome import Placed
from strandline.pairs._count.resolutions import parse_resolution
from strandline.pairs.regions import Side
from strandline.scan.text.sheets import as_tab_separated
from strandline.streams.input.signatures import refuse_other_formats
from strandline.streams.input.source import open_side_file
from strandline.table import Categorical, Table
from strandline.table.columns.kinds import missing_cells
from strandline.table.internal import categorical_of, field_of, offsets_of, text_of
from strandline.table.interop.casting import CellError, converted

_COLUMNS = ("chrom", "start", "end")
_NO_ROW = re.compile(rb"(?m)^(?:#|(?:track|browser)(?=\s)).*")


class Bins:
    """Bins of one size along each chromosome, numbered through the genome as cooler does."""

    def __init__(self, sizes: dict[str, int], resolution: Bases) -> None:
        self.sizes, self.resolution = sizes, parse_resolution(resolution)
        if self.resolution >> 63:
            raise ArgumentError(f"resolution must be below 2**63, got {self.resolution}")
        self._lengths = np.array(list(sizes.values()), np.int64)
        self.offsets = offsets_of(-(-self._lengths // self.resolution))
        self.count = int(self.offsets[-1])
        if self.count >> 32:
            raise ArgumentError(
                f"that resolution gives {self.count:,} bins, over the limit of 2**32"
            )

    def find_fixed_size(self) -> int | None:
        return self.resolution

    def of(self, placed: Placed) -> list[NDArray[np.uint32]]:
        sides = zip(placed.chromosomes, placed.positions, strict=True)
        return [bin_numbers(*side, self.offsets, self.resolution) for side in sides]

    def span(self, side: Side) -> tuple[int, int]:
        """The first bin that a side touches, and the one after its last."""
        if side.name is None:
            return 0, self.count
        first = int(self.offsets[list(self.sizes).index(side.name)])
        return first + (side.start - 1) // self.resolution, first - (-side.stop // self.resolution)

    def table(self) -> Table:
        places = np.repeat(np.arange(len(self.sizes), dtype=np.int32), np.diff(self.offsets))
        starts = (np.arange(self.count) - self.offsets[places]) * self.resolution
        ends = np.minimum(starts + self.resolution, self._lengths[places])
        return Table(
            {"chrom": categorical_of(places, list(self.sizes)), "start": starts, "end": ends}
        )


def _convert_coordinates(column: Any) -> Any:
    """Convert to int64. R writes 100000 as 1e+05, and pandas may write 100000.0."""
    try:
        return converted(column, "int64")
    except CellError as error:
        if isinstance(column, np.ndarray):
            raise
        try:
            reals = np.asarray(converted(column, "float64"))
        except CellError as real_error:
            row = real_error.row
        else:
            is_invalid = (np.abs(reals) >= 2**53) | (np.floor(reals) < reals)
            if not is_invalid.any():
                return converted(reals, "int64")
            row = int(is_invalid.argmax())
        raise CellError(row, f"must be a whole number, found {column[row]!r:.40}") from error


class ListedBins:
    """Bins of any sizes, which tile each chromosome from 0. CellError if they do not."""

    resolution = None

    def __init__(self, given: Table) -> None:
        starts, ends = (self._whole(given, name) for name in _COLUMNS[1:])
        names = Categorical.from_values(converted(given["chrom"], "text"))
        is_first = np.append(True, names.codes[1:] != names.codes[:-1])
        firsts = np.flatnonzero(is_first)
        is_again = is_first.copy()
        is_again[firsts[np.unique(names.codes[firsts], return_index=True)[1]]] = False
        for fails, cause in (
            (names.missing | (names == ""), "a bin needs the name of its chromosome"),
            (is_again, "the bins of a chromosome must stand together"),
            (ends <= starts, "a bin must end after its start"),
            (
                starts != np.where(is_first, 0, np.roll(ends, 1)),
                "bins must tile each chromosome from 0, in order and without gaps or overlaps",
            ),
        ):
            if fails.any():
                raise CellError(int(fails.argmax()), cause)
        self.offsets, self.count = np.append(firsts, [len(given)]), len(given)
        lengths = ends[self.offsets[1:] - 1]
        self.sizes: dict[str, int] = dict(
            zip(map(str, names[firsts]), lengths.tolist(), strict=True)
        )
        self._starts, self._ends, self._bases_before = starts, ends, offsets_of(lengths)
        self._edges = starts + self._bases_before[:-1].repeat(np.diff(self.offsets))

    @staticmethod
    def _whole(given: Table, name: str) -> NDArray[np.int64]:
        try:
            column = _convert_coordinates(given[name])
        except CellError as error:
            raise CellError(error.row, f"{name} {error.cause}") from None
        if (missing := missing_cells(column)).any():
            raise CellError(int(missing.argmax()), f"a bin needs its {name}")
        return np.array(column)

    def find_fixed_size(self) -> int | None:
        """Return the size of all bins, if only the last of each chromosome differs, by less."""
        sizes = self._ends - self._starts
        inner_sizes = np.delete(sizes, self.offsets[1:] - 1)
        is_fixed = len(inner_sizes) > 0 and inner_sizes.min() == sizes.max()
        return int(sizes.max()) if is_fixed else None

    def _at(self, places: Any, positions: Any) -> NDArray[np.int64]:
        after = self._edges.searchsorted(self._bases_before[places] + positions, "right")
        return np.asarray(after - 1)

    def of(self, placed: Placed) -> list[NDArray[np.uint32]]:
        sides = zip(placed.chromosomes, placed.positions, strict=True)
        return [self._at(*side).astype(np.uint32) for side in sides]

    def span(self, side: Side) -> tuple[int, int]:
        if side.name is None:
            return 0, self.count
        first, last = self._at(
            list(self.sizes).index(side.name), np.array([side.start, side.stop]) - 1
        )
        return int(first), int(last) + 1

    def table(self) -> Table:
        places = np.repeat(np.arange(len(self.sizes), dtype=np.int32), np.diff(self.offsets))
        names = categorical_of(places, list(self.sizes))
        return Table({"chrom": names, "start": self._starts, "end": self._ends})


type AnyBins = Bins | ListedBins


def _bed_rows(text: bytes) -> tuple[Table, NDArray[np.int64]]:
    """Three columns of text, and each row's line. There may be millions, one for each fragment."""
    text = _NO_ROW.sub(b"", text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")) + b"\n"
    text = re.sub(rb"(?<! ) +\n", b"\n", text) if b" \n" in text else text
    separator = next((each for each in b"\t;," if each in text.lstrip()[:200]), None)
    if separator is None:
        text = re.sub(rb" +", b"\t", text)
    data = np.frombuffer(as_tab_separated(text, separator or ord("\t")), np.uint8)
    ends = np.flatnonzero(data == ord("\n"))
    lines = text_of(data[data != ord("\n")], np.append([0], ends - np.arange(len(ends))))
    cells = [field_of(lines, at) for at in range(3)]
    rows = np.flatnonzero(sum(each.lengths for each in cells))
    if len(rows) and "start" in cells[1][int(rows[0])].lower():  # As `cooler dump -H` writes it.
        rows = rows[1:]
    return Table(dict(zip(_COLUMNS, cells, strict=True)))[rows], rows + 1


def listed_bins(given: Any) -> ListedBins:
    """From a BED file, or from any table with the columns chrom, start and end."""
    if isinstance(given, (str, os.PathLike)) or hasattr(given, "read"):
        with open_side_file(given) as stream:
            refuse_other_formats(stream, "a BED file of bins")
            table, lines = _bed_rows(b"".join(map(bytes, stream.texts())))
        if not len(table):
            raise ParseError("expected a BED file of bins, but found none", stream.name)
        try:
            return ListedBins(table)
        except CellError as error:
            raise ParseError(error.cause, stream.name, int(lines[error.row])) from None
    takes = "a BED file, or a table with rows of chrom, start and end"
    if not hasattr(given, "columns") and not hasattr(given, "items"):
        raise wrong("bins", takes, given)
    if not len(table := Table(given)) or not set(_COLUMNS) <= set(table.columns):
        raise wrong("bins", takes, given, ArgumentError)
    try:
        return ListedBins(table)
    except CellError as error:
        raise ArgumentError(f"bins, row {error.row}: {error.cause}") from None
