"""Picks the same rows out of several arrays, by a mask or by their numbers."""

# There are two passes. The first measures what each share of the rows will yield, so that the
# results are made at their final size, and in the second every thread knows where to write.
#
# Both go a block at a time. A block of a mask becomes row numbers that never leave the cache, and
# that serve every array. Row numbers and offsets are checked in the second pass again, as another
# thread of the user's may have changed them.

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from strandline.scan.machine cimport likely, load64, prefetch, store64
from strandline.scan.memory.buffers cimport Buffers, extend
from strandline.scan.memory.checks cimport check_span
from strandline.scan.memory.strided cimport Strided, describe

import numpy as np


cdef enum:
    BLOCK = 512
    SHORT_CELL = 64  # A cell of up to so many bytes is copied as that many, with no branch.

cdef struct Column:
    Strided values
    Strided out
    Strided offsets  # These two only for a ragged column.
    Strided out_offsets


cdef Py_ssize_t rows_of_mask(
    const uint8_t* mask, Py_ssize_t start, Py_ssize_t stop, int64_t* rows
) noexcept nogil:
    """Each row is written and only a chosen one is kept, so no branch depends on a single row."""
    cdef Py_ssize_t row, count = 0  # At most ``row - start``, which is below BLOCK.
    while start + 8 <= stop:
        if load64(mask + start):
            for row in range(start, start + 8):
                rows[count] = row
                count += mask[row] != 0
        start += 8
    for row in range(start, stop):
        rows[count] = row
        count += mask[row] != 0
    return count


cdef inline void pick_in_halves(
    Strided cells, const int64_t* rows, Py_ssize_t count, uint8_t* out, Py_ssize_t half
) noexcept nogil:
    """A cell of ``half`` to twice that many bytes is two moves of constant size, which overlap."""
    cdef Py_ssize_t index, rest = cells.width - half
    cdef const uint8_t* cell
    for index in range(count):
        cell = cells.data + rows[index] * cells.step
        memcpy(out, cell, half)
        memcpy(out + rest, cell + rest, half)
        out += cells.width


cdef void pick_fixed(
    Strided cells, const int64_t* rows, Py_ssize_t count, uint8_t* out
) noexcept nogil:
    cdef Py_ssize_t index, width = cells.width
    if width > 64:
        for index in range(count):
            memcpy(out + index * width, cells.data + rows[index] * cells.step, width)
    elif width > 32:
        pick_in_halves(cells, rows, count, out, 32)
    elif width >= 16:
        pick_in_halves(cells, rows, count, out, 16)
    elif width >= 8:
        pick_in_halves(cells, rows, count, out, 8)
    elif width >= 4:
        pick_in_halves(cells, rows, count, out, 4)
    elif width >= 2:
        pick_in_halves(cells, rows, count, out, 2)
    elif width:
        for index in range(count):
            out[index] = cells.data[rows[index] * cells.step]


cdef int64_t find_cells(
    const Column* column, const int64_t* rows, Py_ssize_t count, int64_t* starts, int64_t* sizes
) except -1 nogil:
    """In items, and checked; returns their sum. In a loop of their own, cache misses overlap."""
    cdef Strided offsets = column.offsets
    cdef Py_ssize_t index, length = column.values.length
    cdef int64_t start, stop, total = 0
    for index in range(count):
        start = load64(offsets.data + rows[index] * offsets.step)
        stop = load64(offsets.data + (rows[index] + 1) * offsets.step)
        check_span(start, stop, length)
        starts[index], sizes[index] = start, stop - start
        total += stop - start
    return total


cdef int refuse_change() except -1 with gil:
    raise ValueError("the rows or the table changed while they were picked")


cdef int64_t pick_ragged(
    const Column* column, const int64_t* rows, Py_ssize_t count, Py_ssize_t out_row, int64_t item,
    int64_t last_item, bint scattered,
) except -1 nogil:
    """Writes from ``item`` on, and nothing at or after ``last_item``. Returns the next item."""
    cdef int64_t starts[BLOCK]
    cdef int64_t sizes[BLOCK]
    cdef const uint8_t* values = column.values.data
    cdef uint8_t* out = column.out.data
    cdef uint8_t* ends = column.out_offsets.data + 8 * (out_row + 1)
    cdef Py_ssize_t index, start, size, width = column.values.width
    cdef Py_ssize_t last_read = column.values.length * width - SHORT_CELL
    cdef Py_ssize_t last_write = last_item * width - SHORT_CELL
    if find_cells(column, rows, count, starts, sizes) > last_item - item:
        refuse_change()
    for index in range(count):
        if scattered and index + 16 < count:
            prefetch(values + starts[index + 16] * width)
            prefetch(<const void*>(<size_t>values + starts[index + 16] * width + SHORT_CELL - 1))
        start, size = starts[index] * width, sizes[index] * width
        # The bytes beyond a short cell are within this share, so later cells overwrite them.
        if likely(size <= SHORT_CELL and start <= last_read and item * width <= last_write):
            memcpy(out + item * width, values + start, SHORT_CELL)
        else:
            memcpy(out + item * width, values + start, size)
        item += sizes[index]
        store64(ends + 8 * index, item)
    return item


