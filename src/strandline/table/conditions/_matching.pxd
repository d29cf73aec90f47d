cimport cython
from libc.stdint cimport uint8_t

from strandline.scan.text.names cimport Names


cdef enum Method:
    BY_VALUES
    BY_PIECES
    BY_FUNCTION


@cython.final
cdef class Matcher:
    cdef Method method
    cdef Names values
    cdef bytes pieces  # End to end.
    cdef const uint8_t* piece_text
    cdef Py_ssize_t[::1] piece_offsets
    cdef object function

    cdef bint matches(self, const uint8_t* text, Py_ssize_t length) except -1 nogil
    cdef bint has_pieces(self, const uint8_t* text, Py_ssize_t length) noexcept nogil
    cdef bint ask(self, const uint8_t* text, Py_ssize_t length) except -1 with gil
