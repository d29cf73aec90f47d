"""Exact matching: seeds from every base of both strands, extended through the graph.

A seed is a base's first few bases onwards, above its place, in one number. Where the graph
branches too often for all of those to be listed, the base gets shorter seeds in a later tier.
"""

# Bases take two bits each, with the first highest, so in a sorted tier the seeds that start with a
# query's first bases are one range. A place numbers the bases of both strands: twice the segment's
# start among all bases, plus its length for the reverse step, plus the position along the step. A
# seed that meets an n or a dead end is filled up with a's. That can only add candidates, and
# extend_from compares each with the query from its first base.
#
# Bounds checks are off. Every step and edge comes from Links, which has checked its arrays, and
# base_at is called only on steps with bases and below their length. All output grows by extend and
# append.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport qsort

from strandline.scan.memory.buffers cimport Buffer, Buffers, append, extend, pad_to, to_array
from strandline.sqg._links cimport BASES, Links, base_at
from strandline.scan.memory.views cimport start_of

import numpy as np


cdef enum:
    TIERS = 3
    MOST_BRANCHES = 64  # The edges that one base's seeds may try in one tier.
    NO_BASE = 4

# The buffers of one call of `match`. Seeds itself is only read, so threads can share it.
cdef enum:
    CANDIDATES
    FRAMES
    STEPS
    OFFSETS
    HITS

cdef uint8_t CODES[256]
for _byte in range(256):
    CODES[_byte] = b"acgt".find(_byte) if _byte in b"acgt" else NO_BASE


# One step of the walk that extend_from is trying.
cdef struct Frame:
    int32_t step
    int64_t edge  # The next to try.
    int64_t matched  # By the end of the step.


cdef int compare(const void* one, const void* other) noexcept nogil:
    cdef uint64_t first = (<const uint64_t*>one)[0], second = (<const uint64_t*>other)[0]
    return (first > second) - (first < second)


cdef Py_ssize_t first_from(const uint64_t* values, Py_ssize_t count, uint64_t least) noexcept nogil:
    """The index of the first of some sorted values that is at least ``least``, or ``count``."""
    cdef Py_ssize_t middle, low = 0
    while low < count:
        middle = (low + count) // 2
        low, count = (middle + 1, count) if values[middle] < least else (low, middle)
    return low


