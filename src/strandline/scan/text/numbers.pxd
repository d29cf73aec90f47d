from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from strandline.scan.machine cimport Cells, Target


cdef extern from "digits.h" nogil:
    # The value of 8 bytes from 0 to 9, the first in the lowest.
    uint64_t eight_digits "sl_eight_digits"(uint64_t digits)
    # Up to ``most`` (8 or 16) digits, else 2**64 - 1. Reads the ``most`` bytes before ``end``.
    uint64_t digits_ending_at "sl_digits"(const uint8_t* end, size_t length, size_t most)


cdef enum NumberStatus:
    NUMBER_OK
    NOT_A_NUMBER
    OUT_OF_RANGE


cdef struct Integer:
    uint64_t magnitude
    bint negative
    Py_ssize_t bad_byte  # For NOT_A_NUMBER.


cdef Py_ssize_t convert_digits(
    const Cells* cells, const Target* target, uint64_t largest, bint avx2, int32_t* other_rows
) noexcept nogil
cdef NumberStatus parse_integer(const uint8_t* text, Py_ssize_t length, Integer* out) noexcept nogil
cdef NumberStatus parse_int64(const uint8_t* text, Py_ssize_t length, int64_t* out) noexcept nogil
cdef Py_ssize_t scan_real(const uint8_t* text, Py_ssize_t length, double* out) noexcept nogil
cdef NumberStatus parse_real(const uint8_t* text, Py_ssize_t length, double* out) noexcept nogil
cdef NumberStatus parse_integer_as_real(
    const uint8_t* text, Py_ssize_t length, Integer* out
) noexcept nogil
