# cython: boundscheck=True
"""Finds tips and superbubbles, and what collapsing the bubbles leaves."""

# Everything works on the steps and edges of Links, where degree(step ^ 1) is the number of
# connections that lead to a step. Cython's bounds checks are on, and results grow by append.

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint8_t

from strandline.scan.memory.buffers cimport Buffers, append, pad_to, to_array
from strandline.sqg._links cimport Links

import numpy as np

from strandline.sqg._ops._sources import possible_sources


def find_tips(Links links not None, int64_t longest):
    # A tip runs from a dead end, without branching, up to a step that something else leads to as
    # well. It cannot circle, since a way into a cycle is such a step. The three buffers hold the
    # tips' steps, their offsets, and for each the end that it hangs from and its length.
    cdef Buffers out = Buffers(3)
    cdef Py_ssize_t start, edge, before
    cdef int32_t step
    cdef int64_t length
    cdef int64_t found[2]
    pad_to(out.at + 1, 8)
    with nogil:
        for start in range(2 * links.lengths.shape[0]):
            if links.degree(start ^ 1):
                continue
            before, step, length = out.at[0].size, start, 0
            while links.degree(step) == 1:
                append(out.at, &step, 4)
                length = min(length + links.lengths[step >> 1], 1LL << 62)
                edge = links.firsts[step]
                step = links.targets[edge]
                if links.degree(step ^ 1) > 1:
                    if length <= longest:
                        found[0], found[1], before = step ^ 1, length, out.at[0].size
                        append(out.at + 2, found, 16)
                        length = before // 4
                        append(out.at + 1, &length, 8)
                    break
                length += links.separations[links.connections[edge]]
            # This drops the steps of a path that was no tip. For a tip, `before` has moved on.
            out.at[0].size = before
    steps, offsets = to_array(out.at, np.int32), to_array(out.at + 1, np.int64)
    return steps, offsets, to_array(out.at + 2, np.int64).reshape(-1, 2).T


def find_bubbles(Links links not None, Py_ssize_t largest, Py_ssize_t limit):
    # A topological search from each possible source. mark[step] is the source whose search saw
    # it last, so nothing is cleared between searches, and waiting[step] counts the steps before it
    # that are not done. A search fails at a dead end, on returning to its source, or on seeing both
    # strands of a segment.
    cdef Py_ssize_t count = 2 * links.lengths.shape[0]
    cdef int32_t[::1] mark = np.full(count, -1, np.int32), waiting = np.empty(count, np.int32)
    cdef int32_t[::1] order = np.empty(count + 1, np.int32)
    cdef const uint8_t[::1] possible = possible_sources(links).view(np.uint8)
    cdef Buffers out = Buffers(2)
    cdef Py_ssize_t source, edge, other, done, ready, seen
    cdef int64_t total = 0
    cdef bint failed
    pad_to(out.at + 1, 8)
    for source in range(count):
        if links.degree(source) < 2 or not possible[source]:
            continue
        PyErr_CheckSignals()
        # A step is ready once all that lead to it are done. The sink is the first that is the only
        # one seen and not done.
        order[0], mark[source], done, ready, seen, failed = source, source, 0, 1, 1, False
        while not failed and done < ready and not (done and done + 1 == ready == seen):
            failed = not links.degree(order[done]) or seen - 2 > largest
            for edge in range(links.firsts[order[done]], links.firsts[order[done] + 1]):
                other = links.targets[edge]
                if other == source or mark[other ^ 1] == source:
                    failed = True
                    break
                if mark[other] != source:
                    mark[other], waiting[other], seen = source, links.degree(other ^ 1), seen + 1
                waiting[other] -= 1
                if not waiting[other]:
                    order[ready], ready = other, ready + 1
            done += 1
        # Each bubble is also found backwards, from the reverse of its sink. The one with the lesser
        # source is kept.
        if failed or done == ready or seen - 2 > largest or order[done] ^ 1 < source:
            continue
        if links.find(order[done], source) < 0:
            total += seen
            if total > limit:
                return None
            # Here seen == ready, so `order` holds that many steps: the source first, the sink last,
            # and each after all that lead to it.
            append(out.at, &order[0], 4 * seen)
            append(out.at + 1, &total, 8)
    return to_array(out.at, np.int32), to_array(out.at + 1, np.int64)


