# cython: boundscheck=True
"""Loops over parents in preorder. Users can change those arrays, so bounds are checked.

A parent comes before its children, so one pass forwards carries values down a tree, and one pass
backwards carries them up. Nothing recurses, and no depth is too great. The columns are fields of
packed records, hence the strided views of unaligned cells.
"""

from libc.math cimport isnan
from libc.stdint cimport int32_t, int64_t, uint8_t

from strandline.scan.memory.packed cimport cell32, cell64, real_cell
from strandline.table.columns._ragged import group

import numpy as np

ctypedef const cell32[:] Parents


def first_misplaced(Parents parent):
    cdef Py_ssize_t row, above
    # A row's parent must be the row before, or one of its ancestors. The earlier rows have passed,
    # so the climb only goes to lower rows; and no later climb meets a row that it passes.
    for row in range(parent.shape[0]):
        above = row - 1
        while above > parent[row] and above >= 0:
            above = parent[above]
        if above != parent[row]:
            return row
    return -1


def preorder(Parents parent):
    cdef int64_t[::1] children, ends
    # Group 0 holds the roots, and group ``row + 1`` the children of a row. ``cursor`` has each
    # group's next child, which stands in for a stack. No root leads to a cycle, so the walk ends.
    children, ends = group(np.asarray(parent, np.int64) + 1, parent.shape[0] + 1)
    result = np.empty(parent.shape[0], np.int64)
    cdef int64_t[::1] order = result, cursor = np.array(ends)
    cdef Py_ssize_t done = 0, row = -1
    with nogil:
        while row >= 0 or cursor[0] < ends[1]:
            if cursor[row + 1] < ends[row + 2]:
                cursor[row + 1] += 1
                row = order[done] = children[cursor[row + 1] - 1]
                done += 1
            else:
                row = parent[row]
    return result[:done]


def lower_bounds(const int64_t[::1] rows, const int64_t[::1] offsets, Parents groups, int64_t row):
    result = np.zeros(groups.shape[0], np.int64)
    cdef int64_t[::1] found = result
    cdef Py_ssize_t index, low, high, middle
    with nogil:
        for index in range(groups.shape[0]):
            if groups[index] >= 0:
                low, high = offsets[groups[index]], offsets[groups[index] + 1]
                while low < high:
                    middle = (low + high) // 2
                    low, high = (middle + 1, high) if rows[middle] < row else (low, middle)
                found[index] = low
    return result


def bridged(Parents parent, const uint8_t[::1] is_passed, length, support):
    # A node that is passed hands its parent, its length and its support down to its child.
    results = np.array(parent), np.array(length, np.float64), np.array(support, np.float64)
    cdef int32_t[::1] above = results[0]
    cdef double[::1] lengths = results[1], supports = results[2]
    cdef Py_ssize_t row, up
    with nogil:
        for row in range(parent.shape[0]):
            up = parent[row]
            if up >= 0 and is_passed[up]:
                above[row] = above[up]
                if parent[up] >= 0 or not isnan(lengths[up]):  # A root needs no length.
                    lengths[row] += lengths[up]
                if isnan(supports[row]):
                    supports[row] = supports[up]
    return results


def sums_from_root(Parents parent, const real_cell[:] steps):
    result = np.zeros(parent.shape[0])
    cdef double[::1] sums = result
    cdef Py_ssize_t row
    with nogil:
        for row in range(parent.shape[0]):
            if parent[row] >= 0:
                sums[row] = sums[parent[row]] + (0 if isnan(steps[row]) else steps[row])
    return result


def find_measured_roots(Parents parent, const real_cell[:] length):
    result = np.empty(parent.shape[0], np.int32)
    cdef int32_t[::1] roots = result
    cdef Py_ssize_t row
    with nogil:
        for row in range(parent.shape[0]):
            roots[row] = row if parent[row] < 0 or isnan(length[row]) else roots[parent[row]]
    return result


def sums_below(Parents parent, counts):
    result = np.array(counts, np.int32)
    cdef int32_t[::1] sums = result
    cdef Py_ssize_t row
    with nogil:
        for row in range(parent.shape[0] - 1, -1, -1):
            if parent[row] >= 0:
                sums[parent[row]] += sums[row]
    return result


