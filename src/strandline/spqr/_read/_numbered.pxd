cimport cython
from libc.stdint cimport int32_t

from strandline.scan.machine cimport Cells


@cython.final
cdef class NumberedNames:
    cdef int32_t[::1] codes  # By number: the name's code plus 1, or 0.
    cdef bint is_complete  # It has every name that it was given, and none came twice.

    cdef NumberedNames with_cells(self, const Cells* cells, Py_ssize_t first_code)
    cdef bint find_all(self, const Cells* cells, int32_t* codes, bint is_final) noexcept nogil
