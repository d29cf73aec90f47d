"""The text of attributes as numbers, or as lists of numbers.

Values are stored as text, and converted when a column is asked for. One value that is no number
leaves the entire column as text. Users can edit the arrays, so each row and its offsets are
checked. The text has no padding, and nothing here reads beyond a cell.
"""

from libc.math cimport fabs
from libc.stdint cimport int64_t, uint8_t

from strandline.nwka._read._lex cimport Place, Span, previous, trimmed
from strandline.nwka._read._tail cimport read_number
from strandline.scan.memory.buffers cimport Buffer, Buffers, append, pad_to, to_array
from strandline.scan.machine cimport unlikely
from strandline.scan.text.numbers cimport NUMBER_OK, parse_int64
from strandline.scan.text.characters cimport is_digit

import numpy as np


cdef bint is_rounded_integer(Span text, double value) noexcept nogil:
    """Such as a long identifier, which a float would change."""
    cdef Place cursor = text.start + (text.start[0] in b"+-")
    cdef int64_t exact = 0
    while cursor < text.stop and is_digit(cursor[0]):
        cursor += 1
    # The range is tested first, as casting a larger value is undefined.
    return cursor == text.stop and not (
        fabs(value) < 2.0 ** 63
        and parse_int64(text.start, text.stop - text.start, &exact) == NUMBER_OK
        and <int64_t>value == exact
    )


cdef inline bint is_zero_padded(Span text) noexcept nogil:
    """Such as the identifier 007. The text is not empty."""
    cdef Place digits = text.start + (text.start[0] in b"+-")
    return text.stop - digits > 1 and is_digit(digits[1]) & (digits[0] == c"0")


cdef inline bint add_number(Span text, Buffer* out, bint* has_digits) except -1 nogil:
    """False if the text is no number, is zero-padded, or is an integer that a float cannot hold.

    ``has_digits`` is set by any but the words nan and inf. A column of those alone stays text.
    """
    cdef double value = 0
    if not read_number(text, True, &value) or is_zero_padded(text):
        return False
    if unlikely(fabs(value) >= 2.0 ** 53) and is_rounded_integer(text, value):
        return False
    has_digits[0] |= previous(text.stop) <= c"9"
    append(out, &value, 8)
    return True


cdef bint add_list(Span text, Buffer* out, bint* has_digits) except -1 nogil:
    """The numbers of ``{1,2.5}``; False if the text is anything else."""
    if text.stop - text.start < 2 or text.start[0] != c"{" or previous(text.stop) != c"}":
        return False
    text = trimmed(text.start + 1, text.stop - 1)
    cdef Place end = text.start
    while end < text.stop:
        end = text.start
        while end < text.stop and end[0] != c",":
            end += 1
        if not add_number(trimmed(text.start, end), out, has_digits):
            return False
        text.start = end + 1
    return True


def as_numbers(
    const uint8_t[::1] text, const int64_t[::1] offsets, const int64_t[::1] rows, bint lists
):
    cdef Buffers out = Buffers(2)
    cdef Py_ssize_t index = 0, row
    cdef int64_t count
    cdef bint has_digits = False, fits = True
    cdef Span cell
    pad_to(out.at + 1, 8)
    with nogil:
        while fits and index < rows.shape[0]:
            row, index = rows[index], index + 1
            fits = 0 <= row < offsets.shape[0] - 1
            if not (fits and 0 <= offsets[row] < offsets[row + 1] <= text.shape[0]):
                fits = False
                break
            cell = Span(&text[offsets[row]], &text[0] + offsets[row + 1])
            if lists:
                fits, count = add_list(cell, out.at, &has_digits), out.at.size // 8
                append(out.at + 1, &count, 8)
            else:
                fits = add_number(cell, out.at, &has_digits)
    if not fits:
        return None
    has_digits |= not out.at.size
    return to_array(out.at, np.float64), to_array(out.at + 1, np.int64), has_digits
