cimport cython
from libc.stdint cimport int32_t

from strandline.nwka._read._attributes cimport Attributes
from strandline.nwka._read._entries cimport Entry, Group, Lexer
from strandline.nwka._read._lex cimport Place, Span
from strandline.scan.memory.buffers cimport Buffers


# What the reader counts. The parser rejects some, and the validator reports some.
cpdef enum Count:
    ODD_FIELDS  # Fields after a colon that may be part of a name.
    DECIMAL_COMMAS  # Leaves that look like the decimals of the length before them.
    TWO_FIELDS  # Inner nodes with just two numbers after colons.
    SUPPORTS_FIRST  # Of those, the ones that look like a support and then a length.
    ZERO_PADDED_LABELS  # Inner labels such as 007, which are identifiers and not supports.
    KEYED_SUPPORTS
    NHX_GROUPS
    OTHER_GROUPS
    MARKED_KEYS
    LACKED_SEMICOLON


cdef enum:
    COUNTS = 10


cdef struct Tallies:
    Py_ssize_t counts[COUNTS]
    Place first[COUNTS]  # In the file's text; NULL for what needs no place.


cdef inline void tally(Tallies* tallies, Count what, Place place) noexcept nogil:
    if not tallies.counts[<int>what]:
        tallies.first[<int>what] = place
    tallies.counts[<int>what] += 1


cdef bint read_number(Span text, bint words, double* out) noexcept nogil
cdef bint is_support_then_length(Span first, Span second) noexcept nogil
cdef bint is_name_suffix(Span name, Span field) noexcept nogil
cdef bint ends_in_integer_field(Place start, Place stop) noexcept nogil


@cython.final
cdef class TailReader:
    cdef Attributes attributes
    cdef Buffers scratch
    cdef Lexer* lexer
    cdef bint inner_names
    cdef int32_t support_kind, map_code
    cdef bint key_wins  # Over a support that the node has anyway.
    cdef bint is_field_order_known  # ``support_key`` names the first or the second colon field.
    # The results for one node.
    cdef Span name
    cdef bint name_is_quoted
    cdef double length, support
    cdef double offered_support  # From the attribute ``support_key``.
    cdef Tallies tallies  # The caller may reset them.
    # The entries of this node that describe its tree, such as ``!TreeName=t``. The caller sets the
    # row and empties the buffer.
    cdef int32_t root
    cdef Buffers of_tree
    # What has been met of one node.
    cdef bint is_leaf, has_label, has_entry
    cdef Py_ssize_t positions  # Colon fields so far: the length, then Length2, Length3, ...
    cdef Entry fields[2]  # The first two, if ``numbers`` is 2 or more.
    cdef Py_ssize_t numbers
    cdef Span spare_name  # A leaf's label that reads as key=value, in case it gets no other name.

    cdef Py_ssize_t read(
        self, Span before, Place cursor, int32_t node, bint is_leaf
    ) except -2 nogil
    cdef Place set_aside(self, Place cursor, bint leads, bint first) except NULL nogil
    cdef void begin(self, int32_t node, bint is_leaf, bint has_label) noexcept nogil
    cdef int finish(self) except -1 nogil
    cdef Py_ssize_t read_label(self, Entry* entries, Py_ssize_t count) except -1 nogil
    cdef int read_field(self, const Entry* entry, bint alone) except -1 nogil
    cdef int read_group(self, Group group) except -1 nogil
    cdef int add_keyed(self, const Entry* entry, bint may_wait) except -1 nogil
    cdef int keep(self, int32_t code, Span value, bint with_suffix) except -1 nogil
    cdef int take_offer(self) except -1 nogil
    cdef int add_after(self, const Entry* entry) except -1 nogil
    cdef bint is_name(self, const Entry* entry, bint first) noexcept nogil
