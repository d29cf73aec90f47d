# cython: boundscheck=True
"""Reads what GFA's text says of the joins between steps. Cython checks every index."""

from libc.stdint cimport int8_t, int64_t, uint8_t
from libc.string cimport memchr

from strandline.scan.text.characters cimport is_digit

import numpy as np


cpdef enum Join:
    UNSAID
    LINK
    JUMP
    UNKNOWN_JUMP


cdef struct Entry:
    int kind  # A Join, or -1 for text that is none.
    int64_t separation
    int64_t surplus  # The bases that a CIGAR aligns of the first segment, less those of the second.


cdef int read_entry(
    const uint8_t[::1] text, Py_ssize_t at, Py_ssize_t stop, Entry* entry
) except -1 nogil:
    """A CIGAR, a distance such as ``6J``, a point for an unknown one, or ``*``."""
    cdef int64_t size = 0
    cdef Py_ssize_t digits = 0
    cdef bint is_negative = at < stop and text[at] == c"-"
    entry[0] = Entry(-1, 0, 0)
    if stop - at == 1 and text[at] in b".*":
        entry.kind = UNKNOWN_JUMP if text[at] == c"." else UNSAID
        return 0
    for at in range(at + is_negative, stop):
        if is_digit(text[at]) and digits < 14:  # So the sums below stay far from wrapping.
            size, digits = 10 * size + text[at] - c"0", digits + 1
            continue
        if digits and text[at] == c"J" and at + 1 == stop and entry.kind < 0:
            entry[0] = Entry(JUMP, -size if is_negative else size, 0)
            return 0
        if not digits or is_negative or text[at] not in b"MIDNSHPX=" or (
            max(-entry.separation, entry.surplus) > 1LL << 48
        ):
            digits = 1
            break
        entry.separation -= size if text[at] in b"MI=X" else 0
        entry.surplus += size if text[at] == c"D" else -size if text[at] == c"I" else 0
        entry.kind, size, digits = LINK, 0, 0
    if digits:
        entry[0] = Entry(-1, 0, 0)
    return 0


def cigar_surplus(cells):
    cdef const uint8_t[::1] text = cells.data
    cdef const int64_t[::1] ends = cells.offsets
    result = np.zeros(len(cells), np.int64)
    cdef int64_t[::1] surplus = result
    cdef Entry entry
    cdef Py_ssize_t row
    with nogil:
        for row in range(surplus.shape[0]):
            read_entry(text, ends[row], ends[row + 1], &entry)
            surplus[row] = entry.surplus
    return result


def read_overlaps(cells, const int64_t[::1] bounds):
    cdef const uint8_t[::1] text = cells.data
    cdef const int64_t[::1] ends = cells.offsets
    cdef Py_ssize_t row, step, start, stop, steps = bounds[bounds.shape[0] - 1]
    result = np.zeros(steps, np.int8), np.zeros(steps, np.int64), np.zeros(steps, np.bool_)
    cdef int8_t[::1] kinds = result[0]
    cdef int64_t[::1] separations = result[1]
    cdef uint8_t[::1] is_conflict = result[2].view(np.uint8)
    cdef Entry entry
    with nogil:
        for row in range(bounds.shape[0] - 1):
            start, step = ends[row], bounds[row] + 1
            while start < ends[row + 1] and step < bounds[row + 1]:
                stop = start
                while stop < ends[row + 1] and text[stop] != c",":
                    stop += 1
                is_conflict[step] = stop > start and text[stop - 1] == c"?"
                read_entry(text, start, stop - is_conflict[step], &entry)
                if entry.kind < 0:
                    break
                kinds[step], separations[step] = entry.kind, entry.separation
                start, step = stop + 1, step + 1
            if start < ends[row + 1] or step < bounds[row + 1]:  # Not one entry for each join.
                for step in range(bounds[row], bounds[row + 1]):
                    kinds[step], is_conflict[step] = UNSAID, False
    return result


cdef inline const uint8_t* find_field_end(const uint8_t* start, const uint8_t* stop) noexcept nogil:
    """The first tab from ``start`` on, or else ``stop``."""
    cdef const void* tab = memchr(start, c"\t", stop - start) if start < stop else NULL
    return <const uint8_t*>tab if tab else stop


def has_stated_overlaps(lines, const int64_t[::1] step_counts, bint ignore_zeros):
    # This runs on every load, so it uses pointers. They stay between a line's first and last byte,
    # whose indices Cython checks.
    cdef const uint8_t[::1] text = lines.data
    cdef const int64_t[::1] ends = lines.offsets
    cdef const uint8_t* start
    cdef const uint8_t* stop
    cdef Py_ssize_t row, index, comma_count, nonzero_count
    for row in range(step_counts.shape[0]):
        if not 0 <= ends[row] < ends[row + 1] or text[ends[row]] != c"P":
            continue
        start, stop = &text[ends[row]], &text[ends[row + 1] - 1] + 1
        for _ in range(3):
            start = find_field_end(start, stop)
            start += start < stop
        stop, comma_count, nonzero_count = find_field_end(start, stop), 0, 0
        for index in range(stop - start):
            comma_count += start[index] == c","
            nonzero_count += <uint8_t>(start[index] - c"1") < 9
        if stop - start > 1 and comma_count + 2 - ((stop - 1)[0] == c",") == step_counts[row]:
            if nonzero_count or not ignore_zeros:
                return True
    return False


def find_unstated_overlaps(lines):
    cdef const uint8_t[::1] text = lines.data
    cdef const int64_t[::1] ends = lines.offsets
    result = np.zeros(len(lines), np.bool_)
    cdef uint8_t[::1] is_unstated = result.view(np.uint8)
    cdef Py_ssize_t row, index, stop, tab_count
    with nogil:
        for row in range(is_unstated.shape[0]):
            index, stop, tab_count = ends[row], ends[row + 1], 0
            while index < stop and tab_count < 5:
                tab_count, index = tab_count + (text[index] == c"\t"), index + 1
            is_unstated[row] = index == stop or text[index] in b"*\t"
    return result


def jump_marks(cells, const int64_t[::1] bounds):
    # As in the reader, a step ends at a sign before a comma or a semicolon, after one byte or more.
    cdef const uint8_t[::1] text = cells.data
    cdef const int64_t[::1] ends = cells.offsets
    result = np.zeros(bounds[bounds.shape[0] - 1], np.bool_)
    cdef uint8_t[::1] marks = result.view(np.uint8)
    cdef Py_ssize_t row, at, step
    with nogil:
        for row in range(bounds.shape[0] - 1):
            at, step = ends[row] + 1, bounds[row] + 1
            while at + 1 < ends[row + 1] and step < bounds[row + 1]:
                if text[at] in b"+-" and text[at + 1] in b",;":
                    marks[step], step, at = text[at + 1] == c";", step + 1, at + 2
                at += 1
    return result
