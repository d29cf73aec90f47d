"""Follows which objects are open along the order of lines.

An object stays open until a line comes that it does not hold. At most one object of each letter is
open, so the open ones are a set of 64 bits: a letter's bit is its ASCII code & 63, which differs
for all 52 letters. ``nesting`` has three such sets for each letter (see ``schema.nesting_of``), so
that a line costs one AND to close objects and one OR to open its own.

Users can edit the order. Each of its bytes is therefore masked to fit the array that it indexes.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memset

from strandline.scan.machine cimport trailing_zeros

import numpy as np


cdef enum:  # The rows of ``nesting``.
    OWN_BIT, HOLDERS, STAYS_OPEN


cdef int check_nesting(const uint64_t[:, ::1] nesting) except -1:
    """Its three rows are indexed by the low seven bits of a letter."""
    if nesting.shape[0] != 3 or nesting.shape[1] != 128:
        raise ValueError("the nesting needs 3 sets for each of 128 letters")
    return 0


def enclosing_rows(const uint8_t[::1] order, const uint64_t[:, ::1] nesting, uint8_t letter):
    check_nesting(nesting)
    result = np.empty(order.shape[0], np.int64)
    cdef int64_t[::1] rows = result
    cdef uint64_t open_objects = 0, wanted = nesting[OWN_BIT, letter & 127]
    cdef int64_t count = 0
    cdef Py_ssize_t position
    cdef uint8_t code
    with nogil:
        for position in range(order.shape[0]):
            code = order[position] & 127
            open_objects = open_objects & nesting[STAYS_OPEN, code] | nesting[OWN_BIT, code]
            count += code == letter
            # Being open is not enough: before version 2.1 an object stays open across lines that it
            # does not hold.
            held = (nesting[HOLDERS, code] | nesting[OWN_BIT, code]) & open_objects & wanted
            rows[position] = count - 1 if held else -1  # ``rows`` is as long as the order.
    return result


@cython.final
cdef class GroupMaxima:
    cdef const uint64_t[:, ::1] nesting
    cdef uint64_t open_objects
    # By the object's bit, the letter's low six bits, and lines or list items. The first two indexes
    # are always masked with 63 or are the place of a bit, and so below 64. ``current`` is for the
    # latest object of each letter, and ``largest`` for all so far.
    cdef int64_t current[64][64][2]
    cdef int64_t largest[64][64][2]
    # By the object's bit, the letters that ``current`` has counted. A new object clears only those,
    # which is far less than its row of 1 KiB.
    cdef uint64_t seen[64]

    def __cinit__(self, nesting):
        self.nesting = nesting
        check_nesting(self.nesting)

    def add(self, const uint8_t[::1] order, dict sizes):
        # Each letter's unread sizes, in arrays that ``sizes`` keeps alive. The two pointers are
        # equal for a letter without a list, and once its sizes run out.
        cdef const int64_t* next_size[128]
        cdef const int64_t* sizes_end[128]
        cdef const int64_t[::1] view
        cdef uint64_t holders, seen, open_objects = self.open_objects
        cdef int64_t size
        cdef int64_t* current
        cdef int64_t* largest
        cdef Py_ssize_t position
        cdef uint8_t code
        cdef int holder
        memset(next_size, 0, sizeof(next_size))
        memset(sizes_end, 0, sizeof(sizes_end))
        for letter, view in sizes.items():
            if view.shape[0]:
                code = ord(letter) & 127
                next_size[code], sizes_end[code] = &view[0], &view[0] + view.shape[0]
        with nogil:
            for position in range(order.shape[0]):
                code, size = order[position] & 127, 0
                if code == c".":  # It is not counted, and its low six bits are those of "n".
                    continue
                if next_size[code] != sizes_end[code]:
                    size = next_size[code][0]
                    next_size[code] += 1
                open_objects &= self.nesting[STAYS_OPEN, code]
                holders = open_objects & self.nesting[HOLDERS, code]
                while holders:
                    # Take the lowest bit of the set, and clear it.
                    holder, holders = trailing_zeros(holders), holders & holders - 1
                    current = self.current[holder][code & 63]
                    largest = self.largest[holder][code & 63]
                    current[0], current[1] = current[0] + 1, current[1] + size
                    largest[0] = max(largest[0], current[0])
                    largest[1] = max(largest[1], current[1])
                    self.seen[holder] |= 1ULL << (code & 63)
                if self.nesting[OWN_BIT, code]:
                    open_objects |= self.nesting[OWN_BIT, code]
                    seen, self.seen[code & 63] = self.seen[code & 63], 0
                    while seen:
                        memset(self.current[code & 63][trailing_zeros(seen)], 0, 16)
                        seen &= seen - 1
        self.open_objects = open_objects

    def get(self, str holder, str letter):
        cdef int64_t* largest = self.largest[ord(holder) & 63][ord(letter) & 63]
        return largest[0], largest[1]
