cimport cython
from libc.stdint cimport uint8_t, uint32_t

from strandline.scan.memory.buffers cimport Buffer
from strandline.scan.text.delimiters cimport Tile
from strandline.scan.machine cimport Cells
from strandline.scan.text.tally cimport Tally


cdef enum RowFault:
    NO_ROW_FAULT
    TOO_FEW_FIELDS
    TOO_MANY_FIELDS
    NUL_BYTE


@cython.final
cdef class RowSplitter:
    cdef uint8_t separator
    cdef bint avx2
    cdef Py_ssize_t width, fewest
    cdef Buffer index  # The tile's delimiters.
    cdef Buffer ragged  # The grid of a tile whose lines differ in shape.
    cdef Buffer narrowed  # The grid of the rows that ``keep`` left.
    cdef bint keeps_lines
    cdef Buffer whole_lines  # Three uint32 for each row: its line's two edges, and its number.

    # The chunk so far.
    cdef const uint8_t* text
    cdef Py_ssize_t at, stop, lines, last_fields
    cdef Tally comments
    cdef RowFault fault
    cdef Py_ssize_t fault_offset, fault_length, fault_fields

    # The current run of rows. No row of it has a field beyond the first ``present``.
    cdef Py_ssize_t rows, present
    cdef Py_ssize_t stride, field_step  # In edges: from row to row, and from field to field.
    cdef const uint32_t* first_cell

    cdef void begin(self, const uint8_t* text, Py_ssize_t start, Py_ssize_t stop) noexcept nogil
    cdef int advance(self) except -1 nogil
    cdef void cells(self, Py_ssize_t field, Cells* cells) noexcept nogil
    cdef void line_cells(self, Cells* cells) noexcept nogil
    cdef int keep(self, const uint8_t* wanted, Py_ssize_t count) except -1 nogil
    cdef int split_regular(self, const Tile* tile) except -1 nogil
    cdef int split_general(self, const Tile* tile) except -1 nogil
