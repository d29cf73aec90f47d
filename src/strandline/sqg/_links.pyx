# cython: boundscheck=True
"""The graph by oriented segment, and walks measured and spelled on it.

A step is twice a segment's row, plus 1 for its reverse complement.
"""

# So `step ^ 1` is the other strand and `step >> 1` the row. A connection from a to b is also one
# from b ^ 1 to a ^ 1, its twin. Links lists both as edges, sorted by source and then by target (the
# .pxd has the arrays), so what leads to a step is what follows its reverse. Of several connections
# between the same ends, only one is listed.
#
# Links copies every array that it takes indices from, and checks them once. Steps given later are
# covered by Cython's bounds checks, which are on in this module.
# base_at escapes them, and each call says why its position is in range.

cimport cython
from libc.stdint cimport INT64_MIN, int8_t, uint32_t, uint64_t

from strandline.scan.memory.checks cimport check_offsets
from strandline.scan.memory.packed cimport cell32, cell64

import numpy as np

UNSTATED = INT64_MIN

_COMPLEMENTS = bytes.maketrans(b"acgturykmbvdhACGTURYKMBVDH", b"tgcaayrmkvbhdTGCAAYRMKVBHD")
for _byte, _base in enumerate(bytes(range(256)).lower()):
    BASES[0][_byte], BASES[1][_byte] = _base, _COMPLEMENTS[_base]
    BASES[2][_byte], BASES[3][_byte] = _byte, _COMPLEMENTS[_byte]


