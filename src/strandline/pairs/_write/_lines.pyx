"""Edits to whole lines that leave each field's bytes as they are."""

# Lines come as a text column, without their line ends: line i is data[offsets[i]:offsets[i + 1]].
# Each function checks the offsets first, and then reads only within a line, since there is no
# padding.

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr, memcpy

from strandline.scan.memory.buffers cimport (
    Buffers, append, extend, pad_to, reserve, reserve_used, to_array,
)
from strandline.scan.memory.cells cimport as_cells, end_cell, new_cells
from strandline.scan.memory.checks cimport check_offsets
from strandline.scan.memory.packed cimport cell64
from strandline.scan.text.numbers cimport NUMBER_OK, parse_int64
from strandline.scan.text.printing cimport LONGEST_INTEGER, print_signed

import numpy as np


def with_tabs(const uint8_t[::1] data, const int64_t[::1] offsets):
    cdef Buffers out = new_cells()
    cdef Py_ssize_t row, index, owed
    check_offsets(offsets, offsets.shape[0] - 1, data.shape[0])
    reserve(out.at, data.shape[0])
    with nogil:
        for row in range(offsets.shape[0] - 1):
            owed = -1  # Separators due before the next field; -1 before the first.
            for index in range(offsets[row], offsets[row + 1]):
                if data[index] in b" \t":
                    # As in the row splitter: a run of blanks is one separator, but two tabs have an
                    # empty field between them. What is owed at the end of a line is dropped.
                    if owed >= 0:
                        owed += owed == 0 or data[index] == data[index - 1] == c"\t"
                    continue
                for _ in range(max(owed, 0)):
                    extend(out.at, 1)[0] = c"\t"
                owed = 0
                extend(out.at, 1)[0] = data[index]
            end_cell(out.at)
    return as_cells(out)


def with_plain_integers(
    const uint8_t[::1] data, const int64_t[::1] offsets, Py_ssize_t field, const cell64[:] values
):
    cdef Buffers out = new_cells()
    cdef Py_ssize_t row, field_end, start, stop, tabs
    cdef bint is_real
    check_offsets(offsets, offsets.shape[0] - 1, data.shape[0])
    if values.shape[0] != offsets.shape[0] - 1:
        raise ValueError("each line needs a value")
    with nogil:
        for row in range(values.shape[0]):
            start, stop, tabs, is_real = offsets[row], offsets[row + 1], 0, False
            while start < stop and tabs < field:
                start, tabs = start + 1, tabs + (data[start] == c"\t")
            field_end = start
            while field_end < stop and data[field_end] != c"\t":
                field_end, is_real = field_end + 1, is_real or data[field_end] in b".eE"
            append(
                out.at, &data[0] + offsets[row], (start if is_real else field_end) - offsets[row]
            )
            if is_real:
                reserve(out.at, out.at.size + LONGEST_INTEGER)
                out.at.size = print_signed(out.at.data + out.at.size, values[row]) - out.at.data
            append(out.at, &data[0] + field_end, stop - field_end)
            end_cell(out.at)
    return as_cells(out)


def flipped_lines(
    const uint8_t[::1] data, const int64_t[::1] offsets, const uint8_t[::1] swap,
    const int64_t[::1] partners, Py_ssize_t type_field, Py_ssize_t allele_field,
):
    cdef Py_ssize_t row, field, fields, count, source, size, width = partners.shape[0]
    cdef Buffers work = Buffers(2)
    # Where each of up to ``width`` fields starts, and one more for what follows the last of them.
    # After a line's last field that is ``end + 1``, as if the line ended with a tab.
    cdef const uint8_t** starts = <const uint8_t**>extend(work.at + 1, 8 * (width + 1))
    cdef const uint8_t* end
    cdef const uint8_t* tab
    cdef uint8_t* out
    check_offsets(offsets, offsets.shape[0] - 1, data.shape[0])
    if swap.shape[0] != offsets.shape[0] - 1:
        raise ValueError("each line needs a flag")
    # Each field is then copied once, so a line grows by no more than a tab for each column.
    for field in range(width):
        if not 0 <= partners[field] < width or partners[partners[field]] != field:
            raise ValueError("a column must be the partner of its partner")
    reserve_used(work.at, data.shape[0] + offsets.shape[0] + width)
    with nogil:
        for row in range(swap.shape[0]):
            starts[0], end, fields = &data[0] + offsets[row], &data[0] + offsets[row + 1], 0
            # The bound for this line's writes: its bytes, a tab for each column, and the line end.
            reserve(work.at, work.at.size + (end - starts[0]) + width + 2)
            out = work.at.data + work.at.size
            # A line that is not swapped has no fields split off, and is all copied as the rest.
            while swap[row] and fields < width and starts[fields] <= end:
                tab = <const uint8_t*>memchr(starts[fields], c"\t", end - starts[fields])
                fields += 1
                starts[fields] = (tab if tab != NULL else end) + 1
            count = fields  # A short row grows if one of its fields belongs further on.
            for field in range(fields if fields < width else 0):
                count = max(count, partners[field] + 1)
            for field in range(count):
                source, size = partners[field], 0
                if 0 <= source < fields:
                    size = starts[source + 1] - 1 - starts[source]
                    memcpy(out, starts[source], size)
                # Each of these two fields speaks of both sides, so its halves change places.
                if field == type_field and size == 2:
                    out[0], out[1] = out[1], out[0]
                elif field == allele_field and size == 3 and out[1] == c"-":
                    out[0], out[2] = out[2], out[0]
                out[size] = c"\t"
                out += size + 1
            size = end - starts[fields]  # What no column covers; -1 if there is nothing.
            if size > 0:
                memcpy(out, starts[fields], size)
            # With -1, at least one field was written, and the line end replaces the tab after it.
            out[size] = c"\n"
            work.at.size = out + size + 1 - work.at.data
    return to_array(work.at, np.uint8)


def split_mismatches(const uint8_t[::1] data, const int64_t[::1] offsets):
    # A cell is "." or a list such as ``12:A>C,40:G>T``. The buffers are the positions, the two
    # bases, and each row's end among them, which is the size of a buffer of bases.
    cdef Buffers out = Buffers(4)
    cdef Py_ssize_t row, start, colon, stop, bad = -1
    cdef int64_t position = 0
    check_offsets(offsets, offsets.shape[0] - 1, data.shape[0])
    pad_to(out.at + 3, 8)
    with nogil:
        for row in range(offsets.shape[0] - 1):
            start, stop = offsets[row], offsets[row + 1]
            if stop - start == 1 and data[start] == c".":
                start = stop
            while start < stop and bad < 0:
                colon = start
                while colon < stop and data[colon] != c":":
                    colon += 1
                # The first test puts the three bytes after the colon within the cell.
                if (
                    colon + 4 > stop or data[colon + 2] != c">"
                    or colon + 4 < stop and (data[colon + 4] != c"," or colon + 5 == stop)
                    or parse_int64(&data[start], colon - start, &position) != NUMBER_OK
                ):
                    bad = row
                    break
                append(out.at, &position, 8)
                append(out.at + 1, &data[colon + 1], 1)
                append(out.at + 2, &data[colon + 3], 1)
                start = colon + 5
            append(out.at + 3, &out.at[1].size, 8)
    kinds = (np.int64, np.uint8, np.uint8, np.int64)
    return bad, [to_array(out.at + <int>index, kind) for index, kind in enumerate(kinds)]
