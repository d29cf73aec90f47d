import numpy as np
from numpy.typing import NDArray

from strandline.table import Lists, Text

type _Cells = tuple[NDArray[np.uint8], NDArray[np.int64]]

def print_steps(
    steps: Lists, names: Text, style: int, jumps: NDArray[np.bool_] | None = None
) -> _Cells:
    """As on a GFA ``P`` or ``W`` line, or for any other style as in SQG."""

def split_reads(text: NDArray[np.uint8]) -> tuple[_Cells, _Cells, int]:
    """The names and bases of FASTA or FASTQ, and the faulty line, or 0."""
