# How often something happened in a chunk, and the chunk's line, from 0, where it first did.
cdef struct Tally:
    Py_ssize_t count
    Py_ssize_t first_line


cdef inline void note(Tally* tally, Py_ssize_t line) noexcept nogil:
    if tally.count == 0:
        tally.first_line = line
    tally.count += 1


cdef inline void add_tally(Tally* total, Tally part, Py_ssize_t first_line) noexcept nogil:
    """Add a chunk's tally to the file's, in file order. The chunk starts on line ``first_line``."""
    if total.count == 0:
        total.first_line = first_line + part.first_line
    total.count += part.count


cdef inline tuple as_pair(Tally tally):
    return tally.count, tally.first_line
