"""Copies between arrays of any stride: out of packed records, into them, and end to end."""

# Copying one field of all records and then the next would read the records from memory once for
# each field. So copies of equal length that are added in a row form a group, which is done a block
# of rows at a time, while the block is in the cache.
#
# The groups lie end to end on a scale of the bytes that they write. A thread is given a span of
# that scale, so one long copy and thousands of short ones are divided equally well.

from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from strandline.scan.machine cimport load64, load_acquire, store64, store_release, unlikely, width_t
from strandline.scan.memory.buffers cimport Buffers, append
from strandline.scan.memory.strided cimport Strided, describe

import numpy as np


cdef enum:
    # Rows. So few that the CPU fetches the next block by itself while it works on this one.
    BLOCK = 64

cdef enum Kind:
    PLAIN, CODES, OFFSETS

cdef struct Copy:
    Kind kind
    Strided source
    Strided target  # As long as the source, which is the bound of every write here.
    int64_t number  # CODES: how many categories there are. OFFSETS: what is added to each.
    const int32_t* recoding  # NULL, or ``number`` new codes.
    int32_t has_missing
    int32_t has_strays

ctypedef fused code_t:
    int8_t
    int16_t
    int32_t
    int64_t


cdef inline void copy_cells(
    const Copy* copy, Py_ssize_t start, Py_ssize_t stop, width_t* _
) noexcept nogil:
    # In locals, since for all the compiler knows a write of bytes may change the struct.
    cdef Py_ssize_t step = copy.source.step, out_step = copy.target.step, left = stop - start
    cdef const uint8_t* cell = copy.source.data + start * step
    cdef uint8_t* out = copy.target.data + start * out_step
    while left >= 4:  # The loop's own counting would cost more than one move.
        memcpy(out, cell, sizeof(width_t))
        memcpy(out + out_step, cell + step, sizeof(width_t))
        memcpy(out + 2 * out_step, cell + 2 * step, sizeof(width_t))
        memcpy(out + 3 * out_step, cell + 3 * step, sizeof(width_t))
        cell, out, left = cell + 4 * step, out + 4 * out_step, left - 4
    while left:
        memcpy(out, cell, sizeof(width_t))
        cell, out, left = cell + step, out + out_step, left - 1


