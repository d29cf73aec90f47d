"""Parses a batch of trees on one thread, and adds it to the tables that all threads share.

A `Forest` has the same OUTPUTS buffers as a parser. A `Batch` parses with rows, offsets and key
codes of its own, from 0. Its place step, in file order, translates the codes and allocates its
share of each buffer. Its store step shifts the rows and offsets and copies them, side by side with
other threads.
"""

cimport cython
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from strandline.nwka._read._attributes cimport CODE, ITEMS, VALUE_ENDS, VALUE_TEXT, Attributes, Item
from strandline.nwka._read._head cimport Tree
from strandline.nwka._read._parse cimport (
    NAME_ENDS, NAME_TEXT, NAMELESS, NODES, OF_NODES, OF_TREES, OUTPUTS, TITLES, TREES, Statement,
    TreeParser,
)
from strandline.nwka._read._runs cimport Node
from strandline.nwka._read._split cimport STATEMENTS, TEXT
from strandline.nwka._read._tail cimport COUNTS, Tallies
from strandline.scan.memory.buffers cimport (
    Allocation, Buffer, Buffers, SharedBuffers, pad_to, to_array,
)
from strandline.scan.text.names cimport Names
from strandline.streams.pipeline._chunks cimport count_line_ends, start_of_last_line

import numpy as np

NODE_RECORD = np.dtype(
    [("tree", "i4"), ("parent", "i4"), ("length", "f8"), ("support", "f8"), ("is_leaf", "?")]
)
TREE_RECORD = np.dtype([
    ("number", "i8"), ("root", "i4"), ("nodes", "i4"), ("leaves", "i4"), ("rooted", "i1"),
    ("weight", "f8"),
])


cdef enum:
    KEY_CODES = 2  # A batch's third buffer, after TEXT and STATEMENTS: scratch for ``recode``.


cdef inline bint holds_ends(int index) noexcept nogil:
    """Such a buffer starts with a 0, of which the forest needs only the first batch's."""
    return index == NAME_ENDS or index >= OF_NODES and (index - OF_NODES) % 3 == VALUE_ENDS


@cython.final
cdef class Forest(SharedBuffers):
    cdef Names node_keys, tree_keys

    def __cinit__(self, count, writers):
        if count != OUTPUTS:
            raise ValueError(f"a forest has {OUTPUTS} buffers")
        self.node_keys, self.tree_keys = Names(), Names()

    def __len__(self):
        return self.at[TREES].size // sizeof(Tree)

    cdef tuple take_text(self, int text, int ends):
        pad_to(self.at + ends, 8)  # An empty forest has not got its leading 0 yet.
        return to_array(self.at + text, np.uint8), to_array(self.at + ends, np.int64)

    def take(self):
        nodes = to_array(self.at + NODES, NODE_RECORD)
        trees = to_array(self.at + TREES, TREE_RECORD)
        names = *self.take_text(NAME_TEXT, NAME_ENDS), to_array(self.at + NAMELESS, np.bool_)
        cdef int first
        runs = []
        for first, keys in (OF_NODES, self.node_keys), (OF_TREES, self.tree_keys), (TITLES, None):
            items = to_array(self.at + first + ITEMS, [("owner", "i4"), ("key", "i4")])
            values = self.take_text(first + VALUE_TEXT, first + VALUE_ENDS)
            runs.append((items, keys.tolist() if keys else [], values))
        self.node_keys, self.tree_keys = Names(), Names()
        return nodes, names, trees, runs


def new_forest(writers):
    return Forest(OUTPUTS, writers)


