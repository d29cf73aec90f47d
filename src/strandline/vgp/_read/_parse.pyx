"""Dispatches ASCII lines by their letter and converts the fields that the schema gives it.

A string is given by its length and may hold any byte, so there is no index of delimiters: the
fields are read in one pass. Each step takes a cursor and returns the place after what it read, or
NULL with the fault set. A line that reaches ``stop`` without its line end is INCOMPLETE, and the
caller parses it again with more text.

No step returns a place beyond ``stop``, and none reads more than 20 bytes from its cursor without a
check. The 64 bytes of padding, which ``start`` checks, cover that. Output goes beyond the ends of
the thread's buffers (see _build.pyx), into room that is reserved just before, and ``commit_line``
makes it count.
"""

from libc.stdint cimport int16_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy

from strandline.scan.text.characters cimport is_digit
from strandline.scan.memory.buffers cimport Buffer, reserve
from strandline.scan.machine cimport (
    check_padding, likely, load64, store64, trailing_zeros, unlikely,
)
from strandline.scan.text.numbers cimport (
    NOT_A_NUMBER, NUMBER_OK, NumberStatus, eight_digits, parse_int64, parse_real,
)
from strandline.scan.text.tally cimport as_pair, note
from strandline.vgp._read._build cimport (
    BAD_LENGTH, CHAR, DNA, INCOMPLETE, INT, INT_LIST, NO_FIELD, NO_SEPARATOR, NOT_REAL, NOT_INTEGER,
    REAL, REAL_LIST, RECORDS, SHORT_DNA, SLOTS, STRING_ENDS, STRING_LIST, TOO_LARGE, TOUCHING,
    UNKNOWN_LINE, VALUES, LineType, buffers_of, commit_comment, commit_line,
)


cdef inline bint is_separator(uint8_t byte) noexcept nogil:
    return byte == c" " or byte == c"\t"


cdef inline bint is_line_end(uint8_t byte) noexcept nogil:
    return byte == c"\n" or byte == c"\r"


cdef inline const uint8_t* separator(TextParser parser, const uint8_t* cursor) noexcept nogil:
    if cursor >= parser.stop:
        return parser.need(cursor, 1)
    if is_separator(cursor[0]):
        return cursor + 1
    return parser.fail(NO_FIELD if is_line_end(cursor[0]) else NO_SEPARATOR, cursor)


cdef const uint8_t* number(
    TextParser parser, const uint8_t* cursor, bint real, void* out
) noexcept nogil:
    """A separator and a number of any form, as an int64 or a double in the 8 bytes of ``out``."""
    cursor = separator(parser, cursor)
    if cursor == NULL:
        return NULL
    cdef const uint8_t* end = cursor
    cdef NumberStatus status
    cdef int64_t integer = 0
    cdef double value = 0
    while end < parser.stop and not is_separator(end[0]) and not is_line_end(end[0]):
        end += 1
    if end == parser.stop:  # More digits may follow in the next chunk.
        return parser.need(end, 1)
    if real:
        status = parse_real(cursor, end - cursor, &value)
        if status == NOT_A_NUMBER:
            status = parse_hexadecimal(cursor, end - cursor, &value)
        memcpy(out, &value, 8)
    else:
        status = parse_int64(cursor, end - cursor, &integer)
        memcpy(out, &integer, 8)
    if status == NUMBER_OK:
        return end
    if end == cursor and is_line_end(cursor[0]):
        return parser.fail(NO_FIELD, cursor)
    if status != NOT_A_NUMBER:
        return parser.fail(TOO_LARGE, cursor)
    return parser.fail(NOT_REAL if real else NOT_INTEGER, cursor)


cdef NumberStatus parse_hexadecimal(
    const uint8_t* text, Py_ssize_t length, double* out
) noexcept with gil:
    """A real such as 0x1.8p3, which C's strtod takes. It is rare enough to leave to Python."""
    try:
        if b"0x" in text[:length].lower():
            out[0] = float.fromhex(text[:length].decode())
            return NUMBER_OK
    except (ValueError, OverflowError):
        pass
    return NOT_A_NUMBER


