"""A stable sort of rows by their keys, and the ranks that make a key of text."""

# Sorting moves row numbers, not rows. It orders them by the first key, and then each run of ties by
# the next, so a later key is read only where it matters.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from strandline.scan.machine cimport leading_zeros, load64, prefetch, swap_bytes
from strandline.scan.memory.buffers cimport Buffers, append, extend, to_array
from strandline.scan.memory.checks cimport check_offsets
from strandline.scan.memory.views cimport start_of

import numpy as np

from strandline.errors import ArgumentError


cdef enum:
    FEW_ROWS = 24
    DIGIT_BYTES = 7  # Of text, which is sorted by so many at a time.


cdef Keys keys_of(list columns, list ranks, Py_ssize_t rows) except *:
    """Check and describe the keys. It borrows the arrays, which the caller keeps alive.

    Without ``columns``, for a merge, only the ranks are set.
    """
    cdef Keys keys
    cdef const int32_t[::1] table
    keys.count = len(ranks)
    if keys.count > MOST_KEYS:  # The room in ``at``.
        raise ValueError(f"there are at most {MOST_KEYS} keys")
    if columns is not None and len(columns) < keys.count:  # The list is indexed unchecked.
        raise ValueError("each key needs a column")
    for index in range(keys.count):
        keys.at[index] = Key(NULL, 0, NULL, 0)
        if ranks[index] is not None:
            table = ranks[index]
            keys.at[index].ranks, keys.at[index].n_ranks = &table[0], table.shape[0]
        if columns is not None:
            # ``stored`` reads 8 or 4 bytes of each row.
            column, dtype = columns[index], "int64" if ranks[index] is None else "int32"
            if column.dtype != dtype or column.ndim != 1 or len(column) < rows:
                raise ValueError(f"key {index} needs {rows} cells of {dtype}")
            keys.at[index].values = <const uint8_t*><size_t>column.ctypes.data
            keys.at[index].step = column.strides[0]
    return keys


cdef void radix_sort(
    uint64_t* values, uint32_t* rows, uint64_t* spare_values, uint32_t* spare_rows,
    Py_ssize_t count, uint64_t lowest, int bits,
) noexcept nogil:
    """Sort ``values``, and ``rows`` with them, by the low ``bits`` of ``value - lowest``.

    Each pass is a stable counting sort, lowest digit first. ``bits`` is 1 to 64, and all four
    arrays have room for ``count``, which is below 2**32.
    """
    cdef uint32_t places[1 << 11]
    # Each pass clears and sums a counter for every value of a digit, so few rows get narrow digits.
    # The bits are then shared evenly among the passes. ``width`` is at most 11, which fits
    # ``places``.
    cdef int widest = 11 if count > 2048 else 8 if count > 128 else 5
    cdef int shift = 0, passes = (bits + widest - 1) // widest
    cdef int width = (bits + passes - 1) // passes
    cdef uint32_t place, total, mask = (1 << width) - 1
    cdef Py_ssize_t index
    for _ in range(passes):
        memset(places, 0, 4 << width)
        for index in range(count):
            places[values[index] - lowest >> shift & mask] += 1
        total = 0
        for index in range(1 << width):
            places[index], total = total, total + places[index]
        # Each counter is now the first place for its digit, and rises only to that of the next.
        for index in range(count):
            place = places[values[index] - lowest >> shift & mask]
            places[values[index] - lowest >> shift & mask] = place + 1
            spare_values[place], spare_rows[place] = values[index], rows[index]
        values, spare_values, rows, spare_rows = spare_values, values, spare_rows, rows
        shift += width
    # The names have changed places an odd number of times, so the "spare" arrays are the caller's.
    if passes & 1:
        memcpy(spare_values, values, 8 * count)
        memcpy(spare_rows, rows, 4 * count)


cdef inline void sort_values(
    uint64_t* values, uint32_t* rows, uint64_t* spare_values, uint32_t* spare_rows,
    Py_ssize_t count, uint64_t lowest, uint64_t highest,
) noexcept nogil:
    """As ``radix_sort``, for values between these two, which differ."""
    cdef uint64_t value
    cdef Py_ssize_t index, place
    cdef uint32_t row
    if count > FEW_ROWS:
        radix_sort(
            values, rows, spare_values, spare_rows, count, lowest,
            64 - leading_zeros(highest - lowest)
        )
        return
    # For so few rows an insertion sort is cheaper than clearing the counters.
    for index in range(1, count):
        value, row, place = values[index], rows[index], index
        while place and values[place - 1] > value:
            values[place], rows[place], place = values[place - 1], rows[place - 1], place - 1
        values[place], rows[place] = value, row


