"""A short cut past the hash table for names that are numbers, as the nodes of most graphs are."""

# An array by number is a tenth the size of the hash table, and so stays in the cache. As long
# as it is complete, no hash table is needed; after that the caller asks one for what it lacks. One
# thread may add while others look up, and a larger array is a copy, so that those can go on with
# the old one.

cimport cython
from libc.stdint cimport uint32_t, uint64_t

from strandline.scan.machine cimport cell_length, cell_start, likely, prefetch
from strandline.scan.text.numbers cimport digits_ending_at

import numpy as np


cdef enum:
    AHEAD = 16  # So many names before its turn, the entry of a new name is fetched.


cdef inline uint64_t number_at(const Cells* cells, Py_ssize_t row) noexcept nogil:
    """All ones unless the name is 1 to 8 digits. With a leading zero it is another name."""
    cdef Py_ssize_t start = cell_start(cells, row), size = cell_length(cells, row)
    if (size > 8) | (cells.text[start] == c"0") & (size > 1):
        return <uint64_t>-1
    return digits_ending_at(cells.text + start + size, size, 8)


@cython.final
cdef class NumberedNames:
    def __cinit__(self, Py_ssize_t size=0):
        self.codes, self.is_complete = np.zeros(size, np.int32), True

    cdef NumberedNames with_cells(self, const Cells* cells, Py_ssize_t first_code):
        """With these new names, unless their numbers are so sparse as to waste memory."""
        if not cells.count:
            return self
        cdef NumberedNames own = self
        cdef uint64_t number, size = 0, limit = max(16 * (first_code + cells.count), 1 << 20)
        cdef Py_ssize_t row, old = self.codes.shape[0]
        cdef uint32_t[::1] numbers = np.empty(cells.count + AHEAD, np.uint32)
        cdef Cells given = cells[0]
        numbers[given.count :] = 0
        with nogil:
            for row in range(given.count):
                number = number_at(&given, row)
                size = max(size, number + 1 if number < limit else 0)
                numbers[row] = number  # All ones stay so, and 8 digits fit.
        if size > <uint64_t>old:
            own = NumberedNames(max(size, <uint64_t>(2 * old)))
            own.codes[:old] = self.codes
        cdef int32_t* table = &own.codes[0] if size else NULL
        cdef bint is_complete = self.is_complete
        with nogil:
            for row in range(given.count):
                if numbers[row + AHEAD] < size:
                    prefetch(table + numbers[row + AHEAD])
                number = numbers[row]
                if number < size and not table[number]:
                    table[number] = first_code + row + 1
                else:
                    is_complete = False
        own.is_complete = is_complete
        return own

    cdef bint find_all(self, const Cells* cells, int32_t* codes, bint is_final) noexcept nogil:
        """A name that it lacks gets -1 if ``is_final``; else that gives False, and no codes."""
        cdef uint64_t number, size = self.codes.shape[0]
        cdef const int32_t* table = &self.codes[0] if size else NULL
        cdef Py_ssize_t row
        cdef Cells own = cells[0]
        cdef int32_t signs = 0
        # Each entry is fetched while the next names are converted, and read in a second pass.
        for row in range(own.count):
            number = number_at(&own, row)
            if likely(number < size):
                codes[row] = number
                prefetch(table + number)
            elif is_final:
                codes[row] = -1
            else:
                return False
        for row in range(own.count):
            if likely(codes[row] >= 0):
                codes[row] = table[codes[row]] - 1
            signs |= codes[row]
        return is_final or signs >= 0
