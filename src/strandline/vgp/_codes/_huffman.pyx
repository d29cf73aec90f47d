"""The prefix code that a binary file may hold for each letter's lists.

A codeword has at most 12 bits, so one look-up in a table of 4,096 entries decodes it. Most are
much shorter, and a second table decodes several at once. The layout of the tables and of the stored
bits is in the .pxd, with ``decode``, which the binary parser inlines.
"""

cimport cython
from libc.string cimport memcpy

from strandline.scan.machine cimport store64


@cython.final
cdef class Code:
    def __cinit__(self, dict codewords, escape):
        cdef Py_ssize_t entry, first
        for byte, (word, length) in [*codewords.items(), *([(-1, escape)] if escape else [])]:
            if not (1 <= length <= LONGEST_CODE and 0 <= word < 1 << length and -1 <= byte < 256):
                raise ValueError(f"a codeword of {length} bits has the value {word}")
            # A codeword fills every entry whose index begins with it. As word < 2**length, the last
            # of them is below 2**LONGEST_CODE, the size of the table.
            first = word << LONGEST_CODE - length
            for entry in range(first, first + (1 << LONGEST_CODE - length)):
                if self.decoding.single[entry]:
                    raise ValueError("one codeword begins with another")
                self.decoding.single[entry] = length | (ESCAPE if byte < 0 else byte << 8)
        self.fill_runs()
        for byte in range(256):
            if byte in codewords:
                self.words[byte], self.lengths[byte] = codewords[byte]
            elif escape:
                self.words[byte], self.lengths[byte] = escape[0] << 8 | byte, escape[1] + 8

    cdef void fill_runs(self) noexcept:
        cdef Py_ssize_t start
        cdef uint64_t run, entry, used, count
        for start in range(1 << RUN_BITS):
            run = used = count = 0
            while count < LONGEST_RUN:
                # Zeros stand for the unknown bits. A codeword that reaches into them is not taken.
                entry = self.decoding.single[
                    start << LONGEST_CODE - RUN_BITS + used & (1 << LONGEST_CODE) - 1
                ]
                if not entry or entry & ESCAPE or used + (entry & 63) > RUN_BITS:
                    break
                used += entry & 63
                run |= used << 16 + 4 * count | entry >> 8 << 32 + 8 * count
                count += 1
            self.decoding.runs[start] = run | count << 8 | used

    cdef int64_t encode(self, const uint8_t* payload, Py_ssize_t size, Buffer* out) except -1 nogil:
        """Put the stored form at the start of ``out``, and return its number of bits.

        If coding would make the payload longer, or a byte cannot be coded, that form is 0xFF and a
        plain copy.
        """
        cdef Py_ssize_t index, full_words = 0
        cdef int64_t bits = 2
        cdef uint64_t word = 0, codeword
        cdef int free_bits = 62  # In ``word``, which fills from the top, after the two zeros.
        # No bit is stored before ``bits`` is known to be at most 8 * size. So the full words take
        # at most ``size`` bytes and the tail 8 more; the plain form takes size + 1.
        reserve(out, size + 24)
        for index in range(size):
            codeword = self.words[payload[index]]
            bits += self.lengths[payload[index]]
            if bits > 8 * size or not self.lengths[payload[index]]:
                out.data[0] = 0xFF
                memcpy(out.data + 1, payload, size)
                return 8 * size + 8
            free_bits -= self.lengths[payload[index]]
            if free_bits <= 0:
                word |= codeword >> -free_bits
                store64(out.data + 8 * full_words, word if full_words else swap_ends(word))
                word, full_words, free_bits = 0, full_words + 1, free_bits + 64
            # The codeword, or the part of it that the last word had no room for. If it ended that
            # word exactly, nothing is left, and a shift by 64 would be undefined.
            if free_bits < 64:
                word |= codeword << free_bits
        store64(out.data + 8 * full_words, swap_bytes(word))
        return bits
