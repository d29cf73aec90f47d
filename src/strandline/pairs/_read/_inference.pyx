"""Decides whether cells can be loaded as numbers without loss: in a sample, and while parsing."""

from libc.math cimport isinf, isnan
from libc.stdint cimport INT64_MAX, int64_t, uint64_t
from libc.string cimport memcpy

from strandline.scan.machine cimport PADDING, Cells, cell_length, cell_start
from strandline.scan.text.numbers cimport NUMBER_OK, parse_int64, parse_real
from strandline.scan.text.rows cimport RowSplitter


cdef struct Spelling:
    bint has_plus_sign
    bint has_leading_zero
    bint is_decimal  # It has only a sign, digits and a point: no exponent, inf or nan.
    bint is_integer
    bint is_padded  # Its last decimal is 0.
    Py_ssize_t decimals


cdef inline Py_ssize_t skip_digits(
    const uint8_t* text, Py_ssize_t index, Py_ssize_t length
) noexcept nogil:
    while index < length and c"0" <= text[index] <= c"9":
        index += 1
    return index


cdef inline Spelling scan_spelling(const uint8_t* text, Py_ssize_t length) noexcept nogil:
    """`length` is at least 1."""
    cdef Spelling spelling
    cdef Py_ssize_t start = text[0] in b"+-", point = skip_digits(text, start, length), end = point
    if point < length and text[point] == c".":
        end = skip_digits(text, point + 1, length)
    spelling.has_plus_sign = text[0] == c"+"
    spelling.has_leading_zero = point - start > 1 and text[start] == c"0"
    spelling.is_decimal = end == length
    # An integer type has no negative zero.
    spelling.is_integer = start < point == length and not (text[0] == c"-" and text[1] == c"0")
    spelling.decimals = max(end - point - 1, 0)
    spelling.is_padded = spelling.decimals > 0 and text[end - 1] == c"0"
    return spelling


cdef bint matches_format(
    const uint8_t* text, Py_ssize_t length, const NumberFormat* number_format
) noexcept nogil:
    """Whether a cell that is not missing is spelled as the sample was. It may be no number."""
    cdef Spelling spelling = scan_spelling(text, length)
    if spelling.has_leading_zero or (spelling.has_plus_sign and not number_format.allows_plus_sign):
        return False
    if number_format.is_integer:
        return spelling.is_integer
    return not spelling.is_decimal or (
        spelling.decimals >= number_format.min_decimals
        and not (spelling.is_padded and spelling.decimals > number_format.max_padded_decimals)
    )


def collect_cells(bytes lines, uint8_t separator, Py_ssize_t field_count, dict cells_by_field):
    cdef bytes padding = bytes(<int>PADDING), padded = padding + lines + b"\n" + padding
    cdef RowSplitter splitter = RowSplitter(separator, field_count, 1, False)
    cdef Cells cells
    cdef Py_ssize_t field, row, start
    cdef bytes cell
    cdef set distinct_cells
    splitter.begin(padded, PADDING, len(padded) - PADDING)
    while splitter.advance():
        for field, distinct_cells in cells_by_field.items():
            if not 0 <= field < splitter.present:
                continue
            splitter.cells(field, &cells)
            for row in range(cells.count):
                start = cell_start(&cells, row)
                cell = padded[start:start + max(cell_length(&cells, row), 0)].strip(b" ")
                if not is_missing_number(cell, len(cell)):
                    distinct_cells.add(cell)


def infer_number_format(set cells, bint is_whole_input):
    cdef Spelling spelling
    cdef bytes cell
    cdef double real
    cdef int64_t integer
    cdef uint64_t bits
    cdef bint is_integer = True, has_plus_sign = False, has_finite = False, is_rounded = False
    cdef Py_ssize_t nan_count = 0, max_padded = 0
    cdef int64_t min_decimals = INT64_MAX, min_fraction_decimals = INT64_MAX
    cdef set integers = set(), reals = set()
    for cell in cells:
        if not cell or parse_real(cell, len(cell), &real) != NUMBER_OK:
            return None
        spelling = scan_spelling(cell, len(cell))
        if spelling.has_leading_zero:
            return None
        if spelling.is_integer:
            if parse_int64(cell, len(cell), &integer) != NUMBER_OK:
                return None
            integers.add(integer)
            is_rounded |= <object>real != <object>integer  # Python compares them exactly.
        if isnan(real):
            nan_count += 1
        else:
            memcpy(&bits, &real, 8)  # So that -0.0 and 0.0 differ.
            reals.add(bits)
            has_finite |= not isinf(real)
        is_integer &= spelling.is_integer
        has_plus_sign |= spelling.has_plus_sign
        if spelling.is_decimal:
            min_decimals = min(min_decimals, spelling.decimals)
            if spelling.decimals:
                min_fraction_decimals = min(min_fraction_decimals, spelling.decimals)
            if spelling.is_padded:
                max_padded = max(max_padded, spelling.decimals)
    if not has_finite:
        return None
    if is_integer:
        return ("int64", has_plus_sign, 0, 0) if len(integers) == len(cells) else None
    if is_rounded or len(reals) + nan_count < len(cells):
        return None
    # With 1.10 beside 1.2, no test of one later cell could rule out both 1.1 and 1.20.
    if min_fraction_decimals < max_padded and not is_whole_input:
        return None
    if max_padded:
        return "float64", has_plus_sign, min(min_decimals, max_padded), max_padded
    # A padded cell with no more decimals than any in the sample equals none of them.
    return "float64", has_plus_sign, 0, 1 if min_decimals == INT64_MAX else min_decimals
