cimport cython
from libc.stdint cimport int32_t

from strandline.pairs._read._columns cimport Columns
from strandline.scan.memory.buffers cimport Buffers, SharedBuffers
from strandline.scan.text.tally cimport Tally


@cython.final
cdef class RowBuilder:
    cdef Columns columns
    cdef Py_ssize_t count  # Of the rows.
    cdef readonly list names
    cdef public Py_ssize_t expected_text
    cdef int32_t generation  # Counts the times that a dictionary gave way to a roomier one.
    cdef Tally comments
    cdef Py_ssize_t last_fields  # Of the latest row, to tell whether the file's last is cut short.
    cdef readonly bint met_reals
    # Buffer 0 holds the records; 1 + 2 * c and 2 + 2 * c the bytes and offsets of text column c.
    cdef SharedBuffers output
    cdef Buffers missing  # By column, a byte for each row. Rows beyond its size are not missing.

    cdef Py_ssize_t bytes_of(self, Py_ssize_t rows) noexcept