cdef int recode(Attributes local, Names shared, Buffer* codes) except -1 nogil:
    """Give the items the forest's codes, which keys get in order of first use.

    A thread's own codes depend on which batches it happened to parse, so the items are walked, and
    not the dictionary.
    """
    cdef Item* items = <Item*>local.out[ITEMS].data
    cdef Py_ssize_t row, size = 0
    cdef const uint8_t* key
    cdef int32_t code
    codes.size = 0
    # A cell for every code that an item can have: the shared code plus 1, or 0 until it is known.
    pad_to(codes, 4 * local.spelled.count)
    cdef int32_t* known = <int32_t*>codes.data
    for row in range(local.out[ITEMS].size // <Py_ssize_t>sizeof(Item)):
        code = items[row].key & <int>CODE
        if not known[code]:
            key = local.spelled.name(code, &size)
            known[code] = shared.add(key, size) + 1
        items[row].key += known[code] - 1 - code  # Its marks stay.
    return 0


cdef (Py_ssize_t, Py_ssize_t) line_at(const uint8_t* text, Py_ssize_t offset) noexcept nogil:
    """The line ends before an offset, and where its line starts."""
    cdef Py_ssize_t lines = count_line_ends(text, offset)
    return lines, start_of_last_line(text, offset) if lines else 0


@cython.final
cdef class Batch(Buffers):
    cdef TreeParser parser
    cdef Allocation allocations[OUTPUTS]
    cdef bint has_allocations
    cdef Forest allocated_in
    cdef readonly Py_ssize_t lines, last_line_start, fault_start, fault_offset, fault_depth
    cdef readonly int64_t fault_tree
    cdef readonly int fault
    cdef readonly bint fault_is_whole

    def __cinit__(self, count, TreeParser parser not None):
        if count != 3:
            raise ValueError("a batch has 3 buffers")
        self.parser = parser

    def __len__(self):
        return self.at[TEXT].size

    def text(self, Py_ssize_t start, Py_ssize_t stop):
        stop = min(max(stop, 0), self.at[TEXT].size)
        return self.at[TEXT].data[min(max(start, 0), stop):stop] if stop else b""

    def locate(self, Py_ssize_t offset):
        return line_at(self.at[TEXT].data, min(max(offset, 0), self.at[TEXT].size))

    @property
    def tallies(self):
        cdef const Tallies* own = &self.parser.tails.tallies
        return [(what, own.counts[what]) for what in range(COUNTS) if own.counts[what]]

    def parse(self):
        cdef const uint8_t* text = self.at[TEXT].data
        cdef const Statement* statement = <const Statement*>self.at[STATEMENTS].data
        cdef const Statement* stop = statement + self.at[STATEMENTS].size // sizeof(Statement)
        cdef Py_ssize_t size = 0
        with nogil:
            self.parser.clear()
            # A batch without a fault does not end between a CR and its LF, so the counts add up.
            self.lines, self.last_line_start = line_at(text, self.at[TEXT].size)
            while statement < stop:
                size = self.parser.parse(text, statement, True)
                if size != statement.stop - statement.start:
                    break
                statement += 1
        self.fault = self.parser.lexer.fault
        if statement < stop:
            if size >= 0:
                raise RuntimeError(f"tree {statement.number} ended earlier than was foreseen")
            self.fault_start, self.fault_tree = statement.start, statement.number
            self.fault_offset = self.parser.lexer.fault_place - text
            self.fault_depth, self.fault_is_whole = self.parser.depth, statement.is_whole

    def place(self, Forest forest not None):
        cdef Buffer* parsed = self.parser.out.at
        cdef Py_ssize_t size
        cdef int index
        self.has_allocations = False
        if not parsed[TREES].size:
            return True
        # Rows are int32. Each tree has a node, so this bounds the trees too.
        if (forest.at[NODES].size + parsed[NODES].size) // sizeof(Node) > INT32_MAX:
            return False
        with nogil:
            recode(self.parser.tails.attributes, forest.node_keys, self.at + KEY_CODES)
            recode(self.parser.head.attributes, forest.tree_keys, self.at + KEY_CODES)
        # An empty forest has no batch that is placed and not yet stored, so nobody writes to it and
        # its buffers may be swapped.
        self.has_allocations, self.allocated_in = len(forest) > 0, forest
        for index in range(OUTPUTS):
            if self.has_allocations:
                size = parsed[index].size - 8 * holds_ends(index)
                forest.allocate(index, size, self.allocations + index)
            else:  # The first batch, which may be one huge tree, is moved and not copied.
                forest.at[index], parsed[index] = parsed[index], forest.at[index]
                forest.at[index].populated = forest.at[index].size
        return True

    def store(self, Forest forest not None):
        cdef Buffer* parsed = self.parser.out.at
        cdef Py_ssize_t row, skipped
        cdef int32_t first_node = self.allocations[NODES].start // sizeof(Node)
        cdef int32_t first_tree = self.allocations[TREES].start // sizeof(Tree)
        cdef Node* nodes = <Node*>parsed[NODES].data
        cdef int index
        if not self.has_allocations:
            return
        if forest is not self.allocated_in:  # The allocations are where it writes.
            raise ValueError("a batch is stored in the forest that it was placed in")
        with nogil:
            for row in range(parsed[NODES].size // <Py_ssize_t>sizeof(Node)):
                nodes[row].tree += first_tree
                nodes[row].parent += first_node if nodes[row].parent >= 0 else 0
            for row in range(parsed[TREES].size // <Py_ssize_t>sizeof(Tree)):
                (<Tree*>parsed[TREES].data)[row].root += first_node
            for index in range(OF_NODES, OUTPUTS, 3):
                for row in range(parsed[index].size // <Py_ssize_t>sizeof(Item)):
                    (<Item*>parsed[index].data)[row].owner += (
                        first_node if index == OF_NODES else first_tree
                    )
            # Each copy has the size that ``place`` allocated, as the runner neither parses this
            # batch again nor ends a run, after which the forest is taken, between the two steps.
            forest.begin_writing()
            for index in range(OUTPUTS):
                skipped = 8 * holds_ends(index)
                # Ends count from where the batch's text, in the buffer before, was put.
                for row in range(parsed[index].size // 8 if skipped else 0):
                    (<int64_t*>parsed[index].data)[row] += self.allocations[index - 1].start
                if parsed[index].size > skipped:
                    memcpy(
                        forest.allocated(index, self.allocations + index),
                        parsed[index].data + skipped, parsed[index].size - skipped,
                    )
            forest.end_writing()
            memset(self.allocations, 0, sizeof(self.allocations))
        self.has_allocations = False


def new_batch(parser):
    return Batch(3, parser)
