cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from strandline.scan.memory.buffers cimport Buffer
from strandline.scan.machine cimport Cells, Target


cdef enum:
    UNKNOWN = -1


cdef struct Slot:
    uint64_t key  # A name of up to 8 bytes itself; else 24 bits of hash over its offset.
    uint32_t length
    int32_t number  # The code plus one; 0 in an empty slot.


@cython.final
cdef class Names:
    cdef Buffer slots, text, offsets  # Name i is text[offsets[i]:offsets[i + 1]].
    cdef uint64_t mask  # The number of slots, which is a power of two, less one.
    cdef int shift  # Takes a 64-bit hash down to the number of a slot.
    cdef Py_ssize_t count, longest
    cdef bint has_noted  # Some names are not in the slots yet.

    cdef const uint8_t* name(self, Py_ssize_t code, Py_ssize_t* length) noexcept nogil
    cdef int32_t find(self, const uint8_t* name, Py_ssize_t length) noexcept nogil
    cdef int32_t add(self, const uint8_t* name, Py_ssize_t length) except -1 nogil
    cdef Py_ssize_t find_cells(
        self, const Cells* cells, const Target* target, int32_t* unknown_rows
    ) noexcept nogil
    cdef Py_ssize_t add_cells(self, const Cells* cells) except -1 nogil
    cdef int note_cells(self, const Cells* cells) except -1 nogil
    cdef Names with_room(self, Py_ssize_t names, Py_ssize_t name_bytes)
    cdef int clear(self) except -1 nogil
    cdef int make_slots(self, Py_ssize_t names) except -1 nogil
    cdef int32_t insert(self, uint64_t key, const uint8_t* name, Py_ssize_t length) except -1 nogil
    cdef void link(self, int32_t code, uint64_t key) noexcept nogil


cdef inline const int64_t* name_offsets(Names names) noexcept nogil:
    return <const int64_t*>names.offsets.data
