"""Turns names into rows once all are declared: numbers through a table, and words by hashing."""

# A name comes as put_name in _streams.pxd stored it: twice its number, or -2 for a word, plus 1 for
# reverse. The words of a chunk lie in a text of their own in the order of their use, with word i
# between edges i and i + 1.
#
# Numbers that are dense enough index `number_rows` directly. Otherwise `numbers` has them in order
# for a binary search, with `number_rows` beside it, so that one huge number cannot ask for a huge
# table. A word's code in `words` indexes `word_rows`.

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint32_t

from strandline.scan.machine cimport Cells, Target, unlikely
from strandline.scan.text.names cimport Names

import numpy as np


cdef enum:
    BATCH = 1024


cdef Py_ssize_t count_words(const uint8_t[::1] text, const uint32_t[::1] edges) except -1:
    """Also checks that each word can be read between its edges, with loads of 8 bytes."""
    cdef Py_ssize_t word, count = edges.shape[0] - 1
    cdef bint falls = False
    for word in range(count):
        falls |= edges[word + 1] <= edges[word]
    if count < 0 or falls or edges[count] > text.shape[0] - 8:
        raise ValueError("the edges of words must rise, and end 8 bytes before their text does")
    return count


@cython.final
cdef class Directory:
    cdef Names words
    cdef const int32_t[::1] word_rows, numbers, number_rows
    cdef bint is_dense
    cdef uint32_t first, span  # Of the names, if they are consecutive numbers; else the span is 0.
    cdef bytes prefix
    cdef readonly Py_ssize_t repeated  # The first row that repeats a name, or the number of rows.

    def __cinit__(self, declared, parts, bytes prefix):
        cdef const uint8_t[::1] text
        cdef const uint32_t[::1] edges
        cdef Cells cells
        cdef Py_ssize_t added, count
        self.word_rows = np.flatnonzero(declared < 0).astype(np.int32)
        self.repeated = self.list_numbers(declared)
        self.words, self.prefix = Names(), prefix
        self.words.make_slots(self.word_rows.shape[0])
        for _, _, text, edges in parts:
            count = count_words(text, edges)
            if self.words.count + count > self.word_rows.shape[0]:  # A word's code indexes them.
                raise ValueError("there are more words than rows that declare one")
            cells = Cells(&text[0], &edges[0], 1, count)
            with nogil:
                added = self.words.add_cells(&cells)
            if added < cells.count:
                # add_cells stopped at a known word, whose code would have been the next. The check
                # above keeps that within word_rows.
                self.repeated = min(self.repeated, self.word_rows[self.words.count])
                break

    cdef Py_ssize_t list_numbers(self, declared) except -1:
        """Fill the tables of numbers. Gives the first row that repeats one, or the number of rows.
        """
        cdef const int32_t[::1] given = declared
        cdef int32_t[::1] table
        cdef Py_ssize_t row, repeated = given.shape[0], largest = declared.max(initial=0) >> 1
        cdef bint is_counted = given.shape[0] and given[0] >= 0
        for row in range(1, given.shape[0]):
            is_counted &= <uint32_t>given[row] - <uint32_t>given[row - 1] == 2
        if is_counted and given[given.shape[0] - 1] >= given[0]:
            self.first, self.span = given[0], 2 * given.shape[0]
        self.is_dense = largest < 16 * given.shape[0] + 4096
        if not self.is_dense:
            order = np.argsort(declared, kind="stable").astype(np.int32)
            self.number_rows, self.numbers = order, (numbers := declared[order] >> 1)
            again = order[1:][(np.diff(numbers) == 0) & (numbers[1:] >= 0)]
            return again.min(initial=repeated)
        # No number is above `largest`, and the negative entries, which are words, are skipped.
        self.number_rows = table = np.full(largest + 1, -1, np.int32)
        for row in range(given.shape[0]):
            if given[row] >= 0 and table[given[row] >> 1] >= 0:
                repeated = min(repeated, row)
            elif given[row] >= 0:
                table[given[row] >> 1] = row
        return repeated

    cdef inline int32_t row_of(self, int32_t number) noexcept nogil:
        """The row that declares a number, which may not be negative; or -1.

        The search can read its first cell, since a directory with no rows counts as dense.
        """
        cdef Py_ssize_t middle, low = 0, high = self.number_rows.shape[0]
        if self.is_dense:
            return self.number_rows[number] if number < high else -1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.numbers[middle] <= number else (low, middle)
        return self.number_rows[low] if self.numbers[low] == number else -1

    cdef bint subtract(self, int32_t[::1] names) noexcept nogil:
        """Most pangenomes number their segments in order, so a step is its name less the first.

        Both loops become vector code. False, with no change, if any name is not among those.
        """
        cdef Py_ssize_t index
        cdef uint32_t beyond = 0, first = self.first, span = self.span
        for index in range(names.shape[0]):
            beyond |= <uint32_t>names[index] - first >= span
        for index in range(0 if beyond else names.shape[0]):
            names[index] -= first
        return not beyond

    def resolve(self, int32_t[::1] names, const uint8_t[::1] text, const uint32_t[::1] edges):
        # Replaces each name by its step, which is negative if the name is not declared. Gives the
        # place and the text of the first such name, or None.
        cdef int32_t codes[BATCH]
        cdef int32_t unused[BATCH]
        cdef Target target = Target(<uint8_t*>codes, 4, 4)
        cdef Cells cells
        cdef Py_ssize_t index, word = 0, unknown = -1, unknown_word = 0
        cdef int32_t row, unknown_name = 0
        cdef Py_ssize_t spare = count_words(text, edges)
        cdef bint is_done
        with nogil:
            is_done = self.span and self.subtract(names)
            for index in range(0 if is_done else names.shape[0]):
                spare -= names[index] < 0
        if is_done:
            return None
        if spare < 0:  # Each such name reads the next word's edges and code.
            raise ValueError("there are fewer words than names that are no numbers")
        with nogil:
            for index in range(names.shape[0]):
                if names[index] >= 0:
                    row = self.row_of(names[index] >> 1)
                else:
                    # Words are looked up in batches, so that their cache misses overlap. find_cells
                    # writes at most cells.count <= BATCH entries to each array.
                    if word % BATCH == 0:
                        cells = Cells(&text[0], &edges[word], 1, edges.shape[0] - 1 - word)
                        cells.count = min(cells.count, BATCH)
                        self.words.find_cells(&cells, &target, unused)
                    row, word = codes[word % BATCH], word + 1
                    row = self.word_rows[row] if row >= 0 else -1
                if unlikely(row < 0 and unknown < 0):
                    unknown, unknown_name, unknown_word = index, names[index], word
                names[index] = 2 * row + (names[index] & 1)
        if unknown < 0:
            return None
        if unknown_name >= 0:
            return unknown, b"%s%d" % (self.prefix, unknown_name >> 1)
        return unknown, bytes(text[edges[unknown_word - 1] + 1:edges[unknown_word]])
