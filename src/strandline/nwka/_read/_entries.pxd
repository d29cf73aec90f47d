from libc.stdint cimport uint8_t

from strandline.nwka._read._lex cimport Place, Span
from strandline.scan.memory.buffers cimport Buffer


cpdef enum Fault:
    NONE
    # The text ran out in these three, so more of it may mend them. The parser tests this range.
    ENDED
    OPEN_QUOTE
    OPEN_BRACKET
    AFTER_QUOTE
    STRAY_BRACKET
    STRAY_CLOSE
    STRAY_OPEN
    STRAY_COMMA
    LEFT_OPEN
    NO_EQUALS
    NO_TREE
    NO_SEMICOLON
    TOO_DEEP
    TOO_LARGE
    OTHER_WIDTH
    AFTER_TREE
    # From here on the tree is well formed, but likely to be misread. The parser tests this range.
    AMBIGUOUS_COLON
    AMBIGUOUS_COMMA
    AMBIGUOUS_FIELD_ORDER
    AMBIGUOUS_LABEL


# What a bracket holds.
cdef enum Kind:
    NHX  # [&&NHX:a=1:b=2]
    AMPERSAND  # [&a=1,b=2]
    PROSE  # Words with blanks between them, which stay one value.
    OTHER  # Entries without a marker.


# ``key=value`` or a bare value, with quotes and escapes resolved.
cdef struct Entry:
    uint8_t separator  # What precedes it: 0 at the start of a tail, or one of : / , ; [ '
    bint quoted
    bint has_bracket
    bint marked  # In a bracket: FigTree's ``!`` stands before the key.
    Span key
    Span value
    Place stop  # Outside brackets: where it ends in the resolved text of the whole tail.
    Place source  # Where it starts in the file's text, for messages.


# One bracket of a node.
cdef struct Group:
    Span text  # Between the brackets.
    bint leads  # Nothing of the tail precedes it.


cdef struct Lexer:
    Place stop
    bint plain
    bint literal
    uint8_t* out  # Room for resolved text, which is never longer than its source.
    Fault fault
    Place fault_place
    bint tail_reached_stop  # More text could extend the last tail, and change how it is read.


cdef Place fail(Lexer* lexer, Fault fault, Place place) noexcept nogil
cdef Place skip_bracket(Lexer* lexer, Place cursor) noexcept nogil
cdef Place skip_quoted(Lexer* lexer, Place cursor) noexcept nogil
cdef Py_ssize_t split_tail(
    Lexer* lexer, Place cursor, Buffer* entries, Buffer* groups
) except -2 nogil
cdef Place map_end(Place cursor, Place stop, double* total) noexcept nogil
cdef Kind kind_of(Span* text, bint plain) noexcept nogil
cdef Place next_entry(
    Lexer* lexer, Place cursor, Place stop, Kind kind, Entry* entry
) noexcept nogil
