"""Merges sorted lines of pairs, and checks their order on the way."""

# Each input is given piece by piece, as whole lines with their line ends. The inputs that have a
# line left are kept in a binary heap by that line. Keys are read from the lines themselves, since
# the files know different names, and so codes or ranks would change with each new name.
#
# A text is checked to end with a line end, so every search for one stays inside it.

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr, memcmp

from strandline.scan.memory.buffers cimport Buffers, append, extend, pad_to, reserve, to_array
from strandline.scan.memory.views cimport start_of
from strandline.scan.text.numbers cimport NUMBER_OK, parse_int64

import numpy as np


cdef enum:
    BLOCK_BYTES = 1 << 19


class DisorderError(Exception):
    """Its arguments are the input, and the line within the latest piece; both from 0."""


cdef struct Span:
    const uint8_t* start
    Py_ssize_t size


cdef struct Row:
    Span line  # Without its line end.
    Span names[2]
    Span kind  # The pair type.
    int64_t positions[2]


# All zeros is one that has not begun.
cdef struct Input:
    Row row
    const uint8_t* end  # Of its piece.
    Py_ssize_t number  # Of the row in that piece.


cdef inline int by_bytes(Span one, Span other) noexcept nogil:
    cdef int sign = memcmp(one.start, other.start, min(one.size, other.size))
    return sign if sign else (one.size > other.size) - (one.size < other.size)


cdef inline int by_name(Span one, Span other) noexcept nogil:
    """The same for a few bytes, where a call costs more than a loop."""
    cdef Py_ssize_t index
    for index in range(min(one.size, other.size)):
        if one.start[index] != other.start[index]:
            return <int>one.start[index] - other.start[index]
    return (one.size > other.size) - (one.size < other.size)


cdef inline int by_number(int64_t one, int64_t other) noexcept nogil:
    return (one > other) - (one < other)


@cython.final
cdef class LineMerger:
    cdef Buffers work  # The block being made, the inputs and the heap. The last two never move.
    cdef list pieces
    cdef Input* inputs
    cdef Py_ssize_t* heap
    cdef readonly Py_ssize_t active
    cdef Py_ssize_t type_field
    cdef bint by_block

    def __cinit__(self, Py_ssize_t count, Py_ssize_t type_field, bint by_block):
        self.type_field, self.by_block = type_field, by_block
        self.pieces, self.work = [None] * count, Buffers(3)
        pad_to(self.work.at + 1, len(self.pieces) * sizeof(Input) + 1)
        self.inputs = <Input*>self.work.at[1].data
        self.heap = <Py_ssize_t*>extend(self.work.at + 2, 8 * len(self.pieces))

    cdef inline int by_order(self, const Row* one, const Row* other) noexcept nogil:
        """The keys that an input must be sorted by."""
        cdef int sign = by_name(one.names[0], other.names[0])
        if self.by_block:
            sign = sign or by_name(one.names[1], other.names[1])
        sign = sign or by_number(one.positions[0], other.positions[0])
        if self.by_block:
            sign = sign or by_number(one.positions[1], other.positions[1])
        return sign

    cdef inline bint before(self, Py_ssize_t first, Py_ssize_t second) noexcept nogil:
        """Full ties go by the whole line, as in GNU sort, which pairtools merges with."""
        cdef const Row* one = &self.inputs[first].row
        cdef const Row* other = &self.inputs[second].row
        cdef int sign = self.by_order(one, other)
        sign = sign or by_name(one.names[1], other.names[1])
        sign = sign or by_number(one.positions[1], other.positions[1])
        sign = sign or by_name(one.kind, other.kind) or by_bytes(one.line, other.line)
        return sign < 0 if sign else first < second

    cdef int advance(self, Py_ssize_t index, const uint8_t* at) except -1 nogil:
        """Move an input on to the line that starts there."""
        cdef Input* own = self.inputs + index
        cdef const uint8_t* end = <const uint8_t*>memchr(at, c"\n", own.end - at)
        cdef const uint8_t* stop
        cdef Py_ssize_t field
        cdef Row row
        row.line, row.kind = Span(at, end - at), Span(at, 0)
        for field in range(max(5, self.type_field + 1)):
            stop = <const uint8_t*>memchr(at, c"\t", end - at)
            stop = end if stop == NULL else stop
            if field == 1 or field == 3:
                row.names[field // 2] = Span(at, stop - at)
            elif field == 2 or field == 4:
                if parse_int64(at, stop - at, &row.positions[field // 4]) != NUMBER_OK:
                    with gil:
                        raise ValueError("each line needs two whole positions")
            elif field == self.type_field:
                row.kind = Span(at, stop - at)
            at = stop + (stop < end)
        if own.row.line.start != NULL and self.by_order(&own.row, &row) > 0:
            with gil:
                raise DisorderError(index, own.number)
        own.row = row
        return 0

    cdef inline void sink(self, Py_ssize_t parent) noexcept nogil:
        cdef Py_ssize_t child
        cdef Py_ssize_t* heap = self.heap
        while 2 * parent + 1 < self.active:
            child = 2 * parent + 1
            child += child + 1 < self.active and self.before(heap[child + 1], heap[child])
            if self.before(heap[parent], heap[child]):
                break
            heap[parent], heap[child], parent = heap[child], heap[parent], child

    def give(self, Py_ssize_t index, const uint8_t[::1] text):
        cdef Py_ssize_t place = self.active
        if not 0 <= index < len(self.pieces) or self.inputs[index].end != NULL:
            raise ValueError("that input needs no text")  # Nor has the heap room for it twice.
        if not text.shape[0]:
            return
        if text[text.shape[0] - 1] != c"\n":
            raise ValueError("a text must end with a line end")
        self.inputs[index].end, self.inputs[index].number = start_of(text) + text.shape[0], 0
        self.advance(index, start_of(text))
        # Only now may the last piece go, as its last line was needed for the check of order.
        self.pieces[index] = text
        while place and self.before(index, self.heap[(place - 1) // 2]):
            self.heap[place], place = self.heap[(place - 1) // 2], (place - 1) // 2
        self.heap[place] = index
        self.active += 1

    def next_block(self):
        cdef Py_ssize_t index, spent = -1
        cdef Input* own
        cdef const uint8_t* after
        reserve(self.work.at, BLOCK_BYTES)
        with nogil:
            # Stopping a little short lets the last row fit the reserve, unless it is very long.
            while self.active and spent < 0 and self.work.at.size < BLOCK_BYTES - 4096:
                index = self.heap[0]
                own = self.inputs + index
                after = own.row.line.start + own.row.line.size + 1
                append(self.work.at, own.row.line.start, own.row.line.size + 1)
                own.number += 1
                if after < own.end:
                    self.advance(index, after)
                else:
                    spent, own.end = index, NULL
                    self.active -= 1
                    self.heap[0] = self.heap[self.active]
                self.sink(0)
        return to_array(self.work.at, np.uint8), spent
