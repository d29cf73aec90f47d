from libc.stdint cimport int64_t, uint8_t

from strandline.scan.text.tally cimport Tally
from strandline.vgp._read._build cimport Fault, Stage


cdef class TextParser(Stage):
    cdef const uint8_t* text
    cdef const uint8_t* stop
    cdef const uint8_t* line_start
    # What the current line has put beyond the ends of its VALUES and STRING_ENDS.
    cdef Py_ssize_t value_bytes, strings
    cdef readonly Py_ssize_t lines, last_filled
    cdef Tally blank_lines, header_lines, line_breaks

    cdef int start(self, const uint8_t[::1] text, Py_ssize_t start, Py_ssize_t stop) except -1
    cdef const uint8_t* fail(self, Fault fault, const uint8_t* cursor) noexcept nogil
    cdef const uint8_t* need(self, const uint8_t* cursor, int64_t size) noexcept nogil
    cdef const uint8_t* text_line(self, const uint8_t* cursor) except? NULL nogil
    cdef const uint8_t* string_list(
        self, uint8_t letter, const uint8_t* cursor, int64_t count
    ) except? NULL nogil
