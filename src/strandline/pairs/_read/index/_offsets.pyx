"""The part that pairix and tabix indexes share: for each block, its bins and its linear index."""

# A block is the rows of one chromosome, or of one pair of them. In the index it is two lists, each
# after a 32-bit count. First come the bins: each has a 32-bit number and a list of chunks, and a
# chunk is two 64-bit virtual offsets, its start and its end. Then comes the linear index, with one
# virtual offset for each window, before which none of the window's rows lie.
#
# Bins form a tree in which each has eight children. Its levels start at the numbers 0, 1, 9, 73,
# 585 and 4681, and a leaf is one window. We write only leaves, but read the bins of any level. An
# index comes from a file, so every list goes through ``list_end`` before it is read.
#
# A CSI index has as many levels below the root as it states, its ``depth``. It has no linear index,
# and instead each bin has a virtual offset after its number. Here a depth of 0 means the others.

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from strandline.scan.memory.buffers cimport Buffer, Buffers, append, append32, to_array
from strandline.scan.memory.checks cimport check_offsets
from strandline.scan.machine cimport load64

import numpy as np


cdef enum:
    USUAL_DEPTH = 5
    DEEPEST = 10  # The numbers of deeper bins would not fit in 32 bits.

MOST_DEPTH = DEEPEST


cdef int64_t first_leaf(int depth) except -1:
    if not 0 <= depth <= DEEPEST:
        raise ValueError(f"an index has at most {DEEPEST} levels")
    return ((<int64_t>1 << 3 * (depth or USUAL_DEPTH)) - 1) // 7


cdef inline int64_t summary_after(int64_t leaf) noexcept nogil:
    """The number that is no bin: htslib keeps row counts under it."""
    return 8 * leaf + 2


cdef inline int64_t get32(const uint8_t* at) noexcept nogil:
    """Unsigned, so that a damaged count is too large and never negative."""
    cdef uint32_t value = 0
    memcpy(&value, at, 4)
    return value


def spell_blocks(
    const int64_t[::1] bounds, const int64_t[::1] windows, const int64_t[::1] offsets, int depth=0
):
    cdef Buffers work = Buffers(1)
    cdef Buffer* out = work.at
    cdef Py_ssize_t block, entry, window
    cdef int64_t offset, leaf = first_leaf(depth)
    # Each block reads its windows, at least its last, and the offset after each.
    check_offsets(bounds, bounds.shape[0] - 1, windows.shape[0])
    if offsets.shape[0] <= windows.shape[0] or not np.diff(bounds).all():
        raise ValueError("each block needs a window, and each window two offsets")
    with nogil:
        for block in range(bounds.shape[0] - 1):
            append32(out, bounds[block + 1] - bounds[block])
            for entry in range(bounds[block], bounds[block + 1]):
                append32(out, leaf + windows[entry])
                append(out, &offsets[entry], 8 if depth else 0)
                append32(out, 1)
                # The bin's one chunk: this offset and the next.
                append(out, &offsets[entry], 16)
            if depth:
                continue
            entry, offset = bounds[block], 0
            append32(out, windows[bounds[block + 1] - 1] + 1)
            # A window without rows repeats the offset before it. The block's last entry can match
            # only in the last round, so ``entry`` stays within the block while it is read.
            for window in range(windows[bounds[block + 1] - 1] + 1):
                if window == windows[entry]:
                    offset, entry = offsets[entry], entry + 1
                append(out, &offset, 8)
    return to_array(out, np.uint8)


cdef inline Py_ssize_t list_end(
    const uint8_t[::1] data, Py_ssize_t at, Py_ssize_t item_size
) noexcept:
    """Past the count at ``at`` and so many items; -1 unless all of that can be read."""
    if not 0 <= at <= data.shape[0] - 4:
        return -1
    at += 4 + item_size * get32(&data[at])
    return at if at <= data.shape[0] else -1


cdef inline Py_ssize_t list_size(
    const uint8_t[::1] data, Py_ssize_t at, Py_ssize_t item_size
) except -1:
    if list_end(data, at, item_size) < 0:
        raise ValueError("a block must lie within the index")
    return get32(&data[at])


