"""Loops over columns that are stored as values and offsets."""

# Cell i is data[offsets[i]:offsets[i + 1]]. Users can edit both arrays, so each span is checked as
# it is used. Unlike the text of a chunk, ``data`` has no padding.

from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from strandline.scan.memory.buffers cimport Buffers, append, extend, pad_to, to_array
from strandline.scan.memory.checks cimport check_span
from strandline.scan.memory.packed cimport cell64
from strandline.scan.text.names cimport UNKNOWN, Names
from strandline.scan.memory.views cimport start_of

import numpy as np


ctypedef fused length_t:
    int32_t
    int64_t


def running_totals(const length_t[::1] lengths):
    result = np.empty(lengths.shape[0] + 1, np.int64)
    cdef int64_t[::1] totals = result
    cdef Py_ssize_t row
    # Unsigned, so that absurd lengths wrap, which for a signed sum is undefined.
    cdef uint64_t total = 0
    with nogil:
        totals[0] = 0
        for row in range(lengths.shape[0]):
            total += lengths[row]
            totals[row + 1] = total
    return result


def gather(const uint8_t[::1] data, const cell64[:] starts, const cell64[:] stops):
    cdef Buffers out = Buffers(1)
    cdef const uint8_t* text = start_of(data)
    cdef Py_ssize_t row
    with nogil:
        for row in range(min(starts.shape[0], stops.shape[0])):
            check_span(starts[row], stops[row], data.shape[0])
            append(out.at, text + starts[row], stops[row] - starts[row])
    return to_array(out.at, np.uint8)


def decode(const uint8_t[::1] data, const int64_t[::1] offsets):
    cdef Py_ssize_t row
    cdef const uint8_t* text = start_of(data)
    cdef list strings = []
    for row in range(offsets.shape[0] - 1):
        check_span(offsets[row], offsets[row + 1], data.shape[0])
        strings.append(
            PyUnicode_DecodeUTF8(
                <const char*>text + offsets[row], offsets[row + 1] - offsets[row], "surrogateescape"
            )
        )
    return strings


def encode(list cells):
    # The buffers are the bytes, the offsets with their leading 0, and the mask of missing cells.
    cdef Buffers out = Buffers(3)
    cdef bytes encoded
    cdef uint8_t missing
    pad_to(&out.at[1], 8)
    for cell in cells:
        # Only NaN differs from itself, and pandas has it for a missing string.
        missing = cell is None or isinstance(cell, float) and cell != cell
        if isinstance(cell, str):
            encoded = cell.encode("utf-8", "surrogateescape")
        elif isinstance(cell, bytes) or missing:
            encoded = b"" if missing else bytes(cell)
        else:
            raise TypeError(f"text cells must be str, bytes or None, found {cell!r}")
        append(&out.at[0], <const char*>encoded, len(encoded))
        append(&out.at[1], &out.at[0].size, 8)
        append(&out.at[2], &missing, 1)
    return to_array(out.at, np.uint8), to_array(out.at + 1, np.int64), to_array(out.at + 2, bool)


def look_up(
    const uint8_t[::1] data, const int64_t[::1] offsets, Names names not None, bint add,
    const uint8_t[::1] missing=None,
):
    cdef Buffers out = Buffers(1)
    cdef Py_ssize_t row, length, count = offsets.shape[0] - 1
    cdef int32_t* codes = <int32_t*>extend(out.at, 4 * max(count, 0))
    cdef Py_ssize_t n_missing = 0 if missing is None else missing.shape[0]
    cdef const uint8_t* text = start_of(data)
    cdef const uint8_t* name
    cdef uint8_t padded[8]
    with nogil:
        for row in range(count):
            check_span(offsets[row], offsets[row + 1], data.shape[0])
            name, length = text + offsets[row], offsets[row + 1] - offsets[row]
            # Names loads 8 bytes of even a short name, which here would pass the end of the data.
            # The name lies within those last bytes, so it fits ``padded``.
            if data.shape[0] - offsets[row] < 8:
                name = <const uint8_t*>memcpy(padded, name, length)
            if row < n_missing and missing[row]:
                codes[row] = UNKNOWN
            else:
                codes[row] = names.add(name, length) if add else names.find(name, length)
    return to_array(out.at, np.int32)


def group(keys, Py_ssize_t count):
    # A counting sort with one array for counts, places and offsets. Key k is counted at k + 2, so
    # after summing, entry k + 1 is where its rows start. Filling moves that entry on to where they
    # end, which is the offset of key k + 1. The counts are what keeps each write within ``rows``.
    if count < 0:  # next_place[count + 1] is read.
        raise ValueError(f"there cannot be {count} groups")
    cdef const int64_t[::1] key = np.ascontiguousarray(keys, np.int64)
    offsets = np.zeros(count + 2, np.int64)
    cdef int64_t[::1] next_place = offsets
    cdef Py_ssize_t row
    for row in range(key.shape[0]):
        if not -1 <= key[row] < count:
            raise IndexError(f"row {key[row]} is out of range for {count} rows")
        next_place[key[row] + 2] += key[row] >= 0
    np.cumsum(offsets, out=offsets)
    rows = np.empty(next_place[count + 1], np.int64)
    cdef int64_t[::1] out = rows
    with nogil:
        for row in range(key.shape[0]):
            if key[row] >= 0:
                out[next_place[key[row] + 1]] = row
                next_place[key[row] + 1] += 1
    return rows, offsets[:count + 1]
