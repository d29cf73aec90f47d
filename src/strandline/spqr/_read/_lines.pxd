cimport cython
from libc.stdint cimport uint8_t, uint32_t

from strandline.scan.machine cimport Cells
from strandline.scan.memory.buffers cimport Buffers
from strandline.scan.text.delimiters cimport Tile
from strandline.spqr._read._items cimport Word


cpdef enum Stream:
    # Declarations, each also the number of its dictionary.
    COMPONENT
    NODE
    BLOCK
    TREE_NODE
    # References, stored as int32.
    B_COMPONENT
    B_NODES
    C_NODE
    C_BLOCKS
    T_BLOCK
    T_NODES
    V_TREE_NODE1
    V_TREE_NODE2
    V_NODE1
    V_NODE2
    E_CONTAINER
    E_BLOCK
    E_NODE1
    E_NODE2
    N_NODE
    # Stored as they are parsed: int32 sizes, then bytes.
    G_SIZES
    B_SIZES
    C_SIZES
    T_SIZES
    V_NAME_SIZES
    E_NAME_SIZES
    V_NAMES
    E_NAMES
    T_TYPES
    E_KINDS  # The dictionary of each container.
    ITEMS
    ITEM_TEXT


cpdef enum Fault:
    NONE
    UNKNOWN_LINE
    SHORT_LINE
    SECOND_HEADER
    DECLARED_TWICE
    BAD_VALUE
    NUL


cdef enum:
    STREAMS = 31  # The members of Stream.


@cython.final
cdef class Lines:
    cdef Buffers streams, work
    cdef const uint8_t[::1] chunk  # It keeps `text` alive until the words are looked up.
    cdef const uint8_t* text
    cdef bint avx2, long_edges
    cdef Py_ssize_t headers, header_offset
    cdef readonly Fault fault
    cdef readonly Py_ssize_t fault_start, fault_stop, fault_detail, count

    cdef void fail(self, Fault fault, Word word, Py_ssize_t detail) noexcept nogil
    cdef Cells cells(self, int stream) noexcept nogil
    cdef Py_ssize_t line_of(self, Word word) noexcept nogil
    cdef Py_ssize_t column_of(self, Word word) noexcept nogil
    cdef int split_lines(self, const Tile* tile) except -1 nogil
    cdef int put_items(
        self, uint8_t letter, int stream, const Word* last_two, uint32_t end
    ) except -1 nogil