cdef void copy_plain(const Copy* copy, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Strided source = copy.source, target = copy.target
    cdef Py_ssize_t row, width = source.width
    if source.step == target.step == width:
        memcpy(target.data + start * width, source.data + start * width, (stop - start) * width)
    elif width == 1:
        copy_cells(copy, start, stop, <int8_t*>NULL)
    elif width == 2:
        copy_cells(copy, start, stop, <int16_t*>NULL)
    elif width == 4:
        copy_cells(copy, start, stop, <int32_t*>NULL)
    elif width == 8:
        copy_cells(copy, start, stop, <int64_t*>NULL)
    else:
        for row in range(start, stop):
            memcpy(target.data + row * target.step, source.data + row * source.step, width)


cdef inline int64_t code_at(const uint8_t* cell, code_t* _) noexcept nogil:
    cdef code_t code = 0
    memcpy(&code, cell, sizeof(code_t))
    return code


cdef inline void convert_codes(
    Copy* copy, Py_ssize_t start, Py_ssize_t stop, code_t* kind, width_t* _
) noexcept nogil:
    cdef Py_ssize_t step = copy.source.step, out_step = copy.target.step, left = stop - start
    cdef const uint8_t* cell = copy.source.data + start * step
    cdef uint8_t* out = copy.target.data + start * out_step
    cdef const int32_t* recoding = copy.recoding
    cdef bint has_missing = False, has_strays = False
    # As unsigned, a negative code is huge, so one test finds all that have no category. What is
    # stored is the low bytes.
    cdef uint64_t code, second, third, fourth, count = copy.number
    while left >= 4 and not recoding:  # Four at a time, for as long as they stay as they are.
        code, second = code_at(cell, kind), code_at(cell + step, kind)
        third, fourth = code_at(cell + 2 * step, kind), code_at(cell + 3 * step, kind)
        if unlikely(code >= count or second >= count or third >= count or fourth >= count):
            break
        memcpy(out, &code, sizeof(width_t))
        memcpy(out + out_step, &second, sizeof(width_t))
        memcpy(out + 2 * out_step, &third, sizeof(width_t))
        memcpy(out + 3 * out_step, &fourth, sizeof(width_t))
        cell, out, left = cell + 4 * step, out + 4 * out_step, left - 4
    while left:
        code = code_at(cell, kind)
        if unlikely(code >= count):
            has_strays |= <int64_t>code != -1
            code = <uint64_t>-1
        elif recoding:
            code = <int64_t>recoding[code]
        has_missing |= <int64_t>code < 0
        memcpy(out, &code, sizeof(width_t))
        cell, out, left = cell + step, out + out_step, left - 1
    # Threads share these flags, and only ever set them; so only once, or they fight for the line.
    if has_missing and not load_acquire(&copy.has_missing):
        store_release(&copy.has_missing, 1)
    if has_strays:
        store_release(&copy.has_strays, 1)


cdef inline void copy_codes_of(
    Copy* copy, Py_ssize_t start, Py_ssize_t stop, code_t* kind
) noexcept nogil:
    if copy.target.width == 1:
        convert_codes(copy, start, stop, kind, <int8_t*>NULL)
    elif copy.target.width == 2:
        convert_codes(copy, start, stop, kind, <int16_t*>NULL)
    elif copy.target.width == 4:
        convert_codes(copy, start, stop, kind, <int32_t*>NULL)
    else:
        convert_codes(copy, start, stop, kind, <int64_t*>NULL)


cdef void copy_codes(Copy* copy, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    if copy.source.width == 1:
        copy_codes_of(copy, start, stop, <int8_t*>NULL)
    elif copy.source.width == 2:
        copy_codes_of(copy, start, stop, <int16_t*>NULL)
    elif copy.source.width == 4:
        copy_codes_of(copy, start, stop, <int32_t*>NULL)
    else:
        copy_codes_of(copy, start, stop, <int64_t*>NULL)


cdef void copy_offsets(const Copy* copy, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Strided source = copy.source, target = copy.target
    cdef uint64_t shift = copy.number  # Unsigned, so that absurd offsets wrap.
    cdef Py_ssize_t row
    for row in range(start, stop):
        store64(target.data + row * target.step, load64(source.data + row * source.step) + shift)


cdef void copy_group(Copy* first, Copy* end, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Py_ssize_t block_stop
    cdef Copy* copy
    while start < stop:
        block_stop = stop if end - first == 1 else min(start + BLOCK, stop)
        copy = first
        while copy < end:
            if copy.kind == PLAIN:
                copy_plain(copy, start, block_stop)
            elif copy.kind == CODES:
                copy_codes(copy, start, block_stop)
            else:
                copy_offsets(copy, start, block_stop)
            copy += 1
        start = block_stop


cdef bint is_signed(array) except -1:
    return array.dtype.kind == "i" and array.dtype.isnative


cdef class Copies:
    cdef Buffers plan  # One buffer, of Copy structs.
    cdef list arrays  # Keeps alive what those point to.
    cdef Py_ssize_t count
    cdef readonly Py_ssize_t nbytes

    def __cinit__(self):
        self.plan, self.arrays = Buffers(1), []

    cdef int enter(
        self, Kind kind, source, target, int64_t number, const int32_t* recoding
    ) except -1:
        cdef Copy copy
        copy.kind, copy.number, copy.recoding = kind, number, recoding
        copy.has_missing = copy.has_strays = False
        describe(source, False, &copy.source)
        describe(target, True, &copy.target)
        if copy.source.length != copy.target.length:
            raise ValueError(f"expected {copy.target.length} cells, found {copy.source.length}")
        self.arrays += source, target
        append(self.plan.at, &copy, sizeof(Copy))
        self.count += 1
        self.nbytes += copy.target.length * copy.target.width
        return 0

    def add(self, source, target):
        if source.dtype != target.dtype:
            source = source.astype(target.dtype)
        self.enter(PLAIN, source, target, 0, NULL)

    def add_codes(self, source, target, Py_ssize_t categories, recoding=None):
        cdef Strided table = Strided(NULL, 0, 0, 0)
        if not is_signed(target) or categories < 0:
            raise ValueError(f"{target.dtype} cannot hold codes for {categories} categories")
        if not is_signed(source):
            source = source.astype(np.int64, casting="same_kind")
        if recoding is not None:
            recoding = np.array(recoding, np.int32)
            describe(recoding, False, &table)
            if table.length != categories:
                raise ValueError(f"expected {categories} new codes, found {table.length}")
            self.arrays.append(recoding)
        self.enter(CODES, source, target, categories, <const int32_t*>table.data)
        return self.count - 1

    def add_offsets(self, source, target, int64_t shift):
        if source.dtype != np.int64 or target.dtype != np.int64:
            raise ValueError(f"offsets must be of int64, found {source.dtype}")
        self.enter(OFFSETS, source, target, shift, NULL)

    def run(self, Py_ssize_t start, Py_ssize_t stop):
        cdef Copy* first = <Copy*>self.plan.at.data
        cdef Copy* end
        cdef Py_ssize_t left = self.count, place = 0, rows, row_bytes
        if not 0 <= start <= stop <= self.nbytes:
            raise ValueError(f"bytes {start} to {stop} are not among {self.nbytes}")
        with nogil:
            while left and place < stop:
                end, rows, row_bytes = first, first.target.length, 0
                while left and end.target.length == rows:
                    row_bytes += end.target.width
                    end, left = end + 1, left - 1
                # Spans that meet round the same way, so each row belongs to one of them.
                if row_bytes:
                    copy_group(
                        first,
                        end,
                        max(start - place, 0) // row_bytes,
                        min((stop - place) // row_bytes, rows),
                    )
                first, place = end, place + rows * row_bytes

    def found(self, Py_ssize_t number):
        if not 0 <= number < self.count:
            raise IndexError(f"there is no copy {number}")
        cdef Copy* copy = <Copy*>self.plan.at.data + number
        return copy.has_missing != 0, copy.has_strays != 0