cdef int choose_path(
    Links links, const int32_t[::1] steps, const double[::1] weights, double per_base,
    bint with_separations, const uint8_t[::1] connections, double[::1] best, int64_t[::1] choice,
) except -1 nogil:
    """Find the heaviest path through a bubble, where each base costs ``per_base``.

    Its steps are in topological order, so one pass backwards finds for each the weight of the best
    path to the sink and the edge that starts it. Both are by segment, as no bubble holds both
    strands of one.
    """
    cdef Py_ssize_t place, edge, row, link
    cdef double weight
    best[steps[steps.shape[0] - 1] >> 1] = 0
    for place in range(steps.shape[0] - 2, -1, -1):
        row = steps[place] >> 1
        choice[row] = -1
        for edge in range(links.firsts[steps[place]], links.firsts[steps[place] + 1]):
            link = links.connections[edge]
            weight = weights[row] - per_base * links.lengths[row] + best[links.targets[edge] >> 1]
            weight += links.separations[link] if with_separations else 0
            if connections[link] and (choice[row] < 0 or weight > best[row]):
                best[row], choice[row] = weight, edge
    return 0


cdef int choose_mean_path(
    Links links, const int32_t[::1] steps, const double[::1] weights,
    const uint8_t[::1] connections, double[::1] best, int64_t[::1] choice,
) except -1 nogil:
    """The same for the greatest weight per inner base.

    This is Dinkelbach's method: while some path beats the best mean so far, it is the heaviest when
    each base costs that mean.
    """
    cdef double cost = 0, cost_of_best = 0, total, bases
    cdef Py_ssize_t step
    while True:
        choose_path(links, steps, weights, cost, False, connections, best, choice)
        step, total, bases = links.targets[choice[steps[0] >> 1]], 0, 0
        while step != steps[steps.shape[0] - 1]:
            total, bases = total + weights[step >> 1], bases + links.lengths[step >> 1]
            step = links.targets[choice[step >> 1]]
        if not (bases and total / bases > cost):
            break
        cost_of_best, cost = cost, total / bases
    return choose_path(links, steps, weights, cost_of_best, False, connections, best, choice)


def collapse(
    Links links not None, bubbles, const double[::1] weights, bint with_separations,
    const uint8_t[::1] used_segments, const uint8_t[::1] used_connections, bint by_mean=False,
):
    # Smaller bubbles go first, so that an outer one chooses among what its inner ones have left.
    cdef const int32_t[::1] steps = bubbles.values
    cdef const int64_t[::1] bounds = bubbles.offsets
    cdef const int64_t[::1] order = np.argsort(bubbles.lengths, kind="stable")
    result = np.ones(weights.shape[0], np.bool_), np.ones(links.separations.shape[0], np.bool_)
    cdef uint8_t[::1] segments = result[0].view(np.uint8), connections = result[1].view(np.uint8)
    cdef double[::1] best = np.zeros(weights.shape[0])
    cdef int64_t[::1] choice = np.zeros(weights.shape[0], np.int64)
    cdef Py_ssize_t index, start, last, place, edge, row, kept, skipped = 0
    cdef bint deleting, on_path, is_used
    with nogil:
        for index in range(order.shape[0]):
            start, last = bounds[order[index]], bounds[order[index] + 1] - 1
            if by_mean:
                choose_mean_path(links, steps[start:last + 1], weights, connections, best, choice)
            else:
                choose_path(
                    links, steps[start:last + 1], weights, 0, with_separations, connections, best,
                    choice,
                )
            is_used = False
            for deleting in range(2):  # First only to see if a walk would lose a step.
                kept = steps[start]
                for place in range(start, last):
                    row, on_path = steps[place] >> 1, steps[place] == kept
                    if on_path:
                        kept = links.targets[choice[row]]
                    elif deleting:
                        segments[row] = False
                    else:
                        is_used |= used_segments[row]
                    for edge in range(links.firsts[steps[place]], links.firsts[steps[place] + 1]):
                        if not (on_path and edge == choice[row]):
                            is_used |= used_connections[links.connections[edge]]
                            connections[links.connections[edge]] &= not deleting
                if is_used:
                    skipped += 1
                    break
    return *result, skipped
