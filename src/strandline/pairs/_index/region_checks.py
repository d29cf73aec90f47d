"""Rejects a region whose result would lack rows: for an unknown name, or for its mirror image."""

from collections.abc import Container
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError
from strandline.pairs._check.triangle import LOWER, UNMAPPED, UPPER, style_hint
from strandline.pairs._index.finding import Keys, RegionFinder
from strandline.pairs.header import Header
from strandline.pairs.regions import HIGHEST, Box, Region, Side
from strandline.table import Text

type _Coordinate = tuple[int, int]  # The rank of a chromosome, and a position on it.


def mirror_boxes(boxes: list[Box]) -> list[Box]:
    return [(side2, side1) for side1, side2 in boxes]


def is_trans(box: Box) -> bool:
    """Return whether `box` names two different chromosomes."""
    return len({side.name for side in box} - {None}) == 2


def names_unmapped(boxes: list[Box]) -> bool:
    return any(side.name == UNMAPPED for box in boxes for side in box)


def find_mapped_rows(keys: Keys) -> NDArray[np.bool_]:
    unmapped_code = keys.look_up(Text([UNMAPPED]))[0]
    return np.asarray((keys.codes[0] != unmapped_code) & (keys.codes[1] != unmapped_code))


class MirrorRowFinder:
    """Finds, during a scan, the regions whose mirror image has a contact that they lack."""

    def __init__(self, regions: list[list[Box]]) -> None:
        asymmetric = {
            number: boxes
            for number, boxes in enumerate(regions)
            if not set(mirror_boxes(boxes)) <= set(boxes)
        }
        self._numbers = np.array(list(asymmetric), np.int64)
        self._counts_unmapped = np.array(list(map(names_unmapped, asymmetric.values())), bool)
        self._finders = (
            RegionFinder(list(asymmetric.values())),
            RegionFinder([boxes + mirror_boxes(boxes) for boxes in asymmetric.values()]),
        )
        self.region_numbers: set[int] = set()

    def _count_rows(self, finder: RegionFinder, keys: Keys) -> NDArray[np.int64]:
        is_mapped, counts = find_mapped_rows(keys), np.zeros(len(self._numbers), np.int64)
        for rows, indices in finder.find(keys):
            np.add.at(counts, indices[is_mapped[rows] | self._counts_unmapped[indices]], 1)
        return counts

    def add(self, keys: Keys) -> None:
        if len(self._numbers):
            direct, with_mirror = (self._count_rows(finder, keys) for finder in self._finders)
            self.region_numbers.update(self._numbers[with_mirror > direct].tolist())


class RegionChecks:
    """The checks for one file.

    Attributes
    ----------
    deferred_errors : dict or None
        If it is a dict, the error for a name that the file lacks is stored there under that name,
        not raised, because another file of the same call may have the name.
    """

    def __init__(self, header: Header, path: str | None) -> None:
        self._header, self._prefix = header, f"{path}: " if path else ""
        self.is_triangular = header.shape in (UPPER, LOWER)
        self.deferred_errors: dict[str, ArgumentError] | None = None

    @cached_property
    def _ranks(self) -> dict[str, int]:
        return {name: rank for rank, name in enumerate(self._header.chromosomes)}

    def _get_extent(self, side: Side) -> tuple[_Coordinate, _Coordinate]:
        """Return the first and last coordinate. A range to the chromosome's end ends at HIGHEST."""
        if side.name is None:
            return (0, 1), (len(self._ranks) - 1, HIGHEST)
        rank, size = self._ranks.get(side.name, 0), self._header.chromsizes.get(side.name, HIGHEST)
        return (rank, side.start), (rank, HIGHEST if side.stop >= size else side.stop)

    def _mirror_intersects_triangle(self, box: Box) -> bool:
        """Return whether the mirror image has a part in the triangle that is not in `box`."""
        is_cis = box[0].name == box[1].name is not None
        if not is_cis and not all(side == Side(None) or side.name in self._ranks for side in box):
            return False  # The header does not order these sides, so only the rows can tell.
        low_side, high_side = box if self._header.shape == UPPER else box[::-1]
        (low_start, low_stop), (high_start, high_stop) = map(
            self._get_extent, (low_side, high_side)
        )
        return high_start < low_start or low_stop > high_stop

    def check_triangle(self, region: Region, boxes: list[Box], autoflip: bool) -> None:
        """Raise ArgumentError if by the header's ``#shape`` the result may lack contacts."""
        for box in boxes if self.is_triangular else ():
            if not (autoflip and is_trans(box)) and self._mirror_intersects_triangle(box):
                raise self.make_mirror_error(region, f"the {self._header.shape} may store")

    def make_mirror_error(self, region: Region, cause: str = "the file stores") -> ArgumentError:
        return ArgumentError(
            f"{self._prefix}{cause} contacts of the region {region!r} with their sides swapped; "
            "give both=True (--both) to include them, or both=False (--no-both) to match the sides "
            "as they are stored"
        )

    def check_names(self, region: Region, boxes: list[Box], known_names: Container[str]) -> None:
        """Raise ArgumentError if a region without rows names an unknown chromosome.

        If the header lists no chromosomes, one without contacts is unknown too. The name is then
        an error only if the file has it in another style.
        """
        unknown_by_box = [
            [name for name, _, _ in box if name and name != UNMAPPED and name not in known_names]
            for box in boxes
        ]
        # Of the ways to parse the region, take the one that leaves the least text unexplained.
        for name in min(unknown_by_box, key=lambda names: sum(map(len, names))):
            hint = style_hint(name, known_names)
            error = ArgumentError(
                f"{self._prefix}the region {region!r} names {name!r}, which is not a chromosome "
                f"of the file{hint}"
            )
            if hint or (self._header.chromosomes and self.deferred_errors is None):
                raise error
            if self._header.chromosomes and self.deferred_errors is not None:
                self.deferred_errors.setdefault(name, error)
