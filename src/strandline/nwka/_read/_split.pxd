cimport cython
from libc.stdint cimport int64_t

from strandline.nwka._read._head cimport Layout
from strandline.nwka._read._lex cimport Place
from strandline.nwka._read._parse cimport Statement, Translation, TreeParser
from strandline.scan.memory.buffers cimport Buffers


# The buffers of a splitter, which are also the first two of a batch.
cdef enum:
    TEXT
    STATEMENTS


@cython.final
cdef class Splitter:
    cdef Buffers held
    cdef TreeParser trial  # Parses a tree only to find its end.
    cdef Translation translation
    cdef list translations
    cdef Py_ssize_t searched  # The search for a semicolon goes on from here.
    cdef Py_ssize_t cleared  # From ``consumed`` up to here, nothing ends a tree or hides its end.
    cdef Py_ssize_t wanted_size  # No scan is tried until so many bytes follow ``consumed``.
    cdef int64_t burnin, thin
    cdef bint allow_truncated, started
    cdef readonly Py_ssize_t consumed
    cdef readonly int64_t trees
    cdef public Layout layout
    cdef public bint stopped, reads_trees
    cdef public Py_ssize_t header_size
    cdef public int64_t most_trees
    cdef bint is_past_end_marker  # PAML's ``//``.
    cdef readonly bint skipped_comments, has_undeclared_tree, has_tree_after_hash
    cdef readonly Py_ssize_t gap_start

    cdef Statement statement_at(self, Place start) noexcept nogil
    cdef bint take(self, const Statement* statement) except -1 nogil
    cdef bint take_tree(self, Place start, bint final) except -1 nogil
    cdef bint take_line(self, Place start, bint final) except -1 nogil
    cdef bint skip_paml_note(self, Place start, bint final) noexcept nogil
    cdef Place next_command(self, bint final) except? NULL nogil