@cython.final
cdef class Links:
    def __cinit__(
        self, segments, sources, targets, separations, of_twins=None, is_unknown=False,
        is_listed=True,
    ):
        sequences, count = segments["sequence"], len(segments)
        lengths = np.array(segments.records["length"])  # 0 where it is unknown.
        self.lengths, self.separations = lengths, np.array(separations)
        self.starts = np.array(sequences.offsets)
        self.has_bases = (~sequences.missing).view(np.uint8)
        # base_at takes the address of the first base, so there must be one.
        self.bases = sequences.data if len(sequences.data) else np.zeros(1, np.uint8)
        # base_at and Seeds index all of these by segment or by connection, unchecked.
        if not self.lengths.shape[0] == self.has_bases.shape[0] == count:
            raise ValueError("each segment needs a length and a sequence")
        if not self.separations.shape[0] == len(sources) == len(targets):
            raise ValueError("each connection needs two ends and a separation")
        check_offsets(self.starts, count, len(sequences.data))
        sizes = np.where(sequences.missing, 0, lengths)
        if not np.array_equal(np.append([0], sizes.cumsum()), sequences.offsets) or (
            (lengths < 0).any()
        ):
            raise ValueError("a segment's length is negative, or is not that of its sequence")
        # An edge's key is its source above its target, so one sort orders both. Each end of a
        # connection is the source of it or of its twin, so the range of the keys checks all ends.
        keys = np.concatenate([sources, targets ^ 1]).astype(np.int64) << 32
        keys |= np.concatenate([targets, sources ^ 1])
        if len(keys) and not 0 <= keys.min() <= keys.max() < count << 33:
            raise ValueError("a connection names a segment that is not there")
        # A connection from a step to its own reverse is its own twin, and is listed once.
        is_listed = np.broadcast_to(is_listed, len(sources))
        order = np.flatnonzero(np.append(is_listed, is_listed & (sources != targets ^ 1)))
        order = order[np.argsort(keys[order], kind="stable")]
        keys = keys[order]
        self.targets = keys.astype(np.int32)
        self.connections = (order % max(len(sources), 1)).astype(np.int32)
        self.gaps = np.append(separations, separations if of_twins is None else of_twins)[order]
        self.is_unknown = np.full(len(sources), is_unknown, np.uint8)
        self.firsts = np.append([0], np.bincount(keys >> 32, minlength=2 * count).cumsum())

    cdef Py_ssize_t degree(self, Py_ssize_t step) except -1 nogil:
        return self.firsts[step + 1] - self.firsts[step]

    cdef Py_ssize_t edge_of(self, Py_ssize_t one, Py_ssize_t other) except -2 nogil:
        """From one step to the other, or -1."""
        cdef Py_ssize_t middle, low = self.firsts[one], high = self.firsts[one + 1]
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.targets[middle] <= other else (low, middle)
        return low if low < high and self.targets[low] == other else -1

    cdef Py_ssize_t find(self, Py_ssize_t one, Py_ssize_t other) except -2 nogil:
        """The row of that edge's connection, or -1."""
        cdef Py_ssize_t edge = self.edge_of(one, other)
        return self.connections[edge] if edge >= 0 else -1

    cdef bint fits(self, Py_ssize_t one, Py_ssize_t other, int64_t separation) except -1 nogil:
        """Whether an overlap is no longer than either segment. A gap always fits."""
        return -separation <= min(self.lengths[one >> 1], self.lengths[other >> 1])

    def degrees(self):
        return np.diff(self.firsts)

    def between(self, sources, targets):
        cdef const cell32[:] one = np.asarray(sources, np.int32)
        cdef const cell32[:] other = np.asarray(targets, np.int32)
        result = np.empty(one.shape[0], np.int32)
        cdef int32_t[::1] found = result
        cdef Py_ssize_t row
        with nogil:
            for row in range(one.shape[0]):
                found[row] = self.find(one[row], other[row])
        return result

    def spread(self, origins):
        cdef const int64_t[::1] origin = np.ascontiguousarray(origins, np.int64)
        result = np.full((2, self.lengths.shape[0]), -1, np.int32)
        cdef int32_t[::1] part = result[0], distance = result[1], queue = np.empty_like(result[0])
        cdef Py_ssize_t index, row, edge, other, parts = 0, done = 0, found = 0
        # A segment joins the queue when it gets its part, so only once. The edges of its two steps
        # are adjacent, and are taken as one range.
        with nogil:
            for index in range(origin.shape[0]):
                if part[origin[index]] >= 0:
                    continue
                queue[found] = origin[index]
                part[queue[found]], distance[queue[found]] = parts, 0
                found, parts = found + 1, parts + 1
                while done < found:
                    row, done = queue[done], done + 1
                    for edge in range(self.firsts[2 * row], self.firsts[2 * row + 2]):
                        other = self.targets[edge] >> 1
                        if part[other] < 0:
                            part[other], distance[other] = part[row], distance[row] + 1
                            queue[found], found = other, found + 1
        return result

    def inexact(
        self, const cell32[:] sources, const cell32[:] targets, const cell64[:] separations
    ):
        result = np.zeros(separations.shape[0], np.bool_)
        cdef uint8_t[::1] differs = result.view(np.uint8)
        cdef Py_ssize_t row, one, other
        cdef int64_t base, size, start
        with nogil:
            for row in range(differs.shape[0]):
                one, other, size = sources[row], targets[row], -separations[row]
                if self.has_bases[one >> 1] and self.has_bases[other >> 1]:
                    start = self.lengths[one >> 1] - size
                    # An overlap that fits lies within both segments, as base_at needs.
                    for base in range(size if self.fits(one, other, -size) else 0):
                        differs[row] |= (
                            base_at(self, one, start + base) != base_at(self, other, base)
                        )
        return result

    def lay_out(
        self, steps, const cell64[:] first, const cell64[:] last, const int64_t[::1] stated=None
    ):
        cdef const int32_t[::1] step = steps.values
        cdef const int64_t[::1] bounds = steps.offsets
        offsets, found = np.zeros(step.shape[0], np.int64), np.zeros((4, len(steps)), np.int64)
        cdef int64_t[::1] offset = offsets, low = found[0], high = found[1]
        cdef int64_t[::1] flaw = found[2], place = found[3]
        cdef Py_ssize_t row, index, start, stop, link, head
        cdef int64_t separation
        with nogil:
            for row in range(low.shape[0]):
                start, stop = bounds[row], bounds[row + 1]
                for index in range(start + 1, stop):
                    link = self.edge_of(step[index - 1], step[index])
                    separation = self.gaps[link] if link >= 0 else 0
                    if stated is not None and stated[index] != INT64_MIN:
                        separation = stated[index]
                    if not flaw[row] and (
                        link < 0 or not self.fits(step[index - 1], step[index], separation)
                    ):
                        flaw[row] = NO_CONNECTION if link < 0 else LONG_OVERLAP
                        place[row] = index
                    offset[index] = (
                        offset[index - 1] + self.lengths[step[index - 1] >> 1] + separation
                    )
                    # The clamp keeps the sum of a very long walk from wrapping.
                    offset[index] = max(min(offset[index], 1LL << 62), 0)
                low[row], high[row] = first[row] - 1, offset[stop - 1] + last[row]
                # A last position of 0 passes, as a ring may end just before its first base.
                # walks.lay_out refuses it for other walks. A walk may start on an empty sequence.
                head = step[start] >> 1
                if not (
                    0 < first[row] <= max(self.lengths[head], self.has_bases[head])
                    and low[row] < high[row]
                    and 0 <= last[row] <= self.lengths[step[stop - 1] >> 1]
                ) and not flaw[row]:
                    flaw[row], place[row] = BAD_POSITION, start
        return offsets, found

    def spell(
        self, steps, const int64_t[::1] offset, const int64_t[::1] low, const int64_t[::1] ends
    ):
        # The result starts as all N, which is what gaps keep. `done` is how far the walk is
        # spelled, so an overlap's bases come from the earlier step.
        cdef const int32_t[::1] step = steps.values
        cdef const int64_t[::1] bounds = steps.offsets
        result = np.full(ends[len(steps)], c"N", np.uint8)
        cdef uint8_t[::1] out = result
        cdef Py_ssize_t row, index
        cdef int64_t place, done, stop, shift
        cdef const uint8_t* spelling
        with nogil:
            for row in range(bounds.shape[0] - 1):
                done, shift = low[row], ends[row] - low[row]
                for index in range(bounds[row], bounds[row + 1]):
                    if not self.has_bases[step[index] >> 1]:
                        continue
                    stop = min(
                        offset[index] + self.lengths[step[index] >> 1], ends[row + 1] - shift
                    )
                    # Each place lies from the step's offset to less than its length beyond.
                    spelling = BASES[(step[index] & 1) + 2]
                    for place in range(max(done, offset[index]), stop):
                        out[shift + place] = spelling[
                            letter_at(self, step[index], place - offset[index])
                        ]
                    done = max(done, stop)
        return result


