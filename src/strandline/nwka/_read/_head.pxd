cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t

from strandline.nwka._read._attributes cimport Attributes
from strandline.nwka._read._entries cimport Entry, Lexer
from strandline.nwka._read._lex cimport Place, Span
from strandline.scan.memory.buffers cimport Buffers


# How trees stand in a file.
cpdef enum Layout:
    NEWICK
    NEXUS
    TABLE  # One in each row, between tabs.
    NOTES  # One in each line, with a remark after its semicolon.


# It must match TREE_RECORD in _build.pyx.
cdef packed struct Tree:
    int64_t number
    int32_t root
    int32_t nodes
    int32_t leaves
    int8_t rooted  # -1 if it is not stated.
    double weight


@cython.final
cdef class HeadReader:
    cdef Attributes attributes, titles
    cdef Buffers scratch
    cdef Lexer* lexer
    cdef Tree tree
    cdef bint has_name
    cdef const unsigned char[::1] header  # Of a table.
    cdef Py_ssize_t tree_column

    cdef void begin(self, Tree tree, int32_t row) noexcept nogil
    cdef Py_ssize_t read(self, Place start, bint in_nexus) except -2 nogil
    cdef Py_ssize_t read_marks(self, Place start) except -2 nogil
    cdef Py_ssize_t read_cells(self, Place start, bint is_whole) except -2 nogil
    cdef int add_entry(self, const Entry* entry) except -1 nogil
    cdef int add_remark(self, Span text) except -1 nogil
