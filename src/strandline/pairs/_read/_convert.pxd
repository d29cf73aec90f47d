cimport cython
from libc.stdint cimport int32_t, uint32_t

from strandline.pairs._read._columns cimport Column, Columns
from strandline.scan.machine cimport Target
from strandline.scan.memory.buffers cimport Buffer, Buffers
from strandline.scan.text.rows cimport RowSplitter


cpdef enum Fault:
    NONE
    SHORT_ROW
    NUL
    MISSING
    NOT_INTEGER
    NOT_REAL
    DOES_NOT_FIT
    TOO_MANY_NAMES
    NOT_VACANT
    TRUNCATED_ROW
    SURPLUS_FIELDS
    HEADER_CONFLICT
    LOSSY_NUMBER


# Bytes of the chunk, which ``index_tile`` holds to under 4 GiB.
cdef struct Span:
    uint32_t start
    uint32_t length


# ``row`` counts from the chunk's first row. ``column`` is -1 for a fault of the entire line.
cdef struct Cell:
    Span span
    uint32_t row
    int32_t column


# A name that the shared dictionary did not have when the chunk was parsed.
cdef struct NewName:
    Cell first
    int32_t code  # Among the chunk's new names.


# A cell whose code is yet to be written, and its name's code among the chunk's new names.
cdef struct Patch:
    uint32_t row
    int32_t new_name


@cython.final
cdef class Converter:
    cdef RowSplitter splitter
    cdef Columns owner  # Of ``columns``.
    cdef const Column* columns
    cdef Py_ssize_t n_columns, n_groups, record_size
    cdef list known, fresh, caches  # They own what ``dictionaries`` and ``column_caches`` point to.
    cdef Buffers work
    cdef void** dictionaries  # By group the known Names, and then those that only this run has.
    cdef void** column_caches
    cdef bint owns_names  # No other thread uses ``known``, so a new name is entered at once.
    cdef int32_t file_code

    # What the tiles since ``begin`` have given.
    cdef Py_ssize_t rows
    cdef Buffer* records  # Only ever reserved, so its size stays 0.
    cdef Buffers spans, patches, missing  # By column.
    cdef Py_ssize_t* text_sizes  # By column.
    cdef Buffers new_names  # By group.
    cdef bint met_reals
    cdef Fault fault
    cdef Cell fault_cell
    cdef Py_ssize_t fault_offset

    cdef int use_names(self, list names) except -1
    cdef int begin(self) except -1 nogil
    cdef int convert_tile(self) except -1 nogil
    cdef Target target(self, Py_ssize_t index, Py_ssize_t row) noexcept nogil
    cdef void fail(self, Fault fault, Cell cell, Py_ssize_t bad_byte) noexcept nogil
