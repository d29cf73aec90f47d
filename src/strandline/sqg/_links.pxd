cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t


cpdef enum Flaw:
    SOUND
    NO_CONNECTION
    LONG_OVERLAP
    BAD_POSITION


cdef uint8_t BASES[4][256]  # As it stands, and complemented: in lower case, and then in its own.


@cython.final
cdef class Links:
    # What may follow step s is targets[firsts[s]:firsts[s + 1]], in order, each by its connection.
    cdef const int64_t[::1] firsts
    cdef const int32_t[::1] targets, connections
    cdef const int64_t[::1] gaps  # The separation that way round, which an indel changes.
    cdef const uint8_t[::1] is_unknown  # By connection: a gap of unknown size.
    # Lengths are by segment, and separations by connection. Segment i has the bases
    # bases[starts[i]:starts[i + 1]]: as many as its length if has_bases[i], and else none.
    cdef const int64_t[::1] lengths, separations, starts
    cdef const uint8_t[::1] bases, has_bases

    cdef Py_ssize_t degree(self, Py_ssize_t step) except -1 nogil
    cdef Py_ssize_t edge_of(self, Py_ssize_t one, Py_ssize_t other) except -2 nogil
    cdef Py_ssize_t find(self, Py_ssize_t one, Py_ssize_t other) except -2 nogil
    cdef bint fits(self, Py_ssize_t one, Py_ssize_t other, int64_t separation) except -1 nogil


cdef inline uint8_t letter_at(Links links, Py_ssize_t step, int64_t position) noexcept nogil:
    """The stored letter for a position from 0 along a step.

    Nothing is checked here. The segment must have bases, and the position must be below its length;
    Links has checked that such a segment has that many bases.
    """
    cdef const int64_t* start = &links.starts[0] + (step >> 1)
    return (&links.bases[0])[start[1] - 1 - position if step & 1 else start[0] + position]


cdef inline uint8_t base_at(Links links, Py_ssize_t step, int64_t position) noexcept nogil:
    """The same on the step's own strand, in lower case."""
    return BASES[step & 1][letter_at(links, step, position)]
