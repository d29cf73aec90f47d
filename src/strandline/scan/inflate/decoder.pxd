from libc.stdint cimport uint8_t


# A gzip member: its deflated data is stored[start:stop], and its text is stated to have ``size``
# bytes. The 8 bytes of its trailer must follow ``stop``. They hold the CRC, and they let a word be
# loaded at any byte of the data.
cdef struct Member:
    Py_ssize_t start
    Py_ssize_t stop
    Py_ssize_t size


cdef bint inflate_members(
    const uint8_t* stored, const Member* members, Py_ssize_t count, uint8_t* out
) noexcept nogil
