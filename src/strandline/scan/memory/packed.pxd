from libc.stdint cimport int32_t, int64_t


# The cells of a table's column lie in packed records, so they are at any address. A memoryview of
# these types tells the compiler so; with the plain types it could assume alignment.
cdef extern from *:
    """
    typedef int32_t __attribute__((aligned(1))) sl_cell32;
    typedef int64_t __attribute__((aligned(1))) sl_cell64;
    typedef double __attribute__((aligned(1))) sl_real_cell;
    """
    ctypedef int32_t cell32 "sl_cell32"
    ctypedef int64_t cell64 "sl_cell64"
    ctypedef double real_cell "sl_real_cell"
