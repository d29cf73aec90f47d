# cython: boundscheck=True
"""All walks of k + 1 bases in a graph whose segments abut, and unbranched chains.

The windows that lie on the same steps follow one another without a branch, so each such run of
steps stands for all of them.
"""

# Runs are numbered by a Names dictionary, with the bytes of their steps as the name, and only one
# of a run and its reverse is entered. A joint is a walk of k bases, at which one run ends and
# others start; a second dictionary numbers those. FACTS has six int64 for each run: how many bases
# it uses of its first step and of its last, then the joint that it starts with and that joint's
# reverse, and the same two for the reversed run. `inner` is always the length of a run's steps
# other than its first and last.
#
# Cython's bounds checks are on, but do not cover the raw pointers to paths. Each use of those says
# what bounds it.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint8_t

from strandline.scan.memory.buffers cimport (
    Buffer, Buffers, append, extend, pad_to, reserve, to_array,
)
from strandline.scan.text.names cimport Names
from strandline.sqg._links cimport Links

import numpy as np


cdef enum:
    KEY
    FACTS


@cython.final
cdef class Windows:
    cdef Links links
    cdef int64_t k
    cdef Names runs, joints
    cdef Buffers buffers
    cdef readonly bint is_complete

    def __cinit__(self, Links links not None, int64_t k, Py_ssize_t limit):
        # Runs are followed until they hold k bases. That ends, and within their steps, only if each
        # step adds some and no sum wraps.
        lengths = np.asarray(links.lengths)
        if not 1 <= min(k, lengths.min(initial=1)) <= max(k, lengths.max(initial=1)) <= 1LL << 60:
            raise ValueError("k and each segment's length must be from 1 to 2**60")
        self.links, self.k, self.runs, self.joints = links, k, Names(), Names()
        self.buffers = Buffers(2)
        self.is_complete = self.explore(limit)

    cdef inline int64_t size(self, int32_t step) except -1:
        return self.links.lengths[step >> 1]

    cdef const uint8_t* key(
        self, const int32_t* steps, Py_ssize_t count, bint reverse, int64_t lead
    ) except NULL:
        """Eight bytes of ``lead``, and then the steps. The next call overwrites them.

        Runs have no lead, so their callers skip those bytes.
        """
        cdef Py_ssize_t index
        # The lead, the steps, and 8 bytes more, as Names reads a short name with one load.
        reserve(self.buffers.at + KEY, 4 * count + 16)
        cdef int32_t* out = <int32_t*>self.buffers.at[KEY].data
        (<int64_t*>out)[0] = lead
        for index in range(count):
            out[2 + index] = steps[count - 1 - index] ^ 1 if reverse else steps[index]
        return <const uint8_t*>out

    cdef int number_joint(
        self, const int32_t* steps, Py_ssize_t count, bint reverse, int64_t used, int64_t* out
    ) except -1:
        """Number a run's first k bases, with ``used`` of its first step; and their reverse.

        A joint's key is how much it uses of its first step, and its steps.
        """
        cdef Py_ssize_t taken = 1
        cdef int64_t total = used
        cdef int32_t last = steps[count - 1 if reverse else 0]
        # `taken` stays within the run. `used` is either the whole first step, and the run has more
        # than k bases, or it is k - inner, and the inner steps make up the rest.
        while total < self.k:
            last = steps[count - 1 - taken if reverse else taken]
            total, taken = total + self.size(last), taken + 1
        steps += count - taken if reverse else 0
        out[0] = self.joints.add(self.key(steps, taken, reverse, used), 4 * taken + 8)
        used = self.size(last) - (total - self.k)
        out[1] = self.joints.add(self.key(steps, taken, not reverse, used), 4 * taken + 8)
        return 0

    cdef inline int64_t used_of(self, int32_t step, Py_ssize_t count, int64_t inner) except -1:
        """How many bases of a run's first or last step lie in any of its windows."""
        return self.size(step) if count == 1 else min(self.size(step), self.k - inner)

    cdef int add(self, const int32_t* steps, Py_ssize_t count, int64_t inner, bint lone) except -1:
        """Enter a run, unless its reverse is there already.

        A ``lone`` run goes from one dead end to another in k bases or fewer, and so has no joints.
        """
        if self.runs.find(self.key(steps, count, True, 0) + 8, 4 * count) >= 0:
            return 0
        self.runs.add(self.key(steps, count, False, 0) + 8, 4 * count)
        cdef int64_t facts[6]
        facts[0] = self.used_of(steps[0], count, inner)
        facts[1] = self.used_of(steps[count - 1], count, inner)
        facts[2] = facts[3] = facts[4] = facts[5] = -1
        if not lone:
            self.number_joint(steps, count, False, facts[0], facts + 2)
            self.number_joint(steps, count, True, facts[1], facts + 4)
        return append(self.buffers.at + FACTS, facts, 48)

    cdef bint explore(self, Py_ssize_t limit) except -1:
        """Find all runs, depth first from each step. False if that takes over ``limit`` steps.

        ``path`` is the run in hand, and ``edges`` has the next edge to try from each of its steps.
        """
        cdef Buffers stack = Buffers(2)
        cdef Py_ssize_t depth, work = 0
        cdef int32_t first, step
        cdef int32_t* path
        cdef int64_t* edges
        cdef int64_t inner, total
        cdef bint is_source
        for first in range(2 * self.links.lengths.shape[0]):
            PyErr_CheckSignals()
            depth, inner, step, is_source = 0, 0, first, not self.links.degree(first ^ 1)
            while True:
                # Room for cell `depth` of both stacks. They may move, so the pointers are taken
                # anew.
                reserve(stack.at, 4 * depth + 4)
                reserve(stack.at + 1, 8 * depth + 8)
                path, edges = <int32_t*>stack.at.data, <int64_t*>stack.at[1].data
                path[depth], work = step, work + 1
                if work > limit:
                    return False
                total = self.size(first) + (inner + self.size(step) if depth else 0)
                if total > self.k or is_source and not self.links.degree(step):
                    self.add(path, depth + 1, inner, total <= self.k)
                inner += self.size(step) if depth else 0
                # With k inner bases no window could reach from the first step to a further one, so
                # this step then starts at the end of its edges.
                edges[depth] = self.links.firsts[step + (inner >= self.k)]
                while depth >= 0 and edges[depth] == self.links.firsts[path[depth] + 1]:
                    inner, depth = inner - self.size(path[depth]), depth - 1
                if depth < 0:
                    break
                step = self.links.targets[edges[depth]]
                edges[depth] += 1
                depth += 1
        return True

    def take_runs(self):
        steps, offsets = self.runs.arrays()
        self.joints = Names()
        facts = to_array(self.buffers.at + FACTS, np.int64).reshape(-1, 6).T
        return steps.view(np.int32), offsets // 4, facts

    cdef int32_t run_of(self, const int32_t* steps, Py_ssize_t count) except -1:
        """The run with these steps, as a step of the new graph."""
        cdef int32_t code = self.runs.find(self.key(steps, count, False, 0) + 8, 4 * count)
        if code >= 0:
            return 2 * code
        code = self.runs.find(self.key(steps, count, True, 0) + 8, 4 * count)
        if code < 0:
            raise ValueError("a walk leaves the graph")
        return 2 * code + 1

    cdef int64_t lengthen(self, Buffer* path, int64_t total) except -1:
        """Go on by first connections to k + 1 bases or a dead end; then turn the path round.

        The path must have a step. Two calls lengthen both ends, and restore its direction.
        """
        cdef int32_t step = (<int32_t*>(path.data + path.size - 4))[0]
        while total <= self.k and self.links.degree(step):
            step = self.links.targets[self.links.firsts[step]]
            total += self.size(step)
            append(path, &step, 4)
        cdef Py_ssize_t size = path.size
        cdef const uint8_t* turned = self.key(<int32_t*>path.data, size // 4, True, 0)
        path.size = 0
        append(path, turned + 8, size)
        return total

    cdef int check_range(
        self, const int32_t[::1] steps, Py_ssize_t start, Py_ssize_t stop, int64_t low, int64_t high
    ) except -1:
        """The windows from low to high are found by going along the steps until they are met."""
        cdef Py_ssize_t index
        cdef int64_t total = 0
        for index in range(start, stop):
            total = min(total + self.size(steps[index]), 1LL << 62)
        if not 0 <= low <= high <= total < 1LL << 62:
            raise ValueError("a walk's range must lie within its steps")
        return 0

    def map_walks(self, steps, const int64_t[::1] lows, const int64_t[::1] highs, rings):
        # Slides a window along each walk, and lists the runs that it passes through. `work` holds
        # the walk's path, the new steps, and their offsets. The window starts in path[left] and
        # ends in path[right], which stop at left_end and right_end.
        cdef const int32_t[::1] given = steps.values
        cdef const int64_t[::1] bounds = steps.offsets
        cdef const uint8_t[::1] is_ring = rings.view(np.uint8)
        positions = np.zeros((2, lows.shape[0]), np.int64)
        cdef int64_t[:, ::1] position = positions
        cdef Buffers work = Buffers(3)
        cdef Py_ssize_t row, taken, left, right, count
        cdef int64_t total, grown, low, high, window, last, left_end, right_end, start
        cdef int64_t steps_out = 0
        cdef int32_t* path
        cdef int32_t step
        pad_to(work.at + 2, 8)
        for row in range(lows.shape[0]):
            low, high, total, work.at.size = lows[row], highs[row], 0, 0
            count, taken = bounds[row + 1] - bounds[row], 0
            if count <= is_ring[row]:  # path[0] is read, and a ring's steps go modulo count - 1.
                raise ValueError("a walk needs a step, and a ring its first step again")
            self.check_range(given, bounds[row], bounds[row + 1], low, high)
            # A ring is unrolled until a window that starts at its end fits too.
            while taken < count or is_ring[row] and total <= high + self.k:
                step = given[bounds[row] + (taken % (count - 1) if is_ring[row] else taken)]
                append(work.at, &step, 4)
                total, taken = total + self.size(step), taken + 1
            if total <= self.k:
                grown = self.lengthen(work.at, total)
                total = self.lengthen(work.at, grown)
                low, high = low + total - grown, high + total - grown
            path, count = <int32_t*>work.at.data, work.at.size // 4
            window = max(min(low, total - self.k - 1), 0)
            last = high if is_ring[row] else max(window, high - self.k - 1)
            left, right, left_end, right_end = 0, 0, self.size(path[0]), self.size(path[0])
            while window <= last:
                # window <= last < total, which is where the last step stops, so `left` stays within
                # the path. It never passes `right`, which goes k bases further.
                while left_end <= window:
                    left, left_end = left + 1, left_end + self.size(path[left + 1])
                while right_end <= window + self.k and right + 1 < count:
                    right, right_end = right + 1, right_end + self.size(path[right + 1])
                start = left_end - self.used_of(
                    path[left], right - left + 1, right_end - self.size(path[right]) - left_end
                )
                position[0, row] = position[0, row] or low - start + 1
                position[1, row] = high - start
                (<int32_t*>extend(work.at + 1, 4))[0] = self.run_of(path + left, right - left + 1)
                # Skip to the next window that starts or ends in another step.
                window = max(min(left_end, right_end - self.k), window + 1)
                steps_out += 1
            append(work.at + 2, &steps_out, 8)
        return to_array(work.at + 1, np.int32), to_array(work.at + 2, np.int64), positions


cdef Py_ssize_t sole_successor(Links links, Py_ssize_t step) except -2 nogil:
    """The one step that follows, if nothing else leads to it and it is another segment; or -1."""
    if links.degree(step) != 1:
        return -1
    cdef Py_ssize_t other = links.targets[links.firsts[step]]
    return other if links.degree(other ^ 1) == 1 and other >> 1 != step >> 1 else -1


def find_chains(Links links not None):
    cdef Py_ssize_t count = links.lengths.shape[0], row, step, other
    cdef uint8_t[::1] taken = np.zeros(count, np.uint8)
    result = np.empty(count, np.int32)
    cdef int32_t[::1] steps = result
    cdef Buffers out = Buffers(1)
    cdef int64_t done = 0
    pad_to(out.at, 8)
    with nogil:
        for row in range(count):
            if taken[row]:
                continue
            # Go backwards to the start of the chain, or once round if it is a cycle; then forwards.
            step, other = 2 * row + 1, sole_successor(links, 2 * row + 1)
            while other >= 0 and other >> 1 != row:
                step, other = other, sole_successor(links, other)
            step ^= 1
            while step >= 0 and not taken[step >> 1]:
                steps[done], taken[step >> 1], done = step, True, done + 1
                step = sole_successor(links, step)
            append(out.at, &done, 8)
    return result, to_array(out.at, np.int64)
