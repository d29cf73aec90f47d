# cython: boundscheck=True
"""Tells, in linear time, which steps can be the source of a superbubble."""

# A step's cone is what a topological search from it reaches, where a step is taken once all that
# lead to it are. A bubble lies wholly in each cone that holds its source, and if the search takes
# the latest ready step first, its steps come in one run. So one pass over a cone's order answers
# for all of its steps. Cones are nested or apart, and reverse postorder meets an outer one before
# those within, which then need no search.

from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t

from strandline.sqg._links cimport Links

import numpy as np


cdef const int32_t[::1] postorder(Links links):
    cdef Py_ssize_t root, step, depth, done = 0, count = 2 * links.lengths.shape[0]
    cdef int32_t[::1] order = np.empty(count, np.int32), path = np.empty(count, np.int32)
    cdef int64_t[::1] edges = np.full(count, -1, np.int64)  # The next to follow, once it is seen.
    with nogil:
        for root in range(count):
            if edges[root] >= 0:
                continue
            depth, path[0], edges[root] = 0, root, links.firsts[root]
            while depth >= 0:
                step = path[depth]
                if edges[step] == links.firsts[step + 1]:
                    order[done], done, depth = step, done + 1, depth - 1
                    continue
                edges[step] += 1
                step = links.targets[edges[step] - 1]
                if edges[step] < 0:
                    depth += 1
                    path[depth], edges[step] = step, links.firsts[step]
    return order


def possible_sources(Links links not None):
    cdef const int32_t[::1] tops = postorder(links)
    cdef Py_ssize_t count = tops.shape[0], index, top, step, other, edge, size, ready, at, jump
    result = np.zeros(count, np.bool_)
    cdef uint8_t[::1] possible = result.view(np.uint8), is_covered = np.zeros(count, np.uint8)
    # By step: the top of the last cone that saw it, how many that lead to it are still to come, the
    # place of the first that did, and its own place.
    cdef int32_t[::1] cone = np.full(count, -1, np.int32), waiting = np.empty(count, np.int32)
    cdef int32_t[::1] earliest = np.empty(count, np.int32), place = np.empty(count, np.int32)
    # By place: its step; the first place beyond which no edge from it or from between leads; and
    # the earliest place from which an edge leads to those after it, up to there.
    cdef int32_t[:, ::1] rows = np.empty((4, count + 1), np.int32)
    cdef int32_t[::1] order = rows[0], closing = rows[1], lowest = rows[2], stack = rows[3]
    cdef int32_t reach, low
    with nogil:
        for index in range(count - 1, -1, -1):
            top = tops[index]
            if is_covered[top] or links.degree(top) < 2:
                continue
            stack[0], ready, size = top, 1, 0
            while ready:
                ready -= 1
                step = order[size] = stack[ready]
                is_covered[step], size = True, size + 1
                if size > 1:
                    place[step] = size - 1
                    if step == top:  # On a cycle, the top may also be the last bubble's sink.
                        continue
                for edge in range(links.firsts[step], links.firsts[step + 1]):
                    other = links.targets[edge]
                    if cone[other] != top:
                        cone[other], waiting[other] = top, links.degree(other ^ 1)
                        earliest[other], place[other] = size - 1, INT32_MAX
                    waiting[other] -= 1
                    if not waiting[other]:
                        stack[ready], ready = other, ready + 1
            for at in range(size - 1, -1, -1):
                step, reach, closing[at] = order[at], 0, INT32_MAX
                if at + 1 == size or not links.degree(step) or at and step == top:
                    continue
                for edge in range(links.firsts[step], links.firsts[step + 1]):
                    reach = max(reach, place[links.targets[edge]])
                # Each jump passes over a closed run for good, so all of them take linear time.
                jump, low = at + 1, earliest[order[at + 1]]
                while jump < reach < INT32_MAX:
                    low, jump = min(low, lowest[jump]), closing[jump]
                    reach = max(reach, jump)
                closing[at], lowest[at] = reach, low
                possible[step] |= reach < INT32_MAX and low >= at
    return result