cdef void sort_range(
    const Keys* keys, Py_ssize_t level, uint64_t* values, uint32_t* rows, uint64_t* spare_values,
    uint32_t* spare_rows, Py_ssize_t count,
) noexcept nogil:
    """By one key, and each run of ties by the next. Linear, and quick on what is in order.

    ``values`` is scratch beside ``rows``. A deeper call overwrites only the values of its own run,
    whose end is known by then, and the spare arrays hold nothing between sorts.
    """
    cdef const Key* key = &keys.at[level]
    cdef uint64_t value, lowest = ~0ULL, highest = 0
    cdef Py_ssize_t index, start = 0
    cdef bint in_order = True
    for index in range(count):
        prefetch(key.values + rows[min(index + 16, count - 1)] * key.step)
        # With the sign bit flipped, signed numbers have the same order as unsigned ones.
        values[index] = value = <uint64_t>ranked(key, stored(key, rows[index])) ^ 1ULL << 63
        in_order &= value >= highest
        lowest, highest = min(lowest, value), max(highest, value)
    if not in_order:
        sort_values(values, rows, spare_values, spare_rows, count, lowest, highest)
    while level + 1 < keys.count and start < count:
        index = start + 1
        while index < count and values[index] == values[start]:
            index += 1
        if index - start > 1:
            sort_range(
                keys, level + 1, values + start, rows + start, spare_values, spare_rows,
                index - start,
            )
        start = index


cdef int check_count(Py_ssize_t count) except -1:
    """Row numbers and the counters of ``radix_sort`` have 32 bits."""
    if count >> 32:
        raise ArgumentError("a table of 2**32 rows or more can only be sorted as a file")
    return 0


def sort_rows(list columns, list ranks):
    if not columns or not ranks:  # sort_range reads the first key.
        raise ValueError("sorting needs a key")
    cdef Py_ssize_t level, row, count = len(columns[0])
    cdef Keys keys = keys_of(columns, ranks, count)
    check_count(count)
    cdef Buffers work = Buffers(4)
    cdef uint32_t* rows = <uint32_t*>extend(work.at, 4 * count)
    cdef uint32_t* spare_rows = <uint32_t*>extend(work.at + 1, 4 * count)
    cdef uint64_t* values = <uint64_t*>extend(work.at + 2, 8 * count)
    cdef uint64_t* spare_values = <uint64_t*>extend(work.at + 3, 8 * count)
    with nogil:
        # Every code is checked here, once, so that ``sort_range`` can look ranks up unchecked.
        for row in range(count):
            rows[row] = row
            for level in range(keys.count):
                if keys.at[level].ranks != NULL:
                    check_code(&keys.at[level], stored(&keys.at[level], row))
        sort_range(&keys, 0, values, rows, spare_values, spare_rows, count)
    return to_array(work.at, np.uint32)


# Neighbours in the order of text, whose cells agree in their first ``depth`` bytes.
cdef struct Ties:
    Py_ssize_t start, count, depth


cdef inline uint64_t digit_at(const uint8_t* text, Py_ssize_t left) noexcept nogil:
    """The next seven of ``left`` bytes as a number, and below them a byte with min(left, 8).

    That byte puts a cell before a longer one that goes on with zeros, and tells whether it ends.
    """
    cdef uint64_t word = 0
    if left > DIGIT_BYTES:
        return swap_bytes(load64(text)) & ~255ULL | DIGIT_BYTES + 1
    memcpy(&word, text, left)
    return swap_bytes(word) | left


def text_ranks(const uint8_t[::1] data, const int64_t[::1] offsets):
    cdef Py_ssize_t index, stop, first, at, count = offsets.shape[0] - 1
    check_offsets(offsets, count, data.shape[0])
    check_count(count)
    cdef const uint8_t* text = start_of(data)
    cdef Buffers work = Buffers(6)
    cdef int64_t* ranks = <int64_t*>extend(work.at, 8 * count)
    cdef uint32_t* rows = <uint32_t*>extend(work.at + 1, 4 * count)
    cdef uint32_t* spare_rows = <uint32_t*>extend(work.at + 2, 4 * count)
    cdef uint64_t* values = <uint64_t*>extend(work.at + 3, 8 * count)
    cdef uint64_t* spare_values = <uint64_t*>extend(work.at + 4, 8 * count)
    cdef uint64_t lowest, highest
    cdef Ties deeper, ties = Ties(0, count, 0)
    with nogil:
        for index in range(count):
            rows[index] = index
        # The ties wait on a stack of our own, as equal sequences may be millions of digits deep.
        append(work.at + 5, &ties, sizeof(Ties))
        while work.at[5].size:
            work.at[5].size -= sizeof(Ties)
            memcpy(&ties, work.at[5].data + work.at[5].size, sizeof(Ties))
            stop, lowest, highest = ties.start + ties.count, ~0ULL, 0
            for index in range(ties.start, stop):
                prefetch(&offsets[rows[min(index + 16, stop - 1)]])
                prefetch(text + offsets[rows[min(index + 8, stop - 1)]] + ties.depth)
                # A cell is here only if it is longer than ``depth``, or that is 0.
                at = offsets[rows[index]] + ties.depth
                values[index] = digit_at(text + at, offsets[rows[index] + 1] - at)
                lowest, highest = min(lowest, values[index]), max(highest, values[index])
            if lowest < highest:
                sort_values(
                    values + ties.start, rows + ties.start, spare_values, spare_rows, ties.count,
                    lowest, highest,
                )
            first = ties.start
            for index in range(ties.start + 1, stop + 1):
                if index < stop and values[index] == values[first]:
                    continue
                if index - first > 1 and values[first] & 255 > DIGIT_BYTES:
                    deeper = Ties(first, index - first, ties.depth + DIGIT_BYTES)
                    append(work.at + 5, &deeper, sizeof(Ties))
                else:
                    for at in range(first, index):
                        ranks[rows[at]] = first
                first = index
    return to_array(work.at, np.int64)
