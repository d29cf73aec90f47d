"""Lets several threads read one large tree of plain Newick.

The text is cut at commas into shares. A node begins at each "(" and ",", so counting those gives
each share its first row, and its thread writes the nodes straight to their place in the table.

A thread does not know the parentheses that are open where it starts. It marks their children as
UNSEEN, and where one of them closes it ends its stretch and starts another after the next comma.
The tree's own parser then reads these gaps, takes over each stretch that it arrives at with the
expected row, and reads again any other. So the result and every fault are that parser's, and a
quote or a bracket that spoils the count costs only time.
"""

cimport cython
from libc.stdint cimport INT32_MAX, int32_t, uint8_t
from libc.string cimport memchr, memset

from strandline.nwka._read._lex cimport Place
from strandline.nwka._read._parse cimport (
    NAMES, ORPHANS, STRETCHES, Slot, Stretch, TreeParser, read_plain_tails,
)
from strandline.nwka._read._runs cimport RUN_BYTES, UNSEEN, Node, Position, Run, find_run
from strandline.nwka._read._tail cimport DECIMAL_COMMAS
from strandline.scan.memory.buffers cimport Buffer, append, append32, reserve

from strandline.streams.workers import parallel_map


cdef enum:
    MOST_GAPS = 256  # In a share. A random tree has a few dozen, and a ladder little else.
    MOST_BYTES = 1000 << 20  # The offsets of the shares' names and the parser's must fit a Slot.
    MOST_GAP = 1 << 20  # Before the first comma. A tree that is so deep has little to share.
    SLACK = 32  # After each share's names, for the copies of a fixed size.


cdef Py_ssize_t count_nodes(Place cursor, Place stop) noexcept nogil:
    """Those that begin after a byte of this text. Sums of one byte let the loop be vectorised."""
    cdef Py_ssize_t index, size, total = 0
    cdef uint8_t count
    while cursor < stop:
        size, count = min(stop - cursor, 240), 0
        for index in range(size):
            count += (cursor[index] | 4) == c","  # Or "(".
        cursor, total = cursor + size, total + count
    return total


cdef inline Place after_comma(Place cursor, Place stop) noexcept nogil:
    cdef Place comma = <Place>memchr(cursor, c",", stop - cursor)
    return comma + 1 if comma else stop


@cython.final
cdef class Share:
    """Its parser's scratch buffers collect the stretches and the orphans."""

    cdef TreeParser parser
    cdef Place start, stop
    cdef Py_ssize_t rows, first_row
    cdef int32_t tree
    cdef Buffer names  # A part of the owner's, as long as the text, and so never to grow.

    def count(self):
        with nogil:
            self.rows = count_nodes(self.start, self.stop)

    def read(self):
        cdef Stretch stretch
        cdef Buffer* found = self.parser.scratch.at
        cdef Place cursor = self.start
        cdef Py_ssize_t gaps = 0, row = self.first_row
        with nogil:
            while cursor < self.stop and gaps < MOST_GAPS:
                stretch = Stretch(cursor, cursor, row, Position(row, UNSEEN, 0), 0, 0)
                if not self.read_stretch(&stretch):
                    found[<int>ORPHANS].size -= 4 * stretch.orphans
                    break
                if stretch.stop > cursor:
                    append(found + STRETCHES, &stretch, sizeof(Stretch))
                cursor, gaps = after_comma(stretch.stop, self.stop), gaps + 1
                row = stretch.end.rows + count_nodes(stretch.stop, cursor)

    cdef bint read_stretch(self, Stretch* stretch) except -1 nogil:
        """False at a tail that is not plain. Its attributes would come out of order."""
        cdef Node* nodes = <Node*>self.parser.nodes.data
        cdef Slot* slots = <Slot*>self.parser.slots.data + 1
        cdef Run* run = &self.parser.run
        cdef Py_ssize_t index, first = stretch.end.rows
        while find_run(stretch.stop, self.stop - stretch.stop, nodes, self.tree, &stretch.end, run):
            memset(slots + first, 0, (stretch.end.rows - first) * sizeof(Slot))
            for index in range(2):
                if read_plain_tails(
                    self.parser, stretch.stop, run.tails[index], run.counts[index], index
                ):
                    return False
            for index in range(first, stretch.end.rows):
                if nodes[index].parent == UNSEEN:
                    append32(self.parser.scratch.at + ORPHANS, index)
                    stretch.orphans += 1
            stretch.stop, stretch.leaves = stretch.stop + run.size, stretch.leaves + run.counts[1]
            first = stretch.end.rows
        return not self.parser.tails.tallies.counts[<int>DECIMAL_COMMAS]


def read_ahead(make_parser, Py_ssize_t threads, TreeParser parser not None, Py_ssize_t offset):
    cdef Place start = parser.text + offset, stop = parser.lexer.stop
    cdef Place cursor = after_comma(start, stop)
    cdef Py_ssize_t index, count = 4 * threads, name_bytes = 0
    cdef Py_ssize_t row = parser.tails.root + count_nodes(start, cursor)
    cdef Share share
    if stop - start > MOST_BYTES or cursor - start > MOST_GAP:
        return
    shares = [Share() for _ in range(count)]
    for index, share in enumerate(shares, 1):
        share.start = cursor
        cursor = after_comma(max(cursor, start + (stop - start) * index // count), stop)
        share.stop = cursor
    parallel_map(Share.count, shares, threads)
    for share in shares:
        share.first_row, row = row, row + share.rows
    if row >= INT32_MAX - 2 * RUN_BYTES:
        return
    # The threads stay within their counted rows, so nothing moves while they write.
    try:
        reserve(parser.nodes, (row + RUN_BYTES + 2) * sizeof(Node))
    except MemoryError:  # The parser may yet find a fault before it needs so much.
        return
    reserve(parser.slots, (row + 2) * sizeof(Slot))
    reserve(parser.names, stop - start + count * SLACK)
    for share in shares:
        share.parser, share.tree = make_parser(), parser.head.attributes.owner
        share.names.data, share.names.size = parser.names.data, name_bytes
        share.names.capacity = name_bytes = name_bytes + (share.stop - share.start) + SLACK
        share.parser.nodes, share.parser.slots = parser.nodes, parser.slots
        share.parser.names, share.parser.text = &share.names, parser.text
    parser.scratch.at[NAMES].size = name_bytes
    parallel_map(Share.read, shares, threads)
    for share in shares:
        for index in (STRETCHES, ORPHANS):
            append(
                parser.scratch.at + index, share.parser.scratch.at[index].data,
                share.parser.scratch.at[index].size,
            )
