from libc.stdint cimport int64_t, uint8_t, uint64_t


cdef enum:
    # The room that a caller must reserve, since the printers check nothing.
    LONGEST_INTEGER = 24  # A sign and 20 digits. A short number is stored as 8 bytes all the same.
    LONGEST_REAL = 32  # The longest ``repr`` of a double has 24 bytes.


cdef uint8_t* print_unsigned(uint8_t* out, uint64_t value) noexcept nogil
cdef uint8_t* print_real(uint8_t* out, double value) except NULL nogil


cdef inline uint8_t* print_signed(uint8_t* out, int64_t value) noexcept nogil:
    """The sign is always written, and the digits overwrite it unless the value is negative."""
    out[0] = c"-"
    return print_unsigned(out + (value < 0), 0 - <uint64_t>value if value < 0 else <uint64_t>value)
