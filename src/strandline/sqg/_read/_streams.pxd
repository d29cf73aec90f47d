cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from strandline.scan.memory.buffers cimport Buffer, Buffers, append, append32, append64, reserve
from strandline.scan.machine cimport load64
from strandline.scan.text.numbers cimport digits_ending_at
from strandline.scan.text.tally cimport Tally

ctypedef const uint8_t* Place


cpdef enum Stream:
    # Names as int32: twice the number that follows the file's prefix, or -2 for any other name,
    # which is a word; plus 1 for reverse.
    DECLARED
    ENDS
    STEPS
    # Line numbers as int64, in the order of the tables.
    SEGMENT_LINES
    CONNECTION_LINES
    WALK_LINES
    # Text is bytes, and its sizes are int32. Lengths, separations and ranges are int64.
    NAMES
    NAME_SIZES
    LENGTHS
    SEQUENCES
    SEQUENCE_SIZES  # -1 for none.
    SEPARATIONS
    WALK_SIZES  # In steps.
    WALK_RANGES  # The start and the end of each walk; -1 in GFA.
    ITEMS  # An Item for each property, whose bytes are in the next two streams.
    ITEM_KEYS
    ITEM_VALUES
    # The lines of GFA that the tables may not give back as they were, with sizes and line numbers.
    KEPT
    KEPT_SIZES
    KEPT_LINES
    # These stay with their chunk. For each of the first three streams: its words, and their edges.
    WORDS
    OTHER_LINES = 26  # WORDS + 6.
    STREAMS


cpdef enum Fault:
    NONE
    NUL
    UNKNOWN_RECORD
    TOO_FEW_FIELDS
    TOO_MANY_FIELDS
    BAD_NAME
    BAD_NUMBER
    BAD_JOIN
    BAD_SIGN
    BAD_OVERLAP
    BAD_STEPS
    BAD_PROPERTY
    WRONG_LENGTH
    SECOND_VERSION
    SPACE_IN_SEQUENCE


# What a GFA reader passes over or repairs.
cpdef enum Repair:
    CONTAINMENT
    UNKNOWN_LINE
    EMPTY_PATH
    NO_LENGTH
    BAD_TAG
    FALSE_LENGTH
    REPAIRS


# The tables. SEGMENT_LINES plus one of these is the stream of that table's line numbers.
cdef enum:
    OF_SEGMENT
    OF_CONNECTION
    OF_WALK


# How a property is written: key, key=value or key="value".
cpdef enum Form:
    FLAG
    BARE
    QUOTED


cdef struct Word:
    Place start
    Place stop


# ITEM_RECORD in _parse.pyx is the same layout for numpy.
cdef packed struct Item:
    int32_t row
    int32_t key_size
    int32_t value_size
    int8_t table
    int8_t form


@cython.final
cdef class Records(Buffers):
    cdef Place text
    # What precedes the number in a name, as a load of 8 bytes finds it, and the bits that count.
    cdef uint64_t prefix, prefix_mask
    cdef Py_ssize_t prefix_size
    cdef readonly Py_ssize_t line
    cdef readonly Fault fault
    cdef readonly Py_ssize_t fault_start, fault_stop
    cdef Tally tallies[6]  # By Repair, so there must be REPAIRS of them.

    cdef bint fail(self, Fault fault, Word word) noexcept nogil
    cdef void repaired(self, Repair repair) noexcept nogil
    cdef bint read_number(self, Word word, bint is_signed, int64_t* out) noexcept nogil
    cdef int add_item(self, int table, Word key, Word value, Form form) except -1 nogil
    cdef int add_other(self, Word line) except -1 nogil
    cdef int keep(self, Place start, Place stop) except -1 nogil


cdef inline int put_text(Buffer* buffer, Word word) except -1 nogil:
    """Append a word. A short one is copied as 32 bytes, as a fixed size needs no call to memcpy.

    The chunk's padding covers that read, and the reserve that write. The surplus lies beyond the
    buffer's size, where the next word overwrites it.
    """
    cdef Py_ssize_t size = word.stop - word.start
    if size > 32:
        return append(buffer, word.start, size)
    reserve(buffer, buffer.size + 32)
    memcpy(buffer.data + buffer.size, word.start, 32)
    buffer.size += size
    return 0


cdef inline bint is_text(Word word, const char* text) noexcept nogil:
    """No word holds a NUL, so the loop cannot pass the end of ``text``."""
    while word.start < word.stop and word.start[0] == text[0]:
        word.start, text = word.start + 1, text + 1
    return word.start == word.stop and not text[0]


cdef inline int32_t number_in(Records out, Place start, Place stop) noexcept nogil:
    """Twice the number that follows the prefix in a name, or -1 if the name is a word.

    A number with a leading zero stays a word, so that "7" and "07" remain two names. So does one
    from 2**30 on, since twice the number must fit in an int32.
    """
    cdef Place digits = start + out.prefix_size
    cdef size_t size = stop - digits  # It wraps to far above 9 if the prefix is the longer.
    cdef uint64_t number
    if size > 9 or load64(start) & out.prefix_mask != out.prefix:
        return -1
    number = digits_ending_at(stop, size, 8) if size < 9 else digits_ending_at(stop, size, 16)
    # No digits, or anything but digits, gave all ones, which fails the first test.
    return 2 * number if number >> 30 == 0 and (digits[0] != c"0" or size == 1) else -1


cdef inline int put_name(Records out, int stream, Word name, bint reverse) except -1 nogil:
    """Add a name to DECLARED, ENDS or STEPS: as its number if it has one, and else as a word."""
    cdef int32_t number = number_in(out, name.start, name.stop)
    if number >= 0:
        return append32(out.at + stream, number + reverse)
    cdef Buffer* words = out.at + <int>WORDS + 2 * stream
    put_text(words, Word(name.start, name.stop + 1))  # With one byte between it and the next.
    append32(words + 1, words.size - 1)
    return append32(out.at + stream, reverse - 2)


cdef inline int add_segment(Records out, Word name, int64_t length, Word sequence) except -1 nogil:
    """A sequence that starts at NULL is missing."""
    put_name(out, DECLARED, name, False)
    put_text(out.at + <int>NAMES, name)
    append32(out.at + <int>NAME_SIZES, name.stop - name.start)
    append64(out.at + <int>LENGTHS, length)
    append32(out.at + <int>SEQUENCE_SIZES, sequence.stop - sequence.start if sequence.start else -1)
    if sequence.start:
        put_text(out.at + <int>SEQUENCES, sequence)
    return append64(out.at + <int>SEGMENT_LINES, out.line)


cdef inline int add_connection(
    Records out, Word first, bint reverse1, Word second, bint reverse2, int64_t separation
) except -1 nogil:
    put_name(out, ENDS, first, reverse1)
    put_name(out, ENDS, second, reverse2)
    append64(out.at + <int>SEPARATIONS, separation)
    return append64(out.at + <int>CONNECTION_LINES, out.line)


cdef inline int add_walk(
    Records out, Py_ssize_t before, int64_t start, int64_t end
) except -1 nogil:
    """Of the steps added since their stream had the size ``before``."""
    append32(out.at + <int>WALK_SIZES, (out.at[<int>STEPS].size - before) // 4)
    append64(out.at + <int>WALK_RANGES, start)
    append64(out.at + <int>WALK_RANGES, end)
    return append64(out.at + <int>WALK_LINES, out.line)


cdef Place next_arrow(Place at, Place stop) noexcept nogil