cdef inline const uint8_t* integer_text(
    TextParser parser, const uint8_t* cursor, const uint8_t* stop, void* out
) noexcept nogil:
    """The usual case without a branch on length: a space, up to 7 digits, a space or LF.

    ``out`` takes 8 bytes. ``stop`` is the parser's, given apart so that a loop can keep it in a
    register across its stores.
    """
    # The XOR turns digits into the bytes 0 to 9. Any other byte has a bit in its high half, either
    # as it is or once 6 is added. A carry comes only out of such a byte and goes to later ones, so
    # the first of them is found rightly.
    cdef uint64_t word = load64(cursor + 1) ^ 0x3030303030303030ULL
    cdef uint64_t non_digits = (word | word + 0x0606060606060606ULL) & 0xF0F0F0F0F0F0F0F0ULL
    # Eight times the number of digits. The top bit keeps the argument from being 0 and the count
    # below 8; after 7 of 8 digits, ``ends_well`` fails.
    cdef size_t digit_bits = trailing_zeros(non_digits | 1ULL << 63) & 56
    cdef const uint8_t* end = cursor + 1 + (digit_bits >> 3)
    cdef bint ends_well = (end[0] == c" ") | (end[0] == c"\n")
    if likely((cursor[0] == c" ") & (digit_bits != 0) & ends_well & (end < stop)):
        # The shift drops what follows the digits, and brings in leading zeros.
        store64(out, eight_digits(word << 64 - digit_bits))
        return end
    return longer_integer_text(parser, cursor, out)


cdef const uint8_t* longer_integer_text(
    TextParser parser, const uint8_t* cursor, void* out
) noexcept nogil:
    """A space and 8 to 18 digits, which cannot overflow. Anything else goes to ``number``."""
    cdef uint64_t value = load64(cursor + 1) ^ 0x3030303030303030ULL
    cdef const uint8_t* end = cursor + 9
    if cursor[0] == c" " and not (value | value + 0x0606060606060606ULL) & 0xF0F0F0F0F0F0F0F0ULL:
        value = eight_digits(value)
        while end < cursor + 19 and is_digit(end[0]):
            value = value * 10 + (end[0] - c"0")
            end += 1
        if end < parser.stop and (end[0] == c" " or end[0] == c"\n"):
            store64(out, value)
            return end
    return number(parser, cursor, False, out)


cdef inline const uint8_t* length_of(
    TextParser parser, const uint8_t* cursor, int64_t* length
) noexcept nogil:
    cdef const uint8_t* end = integer_text(parser, cursor, parser.stop, length)
    return parser.fail(BAD_LENGTH, cursor + 1) if end != NULL and length[0] < 0 else end


cdef inline const uint8_t* string(
    TextParser parser, uint8_t letter, const uint8_t* cursor, int64_t length
) except? NULL nogil:
    """The separator and the bytes that follow a string's length."""
    cdef Buffer* values = buffers_of(parser, letter) + VALUES
    # An empty string at the end of a line may lack its separator.
    if length == 0 and is_line_end(cursor[0]):
        return cursor
    cursor = separator(parser, cursor)
    if cursor == NULL:
        return NULL
    if length > parser.stop - cursor:
        # DNA holds no line break, so one in hand proves the length wrong without more text.
        if parser.types[letter].list_type == DNA and memchr(cursor, c"\n", parser.stop - cursor):
            return parser.fail(SHORT_DNA, cursor)
        return parser.need(cursor, length)
    # A string that takes the CR of a CRLF has run over its line, too.
    if unlikely(
        memchr(cursor, c"\n", length) != NULL or memcmp(cursor + length - 1, b"\r\n", 2) == 0
    ):
        if parser.types[letter].list_type == DNA:
            return parser.fail(SHORT_DNA, cursor)
        note(&parser.line_breaks, parser.lines)
    if parser.types[letter].loaded:
        # The earlier strings of a STRING_LIST lie beyond the end too, and ``reserve`` keeps them.
        # ``length`` is within the text in hand, so a false one cannot ask for much memory.
        reserve(values, values.size + parser.value_bytes + length)
        memcpy(values.data + values.size + parser.value_bytes, cursor, length)
        parser.value_bytes += length
    return cursor + length


