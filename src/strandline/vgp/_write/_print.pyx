"""Writes tables back as lines, ASCII or binary, in their order and with their comments.

Each letter has a ``LineTable``: pointers to its columns, and its next row. The writer walks the
order and prints the next row of each letter that it meets, about 1 MiB to a block. _decode.pyx
describes the binary form.

Reads are safe because ``describe`` checks every column's type, length and offsets once, and
``next_block`` checks each row against ``rows``. Every write goes through ``extend``, ``append`` or
``pad_to``, which grow the buffer, or follows ``room_for``.

In binary, a letter's lists are written plain, and their bytes counted, until there are more than
TRAINING_BYTES of them. The block then ends early, so that Python can make a Huffman code for the
rest.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from strandline.scan.memory.buffers cimport (
    Buffer, Buffers, append, extend, pad_to, reserve, to_array,
)
from strandline.scan.memory.checks cimport address_of, check_offsets
from strandline.scan.machine cimport leading_zeros, load64, store64
from strandline.scan.text.printing cimport LONGEST_REAL, print_real, print_signed
from strandline.vgp._read._build cimport (
    CHAR, DNA, INT, INT_LIST, MOST_FIELDS, REAL, REAL_LIST, SLOTS, STRING, STRING_LIST,
)
from strandline.vgp._codes._huffman cimport Code

import numpy as np

from strandline.errors import ArgumentError


cdef struct LineTable:
    Py_ssize_t row, rows
    int n_fields
    uint8_t fields[MOST_FIELDS]
    const uint8_t* columns[MOST_FIELDS]  # Contiguous. For the list field, its values.
    const int64_t* ends
    const int64_t* string_ends


cdef enum:
    # The work buffers: the block, the steps of an INT_LIST, a coded payload, a LineTable for each
    # letter, and in binary 256 int64 byte counts for each letter.
    OUT, PAYLOAD, CODED, SOURCES, HISTOGRAMS, WORK_BUFFERS
    BLOCK_BYTES = 1 << 20
    TRAINING_BYTES = 100_000

# A base's two bits, or 4 for a letter that two bits cannot store.
cdef uint8_t base_codes[256]
for _byte in range(256):
    base_codes[_byte] = b"acgt".index(_byte) if _byte in b"acgt" else 4


cdef dict ITEM_TYPES = {
    INT: "int64", REAL: "float64", CHAR: "uint8", STRING: "uint8", DNA: "uint8",
    INT_LIST: "int64", REAL_LIST: "float64", STRING_LIST: "uint8",
}


cdef const int64_t* checked_ends(ends, Py_ssize_t cells, Py_ssize_t size) except NULL:
    check_offsets(ends, cells, size)
    return <const int64_t*>address_of(ends, "int64", 1)


cdef int describe(LineTable* source, Py_ssize_t rows, fields, ends, string_ends) except -1:
    """Writing a line reads its row of each field, and a list's items between its ends."""
    if len(fields) > MOST_FIELDS:
        raise ValueError(f"a line has at most {MOST_FIELDS} fields")
    source.n_fields = len(fields)
    for index, (kind, values) in enumerate(fields):
        if kind not in ITEM_TYPES:
            raise ValueError(f"there is no field type {kind}")
        source.fields[index] = kind
        source.columns[index] = address_of(values, ITEM_TYPES[kind], rows if kind < STRING else 0)
        size = len(values)
        if kind == STRING_LIST:
            size = 0 if string_ends is None else len(string_ends) - 1
            source.string_ends = checked_ends(string_ends, size, len(values))
        if kind >= STRING:
            source.ends = checked_ends(ends, rows, size)
    source.rows = rows  # Last, so that a table that fails a check has no row to read.
    return 0


cdef inline uint8_t* room_for(Buffer* out, Py_ssize_t size) except NULL nogil:
    """Where up to ``size`` more bytes may go. The caller adds what it wrote to ``out.size``."""
    reserve(out, out.size + size)
    return out.data + out.size


cdef inline int put_integer(Buffer* out, int64_t value) except -1 nogil:
    cdef uint8_t* cursor = room_for(out, 32)  # A space, a sign and LONGEST_INTEGER (24) bytes.
    cursor[0] = c" "
    out.size = print_signed(cursor + 1, value) - out.data
    return 0


