"""Reads the statements of a Graphviz dot file into nodes, edges and attributes."""

# A reader with one token of lookahead. Each name, quoted or not, is appended to TEXT as a word and
# is known by its number from then on; ENDS has the words' offsets. STATEMENTS has rows of kind,
# first word, second word and line, and ATTRIBUTES rows of statement, key, value and a spare cell,
# all int64. Subgraphs are flattened, so there is no recursion for deep braces to overflow.
#
# The text is a bytes object, which ends in a NUL, and that takes the place of end checks. The
# cursor moves only over bytes that were seen not to be NUL, and a byte is looked at only if the one
# before it is not NUL. All writes go through append and extend.

cimport cython
from libc.stdint cimport int64_t, uint8_t

from strandline.scan.text.characters cimport is_digit, is_letter
from strandline.scan.memory.buffers cimport Buffers, append, extend, pad_to, to_array

import numpy as np

from strandline.errors import ParseError


cpdef enum Kind:
    NODE
    EDGE
    GRAPH
    DEFAULT


cdef enum:
    TEXT
    ENDS
    STATEMENTS
    ATTRIBUTES

# A token is one of these, or else the byte of its punctuation.
cdef enum:
    END = 0
    WORD = 1
    QUOTED = 2
    ARROW = 3


cdef inline bint in_word(uint8_t byte) noexcept:
    return is_letter(byte) or is_digit(byte) or byte in b"_." or byte > 127


