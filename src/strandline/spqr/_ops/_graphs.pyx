# cython: boundscheck=True
"""Graph loops. They take arrays that users can change, so bounds are checked."""

# All take about linear time but are_triconnected, which is quadratic. There are no raw pointers,
# and searches keep their own stacks, since a long path would overflow that of C.

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t

from strandline.table.columns._ragged import group

import numpy as np

ctypedef int64_t[::1] Numbers


cdef numbers(values):
    """As contiguous int64, copied if it is read-only, which a Numbers view would refuse."""
    return np.require(values, np.int64, ["C", "W"])


def find_members(lists, Py_ssize_t limit, owners, items):
    # The queries are grouped by list, and each list in turn enters its places in `last`, by value.
    # It does so backwards, so that the first of equal values stays. Nothing is cleared between
    # lists: what an earlier one left is below this one's start.
    cdef Numbers ends = numbers(lists.offsets), values = numbers(lists.values)
    cdef Numbers wanted = numbers(items), last = np.full(limit, -1, np.int64), queries, bounds
    queries, bounds = group(owners, len(lists))
    result = np.full(wanted.shape[0], -1, np.int64)
    cdef Numbers found = result
    cdef Py_ssize_t row, index
    with nogil:
        for row in range(ends.shape[0] - 1):
            for index in range(ends[row + 1] - 1, ends[row] - 1, -1):
                last[values[index]] = index
            for index in range(bounds[row], bounds[row + 1]):
                if last[wanted[queries[index]]] >= ends[row]:
                    found[queries[index]] = last[wanted[queries[index]]]
    return result


def connect(Py_ssize_t count, first, second):
    # Union-find. The smaller tree goes under the larger, and `root` halves each path that it takes.
    roots, closes = np.arange(count, dtype=np.int64), np.zeros(len(first), bool)
    cdef Numbers a = numbers(first), b = numbers(second), parent = roots
    cdef Numbers size = np.ones(count, np.int64)
    cdef unsigned char[::1] closing = closes.view(np.uint8)
    cdef Py_ssize_t index, larger, smaller
    with nogil:
        for index in range(a.shape[0]):
            larger, smaller = root(parent, a[index]), root(parent, b[index])
            if size[larger] < size[smaller]:
                larger, smaller = smaller, larger
            closing[index] = larger == smaller
            if larger != smaller:
                parent[smaller], size[larger] = larger, size[larger] + size[smaller]
        for index in range(count):
            parent[index] = root(parent, index)
    return roots, closes


cdef inline Py_ssize_t root(Numbers parent, Py_ssize_t vertex) except -1 nogil:
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex


cdef class Graph:
    """Vertices from 0 and undirected edges. Half-edge 2e leaves the first end of edge e."""

    # ends[h] is the vertex that half-edge h leaves, and h ^ 1 is the same edge the other way. The
    # half-edges of vertex v are halves[bounds[v]:bounds[v + 1]].
    cdef Numbers halves, bounds, ends
    # Scratch space that all searches share, so a Graph serves one call at a time.
    cdef Numbers next_half, entered, low, stack

    def __cinit__(self, Py_ssize_t count, first, second):
        self.ends = np.column_stack([numbers(first), numbers(second)]).ravel()
        self.halves, self.bounds = group(self.ends, count)
        self.next_half, self.entered, self.low, self.stack = np.zeros((4, count + 1), np.int64)

    cdef inline Py_ssize_t neighbour(self, Py_ssize_t slot) except -1 nogil:
        return self.ends[self.halves[slot] ^ 1]

    def preorder(self, starts):
        cdef Py_ssize_t count = self.bounds.shape[0] - 1, done = 0, top, start, vertex, other, slot
        result = np.empty((3, count), np.int64)
        cdef int64_t[:, ::1] out = result
        cdef Numbers first = numbers(starts)
        self.entered[:] = 0
        with nogil:
            for start in range(first.shape[0]):
                other, slot, top = first[start], -1, -1
                while True:
                    if not self.entered[other]:
                        top += 1
                        self.stack[top], self.entered[other] = other, 1
                        self.next_half[other] = self.bounds[other]
                        out[0, done], out[2, done] = other, top
                        out[1, done] = self.halves[slot] >> 1 if top else -1
                        done += 1
                    while top >= 0 and (
                        self.next_half[self.stack[top]] == self.bounds[self.stack[top] + 1]
                    ):
                        top -= 1
                    if top < 0:
                        break
                    vertex = self.stack[top]
                    slot = self.next_half[vertex]
                    self.next_half[vertex] += 1
                    other = self.neighbour(slot)
        return result[:, :done]

    def has_parallel_edges(self):
        # entered[v] is the latest vertex that had v as a neighbour, so it needs no clearing.
        cdef Py_ssize_t count = self.bounds.shape[0] - 1, vertex, slot
        result = np.zeros(count, bool)
        cdef unsigned char[::1] parallel = result.view(np.uint8)
        self.entered[:] = -1
        with nogil:
            for vertex in range(count):
                for slot in range(self.bounds[vertex], self.bounds[vertex + 1]):
                    parallel[vertex] |= self.entered[self.neighbour(slot)] == vertex
                    self.entered[self.neighbour(slot)] = vertex
        return result

    def are_triconnected(self, starts, stops):
        # A graph is 3-connected if it is still 2-connected without any one of its vertices.
        cdef Numbers start = numbers(starts), stop = numbers(stops)
        result = np.ones(start.shape[0], bool)
        cdef Py_ssize_t part, removed
        for part in range(start.shape[0]):
            for removed in range(start[part], stop[part]):
                if not self.is_biconnected_without(start[part], stop[part], removed):
                    result[part] = False
                    break
            PyErr_CheckSignals()
        return result

    cdef bint is_biconnected_without(
        self, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t removed
    ) except -1 nogil:
        """Whether the vertices from start to stop, less one, are connected and have no cut vertex.

        In a depth-first search, ``entered`` is when a vertex was reached, and ``low`` the earliest
        such time that one edge from its subtree leads to. A parent is a cut vertex if a child's
        subtree leads to nothing earlier than the parent.
        """
        cdef Py_ssize_t vertex, other, top = 0, clock = 1
        for vertex in range(start, stop):
            self.entered[vertex], self.next_half[vertex] = 0, self.bounds[vertex]
        vertex = self.stack[0] = start + (removed == start)
        self.entered[vertex] = self.low[vertex] = 1
        while True:
            vertex = self.stack[top]
            if self.next_half[vertex] < self.bounds[vertex + 1]:
                other = self.neighbour(self.next_half[vertex])
                self.next_half[vertex] += 1
                if other == removed:
                    pass
                elif self.entered[other]:
                    self.low[vertex] = min(self.low[vertex], self.entered[other])
                else:
                    top, clock = top + 1, clock + 1
                    self.stack[top], self.entered[other], self.low[other] = other, clock, clock
            elif top <= 1:  # The first vertex is no cut vertex if its first child reaches all.
                return clock == stop - start - 1
            else:
                top -= 1
                if self.low[vertex] >= self.entered[self.stack[top]]:
                    return False
                self.low[self.stack[top]] = min(self.low[self.stack[top]], self.low[vertex])
