cimport cython
from libc.stdint cimport uint64_t

from strandline.pairs._read._inference cimport NumberFormat


cpdef enum Kind:
    INTEGER
    REAL
    CATEGORY
    NUMERIC_STRAND  # Juicer's: 0 is '+' and any other number '-'.
    TEXT
    VACANT  # A field without a column, which must be empty.
    LINE_NUMBER
    LINE_OFFSET  # In the decoded text.
    FILE_NAME  # A category: which of several files the row is from.


# A PlannedColumn of plan.py, in a form that needs no GIL.
cdef struct Column:
    Kind kind
    Py_ssize_t field  # -1 for the whole line.
    Py_ssize_t offset  # In a record.
    Py_ssize_t width  # In a record; 0 for the kinds that have no field there.
    Py_ssize_t group  # Columns of one group share their categories.
    uint64_t largest  # The greatest integer or code that the field holds.
    uint64_t most_negative  # The magnitude of the least; 0 if it is unsigned.
    bint required
    bint exact  # Integers kept as reals, which may not be rounded.
    bint is_inferred  # Every cell must then match ``number_format``.
    NumberFormat number_format


@cython.final
cdef class Columns:
    cdef Column* at
    cdef Py_ssize_t count, record_size, n_groups
