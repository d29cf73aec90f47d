"""The ``key:type:value`` items that may end H, N and E lines, and base64."""

# Each item becomes an Item record, and its text is kept beside it, so that what no column can hold
# is written back as it was. Items are read from the line's text and not from its words, since a
# counted string, such as key:s:3:a b, may hold blanks and '#'. All output grows by append and
# extend.

from libc.string cimport memchr, memcmp, memcpy, memset

from strandline.scan.text.characters cimport is_digit
from strandline.scan.memory.buffers cimport Buffers, append, extend
from strandline.scan.memory.cells cimport as_cells, end_cell, new_cells
from strandline.scan.text.numbers cimport NUMBER_OK, parse_int64, parse_real

import numpy as np

ITEM_RECORD = np.dtype(
    [
        ("number", "i8"),
        ("row", "i8"),
        ("label", "i4"),
        ("size", "i4"),
        ("value_start", "i4"),
        ("letter", "u1"),
    ]
)

cdef const uint8_t* ALPHABET = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
cdef uint8_t sextets[256]  # The value of each byte, or 64 if it is not in the alphabet.
memset(sextets, 64, 256)
for _value in range(64):
    sextets[ALPHABET[_value]] = _value


cdef bint is_base64(const uint8_t* text, Py_ssize_t size) noexcept nogil:
    """Padding may be left out, but if it is there it must complete a group of four."""
    cdef Py_ssize_t index
    cdef Py_ssize_t padded = size
    while size and padded - size < 2 and text[size - 1] == c"=":
        size -= 1
    for index in range(size):
        if sextets[text[index]] == 64:
            return False
    return size % 4 != 1 and (padded == size or padded % 4 == 0)


cdef inline bint spells(
    const uint8_t* text, Py_ssize_t size, const char* word, int length
) noexcept nogil:
    return size == length and memcmp(text, word, length) == 0


cdef inline const uint8_t* colon(const uint8_t* start, const uint8_t* end) noexcept nogil:
    return <const uint8_t*>memchr(start, c":", end - start)


