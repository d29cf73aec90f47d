# What all kernels share: intrinsics, the padding of text, and the two structs by which a column of
# text is converted into a field of records.

from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy


cdef extern from "machine.h" nogil:
    bint has_avx2 "sl_has_avx2"()
    bint likely "sl_likely"(bint)
    bint unlikely "sl_unlikely"(bint)
    void prefetch "__builtin_prefetch"(const void*)
    int leading_zeros "__builtin_clzll"(uint64_t)
    int trailing_zeros "__builtin_ctzll"(uint64_t)
    uint64_t swap_bytes "__builtin_bswap64"(uint64_t)
    int32_t load_acquire "sl_load_acquire"(const int32_t*)
    void store_release "sl_store_release"(int32_t*, int32_t)
    uint64_t load_acquire64 "sl_load_acquire"(const uint64_t*)
    void store_release64 "sl_store_release"(uint64_t*, uint64_t)
    # For a count that one thread raises while others watch it.
    Py_ssize_t load_count "sl_load_acquire"(const Py_ssize_t*)
    void store_count "sl_store_release"(Py_ssize_t*, Py_ssize_t)
    uint64_t load64 "sl_load64"(const void*)
    void store64 "sl_store64"(void*, uint64_t)
    uint64_t multiply_high "sl_multiply_high"(uint64_t, uint64_t)
    uint64_t multiply_fold "sl_multiply_fold"(uint64_t, uint64_t)


cdef enum:
    # Text given to a kernel has this many readable bytes before and after it, so that wide loads
    # need no end check. The Chunk of streams.pipeline provides them. Their values are not promised:
    # after a chunk's last line may come the start of the next one.
    PADDING = 64


# One column of a run of rows. Cell i lies between the bytes at edges[i * stride] and edges[i *
# stride + 1], both excluded, so that a list of delimiters serves as it stands. A cell that its row
# does not have at all has two equal edges, and so length -1. No cell holds a NUL.
cdef struct Cells:
    const uint8_t* text
    const uint32_t* edges
    Py_ssize_t stride
    Py_ssize_t count


# One fixed-width field of packed records: ``width`` bytes (1, 2, 4 or 8) every ``step``. It has no
# length: whoever makes one reserves a record for each of the cells that go with it.
cdef struct Target:
    uint8_t* data
    Py_ssize_t step
    Py_ssize_t width


# A function that takes a pointer to one of these, and ignores it, is compiled for each width.
ctypedef fused width_t:
    int8_t
    int16_t
    int32_t
    int64_t


cdef inline Py_ssize_t cell_start(const Cells* cells, Py_ssize_t row) noexcept nogil:
    return <Py_ssize_t>cells.edges[row * cells.stride] + 1


cdef inline Py_ssize_t cell_length(const Cells* cells, Py_ssize_t row) noexcept nogil:
    return <Py_ssize_t>cells.edges[row * cells.stride + 1] - cell_start(cells, row)


cdef inline void put(const Target* target, Py_ssize_t row, int64_t value) noexcept nogil:
    """Store the value's low bytes. Each copy has a constant size, so it is one unaligned move."""
    cdef uint8_t* out = target.data + row * target.step
    if target.width == 8:
        memcpy(out, &value, 8)
    elif target.width == 4:
        memcpy(out, &value, 4)
    elif target.width == 2:
        memcpy(out, &value, 2)
    else:
        out[0] = value


cdef bint use_avx2() except -1
cdef int check_padding(Py_ssize_t size, Py_ssize_t start, Py_ssize_t stop) except -1
