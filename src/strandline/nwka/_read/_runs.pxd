from libc.stdint cimport int32_t, uint8_t, uint16_t, uint64_t

from strandline.nwka._read._lex cimport Place, Span


cdef enum:
    RUN_BYTES = 4096
    UNSEEN = -2  # As a parent: one that was opened before the text in hand.


# It must match NODE_RECORD in _build.pyx.
cdef packed struct Node:
    int32_t tree
    int32_t parent
    double length
    double support
    uint8_t is_leaf


# A node's row, and where its tail starts and stops in the run's text. As a struct it would be put
# together in memory, and loading that as one word would wait for the stores.
ctypedef uint64_t Tail


cdef inline Tail tail_of(uint64_t row, uint64_t start, uint64_t stop) noexcept nogil:
    return row | stop << 32 | start << 48  # So tails compare by their starts.


cdef inline int32_t row_of(Tail tail) noexcept nogil:
    return <int32_t>tail


cdef inline Span text_of(Tail tail, Place text) noexcept nogil:
    return Span(text + (tail >> 48), text + <uint16_t>(tail >> 32))


# Where the parser stands as a node begins.
cdef struct Position:
    Py_ssize_t rows
    Py_ssize_t parent
    Py_ssize_t depth


cdef struct Run:
    Py_ssize_t size  # Of its text, which ends in a comma.
    Py_ssize_t counts[2]
    Tail tails[2][RUN_BYTES + 1]  # Of inner nodes and of leaves, each in the order of the text.
    uint16_t places[RUN_BYTES + 8]


cdef bint find_run(
    Place text, Py_ssize_t size, Node* nodes, int32_t tree, Position* position, Run* run
) noexcept nogil
