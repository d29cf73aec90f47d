from libc.stdint cimport uint8_t


cdef inline int check_size(Py_ssize_t size) except -1 nogil:
    """A piece is written to memory that is sized by it, and ``pread`` takes it as unsigned."""
    if size < 0 or size >> 62:
        with gil:
            raise ValueError(f"a piece cannot have {size} bytes")
    return 0


cdef class Extent:
    cdef const uint8_t[::1] stored  # The text or its blocks, if they are in memory.
    cdef int kind
    cdef readonly int descriptor
    cdef readonly Py_ssize_t offset, stored_size  # Of what is to be read from the file.
    cdef readonly Py_ssize_t size  # Of the text.
    cdef public Py_ssize_t skipped, dropped

    cdef bint read_and_inflate(self, uint8_t* out) noexcept nogil
    cdef bint fill_quickly(self, uint8_t* out) noexcept nogil
