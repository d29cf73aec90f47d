"""Dispatches the lines of a chunk of SPQR, and sorts each word into the stream of its field."""

# A name stays a Word, two offsets into the chunk, so no text is copied for it here. Writes go
# through append and extend, which reserve their room, unless a comment gives another bound.

cimport cython
from libc.string cimport memchr

from strandline.scan.machine cimport check_padding, likely, unlikely, use_avx2
from strandline.scan.memory.buffers cimport Buffer, append, append32, extend, reserve
from strandline.scan.text.delimiters cimport index_tile
from strandline.spqr._read._items cimport Item, parse_items


cdef enum:
    INDEX, WORDS, LINE_STARTS, WORK_BUFFERS


@cython.final
cdef class Lines:
    def __cinit__(self, bint edges_name_their_block):
        self.long_edges, self.avx2 = edges_name_their_block, use_avx2()
        self.streams, self.work = Buffers(STREAMS), Buffers(WORK_BUFFERS)

    def split(self, const uint8_t[::1] text, Py_ssize_t start, Py_ssize_t stop):
        cdef Tile tile
        check_padding(text.shape[0], start, stop)
        self.chunk, self.text = text, &text[0]
        self.streams.clear()
        self.work.at[LINE_STARTS].size = self.count = self.headers = 0
        self.fault = NONE
        with nogil:
            while start < stop and not self.fault:
                index_tile(self.text, start, stop, c" ", self.avx2, self.work.at + INDEX, &tile)
                self.split_lines(&tile)
                start = tile.stop

    cdef void fail(self, Fault fault, Word word, Py_ssize_t detail) noexcept nogil:
        """Keep the fault that is earliest in the text, as declaring finds some later."""
        if not self.fault or word.before < self.fault_start:
            self.fault, self.fault_detail = fault, detail
            self.fault_start, self.fault_stop = word.before + 1, word.end

    cdef int split_lines(self, const Tile* tile) except -1 nogil:
        """Dispatch each line of a tile, up to the first fault.

        The tile lists spaces and every byte up to CR. It does not list '#', which is rare: one
        memchr finds the next, and only a line that holds it is cut short.
        """
        cdef const uint8_t* text = self.text
        cdef const uint8_t* comment = find_comment(text, tile.start, tile.stop)
        cdef const uint32_t* places = tile.places
        cdef uint32_t place, before = tile.start - 1, line_start = tile.start
        cdef Py_ssize_t index, count = 0
        cdef uint8_t byte
        reserve(self.work.at + WORDS, tile.count * sizeof(Word))
        cdef Word* words = <Word*>self.work.at[WORDS].data
        for index in range(tile.count):
            place = places[index]
            byte = text[place]
            # The word is written at every place and counted only if it is not empty, which saves a
            # branch. count <= index < tile.count, and so many are reserved.
            words[count] = Word(before, place)
            if likely(byte == c" "):
                count += place > before + 1
                before = place
                continue
            if byte not in b"\t\n\r":
                if byte == 0:
                    self.fail(NUL, Word(place - 1, place), 0)
                    return 0
                continue
            count += place > before + 1
            before = place
            if byte == c"\t":
                continue
            # The LF of a CRLF ends no second line.
            if tile.start < line_start == place and byte == c"\n" and text[place - 1] == c"\r":
                line_start += 1
                continue
            if unlikely(comment != NULL and comment < text + place):
                count = before_comment(words, count, comment - text)
                comment = find_comment(text, place, tile.stop)
            append32(self.work.at + LINE_STARTS, line_start)
            if count:
                dispatch(self, words, count, place)
                if self.fault:
                    return 0
            self.count += 1
            count, line_start = 0, place + 1
        return 0

    cdef int put_items(
        self, uint8_t letter, int stream, const Word* last_two, uint32_t end
    ) except -1 nogil:
        """Read the line's extra data, for the row that ``stream`` has last in this chunk."""
        cdef Py_ssize_t row = self.streams.at[stream].size // sizeof(Word) - 1
        cdef Word bad
        if not parse_items(
            self.text, letter, 0 if letter == c"H" else row, last_two, end,
            self.streams.at + <int>ITEMS, self.streams.at + <int>ITEM_TEXT, &bad,
        ):
            self.fail(BAD_VALUE, bad, 0)
        return 0

    cdef Cells cells(self, int stream) noexcept nogil:
        cdef const Buffer* words = self.streams.at + stream
        return Cells(self.text, <uint32_t*>words.data, 2, words.size // sizeof(Word))

    cdef Py_ssize_t line_of(self, Word word) noexcept nogil:
        """The word's line within the chunk. Each line's start is noted before it is dispatched."""
        cdef const uint32_t* starts = <uint32_t*>self.work.at[LINE_STARTS].data
        cdef Py_ssize_t middle, low = 0, high = self.work.at[LINE_STARTS].size // 4
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if starts[middle] <= word.before + 1 else (low, middle)
        return low

    cdef Py_ssize_t column_of(self, Word word) noexcept nogil:
        return word.before + 2 - (<uint32_t*>self.work.at[LINE_STARTS].data)[self.line_of(word)]


cdef inline int put(Lines lines, int stream, const Word* words, Py_ssize_t count) except -1 nogil:
    cdef Py_ssize_t index
    cdef Word* out = <Word*>extend(lines.streams.at + stream, count * sizeof(Word))
    for index in range(count):
        out[index] = words[index]
    return 0


cdef inline int put_list(
    Lines lines, int stream, int sizes, const Word* words, Py_ssize_t count
) except -1 nogil:
    append32(lines.streams.at + sizes, count)
    return put(lines, stream, words, count)


cdef inline int put_name(Lines lines, int stream, int sizes, Word word) except -1 nogil:
    cdef Py_ssize_t size = word.end - word.before - 1
    append32(lines.streams.at + sizes, size)
    return append(lines.streams.at + stream, lines.text + word.before + 1, size)


cdef int put_surplus_fields(Lines lines, Word fields) except -1 nogil:
    """Keep the text after the fields of the last V line as one Item without a label."""
    cdef Item item
    item.number, item.label, item.value_start, item.letter = 0, -1, 0, c"V"
    item.row, item.size = lines.cells(V_NODE1).count - 1, fields.end - fields.before - 1
    append(lines.streams.at + <int>ITEMS, &item, sizeof(Item))
    return append(lines.streams.at + <int>ITEM_TEXT, lines.text + fields.before + 1, item.size)


cdef inline int dispatch(
    Lines lines, const Word* words, Py_ssize_t count, uint32_t end
) except -1 nogil:
    """Sort a line's words into their streams. ``end`` is the offset of the line's end.

    No branch reads a fixed field beyond ``fewest``, which is checked first.
    """
    cdef Py_ssize_t field
    cdef uint8_t letter = lines.text[words.end - 1] if words.end - words.before == 2 else 0
    cdef Py_ssize_t fewest = 5 + lines.long_edges if letter == c"E" else fewest_words(letter)
    if unlikely(count < fewest or not fewest):
        lines.fail(SHORT_LINE if fewest else UNKNOWN_LINE, words[0], fewest)
    elif letter == c"E":
        put_name(lines, E_NAMES, E_NAME_SIZES, words[1])
        put(lines, E_CONTAINER, words + 2, 1)
        if lines.long_edges:
            put(lines, E_BLOCK, words + 3, 1)
        put(lines, E_NODE1, words + fewest - 2, 1)
        put(lines, E_NODE2, words + fewest - 1, 1)
        if count > fewest:
            lines.put_items(letter, E_NODE1, words + fewest - 2, end)
    elif letter == c"B":
        put(lines, BLOCK, words + 1, 1)
        put(lines, B_COMPONENT, words + 2, 1)
        put_list(lines, B_NODES, B_SIZES, words + 3, count - 3)
    elif letter == c"C":
        put(lines, C_NODE, words + 1, 1)
        put_list(lines, C_BLOCKS, C_SIZES, words + 2, count - 2)
    elif letter in b"SPR":
        extend(lines.streams.at + <int>T_TYPES, 1)[0] = (letter == c"P") + 2 * (letter == c"R")
        put(lines, TREE_NODE, words + 1, 1)
        put(lines, T_BLOCK, words + 2, 1)
        put_list(lines, T_NODES, T_SIZES, words + 3, count - 3)
    elif letter == c"V":
        put_name(lines, V_NAMES, V_NAME_SIZES, words[1])
        for field in range(4):
            put(lines, <int>V_TREE_NODE1 + field, words + 2 + field, 1)
        if count > fewest:
            put_surplus_fields(lines, Word(words[fewest].before, words[count - 1].end))
    elif letter == c"N":
        put(lines, N_NODE, words + 1, 1)
        if count > fewest:
            lines.put_items(letter, N_NODE, words, end)
    elif letter == c"G":
        put(lines, COMPONENT, words + 1, 1)
        put_list(lines, NODE, G_SIZES, words + 2, count - 2)
    elif lines.headers:  # Only H is left.
        lines.fail(SECOND_HEADER, words[0], 0)
    else:
        lines.headers, lines.header_offset = 1, words[0].before
        if count > fewest:
            lines.put_items(letter, COMPONENT, words + 1, end)
    return 0


cdef inline Py_ssize_t fewest_words(uint8_t letter) noexcept nogil:
    """With the letter itself; 0 for an unknown line. That of E depends on the version."""
    if letter in b"BSPR":
        return 4
    if letter in b"CGH":
        return 3
    return 6 if letter == c"V" else 2 if letter == c"N" else 0


cdef inline const uint8_t* find_comment(
    const uint8_t* text, Py_ssize_t start, Py_ssize_t stop
) noexcept nogil:
    return <const uint8_t*>memchr(text + start, c"#", stop - start)


cdef Py_ssize_t before_comment(Word* words, Py_ssize_t count, uint32_t comment) noexcept nogil:
    """Drop the words from the offset of a '#' on, cut one that holds it, and count the rest."""
    while count and words[count - 1].before + 1 >= comment:
        count -= 1
    if count:
        words[count - 1].end = min(words[count - 1].end, comment)
    return count
