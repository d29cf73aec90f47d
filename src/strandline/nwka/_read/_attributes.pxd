cimport cython
from libc.stdint cimport int32_t, int64_t

from strandline.nwka._read._lex cimport Span
from strandline.scan.memory.buffers cimport Buffer, Buffers
from strandline.scan.text.names cimport Names


# The codes of these keys as the reader spells them, and of the same in lower case.
cdef enum:
    NAME_KEY
    LENGTH_KEY
    SUPPORT_KEY
    UNKNOWN_KEY


# A run of three buffers. An attribute is an Item, its value's text, and where that ends (int64).
cdef enum:
    ITEMS
    VALUE_TEXT
    VALUE_ENDS
    ATTRIBUTE_BUFFERS


# An item's key is a code. Above it lie the first two of the ``Marks`` in data.py.
cpdef enum KeyBits:
    MARKS_SHIFT = 29
    CODE = (1 << 29) - 1
    EXCLAIMED = 1 << 29
    RENUMBERED = 1 << 30


cdef struct Item:
    int32_t owner
    int32_t key


@cython.final
cdef class Attributes:
    cdef Buffer* out
    cdef Buffers scratch
    cdef Names spelled, folded
    cdef int32_t owner
    cdef int64_t turn  # Counts the calls of ``begin``. Owners' rows repeat from batch to batch.

    cdef int32_t code(self, Span key) except -1 nogil
    cdef int32_t kind(self, int32_t code) noexcept nogil
    cdef int32_t numbered(self, int32_t code, int64_t number) except -1 nogil
    cdef void begin(self, int32_t owner) noexcept nogil
    cdef bint take(self, int32_t code) noexcept nogil
    cdef int push(self, int32_t code, Span value) except -1 nogil
    cdef int32_t add(self, int32_t code, Span value, bint with_suffix) except -1 nogil
    cdef int mark_last(self, int32_t code) noexcept nogil
