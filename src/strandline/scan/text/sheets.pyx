"""The quoting and escaping of cells in text that spreadsheets and data frames read and write."""

# ``as_tab_separated`` runs before the row splitter, which thus needs to know nothing of quotes.
# Line ends are kept as they are, so line numbers still hold, and a quoted field cannot span lines.

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr, memcmp, memmove

import numpy as np


cdef inline bint ends_line(uint8_t byte) noexcept nogil:
    return byte == c"\n" or byte == c"\r"


cdef Py_ssize_t skip_digits(const uint8_t* text, Py_ssize_t index, Py_ssize_t stop) noexcept nogil:
    while index < stop and c"0" <= text[index] <= c"9":
        index += 1
    return index


cdef bint is_unsigned_number(const uint8_t* text, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """Whether the text is like ``5``, ``.5``, ``1.5e-3`` or ``inf``."""
    if stop - start == 3 and memcmp(text + start, b"inf", 3) == 0:
        return True
    cdef Py_ssize_t index = skip_digits(text, start, stop)
    cdef bint has_point = index < stop and text[index] == c"."
    if has_point:
        index = skip_digits(text, index + 1, stop)
    if index - start == has_point:
        return False
    if index + 1 < stop and text[index] in b"eE":
        index += 1 + (text[index + 1] in b"+-")
        return index < stop and skip_digits(text, index, stop) == stop
    return index == stop


cdef bint is_formula(const uint8_t* text, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """Whether a spreadsheet would evaluate the cell, were it not for its leading apostrophes.

    The answer is thus the same with one more apostrophe. So the writer adds one to exactly the
    cells from which the reader removes one, and ``'=x`` and ``'x`` both keep theirs.
    """
    while start < stop and text[start] in b"' ":
        start += 1
    if start < stop and text[start] in b"+-":  # A lone sign is a strand.
        return start + 1 < stop and not is_unsigned_number(text, start + 1, stop)
    return start < stop and text[start] in b"=@\t\r"


def find_formulas(const uint8_t[::1] data, const int64_t[::1] offsets):
    if offsets.shape[0] == 0:
        raise ValueError("offsets must have at least one entry")
    cdef Py_ssize_t row, row_count = offsets.shape[0] - 1
    result = np.zeros(row_count, np.uint8)
    cdef uint8_t[::1] flags = result
    with nogil:
        for row in range(row_count):
            if not 0 <= offsets[row] <= offsets[row + 1] <= data.shape[0]:
                with gil:
                    raise ValueError("offsets must rise and lie within the data")
            if offsets[row] < offsets[row + 1]:
                flags[row] = is_formula(&data[0], offsets[row], offsets[row + 1])
    return result.view(np.bool_)


cdef Py_ssize_t closing_quote(
    const uint8_t* text, Py_ssize_t at, Py_ssize_t stop, uint8_t separator
) noexcept nogil:
    """Of the field that opens with a quote at ``at``; -1 unless one ends that field on its line."""
    at += 1
    while at < stop:
        if text[at] == c'"':
            if at + 1 == stop or text[at + 1] == separator:
                return at
            if text[at + 1] != c'"':
                return -1
            at += 1
        at += 1
    return -1


cdef bint is_plain_comment(
    const uint8_t* text, Py_ssize_t at, Py_ssize_t stop, uint8_t separator
) noexcept nogil:
    """A ``#`` line that was not saved as cells, so that its separators are only text.

    One that was has a separator at its end, as padding, or right after its first colon. The line
    must not be empty.
    """
    if text[at] != c"#" or text[stop - 1] == separator:
        return False
    while at + 1 < stop and text[at] != c":":
        at += 1
    return at + 1 == stop or text[at + 1] != separator


def as_tab_separated(bytes lines, uint8_t separator, bint minimal_quoting=False):
    # Each byte that is written uses up at least one that is read, so ``written <= taken``
    # throughout, and a result of the input's size is enough. ``start`` is where the current line
    # begins in the result, and ``end`` where it ends in the input.
    result = bytearray(len(lines))
    cdef const uint8_t* text = lines
    cdef uint8_t* out = result
    cdef Py_ssize_t end, start, close, field_start, taken = 0, written = 0, size = len(lines)
    cdef bint is_csv = separator in b",;"
    with nogil:
        while taken < size:
            end, start = taken, written
            while end < size and not ends_line(text[end]):
                end += 1
            if taken < end and is_plain_comment(text, taken, end, separator):
                while taken < end:
                    out[written], taken, written = text[taken], taken + 1, written + 1
            while taken < end:
                close = closing_quote(text, taken, end, separator) if text[taken] == c'"' else -1
                field_start = written
                if close >= 0 and (
                    not minimal_quoting or memchr(text + taken + 1, c'"', close - taken - 1)
                ):
                    taken += 1
                    while taken < close:
                        # In a row, a tab would be taken for a separator.
                        out[written] = text[taken]
                        if text[taken] == c"\t" and out[start] != c"#":
                            out[written] = c" "
                        # ``closing_quote`` has seen that each quote in here is doubled.
                        taken, written = taken + 1 + (text[taken] == c'"'), written + 1
                    taken += 1
                while taken < end and text[taken] != separator:
                    out[written], taken, written = text[taken], taken + 1, written + 1
                if (
                    is_csv and field_start < written and out[field_start] == c"'"
                    and is_formula(out, field_start, written)
                ):
                    written -= 1
                    memmove(out + field_start, out + field_start + 1, written - field_start)
                if taken < end:
                    out[written] = (
                        separator if separator == c" " and out[start] == c"#" else c"\t"
                    )
                    taken, written = taken + 1, written + 1
                    while taken < end and text[taken] == c" " and separator != c"\t":
                        taken += 1
            # A spreadsheet pads header lines with empty cells, to the width of the rows.
            while written > start and out[start] == c"#" and out[written - 1] in b" \t":
                written -= 1
            if taken < size:
                out[written], taken, written = text[taken], taken + 1, written + 1
    del result[written:]
    return result