cdef class Picker:
    cdef Strided rows
    cdef bint is_mask
    cdef Py_ssize_t length  # Of the shortest column, and so the bound of every row number.
    cdef Buffers memory
    cdef Column* columns  # The ragged ones first.
    cdef Py_ssize_t n_ragged, n_columns
    cdef list arrays  # Keeps alive what the structs point to. First come the columns' values.
    cdef list totals

    def __cinit__(self, rows, list fixed not None, list ragged not None):
        cdef Py_ssize_t index
        cdef Column* column
        self.is_mask = rows.dtype == bool
        rows = np.ascontiguousarray(rows, bool if self.is_mask else np.int64)
        describe(rows, False, &self.rows)
        self.n_ragged, self.n_columns = len(ragged), len(ragged) + len(fixed)
        self.memory = Buffers(1)
        self.columns = <Column*>extend(self.memory.at, self.n_columns * sizeof(Column))
        self.arrays = [np.ascontiguousarray(values) for values, _ in ragged] + fixed + [rows]
        self.length = (<uint64_t>-1) >> 1
        for index in range(self.n_columns):
            column = self.columns + index
            describe(self.arrays[index], False, &column.values)
            if index < self.n_ragged:
                offsets = ragged[index][1].astype(np.int64, casting="safe", copy=False)
                describe(offsets, False, &column.offsets)
                self.arrays.append(offsets)
                self.length = min(self.length, max(column.offsets.length - 1, 0))
            else:
                self.length = min(self.length, column.values.length)

    cdef Py_ssize_t block(self, Py_ssize_t start, Py_ssize_t stop, int64_t* rows) except -1 nogil:
        """The checked row numbers that up to BLOCK entries give, and how many they are."""
        cdef Py_ssize_t index, count = min(stop - start, BLOCK)
        if self.is_mask:
            stop = start + count
            count = rows_of_mask(self.rows.data, start, stop, rows)
            if stop <= self.length:
                return count
        else:
            memcpy(rows, self.rows.data + 8 * start, 8 * count)
        for index in range(count):
            if <uint64_t>rows[index] >= <uint64_t>self.length:
                with gil:
                    raise IndexError(f"row {rows[index]} is out of range for {self.length} rows")
        return count

    def measure(self, Py_ssize_t start, Py_ssize_t stop):
        cdef int64_t rows[BLOCK]
        cdef int64_t starts[BLOCK]
        cdef int64_t sizes[BLOCK]
        cdef Py_ssize_t index, count, n_rows = 0
        cdef Buffers memory = Buffers(1)
        cdef uint64_t* items = <uint64_t*>extend(memory.at, 8 * self.n_ragged)
        check_span(start, stop, self.rows.length)
        if not self.n_ragged and not self.is_mask:
            return [stop - start]
        with nogil:
            for index in range(self.n_ragged):
                items[index] = 0
            while start < stop:
                count = self.block(start, stop, rows)
                for index in range(self.n_ragged):
                    items[index] += find_cells(self.columns + index, rows, count, starts, sizes)
                start, n_rows = start + BLOCK, n_rows + count
        return [n_rows] + [items[index] for index in range(self.n_ragged)]

    def allocate(self, list totals not None):
        cdef Py_ssize_t index
        cdef list fixed = [], ragged = []
        if self.totals is not None or len(totals) != self.n_ragged + 1:
            raise ValueError("expected one total of rows and one for each ragged column, once")
        for index in range(self.n_columns):
            size = totals[index + 1 if index < self.n_ragged else 0]
            out = np.empty(size, self.arrays[index].dtype)
            describe(out, True, &self.columns[index].out)
            if index < self.n_ragged:
                offsets = np.empty(totals[0] + 1, np.int64)
                offsets[0] = 0
                describe(offsets, True, &self.columns[index].out_offsets)
                ragged.append((out, offsets))
            else:
                fixed.append(out)
        self.arrays += fixed + ragged
        self.totals = list(totals)
        return fixed, ragged

    def fill(self, Py_ssize_t start, Py_ssize_t stop, list before not None, list after not None):
        cdef int64_t rows[BLOCK]
        cdef Py_ssize_t index, count
        cdef Column* column
        cdef Buffers memory = Buffers(1)
        # The next place and the end of this share: of the rows, and of each ragged column's items.
        cdef int64_t* at = <int64_t*>extend(memory.at, 16 * (self.n_ragged + 1))
        cdef int64_t* end = at + self.n_ragged + 1
        check_span(start, stop, self.rows.length)
        if self.totals is None or not len(before) == len(after) == len(self.totals):
            raise ValueError("expected places like the totals that were allocated")
        for index in range(self.n_ragged + 1):
            at[index], end[index] = before[index], after[index]
            check_span(at[index], end[index], self.totals[index])
        with nogil:
            while start < stop:
                count = self.block(start, stop, rows)
                if count > end[0] - at[0]:  # The bound of all writes by row.
                    refuse_change()
                for index in range(self.n_columns):
                    column = self.columns + index
                    if index < self.n_ragged:
                        at[index + 1] = pick_ragged(
                            column, rows, count, at[0], at[index + 1], end[index + 1],
                            not self.is_mask,
                        )
                    else:
                        pick_fixed(
                            column.values, rows, count, column.out.data + at[0] * column.out.width
                        )
                start += BLOCK
                at[0] += count
            for index in range(self.n_ragged + 1):
                if at[index] != end[index]:
                    refuse_change()