cdef int parse_items(
    const uint8_t* text, uint8_t letter, Py_ssize_t row, const Word* last_two, uint32_t stop,
    Buffer* items, Buffer* item_text, Word* bad,
) except -1 nogil:
    """Read what follows a line's last two fixed words. Returns 0 at a bad item, else 1.

    ``stop`` is the offset of the line's end. On an E line the two words are the edge's ends, by
    which signs are keyed. A word that is not key:type:value is no fault, and gets the label -1.

    An E line may end in any text. There a misfit, an item whose value is not of its type, is such a
    word too, and a run of such words is one Item, with the blanks between them.
    """
    cdef const uint8_t* start = text + last_two[1].end
    cdef const uint8_t* line_end = text + stop
    cdef const uint8_t* end
    cdef const uint8_t* kind
    cdef const uint8_t* value
    cdef const uint8_t* digits_end
    cdef const uint8_t* word_end
    cdef const uint8_t* free_end = NULL  # Of the last Item, if that is free text on an E line.
    cdef Item* last
    cdef Py_ssize_t kind_size, side
    cdef int64_t integer = 0
    cdef double real = 0
    cdef int signed_ends = 0
    cdef bint good
    cdef Item item
    while True:
        while start < line_end and start[0] in b" \t":
            start += 1
        end = start
        while end < line_end and end[0] not in b" \t#":
            end += 1
        if end == start:
            return 1
        word_end = end
        item.number, item.row, item.label, item.value_start, item.letter = 0, row, -1, 0, letter
        kind = colon(start, end)
        # The key of a sign is a node's name, which may hold colons. So its type is looked for from
        # the end, and believed if what precedes it names an end of the edge. The tests of the size
        # keep these reads within the item.
        if letter == c"E" and end - start > 4 and (end - 2)[0] == c":":
            if memcmp(end - 4, b":d:", 3) == 0:
                kind = end - 4
            elif end - start > 7 and memcmp(end - 7, b":dgfa:", 6) == 0:
                kind = end - 7
            if kind != colon(start, end) and end_named(text, last_two, start, kind - start, 0) < 0:
                kind = colon(start, end)
        value = colon(kind + 1, end) if kind != NULL and kind > start else NULL
        if value != NULL:
            kind, kind_size, value, good = kind + 1, value - kind - 1, value + 1, True
            item.label = value - 1 - start
            if spells(kind, kind_size, b"i", 1):
                good = parse_int64(value, end - value, &integer) == NUMBER_OK
                item.number = integer
            elif spells(kind, kind_size, b"f", 1):
                good = parse_real(value, end - value, &real) == NUMBER_OK
                memcpy(&integer, &real, 8)
                item.number = integer
            elif spells(kind, kind_size, b"b64", 3):
                good = is_base64(value, end - value)
            elif spells(kind, kind_size, b"s", 1):
                digits_end = value
                while digits_end < end and is_digit(digits_end[0]):
                    digits_end += 1
                if value < digits_end < end and digits_end[0] == c":":
                    good = parse_int64(value, digits_end - value, &integer) == NUMBER_OK
                    value = digits_end + 1
                    # The count comes from the file. It has no sign, and this keeps it within the
                    # line.
                    good = good and integer <= line_end - value
                    if good:
                        end = value + integer
                        good = end == line_end or end[0] in b" \t#"
            elif spells(kind, kind_size, b"d", 1) or spells(kind, kind_size, b"dgfa", 4):
                good, item.number = end - value == 1 and value[0] in b"+-", value[0] == c"-"
                side = -1
                if good and letter == c"E":
                    side = end_named(text, last_two, start, kind - 1 - start, signed_ends)
                item.label = -1 if side < 0 else -2 - side - 2 * (kind_size == 4)
                signed_ends |= 0 if side < 0 else 1 << side
            if good:
                item.value_start = value - start
            elif letter == c"E":
                item.number, item.label, end = 1, -1, word_end
            else:
                bad[0] = Word(start - 1 - text, end - text)
                return 0
        if free_end != NULL and not item.value_start:
            # This call has appended an Item before, since that is what sets ``free_end``.
            last = <Item*>(items.data + items.size) - 1
            last.size, last.number = last.size + (end - free_end), last.number | item.number
            append(item_text, free_end, end - free_end)
            start = free_end = end
            continue
        free_end = end if letter == c"E" and not item.value_start else NULL
        item.size = 0 if item.label < -1 else end - start
        append(items, &item, sizeof(Item))
        append(item_text, start, item.size)
        start = end


cdef Py_ssize_t end_named(
    const uint8_t* text, const Word* ends, const uint8_t* key, Py_ssize_t size, int taken
) noexcept nogil:
    """The first end of an edge with this name that has no sign yet: a self-loop has two."""
    cdef Py_ssize_t side, start
    for side in range(2):
        start = ends[side].before + 1
        if not taken >> side & 1 and spells(key, size, <char*>text + start, ends[side].end - start):
            return side
    return -1


def recode_base64(const uint8_t[::1] data, const int64_t[::1] offsets, bint encode):
    # The lowest `held` bits of `bits` are still to be written; older ones may be shifted out. Users
    # can edit offsets, so each cell is clamped to the data.
    cdef Buffers out = new_cells()
    cdef Py_ssize_t row, index, start
    cdef uint32_t bits
    cdef int held
    with nogil:
        for row in range(offsets.shape[0] - 1):
            bits, held, start = 0, 0, out.at.size
            for index in range(max(offsets[row], 0), min(offsets[row + 1], data.shape[0])):
                if encode:
                    bits, held = bits << 8 | data[index], held + 8
                    while held >= 6:
                        held -= 6
                        extend(out.at, 1)[0] = ALPHABET[bits >> held & 63]
                elif sextets[data[index]] < 64:
                    bits, held = bits << 6 | sextets[data[index]], held + 6
                    if held >= 8:
                        held -= 8
                        extend(out.at, 1)[0] = bits >> held & 255
            if encode and held:
                extend(out.at, 1)[0] = ALPHABET[bits << 6 - held & 63]
            while encode and (out.at.size - start) % 4:
                extend(out.at, 1)[0] = c"="
            end_cell(out.at)
    return as_cells(out)
