"""Dispatches binary lines by their first byte. Steps return as those of the ASCII parser do.

A line is a first byte with its top bit set, the fields in order with a list's length in the list's
place, and then the list's content. The lowest bit of the first byte says that this content is
coded: DNA in two bits for each base, and anything else by the letter's Huffman code. A comment is a
line "/" after the line that it belongs to. A first byte without the top bit starts an ASCII line.

The cursor never passes ``stop``. Fixed fields are loaded before their extent is checked, which
reads at most 9 bytes of the padding. A list's length is held against the bytes in hand before any
room is reserved for it.
"""

cimport cython
from libc.stdint cimport int8_t, int16_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from strandline.scan.memory.buffers cimport Buffer, Buffers, reserve
from strandline.scan.machine cimport likely, load64, store64, unlikely
from strandline.vgp._read._build cimport (
    BAD_CODING, BAD_LENGTH, BAD_VARINT, BAD_WIDTH, CHAR, DNA, INT, INT_LIST, NO_CODE, REAL,
    REAL_LIST, RECORDS, SLOTS, STRING_LIST, UNKNOWN_LINE, VALUES, LineType, buffers_of,
    commit_comment, commit_line,
)
from strandline.vgp._codes._huffman cimport Code, Decoding, decode
from strandline.vgp._read._parse cimport TextParser


# The scratch buffers: for the Huffman decoder, the steps of an INT_LIST, and a comment. Their
# sizes stay 0, so each use starts at the front.
cdef enum:
    WORDS, PAYLOAD, COMMENT, SCRATCH_BUFFERS

# A varint's first byte gives its size, 0 if it is invalid, and how to get its value from the
# 8 bytes that follow, without a branch: (those & mask) + base.
cdef uint8_t varint_size[256]
cdef uint64_t varint_mask[256]
cdef uint64_t varint_base[256]


cdef void fill_varint_tables() noexcept:
    """The first byte of a varint has one of these forms.

        01xxxxxx  0 to 63
        11xxxxxx  -64 to -1, as an int8
        001xxxxx  the high bits of a number below 8192; its low byte follows
        s0000nnn  n + 1 bytes follow, lowest first, for n from 1; with s, the bytes above are 0xFF
    """
    cdef int first, size
    for first in range(256):
        if first & 0x40:
            varint_size[first] = 1
            varint_base[first] = <int8_t>first if first & 0x80 else first & 63
        elif 0x20 <= first < 0x40:
            varint_size[first], varint_mask[first], varint_base[first] = 2, 255, (first & 31) << 8
        elif 1 <= first & 0x7F <= 7:
            size = (first & 7) + 1
            varint_size[first], varint_mask[first] = 1 + size, ~0ULL >> 64 - 8 * size
            varint_base[first] = ~varint_mask[first] if first & 0x80 else 0


fill_varint_tables()


def read_varint(bytes data):
    padded = data[:9] + bytes(9)  # The first byte and the 8 after it are read in any case.
    cdef const uint8_t* cursor = padded
    if not 0 < varint_size[cursor[0]] <= len(data):
        raise ValueError("a number is damaged")
    cdef uint64_t value = (load64(cursor + 1) & varint_mask[cursor[0]]) + varint_base[cursor[0]]
    return <int64_t>value, varint_size[cursor[0]]


