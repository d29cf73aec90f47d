cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from strandline.nwka._read._entries cimport Lexer
from strandline.nwka._read._head cimport HeadReader, Layout
from strandline.nwka._read._lex cimport Place, Span
from strandline.nwka._read._runs cimport Position, Run, Tail
from strandline.nwka._read._tail cimport TailReader
from strandline.scan.memory.buffers cimport Buffer, Buffers
from strandline.scan.text.names cimport Names


# The parser's outputs, which become columns as they are. A buffer of ends holds int64 offsets from
# a leading 0, and comes right after that of its text. OF_NODES, OF_TREES and TITLES are each the
# first of a run of ATTRIBUTE_BUFFERS.
cdef enum:
    NODES = 0
    TREES = 1
    NAMELESS = 2
    NAME_TEXT = 3
    NAME_ENDS = 4
    OF_NODES = 5
    OF_TREES = 8
    TITLES = 11  # A tree's name under NAME_KEY, and its comments under UNKNOWN_KEY.
    OUTPUTS = 14


# The parser's scratch buffers.
cdef enum:
    NAMES  # In the order of the text, where an inner node's follows those below it.
    RESOLVED  # What the lexer writes for one node.
    STRETCHES  # Those of a large tree that other threads have read ahead; see _ahead.pyx.
    ORPHANS  # The rows in them whose parent is UNSEEN, as int32.
    SCRATCH_BUFFERS


# Until its tree is complete, a node's cell of NAME_ENDS holds two 32-bit numbers: where the
# brackets before its parenthesis start and stop, and later where its name starts and its size + 1.
# A size of 0 is then a missing name. The offsets fit, as the splitter allows a tree 2**30 bytes and
# ``set_name`` allows its names 2**31.
cdef struct Slot:
    uint32_t first
    uint32_t second


# Text from the start of a node to a comma, whose rows, slots and names are in place.
cdef struct Stretch:
    Place start
    Place stop
    Py_ssize_t first_row
    Position end  # Its depth counts from the start.
    Py_ssize_t leaves
    Py_ssize_t orphans


# One tree's text. In NEXUS it starts after the word TREE.
cdef struct Statement:
    Py_ssize_t start
    Py_ssize_t stop
    int64_t number
    Layout layout
    bint may_lack_semicolon
    bint is_whole  # Something else follows it, so it was not cut short by the end of the file.
    bint wanted  # Burn-in and thinning keep it, or it has a fault to report.
    PyObject* translation  # Borrowed from the splitter, which keeps them all; or NULL.


@cython.final
cdef class Translation:
    cdef Names keys
    cdef const uint8_t[::1] text
    cdef const int64_t[::1] offsets
    cdef Py_ssize_t for_inner_nodes  # So many of the first keys apply to those too.


@cython.final
cdef class TreeParser:
    cdef Buffers out, scratch
    cdef TailReader tails
    cdef HeadReader head
    cdef Lexer lexer
    cdef bint underscores
    cdef PyObject* translation
    cdef Place text
    cdef Py_ssize_t depth
    cdef bint ran_out
    cdef bint rejects_ambiguity
    cdef Run run
    # Its own buffers, unless it reads ahead for another parser.
    cdef Buffer* nodes
    cdef Buffer* slots
    cdef Buffer* names
    cdef object read_ahead
    cdef Py_ssize_t large_size

    cdef int clear(self) except -1 nogil
    cdef Py_ssize_t parse(self, Place text, const Statement* statement, bint final) except -2 nogil
    cdef Py_ssize_t attempt(self, const Statement* statement, bint plain) except -2 nogil
    cdef Py_ssize_t read_statement(self, const Statement* statement) except -2 nogil
    cdef Py_ssize_t read_nodes(self, Place cursor, bint may_lack_semicolon) except -2 nogil
    cdef Py_ssize_t read_run(
        self, Place start, Span text, Position* position
    ) except -2 nogil
    cdef void take_over(
        self, const Stretch* stretch, const int32_t* orphans, Position* position
    ) noexcept nogil
    cdef int set_name(self, int32_t row, Span name, bint quoted, bint is_leaf) except -1 nogil
    cdef int lay_out_names(self, Py_ssize_t first) except -1 nogil


cdef Place end_of_block(Place start, Place semicolon) noexcept nogil
cdef Py_ssize_t read_plain_tails(
    TreeParser parser, Place text, Tail* tails, Py_ssize_t count, bint are_leaves
) except -1 nogil
