from cpython.buffer cimport PyBUF_STRIDES, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport uint8_t


# A one-dimensional array of any type, such as a field of packed records: ``length`` cells of
# ``width`` bytes, one every ``step``, at any address.
cdef struct Strided:
    uint8_t* data
    Py_ssize_t length
    Py_ssize_t step
    Py_ssize_t width


cdef inline int describe(array, bint writable, Strided* cells) except -1:
    """Of a numpy array, which the caller keeps alive."""
    cdef Py_buffer view
    if array.ndim != 1 or array.dtype.hasobject:
        raise ValueError(f"expected a column of plain cells, found {array.dtype} of {array.shape}")
    # No format is asked for: for records, spelling one takes longer than copying a small table.
    PyObject_GetBuffer(array, &view, PyBUF_STRIDES | (PyBUF_WRITABLE if writable else 0))
    cells[0] = Strided(<uint8_t*>view.buf, view.shape[0], view.strides[0], view.itemsize)
    PyBuffer_Release(&view)
    return 0
