"""Growable memory that kernels fill without the GIL and then hand to numpy without a copy."""

# A buffer of up to 1 MiB lives in malloc's memory. A larger one is "paged": it has huge pages of
# its own (pages.h), which grow by remapping, so a table's size need not be known in advance.
# ``to_array`` passes the memory to a _Memory, which numpy keeps as the array's base.
#
# The system clears each fresh page, and a reader that yields chunks would pay that for every chunk.
# So while one is at work, paged blocks of freed arrays are kept in ``spare`` for the next. Such a
# block has old bytes in it: no buffer's unwritten bytes may be taken for zeros.

from cpython.buffer cimport PyBuffer_FillInfo
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free, realloc

from strandline.scan.machine cimport store_count

from contextlib import contextmanager

import numpy as np


cdef extern from "pages.h" nogil:
    const Py_ssize_t HUGE_PAGE "(Py_ssize_t)SL_HUGE_PAGE"
    void* sl_pages_new(size_t size)
    void* sl_pages_resize(void* block, size_t size, size_t new_size)
    void sl_pages_free(void* block, size_t size)
    void sl_pages_populate(void* block, size_t size)


cdef extern from "<pthread.h>" nogil:
    int pthread_rwlock_init(pthread_rwlock_t*, const void*)
    int pthread_rwlock_destroy(pthread_rwlock_t*)
    int pthread_rwlock_rdlock(pthread_rwlock_t*)
    int pthread_rwlock_wrlock(pthread_rwlock_t*)
    int pthread_rwlock_unlock(pthread_rwlock_t*)


cdef enum:
    SPARE_BLOCKS = 8
    MOST_SPARE_BYTES = 64 << 20

# Freed blocks, newest first, kept while ``recyclers`` readers work in chunks. The GIL guards both.
cdef Buffer spare[SPARE_BLOCKS]
cdef Py_ssize_t recyclers = 0


@contextmanager
def recycling():
    global recyclers
    cdef int index
    recyclers += 1
    try:
        yield
    finally:
        recyclers -= 1
        for index in range(0 if recyclers else SPARE_BLOCKS):
            release(spare + index)


cdef void recycle(Buffer* buffer) noexcept:
    """Take over the buffer's memory, and keep it as a spare block in place of the oldest, or free
    it.
    """
    cdef Py_ssize_t index, total = buffer.capacity
    if not (recyclers and buffer.paged and total <= MOST_SPARE_BYTES):
        release(buffer)
        return
    release(spare + SPARE_BLOCKS - 1)
    for index in range(SPARE_BLOCKS - 1, 0, -1):
        spare[index] = spare[index - 1]
    spare[0] = buffer[0]
    for index in range(1, SPARE_BLOCKS):
        total += spare[index].capacity
        if total > MOST_SPARE_BYTES:
            release(spare + index)


cdef int reserve_used(Buffer* buffer, Py_ssize_t capacity) except -1:
    """As ``reserve``, but a buffer without memory first takes a spare block, if one fits.

    A block fits if it has 2/3 to 5/3 of the capacity. One that is too small then grows.
    """
    cdef int index
    for index in range(SPARE_BLOCKS):
        if not buffer.data and 2 * capacity <= 3 * spare[index].capacity <= 5 * capacity:
            buffer.data, buffer.capacity = spare[index].data, spare[index].capacity
            buffer.paged = spare[index].paged
            memset(spare + index, 0, sizeof(Buffer))
    return reserve(buffer, capacity)


cdef inline Py_ssize_t whole_pages(Py_ssize_t size) noexcept nogil:
    return (size + HUGE_PAGE - 1) // HUGE_PAGE * HUGE_PAGE


