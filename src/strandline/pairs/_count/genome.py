"""Places contacts on a genome of known sizes, and keeps count of those that are left out."""

import collections
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.arguments import any_number, column_names
from strandline.errors import ParseError, counted, warn
from strandline.pairs._check.triangle import UNMAPPED, style_hint
from strandline.pairs._count import jobs
from strandline.pairs._count._loops import place_side
from strandline.pairs._count.weights import Weights
from strandline.pairs._read.chromsizes import Chromosomes, Sizes, read_chromosomes
from strandline.pairs.column_names import REQUIRED
from strandline.pairs.data import PairsData
from strandline.table import Categorical, Table
from strandline.table.internal import CategoryCache

REASONS = ("unmapped", "unlisted", "duplicate", "mapq", "pair_type", "out_of_range")
# Chromosome indexes for names without a size. The last has one under its name in another style.
_UNLISTED, _UNMAPPED, _OTHER_STYLE = -1, -2, -3


class Placed(NamedTuple):
    """Of the kept rows: each side's place among the chromosomes, and its position from 0."""

    kept: NDArray[np.bool_]
    chromosomes: list[NDArray[np.int32]]
    positions: list[NDArray[np.int64]]
    weights: NDArray[np.float64] | None


def _lack_of_sizes(sizes: Sizes, are_own: bool) -> str | None:
    if not sizes:
        return "the header has no #chromsize lines" if are_own else "no chromosomes are given"
    for name, size in sizes.items():
        if size is None or size <= 0:
            return f"the size of {name} is {'missing' if size is None else size}"
    return None


def _find_size_conflict(sizes: dict[str, int], header_sizes: Mapping[str, int]) -> str | None:
    for name, size in sizes.items():
        if header_sizes.get(name, size) != size:
            return f"{name} has the size {header_sizes[name]} in the header, but {size}"
    return None