@cython.final
cdef class _Reader:
    cdef bytes source
    cdef object path
    cdef const uint8_t* text  # It ends in a NUL.
    cdef Buffers out
    cdef Py_ssize_t cursor, line, token_line, word
    cdef int token

    cdef int fail(self, message) except -1:
        raise ParseError(message, self.path, self.token_line)

    cdef int step(self) except -1:
        """Move over one byte, and count lines. Fails at a NUL, which ends any loop over it."""
        if not self.text[self.cursor]:
            self.fail("truncated: a quote or a comment is never closed")
        self.line += self.text[self.cursor] == c"\n" or (
            self.text[self.cursor] == c"\r" and self.text[self.cursor + 1] != c"\n"
        )
        self.cursor += 1
        return 0

    cdef int skip_blanks(self) except -1:
        cdef const uint8_t* text = self.text
        while True:
            if text[self.cursor] == c"#" or (
                text[self.cursor] == c"/" and text[self.cursor + 1] == c"/"
            ):
                while text[self.cursor] not in b"\0\r\n":
                    self.cursor += 1
            elif text[self.cursor] == c"/" and text[self.cursor + 1] == c"*":
                self.cursor += 2
                while text[self.cursor] != c"*" or text[self.cursor + 1] != c"/":
                    self.step()
                self.cursor += 2
            elif 0 < text[self.cursor] <= c" ":
                self.step()
            else:
                return 0

    cdef int read_quoted(self) except -1:
        """Append a quoted string, and any that ``+`` joins to it.

        A backslash is dropped before a quote, and dropped with a line break that follows it. Any
        other stays, and so do both of a pair.
        """
        cdef const uint8_t* text = self.text
        cdef Py_ssize_t count
        while text[self.cursor] == c'"':
            self.cursor += 1
            while text[self.cursor] != c'"':
                count = 1
                if text[self.cursor] == c"\\" and text[self.cursor + 1] in b"\r\n":
                    self.cursor += 1 + (
                        text[self.cursor + 1] == c"\r" and text[self.cursor + 2] == c"\n"
                    )
                    count = 0
                elif text[self.cursor] == c"\\" and text[self.cursor + 1] in b'"\\':
                    append(self.out.at + TEXT, text + self.cursor, text[self.cursor + 1] == c"\\")
                    self.cursor += 1
                append(self.out.at + TEXT, text + self.cursor, count)
                self.step()
            self.cursor += 1
            self.skip_blanks()
            if text[self.cursor] != c"+":
                break
            self.cursor += 1
            self.skip_blanks()
        return 0

    cdef int advance(self) except -1:
        """To the next token. A name is the latest of the words."""
        cdef const uint8_t* text = self.text
        self.skip_blanks()
        cdef Py_ssize_t start = self.cursor, depth = 0
        self.token_line, self.token = self.line, text[start]
        if text[start] == c"-" and text[start + 1] in b">-":
            self.token, self.cursor = ARROW, start + 2
        elif text[start] == c'"':
            self.token = QUOTED
            self.read_quoted()
        elif text[start] == c"<":
            # An HTML string, in which angle brackets nest.
            while depth or self.cursor == start:
                depth += (text[self.cursor] == c"<") - (text[self.cursor] == c">")
                self.step()
            self.token = QUOTED
            append(self.out.at + TEXT, text + start + 1, self.cursor - start - 2)
        elif in_word(text[start]) or text[start] == c"-":
            self.token, self.cursor = WORD, start + 1
            while in_word(text[self.cursor]):
                self.cursor += 1
            append(self.out.at + TEXT, text + start, self.cursor - start)
        elif text[start] in b"{}[];,=:":
            self.cursor += 1
        elif start < len(self.source):
            self.fail(f"unexpected {self.source[start:start + 1].decode('latin-1')!r}")
        if self.token in (WORD, QUOTED):
            self.word += 1
            append(self.out.at + ENDS, &self.out.at[TEXT].size, 8)
        return 0

    cdef bint takes(self, int token) except -1:
        """Move on if this is the token in hand, and say whether it was."""
        if self.token != token:
            return False
        self.advance()
        return True

    cdef bint takes_keyword(self, bytes keyword) except -1:
        """The same for a bare word, in any case. ``ends`` is read only if a word is in hand."""
        cdef const int64_t* ends = <int64_t*>self.out.at[ENDS].data + self.word
        return self.token == WORD and ends[1] - ends[0] == len(keyword) and (
            self.out.at[TEXT].data[ends[0]:ends[1]].lower() == keyword and self.takes(WORD)
        )

    cdef Py_ssize_t name(self) except -1:
        """Take a name, and give the number of its word."""
        cdef Py_ssize_t word = self.word
        if not (self.takes(WORD) or self.takes(QUOTED)):
            self.fail("expected a name" if self.token else "truncated: expected a name")
        return word

    cdef int put(self, int stream, int64_t a, int64_t b, int64_t c, int64_t d) except -1:
        cdef int64_t* row = <int64_t*>extend(self.out.at + stream, 32)
        row[0], row[1], row[2], row[3] = a, b, c, d
        return 0

    cdef int read_attributes(self, Py_ssize_t first) except -1:
        """For all statements from the ``first`` on: ``a -> b -> c`` has made two."""
        cdef Py_ssize_t key, value, row
        while self.takes(c"["):
            while not self.takes(c"]"):
                key = self.name()
                if not self.takes(c"="):
                    self.fail("expected '=' after an attribute's name")
                value = self.name()
                for row in range(first, self.out.at[STATEMENTS].size // 32):
                    self.put(ATTRIBUTES, row, key, value, 0)
                self.takes(c",") or self.takes(c";")
        return 0

    cdef int read_statement(self) except -1:
        cdef Py_ssize_t other, one, line = self.token_line
        cdef Py_ssize_t first = self.out.at[STATEMENTS].size // 32
        if self.takes_keyword(b"graph"):
            self.put(STATEMENTS, GRAPH, 0, 0, line)
        elif self.takes_keyword(b"node") or self.takes_keyword(b"edge"):
            self.put(STATEMENTS, DEFAULT, 0, 0, line)
        else:
            one = self.name()
            if self.takes(c"="):
                self.put(STATEMENTS, GRAPH, 0, 0, line)
                return self.put(ATTRIBUTES, first, one, self.name(), 0)
            while True:
                while self.takes(c":"):  # A port.
                    self.name()
                if not self.takes(ARROW):
                    break
                other = self.name()
                self.put(STATEMENTS, EDGE, one, other, line)
                one = other
            if self.out.at[STATEMENTS].size // 32 == first:
                self.put(STATEMENTS, NODE, one, one, line)
        return self.read_attributes(first)

    cdef int read(self) except -1:
        cdef Py_ssize_t depth = 0
        self.advance()
        self.takes_keyword(b"strict")
        if not (self.takes_keyword(b"digraph") or self.takes_keyword(b"graph")):
            self.fail("expected 'digraph'")
        self.takes(WORD) or self.takes(QUOTED)
        if self.token != c"{":
            self.fail("expected '{'")
        while depth or self.token == c"{":
            if self.token in (c"{", c"}", c";"):
                depth += (self.token == c"{") - (self.token == c"}")
                self.advance()
            elif self.takes_keyword(b"subgraph"):
                self.takes(WORD) or self.takes(QUOTED)
            else:
                self.read_statement()
        return self.fail("expected one graph, and nothing after it") if self.token != END else 0


def read_statements(bytes source not None, path):
    cdef _Reader reader = _Reader()
    reader.source, reader.text, reader.out = source, source, Buffers(4)
    reader.path, reader.line, reader.word = path, 1, -1
    pad_to(reader.out.at + ENDS, 8)
    reader.read()
    return (
        (to_array(reader.out.at + TEXT, np.uint8), to_array(reader.out.at + ENDS, np.int64)),
        to_array(reader.out.at + STATEMENTS, np.int64).reshape(-1, 4).T,
        to_array(reader.out.at + ATTRIBUTES, np.int64).reshape(-1, 4).T[:3],
    )