cdef int grow(Buffer* buffer, Py_ssize_t capacity) except -1 nogil:
    """Make room for ``capacity`` bytes or more, keeping every byte of the old capacity."""
    cdef void* data
    # Growing by a share of the capacity keeps appending linear in time. A huge buffer gets a
    # smaller share, as a batch system may cap the address space.
    cdef Py_ssize_t share = 2 if buffer.capacity < 256 << 20 else 8
    capacity = max(capacity, buffer.capacity + buffer.capacity // share, 64)
    # The capacity only rises here, so a paged buffer never goes back to ``realloc``.
    cdef bint paged = capacity > HUGE_PAGE // 2
    if not paged:
        data = realloc(buffer.data, capacity)
    else:
        capacity = whole_pages(capacity)
        if buffer.paged:
            data = sl_pages_resize(buffer.data, buffer.capacity, capacity)
        else:
            data = sl_pages_new(capacity)
            if data != NULL and buffer.data != NULL:
                memcpy(data, buffer.data, buffer.capacity)
                free(buffer.data)
    # The buffer still has its old memory, so its owner can release it as usual.
    if data == NULL:
        with gil:
            raise MemoryError(f"could not allocate {capacity:,} bytes")
    buffer.data, buffer.capacity, buffer.paged = <uint8_t*>data, capacity, paged
    return 0


cdef void release(Buffer* buffer) noexcept nogil:
    if buffer.paged:
        sl_pages_free(buffer.data, buffer.capacity)
    else:
        free(buffer.data)
    memset(buffer, 0, sizeof(Buffer))


cdef class _Memory:
    """Owns what a buffer held, for as long as an array uses it."""

    cdef Buffer buffer

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.buffer.data, self.buffer.size, False, flags)

    def __dealloc__(self):
        recycle(&self.buffer)


cdef object to_array(Buffer* buffer, object dtype):
    """Move the first ``size`` bytes into a numpy array, leaving the buffer empty and usable."""
    cdef _Memory memory = _Memory()
    cdef void* trimmed
    # At least one byte, since ``realloc`` to 0 may free the block, and numpy needs an address.
    cdef Py_ssize_t needed = max(buffer.size, 1)
    reserve(buffer, needed)
    if buffer.paged:
        needed = whole_pages(needed)
        # A block that may be recycled keeps its spare pages, which the next chunk may well need.
        if recyclers and buffer.capacity <= min(2 * needed, MOST_SPARE_BYTES):
            needed = buffer.capacity
        trimmed = sl_pages_resize(buffer.data, buffer.capacity, needed)
    else:
        trimmed = realloc(buffer.data, needed)
    # If trimming fails, the block is merely larger than it need be.
    if trimmed != NULL:
        buffer.data, buffer.capacity = <uint8_t*>trimmed, needed
    memory.buffer = buffer[0]
    memset(buffer, 0, sizeof(Buffer))
    return np.frombuffer(memory, dtype)


cdef object take_overlapping(Buffer* buffer, Py_ssize_t size, Py_ssize_t overlap, object dtype):
    """Move the first ``size`` bytes into an array; the last ``overlap`` of them also stay.

    The caller sees to ``overlap <= size <= buffer.size``. The array gets the old memory and the
    rest is copied to new, since the rest is usually the smaller part.
    """
    cdef Buffer rest
    memset(&rest, 0, sizeof(Buffer))
    # The buffer is likely to fill as far again, so it starts with a block of about that size.
    if recyclers and buffer.paged and size <= MOST_SPARE_BYTES:
        reserve_used(&rest, min(buffer.capacity, 2 * whole_pages(size)))
    append(&rest, buffer.data + size - overlap, buffer.size - size + overlap)
    buffer.size = size
    array = to_array(buffer, dtype)
    buffer[0] = rest
    return array


cdef object take_front(Buffer* buffer, Py_ssize_t size, object dtype):
    """Move the first ``size`` bytes into an array. Only the bytes that stay are copied."""
    return take_overlapping(buffer, size, 0, dtype)


