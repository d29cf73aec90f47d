from libc.stdint cimport uint8_t, uint32_t

from strandline.scan.memory.buffers cimport Buffer


# The delimiters of a run of whole lines that is small enough to stay in the nearest cache.
cdef struct Tile:
    Py_ssize_t start
    Py_ssize_t stop
    const uint32_t* places  # Offsets in the text. places[-1] is start - 1, the first cell's edge.
    Py_ssize_t count
    Py_ssize_t others  # How many of the places hold something other than the separator.


cdef int index_tile(
    const uint8_t* text, Py_ssize_t start, Py_ssize_t stop, uint8_t separator, bint avx2,
    Buffer* storage, Tile* tile,
) except -1 nogil
