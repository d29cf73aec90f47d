"""What a piece does without the GIL when all is well, and the frames of BGZF blocks."""

# An Extent says where a piece's text is: in memory or in a file, and plain or in BGZF blocks.
# ``fill_quickly`` fetches it, and only says whether that worked. If not, the Python subclass does
# it again, and words what is wrong.
#
# A BGZF block is a gzip member: 12 bytes of header, of which the last two give the size of the
# extra fields; those fields, among them BC with the block's size less one; the deflated data; and 8
# bytes of trailer, the CRC and then the size of the text. None of it is padded here.

from libc.stdlib cimport free, malloc
from libc.string cimport memcmp, memcpy
from posix.unistd cimport pread

from strandline.scan.inflate.decoder cimport Member, inflate_members
from strandline.scan.machine cimport load64, use_avx2
from strandline.scan.memory.views cimport start_of


cdef extern from "cached.h" nogil:
    ssize_t read_cached "sl_read_cached"(int descriptor, void* out, size_t size, long offset)


cdef enum:
    NOT_QUICK, IN_MEMORY, IN_FILE, DEFLATED, DEFLATED_IN_FILE


cdef enum:
    LARGEST_BLOCK = 1 << 16
    BATCH = 64  # Members for one call of the inflater, whose lanes run empty at the end of each.


cdef inline Py_ssize_t two_bytes(const uint8_t* at) noexcept nogil:
    return at[0] | at[1] << 8


cdef Py_ssize_t size_of_block(const uint8_t* block, Py_ssize_t available) noexcept nogil:
    """From the BC field of the header; 0 if this is no whole BGZF header."""
    if available < 18 or memcmp(block, b"\x1f\x8b\x08\x04", 4):
        return 0
    cdef Py_ssize_t size, field = 12, stop = min(12 + two_bytes(block + 10), available)
    while field + 6 <= stop:
        if not memcmp(block + field, b"BC\2\0", 4):
            size = two_bytes(block + field + 4) + 1
            # The header, the extra fields, the shortest deflated data (2 bytes) and the trailer
            # must fit. So a block's data never ends before it starts.
            return size if size >= 22 + two_bytes(block + 10) else 0
        field += 4 + two_bytes(block + field + 2)
    return 0


cdef bint next_member(
    const uint8_t* data, Py_ssize_t* at, Py_ssize_t stop, Member* member
) noexcept nogil:
    """Describe the block at ``at`` and pass it, if all of it lies before ``stop``.

    That includes its trailer, which the inflater relies on to load words near the data's end.
    """
    cdef Py_ssize_t end = at[0] + size_of_block(data + at[0], stop - at[0])
    if not at[0] < end <= stop or load64(data + end - 8) >> 32 > LARGEST_BLOCK:
        return False
    member.start, member.stop = at[0] + 12 + two_bytes(data + at[0] + 10), end - 8
    member.size, at[0] = load64(data + end - 8) >> 32, end
    return True


def block_size(const uint8_t[::1] data, size_t at=0):
    if at >= <size_t>data.shape[0]:
        return None
    return size_of_block(&data[at], data.shape[0] - at) or None


def complete_blocks(const uint8_t[::1] data, Py_ssize_t at, Py_ssize_t size):
    cdef Member member = Member(0, 0, 0)
    cdef Py_ssize_t total = 0
    while total < size and at >= 0 and next_member(start_of(data), &at, data.shape[0], &member):
        total += member.size
    return at, total, member.size


def cached_blocks(int descriptor, Py_ssize_t at, Py_ssize_t size):
    # One small read for each block gives its text's size and the next block's stored size.
    # ``count`` is how much of ``edge`` is valid; the first read has no trailer to fetch.
    cdef uint8_t edge[8 + 64]  # A block's trailer, and the next one's header.
    cdef Py_ssize_t length, total = 0, last = 0, start = at
    cdef Py_ssize_t count = 8 + read_cached(descriptor, edge + 8, 64, at)
    # The second test keeps a run of nearly empty blocks from making a piece of any stored size.
    while total < size and at - start < size + LARGEST_BLOCK:
        length = size_of_block(edge + 8, count - 8)
        count = read_cached(descriptor, edge, sizeof(edge), at + length - 8) if length else 0
        if count < 8 or load64(edge) >> 32 > LARGEST_BLOCK:
            break
        last = load64(edge) >> 32
        at, total = at + length, total + last
    return at, total, last


cdef bint inflate_blocks(
    const uint8_t* data, Py_ssize_t stop, uint8_t* out, Py_ssize_t room
) noexcept nogil:
    """True if ``data[:stop]`` is whole, sound blocks with exactly ``room`` bytes of text."""
    cdef Member members[BATCH]
    cdef Py_ssize_t count, size, position = 0
    while position < stop:
        count = size = 0
        while count < BATCH and next_member(data, &position, stop, members + count):
            size, count = size + members[count].size, count + 1
        # The inflater writes no more than the stated sizes, so this test is the bound for ``out``.
        if not count or size > room or not inflate_members(data, members, count, out):
            return False
        out, room = out + size, room - size
    return not room


cdef class Extent:
    def in_memory(self, const uint8_t[::1] data not None):
        self.kind, self.stored, self.size = IN_MEMORY, data, data.shape[0]

    def in_file(self, int descriptor, Py_ssize_t offset, Py_ssize_t size):
        check_size(size)
        self.kind, self.descriptor, self.offset, self.size = IN_FILE, descriptor, offset, size

    def deflated(self, const uint8_t[::1] blocks not None, Py_ssize_t size):
        check_size(size)
        self.kind = DEFLATED if use_avx2() and blocks.shape[0] else NOT_QUICK
        self.stored, self.size = blocks, size

    def deflated_in_file(
        self, int descriptor, Py_ssize_t offset, Py_ssize_t stored_size, Py_ssize_t size
    ):
        check_size(stored_size)
        self.in_file(descriptor, offset, size)
        self.kind, self.stored_size = DEFLATED_IN_FILE if use_avx2() else NOT_QUICK, stored_size

    cdef bint read_and_inflate(self, uint8_t* out) noexcept nogil:
        """The blocks are parsed anew, so a file that has changed cannot overrun ``out``."""
        cdef Py_ssize_t size = self.stored_size
        cdef uint8_t* blocks = <uint8_t*>malloc(size)
        cdef bint filled = blocks and pread(self.descriptor, blocks, size, self.offset) == size
        filled = filled and inflate_blocks(blocks, size, out, self.size)
        free(blocks)
        return filled

    cdef bint fill_quickly(self, uint8_t* out) noexcept nogil:
        """Write the text to ``out``, which must have room for ``size`` bytes. A short read is
        False.
        """
        if self.kind == DEFLATED_IN_FILE:
            return self.read_and_inflate(out)
        if self.kind == IN_FILE:
            return pread(self.descriptor, out, self.size, self.offset) == self.size
        if self.kind == DEFLATED:
            return inflate_blocks(&self.stored[0], self.stored.shape[0], out, self.size)
        if self.kind == IN_MEMORY and self.size:
            memcpy(out, &self.stored[0], self.size)
        return self.kind == IN_MEMORY

    def try_fill(self, uint8_t[::1] out not None):
        cdef bint filled
        if out.shape[0] <= self.size:
            raise ValueError("a piece needs room for one byte more than its size")
        with nogil:
            filled = self.fill_quickly(&out[0])
        return filled
