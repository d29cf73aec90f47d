"""Finds the sorted contacts that lie close to each other."""

# Rows are sorted by block and first position, so those that can be close to a row lie in a window
# that ends with it. Both positions are cut into a grid, whose cells are so small that any two rows
# of one cell are close. A strip is the cells with the same second position. The window's rows are
# listed in a hash table by their kind and strip, so a row need look at a few strips only.
#
# Each list has its newest row first, so a search ends at the first row before the window, and
# nothing is ever removed. Close rows are joined in a union-find forest, rooted at the earliest.
#
# Consecutive entries of one cell form a run. Its rows are joined already, so a new row needs only
# one of them. The two that reach furthest up and down the second position nearly always decide
# whether there is one, so the time for a row does not grow with the density.

from libc.stdint cimport int64_t, uint8_t, uint64_t

from strandline.scan.machine cimport leading_zeros
from strandline.scan.memory.packed cimport cell64

import numpy as np


cdef enum:
    NONE = -1
    UNLISTED = -2

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15ULL  # Spreads neighbouring numbers over the high bits.
cdef uint64_t SIGN = 1ULL << 63


cdef inline int64_t root_of(int64_t* parents, int64_t node) noexcept nogil:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


cdef inline void join(int64_t* parents, int64_t one, int64_t other) noexcept nogil:
    one, other = root_of(parents, one), root_of(parents, other)
    parents[max(one, other)] = min(one, other)


cdef inline uint64_t apart(int64_t one, int64_t other) noexcept nogil:
    """Unsigned, since the difference of two int64 may not fit one."""
    return <uint64_t>max(one, other) - <uint64_t>min(one, other)


cdef struct Entry:
    uint64_t strip
    int64_t next_run  # The first entry of the list after this row's run.
    int64_t upper_row  # Of this row and the older ones of its run.
    int64_t lower_row


cdef struct Shift:
    int64_t pos1  # 0 unless the shifts of the two sides are added.
    int64_t pos2


cdef inline Shift get_shift(
    const cell64[:] pos1, const cell64[:] pos2, int64_t row, int64_t older_row, bint by_sum
) noexcept nogil:
    """For two rows of the window whose second positions differ by less than 2**63."""
    return Shift(
        <int64_t>(<uint64_t>pos1[row] - <uint64_t>pos1[older_row]) if by_sum else 0,
        <int64_t>(<uint64_t>pos2[row] - <uint64_t>pos2[older_row]),
    )


cdef inline bint is_close(
    const cell64[:] pos1, const cell64[:] pos2, int64_t row, int64_t older_row,
    uint64_t limit, bint by_sum,
) noexcept nogil:
    """`older_row` must be in the window of `row`."""
    cdef uint64_t shift1 = apart(pos1[row], pos1[older_row]) if by_sum else 0
    return apart(pos2[row], pos2[older_row]) <= limit - shift1


cdef int64_t search_run(
    const cell64[:] pos1, const cell64[:] pos2, const int64_t* older, Entry run, int64_t head,
    int64_t row, int64_t window_start, uint64_t limit, bint by_sum,
) noexcept nogil:
    """Return a row of the run that starts at `head` that is close to `row`, or NONE."""
    cdef Shift from_upper = get_shift(pos1, pos2, row, run.upper_row, by_sum)
    cdef Shift from_lower = get_shift(pos1, pos2, row, run.lower_row, by_sum)
    if limit >> 60 == 0 and (  # With a larger limit these sums could overflow.
        from_upper.pos1 + from_upper.pos2 > <int64_t>limit
        or from_lower.pos1 - from_lower.pos2 > <int64_t>limit
    ):
        return NONE
    if run.upper_row >= window_start and is_close(pos1, pos2, row, run.upper_row, limit, by_sum):
        return run.upper_row
    if run.lower_row >= window_start and is_close(pos1, pos2, row, run.lower_row, limit, by_sum):
        return run.lower_row
    while head >= window_start and head != run.next_run:
        if is_close(pos1, pos2, row, head, limit, by_sum):
            return head
        head = older[head]
    return NONE


