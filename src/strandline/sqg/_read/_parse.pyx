"""Cuts a chunk into lines and fields for a dispatcher, and adds its streams to the file's."""

# Each thread parses into its own Records, with lines and rows counted from the start of the chunk.
# `place` claims room at the end of each of the file's streams, and `store` makes those counts
# absolute and copies. Names are not looked up here, as a line may use one that a later chunk
# declares; _directory.pyx does that at the end.

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr, memcpy, memset

from strandline.scan.memory.buffers cimport (
    Buffer, Buffers, Allocation, SharedBuffers, pad_to, reserve, to_array,
)
from strandline.scan.text.delimiters cimport Tile, index_tile
from strandline.scan.machine cimport check_padding, unlikely, use_avx2
from strandline.sqg._read._gfa_lines cimport read_gfa_line
from strandline.sqg._read._gfa_runs cimport read_links, read_segments
from strandline.sqg._read._sqg_lines cimport read_sqg_line
from strandline.sqg._read._streams cimport (
    CONNECTION_LINES, ITEMS, KEPT_LINES, NONE, NUL, OTHER_LINES, SEGMENT_LINES, STREAMS, WALK_LINES,
    WORDS, Item, Place, Records, Word, is_text,
)

import numpy as np

ITEM_RECORD = np.dtype(
    [("row", "i4"), ("key_size", "i4"), ("value_size", "i4"), ("table", "i1"), ("form", "i1")]
)


cdef void drop_spaces(Word* last) noexcept nogil:
    """From the end of a line, unless they are part of a string tag."""
    if last.stop - last.start < 5 or not is_text(Word(last.start + 2, last.start + 5), b":Z:"):
        while last.stop > last.start and (last.stop - 1)[0] == c" ":
            last.stop -= 1


@cython.final
cdef class Streams:
    """The streams of the whole file, which all threads fill."""

    cdef SharedBuffers shared

    def __cinit__(self, Py_ssize_t threads):
        self.shared = SharedBuffers(<int>WORDS, threads)

    def take(self, int stream, dtype):
        if not 0 <= stream < WORDS:
            raise ValueError(f"there is no stream {stream}")
        return to_array(self.shared.at + stream, dtype)


