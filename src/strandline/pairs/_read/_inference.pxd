from libc.stdint cimport uint8_t
from libc.string cimport memcmp


# The spellings that a column of an inferred type accepts. See InferredType in inference.py.
cdef struct NumberFormat:
    bint is_integer
    bint allows_plus_sign
    Py_ssize_t min_decimals
    Py_ssize_t max_padded_decimals


cdef inline bint is_missing_number(const uint8_t* text, Py_ssize_t length) noexcept nogil:
    """R writes NA, and HiC-Pro None."""
    return length <= 0 or (length == 1 and text[0] == c".") or (
        length == 2 and text[0] == c"N" and text[1] == c"A"
    ) or (length == 4 and not memcmp(text, b"None", 4))


cdef bint matches_format(
    const uint8_t* text, Py_ssize_t length, const NumberFormat* number_format
) noexcept nogil
