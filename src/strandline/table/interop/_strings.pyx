"""Checks offsets and text for Arrow, and makes its string views in the same pass."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from strandline.scan.machine cimport likely, load64, prefetch, store64
from strandline.scan.memory.checks cimport check_span
from strandline.scan.memory.views cimport start_of


# A view has 16 bytes. The first four are the length. Text of up to 12 bytes follows, padded with
# zeros. Of longer text follow its first four bytes, the number of a buffer, and its place there.
#
# That place has 31 bits, so the buffers are windows on the data: number k starts at k * WINDOW and
# is almost twice that long. A cell of under WINDOW bytes lies whole in the window where it starts.
cdef enum:
    LONGEST_INLINE = 12
    WINDOW_BITS = 30
    BLOCK = 256  # Rows, whose text is checked while it is in the cache.

WINDOW = 1 << WINDOW_BITS


cdef uint64_t bits_of(const uint8_t* text, Py_ssize_t size) noexcept nogil:
    """All its bytes, ORed into some byte of a word. Without a branch, the loops are vectorized."""
    cdef uint64_t bits = 0, more = 0, third = 0, fourth = 0
    cdef Py_ssize_t at = 0
    while at + 32 <= size:
        # The CPU's own prefetching stops at the end of each small page. No address can fault here.
        prefetch(<const void*>(<size_t>text + at + 2048))
        bits |= load64(text + at)
        more |= load64(text + at + 8)
        third |= load64(text + at + 16)
        fourth |= load64(text + at + 24)
        at += 32
    while at < size:
        bits |= text[at]
        at += 1
    return bits | more | third | fourth


cdef int64_t write_views(
    const uint8_t* text, Py_ssize_t size, const int64_t* offsets, Py_ssize_t count, uint8_t* view
) except -1 nogil:
    """Writes 16 bytes for each of ``count`` cells. Returns the length of the longest."""
    cdef Py_ssize_t row
    cdef int64_t start, length, longest = 0
    cdef uint64_t head, tail
    cdef uint8_t padded[LONGEST_INLINE]
    cdef const uint8_t* cell
    for row in range(count):
        start, length = offsets[row], offsets[row + 1]
        check_span(start, length, size)
        length -= start
        longest, cell = max(longest, length), text + start
        if length > LONGEST_INLINE:
            head = load64(cell)
            tail = start >> WINDOW_BITS | (start & ((1 << WINDOW_BITS) - 1)) << 32
        else:
            if not likely(size - start >= LONGEST_INLINE):  # Twelve bytes are loaded.
                store64(padded, 0)
                store64(padded + 4, 0)
                cell = <const uint8_t*>memcpy(padded, cell, length)
            head = load64(cell) & (<uint64_t>1 << 8 * min(length, 4)) - 1
            tail = load64(cell + 4) & ~<uint64_t>0 >> 8 * (12 - length) if length > 4 else 0
        store64(view + 16 * row, <uint64_t>length & 0xFFFFFFFFU | head << 32)
        store64(view + 16 * row + 8, tail)
    return longest


cdef int check_rising(const int64_t* offsets, Py_ssize_t count) except -1 nogil:
    """As ``check_offsets`` does it, without a branch; the caller checks the first and the last."""
    cdef Py_ssize_t row
    cdef uint64_t signs = 0
    for row in range(count):
        signs |= <uint64_t>offsets[row + 1] | <uint64_t>offsets[row + 1] - <uint64_t>offsets[row]
    return check_span(-1 if signs >> 63 else 0, 0, 0)


def check_ends(const int64_t[::1] offsets, Py_ssize_t size, Py_ssize_t start, Py_ssize_t stop):
    check_span(start, stop, offsets.shape[0] - 1)
    with nogil:
        check_span(offsets[start], offsets[stop], size)
        check_rising(&offsets[start], stop - start)


def scan_text(
    const uint8_t[::1] data, const int64_t[::1] offsets, uint8_t[::1] views, Py_ssize_t start,
    Py_ssize_t stop,
):
    cdef const uint8_t* text = start_of(data)
    cdef bint has_views = views is not None
    cdef Py_ssize_t count, size = data.shape[0]
    cdef int64_t first, last, longest = 0
    cdef uint64_t bits = 0
    check_span(start, stop, offsets.shape[0] - 1)
    if has_views:
        check_span(start, stop, views.shape[0] // 16)
    with nogil:
        while start < stop:
            count = min(stop - start, BLOCK)
            first, last = offsets[start], offsets[start + count]
            check_span(first, last, size)
            bits |= bits_of(text + first, last - first)
            if has_views:
                last = write_views(text, size, &offsets[start], count, &views[16 * start])
                longest = max(longest, last)
            else:
                check_rising(&offsets[start], count)
            start += count
    return not bits & 0x8080808080808080ULL, longest
