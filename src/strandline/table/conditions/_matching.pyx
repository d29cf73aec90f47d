"""Tests one cell of text: against a set of values, a pattern of stars, or a function."""

cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.string cimport memcmp, memcpy

import numpy as np

from strandline.scan.text.strings import encoded


cdef extern from "<string.h>" nogil:
    void* memmem(const void*, size_t, const void*, size_t)


@cython.final
cdef class Matcher:
    def __cinit__(self, test):
        if isinstance(test, frozenset):
            self.method, self.values = BY_VALUES, Names(test)
        elif isinstance(test, tuple):
            if len(test) < 2:  # ``has_pieces`` reads a first and a last.
                raise ValueError("a pattern needs a star")
            pieces = list(map(encoded, test))
            self.method, self.pieces = BY_PIECES, b"".join(pieces)
            self.piece_text = self.pieces
            self.piece_offsets = np.cumsum([0, *map(len, pieces)], dtype=np.intp)
        else:
            self.method, self.function = BY_FUNCTION, test

    cdef bint matches(self, const uint8_t* text, Py_ssize_t length) except -1 nogil:
        """It reads only the cell's own bytes."""
        cdef uint8_t padded[8]
        if self.method == BY_VALUES:
            if length < 8:  # Names loads 8 bytes of even a shorter name.
                text = <const uint8_t*>memcpy(padded, text, length)
            return self.values.find(text, length) >= 0
        return self.has_pieces(text, length) if self.method == BY_PIECES else self.ask(text, length)

    cdef bint has_pieces(self, const uint8_t* text, Py_ssize_t length) noexcept nogil:
        """The first at the start, the last at the end, and the others in order between them.

        Taking each as early as it occurs leaves the most room for the rest, so none is tried twice.
        """
        cdef Py_ssize_t index, size, last = self.piece_offsets.shape[0] - 2
        cdef Py_ssize_t head = self.piece_offsets[1]
        cdef Py_ssize_t tail = self.piece_offsets[last + 1] - self.piece_offsets[last]
        if head + tail > length or memcmp(text, self.piece_text, head) or memcmp(
            text + length - tail, self.piece_text + self.piece_offsets[last], tail
        ):
            return False
        cdef const uint8_t* stop = text + length - tail
        text += head
        for index in range(1, last):
            size = self.piece_offsets[index + 1] - self.piece_offsets[index]
            if size:  # For an empty piece, memmem on macOS finds nothing.
                text = <const uint8_t*>memmem(
                    text, stop - text, self.piece_text + self.piece_offsets[index], size
                )
                if text == NULL:
                    return False
                text += size
        return True

    cdef bint ask(self, const uint8_t* text, Py_ssize_t length) except -1 with gil:
        return bool(
            self.function(PyUnicode_DecodeUTF8(<const char*>text, length, "surrogateescape"))
        )
