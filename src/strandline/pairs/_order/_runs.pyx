"""Lines in a given order, and a stable merge of sorted runs of them."""

# ``gather_lines`` copies lines in the order that ``sort_rows`` has found. What does not fit in
# memory is spilled to a file as sorted runs. A Merger reads each run through a buffer of its own,
# and keeps the runs in a binary heap by the keys of their next rows.
#
# A spilled row is its keys as int64, its line's size as int64, and the line. Names are spilled as
# codes, since a later name may change every rank.

cimport cython
from libc.errno cimport EIO, errno
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memmove
from posix.unistd cimport pread

from strandline.scan.memory.buffers cimport (
    Buffer, Buffers, append, extend, pad_to, reserve, to_array,
)
from strandline.scan.memory.checks cimport check_span
from strandline.scan.machine cimport load64, prefetch
from strandline.scan.memory.views cimport start_of
from strandline.table.columns._sorting cimport MOST_KEYS, Keys, check_code, keys_of, ranked, stored

import os

import numpy as np


cdef enum:
    BLOCK_BYTES = 1 << 20


def gather_lines(
    const uint8_t[::1] data, const int64_t[::1] offsets, const uint32_t[::1] rows, list columns,
    list ranks,
):
    if ranks and columns is None:  # ``stored`` would read from NULL.
        raise ValueError("each key needs a column")
    cdef Keys keys = keys_of(columns, ranks, offsets.shape[0] - 1)
    cdef Buffers out = Buffers(1)
    cdef Py_ssize_t index, level, row, last = rows.shape[0] - 1
    cdef int64_t number
    cdef const uint8_t* text = start_of(data)
    reserve(out.at, BLOCK_BYTES // 2)
    with nogil:
        # All rows are checked before any is used, as the next loop looks ahead in offsets.
        for index in range(last + 1):
            if rows[index] >= offsets.shape[0] - 1:
                with gil:
                    raise IndexError(f"row {rows[index]} is out of range")
        for index in range(last + 1):
            # Sorted rows lie all over memory. A line's offset is fetched 16 rows ahead, and is
            # there when its text is fetched 8 rows ahead. A prefetch cannot fault, so those offsets
            # need no check yet.
            row = rows[min(index + 16, last)]
            prefetch(&offsets[row])
            if keys.count:
                prefetch(keys.at[0].values + row * keys.at[0].step)
            prefetch(text + offsets[rows[min(index + 8, last)]])
            prefetch(text + offsets[rows[min(index + 8, last)]] + 64)
            row = rows[index]
            check_span(offsets[row], offsets[row + 1], data.shape[0])
            for level in range(keys.count):
                number = stored(&keys.at[level], row)
                append(out.at, &number, 8)
            # The size of the line, with its line end.
            number = offsets[row + 1] - offsets[row] + 1
            if keys.count:
                append(out.at, &number, 8)
            append(out.at, text + offsets[row], number - 1)
            extend(out.at, 1)[0] = c"\n"
    return to_array(out.at, np.uint8)


# A sorted run of the spill file, and its next row. All zeros but the span is a run not yet begun.
cdef struct Run:
    int64_t keys[MOST_KEYS]  # Of the next row, ranked.
    Py_ssize_t at, size  # Of that row in the buffer.
    int64_t position, stop  # Of what is still in the file.


@cython.final
cdef class Merger:
    cdef Keys keys
    cdef list ranks
    cdef Buffers buffers, work
    cdef Run* runs
    cdef Py_ssize_t* heap
    cdef Py_ssize_t active, buffer_size
    cdef int descriptor

    def __cinit__(self, int descriptor, list spans, list ranks, Py_ssize_t buffer_size):
        cdef Py_ssize_t index
        self.descriptor, self.ranks, self.buffer_size = descriptor, ranks, buffer_size
        self.keys = keys_of(None, ranks, 0)
        # ``work`` has the block being made, the runs and the heap. The last two never move.
        self.buffers, self.work = Buffers(len(spans)), Buffers(3)
        pad_to(self.work.at + 1, len(spans) * sizeof(Run) + 1)
        self.runs = <Run*>self.work.at[1].data
        self.heap = <Py_ssize_t*>extend(self.work.at + 2, 8 * len(spans))
        for index, span in enumerate(spans):
            self.runs[index].position, self.runs[index].stop = span
            if not 0 <= self.runs[index].position <= self.runs[index].stop:
                raise ValueError("a run cannot end before it starts")  # pread's count is unsigned.
            if self.advance(index):
                self.heap[self.active] = index
                self.active += 1
        for index in range(self.active - 1, -1, -1):
            self.sink(index)

    cdef int have(self, Py_ssize_t index, Py_ssize_t size) except -1 nogil:
        """See that the buffer holds ``size`` bytes from the run's next row on."""
        cdef Run* run = self.runs + index
        cdef Buffer* buffer = self.buffers.at + index
        cdef Py_ssize_t count, wanted = max(size, self.buffer_size)
        cdef int error
        if run.at + size <= buffer.size:
            return 0
        # What is left is less than ``size``. It moves to the front, and reads stop at ``wanted``.
        reserve(buffer, wanted)
        memmove(buffer.data, buffer.data + run.at, buffer.size - run.at)
        buffer.size, run.at = buffer.size - run.at, 0
        while buffer.size < size:
            count = min(wanted - buffer.size, run.stop - run.position)
            count = pread(self.descriptor, buffer.data + buffer.size, count, run.position)
            # A run that ends too soon asks for 0 bytes, and so comes here too.
            if count <= 0:
                error = errno if count else EIO
                with gil:
                    raise OSError(error, f"cannot read a spill file: {os.strerror(error)}")
            buffer.size, run.position = buffer.size + count, run.position + count
        return 0

    cdef int advance(self, Py_ssize_t index) except -1 nogil:
        """Move a run to its next row; 0 at its end."""
        cdef Run* run = self.runs + index
        cdef Py_ssize_t level, head = 8 * self.keys.count
        cdef int64_t value
        run.at += run.size
        if run.at == self.buffers.at[index].size and run.position == run.stop:
            return 0
        self.have(index, head + 8)
        value = load64(self.buffers.at[index].data + run.at + head)
        # next_block copies so many bytes, and the next row is read after them.
        if not 0 <= value <= (
            self.buffers.at[index].size - (run.at + head + 8) + (run.stop - run.position)
        ):
            with gil:
                raise ValueError("a spilled line does not lie within its run")
        run.size = head + 8 + value
        self.have(index, run.size)
        for level in range(self.keys.count):
            value = load64(self.buffers.at[index].data + run.at + 8 * level)
            check_code(&self.keys.at[level], value)
            run.keys[level] = ranked(&self.keys.at[level], value)
        return 1

    cdef inline bint before(self, Py_ssize_t one, Py_ssize_t other) noexcept nogil:
        """Ties go to the earlier run, which keeps the merge stable."""
        cdef Py_ssize_t level
        for level in range(self.keys.count):
            if self.runs[one].keys[level] != self.runs[other].keys[level]:
                return self.runs[one].keys[level] < self.runs[other].keys[level]
        return one < other

    cdef inline void sink(self, Py_ssize_t parent) noexcept nogil:
        """Move the run at that place of the heap down, until it comes before its children."""
        cdef Py_ssize_t child
        cdef Py_ssize_t* heap = self.heap
        while 2 * parent + 1 < self.active:
            child = 2 * parent + 1
            child += child + 1 < self.active and self.before(heap[child + 1], heap[child])
            if self.before(heap[parent], heap[child]):
                break
            heap[parent], heap[child], parent = heap[child], heap[parent], child

    def next_block(self, bint with_keys):
        cdef Buffer* out = self.work.at
        cdef Py_ssize_t index, skipped = 0 if with_keys else 8 * self.keys.count + 8
        cdef Run* run
        reserve(out, BLOCK_BYTES // 2)
        with nogil:
            # Stopping a little short lets the last row fit the reserve, unless it is very long.
            while self.active and out.size < BLOCK_BYTES // 2 - 4096:
                index = self.heap[0]
                run = self.runs + index
                append(out, self.buffers.at[index].data + run.at + skipped, run.size - skipped)
                if not self.advance(index):
                    self.active -= 1
                    self.heap[0] = self.heap[self.active]
                self.sink(0)
        return to_array(out, np.uint8)
