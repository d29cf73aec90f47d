"""Checks the SAM records in the columns sam1 and sam2."""

# 0x19 stands for a tab, and the word NEXT_SAM between two of those for the end of a record. The
# offsets are checked first, and every read then stays within one value.

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr, memcmp

from strandline.scan.memory.checks cimport check_offsets
from strandline.scan.memory.views cimport start_of


cdef enum:
    SAM_TAB = 0x19
    MANDATORY_FIELD_COUNT = 11
    CIGAR_FIELD = 5
    INTEGER_FIELDS = 1 << 1 | 1 << 3 | 1 << 4 | 1 << 7 | 1 << 8  # FLAG, POS, MAPQ, PNEXT and TLEN.
    VALID = -1


cdef inline bint is_integer(const uint8_t* start, const uint8_t* stop) noexcept nogil:
    if start < stop and start[0] in b"+-":
        start += 1
    cdef const uint8_t* cursor = start
    while cursor < stop and c"0" <= cursor[0] <= c"9":
        cursor += 1
    return start < cursor == stop


cdef inline bint is_cigar(const uint8_t* start, const uint8_t* stop) noexcept nogil:
    cdef bint has_length = False
    cdef Py_ssize_t index
    if stop - start == 1 and start[0] == c"*":
        return True
    for index in range(stop - start):
        if c"0" <= start[index] <= c"9":
            has_length = True
        elif has_length and start[index] in b"MIDNSHP=XB":
            has_length = False
        else:
            return False
    return start < stop and not has_length


cdef int find_invalid_field(const uint8_t* start, const uint8_t* end) noexcept nogil:
    cdef const uint8_t* stop
    cdef Py_ssize_t field = 0
    cdef bint ends_record
    while True:
        stop = <const uint8_t*>memchr(start, SAM_TAB, end - start)
        stop = end if stop == NULL else stop
        ends_record = stop == end or end - stop >= 10 and memcmp(stop, b"\x19NEXT_SAM\x19", 10) == 0
        if ends_record and field + 1 < MANDATORY_FIELD_COUNT:
            return MANDATORY_FIELD_COUNT
        if field < MANDATORY_FIELD_COUNT and INTEGER_FIELDS >> field & 1:
            if not is_integer(start, stop):
                return field
        elif field == CIGAR_FIELD and not is_cigar(start, stop):
            return field
        if stop == end:
            return VALID
        start = stop + (10 if ends_record else 1)
        field = 0 if ends_record else field + 1


def find_invalid_sam(const uint8_t[::1] data, const int64_t[::1] offsets):
    cdef const uint8_t* text = start_of(data)
    cdef Py_ssize_t row = 0, size
    cdef int field = VALID
    check_offsets(offsets, offsets.shape[0] - 1, data.shape[0])
    with nogil:
        for row in range(offsets.shape[0] - 1):
            size = offsets[row + 1] - offsets[row]
            if size > 1 or size == 1 and text[offsets[row]] != c".":
                field = find_invalid_field(text + offsets[row], text + offsets[row + 1])
                if field != VALID:
                    break
    return None if field == VALID else (row, field)
