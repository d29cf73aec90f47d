"""The growing table that the parser threads fill."""

# Columns of fixed width are fields of one array of packed records. Each text column has two buffers
# of its own, its bytes and its offsets. The parsers of _parse.pyx claim room in these in file
# order, and copy into it in any order. Between runs of the parsers, ``take`` hands the first rows
# to numpy.

cimport cython
from libc.stdint cimport int64_t, uint8_t

from strandline.pairs._read._columns cimport TEXT
from strandline.scan.machine cimport load_count, store_count
from strandline.scan.memory.buffers cimport (
    Buffer, append, extend, pad_to, take_front, take_offsets,
)
from strandline.scan.memory.checks cimport address_of, check_offsets
from strandline.scan.memory.views cimport start_of
from strandline.scan.text.names cimport Names
from strandline.scan.text.tally cimport as_pair

import numpy as np


@cython.final
cdef class RowBuilder:
    def __cinit__(self, Columns columns not None, list names, Py_ssize_t threads):
        cdef Py_ssize_t index
        # Parsers cast them unchecked.
        if len(names) != columns.n_groups or not all([isinstance(each, Names) for each in names]):
            raise TypeError("each group needs a Names")
        self.columns, self.names = columns, names
        self.output = SharedBuffers(1 + 2 * columns.count, threads)
        self.missing = Buffers(columns.count)
        for index in range(columns.count):
            # The leading 0. From here on, a text column has one offset more than there are rows.
            if columns.at[index].kind == TEXT:
                pad_to(&self.output.at[2 + 2 * index], 8)

    cdef Py_ssize_t bytes_of(self, Py_ssize_t rows) noexcept:
        """The memory that the first rows take. ``rows`` is at most ``self.count``."""
        cdef Py_ssize_t index, size = rows * self.columns.record_size
        for index in range(self.columns.count):
            if self.columns.at[index].kind == TEXT:
                size += 8 * rows + (<int64_t*>self.output.at[2 + 2 * index].data)[rows]
        return size

    @property
    def rows(self):
        return load_count(&self.count)

    @property
    def nbytes(self):
        cdef Py_ssize_t index, size = load_count(&self.output.at[0].size)
        for index in range(self.columns.count):
            if self.columns.at[index].kind == TEXT:
                size += 8 * load_count(&self.count)
                size += load_count(&self.output.at[1 + 2 * index].size)
        return size

    def take_comment_tally(self):
        tally = as_pair(self.comments)
        self.comments.count = self.last_fields = 0
        return tally

    def add(self, const uint8_t[::1] records, dict texts, dict masks, Py_ssize_t rows):
        cdef Py_ssize_t index, row, shift, size
        cdef const uint8_t[::1] text
        cdef const int64_t[::1] ends
        cdef const uint8_t* cells
        cdef int64_t* offsets
        cdef Buffer* missing
        if rows < 0 or records.shape[0] != rows * self.columns.record_size:
            raise ValueError(f"expected {rows} records")
        # All is checked before anything is added, so that the buffers always agree.
        for index in range(self.columns.count):
            if index in masks:
                address_of(masks[index], "bool", rows)
            if self.columns.at[index].kind == TEXT:
                text, ends = texts[index]
                check_offsets(ends, rows, text.shape[0])
        for index in range(self.columns.count):
            if index in masks:
                missing = &self.missing.at[index]
                pad_to(missing, self.count)
                append(missing, address_of(masks[index], "bool", rows), rows)
            if self.columns.at[index].kind == TEXT:
                text, ends = texts[index]
                shift = self.output.at[1 + 2 * index].size - ends[0]
                size = ends[rows] - ends[0]
                cells = start_of(text) + ends[0]
                with nogil:
                    append(&self.output.at[1 + 2 * index], cells, size)
                    offsets = <int64_t*>extend(&self.output.at[2 + 2 * index], 8 * rows)
                    for row in range(rows):
                        offsets[row] = ends[row + 1] + shift
        cells = start_of(records)
        with nogil:
            append(&self.output.at[0], cells, records.shape[0])
        store_count(&self.count, self.count + rows)

    def rows_within(self, Py_ssize_t nbytes):
        # ``bytes_of`` never falls as rows are added, so this is a binary search.
        cdef Py_ssize_t middle, low = 0, high = self.count
        while low < high:
            middle = (low + high + 1) // 2
            if self.bytes_of(middle) <= nbytes:
                low = middle
            else:
                high = middle - 1
        return low

    def take(self, Py_ssize_t rows):
        cdef Py_ssize_t index
        # This is the bound for each ``take_front`` and ``take_offsets`` below.
        if not 0 <= rows <= self.count:
            raise ValueError(f"cannot take {rows} of {self.count} rows")
        texts, masks = {}, {}
        for index in range(self.columns.count):
            if self.missing.at[index].size:
                # A mask stops with the last tile that had a missing cell, so it may be short.
                pad_to(&self.missing.at[index], rows)
                masks[index] = take_front(&self.missing.at[index], rows, np.bool_)
            if self.columns.at[index].kind == TEXT:
                ends = take_offsets(&self.output.at[2 + 2 * index], rows)
                text = take_front(&self.output.at[1 + 2 * index], ends[rows], np.uint8)
                texts[index] = text, ends
        self.count -= rows
        records = take_front(&self.output.at[0], rows * self.columns.record_size, np.uint8)
        return records, texts, masks
