"""The loops of counting: sorted runs of keys, statistics and bins."""

# Each does in one pass what would take numpy several, with a temporary array for each. Columns are
# read where they lie in the packed records, so their views are strided and unaligned.

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t

from strandline.scan.memory.buffers cimport Buffers, extend, to_array
from strandline.scan.memory.packed cimport cell32, cell64
from strandline.scan.machine cimport leading_zeros

import numpy as np


def merge_counts(const uint64_t[::1] keys, const int64_t[::1] counts, const uint64_t[::1] more):
    cdef Py_ssize_t one = 0, other = 0, size = 0, most = keys.shape[0] + more.shape[0]
    if counts.shape[0] != keys.shape[0]:
        raise ValueError("each key needs a count")
    cdef Buffers out = Buffers(2)
    # Each round uses up one key and adds at most one, so ``most`` entries are enough.
    cdef uint64_t* merged = <uint64_t*>extend(out.at, 8 * most)
    cdef int64_t* sums = <int64_t*>extend(out.at + 1, 8 * most)
    cdef uint64_t key
    cdef int64_t count
    with nogil:
        while one < keys.shape[0] or other < more.shape[0]:
            if other == more.shape[0] or one < keys.shape[0] and keys[one] <= more[other]:
                key, count, one = keys[one], counts[one], one + 1
            else:
                key, count, other = more[other], 1, other + 1
            if size and merged[size - 1] == key:
                sums[size - 1] += count
            else:
                merged[size], sums[size], size = key, count, size + 1
    out.at[0].size = out.at[1].size = 8 * size
    return to_array(out.at, np.uint64), to_array(out.at + 1, np.int64)


def tally_rows(
    codes1, pos1, codes2, pos2, const uint8_t[::1] skipped, const int8_t[::1] strands,
    int32_t unmapped, const int64_t[::1] edges, int64_t[:, ::1] distances,
):
    cdef const cell32[:] one = np.asarray(codes1, np.int32), other = np.asarray(codes2, np.int32)
    cdef const cell64[:] left = np.asarray(pos1, np.int64), right = np.asarray(pos2, np.int64)
    cdef Py_ssize_t row, place, runs = 0, rows = skipped.shape[0], last = edges.shape[0] - 1
    if {len(one), len(other), len(left), len(right), len(strands)} != {rows}:
        raise ValueError("the columns differ in length")
    if distances.shape[0] != 5 or distances.shape[1] != len(edges):
        raise ValueError("distances need a row for each orientation, and a cell for each edge")
    if last < 0:  # Every distance is counted in some cell.
        raise ValueError("distances need an edge")
    # A table takes the place of a binary search for each row. A distance's size in bits (up to 64)
    # and the three bits after its first pick one of 65 * 8 entries. That has the range which holds
    # the least such distance, and the right range is that one or a little further on.
    least = np.floor(np.outer(2.0 ** np.arange(-4, 61), np.arange(8, 16))).ravel()
    cdef const int64_t[::1] first = np.maximum(np.searchsorted(edges, least, "right") - 1, 0)
    # A row starts at most one run. Sorted files have few, and the rest is never touched.
    found = np.empty((3, rows), np.int64)
    cdef int64_t[:, ::1] blocks = found
    cdef int64_t by_sides[3]
    cdef uint64_t distance
    cdef int sides, zeros
    by_sides[:] = [0, 0, 0]
    with nogil:
        for row in range(rows):
            sides = (one[row] != unmapped) + (other[row] != unmapped)
            by_sides[sides] += 1
            if sides < 2 or skipped[row]:
                continue
            if runs and blocks[0, runs - 1] == one[row] and blocks[1, runs - 1] == other[row]:
                blocks[2, runs - 1] += 1
            else:
                blocks[0, runs], blocks[1, runs], blocks[2, runs] = one[row], other[row], 1
                runs += 1
            if one[row] == other[row]:
                # Unsigned, since the difference of two int64 may not fit one.
                distance = <uint64_t>max(left[row], right[row]) - min(left[row], right[row])
                zeros = leading_zeros(distance | 1)
                place = first[8 * (64 - zeros) + (distance << zeros >> 60 & 7)] if distance else 0
                while place < last and distance >= <uint64_t>edges[place + 1]:
                    place += 1
                # Any orientation but 0 to 3, a negative one too, is counted in the fifth row.
                # Neither ``first`` nor the loop takes ``place`` beyond ``last``.
                distances[min(<uint8_t>strands[row], 4), place] += 1
    return list(by_sides), found[:, :runs]


def bin_numbers(
    const int32_t[::1] places, const int64_t[::1] positions, const int64_t[::1] offsets,
    uint64_t resolution,
):
    if not offsets.shape[0]:  # A place that is out of range reads the last one.
        raise ValueError("bins need an offset")
    result = np.empty(min(places.shape[0], positions.shape[0]), np.uint32)
    cdef uint32_t[::1] bins = result
    cdef Py_ssize_t row
    with nogil:
        for row in range(bins.shape[0]):
            # As a size_t a negative place is huge, so the one ``min`` bounds it on both sides.
            bins[row] = offsets[min(<size_t>places[row], <size_t>offsets.shape[0] - 1)] + (
                <uint64_t>positions[row] // (resolution or 1)
            )
    return result


def place_side(
    codes, const cell64[:] given, const int32_t[::1] recoding, const int64_t[::1] sizes,
    uint64_t first,
):
    cdef const cell32[:] code = np.asarray(codes, np.int32)
    cdef Py_ssize_t row, rows = min(code.shape[0], given.shape[0])
    result = np.empty(rows, np.int32), np.empty(rows, np.int64), np.empty(rows, np.bool_)
    cdef int32_t[::1] places = result[0]
    cdef int64_t[::1] positions = result[1]
    cdef uint8_t[::1] outside = result[2].view(np.uint8)
    with nogil:
        for row in range(rows):
            places[row] = recoding[code[row]] if 0 <= code[row] < recoding.shape[0] else -1
            # Unsigned, so that the least int64 wraps, which for a signed number is undefined.
            positions[row] = <uint64_t>given[row] - first
            outside[row] = 0 <= places[row] < sizes.shape[0] and not (
                0 <= positions[row] < sizes[places[row]]
            )
    return result
