cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from strandline.scan.memory.buffers cimport Buffer, reserve
from strandline.scan.machine cimport load64, store64, swap_bytes, unlikely


cdef enum:
    LONGEST_CODE = 12
    ESCAPE = 0x80  # In a decoding entry, beside the length. An entry of 0 matches no codeword.
    # A run is the codewords that fit whole in so many bits, up to so many of them.
    RUN_BITS = 11
    LONGEST_RUN = 4


cdef struct Decoding:
    # By the next LONGEST_CODE bits of input: the decoded byte in the high half, and the length of
    # its codeword in the low half.
    uint16_t single[1 << 12]
    # By the next RUN_BITS. From the lowest bits up: 8 for the run's length in bits, 8 for its
    # number of bytes, 4 for the end of each of its codewords, and 8 for each of its bytes. It is 0
    # where the first codeword is longer, is the escape, or does not exist.
    uint64_t runs[1 << 11]


@cython.final
cdef class Code:
    cdef Decoding decoding
    # By byte. One without a codeword is written as the escape and its own 8 bits, so a length is at
    # most 20. It is 0 if the code has no escape either.
    cdef uint32_t words[256]
    cdef uint8_t lengths[256]

    cdef void fill_runs(self) noexcept
    cdef int64_t encode(self, const uint8_t* payload, Py_ssize_t size, Buffer* out) except -1 nogil


# The stored bits are 64-bit little-endian words, read from the top, and then a big-endian tail.
# The first word's outer bytes are swapped, so that the file's first byte holds the first bits.
# Those are two zeros, which tell coded bits from the byte 0xFF that precedes a plain copy.

cdef inline uint64_t swap_ends(uint64_t word) noexcept nogil:
    return word << 56 | word & 0x00FFFFFFFFFFFF00ULL | word >> 56


cdef inline int decode(
    const Decoding* table, const uint8_t* stored, int64_t bits, uint8_t* out, Py_ssize_t size,
    Buffer* scratch,
) except -1 nogil:
    """Decode exactly ``size`` bytes from exactly ``bits`` bits, else return 0.

    ``out`` needs room for ``size`` bytes and 8 more, since a run is stored as a full word. The tail
    is loaded as one, so up to 8 bytes after the stored bits are read; they lie in the text or its
    padding.
    """
    cdef Py_ssize_t index, count, full_words = bits >> 6
    cdef int64_t position = 2
    cdef uint64_t window, entry = 0
    cdef uint8_t* out_end = out + size
    # The words are first put in reading order, so that the loop has no case for the first or the
    # last. The room is for the full words, the tail, and a word of zeros after it.
    reserve(scratch, 8 * full_words + 16)
    cdef uint64_t* words = <uint64_t*>scratch.data
    for index in range(full_words):
        words[index] = load64(stored + 8 * index)
    words[full_words], words[full_words + 1] = swap_bytes(load64(stored + 8 * full_words)), 0
    if full_words:
        words[0] = swap_ends(words[0])
    if words[0] >> 62:
        return 0
    while out < out_end and position < bits:
        # The 64 bits from ``position``. As that is below ``bits``, the second word is at most the
        # one of zeros. It is shifted in two steps because a shift by 64 is undefined in C.
        window = words[position >> 6] << (position & 63)
        window |= words[(position >> 6) + 1] >> 1 >> (63 - (position & 63))
        # Each look-up waits for the one before, so it pays to get several bytes from each. Five
        # runs fit in the window. An empty run changes nothing, and is met again until this ends.
        for _ in range(5):
            entry = table.runs[window >> 64 - RUN_BITS]
            store64(out, entry >> 32)
            count = entry >> 8 & 255
            if count >= out_end - out:  # The last byte is in this run; what follows it is padding.
                return position + <int64_t>(entry >> 12 + 4 * (out_end - out) & 15) == bits
            window <<= entry & 63
            position += entry & 63
            out += count
        if unlikely(not entry):
            # At most four runs are gone, so the window still holds the longest codeword and an
            # escaped byte.
            entry = table.single[window >> 64 - LONGEST_CODE]
            if not entry:
                return 0
            position += entry & 63
            if entry & ESCAPE:  # The next 8 bits are the byte. They go where an entry has it.
                entry, position = window << (entry & 63) >> 48, position + 8
            out[0] = entry >> 8
            out += 1
    return out == out_end and position == bits
