from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from strandline.scan.machine cimport unlikely


cdef extern from "<pthread.h>" nogil:
    ctypedef struct pthread_rwlock_t:
        pass


# Growable bytes. All zeros is a valid empty buffer.
#
# A kernel writes in one of two ways. ``extend`` and ``append`` make the room themselves. Or it
# calls ``reserve`` once for the worst case, writes through a pointer, and sets ``size`` afterwards;
# growing keeps every byte up to ``capacity``, so ``size`` may lag behind. Any of these calls may
# move ``data``.
cdef struct Buffer:
    uint8_t* data
    Py_ssize_t size
    Py_ssize_t capacity
    Py_ssize_t populated  # In SharedBuffers: pages up to here have a thread to fault them in.
    bint paged  # The memory is from pages.h, and not from malloc.


# A writer's share of a SharedBuffers buffer, and the pages that it is to fault in for others.
cdef struct Allocation:
    Py_ssize_t start
    Py_ssize_t ahead_start
    Py_ssize_t ahead_stop


cdef int grow(Buffer* buffer, Py_ssize_t capacity) except -1 nogil
cdef void release(Buffer* buffer) noexcept nogil
cdef int reserve_used(Buffer* buffer, Py_ssize_t capacity) except -1
cdef object to_array(Buffer* buffer, object dtype)
cdef object take_front(Buffer* buffer, Py_ssize_t size, object dtype)
cdef object take_offsets(Buffer* buffer, Py_ssize_t cells)


cdef inline int reserve(Buffer* buffer, Py_ssize_t capacity) except -1 nogil:
    """Make room for ``capacity`` bytes in all. Even with 0, ``data`` is then not NULL."""
    if unlikely(capacity > buffer.capacity or buffer.data == NULL):
        grow(buffer, capacity)
    return 0


cdef inline uint8_t* extend(Buffer* buffer, Py_ssize_t size) except NULL nogil:
    """Add ``size`` unset bytes and return them. Earlier pointers into the buffer are void."""
    reserve(buffer, buffer.size + size)
    buffer.size += size
    return buffer.data + buffer.size - size


cdef inline int append(Buffer* buffer, const void* source, Py_ssize_t size) except -1 nogil:
    if size:
        memcpy(extend(buffer, size), source, size)
    return 0


cdef inline int append32(Buffer* buffer, int32_t value) except -1 nogil:
    memcpy(extend(buffer, 4), &value, 4)
    return 0


cdef inline int append64(Buffer* buffer, int64_t value) except -1 nogil:
    memcpy(extend(buffer, 8), &value, 8)
    return 0


cdef inline int pad_to(Buffer* buffer, Py_ssize_t size) except -1 nogil:
    """Add zeros until the buffer holds ``size`` bytes."""
    cdef Py_ssize_t gap = size - buffer.size
    if gap > 0:
        memset(extend(buffer, gap), 0, gap)
    return 0


cdef class Buffers:
    cdef Buffer* at  # An array of ``count`` buffers, which never moves.
    cdef Py_ssize_t count

    cdef void clear(self) noexcept nogil


cdef class SharedBuffers(Buffers):
    cdef pthread_rwlock_t moving  # Writers share it; a thread that moves a buffer has it alone.
    cdef Py_ssize_t writers  # How many threads may have an allocation at once.

    cdef int make_room(self, Py_ssize_t index, Py_ssize_t capacity) except -1 nogil
    cdef int move(self, Py_ssize_t index, Py_ssize_t capacity) except -1 with gil
    cdef int allocate(
        self, Py_ssize_t index, Py_ssize_t size, Allocation* allocation
    ) except -1 nogil
    cdef void begin_writing(self) noexcept nogil
    cdef uint8_t* allocated(self, Py_ssize_t index, const Allocation* allocation) noexcept nogil
    cdef void end_writing(self) noexcept nogil
