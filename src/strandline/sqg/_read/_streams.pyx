"""What the dispatchers of both formats fill: a stream for each field, for one chunk."""

# A stream is a growable buffer, and `Stream` in the .pxd lists them. A line adds to each stream of
# its table, so those run in step and need no row numbers. Properties, which most rows lack, are
# items that carry their row instead.
#
# Every write goes through append or extend, which reserve what they write, except that of put_text.
# A Word points into the chunk, which has 64 readable bytes on each side, so a wide load at either
# end of one needs no check.

cimport cython
from libc.stdint cimport uint64_t

from strandline.scan.memory.buffers cimport extend
from strandline.scan.machine cimport load64, trailing_zeros
from strandline.scan.text.numbers cimport NUMBER_OK, parse_int64
from strandline.scan.text.tally cimport as_pair, note


cdef Place next_arrow(Place cursor, Place stop) noexcept nogil:
    """The next ``<`` or ``>``, or ``stop``. It reads up to 7 bytes beyond ``stop``."""
    cdef uint64_t word
    while cursor < stop:
        # The two arrows differ only in bit 1, so setting it and XORing with '>' makes just those
        # bytes zero. The next line sets the top bit of the first zero byte. Its borrow can mark
        # later bytes wrongly, but only the first mark is used.
        word = (load64(cursor) | 0x0202020202020202ULL) ^ 0x3E3E3E3E3E3E3E3EULL
        word = (word - 0x0101010101010101ULL) & ~word & 0x8080808080808080ULL
        if word:
            return min(cursor + (trailing_zeros(word) >> 3), stop)
        cursor += 8
    return stop


@cython.final
cdef class Records(Buffers):
    @property
    def repairs(self):
        return [as_pair(self.tallies[repair]) for repair in range(<int>REPAIRS)]

    cdef bint fail(self, Fault fault, Word word) noexcept nogil:
        """Note the fault, and give False so that a reader of a line can return this call."""
        self.fault = fault
        self.fault_start, self.fault_stop = word.start - self.text, word.stop - self.text
        return False

    cdef void repaired(self, Repair repair) noexcept nogil:
        note(self.tallies + <int>repair, self.line)

    cdef bint read_number(self, Word word, bint is_signed, int64_t* out) noexcept nogil:
        """Read a length, a position or a separation. False for a fault.

        The limit of 2**48 leaves room to add such numbers without overflow.
        """
        # One load settles up to 8 plain digits. Anything else gives all ones, which is -1 here.
        out[0] = digits_ending_at(word.stop, word.stop - word.start, 8)
        return out[0] >= 0 or (
            parse_int64(word.start, word.stop - word.start, out) == NUMBER_OK
            and (-(1LL << 48) if is_signed else 0) <= out[0] <= 1LL << 48
        ) or self.fail(BAD_NUMBER, word)

    cdef int add_item(self, int table, Word key, Word value, Form form) except -1 nogil:
        """Add a property of the row that the table is about to get, counted within this chunk."""
        (<Item*>extend(self.at + <int>ITEMS, sizeof(Item)))[0] = Item(
            self.at[<int>SEGMENT_LINES + table].size // 8,
            key.stop - key.start, value.stop - value.start, table, form,
        )
        append(self.at + <int>ITEM_KEYS, key.start, key.stop - key.start)
        return append(self.at + <int>ITEM_VALUES, value.start, value.stop - value.start)

    cdef int add_other(self, Word line) except -1 nogil:
        """Leave a line of the head, such as HISTORY, for Python: its number, start and stop."""
        append64(self.at + <int>OTHER_LINES, self.line)
        append64(self.at + <int>OTHER_LINES, line.start - self.text)
        return append64(self.at + <int>OTHER_LINES, line.stop - self.text)

    cdef int keep(self, Place start, Place stop) except -1 nogil:
        """Store this text of the line in hand, for a rewrite."""
        append(self.at + <int>KEPT, start, stop - start)
        append32(self.at + <int>KEPT_SIZES, stop - start)
        return append64(self.at + <int>KEPT_LINES, self.line)
