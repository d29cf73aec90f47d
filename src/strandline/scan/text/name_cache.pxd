cimport cython
from libc.stdint cimport int32_t, uint64_t

from strandline.scan.machine cimport Cells, Target
from strandline.scan.memory.buffers cimport Buffer
from strandline.scan.text.names cimport Names


cdef enum Mode:
    ONE_BYTE  # Such as strands.
    ONE_WORD  # Up to 8 bytes.
    THREE_WORDS  # Up to 24.
    BYPASS  # Too many names, or too long ones.


@cython.final
cdef class NameCache:
    cdef Mode mode
    cdef Py_ssize_t tiles, poor_tiles
    cdef uint64_t multiplier
    cdef int32_t byte_codes[256]
    cdef Buffer table  # The entries of the mode, once it has any.

    cdef Py_ssize_t find_cells(
        self, Names names, const Cells* cells, const Target* target, int32_t* unknown_rows
    ) except -1 nogil