def link_close_rows(
    const cell64[:] blocks, const cell64[:] kinds, const cell64[:] pos1, const cell64[:] pos2,
    const int64_t[::1] nodes, Py_ssize_t count, uint64_t limit, bint by_sum, bint in_chains,
):
    cdef Py_ssize_t row, rows = nodes.shape[0], start = 0, widest = 1
    if {len(blocks), len(kinds), len(pos1), len(pos2)} != {rows}:
        raise ValueError("the columns differ in length")
    if limit >> 62 or rows and not 0 <= np.min(nodes) <= np.max(nodes) < count:
        raise ValueError("the limit or a node is out of range")
    roots, links = np.arange(count + 1), np.full(rows, UNLISTED, np.int64)
    cdef int64_t[::1] forest = roots, older = links, starts = np.empty(rows, np.int64)
    cdef int64_t* parents = &forest[0]
    with nogil:
        for row in range(rows):
            while blocks[start] != blocks[row] or apart(pos1[start], pos1[row]) > limit:
                start += 1  # It stops at the row itself, if not before.
            starts[row], widest = start, max(widest, row - start)
    # Real windows have a few rows, so the table mostly fits the first cache.
    cdef int shift = min(leading_zeros(widest) - 2, 54)
    cdef int64_t[::1] newest = np.full(1 << <object>(64 - shift), NONE, np.int64)
    cdef uint8_t[::1] entry_bytes = np.empty((rows + 1) * sizeof(Entry), np.uint8)
    cdef Entry* entries = <Entry*>&entry_bytes[0]
    cdef uint64_t strip, seed, slot, cell_width = (limit // 2 if by_sum else limit) + 1
    cdef int64_t other, first, match
    cdef int step, reach = 2 if by_sum else 1
    cdef bint is_repeat
    cdef Shift moved
    with nogil:
        for row in range(rows):
            # Turning the sign bit keeps the order, so that cells are even below zero too.
            entries[row].strip = (<uint64_t>pos2[row] ^ SIGN) // cell_width
            seed, first, is_repeat = <uint64_t>kinds[row] * GOLDEN, row, False
            seed ^= seed >> 29
            for step in range(2 * reach + 1 if starts[row] < row else 0):
                strip = entries[row].strip + step - reach
                other = newest[(seed + strip) * GOLDEN >> shift]
                while other >= starts[row]:
                    if entries[other].strip == strip and kinds[other] == kinds[row]:
                        match = NONE
                        if is_close(pos1, pos2, row, other, limit, by_sum):
                            match = other
                            # An equal row has the same neighbours, and stands for both from now on.
                            is_repeat |= pos1[row] == pos1[other] and pos2[row] == pos2[other]
                        elif older[other] != entries[other].next_run and (
                            root_of(parents, nodes[row]) != root_of(parents, nodes[other])
                        ):
                            match = search_run(
                                pos1, pos2, &older[0], entries[other], other, row, starts[row],
                                limit, by_sum,
                            )
                        if match != NONE:
                            first = min(first, match)
                            if in_chains:
                                join(parents, nodes[row], nodes[match])
                    other = entries[other].next_run
            if not in_chains and first < row:  # A duplicate then makes no duplicates of its own.
                join(parents, nodes[row], nodes[first])
            elif not is_repeat:
                slot = (seed + entries[row].strip) * GOLDEN >> shift
                other = older[row] = newest[slot]
                newest[slot] = row
                entries[row].next_run = other
                entries[row].upper_row = entries[row].lower_row = row
                if (
                    other >= starts[row] and entries[other].strip == entries[row].strip
                    and kinds[other] == kinds[row]
                    and (<uint64_t>pos1[other] ^ SIGN) // cell_width
                    == (<uint64_t>pos1[row] ^ SIGN) // cell_width
                ):
                    entries[row].next_run = entries[other].next_run
                    moved = get_shift(pos1, pos2, row, entries[other].upper_row, by_sum)
                    if moved.pos1 + moved.pos2 < 0:
                        entries[row].upper_row = entries[other].upper_row
                    moved = get_shift(pos1, pos2, row, entries[other].lower_row, by_sum)
                    if moved.pos1 - moved.pos2 < 0:
                        entries[row].lower_row = entries[other].lower_row
        for row in range(count):  # A parent comes before its child, and so has its root already.
            parents[row] = parents[parents[row]]
    return roots[:count], start + np.flatnonzero(links[start:] != UNLISTED)
