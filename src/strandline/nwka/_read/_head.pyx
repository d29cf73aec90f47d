"""Reads what a file says of a tree as a whole: its name, rooting, weight, comments and attributes.

They stand before the tree, in the other cells of its row, after its semicolon, or in its root's
bracket. The last is where the writer puts them for programs that take nothing before a tree.
"""

cimport cython
from libc.string cimport memchr

from strandline.nwka._read._attributes cimport NAME_KEY, UNKNOWN_KEY
from strandline.nwka._read._entries cimport (
    AMPERSAND, ENDED, NO_EQUALS, NO_TREE, OPEN_BRACKET, OTHER_WIDTH, fail, next_entry, skip_bracket,
    skip_quoted,
)
from strandline.nwka._read._lex cimport (
    after_wrapped, bracket_end, is_blank, is_quote, is_word, skip_blanks, skip_comments, trimmed,
    unquote,
)
from strandline.nwka._read._tail cimport read_number
from strandline.scan.memory.buffers cimport reserve


cdef bint read_weight(Span text, Tree* tree) noexcept nogil:
    """``W 0.5``, ``W0.5`` or ``W 1/2``."""
    cdef double above = 0, below = 1
    if text.stop - text.start < 2 or text.start[0] | 0x20 != c"w":
        return False
    if not (is_blank(text.start[1]) or text.start[1] in b".0123456789"):
        return False
    cdef Place slash = <Place>memchr(text.start, c"/", text.stop - text.start)
    if slash and not (read_number(trimmed(slash + 1, text.stop), False, &below) and below):
        return False
    if not read_number(trimmed(text.start + 1, slash if slash else text.stop), True, &above):
        return False
    tree.weight = above / below
    return True


cdef inline Place cell_end(Place cursor, Place stop) noexcept nogil:
    cdef Place tab = <Place>memchr(cursor, c"\t", stop - cursor)
    return tab if tab else stop


