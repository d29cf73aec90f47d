"""Which columns belong to each side of a contact, and the header of a flipped file."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ArgumentError, counted
from strandline.pairs._check.triangle import LOWER, UPPER
from strandline.pairs._read.chromsizes import Chromosomes, with_chromosomes
from strandline.pairs.column_names import canonical
from strandline.pairs.header import Header, with_values, without_values

_ODD_PARTNERS = (
    ("phase0", "phase1"),
    ("phase_prob01", "phase_prob10"),
    ("align1_idx", "align2_idx"),
    ("readID", "readID2"),
)
_UNNAMED = re.compile(r"column\d+").fullmatch
# Columns with one cell for both sides, and how it reads from the other side.
MIRRORED: dict[str, Callable[[str], str]] = {
    "pair_type": lambda cell: cell[::-1] if len(cell) == 2 else cell,
    "allele": lambda cell: cell[::-1] if len(cell) == 3 and cell[1] == "-" else cell,
}


def flipped_header(header: Header, shape: str, chromosomes: Chromosomes | None) -> Header:
    if shape not in ("upper", "lower", UPPER, LOWER):
        raise ArgumentError(f"shape must be 'upper' or 'lower', got {shape!r}")
    header = with_chromosomes(header, chromosomes)
    # Not "#sorted: none", which pairtools sort would keep and pairtools merge then refuse.
    if header.sorted is not None:
        header = without_values(header, "sorted")
    return with_values(header, shape=f"{shape[:5]} triangle")


def partners(names: list[str]) -> NDArray[np.int64]:
    """For each column, the one that it changes places with; itself if it has no side.

    No column has two partners. Names pair up as they are spelled, then by their meaning (``str1``
    with ``strand2``), and only then in the odd ways: ``readID2`` goes with ``readID1`` if it can.
    """
    result = list(range(len(names)))
    for spellings, odd in ((names, ()), (list(map(canonical, names)), _ODD_PARTNERS)):
        free = {
            name: place
            for place, name in enumerate(spellings)
            if result[place] == place and not _UNNAMED(name) and not re.search(r"\.\d\d+$", name)
        }
        sided = [(name, name[:-1] + "2") for name in free if name.endswith("1")]
        for one, other in (*sided, *odd):
            if one in free and other in free:
                first, second = free.pop(one), free.pop(other)
                result[first], result[second] = second, first
    return np.array(result, np.int64)


def describe_unpaired_columns(names: list[str]) -> str | None:
    """Return an error message if a swap would leave behind columns that may belong to a side."""
    known, swaps = set(names), partners(names)

    def may_be_sided(name: str) -> bool:
        twins = (
            name[: found.start()] + "21"[found[0] == "2"] + name[found.end() :]
            for found in re.finditer("[12]", name)
        )
        # A repeated name has its field number after a point.
        has_side = re.search(r"[12](\.\d+)?$", name) and name != "phase_prob11"
        return bool(_UNNAMED(name) or has_side or known.intersection(twins))

    alone = [name for place, name in enumerate(names) if place == swaps[place]]
    unpaired = list(filter(may_be_sided, alone))
    # A single unnamed column is not one of two that belong to the sides.
    if not unpaired or (len(unpaired) == 1 and _UNNAMED(unpaired[0])):
        return None
    listed = ", ".join(unpaired[:8]) + ", ..." * (len(unpaired) > 8)
    return (
        f"cannot swap {counted(len(unpaired), 'column')} without a name or a partner: {listed}; "
        "with names= (--names), name those of the sides as x1 and x2, and any other without a digit"
    )
