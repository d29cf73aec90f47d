# cython: boundscheck=True
"""Text columns to numbers, to their fields, and to and from escapes."""

# Users can edit a column's data and offsets. The directive above has Cython check every index, so
# this module has no checks of its own. All text is written through ``append`` and ``extend``.

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr

from strandline.scan.text.characters cimport is_digit
from strandline.scan.memory.buffers cimport Buffers, append, extend
from strandline.scan.memory.cells cimport as_cells, end_cell, new_cells
from strandline.scan.text.numbers cimport NUMBER_OK, parse_int64, parse_real

import numpy as np


def read_numbers(cells, bint real, uint8_t[::1] faults=None):
    cdef const uint8_t[::1] data = cells.data
    cdef const int64_t[::1] ends = cells.offsets
    # Both types have 8 bytes, so one array serves, and is viewed as reals at the end if need be.
    result = np.zeros(len(cells), np.int64)
    cdef int64_t[::1] out = result
    cdef Py_ssize_t row, size, bad = -1
    with nogil:
        for row in range(out.shape[0]):
            # The parsers take a pointer, of which Cython checks only the start. This bounds the
            # end.
            size = min(ends[row + 1], data.shape[0]) - ends[row]
            if size <= 0 or NUMBER_OK != (
                parse_real(&data[ends[row]], size, <double*>&out[row]) if real
                else parse_int64(&data[ends[row]], size, &out[row])
            ):
                bad = row if bad < 0 else bad
                if faults is None:
                    break
                faults[row] = True
    return result.view(np.float64) if real else result, bad


def field_cells(cells, Py_ssize_t field):
    cdef const uint8_t[::1] data = cells.data
    cdef const int64_t[::1] ends = cells.offsets
    cdef Buffers out = new_cells()
    cdef const uint8_t* tab
    cdef Py_ssize_t row, number, start, size
    with nogil:
        for row in range(ends.shape[0] - 1):
            start = ends[row]
            for number in range(field + 1):
                size = min(ends[row + 1], data.shape[0]) - start  # As above, this bounds the end.
                if size <= 0:
                    break
                tab = <const uint8_t*>memchr(&data[start], c"\t", size)
                size = size if tab == NULL else tab - &data[start]
                append(out.at, &data[start], size if number == field else 0)
                start += size + 1
            end_cell(out.at)
    return as_cells(out)


def substituted(cells, dict replacements, Py_ssize_t width=0):
    cdef const uint8_t[::1] data = cells.data
    cdef const int64_t[::1] ends = cells.offsets
    # Every byte gets a spelling, if only itself: that of b is table[places[b]:places[b + 1]].
    spellings = [replacements.get(byte, bytes([byte])) for byte in list(range(256))]
    cdef const uint8_t[::1] table = b"".join(spellings)
    cdef const int64_t[::1] places = np.cumsum([0, *map(len, spellings)])
    cdef Buffers out = new_cells()
    cdef Py_ssize_t row, index, place
    with nogil:
        for row in range(ends.shape[0] - 1):
            for index in range(ends[row], ends[row + 1]):
                if width and index > ends[row] and (index - ends[row]) % width == 0:
                    append(out.at, <const char*>b"\\\n", 2)
                for place in range(places[data[index]], places[data[index] + 1]):
                    extend(out.at, 1)[0] = table[place]
            end_cell(out.at)
    return as_cells(out)


cdef inline int hex_digit(uint8_t byte) noexcept nogil:
    """For any other byte -256, which makes a two-digit number negative in either place."""
    return byte - c"0" if is_digit(byte) else byte - c"A" + 10 if byte in b"ABCDEF" else -256


def unescaped(cells, uint8_t mark):
    cdef const uint8_t[::1] data = cells.data
    cdef const int64_t[::1] ends = cells.offsets
    cdef Buffers out = new_cells()
    cdef Py_ssize_t row, index
    cdef int byte, code
    with nogil:
        for row in range(ends.shape[0] - 1):
            index = ends[row]
            while index < ends[row + 1]:
                byte, index = data[index], index + 1
                if byte == mark == c"\\" and index < ends[row + 1] and data[index] in b'ntr"\\':
                    byte, index = data[index], index + 1
                    if byte in b"ntr":
                        byte = c"\n" if byte == c"n" else c"\t" if byte == c"t" else c"\r"
                elif byte == mark == c"~" and index + 1 < ends[row + 1]:
                    code = 16 * hex_digit(data[index]) + hex_digit(data[index + 1])
                    if code >= 0:
                        byte, index = code, index + 2
                extend(out.at, 1)[0] = byte
            end_cell(out.at)
    return as_cells(out)