cdef inline const uint8_t* number_list(
    TextParser parser, uint8_t letter, const uint8_t* cursor, int64_t count, bint real
) except? NULL nogil:
    """The items that follow a list's length. The loop ends with the room reserved for them."""
    cdef Buffer* values = buffers_of(parser, letter) + VALUES
    cdef const uint8_t* stop = parser.stop
    # An item takes two bytes or more, so a false count runs into a fault within this room.
    count = min(count, (stop - cursor) // 2 + 1)
    reserve(values, values.size + 8 * count)
    parser.value_bytes = 8 * count
    cdef uint8_t* out = values.data + values.size
    cdef uint8_t* out_end = out + 8 * count
    while out < out_end and cursor != NULL:
        if real:
            cursor = number(parser, cursor, True, out)
        else:
            cursor = integer_text(parser, cursor, stop, out)
        out += 8
    return cursor


cdef inline const uint8_t* rest_of_line(TextParser parser, const uint8_t* cursor) noexcept nogil:
    while cursor < parser.stop and not is_line_end(cursor[0]):
        cursor += 1
    return cursor if cursor < parser.stop else parser.need(cursor, 1)


cdef inline const uint8_t* after_line_end(TextParser parser, const uint8_t* cursor) noexcept nogil:
    return cursor + 1 + (cursor[0] == c"\r" and cursor + 1 < parser.stop and cursor[1] == c"\n")


cdef inline const uint8_t* data_line(TextParser parser, const uint8_t* cursor) except? NULL nogil:
    """Convert and commit one line, whose first byte is a defined letter and so below SLOTS."""
    cdef Py_ssize_t field
    cdef uint8_t letter = cursor[0]
    cdef const LineType* line = &parser.types[letter]
    cdef Buffer* records = buffers_of(parser, letter) + RECORDS
    cdef Py_ssize_t earlier_breaks = parser.line_breaks.count
    cdef const uint8_t* end
    cdef int64_t count = 0
    cdef int16_t byte
    cdef uint8_t kind
    # ``record_size`` is the sum of what the fixed fields write below, and of the owners. Lists go
    # to other buffers, so nothing moves this one while ``out`` points into it.
    reserve(records, records.size + line.record_size)
    cdef uint8_t* out = records.data + records.size
    parser.value_bytes = parser.strings = 0
    cursor += 1
    for field in range(line.n_fields):
        kind = line.fields[field]
        if kind == INT:
            cursor, out = integer_text(parser, cursor, parser.stop, out), out + 8
        elif kind == REAL:
            cursor, out = number(parser, cursor, True, out), out + 8
        elif kind == CHAR:
            cursor = separator(parser, cursor)
            if cursor != NULL:
                # At ``stop`` this is padding, and the line is then not committed.
                byte = cursor[0]
                memcpy(out, &byte, 2)
                if byte == c"\n":
                    note(&parser.line_breaks, parser.lines)
                cursor = cursor + 1 if cursor < parser.stop else parser.need(cursor, 1)
                out += 2
        else:
            cursor = length_of(parser, cursor, &count)
            if cursor == NULL:
                pass
            elif kind == INT_LIST and not line.loaded and field + 1 == line.n_fields:
                # Nobody wants these numbers, and no field follows, so they are not converted.
                cursor = rest_of_line(parser, cursor)
            elif kind == INT_LIST:
                cursor = number_list(parser, letter, cursor, count, False)
            elif kind == REAL_LIST:
                cursor = number_list(parser, letter, cursor, count, True)
            elif kind == STRING_LIST:
                cursor = parser.string_list(letter, cursor, count)
            else:
                cursor = string(parser, letter, cursor, count)
        if unlikely(cursor == NULL):
            # The line may be parsed again, and its line breaks must not count twice.
            parser.fault_field, parser.line_breaks.count = field, earlier_breaks
            return NULL

    # What follows the last field and a separator is a comment.
    end = cursor
    if unlikely(cursor >= parser.stop or cursor[0] != c"\n"):
        end = rest_of_line(parser, cursor)
        if end != NULL and end > cursor and not is_separator(cursor[0]):
            end = parser.fail(TOUCHING, cursor)
        if end == NULL:
            parser.line_breaks.count = earlier_breaks
            return NULL
    commit_line(parser, letter, parser.value_bytes, parser.strings)
    if end > cursor:
        commit_comment(parser, cursor + 1, end - cursor - 1)
    if unlikely(parser.line_breaks.count != earlier_breaks):
        # Messages give lines of text, so the breaks within strings count too.
        parser.lines += count_breaks(parser.line_start, cursor)
    return after_line_end(parser, end)


cdef Py_ssize_t count_breaks(const uint8_t* cursor, const uint8_t* stop) noexcept nogil:
    cdef Py_ssize_t index, count = 0
    for index in range(stop - cursor):
        count += cursor[index] == c"\n"
    return count


cdef const uint8_t* other_line(TextParser parser, const uint8_t* cursor) noexcept nogil:
    """A blank line or a stray header line is skipped; anything else is a fault."""
    cdef const uint8_t* end = rest_of_line(parser, cursor)
    cdef const uint8_t* first = cursor
    if end == NULL:
        return NULL
    while first < end and is_separator(first[0]):
        first += 1
    if first == end:
        note(&parser.blank_lines, parser.lines)
    elif cursor[0] in b"#@+%!<>~" and is_separator(cursor[1]):
        note(&parser.header_lines, parser.lines)
    else:
        return parser.fail(UNKNOWN_LINE, cursor)
    return after_line_end(parser, end)


cdef class TextParser(Stage):
    def parse(self, const uint8_t[::1] text, Py_ssize_t start, Py_ssize_t stop):
        self.start(text, start, stop)
        cdef const uint8_t* cursor = self.text + start
        with nogil:
            while cursor < self.stop:
                self.line_start = cursor
                if likely(cursor[0] < SLOTS and self.types[cursor[0]].defined):
                    cursor = data_line(self, cursor)
                    self.last_filled = self.lines
                else:
                    cursor = other_line(self, cursor)
                if cursor == NULL:
                    break
                self.lines += 1
        self.consumed = (self.line_start if cursor == NULL else cursor) - self.text

    cdef int start(self, const uint8_t[::1] text, Py_ssize_t start, Py_ssize_t stop) except -1:
        check_padding(text.shape[0], start, stop)
        self.begin()
        self.text, self.stop = &text[0], &text[stop]
        self.lines, self.last_filled = 0, -1
        self.blank_lines.count = self.header_lines.count = self.line_breaks.count = 0
        return 0

    cdef const uint8_t* fail(self, Fault fault, const uint8_t* cursor) noexcept nogil:
        self.fault, self.fault_offset = fault, cursor - self.text
        return NULL

    cdef const uint8_t* need(self, const uint8_t* cursor, int64_t size) noexcept nogil:
        """The line needs ``size`` bytes from ``at``, and they are not all here."""
        # ``size`` comes from the file; the cap keeps the sum from overflowing.
        self.needed = cursor - self.line_start + min(size, 1LL << 62)
        return self.fail(INCOMPLETE, min(cursor, self.stop))

    cdef const uint8_t* text_line(self, const uint8_t* cursor) except? NULL nogil:
        """For the binary parser, since a binary file may hold ASCII lines too."""
        return data_line(self, cursor)

    cdef const uint8_t* string_list(
        self, uint8_t letter, const uint8_t* cursor, int64_t count
    ) except? NULL nogil:
        """The strings that follow a list's length. Binary files spell them in the same way.

        Room is reserved for one end at a time, after its string was found, so a false ``count``
        runs into a fault and not out of memory.
        """
        cdef Buffer* out = buffers_of(self, letter)
        cdef int64_t length = 0
        while self.strings < count:
            cursor = length_of(self, cursor, &length)
            if cursor != NULL:
                cursor = string(self, letter, cursor, length)
            if cursor == NULL:
                return NULL
            self.strings += 1
            reserve(out + STRING_ENDS, out[STRING_ENDS].size + 8 * self.strings)
            store64(
                out[STRING_ENDS].data + out[STRING_ENDS].size + 8 * (self.strings - 1),
                out[VALUES].size + self.value_bytes,
            )
        return cursor

    @property
    def oddities(self):
        return as_pair(self.blank_lines), as_pair(self.header_lines), as_pair(self.line_breaks)
