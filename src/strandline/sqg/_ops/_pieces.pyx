# cython: boundscheck=True
"""Cuts segments into pieces that overlaps align whole, and unites the aligned ones.

Segments lie end to end on one line, and a cut is a place on it. A piece goes by the cut that starts
it, and has two steps as a segment has.
"""

# Cython's bounds checks are on, and results grow by append.

from libc.stdint cimport int32_t, int64_t, uint8_t

from strandline.scan.memory.buffers cimport Buffers, append, pad_to, to_array
from strandline.sqg._links cimport Links

import numpy as np


def carried_cuts(Links links not None, const int64_t[::1] origins, given):
    # A cut inside an overlap must be made in the other segment too, where it may fall inside a
    # further overlap. `work` is the queue of cuts, each a place and its segment's row, and in the
    # end the result. `is_cut` has a bit for each place, so that no carried cut joins the queue
    # twice.
    cdef uint8_t[::1] is_cut = np.zeros(origins[origins.shape[0] - 1] // 8 + 1, np.uint8)
    cdef const int64_t[::1] places = given, rows = np.searchsorted(origins, given, "right") - 1
    cdef Buffers work = Buffers(2)
    cdef Py_ssize_t index, done = 0, step, edge, other
    cdef int64_t cut[2]
    cdef int64_t place, row, behind, inside
    with nogil:
        for index in range(places.shape[0]):
            cut[0], cut[1] = places[index], rows[index]
            is_cut[cut[0] >> 3] |= 1 << (cut[0] & 7)
            append(work.at, cut, 16)
        while done < work.at.size // 16:
            # The loop's test bounds these reads. The pointer is taken anew, as append moves it.
            place, row = (<int64_t*>work.at.data)[2 * done], (<int64_t*>work.at.data)[2 * done + 1]
            done += 1
            if place == origins[row]:
                continue
            for step in range(2 * row, 2 * row + 2):
                # The cut has `behind` bases between it and the end that the step leaves by, and so
                # lies `inside` bases from the start of a step that overlaps that end.
                behind = place - origins[row] if step & 1 else origins[row + 1] - place
                for edge in range(links.firsts[step], links.firsts[step + 1]):
                    inside = -links.separations[links.connections[edge]] - behind
                    other = links.targets[edge]
                    if inside > 0:
                        cut[1] = other >> 1
                        cut[0] = origins[cut[1] + (other & 1)] + (-inside if other & 1 else inside)
                        if not is_cut[cut[0] >> 3] & 1 << (cut[0] & 7):
                            is_cut[cut[0] >> 3] |= 1 << (cut[0] & 7)
                            append(work.at, cut, 16)
    return np.sort(to_array(work.at, np.int64)[::2])


cdef int64_t root_of(int64_t[::1] above, int64_t step) except -1 nogil:
    """The step that stands for all those equal to this one: union-find with strands.

    ``above[piece]`` is a step that equals the piece's forward step, so the strand is carried along
    by XOR. Each piece on the way is pointed at its grandparent, which keeps paths short.
    """
    while above[step >> 1] >> 1 != step >> 1:
        above[step >> 1] = above[above[step >> 1] >> 1] ^ above[step >> 1] & 1
        step = above[step >> 1] ^ step & 1
    return step


def unite(Py_ssize_t count, const int64_t[::1] first, const int64_t[::1] second):
    # The earlier piece becomes the root, so the first of each class is the one that is kept. A
    # piece that turns out to equal its own reverse complement is folded.
    result, folded = 2 * np.arange(count), np.zeros(count, np.bool_)
    cdef int64_t[::1] above = result
    cdef uint8_t[::1] is_folded = folded.view(np.uint8)
    cdef Py_ssize_t index
    cdef int64_t one, other
    with nogil:
        for index in range(first.shape[0]):
            one, other = root_of(above, first[index]), root_of(above, second[index])
            if one == other ^ 1:
                is_folded[one >> 1] = True
            else:
                above[max(one, other) >> 1] = min(one, other) ^ max(one, other) & 1
        for index in range(count):
            above[index] = root_of(above, 2 * index)
    return result, folded


def walks_over_pieces(
    steps, const int64_t[::1] offset, const int64_t[::1] low, const int64_t[::1] high,
    const int64_t[::1] firsts, const int64_t[::1] cuts,
):
    # `start` and `end` are a piece's place in its walk, and `done` is how far the walk is covered.
    # A piece that ends by then lies before the walk's start, or in an overlap that the step before
    # has given.
    cdef const int32_t[::1] step = steps.values
    cdef const int64_t[::1] bounds = steps.offsets
    positions = np.zeros((2, low.shape[0]), np.int64)
    cdef int64_t[:, ::1] position = positions
    cdef Buffers out = Buffers(2)
    cdef Py_ssize_t row, step_index, index, first, stop
    cdef int64_t piece, start, end, done, count = 0
    pad_to(out.at + 1, 8)
    with nogil:
        for row in range(low.shape[0]):
            done = low[row]
            for step_index in range(bounds[row], bounds[row + 1]):
                first, stop = firsts[step[step_index] >> 1], firsts[(step[step_index] >> 1) + 1]
                end = offset[step_index]
                for index in range(stop - first):
                    piece = stop - 1 - index if step[step_index] & 1 else first + index
                    start, end = end, end + cuts[piece + 1] - cuts[piece]
                    if start >= high[row]:
                        break
                    if end > done:
                        if done == low[row]:
                            position[0, row] = low[row] - start + 1
                        position[1, row], done = min(end, high[row]) - start, end
                        piece, count = 2 * piece + (step[step_index] & 1), count + 1
                        append(out.at, &piece, 8)
            append(out.at + 1, &count, 8)
    return to_array(out.at, np.int64), to_array(out.at + 1, np.int64), positions