@cython.final
cdef class LineParser:
    """One thread's parser. For each chunk: ``parse``, in file order ``place``, then ``store``."""

    cdef readonly Records records
    cdef Streams streams
    cdef Buffers work  # The index of a tile, and the words of a line.
    cdef Allocation allocations[32]  # One for each stream before WORDS, which is 20.
    cdef bint is_gfa, avx2
    cdef Py_ssize_t first_line

    def __cinit__(self, Streams streams not None, bint is_gfa, bytes prefix):
        self.streams, self.is_gfa, self.avx2 = streams, is_gfa, use_avx2()
        self.records, self.work = Records(<int>STREAMS), Buffers(2)
        self.records.prefix = int.from_bytes(prefix, "little")
        self.records.prefix_mask = int.from_bytes(b"\xff" * len(prefix), "little")
        self.records.prefix_size = len(prefix)

    def parse(self, const uint8_t[::1] text, Py_ssize_t start, Py_ssize_t stop):
        cdef Records out = self.records
        cdef Tile tile
        cdef int stream
        check_padding(text.shape[0], start, stop)
        out.clear()
        out.text, out.line, out.fault = &text[0], 0, NONE
        memset(out.tallies, 0, sizeof(out.tallies))
        for stream in range(3):  # Words start after a byte, which is their first edge.
            pad_to(out.at + <int>WORDS + 2 * stream, 1)
            pad_to(out.at + <int>WORDS + 2 * stream + 1, 4)
        with nogil:
            while start < stop and not out.fault:
                index_tile(
                    out.text, start, stop, c"\t" if self.is_gfa else c" ", self.avx2, self.work.at,
                    &tile,
                )
                self.split_lines(&tile)
                start = tile.stop

    cdef int split_lines(self, const Tile* tile) except -1 nogil:
        """Dispatch each line of a tile, up to the first fault.

        The tile lists the separator and every byte up to CR, so other control bytes are passed over
        here. In GFA each tab ends a field, even an empty one; in SQG any run of blanks does.
        """
        cdef Place place, text = self.records.text, start = text + tile.start
        cdef Py_ssize_t after, index = -1, count = 0
        cdef int has_space = -1  # Not known until an S line asks.
        # Each place adds at most one word, so count <= index < tile.count at every write.
        reserve(self.work.at + 1, tile.count * sizeof(Word))
        cdef Word* words = <Word*>self.work.at[1].data
        while index + 1 < tile.count:
            index += 1
            if self.is_gfa and not count and start == text + tile.places[index - 1] + 1:
                after = index
                if start[0] == c"L":
                    after = read_links(self.records, tile, index)
                elif start[0] == c"S":
                    if has_space < 0:
                        has_space = memchr(start, c" ", text + tile.stop - start) != NULL
                    after = index if has_space else read_segments(self.records, tile, index)
                if after > index:
                    index = after - 1
                    start = text + tile.places[index] + 1
                    continue
            place = text + tile.places[index]
            if unlikely(place[0] not in b" \t\n\r"):
                if not place[0]:
                    return self.records.fail(NUL, Word(place, place + 1))
                continue
            if unlikely(place < start):  # The LF of a CRLF.
                continue
            words[count] = Word(start, place)
            # An empty word of SQG is not counted, and so the next one overwrites it.
            count += self.is_gfa or place > start
            start = place + 1
            if place[0] in b"\n\r":
                if count and not self.dispatch(words, count):
                    return 0
                self.records.line += 1
                count, start = 0, start + (place[0] == c"\r" and start[0] == c"\n")
        return 0

    cdef inline bint dispatch(self, Word* words, Py_ssize_t count) except -1 nogil:
        if self.is_gfa:
            if unlikely((words[count - 1].stop - 1)[0] == c" "):
                drop_spaces(words + count - 1)
            return read_gfa_line(self.records, words, count)
        return read_sqg_line(self.records, words, count)

    def place(self, Py_ssize_t first_line):
        # Gives the chunk's part of each stream of names (its range there, its words and their
        # edges), and its lines of the head.
        cdef Buffer* local = self.records.at
        cdef int stream
        self.first_line = first_line
        for stream in range(<int>WORDS):
            self.streams.shared.allocate(stream, local[stream].size, self.allocations + stream)
        parts = []
        for stream in range(3):
            # The last word too is hashed with loads of 8 bytes.
            pad_to(local + <int>WORDS + 2 * stream, local[<int>WORDS + 2 * stream].size + 8)
            parts.append((
                self.allocations[stream].start // 4,
                (self.allocations[stream].start + local[stream].size) // 4,
                to_array(local + <int>WORDS + 2 * stream, np.uint8),
                to_array(local + <int>WORDS + 2 * stream + 1, np.uint32),
            ))
        return parts, to_array(local + <int>OTHER_LINES, np.int64).reshape(-1, 3)

    def store(self):
        cdef Buffer* local = self.records.at
        cdef Item* items = <Item*>local[<int>ITEMS].data
        cdef Py_ssize_t row
        cdef int stream
        cdef int[4] numbered = [SEGMENT_LINES, CONNECTION_LINES, WALK_LINES, KEPT_LINES]
        with nogil:
            for stream in numbered:
                for row in range(local[stream].size // 8):
                    (<int64_t*>local[stream].data)[row] += self.first_line
            # A table has 8 bytes of line numbers for each row, so the place of those tells how many
            # rows came before this chunk.
            for row in range(local[<int>ITEMS].size // <Py_ssize_t>sizeof(Item)):
                items[row].row += self.allocations[<int>SEGMENT_LINES + items[row].table].start // 8
            # `place` allocated exactly these sizes, and no buffer moves until end_writing.
            self.streams.shared.begin_writing()
            for stream in range(<int>WORDS):
                if local[stream].size:
                    memcpy(
                        self.streams.shared.allocated(stream, self.allocations + stream),
                        local[stream].data, local[stream].size,
                    )
            self.streams.shared.end_writing()
