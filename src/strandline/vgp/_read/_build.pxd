cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from strandline.scan.memory.buffers cimport Buffer, Buffers, SharedBuffers, append, extend
from strandline.scan.machine cimport store64


# The order matters: types from STRING on vary in length, and those from INT_LIST on have items of 8
# bytes (for a STRING_LIST, the ends of its strings).
cpdef enum FieldType:
    INT
    REAL
    CHAR
    STRING
    DNA
    INT_LIST
    REAL_LIST
    STRING_LIST


cpdef enum Fault:
    NONE
    INCOMPLETE  # The line goes on past the text in hand.
    UNKNOWN_LINE
    NO_SEPARATOR
    NO_FIELD
    NOT_INTEGER
    NOT_REAL
    TOO_LARGE
    BAD_LENGTH
    SHORT_DNA
    TOUCHING
    BAD_VARINT
    BAD_WIDTH
    BAD_CODING
    NO_CODE


cdef enum:
    MOST_FIELDS = 32
    # Everything is indexed by a line's letter in ASCII. Each letter has these four buffers, which
    # _build.pyx describes. No line has the letter 0, so its first buffer holds the order.
    SLOTS = 128
    RECORDS = 0
    VALUES = 1
    ENDS = 2
    STRING_ENDS = 3
    ORDER = 0


cdef struct LineType:
    bint defined  # Only for the schema's letters and ".".
    bint loaded  # If not, its lines enter the order and no other buffer.
    int n_fields
    uint8_t fields[MOST_FIELDS]
    FieldType list_type  # INT if it has no list.
    Py_ssize_t record_size  # 2 bytes for each CHAR; 8 for each INT, REAL and owner.
    int n_owners  # Their rows end the record.
    uint8_t owners[52]
    # The three sets of objects that ``schema.nesting_of`` describes.
    uint64_t bit  # 0 unless it is an object.
    uint64_t holders
    uint64_t stays_open


@cython.final
cdef class LineBuilder:
    cdef LineType types[SLOTS]
    cdef bytes stored  # The letters that have buffers.
    cdef SharedBuffers output
    cdef int64_t rows[SLOTS]  # In the file so far.
    cdef uint64_t open_objects  # After the last line that was placed.
    cdef uint64_t open_at_front  # Before the first line that has not been taken.
    cdef readonly Py_ssize_t lines_taken


cdef class Stage:
    cdef LineBuilder builder
    cdef const LineType* types  # Those of ``builder``, which keeps them alive.
    cdef Buffers local  # Laid out as the builder's output, but with no leading 0 in the offsets.
    cdef Buffers allocations  # One buffer, with an Allocation for each of ``local``.
    cdef readonly Fault fault
    cdef readonly Py_ssize_t consumed, fault_offset, fault_field, needed

    cdef void begin(self) noexcept nogil
    cdef void set_owners(self) noexcept nogil


cdef inline Buffer* buffers_of(Stage stage, uint8_t letter) noexcept nogil:
    """The four buffers of a letter, which must be below SLOTS."""
    return stage.local.at + 4 * letter


cdef inline int commit_line(
    Stage stage, uint8_t letter, Py_ssize_t value_bytes, Py_ssize_t strings
) except -1 nogil:
    """Make a line count, once it is known to be complete and sound.

    Parsers write a line beyond the ends of its buffers, so one that fails needs no undoing. The
    sizes grow here with no check: the parser must have reserved the record, ``value_bytes`` bytes
    of values and ``strings`` string ends. The record's owners are filled in later, by
    ``set_owners``.
    """
    cdef const LineType* line = &stage.types[letter]
    cdef Buffer* out = buffers_of(stage, letter)
    extend(stage.local.at + ORDER, 1)[0] = letter
    if not line.loaded:
        return 0
    out[RECORDS].size += line.record_size
    if line.list_type != INT:
        out[VALUES].size += value_bytes
        out[STRING_ENDS].size += 8 * strings
        store64(extend(out + ENDS, 8), out[counted_in(line)].size >> item_shift(line))
    return 0


cdef inline int counted_in(const LineType* line) noexcept nogil:
    """The buffer whose items ENDS counts."""
    return STRING_ENDS if line.list_type == STRING_LIST else VALUES


cdef inline int item_shift(const LineType* line) noexcept nogil:
    """The shift from a number of such items to their bytes."""
    return 3 if line.list_type >= INT_LIST else 0


cdef inline int commit_comment(Stage stage, const uint8_t* text, Py_ssize_t size) except -1 nogil:
    """Add a comment to the line just committed, which is the last of the order."""
    cdef Buffer* out = buffers_of(stage, c"/")
    cdef Buffer* order = stage.local.at + ORDER
    if size and stage.types[order.data[order.size - 1]].loaded:
        store64(extend(out + RECORDS, 8), order.size - 1)
        append(out + VALUES, text, size)
        store64(extend(out + ENDS, 8), out[VALUES].size)
    return 0
