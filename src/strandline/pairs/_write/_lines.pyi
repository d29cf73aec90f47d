from typing import Any

import numpy as np
from numpy.typing import NDArray

def with_tabs(
    data: NDArray[np.uint8], offsets: NDArray[np.int64]
) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """Lines whose fields are set off by blanks, with one tab between fields."""

def with_plain_integers(
    data: NDArray[np.uint8], offsets: NDArray[np.int64], field: int, values: NDArray[np.int64]
) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """Where that field is written as a real, with the row's value in its place."""

def flipped_lines(
    data: NDArray[np.uint8],
    offsets: NDArray[np.int64],
    swap: NDArray[np.bool_],
    partners: NDArray[np.int64],
    type_field: int,
    allele_field: int,
) -> NDArray[np.uint8]:
    """The lines with line ends. Where ``swap``, each field changes places with its partner."""

def split_mismatches(
    data: NDArray[np.uint8], offsets: NDArray[np.int64]
) -> tuple[int, list[NDArray[Any]]]:
    """The first bad row or -1; positions, reference bases, read bases, and offsets."""
