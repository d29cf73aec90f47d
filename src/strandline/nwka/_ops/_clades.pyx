# cython: boundscheck=True
"""Counts the clades of trees and lists their taxa. Users can edit arrays, so bounds are checked.

Each taxon has 128 random bits, and a set of taxa is known by their sum, whatever its size. Two
given sets share a sum with a chance of 2**-128. The sums are also their own hash values.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport qsort

from strandline.scan.machine cimport prefetch, trailing_zeros
from strandline.scan.memory.buffers cimport Buffers, extend, pad_to, reserve, to_array
from strandline.scan.memory.packed cimport cell32

import numpy as np


# A node's leaves, or with ``is_rest`` the other leaves of its tree. CLADE_RECORD is the same.
cdef struct Clade:
    uint64_t low
    uint64_t high
    double weight
    int32_t count
    int32_t tree  # The last that has it.
    int32_t row  # Of the first node that stands for it; and below, of that node's root.
    int32_t root
    int32_t leaves
    int32_t is_rest


CLADE_RECORD = np.dtype([
    ("low", "u8"), ("high", "u8"), ("weight", "f8"),
    *[(name, "i4") for name in ("count", "tree", "row", "root", "leaves", "is_rest")],
])


# The leaves below a node.
cdef struct Sum:
    uint64_t low
    uint64_t high
    int64_t leaves  # Twice their number, and 1 more if the tree's lowest taxon is among them.
    int64_t row


cdef enum:
    CLADES
    SLOTS  # A hash table with linear probing: a clade's number plus 1, as int32.
    SUMS  # For each node of one tree.


@cython.final
cdef class CladeCounter:
    cdef Buffers held
    cdef Py_ssize_t count
    cdef uint64_t mask

    def __cinit__(self):
        self.held = Buffers(3)

    cdef int make_room(self, Py_ssize_t more) except -1 nogil:
        """Afterwards the table is at most half full with so many more."""
        cdef Py_ssize_t index
        cdef uint64_t slot
        if 2 * (self.count + more) <= <Py_ssize_t>self.mask:
            return 0
        while 2 * (self.count + more) > <Py_ssize_t>self.mask:
            self.mask = 4 * self.mask + 3
        self.held.at[SLOTS].size = 0
        pad_to(self.held.at + SLOTS, 4 * (self.mask + 1))
        cdef int32_t* slots = <int32_t*>self.held.at[SLOTS].data
        for index in range(self.count):
            slot = (<Clade*>self.held.at[CLADES].data)[index].low & self.mask
            while slots[slot]:
                slot = (slot + 1) & self.mask
            slots[slot] = index + 1
        return 0

    cdef inline Clade* find(self, const Sum* leaves) except NULL nogil:
        """A new clade has the count 0."""
        cdef int32_t* slots = <int32_t*>self.held.at[SLOTS].data
        cdef uint64_t slot = leaves.low & self.mask
        cdef Clade* known
        while slots[slot]:
            known = <Clade*>self.held.at[CLADES].data + slots[slot] - 1
            if known.low == leaves.low and known.high == leaves.high:
                return known
            slot = (slot + 1) & self.mask
        slots[slot] = self.count = self.count + 1
        known = <Clade*>extend(self.held.at + CLADES, sizeof(Clade))
        known.low, known.high, known.weight, known.count = leaves.low, leaves.high, 0, 0
        return known

    def count_all(
        self, const cell32[:] parent, const int32_t[::1] taxa, const int64_t[::1] bounds,
        const double[::1] weights, const uint64_t[:, ::1] bits, bint rooted,
    ):
        cdef int32_t[::1] last_tree = np.full(bits.shape[0], -1, np.int32)
        cdef Py_ssize_t tree, root, size, index, taxon, lowest, least, kept
        cdef const Sum* node
        cdef Sum* sums
        cdef Sum* above
        cdef Sum whole
        cdef Clade* clade
        with nogil:
            for tree in range(bounds.shape[0] - 1):
                root, size = bounds[tree], bounds[tree + 1] - bounds[tree]
                if size < 1:
                    continue
                reserve(self.held.at + SUMS, size * sizeof(Sum))
                sums, lowest, least = <Sum*>self.held.at[SUMS].data, 0, bits.shape[0]
                # An inner node has the last taxon, whose bits are 0. That spares a branch.
                for index in range(size):
                    taxon = taxa[root + index]
                    sums[index].low, sums[index].high = bits[taxon, 0], bits[taxon, 1]
                    sums[index].leaves = 2 * (taxon != bits.shape[0] - 1)
                    if (last_tree[taxon] == tree) & (sums[index].leaves > 0):
                        with gil:
                            return tree
                    last_tree[taxon] = tree
                    if taxon < least:
                        lowest, least = index, taxon
                sums[lowest].leaves += 1
                for index in range(size - 1, 0, -1):
                    above = sums + min(max(parent[root + index] - root, 0), index - 1)
                    above.low += sums[index].low
                    above.high += sums[index].high
                    above.leaves += sums[index].leaves
                self.make_room(size)
                whole, kept = sums[0], 0
                for index in range(size):
                    above, node = sums + kept, sums + index
                    # The smaller side stands for a split; of equal ones, that without the lowest.
                    if not rooted and 2 * node.leaves > whole.leaves:
                        above.low, above.high = whole.low - node.low, whole.high - node.high
                        above.leaves, above.row = whole.leaves - node.leaves, ~index
                    else:
                        above.low, above.high = node.low, node.high
                        above.leaves, above.row = node.leaves, index
                    prefetch(<int32_t*>self.held.at[SLOTS].data + (above.low & self.mask))
                    kept += above.leaves > 3
                for index in range(kept):
                    node = sums + index
                    clade = self.find(node)
                    if not clade.count:
                        clade.is_rest, clade.row = node.row < 0, root + max(node.row, ~node.row)
                        clade.root, clade.leaves = root, node.leaves // 2
                    elif clade.tree == tree:  # Unary nodes and the sides of a root repeat a clade.
                        continue
                    clade.tree, clade.count = tree, clade.count + 1
                    clade.weight += weights[tree]
        return -1

    def take(self):
        self.count = self.mask = 0
        return to_array(self.held.at + CLADES, CLADE_RECORD)


cdef int compare(const void* one, const void* other) noexcept nogil:
    return (<const int32_t*>one)[0] - (<const int32_t*>other)[0]


def list_members(
    const int32_t[::1] taxa, const int64_t[:, ::1] ranges, const int64_t[::1] offsets,
    int32_t[::1] members, Py_ssize_t count,
):
    # Setting a bit for each taxon and reading the bits back sorts without comparing. That pays
    # unless the clade is small against all taxa.
    cdef uint64_t[::1] bits = np.zeros((count + 63) // 64, np.uint64)
    cdef Py_ssize_t clade, at, index, part
    cdef uint64_t word
    with nogil:
        for clade in range(ranges.shape[0]):
            at = offsets[clade]
            for part in range(0, 4, 2):
                for index in range(ranges[clade, part], ranges[clade, part + 1]):
                    members[at] = taxa[index]
                    at += 1
            if bits.shape[0] > 16 * (at - offsets[clade]):
                qsort(&members[offsets[clade]], at - offsets[clade], 4, compare)
                continue
            for index in range(offsets[clade], at):
                bits[members[index] >> 6] |= <uint64_t>1 << (members[index] & 63)
            at = offsets[clade]
            for index in range(bits.shape[0]):
                word, bits[index] = bits[index], 0
                while word:
                    members[at] = 64 * index + trailing_zeros(word)
                    word, at = word & word - 1, at + 1