def jumps(Parents parent, const cell32[:] depth):
    # Skew-binary jump pointers: where the parent's jump and the one after it are equally long, a
    # node jumps over both, and otherwise to its parent. That takes one pointer for each node, where
    # a table of ancestors takes one for each power of two.
    result = np.empty(parent.shape[0], np.int32)
    cdef int32_t[::1] jump = result
    cdef Py_ssize_t row, up
    with nogil:
        for row in range(parent.shape[0]):
            up = parent[row]
            if up < 0:
                jump[row] = row
            elif depth[up] - depth[jump[up]] == depth[jump[up]] - depth[jump[jump[up]]]:
                jump[row] = jump[jump[up]]
            else:
                jump[row] = up
    return result


def meeting_points(Parents parent, Parents jump, const cell64[:] first, const cell64[:] second):
    result = np.empty(first.shape[0], np.int32)
    cdef int32_t[::1] found = result
    cdef Py_ssize_t index, low, row
    with nogil:
        for index in range(first.shape[0]):
            # In preorder, the later node's first ancestor that is not after the earlier.
            # Each step goes to a lower row, so the loop ends even if the parents were edited.
            low, row = min(first[index], second[index]), max(first[index], second[index])
            while row > low:
                row = jump[row] if low < jump[row] < row else min(parent[row], row - 1)
            found[index] = row
    return result


cdef inline double through(double top, double one, double other) noexcept nogil:
    """Each side is subtracted first, so that a short path far from the root keeps its digits."""
    return (one - top) + (other - top)


def distances_between(const real_cell[:] from_root, const cell64[:] rows, Parents between):
    # In preorder, the common ancestor of two rows is the first among those of all neighbours
    # between them, so a running minimum finds it. Each half is worked out, not mirrored, so that
    # the matrix is written row by row.
    result = np.zeros((rows.shape[0], rows.shape[0]))
    cdef double[:, ::1] matrix = result
    cdef Py_ssize_t one, other, top
    cdef double distance
    with nogil:
        for one in range(rows.shape[0]):
            top, distance = rows[one], from_root[rows[one]]
            for other in range(one + 1, rows.shape[0]):
                top = min(top, between[other - 1])
                matrix[one, other] = through(from_root[top], distance, from_root[rows[other]])
            top = rows[one]
            for other in range(one - 1, -1, -1):
                top = min(top, between[other])
                matrix[one, other] = through(from_root[top], distance, from_root[rows[other]])
    return result


def heights_on_page(Parents parent, leaf_places):
    # Backwards, a node's last child is met first, and ``last`` keeps its place. The first child is
    # the next row.
    result = np.array(leaf_places, np.float64)
    cdef double[::1] place = result, last = np.full(parent.shape[0], np.nan)
    cdef Py_ssize_t row
    with nogil:
        for row in range(parent.shape[0] - 1, -1, -1):
            if not isnan(last[row]):
                place[row] = (place[row + 1] + last[row]) / 2
            if parent[row] >= 0 and isnan(last[parent[row]]):
                last[parent[row]] = place[row]
    return result


def in_or_below_cycles(Py_ssize_t count, sources, targets):
    # Kahn's topological sort: ``waiting`` counts each node's edges from nodes that are not done,
    # and ``ready`` queues those with none. A node that still waits at the end has a cycle above it.
    cdef int64_t[::1] edges, ends, target = np.array(targets, np.int64)
    edges, ends = group(sources, count)
    result = np.bincount(target, minlength=count)
    cdef int64_t[::1] waiting = result, ready = np.argsort(result > 0, kind="stable")
    cdef Py_ssize_t edge, done = 0, found = np.count_nonzero(result == 0)
    with nogil:
        while done < found:
            for edge in range(ends[ready[done]], ends[ready[done] + 1]):
                waiting[target[edges[edge]]] -= 1
                if not waiting[target[edges[edge]]]:
                    ready[found] = target[edges[edge]]
                    found += 1
            done += 1
    return result > 0
