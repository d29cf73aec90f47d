"""Single fields of tab-separated lines: taken out, put in, or marked. Other bytes stay."""

# Lines come as in _lines.pyx: a text column without line ends and without padding. Each function
# checks the offsets first, and then reads only within a line. All output is appended, so it makes
# its own room.
#
# In the two SAM fields of a .pairsam, 0x19 stands for a tab, and the word NEXT_SAM between two of
# those for the end of a record.

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr, memcmp

from strandline.scan.memory.buffers cimport Buffer, Buffers, append, extend, reserve, to_array
from strandline.scan.memory.cells cimport as_cells, end_cell, new_cells
from strandline.scan.memory.checks cimport check_offsets
from strandline.scan.memory.views cimport start_of
from strandline.scan.text.numbers cimport NUMBER_OK, parse_int64
from strandline.scan.text.printing cimport LONGEST_INTEGER, print_signed

import numpy as np


cdef enum:
    SAM_TAB = 0x19
    RECORD_END_SIZE = 10
    DUPLICATE_FLAG = 1024
    FIRST_TAG = 11

cdef const char* RECORD_END = b"\x19NEXT_SAM\x19"


cdef inline const uint8_t* before(int byte, const uint8_t* at, const uint8_t* end) noexcept nogil:
    """The first such byte, or else the end."""
    cdef const uint8_t* found = <const uint8_t*>memchr(at, byte, end - at)
    return end if found == NULL else found


cdef inline bint ends_record(const uint8_t* at, const uint8_t* end) noexcept nogil:
    return end - at >= RECORD_END_SIZE and memcmp(at, RECORD_END, RECORD_END_SIZE) == 0


def without_fields(const uint8_t[::1] data, const int64_t[::1] offsets, const uint8_t[::1] dropped):
    cdef Buffers out = new_cells()
    cdef const uint8_t* text = start_of(data)
    cdef const uint8_t* at
    cdef const uint8_t* stop
    cdef const uint8_t* end
    cdef Py_ssize_t row, field, kept
    check_offsets(offsets, offsets.shape[0] - 1, data.shape[0])
    with nogil:
        for row in range(offsets.shape[0] - 1):
            at, end, kept = text + offsets[row], text + offsets[row + 1], 0
            # The last round takes all that follows the flagged fields as one.
            for field in range(dropped.shape[0] + 1):
                stop = before(c"\t", at, end) if field < dropped.shape[0] else end
                if field == dropped.shape[0] or not dropped[field]:
                    append(out.at, b"\t", kept > 0)
                    append(out.at, at, stop - at)
                    kept += 1
                if stop == end:
                    break
                at = stop + 1
            end_cell(out.at)
    return as_cells(out)


def with_field(
    const uint8_t[::1] data, const int64_t[::1] offsets, Py_ssize_t field,
    const uint8_t[::1] values, const int64_t[::1] value_offsets, bint replace,
):
    cdef Buffers out = new_cells()
    cdef const uint8_t* text = start_of(data)
    cdef const uint8_t* cells = start_of(values)
    cdef const uint8_t* at
    cdef const uint8_t* end
    cdef Py_ssize_t row, lacking
    check_offsets(offsets, offsets.shape[0] - 1, data.shape[0])
    check_offsets(value_offsets, offsets.shape[0] - 1, values.shape[0])
    with nogil:
        for row in range(offsets.shape[0] - 1):
            at, end, lacking = text + offsets[row], text + offsets[row + 1], field
            while lacking > 0:
                at = before(c"\t", at, end)
                if at == end:
                    break
                at, lacking = at + 1, lacking - 1
            append(out.at, text + offsets[row], at - (text + offsets[row]))
            for _ in range(lacking):
                extend(out.at, 1)[0] = c"\t"
            append(out.at, cells + value_offsets[row], value_offsets[row + 1] - value_offsets[row])
            if replace:
                at = before(c"\t", at, end)
            elif not lacking:
                extend(out.at, 1)[0] = c"\t"
            append(out.at, at, end - at)
            end_cell(out.at)
    return as_cells(out)


cdef int mark_records(Buffer* out, const uint8_t* at, const uint8_t* end) except -1 nogil:
    """Append the records of one cell as duplicates. 0 if one has a FLAG that is no number."""
    cdef const uint8_t* stop
    cdef Py_ssize_t field = 0, gap
    cdef int64_t flag = 0
    while True:
        stop = before(SAM_TAB, at, end)
        if field == 1:
            if parse_int64(at, stop - at, &flag) != NUMBER_OK:
                return 0
            reserve(out, out.size + LONGEST_INTEGER)
            out.size = print_signed(out.data + out.size, flag | DUPLICATE_FLAG) - out.data
        elif field >= FIRST_TAG and stop - at >= 5 and memcmp(at, b"Yt:Z:", 5) == 0:
            append(out, b"Yt:Z:DD", 7)
        else:
            append(out, at, stop - at)
        if stop == end:
            return 1
        gap = RECORD_END_SIZE if ends_record(stop, end) else 1
        append(out, stop, gap)
        at, field = stop + gap, field + 1 if gap == 1 else 0


def marked_sam(const uint8_t[::1] data, const int64_t[::1] offsets):
    cdef Buffers out = new_cells()
    cdef const uint8_t* text = start_of(data)
    cdef Py_ssize_t row, bad = -1
    check_offsets(offsets, offsets.shape[0] - 1, data.shape[0])
    with nogil:
        for row in range(offsets.shape[0] - 1):
            if not mark_records(out.at, text + offsets[row], text + offsets[row + 1]) and bad < 0:
                bad = row
            end_cell(out.at)
    return bad, as_cells(out)


cdef int spell_records(Buffer* out, const uint8_t* at, const uint8_t* end) except -1 nogil:
    cdef const uint8_t* stop
    cdef bint is_last
    if at == end or end - at == 1 and at[0] == c".":
        return 0
    while True:
        stop = before(SAM_TAB, at, end)
        is_last = stop == end or ends_record(stop, end)
        append(out, at, stop - at)
        extend(out, 1)[0] = c"\n" if is_last else c"\t"
        if stop == end:
            return 0
        at = stop + (RECORD_END_SIZE if is_last else 1)


def sam_records(
    const uint8_t[::1] first, const int64_t[::1] first_offsets,
    const uint8_t[::1] second, const int64_t[::1] second_offsets,
):
    cdef Buffers out = Buffers(1)
    cdef const uint8_t* one = start_of(first)
    cdef const uint8_t* other = start_of(second)
    cdef Py_ssize_t row, rows = first_offsets.shape[0] - 1
    check_offsets(first_offsets, rows, first.shape[0])
    check_offsets(second_offsets, rows, second.shape[0])
    reserve(out.at, first.shape[0] + second.shape[0] + 2 * rows)
    with nogil:
        for row in range(rows):
            spell_records(out.at, one + first_offsets[row], one + first_offsets[row + 1])
            spell_records(out.at, other + second_offsets[row], other + second_offsets[row + 1])
    return to_array(out.at, np.uint8)