@cython.final
cdef class Seeds:
    cdef Links links
    cdef int place_bits
    cdef int sizes[TIERS]
    cdef list tiers  # It keeps alive the arrays that `seeds` points into.
    cdef const uint64_t* seeds[TIERS]
    cdef Py_ssize_t counts[TIERS]

    def __cinit__(self, Links links not None):
        cdef Buffers out = Buffers(TIERS)
        cdef Py_ssize_t step
        cdef int tier
        self.links, self.tiers = links, []
        self.place_bits = (2 * <object>links.bases.shape[0]).bit_length()
        # A seed has enough bases to tell the places apart in random sequence, if they fit in the
        # bits that the place leaves. That is 2 to 16 bases, so every shift below is under 64.
        self.sizes[0] = min((64 - self.place_bits) // 2, self.place_bits // 2 + 1)
        self.sizes[1], self.sizes[2] = (self.sizes[0] + 1) // 2, 1
        for step in range(2 * links.lengths.shape[0]):
            PyErr_CheckSignals()
            if links.has_bases[step >> 1]:
                self.add_step(out.at, step)
        for tier in range(TIERS):
            self.tiers.append(to_array(out.at + tier, np.uint64))
            self.tiers[tier].sort()
            self.seeds[tier] = <const uint64_t*>start_of(self.tiers[tier].view(np.uint8))
            self.counts[tier] = len(self.tiers[tier])

    @property
    def nbytes(self):
        return sum([tier.nbytes for tier in self.tiers])

    cdef inline int64_t entry(self, Py_ssize_t step, Py_ssize_t edge) except -2 nogil:
        """The first new base of an edge's target; -1 if no match can cross it.

        The target then has bases, and the result is at most its length.
        """
        cdef int64_t separation = self.links.gaps[edge]
        cdef Py_ssize_t other = self.links.targets[edge]
        if separation > 0 or not self.links.has_bases[other >> 1]:
            return -1
        if not separation and self.links.is_unknown[self.links.connections[edge]]:
            return -1
        return -separation if not separation or self.links.fits(step, other, separation) else -1

    cdef int add_step(self, Buffer* out, Py_ssize_t step) except -1 nogil:
        """Add the seeds of each base, last to first, so that one shift gives the bases ahead."""
        cdef int64_t position, length = self.links.lengths[step >> 1]
        cdef uint64_t place, ahead = 0  # The bases from ``position``, in the top bits.
        cdef Py_ssize_t before, clear = 0  # How many of them there are, up to the end or an n.
        cdef int tier, size, budget
        cdef uint8_t code
        for position in range(length - 1, -1, -1):
            code = CODES[base_at(self.links, step, position)]
            if code == NO_BASE:
                ahead = clear = 0
                continue
            ahead, clear = ahead >> 2 | <uint64_t>code << 62, clear + 1
            place = 2 * self.links.starts[step >> 1] + (step & 1) * length + position
            for tier in range(TIERS):
                size, before, budget = self.sizes[tier], out[tier].size, MOST_BRANCHES
                # The seed ends within the step, or at an n. With the last tier's one base it always
                # does, so every base gets a seed.
                if clear >= size or position + clear < length:
                    self.add(out + tier, ahead, size, place)
                    break
                if self.go_on(out + tier, step, ahead, clear, size, place, &budget):
                    break
                out[tier].size = before  # Too many branches: drop them, and try shorter seeds.
        return 0

    cdef inline int add(
        self, Buffer* out, uint64_t bases, int size, uint64_t place
    ) except -1 nogil:
        (<uint64_t*>extend(out, 8))[0] = bases >> 64 - 2 * size << self.place_bits | place
        return 0

    cdef bint go_on(
        self, Buffer* out, Py_ssize_t step, uint64_t bases, int known, int size, uint64_t place,
        int* budget,
    ) except -1 nogil:
        """Add the seeds that go on beyond a step. One that cannot is filled up with a's.

        ``bases`` has ``known`` bases in its top bits. Gives False once the budget of edges is
        spent, which also bounds the depth of the recursion.
        """
        cdef Py_ssize_t edge, other, before = out.size
        cdef int64_t position
        cdef uint64_t more
        cdef int count
        for edge in range(self.links.firsts[step], self.links.firsts[step + 1]):
            budget[0] -= 1
            if budget[0] < 0:
                return False
            other, position = self.links.targets[edge], self.entry(step, edge)
            more, count = bases, known
            if position < 0:
                continue
            while count < size and position < self.links.lengths[other >> 1]:
                if CODES[base_at(self.links, other, position)] == NO_BASE:
                    count = size
                    break
                more |= <uint64_t>CODES[base_at(self.links, other, position)] << 62 - 2 * count
                position, count = position + 1, count + 1
            if count == size:
                self.add(out, more, size, place)
            elif not self.go_on(out, other, more, count, size, place, budget):
                return False
        if out.size == before:
            self.add(out, bases, size, place)
        return True

    cdef int find_candidates(
        self, Buffer* out, const uint8_t* query, Py_ssize_t length
    ) except -1 nogil:
        """List the places whose seeds agree with the start of the query.

        They are sorted, so that hits come in the graph's order, and so that a place which several
        of its seeds gave can be tried once.
        """
        cdef Py_ssize_t index, size
        cdef uint64_t bases, mask = (1ULL << self.place_bits) - 1
        cdef int tier, shift
        out.size = 0
        for index in range(length):
            if CODES[BASES[0][query[index]]] == NO_BASE:
                return 0
        for tier in range(TIERS if length else 0):
            bases, size = 0, min(length, self.sizes[tier])
            for index in range(size):
                bases = bases << 2 | CODES[BASES[0][query[index]]]
            # A query that is shorter than the seeds is compared with only their first bases.
            shift = self.place_bits + 2 * (self.sizes[tier] - size)
            index = first_from(self.seeds[tier], self.counts[tier], bases << shift)
            while index < self.counts[tier] and self.seeds[tier][index] >> shift == bases:
                (<uint64_t*>extend(out, 8))[0] = self.seeds[tier][index] & mask
                index += 1
        if out.size > 8:
            qsort(out.data, out.size // 8, 8, compare)
        return 0

    cdef bint extend_from(
        self, Buffer* out, uint64_t place, const uint8_t* query, Py_ssize_t length, int64_t row,
        int64_t* budget,
    ) except -1 nogil:
        """Add every walk that spells the query from this place. False if the budget runs out.

        The search is depth first, on a stack of frames. A step costs 1 of the budget, and a hit the
        query's length.
        """
        cdef const int64_t* starts = &self.links.starts[0]
        # Half of a place lies among its segment's bases. So this finds that segment, and not an
        # empty one with the same start, and `size` is not 0.
        cdef Py_ssize_t segment = first_from(
            <const uint64_t*>starts, self.links.starts.shape[0], place // 2 + 1
        ) - 1
        cdef int64_t position = place - 2 * starts[segment], size = self.links.lengths[segment]
        cdef Py_ssize_t index, edge, depth = 0, step = 2 * segment + (position >= size)
        cdef int64_t first = position % size, matched = 0
        cdef int64_t hit[3]
        cdef Frame* frames
        position = first
        while True:
            size = self.links.lengths[step >> 1]
            while matched < length and position < size and (
                base_at(self.links, step, position) == BASES[0][query[matched]]
            ):
                position, matched = position + 1, matched + 1
            # This makes room for frames[depth]. The buffer may move, so `frames` is taken anew.
            out[FRAMES].size = depth * sizeof(Frame)
            extend(out + FRAMES, sizeof(Frame))
            frames = <Frame*>out[FRAMES].data
            # After a hit or a mismatch the frame starts at the end of its edges, and so has none.
            edge = self.links.firsts[step + (matched == length or position < size)]
            frames[depth] = Frame(step, edge, matched)
            if matched == length:
                for index in range(depth + 1):
                    append(out + STEPS, &frames[index].step, 4)
                hit[0], hit[1], hit[2], size = row, first + 1, position, out[STEPS].size // 4
                append(out + HITS, hit, 24)
                append(out + OFFSETS, &size, 8)
                budget[0] -= length
            position = -1
            while position < 0:
                if budget[0] < 0:
                    return False
                while frames[depth].edge == self.links.firsts[frames[depth].step + 1]:
                    if not depth:
                        return True
                    depth -= 1
                edge, matched = frames[depth].edge, frames[depth].matched
                frames[depth].edge += 1
                step, position = self.links.targets[edge], self.entry(frames[depth].step, edge)
                # A walk may not start with a step whose matched bases all lie within the overlap.
                if not depth and position >= matched:
                    position = -1
                index = depth
                while position == self.links.lengths[step >> 1] and index >= 0 and (
                    frames[index].matched == matched  # A cycle that adds no bases is not taken.
                ):
                    position, index = -1 if frames[index].step == step else position, index - 1
                budget[0] -= position >= 0
            depth += 1

    def match(self, const uint8_t[::1] text, const int64_t[::1] ends, int64_t limit):
        cdef Buffers buffers = Buffers(5)
        cdef Buffer* out = buffers.at
        cdef Py_ssize_t row, index, length, before, exceeded = -1
        cdef const uint64_t* places
        cdef const uint8_t* query
        cdef int64_t budget
        pad_to(out + OFFSETS, 8)
        with nogil:
            for row in range(ends.shape[0] - 1):
                # This bounds the reads of the query, and skips an empty one.
                if not 0 <= ends[row] < ends[row + 1] <= text.shape[0]:
                    continue
                length, before = ends[row + 1] - ends[row], out[HITS].size
                query = &text[ends[row]]
                self.find_candidates(out + CANDIDATES, query, length)
                places = <const uint64_t*>out[CANDIDATES].data
                # Near misses can be exponentially many without one hit, so the work is limited too.
                # The cap keeps the product within 2**61.
                budget = min(max(limit, 1000), (1LL << 58) // length) * 8 * length
                for index in range(out[CANDIDATES].size // 8):
                    if (not index or places[index] != places[index - 1]) and (
                        not self.extend_from(out, places[index], query, length, row, &budget)
                        or (out[HITS].size - before) // 24 > limit
                    ):
                        exceeded = row
                        break
                if exceeded >= 0:
                    break
        steps, offsets = to_array(out + STEPS, np.int32), to_array(out + OFFSETS, np.int64)
        return steps, offsets, to_array(out + HITS, np.int64).reshape(-1, 3).T, exceeded
