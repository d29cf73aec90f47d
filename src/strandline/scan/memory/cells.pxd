from strandline.scan.memory.buffers cimport Buffer, Buffers, append64, to_array


# A column of text in the making is two buffers: the bytes, and then the int64 offsets, which start
# with 0. Append a cell's bytes to the first and call ``end_cell``.

cdef inline Buffers new_cells():
    cdef Buffers cells = Buffers(2)
    append64(cells.at + 1, 0)
    return cells


cdef inline int end_cell(Buffer* text) except -1 nogil:
    """``text`` must be the first of the two buffers, since the offsets are found after it."""
    return append64(text + 1, text.size)


cdef inline tuple as_cells(Buffers cells):
    return to_array(cells.at, "u1"), to_array(cells.at + 1, "i8")
