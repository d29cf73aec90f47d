"""Runs the kernels that copy and pick cells, on as many threads as the work is worth."""

from itertools import accumulate
from operator import add
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.table.columns._copying import Copies
from strandline.table.columns._picking import Picker
from strandline.table.columns.shares import Shares

type Ragged = tuple[NDArray[Any], NDArray[np.int64]]  # Values and offsets.


def run_copies(copies: Copies, threads: int | None) -> None:
    Shares(copies.nbytes, 2 * copies.nbytes, threads).map(copies.run)  # Read, and written.


def picked(
    rows: NDArray[Any], fixed: list[NDArray[Any]], ragged: list[Ragged], threads: int | None
) -> tuple[list[NDArray[Any]], list[Ragged]]:
    """These rows of each array, by a mask or by numbers that are not negative."""
    picker = Picker(rows, fixed, ragged)
    row_bytes = sum(array.itemsize for array in fixed)
    row_bytes += sum(8 + values.nbytes // max(len(offsets), 1) for values, offsets in ragged)
    shares = Shares(len(rows), len(rows) * row_bytes, threads)
    places = list(
        accumulate(shares.map(picker.measure), lambda a, b: list(map(add, a, b, strict=True)))
    )
    results = picker.allocate(places[-1])
    shares.map(picker.fill, [[0] * len(places[0]), *places[:-1]], places)
    return results