cdef object take_offsets(Buffer* buffer, Py_ssize_t cells):
    """From int64 offsets that start at 0, take those of the first cells; the rest start at 0.

    The buffer must hold ``cells + 1`` offsets or more. The last one taken also stays, as the start
    of the next cell, so ``offsets[0]`` exists afterwards.
    """
    array = take_overlapping(buffer, 8 * (cells + 1), 8, np.int64)
    cdef int64_t* offsets = <int64_t*>buffer.data
    cdef int64_t first = offsets[0]
    for index in range(buffer.size // 8):
        offsets[index] -= first
    return array


cdef class Buffers:
    """A fixed number of buffers, freed together."""

    def __cinit__(self, Py_ssize_t count, *_):
        # Zeros are empty buffers. One more is asked for, since calloc of nothing may give NULL.
        self.at = <Buffer*>calloc(count + 1, sizeof(Buffer))
        if self.at == NULL:
            raise MemoryError
        self.count = count

    def __dealloc__(self):
        for index in range(self.count):
            release(&self.at[index])
        free(self.at)

    cdef void clear(self) noexcept nogil:
        for index in range(self.count):
            self.at[index].size = 0


cdef class SharedBuffers(Buffers):
    """Buffers that several threads fill at once.

    Threads ``allocate`` their bytes one at a time, in file order, and then write them in any order
    between ``begin_writing`` and ``end_writing``. A buffer moves only while nobody writes.
    """

    def __cinit__(self, Py_ssize_t count, Py_ssize_t writers):
        pthread_rwlock_init(&self.moving, NULL)
        self.writers = writers

    def __dealloc__(self):
        pthread_rwlock_destroy(&self.moving)

    cdef int make_room(self, Py_ssize_t index, Py_ssize_t capacity) except -1 nogil:
        if capacity > self.at[index].capacity or self.at[index].data == NULL:
            self.move(index, capacity)
        return 0

    cdef int move(self, Py_ssize_t index, Py_ssize_t capacity) except -1 with gil:
        """Grow a buffer once no thread is writing.

        Writers may need the GIL to finish, so it must not be held while waiting for them. The
        caller may hold it or not; taking it and then releasing it is right in both cases.
        """
        with nogil:
            pthread_rwlock_wrlock(&self.moving)
            try:
                grow(&self.at[index], capacity)
            finally:
                pthread_rwlock_unlock(&self.moving)
        return 0

    cdef int allocate(
        self, Py_ssize_t index, Py_ssize_t size, Allocation* allocation
    ) except -1 nogil:
        """Claim the next ``size`` bytes. Only one thread at a time may call this.

        The claim is an offset, since the buffer may move before it is written. It must not be made
        between ``begin_writing`` and ``end_writing``, where a move would wait for its own thread.
        """
        # Threads that meet the same fresh huge page each clear one, and all but one are thrown
        # away. So each page is given to one thread to fault in, before any other reaches it.
        cdef Buffer* buffer = &self.at[index]
        cdef Py_ssize_t stop = buffer.size + size
        allocation.start = buffer.size
        allocation.ahead_start = allocation.ahead_stop = buffer.populated
        # Look as far ahead as the other writers will get if each claims as much as this one.
        if stop > HUGE_PAGE:
            allocation.ahead_stop = max(whole_pages(stop + size * self.writers), buffer.populated)
        # This is the bound for the writer's ``size`` bytes, and for the pages that it faults in.
        self.make_room(index, max(stop, allocation.ahead_stop))
        store_count(&buffer.size, stop)
        buffer.populated = allocation.ahead_stop
        return 0

    cdef void begin_writing(self) noexcept nogil:
        pthread_rwlock_rdlock(&self.moving)

    cdef uint8_t* allocated(self, Py_ssize_t index, const Allocation* allocation) noexcept nogil:
        """Where to write, until ``end_writing``.

        Call it once for each allocation, after ``begin_writing``: it also faults in the pages
        ahead.
        """
        cdef uint8_t* data = self.at[index].data
        if allocation.ahead_stop > allocation.ahead_start:
            sl_pages_populate(
                data + allocation.ahead_start, allocation.ahead_stop - allocation.ahead_start
            )
        return data + allocation.start

    cdef void end_writing(self) noexcept nogil:
        pthread_rwlock_unlock(&self.moving)