@cython.boundscheck(False)
def split_steps(const cell32[:] sources, const cell32[:] targets):
    cdef Py_ssize_t row, rows = min(sources.shape[0], targets.shape[0])
    result = np.empty(rows, np.int32), np.empty(rows, np.int8), np.empty(rows, np.int32)
    cdef int32_t[::1] first = result[0], second = result[2]
    cdef int8_t[::1] joins = result[1]
    with nogil:
        for row in range(rows):
            first[row], second[row] = sources[row] >> 1, targets[row] >> 1
            joins[row] = 2 * (sources[row] & 1) + (targets[row] & 1)
    return result


cdef inline uint64_t twin_key(uint32_t one, uint32_t other) noexcept nogil:
    """The source step above the target step, of a connection or of its twin: whichever is less."""
    return min(<uint64_t>one << 32 | other, <uint64_t>(other ^ 1) << 32 | one ^ 1)


@cython.boundscheck(False)
def twin_keys(const cell32[:] sources, const cell32[:] targets):
    # The result is as long as the shorter argument, which bounds every index.
    result = np.empty(min(sources.shape[0], targets.shape[0]), np.int64)
    cdef int64_t[::1] keys = result
    cdef Py_ssize_t row
    with nogil:
        for row in range(keys.shape[0]):
            keys[row] = twin_key(sources[row], targets[row])
    return result


@cython.boundscheck(False)
def may_repeat(const cell32[:] sources, const cell32[:] targets):
    # Files seldom repeat a connection, and this shows it in linear time, where np.unique would
    # sort. It gives up, with True, at a long chain.
    cdef Py_ssize_t row, other, tries, rows = min(sources.shape[0], targets.shape[0])
    cdef uint64_t key, mask = (1ULL << (<object>rows).bit_length()) - 1
    # The rows whose first segments agree in their low bits form a chain, from the latest back. Both
    # arrays hold earlier rows plus 1. Near rows mostly have near segments, which suits the cache.
    cdef uint32_t[::1] latest = np.zeros(mask + 1, np.uint32), before = np.empty(rows, np.uint32)
    cdef bint repeats = rows > 0xFFFFFFFE
    with nogil:
        for row in range(rows):
            if repeats:
                break
            key = twin_key(sources[row], targets[row])
            before[row] = other = latest[key >> 33 & mask]
            latest[key >> 33 & mask], tries = row + 1, 0
            while other and not repeats:
                repeats = tries == 64 or twin_key(sources[other - 1], targets[other - 1]) == key
                other, tries = before[other - 1], tries + 1
    return repeats
