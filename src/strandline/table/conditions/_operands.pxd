from libc.stdint cimport int32_t, uint8_t

from strandline.table.conditions._arithmetic cimport Register


cdef enum Storage:
    SIGNED
    UNSIGNED
    FLOATING
    CODES  # Into ``names``; -1 is missing.
    SPANS  # Of ``text``: two uint32, the start and the length.
    OFFSETS  # Into ``text``: an int64 for each row, and one more.


# Where one operand's cells are: ``width`` bytes every ``step``, from ``data`` on.
cdef struct Source:
    Storage storage
    const uint8_t* data
    Py_ssize_t step
    Py_ssize_t width
    const uint8_t* missing  # A byte for each row, or NULL. Not for reals and codes.
    const uint8_t* text
    Py_ssize_t text_size
    void* names  # A borrowed Names, which may grow between calls but must be the same one.


cdef void load_integers(
    const Source* source, Py_ssize_t start, Py_ssize_t count, Register* out
) noexcept nogil
cdef void load_reals(
    const Source* source, Py_ssize_t start, Py_ssize_t count, Register* out
) noexcept nogil
cdef int load_codes(
    const Source* source, Py_ssize_t start, Py_ssize_t count, int32_t* codes
) except -1 nogil
cdef int load_texts(
    const Source* source, Py_ssize_t start, Py_ssize_t count, Register* out
) except -1 nogil
cdef int point_at(Source* source, dtype, cells, Py_ssize_t rows) except -1
