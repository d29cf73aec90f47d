"""Turns the names of an SPQR file into row numbers.

In file order the names that a chunk declares enter the dictionaries, which makes a name's code its
row. After that each stream of references is looked up as one batch. A reference that is not
declared by the end of its chunk becomes a Pending record, which the loader resolves at the end.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcmp, memcpy, memset

from strandline.scan.machine cimport Cells, Target, likely, load64, unlikely
from strandline.scan.memory.buffers cimport (
    Allocation, Buffer, Buffers, SharedBuffers, append, pad_to, reserve, to_array,
)
from strandline.scan.text.names cimport UNKNOWN, Names, name_offsets
from strandline.spqr._read._items cimport Item, Word
from strandline.spqr._read._lines cimport (
    B_COMPONENT, BLOCK, C_BLOCKS, COMPONENT, DECLARED_TWICE, E_BLOCK, E_CONTAINER, E_KINDS, E_NODE1,
    ITEM_TEXT, ITEMS, N_NODE, NODE, SECOND_HEADER, STREAMS, T_BLOCK, TREE_NODE, V_TREE_NODE1,
    V_TREE_NODE2, Lines, Stream,
)
from strandline.spqr._read._numbered cimport NumberedNames

import numpy as np


cdef enum:
    DICTIONARIES = 4

# A parser's work buffers. The two of pending names last for the whole file.
cdef enum:
    UNKNOWN_ROWS, ALLOCATIONS, PENDING, PENDING_TEXT, LABEL, WORK_BUFFERS


# A name that is not declared by the end of its chunk.
cdef packed struct Pending:
    Py_ssize_t row
    Py_ssize_t line
    int32_t stream
    int32_t column
    int32_t size


PENDING_RECORD = np.dtype(
    [("row", "i8"), ("line", "i8"), ("stream", "i4"), ("column", "i4"), ("size", "i4")]
)
DICTIONARY_OF = {
    **dict.fromkeys(range(B_COMPONENT, N_NODE + 1), NODE),
    B_COMPONENT: COMPONENT,
    **dict.fromkeys([C_BLOCKS, T_BLOCK, E_BLOCK], BLOCK),
    **dict.fromkeys([V_TREE_NODE1, V_TREE_NODE2, E_CONTAINER], TREE_NODE),
}
cdef int dictionary_of[STREAMS]
for _stream, _dictionary in DICTIONARY_OF.items():
    dictionary_of[_stream] = _dictionary


@cython.final
cdef class Decomposition:
    """What the parser threads of one file fill."""

    cdef SharedBuffers output
    cdef readonly list names
    cdef NumberedNames numbered_nodes
    cdef readonly Names labels  # Of extra data: the line's letter, the key and the type.
    cdef bint edges_name_their_block
    cdef Py_ssize_t headers

    def __cinit__(self, bint edges_name_their_block, Py_ssize_t threads):
        self.output, self.labels = SharedBuffers(STREAMS, threads), Names()
        self.names = [Names() for _ in range(DICTIONARIES)]
        self.edges_name_their_block, self.numbered_nodes = edges_name_their_block, NumberedNames()

    def dictionary(self, kind):
        self.names[kind] = (<Names>self.names[kind]).with_room(0, 0)
        return self.names[kind]

    def take(self, Stream stream, dtype):
        if not 0 <= <int>stream < STREAMS:  # It indexes the buffers.
            raise ValueError(f"there is no stream {<int>stream}")
        return to_array(self.output.at + <int>stream, dtype)


@cython.final
cdef class LineParser:
    """One thread's parser. For each chunk: ``parse``, in file order ``place``, then ``store``."""

    cdef Decomposition result
    cdef readonly Lines lines
    cdef Buffer* streams  # Those of `lines`.
    cdef Buffers work
    # The dictionaries as this chunk left them. A later chunk may replace one by a roomier copy
    # while this one still looks names up, so the list keeps alive what the pointers point to.
    cdef list known
    cdef NumberedNames numbered_nodes
    cdef bint all_numbered  # Whether it has every node up to the end of this chunk.
    cdef void* dictionaries[DICTIONARIES]
    cdef Py_ssize_t first_codes[DICTIONARIES]  # Of this chunk's declarations.
    cdef Py_ssize_t first_line
    cdef readonly Py_ssize_t early_uses, first_early_use

    def __cinit__(self, Decomposition result not None):
        self.result, self.lines = result, Lines(result.edges_name_their_block)
        self.streams, self.work = self.lines.streams.at, Buffers(WORK_BUFFERS)
        pad_to(self.work.at + ALLOCATIONS, STREAMS * sizeof(Allocation))

    def parse(self, text, start, stop):
        self.lines.split(text, start, stop)

    def place(self, Py_ssize_t first_line):
        cdef Allocation* allocations = <Allocation*>self.work.at[ALLOCATIONS].data
        cdef Py_ssize_t size, header
        cdef int stream
        self.first_line = first_line
        if self.lines.headers and self.result.headers:
            header = self.lines.header_offset
            self.lines.fail(SECOND_HEADER, Word(header, header + 2), 0)
        self.result.headers += self.lines.headers
        for stream in range(DICTIONARIES):
            self.declare(stream)
        self.known = list(self.result.names)
        if self.lines.fault:
            return
        # A byte for each E line, which `store` fills in.
        pad_to(self.streams + <int>E_KINDS, self.lines.cells(E_CONTAINER).count)
        for stream in range(DICTIONARIES, STREAMS):
            size = self.streams[stream].size
            size = size // 2 if stream <= N_NODE else size  # A word becomes an int32.
            self.result.output.allocate(stream, size, allocations + stream)
        with nogil:
            self.label_items(allocations)

    cdef int declare(self, int stream) except -1:
        """Enter this chunk's names of one kind, in order.

        Other threads are looking names up, so the dictionary may not move: with_room gives one in
        which all of these fit.
        """
        cdef Cells cells = self.lines.cells(stream)
        cdef const Word* words = <Word*>cells.edges
        cdef Py_ssize_t row, size = 0
        cdef Names names = self.result.names[stream]
        self.first_codes[stream] = names.count
        if stream == NODE:
            self.numbered_nodes = self.result.numbered_nodes = (
                self.result.numbered_nodes.with_cells(&cells, names.count)
            )
            self.all_numbered = self.numbered_nodes.is_complete
            if self.all_numbered:  # Then no thread reads `names`, and its hash table can wait.
                with nogil:
                    return names.note_cells(&cells)
        for row in range(cells.count):
            size += words[row].end - words[row].before - 1
        cdef Py_ssize_t room = cells.count
        if stream == TREE_NODE and room and not names.count:
            # Most blocks have a tree. Room for one each spares rebuilding the table as it grows.
            room = max(room, (<Names>self.result.names[<int>BLOCK]).count)
            size = min(size // cells.count + 1, 32) * (room - cells.count) + size
        self.result.names[stream] = names = names.with_room(room, size)
        self.dictionaries[stream] = <void*>names
        with nogil:
            row = names.add_cells(&cells)
        if row < cells.count:
            self.lines.fail(DECLARED_TWICE, words[row], stream)
        return 0

    cdef int label_items(self, const Allocation* allocations) except -1 nogil:
        """Make the items' rows those of the file, and give their labels codes in file order.

        The row of an N line's item counts N lines, until the assembly looks up their nodes.
        """
        cdef Py_ssize_t index
        cdef Item* items = <Item*>self.streams[<int>ITEMS].data
        cdef const uint8_t* text = self.streams[<int>ITEM_TEXT].data
        cdef Buffer* label = self.work.at + LABEL
        cdef Item* item
        for index in range(self.streams[<int>ITEMS].size // <int>sizeof(Item)):
            item = items + index
            if item.letter == c"V":
                item.row += allocations[<int>V_TREE_NODE1].start // 4
            elif item.letter != c"H":
                item.row += (
                    allocations[<int>(N_NODE if item.letter == c"N" else E_NODE1)].start // 4
                )
            if item.label >= 0:  # So far, the size of "key:type".
                # The letter, "key:type", which starts the item's text, and 8 bytes for Names to
                # load.
                reserve(label, item.label + 9)
                label.data[0] = item.letter
                memcpy(label.data + 1, text, item.label)
                item.label = self.result.labels.add(label.data, item.label + 1)
            text += item.size
        return 0

    def store(self):
        cdef const Allocation* allocations = <Allocation*>self.work.at[ALLOCATIONS].data
        cdef const Buffer* local
        cdef Buffer* kinds = self.streams + <int>E_KINDS
        cdef uint8_t* out
        cdef int stream
        if self.lines.fault:
            return
        with nogil:
            self.result.output.begin_writing()
            try:
                if kinds.size:
                    memset(kinds.data, TREE_NODE, kinds.size)
                # `place` allocated 4 bytes for each word of a reference, and the size of any other
                # stream. E_KINDS comes after E_CONTAINER, whose lookup corrects it before the copy.
                for stream in range(DICTIONARIES, STREAMS):
                    local = self.streams + stream
                    if not local.size:
                        continue
                    out = self.result.output.allocated(stream, allocations + stream)
                    if stream <= N_NODE:
                        self.resolve(stream, <int32_t*>out)
                    else:
                        memcpy(out, local.data, local.size)
            finally:
                self.result.output.end_writing()

    cdef int resolve(self, int stream, int32_t* codes) except -1 nogil:
        """Write the row of each word of a stream to ``codes``, or UNKNOWN if it must wait."""
        cdef Cells cells = self.lines.cells(stream)
        cdef const Word* words = <Word*>cells.edges
        cdef int kind = dictionary_of[stream]
        cdef Py_ssize_t row, count = cells.count
        if kind != NODE:
            self.look_up(kind, cells, self.follow(kind, words, count, codes), codes)
        elif not self.numbered_nodes.find_all(&cells, codes, self.all_numbered):
            self.look_up(kind, cells, 0, codes)
        for row in range(count):
            if likely(self.is_declared(kind, codes[row], words[row])):
                continue
            codes[row] = UNKNOWN
            if stream == E_CONTAINER and not self.lines.long_edges:
                codes[row] = self.find_container(row, words[row])
            if codes[row] == UNKNOWN:
                self.postpone(stream, row, words[row])
        return 0

    cdef int look_up(self, int kind, Cells cells, Py_ssize_t first, int32_t* codes) except -1 nogil:
        """Ask the hash table for the codes of the words from ``first`` on."""
        cdef Target target = Target(<uint8_t*>(codes + first), 4, 4)
        cells.edges, cells.count = cells.edges + 2 * first, cells.count - first
        # find_cells may list every row here. The list is not used, as `resolve` tests every code.
        reserve(self.work.at + UNKNOWN_ROWS, 4 * cells.count + 4)
        (<Names>self.dictionaries[kind]).find_cells(
            &cells, &target, <int32_t*>self.work.at[UNKNOWN_ROWS].data
        )
        return 0

    cdef Py_ssize_t follow(
        self, int kind, const Word* words, Py_ssize_t count, int32_t* codes
    ) noexcept nogil:
        """Give words their codes for as long as guessing pays, and return how many have one.

        Writers go block by block, so a component, block or tree node is nearly always the one named
        last or the next one declared. Comparing with those two spares the hash table's cache
        misses. Only names that are declared by the end of this chunk are read: later chunks may be
        adding theirs.
        """
        cdef const int64_t* offsets = name_offsets(<Names>self.dictionaries[kind])
        cdef const uint8_t* names = (<Names>self.dictionaries[kind]).text.data
        cdef Py_ssize_t declared = self.first_codes[kind] + self.lines.cells(kind).count
        cdef Py_ssize_t row, size, last = 0, misses = 0
        cdef const uint8_t* text = self.lines.text
        cdef const uint8_t* word
        for row in range(count):
            word, size = text + words[row].before + 1, words[row].end - words[row].before - 1
            if last < declared and is_name(names, offsets + last, word, size):
                codes[row] = last
            elif last + 1 < declared and is_name(names, offsets + last + 1, word, size):
                last += 1
                codes[row] = last
            else:
                misses += 1
                if misses > 16 + row // 4:  # Looked up in batches, the misses overlap.
                    return row
                codes[row] = (<Names>self.dictionaries[kind]).find(word, size)
                last = last if codes[row] == UNKNOWN else codes[row]
        return count

    cdef inline bint is_declared(self, int kind, int32_t code, Word use) noexcept nogil:
        """Whether a name is declared by the end of this chunk. Also counts early uses.

        Later chunks may or may not have added their names by now, so those are ignored, or the
        result would depend on the threads.
        """
        cdef Py_ssize_t here = code - self.first_codes[kind]
        if here < 0:
            return code >= 0
        if here * sizeof(Word) >= <size_t>self.streams[kind].size:
            return False
        # The test above has made `here` one of this chunk's declarations.
        if unlikely((<Word*>self.streams[kind].data)[here].before > use.before):
            here = self.first_line + self.lines.line_of(use)
            self.first_early_use = min(self.first_early_use, here) if self.early_uses else here
            self.early_uses += 1
        return True

    cdef int32_t find_container(self, Py_ssize_t row, Word word) noexcept nogil:
        """Look up an edge's container that is no tree node, and note its kind.

        ``place`` gave E_KINDS a byte for each container, so ``row`` is within it.
        """
        cdef int32_t code
        cdef int kind
        for kind in range(<int>BLOCK, -1, -2):  # And then COMPONENT.
            code = (<Names>self.dictionaries[kind]).find(
                self.lines.text + word.before + 1, word.end - word.before - 1
            )
            if self.is_declared(kind, code, word):
                self.streams[<int>E_KINDS].data[row] = kind
                return code
        return UNKNOWN

    cdef int postpone(self, int stream, Py_ssize_t row, Word word) except -1 nogil:
        """Keep a name with its text and its place, since the chunk is gone when it is resolved."""
        cdef Pending pending
        pending.row = (<Allocation*>self.work.at[ALLOCATIONS].data)[stream].start // 4 + row
        pending.line, pending.stream = self.first_line + self.lines.line_of(word), stream
        pending.column = self.lines.column_of(word)
        pending.size = word.end - word.before - 1
        append(self.work.at + PENDING, &pending, sizeof(Pending))
        return append(self.work.at + PENDING_TEXT, self.lines.text + word.before + 1, pending.size)

    def take_pending(self):
        records = to_array(self.work.at + PENDING, PENDING_RECORD)
        return records, to_array(self.work.at + PENDING_TEXT, np.uint8)


cdef inline bint is_name(
    const uint8_t* names, const int64_t* offsets, const uint8_t* word, Py_ssize_t size
) noexcept nogil:
    """Whether the word is the name between these two offsets. Neither is read beyond its end."""
    cdef const uint8_t* name = names + offsets[0]
    if offsets[1] - offsets[0] != size:
        return False
    if 8 <= size <= 16:  # Two words, which may overlap, save a call.
        return not load64(name) ^ load64(word) | load64(name + size - 8) ^ load64(word + size - 8)
    return memcmp(name, word, size) == 0
