cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport uint8_t

from strandline.scan.memory.buffers cimport Buffer


cdef Py_ssize_t count_line_ends(const uint8_t* text, Py_ssize_t size) noexcept nogil
cdef Py_ssize_t start_of_last_line(const uint8_t* text, Py_ssize_t size) noexcept nogil


# ``data`` points into ``text``, which is never resized, and ``capacity`` is its length. Once it is
# loaded, PADDING bytes or more lie before ``start`` and after ``stop``. The stub has the rest.
@cython.final
cdef class Chunk:
    cdef readonly bytearray text
    cdef uint8_t* data
    cdef Py_ssize_t capacity
    cdef readonly Py_ssize_t start, stop, first_line, first_offset, part
    cdef readonly bint unterminated, overlong
    cdef readonly str damage

    cdef int renew(self, Py_ssize_t capacity, Py_ssize_t kept_at) except -1 with gil
    cdef int make_room(self, Py_ssize_t size) except -1 nogil
    cdef int take_in(self, PyObject* piece) except -1 nogil
    cdef int take_in_slowly(self, PyObject* piece) except -1 with gil
    cdef int stitch(self, Buffer* carried, bint last, Py_ssize_t longest) except -1 nogil


# A parser whose steps need no GIL. Python hears only of a chunk that has a fault.
cdef class NogilParser:
    cdef readonly bint has_fault
    cdef readonly Py_ssize_t lines

    cdef int parse(self, Chunk chunk) except -1 nogil
    cdef Py_ssize_t place(self, Chunk chunk) except -1 nogil
    cdef void store(self) noexcept nogil
