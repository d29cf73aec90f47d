# cython: boundscheck=True
"""Steps as text, and FASTA or FASTQ reads. Users can change steps, so bounds are checked."""

# Both functions build columns of text, whose bytes and offsets grow by extend and append.

from libc.stdint cimport int32_t, int64_t, uint8_t

from strandline.scan.memory.buffers cimport Buffers, append, extend
from strandline.scan.memory.cells cimport as_cells, end_cell, new_cells

import numpy as np


def print_steps(steps, names, uint8_t style, const uint8_t[::1] jumps=None):
    # The style P gives a+,b- and W gives >a<b, as those lines of GFA do. Any other gives SQG's
    # >a><b<.
    cdef const int32_t[::1] step = np.ascontiguousarray(steps.values, np.int32)
    cdef const int64_t[::1] bounds = steps.offsets, ends = names.offsets
    cdef const uint8_t[::1] data = names.data
    cdef Buffers out = new_cells()
    cdef Py_ssize_t row, index, start, stop
    cdef uint8_t arrow
    cdef bint has_jumps = jumps is not None
    with nogil:
        for row in range(bounds.shape[0] - 1):
            for index in range(bounds[row], bounds[row + 1]):
                start, stop = ends[step[index] >> 1], ends[(step[index] >> 1) + 1]
                arrow = c"<" if step[index] & 1 else c">"
                if style != c"P":
                    extend(out.at, 1)[0] = arrow
                elif index > bounds[row]:
                    extend(out.at, 1)[0] = c";" if has_jumps and jumps[index] else c","
                # Cython checks only data[start], so the end of the copy is checked here.
                if start < stop <= data.shape[0]:
                    append(out.at, &data[start], stop - start)
                if style == c"P":
                    extend(out.at, 1)[0] = c"-" if step[index] & 1 else c"+"
                elif style != c"W":
                    extend(out.at, 1)[0] = arrow
            end_cell(out.at)
    return as_cells(out)


def split_reads(const uint8_t[::1] text):
    # A line of qualities may start with @ or +, so only their number tells where they end: `owed`
    # is how many are still to come. `first` is where the record's bases start in the column.
    cdef Buffers names = new_cells(), sequences = new_cells()
    cdef Py_ssize_t start, stop, cursor = 0, line = 0, size = text.shape[0], first = 0, owed = 0
    cdef uint8_t opener = 0  # Of the record whose bases are being read.
    with nogil:
        while cursor < size:
            start = cursor
            while cursor < size and text[cursor] not in b"\r\n":
                cursor += 1
            stop, line = cursor, line + 1
            cursor += 1 + (
                cursor + 1 < size and text[cursor] == c"\r" and text[cursor + 1] == c"\n"
            )
            while stop > start and text[stop - 1] in b" \t":
                stop -= 1
            if stop == start:
                continue
            if owed:
                owed -= stop - start
                if owed < 0:
                    break
            elif opener == c"@" and text[start] == c"+":
                opener, owed = 0, sequences.at.size - first
                end_cell(sequences.at)
            elif text[start] in b">@" and opener != c"@":
                if opener:
                    end_cell(sequences.at)
                opener, first, start = text[start], sequences.at.size, start + 1
                while start < stop and text[start] not in b" \t":
                    extend(names.at, 1)[0] = text[start]
                    start += 1
                end_cell(names.at)
            elif opener and text[start] != c"@":
                # The scan for the line's end has kept stop <= size.
                append(sequences.at, &text[start], stop - start)
            else:
                owed = -1
                break
        if opener == c">":
            end_cell(sequences.at)
    return as_cells(names), as_cells(sequences), line if owed or opener == c"@" else 0