@cython.final
cdef class BinaryParser(TextParser):
    cdef uint8_t letters[SLOTS]  # By the low seven bits of a line's first byte.
    cdef const Decoding* tables[SLOTS]  # By letter, the decoding table of its code, or NULL.
    cdef dict codes  # Keeps those tables alive.
    cdef uint32_t bases[256]  # The four letters that a byte of packed DNA stands for.
    cdef Buffers scratch
    cdef readonly bint high_bits_used, low_bits_used  # In the spare bits of packed DNA.

    def __cinit__(self, builder, bytes letters, dict codes, bint first_base_high):
        cdef Code code
        self.codes, self.scratch = dict(codes), Buffers(SCRATCH_BUFFERS)
        for index, letter in enumerate(letters[:SLOTS]):
            self.letters[index] = letter % SLOTS  # It will index the types and the buffers.
        for name, code in self.codes.items():
            if code is None:  # ``decode`` reads its table.
                raise TypeError(f"the code of {name} must be a Code")
            self.tables[ord(name) % SLOTS] = &code.decoding
        shifts = (6, 4, 2, 0) if first_base_high else (0, 2, 4, 6)
        cdef int byte, place, shift
        for place, shift in enumerate(shifts):
            for byte in range(256):
                self.bases[byte] |= (<const uint8_t*>b"acgt")[byte >> shift & 3] << 8 * place

    def decode(self, const uint8_t[::1] text, Py_ssize_t start, Py_ssize_t stop, bint open_ended):
        self.start(text, start, stop)
        cdef const uint8_t* cursor = self.text + start
        cdef uint8_t letter
        with nogil:
            while cursor != NULL and cursor < self.stop:
                self.line_start = cursor
                letter = self.letters[cursor[0] & 0x7F] if cursor[0] & 0x80 else cursor[0]
                if likely(cursor[0] & 0x80 and self.types[letter].defined):
                    cursor = self.binary_line(letter, cursor, open_ended)
                elif self.types[letter].defined:
                    cursor = self.text_line(cursor)
                elif letter == c"/" and cursor[0] & 0x80:
                    # A comment that follows no line gets a "." line to belong to.
                    cursor = self.finish_line(c".", cursor, open_ended)
                else:
                    cursor = self.fail(UNKNOWN_LINE, cursor)
        self.consumed = (self.line_start if cursor == NULL else cursor) - self.text

    cdef inline const uint8_t* varint(self, const uint8_t* cursor, void* out) noexcept nogil:
        """Write the value to the 8 bytes of ``out``."""
        cdef uint8_t first = cursor[0]
        cdef Py_ssize_t size = varint_size[first]
        # One comparison finds both a number that is cut off and an invalid one, whose 0 wraps.
        if unlikely(<size_t>(size - 1) >= <size_t>(self.stop - cursor)):
            if cursor < self.stop and not size:
                return self.fail(BAD_VARINT, cursor)
            return self.need(cursor, 1)
        store64(out, (load64(cursor + 1) & varint_mask[first]) + varint_base[first])
        return cursor + size

    cdef inline const uint8_t* length(self, const uint8_t* cursor, int64_t* out) noexcept nogil:
        cdef const uint8_t* end = self.varint(cursor, out)
        # No file holds 2**56 of anything, and below that no size computed from it can wrap.
        return self.fail(BAD_LENGTH, cursor) if end != NULL and unlikely(out[0] >> 56 != 0) else end

    cdef inline const uint8_t* binary_line(
        self, uint8_t letter, const uint8_t* cursor, bint open_ended
    ) except? NULL nogil:
        cdef Py_ssize_t field
        cdef const LineType* line = &self.types[letter]
        cdef Buffer* records = buffers_of(self, letter) + RECORDS
        cdef Buffer* values = buffers_of(self, letter) + VALUES
        cdef bint coded = cursor[0] & 1
        cdef int64_t count = 0
        cdef int16_t byte
        cdef uint8_t kind
        # ``record_size`` is the sum of what the fixed fields write below, and of the owners.
        reserve(records, records.size + line.record_size)
        cdef uint8_t* out = records.data + records.size
        self.value_bytes = self.strings = 0
        cursor += 1
        for field in range(line.n_fields):
            kind = line.fields[field]
            if kind == INT:
                cursor, out = self.varint(cursor, out), out + 8
            elif kind == REAL:
                memcpy(out, cursor, 8)
                cursor = cursor + 8 if self.stop - cursor >= 8 else self.need(cursor, 8)
                out += 8
            elif kind == CHAR:
                byte = cursor[0]
                memcpy(out, &byte, 2)
                cursor = cursor + 1 if cursor < self.stop else self.need(cursor, 1)
                out += 2
            else:
                cursor = self.length(cursor, &count)
            if unlikely(cursor == NULL):
                return NULL
        if not count:
            pass
        elif line.list_type == INT_LIST:
            cursor = self.int_list(letter, cursor, count, coded)
        elif line.list_type == STRING_LIST:
            cursor = self.string_list(letter, cursor, count)
        elif line.list_type == DNA and coded:
            cursor = self.packed_bases(letter, cursor, count)
        else:
            self.value_bytes = 8 * count if line.list_type == REAL_LIST else count
            cursor = self.payload(
                letter, cursor, self.value_bytes, coded, values if line.loaded else NULL
            )
        if unlikely(cursor == NULL):
            return NULL
        if unlikely(cursor == self.stop or self.letters[cursor[0] & 0x7F] == c"/"):
            return self.finish_line(letter, cursor, open_ended)
        commit_line(self, letter, self.value_bytes, self.strings)
        return cursor

    cdef const uint8_t* finish_line(
        self, uint8_t letter, const uint8_t* cursor, bint open_ended
    ) except? NULL nogil:
        """Commit the line, once it is known whether a comment follows.

        At an open end that cannot be known, so the line is left as incomplete.
        """
        cdef int64_t size = 0
        cdef bint coded
        if cursor == self.stop:
            if open_ended:
                return self.need(cursor, 1)
        elif unlikely(self.letters[cursor[0] & 0x7F] == c"/" and cursor[0] & 0x80):
            coded, cursor = cursor[0] & 1, self.length(cursor + 1, &size)
            if cursor != NULL and size:
                cursor = self.payload(c"/", cursor, size, coded, self.scratch.at + COMMENT)
            if cursor == NULL:
                return NULL
        commit_line(self, letter, self.value_bytes, self.strings)
        if size:
            commit_comment(self, self.scratch.at[COMMENT].data, size)
        return cursor

    cdef inline const uint8_t* payload(
        self, uint8_t letter, const uint8_t* cursor, int64_t size, bint coded, Buffer* out
    ) except? NULL nogil:
        """Put ``size`` bytes, plain or coded, beyond the end of ``out``; skip if it is NULL.

        A coded byte takes at least one bit, so ``size`` is at most 8 times the bytes in hand by the
        time that room is reserved. That room has 8 bytes to spare, for the wide stores of
        ``decode`` and the wide loads of ``int_list``.
        """
        cdef const uint8_t* start = cursor
        cdef int64_t bits = 8 * size
        if coded:
            cursor = self.length(cursor, &bits)
            if cursor == NULL:
                return NULL
            if unlikely(bits < size):  # Checked before any memory is asked for.
                return self.fail(BAD_CODING, start)
        # The cap keeps a false length from making a pointer far outside the text.
        cdef const uint8_t* end = cursor + min((bits + 7) >> 3, self.stop - cursor + 1)
        if unlikely(end > self.stop or bits < 0):
            return self.need(cursor, (bits + 7) >> 3 if coded else size)
        if out == NULL:
            return end
        reserve(out, out.size + size + 8)
        # Where coding would not pay, a writer stores 0xFF and the plain bytes.
        if not coded or unlikely(cursor[0] == 0xFF and bits == 8 * size + 8):
            memcpy(out.data + out.size, cursor + coded, size)
        elif unlikely(self.tables[letter] == NULL):
            return self.fail(NO_CODE, start)
        elif not decode(
            self.tables[letter], cursor, bits, out.data + out.size, size, self.scratch.at + WORDS
        ):
            return self.fail(BAD_CODING, start)
        return end

    cdef inline const uint8_t* int_list(
        self, uint8_t letter, const uint8_t* cursor, int64_t count, bint coded
    ) except? NULL nogil:
        """The first value, and then the width and payload of the steps from each value to the next.

        ``count`` is at least 1. The sums are unsigned, so that they wrap as the writer's
        differences did.
        """
        cdef Buffer* values = buffers_of(self, letter) + VALUES
        cdef Buffer* steps = self.scratch.at + PAYLOAD if self.types[letter].loaded else NULL
        cdef uint64_t value = 0
        cdef Py_ssize_t index, first = 0, width = 1
        cursor = self.varint(cursor, &value)
        if cursor != NULL and count > 1:
            width = cursor[0]
            if unlikely(cursor == self.stop):
                return self.need(cursor, 1)
            if unlikely(not 1 <= width <= 8):
                return self.fail(BAD_WIDTH, cursor)
            cursor = self.payload(letter, cursor + 1, width * (count - 1), coded, steps)
        if cursor == NULL or steps == NULL:
            return cursor
        self.value_bytes = 8 * count
        # The payload had count - 1 steps, so ``count`` is true. These VALUES hold only items of 8
        # bytes, so ``out`` is aligned.
        reserve(values, values.size + 8 * count + 56)
        cdef uint64_t* out = <uint64_t*>(values.data + values.size)
        cdef const uint8_t* step = steps.data
        cdef int spare_bits = 64 - 8 * width
        out[0] = value
        if width == 1:
            # Lists are short, and the end of each is a mispredicted branch. Going by eights makes
            # most of them one or two rounds. Up to 7 more steps and values lie in spare room.
            while first < count - 1:
                for index in range(8):
                    value += <int8_t>step[first + index]
                    out[first + index + 1] = value
                first += 8
        else:
            for index in range(1, count):
                # Shifting up and back drops the bytes of later steps, and extends the sign.
                value += <int64_t>(load64(step + (index - 1) * width) << spare_bits) >> spare_bits
                out[index] = value
        return cursor

    cdef const uint8_t* packed_bases(
        self, uint8_t letter, const uint8_t* cursor, int64_t count
    ) except? NULL nogil:
        """The number of bits, and then four bases in each byte. ``count`` is at least 1."""
        cdef Buffer* values = buffers_of(self, letter) + VALUES
        cdef const uint8_t* start = cursor
        cdef int64_t index, bits = 0, size = (count + 3) // 4
        cursor = self.length(cursor, &bits)
        if cursor == NULL:
            return NULL
        if bits != 2 * count:
            return self.fail(BAD_CODING, start)
        if size > self.stop - cursor:
            return self.need(cursor, size)
        # The unused end of a last byte is zeros. Which end that is tells the order of the bases,
        # which version 1.1 changed without a mark.
        if count % 4:
            self.high_bits_used |= cursor[size - 1] >> bits % 8 != 0
            self.low_bits_used |= <uint8_t>(cursor[size - 1] << bits % 8) != 0
        cdef const uint32_t* bases = self.bases
        cdef uint8_t* out
        if self.types[letter].loaded:
            # The last byte is unpacked in full as well, but only ``count`` bases are committed.
            reserve(values, values.size + 4 * size)
            self.value_bytes, out = count, values.data + values.size
            for index in range(size):
                memcpy(out + 4 * index, bases + cursor[index], 4)
        return cursor + size