cdef inline int put_real(Buffer* out, const uint8_t* source) except -1 nogil:
    cdef double value
    cdef uint8_t* cursor = room_for(out, LONGEST_REAL + 1)
    memcpy(&value, source, 8)
    cursor[0] = c" "
    out.size = print_real(cursor + 1, value) - out.data
    return 0


cdef inline int put_bytes(Buffer* out, const uint8_t* text, Py_ssize_t size) except -1 nogil:
    extend(out, 1)[0] = c" "
    return append(out, text, size)


cdef int put_strings(
    Buffer* out, const uint8_t* text, const int64_t* ends, int64_t count
) except -1 nogil:
    cdef Py_ssize_t index
    for index in range(count):
        put_integer(out, ends[index + 1] - ends[index])
        put_bytes(out, text + ends[index], ends[index + 1] - ends[index])
    return 0


cdef inline int put_varint(Buffer* out, int64_t value) except -1 nogil:
    """In the shortest of the forms that ``fill_varint_tables`` in _decode.pyx lists."""
    cdef uint8_t* cursor = room_for(out, 9)  # The first byte, and a store of 8 whatever the size.
    cdef int size = 0
    if -64 <= value < 64:
        cursor[0] = value | 0x40
    elif 0 <= value < 8192:
        cursor[0], cursor[1], size = 0x20 | value >> 8, value & 255, 1
    else:
        # The bits of the magnitude, rounded up to bytes; the sign goes in the first byte. Small
        # values do not come here, so ``leading_zeros`` is never given 0.
        size = max((71 - leading_zeros(~value if value < 0 else value)) >> 3, 2)
        cursor[0] = (0x80 if value < 0 else 0) | size - 1
        store64(cursor + 1, value)
    out.size += 1 + size
    return 0


cdef int put_steps(Buffer* out, const uint64_t* values, int64_t count) except -1 nogil:
    """The differences between neighbours, in the least width that fits all; return the width."""
    cdef uint64_t bits = 0
    cdef int64_t index, step
    for index in range(1, count):
        step = values[index] - values[index - 1]
        # The XOR inverts a negative step, so the highest bit set is the last below the sign.
        bits |= step ^ step >> 63
    # At most 63 bits and one for the sign, rounded up to bytes: from 1 to 8.
    cdef int width = (72 - leading_zeros(bits | 1)) >> 3
    # Each step is stored as 8 bytes, and the next overwrites its excess. The last store ends at
    # width * (count - 2) + 8.
    cdef uint8_t* cursor = room_for(out, width * count + 8)
    for index in range(1, count):
        store64(cursor + width * (index - 1), values[index] - values[index - 1])
    out.size += width * (count - 1)
    return width


