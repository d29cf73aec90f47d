"""Finds, in one pass, where blocks of rows begin and where a position first decreases."""

from libc.stdint cimport int64_t

from strandline.scan.memory.buffers cimport Buffers, append, to_array
from strandline.scan.memory.packed cimport cell32, cell64

import numpy as np


def scan_blocks(
    const cell32[:] codes1, const cell32[:] codes2, const cell64[:] pos1, const cell64[:] pos2
):
    cdef Buffers starts = Buffers(1)
    cdef int64_t row, decreasing_row = -1
    if len({len(codes1), len(codes2), len(pos1), len(pos2)}) > 1:
        raise ValueError("the columns differ in length")
    with nogil:
        for row in range(codes1.shape[0]):
            if row == 0 or codes1[row] != codes1[row - 1] or codes2[row] != codes2[row - 1]:
                append(starts.at, &row, 8)
            elif (pos1[row] < pos1[row - 1]) | (
                (pos1[row] == pos1[row - 1]) & (pos2[row] < pos2[row - 1])
            ):
                decreasing_row = row
                break
    return to_array(starts.at, np.int64), decreasing_row
