# What kernels check of the arrays that Python gives them, before they index without bounds checks.
# Users can edit any array of a table, so not even offsets that we made are trusted.

from libc.stdint cimport int64_t, uint8_t

from strandline.scan.memory.views cimport start_of


cdef inline int check_span(int64_t start, int64_t stop, Py_ssize_t size) except -1 nogil:
    """For one cell, so that ``values[start:stop]`` can be read."""
    if not 0 <= start <= stop <= size:
        with gil:
            raise ValueError("offsets must rise and lie within the values")
    return 0


cdef inline int check_offsets(
    const int64_t[::1] offsets, Py_ssize_t cells, Py_ssize_t size
) except -1:
    """The same for the first ``cells`` cells, in one pass."""
    cdef Py_ssize_t row
    cdef int64_t signs = 0
    if not 0 <= cells < offsets.shape[0]:
        raise ValueError(f"expected offsets for {cells} cells")
    # The sign bits of all offsets and differences are gathered, so the loop has no branch and can
    # be vectorized. A difference can wrap only if one of its terms is negative, which is caught
    # too. If the offsets never fall, the first and the last bound all the others.
    for row in range(cells):
        signs |= offsets[row + 1] | offsets[row + 1] - offsets[row]
    return check_span(-1 if signs < 0 else offsets[0], offsets[cells], size)


cdef inline const uint8_t* address_of(array, dtype, Py_ssize_t length) except NULL:
    """Of a contiguous array with at least so many items of that type. The caller keeps it alive."""
    if array is None or array.dtype != dtype or array.ndim != 1 or len(array) < length:
        raise ValueError(f"expected at least {length} cells of {dtype}")
    return start_of(array.view("u1"))