cdef int pack_bases(Buffer* out, const uint8_t* bases, Py_ssize_t count) except -1 nogil:
    """Four bases to a byte, the first in the lowest bits.

    Returns 0 and leaves ``out`` unchanged if a letter is not one of ``acgt``.
    """
    cdef Py_ssize_t index, initial_size = out.size
    cdef uint8_t code
    put_varint(out, 2 * count)
    # These zeros are the bytes that the loop ORs into; the last is at (count - 1) >> 2.
    pad_to(out, out.size + (count + 3) // 4)
    cdef uint8_t* packed = out.data + out.size - (count + 3) // 4
    for index in range(count):
        code = base_codes[bases[index]]
        if code & 4:
            out.size = initial_size
            return 0
        packed[index >> 2] |= code << 2 * (index & 3)
    return 1


def varint(int64_t value):
    cdef Buffers out = Buffers(1)
    put_varint(out.at, value)
    return out.at.data[:out.at.size]


def plain_int_list(const int64_t[::1] values):
    cdef Buffers out = Buffers(2)
    cdef Py_ssize_t count = values.shape[0]
    put_varint(out.at, count)
    if count:
        put_varint(out.at, values[0])
    if count > 1:
        width = put_steps(out.at + 1, <const uint64_t*>&values[0], count)
        extend(out.at, 1)[0] = width
        append(out.at, out.at[1].data, out.at[1].size)
    return out.at.data[:out.at.size]


@cython.final
cdef class LineWriter:
    cdef Buffers work
    cdef Buffers offsets  # By letter, where each object began in the file, for the index.
    cdef LineTable* sources
    cdef list held  # Keeps the arrays behind the pointers alive.
    cdef const uint8_t[::1] order
    cdef const int64_t[::1] comment_lines
    cdef Py_ssize_t line, comment  # The next of each to be written.
    cdef bint binary
    cdef uint8_t first_bytes[SLOTS]
    cdef bint is_object[SLOTS]
    cdef void* codes[SLOTS]  # Each a Code or NULL, as a C array cannot hold objects.
    cdef dict code_objects  # Keeps those codes alive.
    cdef int64_t plain_bytes[SLOTS]  # How many the letter's histogram has counted.
    cdef int64_t written[SLOTS]
    cdef uint8_t needs_code  # A letter, or 0.
    cdef public int64_t position

    def __cinit__(self, dict first_bytes, str objects):
        self.work, self.offsets, self.code_objects = Buffers(WORK_BUFFERS), Buffers(SLOTS), {}
        pad_to(self.work.at + SOURCES, SLOTS * sizeof(LineTable))
        # This buffer never grows again, so the pointer stays valid.
        self.sources = <LineTable*>self.work.at[SOURCES].data
        self.order, self.binary = b"", bool(first_bytes)
        if self.binary:
            pad_to(self.work.at + HISTOGRAMS, SLOTS * 256 * 8)
        for letter, byte in first_bytes.items():
            self.first_bytes[ord(letter) % SLOTS] = byte
            self.is_object[ord(letter) % SLOTS] = letter in objects

    def start(self, order, comment_lines, dict tables):
        self.order, self.comment_lines, self.held = order, comment_lines, [tables]
        self.line = self.comment = 0
        for index in range(SLOTS):
            self.sources[index].row = self.sources[index].rows = 0
        for letter, (rows, fields, ends, string_ends) in tables.items():
            slot = ord(letter) % SLOTS
            if slot == ord("/") and [kind for kind, _ in fields] != [STRING]:
                raise ValueError("a comment is one STRING")  # take_comment reads it as that.
            describe(&self.sources[slot], rows, fields, ends, string_ends)

    def next_block(self):
        cdef Buffer* out = self.work.at + OUT
        cdef uint8_t letter
        # The last block took the buffer's memory with it. This guess only saves some growing.
        reserve(out, min(<Py_ssize_t>BLOCK_BYTES // 2, 64 * self.order.shape[0]))
        with nogil:
            while (
                self.line < self.order.shape[0] and out.size < BLOCK_BYTES and not self.needs_code
            ):
                letter = self.order[self.line] % SLOTS  # Users can edit the order.
                if self.sources[letter].row >= self.sources[letter].rows:
                    with gil:
                        raise ArgumentError(f"the order has too many {chr(letter)} lines")
                self.written[letter] -= out.size
                if self.binary:
                    self.binary_line(letter, out)
                else:
                    self.text_line(letter, out)
                self.written[letter] += out.size
                self.sources[letter].row += 1
                self.line += 1
        self.position += out.size
        return to_array(out, np.uint8)

    cdef const uint8_t* take_comment(self, Py_ssize_t* size) noexcept nogil:
        """The comment of the current line, or NULL. The comments' lines must be in rising order."""
        cdef const LineTable* comments = &self.sources[<int>c"/"]
        if self.comment >= self.comment_lines.shape[0] or self.comment >= comments.rows or (
            self.comment_lines[self.comment] != self.line
        ):
            return NULL
        self.comment += 1
        size[0] = comments.ends[self.comment] - comments.ends[self.comment - 1]
        return comments.columns[0] + comments.ends[self.comment - 1]

    cdef int text_line(self, uint8_t letter, Buffer* out) except -1 nogil:
        cdef Py_ssize_t field
        cdef const LineTable* source = &self.sources[letter]
        cdef const uint8_t* column
        cdef Py_ssize_t index, size = 0, row = source.row
        cdef uint8_t kind
        extend(out, 1)[0] = letter
        for field in range(source.n_fields):
            kind, column = source.fields[field], source.columns[field]
            if kind == INT:
                put_integer(out, load64(column + 8 * row))
            elif kind == REAL:
                put_real(out, column + 8 * row)
            elif kind == CHAR:
                put_bytes(out, column + row, 1)
            elif kind == STRING or kind == DNA:
                put_strings(out, column, source.ends + row, 1)
            else:
                size = source.ends[row + 1] - source.ends[row]
                put_integer(out, size)
                if kind == STRING_LIST:
                    put_strings(out, column, source.string_ends + source.ends[row], size)
                    continue
                for index in range(source.ends[row], source.ends[row + 1]):
                    if kind == INT_LIST:
                        put_integer(out, load64(column + 8 * index))
                    else:
                        put_real(out, column + 8 * index)
        column = self.take_comment(&size)
        if column != NULL:
            put_bytes(out, column, size)
        extend(out, 1)[0] = c"\n"
        return 0

    cdef int binary_line(self, uint8_t letter, Buffer* out) except -1 nogil:
        cdef Py_ssize_t field
        cdef const LineTable* source = &self.sources[letter]
        cdef const uint8_t* column
        cdef const uint8_t* values = NULL
        cdef Buffer* steps = self.work.at + PAYLOAD
        cdef Py_ssize_t first = 0, count = 0, row = source.row, start = out.size
        cdef uint8_t kind, list_type = INT
        if self.is_object[letter]:
            store64(extend(self.offsets.at + letter, 8), self.position + out.size)
        extend(out, 1)[0] = self.first_bytes[letter]
        for field in range(source.n_fields):
            kind, column = source.fields[field], source.columns[field]
            if kind == INT:
                put_varint(out, load64(column + 8 * row))
            elif kind == REAL:
                append(out, column + 8 * row, 8)
            elif kind == CHAR:
                append(out, column + row, 1)
            else:
                list_type, values, first = kind, column, source.ends[row]
                count = source.ends[row + 1] - first
                put_varint(out, count)
        # Mark the line as coded. Its first byte is found by offset, as the buffer may have moved.
        if list_type == DNA or self.codes[letter] != NULL:
            out.data[start] |= 1
        if not count:
            pass
        elif list_type == DNA:
            if not pack_bases(out, values + first, count):
                out.data[start] &= 0xFE
                append(out, values + first, count)
        elif list_type == STRING_LIST:
            put_strings(out, values, source.string_ends + first, count)
        elif list_type == STRING:
            self.put_payload(letter, out, values + first, count)
        elif list_type == REAL_LIST:
            self.put_payload(letter, out, values + 8 * first, 8 * count)
        else:
            put_varint(out, load64(values + 8 * first))
            if count > 1:
                steps.size = 0
                extend(out, 1)[0] = put_steps(steps, <const uint64_t*>values + first, count)
                self.put_payload(letter, out, steps.data, steps.size)
        column = self.take_comment(&count)
        if column != NULL:
            extend(out, 1)[0] = self.first_bytes[<int>c"/"]
            put_varint(out, count)
            append(out, column, count)
        return 0

    cdef int put_payload(
        self, uint8_t letter, Buffer* out, const uint8_t* payload, Py_ssize_t size
    ) except -1 nogil:
        """A list's bytes: coded if the letter has a code, and else plain and counted towards one.
        """
        cdef Py_ssize_t index
        # Only a binary writer comes here, and it has 256 counts for each letter below SLOTS.
        cdef int64_t* histogram = <int64_t*>self.work.at[HISTOGRAMS].data + 256 * letter
        cdef int64_t bits
        if self.codes[letter] != NULL:
            bits = (<Code>self.codes[letter]).encode(payload, size, self.work.at + CODED)
            put_varint(out, bits)
            return append(out, self.work.at[CODED].data, (bits + 7) >> 3)
        for index in range(size):
            histogram[payload[index]] += 1
        self.plain_bytes[letter] += size
        if self.plain_bytes[letter] > TRAINING_BYTES:
            self.needs_code = letter
        return append(out, payload, size)

    @property
    def line_sizes(self):
        return {chr(code): self.written[code] for code in range(SLOTS) if self.written[code]}

    def wanted_code(self):
        if not self.needs_code:
            return None
        cdef int64_t* histogram = <int64_t*>self.work.at[HISTOGRAMS].data + 256 * self.needs_code
        return chr(self.needs_code), [histogram[byte] for byte in range(256)]

    def set_code(self, Code code not None):
        self.code_objects[self.needs_code] = code
        self.codes[self.needs_code], self.needs_code = <void*>code, 0

    def take_offsets(self, str letter):
        return to_array(self.offsets.at + ord(letter) % SLOTS, np.int64)