class Placer:
    def __init__(
        self,
        survey: jobs.Survey,
        sizes: Chromosomes | None = None,
        min_mapq: int | None = None,
        pair_types: Iterable[str] | None = None,
        keep_duplicates: bool = False,
        skip_out_of_range: bool = False,
        zero_based: bool = False,
        weight: str | bool | None = None,
        mix_assemblies: bool = False,
    ) -> None:
        header, self._path = survey.header, survey.layouts[0][1]
        given: Any = header.chromsizes if sizes is None else read_chromosomes(sizes)
        if cause := _lack_of_sizes(given, are_own=sizes is None):
            path = os.fspath(sizes) if isinstance(sizes, (str, os.PathLike)) else self._path
            raise ParseError(
                f"{cause}; give each chromosome's name and size with sizes= (--sizes)", path
            )
        self.sizes: dict[str, int] = dict(given)
        self._has_header_sizes = sizes is None
        self._origin = "the header" if sizes is None else "sizes= (--sizes) or bins= (--bins)"
        conflict = None if sizes is None else _find_size_conflict(self.sizes, header.chromsizes)
        if conflict and not mix_assemblies:
            raise ParseError(
                f"{conflict} in {self._origin}, so they are of different assemblies; to use the "
                "given sizes anyway, give mix_assemblies=True (--mix-assemblies)",
                self._path,
            )
        self.lengths = np.array(list(self.sizes.values()), np.int64)
        is_unknown = conflict or header.genome_assembly == "unknown"
        self.assembly = None if is_unknown else header.genome_assembly
        self.left_out = collections.Counter(dict.fromkeys(REASONS, 0))
        self.weights, self.condition = Weights(survey, weight), survey.condition
        self.first_position = 0 if zero_based else 1
        self._min_mapq = None if min_mapq is None else any_number("min_mapq", min_mapq)
        self._types = None if pair_types is None else column_names("pair_types", pair_types)
        self._keep_duplicates = keep_duplicates or "DD" in (self._types or ())
        self._skip = skip_out_of_range
        self._numbers = {UNMAPPED: _UNMAPPED} | {name: i for i, name in enumerate(self.sizes)}
        confirmed = set(header.chromosomes) & self.sizes.keys()
        self._has_matching_name = bool(confirmed)
        # A header may list both 1 and chr1, as that of two species does.
        self._numbers |= {
            name: _UNLISTED
            for name in header.chromosomes
            if name not in self._numbers and style_hint(name, confirmed)
        }
        self._recoding = CategoryCache(self._get_indexes)
        self.columns = [
            *REQUIRED,
            *(["mapq1", "mapq2", "mapq"] * (min_mapq is not None)),
            *(["pair_type"] * (pair_types is not None or not self._keep_duplicates)),
            *self.weights.columns,
        ]

    def _get_index(self, name: str) -> int:
        if name in self._numbers:
            return self._numbers[name]
        return _OTHER_STYLE if style_hint(name, self.sizes) else _UNLISTED

    def _get_indexes(self, names: list[str]) -> NDArray[np.int32]:
        return np.array(list(map(self._get_index, names)), np.int32)

    def _check_name_style(self, table: PairsData, chromosomes: list[NDArray[np.int32]]) -> None:
        if any(indexes.min(initial=0) == _OTHER_STYLE for indexes in chromosomes):
            row = int(np.minimum(*chromosomes).argmin())
            name = table["chrom1" if chromosomes[0][row] == _OTHER_STYLE else "chrom2"][row]
            raise jobs.RowError(
                row,
                f"{name!r} is not in {self._origin}{style_hint(name, self.sizes)}; give sizes= "
                "(--sizes) with the names that the rows have",
            )

    def _filters(self, table: PairsData, path: str | None) -> Iterable[tuple[str, Any]]:
        if not self._keep_duplicates and "pair_type" in table:
            yield "duplicate", Categorical.from_values(table["pair_type"]) == "DD"
        if self._min_mapq is not None:
            if not (names := [name for name in ("mapq1", "mapq2", "mapq") if name in table]):
                raise ParseError(
                    "there is no mapq column, so min_mapq= (--min-mapq) cannot apply", path
                )
            for name in names:
                yield "mapq", ~(table[name] >= self._min_mapq)  # Also where it is missing.
        if self._types is not None:
            if "pair_type" not in table:
                raise ParseError(
                    "there is no pair_type column, so pair_types= (--pair-types) cannot apply", path
                )
            yield "pair_type", ~table["pair_type"].isin(self._types)

    def place(self, table: PairsData, path: str | None) -> Placed:
        codes, places = self._recoding.of(table["chrom1"], table["chrom2"])
        sides = (
            place_side(
                own, np.asarray(table[name], np.int64), places, self.lengths, self.first_position
            )
            for own, name in zip(codes, ("pos1", "pos2"), strict=True)
        )
        chromosomes, positions, outside = map(list, zip(*sides, strict=True))
        self._check_name_style(table, chromosomes)
        if not self._has_matching_name:
            self._has_matching_name = any((indexes >= 0).any() for indexes in chromosomes)
        lowest, kept = np.minimum(*chromosomes), np.ones(len(table), bool)
        tests = [
            ("unmapped", lowest == _UNMAPPED),
            ("unlisted", lowest == _UNLISTED),
            *self._filters(table, path),
        ]
        for reason, fails in [*tests, ("out_of_range", outside[0] | outside[1])]:
            fails = fails & kept
            if count := int(np.count_nonzero(fails)):
                if reason == "out_of_range" and not self._skip:
                    row = int(fails.argmax())
                    side = "1" if outside[0][row] else "2"
                    name, position = table["chrom" + side][row], table["pos" + side][row]
                    cure = "zero_based=True (--zero-based)"
                    cure = cure if position == 0 else "the right sizes= (--sizes)"
                    raise jobs.RowError(
                        row,
                        f"pos{side} {position} is outside {name}, of size {self.sizes[name]}; "
                        f"give {cure}, or skip_out_of_range=True (--skip-out-of-range)",
                    )
                self.left_out[reason] += count
                kept &= ~fails
        weights = self.weights.read_values(table, kept, path)
        if not kept.all():
            chromosomes = [each[kept] for each in chromosomes]
            positions = [each[kept] for each in positions]
        return Placed(kept, chromosomes, positions, weights)

    def merge(self, other: Placer) -> None:
        self.left_out.update(other.left_out)
        self.weights.merge(other.weights)
        self._has_matching_name |= other._has_matching_name

    def report(self) -> dict[str, int]:
        """Return `left_out` after the last row. ParseError if the sizes match no name at all."""
        unlisted_count = self.left_out["unlisted"]
        if unlisted_count and not self._has_matching_name:
            raise ParseError(
                f"no row is on a chromosome of {self._origin}, such as {next(iter(self.sizes))!r}; "
                "give the names that the rows have",
                self._path,
            )
        if unlisted_count and self._has_header_sizes:
            warn(
                self._path,
                f"left out {counted(unlisted_count, 'row')} on chromosomes that have no size in "
                "the header; choose the chromosomes with sizes= (--sizes)",
            )
        return dict(self.left_out)


class Counts(Table):
    """The `~strandline.Table` that `coverage` and `scaling` return.

    Attributes
    ----------
    left_out : dict
        How many rows were not counted, by reason, as in `ContactMatrix`.
    """

    left_out: dict[str, int]


def counts_of(columns: dict[str, Any], placer: Placer) -> Counts:
    result = Counts(columns)
    result.left_out = placer.report()
    return result


class GenomeOptions(jobs.JobOptions, total=False):
    sizes: Chromosomes | None
    min_mapq: int | None
    pair_types: Iterable[str] | None
    keep_duplicates: bool
    skip_out_of_range: bool
    zero_based: bool
    weight: str | bool | None


def count_placed[SomeCounter: jobs.Counter](
    data: jobs.Data,
    make_counter: Callable[[Placer], SomeCounter],
    options: GenomeOptions,
) -> SomeCounter:
    if unknown := options.keys() - GenomeOptions.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    own: dict[str, Any] = dict(options)
    job = {name: own.pop(name) for name in jobs.JobOptions.__optional_keys__ if name in own}
    own["mix_assemblies"] = job.get("mix_assemblies", False)
    return jobs.count(data, lambda survey: make_counter(Placer(survey, **own)), **job)