def find_blocks(
    const uint8_t[::1] data, Py_ssize_t at, Py_ssize_t count, bint tabix, int depth=0
):
    cdef Buffers work = Buffers(1)
    cdef Py_ssize_t bins, chunk, chunks, head = 12 if depth else 4  # What precedes a bin's chunks.
    cdef int64_t summary = summary_after(first_leaf(depth)) if tabix else -1
    cdef uint64_t end = 0
    for _ in range(count):
        if list_end(data, at, 0) < 0:
            return None
        append(work.at, &at, 8)
        bins, at = get32(&data[at]), at + 4
        for _ in range(bins):
            # A bin's chunks follow its number, so this covers the number too.
            if list_end(data, at + head, 16) < 0:
                return None
            chunks = get32(&data[at + head])
            for chunk in range(0 if get32(&data[at]) == summary else chunks):
                end = max(end, load64(&data[at + head + 12 + 16 * chunk]))
            at += head + 4 + 16 * chunks
        at = at if depth else list_end(data, at, 8)
        if at < 0:
            return None
    return to_array(work.at, np.int64), end


cdef inline (int64_t, int64_t) get_bin_windows(int64_t number, int64_t leaf) noexcept nogil:
    """Return the first and the last window that the bin `number` covers."""
    # Each level up starts at an eighth of the number, and its bins cover eight times the windows.
    # The root starts at 0, which ends the loop.
    cdef int64_t level_start = leaf, shift = 0
    while number < level_start:
        level_start, shift = level_start >> 3, shift + 3
    return (number - level_start) << shift, ((number - level_start + 1) << shift) - 1


def find_range(
    const uint8_t[::1] data, Py_ssize_t at, int64_t first, int64_t last, bint tabix, int depth=0
):
    cdef Py_ssize_t chunk, chunks, bins = list_size(data, at, 0), head = 12 if depth else 4
    cdef uint64_t start = ~0ULL, stop = 0
    cdef int64_t number, bin_first, bin_last, leaf = first_leaf(depth)
    if first < 0:  # It indexes the linear index.
        raise ValueError("a window cannot be negative")
    at += 4
    for _ in range(bins):
        chunks = list_size(data, at + head, 16)
        number, at = get32(&data[at]), at + head + 4
        bin_first, bin_last = get_bin_windows(number, leaf)
        if first <= bin_last and bin_first <= last:
            for chunk in range(0 if tabix and number == summary_after(leaf) else chunks):
                start = min(start, load64(&data[at + 16 * chunk]))
                stop = max(stop, load64(&data[at + 16 * chunk + 8]))
        at += 16 * chunks
    # A large bin may start far before the first window, and the linear index cuts that off.
    if not depth and first < list_size(data, at, 8):
        start = max(start, load64(&data[at + 4 + 8 * first]))
    return (start, stop) if start < stop else None


def find_window_ranges(
    const uint8_t[::1] data, const int64_t[::1] block_offsets, const int64_t[::1] bounds,
    const int64_t[::1] windows, bint tabix, int depth=0,
):
    cdef Py_ssize_t block, offset, bin_count, chunk, chunk_count, entry, low, high
    cdef Py_ssize_t head = 12 if depth else 4
    cdef int64_t number, bin_first, bin_last, leaf = first_leaf(depth)
    cdef uint64_t start, stop
    check_offsets(bounds, block_offsets.shape[0], windows.shape[0])
    if np.min(windows, initial=0) < 0:  # They index the linear index.
        raise ValueError("a window cannot be negative")
    ranges = np.zeros((2, windows.shape[0]), np.uint64)
    ranges[0] = ~np.uint64(0)
    cdef uint64_t[::1] starts = ranges[0], stops = ranges[1]
    for block in range(block_offsets.shape[0]):
        bin_count, offset = list_size(data, block_offsets[block], 0), block_offsets[block] + 4
        for _ in range(bin_count):
            chunk_count = list_size(data, offset + head, 16)
            number, offset = get32(&data[offset]), offset + head + 4
            start, stop = ~0ULL, 0
            for chunk in range(0 if tabix and number == summary_after(leaf) else chunk_count):
                start = min(start, load64(&data[offset + 16 * chunk]))
                stop = max(stop, load64(&data[offset + 16 * chunk + 8]))
            offset += 16 * chunk_count
            bin_first, bin_last = get_bin_windows(number, leaf)
            low, high = bounds[block], bounds[block + 1]
            while low < high:  # Binary search for the first window of the bin.
                entry = (low + high) >> 1
                if windows[entry] < bin_first:
                    low = entry + 1
                else:
                    high = entry
            while low < bounds[block + 1] and windows[low] <= bin_last:
                starts[low], stops[low] = min(starts[low], start), max(stops[low], stop)
                low += 1
        for entry in range(bounds[block], bounds[block + 1]):
            if not depth and windows[entry] < list_size(data, offset, 8):
                starts[entry] = max(starts[entry], load64(&data[offset + 4 + 8 * windows[entry]]))
    return ranges.view(np.int64)
