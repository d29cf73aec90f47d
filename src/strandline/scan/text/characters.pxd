# Classes of ASCII bytes as every kernel sees them.

from libc.stdint cimport uint8_t


cdef inline bint is_digit(uint8_t byte) noexcept nogil:
    return <uint8_t>(byte - c"0") < 10  # Bytes below '0' wrap round to above 9.


cdef inline bint is_letter(uint8_t byte) noexcept nogil:
    return <uint8_t>((byte | 0x20) - c"a") < 26  # The two cases differ in that one bit.
