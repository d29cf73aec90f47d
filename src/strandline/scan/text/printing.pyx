"""Numbers to decimal text. Each printer returns the end of what it wrote."""

# Integers are printed eight digits at a time, in one word, with no loop over digits. A printer may
# write beyond the end that it returns, but never beyond the room named in printing.pxd.

from cpython.conversion cimport PyOS_double_to_string
from cpython.mem cimport PyMem_Free
from libc.string cimport memcpy, strlen

from strandline.scan.machine cimport store64, trailing_zeros


cdef extern from "Python.h":
    int Py_DTSF_ADD_DOT_0


cdef uint64_t ZEROS = 0x3030303030303030


cdef inline uint64_t eight_digits(uint64_t value) noexcept nogil:
    """Of a value below 10**8: one digit in each byte, the first in the lowest.

    It is split into two lanes of four digits, four of two and eight of one, all lanes at once. A
    multiplication and a shift stand for each division: ``x * 10486 >> 20`` is ``x // 100`` below
    10,000, and ``x * 103 >> 10`` is ``x // 10`` below 100. Neither product outgrows its lane.
    """
    cdef uint64_t fours = value // 10000 | value % 10000 << 32
    cdef uint64_t upper = fours * 10486 >> 20 & 0x0000007F0000007FULL  # Each lane over 100.
    cdef uint64_t twos = upper | fours - 100 * upper << 16
    upper = twos * 103 >> 10 & 0x000F000F000F000FULL  # Each lane over 10.
    return upper | twos - 10 * upper << 8


cdef uint8_t* print_unsigned(uint8_t* out, uint64_t value) noexcept nogil:
    if value >= 100_000_000:
        out = print_unsigned(out, value // 100_000_000)
        store64(out, eight_digits(value % 100_000_000) | ZEROS)
        return out + 8
    cdef uint64_t digits = eight_digits(value)
    # Leading zeros are the low bytes, and are shifted out. The added bit keeps the last digit of 0.
    cdef int zeros = trailing_zeros(digits | <uint64_t>1 << 56) >> 3
    store64(out, (digits | ZEROS) >> 8 * zeros)
    return out + 8 - zeros


cdef uint8_t* print_real(uint8_t* out, double value) except NULL nogil:
    """The shortest text that reads back as the same double: Python's ``repr``."""
    cdef char* text
    with gil:
        text = PyOS_double_to_string(value, c"r", 0, Py_DTSF_ADD_DOT_0, NULL)
        memcpy(out, text, strlen(text))
        out += strlen(text)
        PyMem_Free(text)
    return out