@cython.final
cdef class HeadReader:
    """``lexer`` must be set before use. The scratch buffer holds the text that it resolves."""

    def __cinit__(self, bytes header not None, Py_ssize_t tree_column):
        self.attributes, self.titles, self.scratch = Attributes(), Attributes(), Buffers(1)
        self.header, self.tree_column = header + bytes(8), tree_column  # A key needs 8 bytes.

    cdef void begin(self, Tree tree, int32_t row) noexcept nogil:
        self.tree, self.has_name = tree, False
        self.attributes.begin(row)
        self.titles.begin(row)

    cdef Py_ssize_t read(self, Place start, bint in_nexus) except -2 nogil:
        """The tree's name and the brackets around it. Gives their size, or -1."""
        cdef Place cursor = start, stop = self.lexer.stop
        cdef Py_ssize_t size = self.read_marks(cursor)
        if size < 0:
            return -1
        cursor += size
        if in_nexus and cursor < stop and cursor[0] == c"*":
            cursor = skip_blanks(cursor + 1, stop)
        cdef Place end = cursor
        cdef bint quoted = cursor < stop and is_quote(cursor[0], self.lexer.plain)
        if quoted:
            end = skip_quoted(self.lexer, cursor)
            if end == NULL:
                return -1
        else:
            while end < stop and end[0] not in b"()[],;=\t\r\n" and (in_nexus or end[0] != c":"):
                end += 1
        cdef Place after = skip_comments(end, stop, self.lexer.plain)
        if not in_nexus and (end == cursor or after == stop or after[0] != c"("):
            return cursor - start  # Any word here is the label of the only node.
        cdef Span name = trimmed(cursor, end)
        if quoted:
            # Without its quotes the name is shorter.
            reserve(self.scratch.at, end - cursor)
            name.start = self.scratch.at.data
            name.stop = unquote(cursor, end, self.lexer.plain, self.scratch.at.data)
        if end > cursor:
            self.has_name = True
            self.titles.push(NAME_KEY, name)
        size = self.read_marks(end)
        if size < 0:
            return -1
        cursor = end + size
        if not in_nexus:
            return cursor - start
        if cursor == stop or cursor[0] != c"=":
            fail(self.lexer, ENDED if cursor == stop else NO_EQUALS, cursor)
            return -1
        size = self.read_marks(cursor + 1)
        if size >= 0 and cursor + 1 + size < stop and cursor[1 + size] == c";":
            fail(self.lexer, NO_TREE, cursor + 1 + size)
            return -1
        return -1 if size < 0 else cursor + 1 + size - start

    cdef Py_ssize_t read_marks(self, Place start) except -2 nogil:
        """Blanks, and brackets that belong to the tree. Gives their size, or -1."""
        cdef Place end, inside
        cdef Place cursor = skip_blanks(start, self.lexer.stop)
        cdef Entry entry
        while cursor < self.lexer.stop and cursor[0] == c"[":
            inside = after_wrapped(cursor + 1, self.lexer.stop, b"&")
            if inside == NULL:
                end = bracket_end(cursor, self.lexer.stop, True, NULL)
                if end == NULL:
                    fail(self.lexer, OPEN_BRACKET, cursor)
                    return -1
                self.titles.push(UNKNOWN_KEY, Span(cursor + 1, end - 1))
            else:
                end = skip_bracket(self.lexer, cursor)
                if end == NULL:
                    return -1
                # Room for all the bracket's entries, and for the load of 8 bytes from a key.
                reserve(self.scratch.at, end - cursor + 8)
                self.lexer.out = self.scratch.at.data
                if read_weight(Span(inside, end - 1), &self.tree):
                    inside = end
                while inside < end - 1:
                    inside = next_entry(self.lexer, inside, end - 1, AMPERSAND, &entry) + 1
                    if entry.key.start:
                        self.attributes.add(self.attributes.code(entry.key), entry.value, False)
                    elif is_word(entry.value, b"r") or is_word(entry.value, b"u"):
                        self.tree.rooted = is_word(entry.value, b"r")
                    elif entry.value.start < entry.value.stop:
                        if not read_weight(entry.value, &self.tree):
                            self.attributes.add(UNKNOWN_KEY, entry.value, False)
            cursor = skip_blanks(end, self.lexer.stop)
        return cursor - start

    cdef Py_ssize_t read_cells(self, Place start, bint is_whole) except -2 nogil:
        """Make attributes of a row's cells, and narrow the lexer to the cell with the tree.

        Gives the size of what precedes that cell, or -1.
        """
        cdef Place key = &self.header[0], last_key = key + self.header.shape[0] - 8, stop = key
        cdef Span value, tree = Span(NULL, NULL), cell = Span(start, start)
        cdef Py_ssize_t column = 0
        cdef int32_t code
        while key <= last_key and cell.start <= self.lexer.stop:
            stop, cell.stop = cell_end(key, last_key), cell_end(cell.start, self.lexer.stop)
            value = trimmed(cell.start, cell.stop)
            if column == self.tree_column:
                tree = cell
            elif value.start < value.stop:
                code = self.attributes.code(Span(key, stop)) if key < stop else UNKNOWN_KEY
                self.attributes.add(code, value, False)
            key, cell.start, column = stop + 1, cell.stop + 1, column + 1
        if key <= last_key or not tree.start:
            fail(self.lexer, OTHER_WIDTH if is_whole else ENDED, self.lexer.stop)
            return -1
        if skip_blanks(cell.stop, self.lexer.stop) < self.lexer.stop:
            fail(self.lexer, OTHER_WIDTH, cell.start)
            return -1
        self.lexer.stop = tree.stop
        return tree.start - start

    cdef int add_entry(self, const Entry* entry) except -1 nogil:
        """One of the root's, whose key is ``Tree`` and two or more bytes."""
        cdef Span value = entry.value, what = Span(entry.key.start + 4, entry.key.stop)
        cdef double weight = 0
        if is_word(what, b"name") and not self.has_name:
            self.has_name = True
            self.titles.push(NAME_KEY, value)
        elif is_word(what, b"comment"):
            self.titles.push(UNKNOWN_KEY, value)
        elif is_word(what, b"rooting") and (is_word(value, b"r") or is_word(value, b"u")):
            self.tree.rooted = is_word(value, b"r")
        elif is_word(what, b"weight") and read_number(value, True, &weight):
            self.tree.weight = weight
        else:
            what.start = what.start + 1 if what.start[0] == c"." else entry.key.start
            self.attributes.add(self.attributes.code(what), value, False)
        return 0

    cdef int add_remark(self, Span text) except -1 nogil:
        """What follows the semicolon on a line of SNaQ, which may begin with a comma."""
        text = trimmed(text.start + (text.start < text.stop and text.start[0] == c","), text.stop)
        return self.titles.push(UNKNOWN_KEY, text) if text.start < text.stop else 0
