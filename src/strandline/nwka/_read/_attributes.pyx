"""Collects attributes as text, and gives a key that repeats on one owner a suffix.

Each spelling of a key has a code, and each key in lower case a kind. Keys repeat if their kinds are
equal. A kind's `Mark` says in which turn it was last used, so that nothing has to be cleared
between one owner and the next.
"""

cimport cython
from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from strandline.nwka._read._lex cimport lower_case
from strandline.scan.memory.buffers cimport append, extend, pad_to, reserve
from strandline.scan.machine cimport store64
from strandline.scan.text.printing cimport LONGEST_INTEGER, print_unsigned


cdef enum:
    KINDS  # For each spelling, the code of its lower case.
    MARKS  # For each of those, a Mark.
    FOLDING  # Room for one key in lower case.
    NUMBERING  # Room for one key with its suffix.


cdef struct Mark:
    int64_t turn  # Of the last owner that used the key.
    int64_t suffix_turn  # The turn in which ``suffix`` holds.
    int64_t suffix  # The next to try, so that n repeats of a key do not take n squared tries.


@cython.final
cdef class Attributes:
    """``out`` must be set before anything is added. A key needs 8 readable bytes."""

    def __cinit__(self):
        cdef const uint8_t* text
        self.scratch, self.spelled, self.folded = Buffers(4), Names(), Names()
        for key in (b"Name", b"Length", b"Support", b"Unknown"):
            padded = key + bytes(8)
            text = padded
            self.code(Span(text, text + len(key)))

    cdef int32_t code(self, Span key) except -1 nogil:
        """Every code that this gives has its cell in KINDS, and its kind a Mark in MARKS."""
        cdef Py_ssize_t index, size = key.stop - key.start
        cdef int32_t kind, code = self.spelled.add(key.start, size)
        cdef Buffer* lower = self.scratch.at + FOLDING
        if 4 * <Py_ssize_t>code == self.scratch.at[KINDS].size:  # The spelling is new.
            if code > <int>CODE:
                with gil:
                    raise MemoryError("trees have at most 2**29 different keys")
            reserve(lower, size + 8)  # Names loads 8 bytes even of a shorter name.
            for index in range(size):
                lower.data[index] = lower_case(key.start[index])
            kind = self.folded.add(lower.data, size)
            append(self.scratch.at + KINDS, &kind, 4)
            pad_to(self.scratch.at + MARKS, self.folded.count * sizeof(Mark))
        return code

    cdef int32_t kind(self, int32_t code) noexcept nogil:
        return (<int32_t*>self.scratch.at[KINDS].data)[code]

    cdef int32_t numbered(self, int32_t code, int64_t number) except -1 nogil:
        """The code of a key with a number after it, such as Length2."""
        cdef Py_ssize_t size = 0
        cdef const uint8_t* key = self.spelled.name(code, &size)
        cdef Buffer* text = self.scratch.at + NUMBERING
        # Room for the key, for all that the printer may write, and for the load of 8 bytes.
        reserve(text, size + LONGEST_INTEGER + 8)
        memcpy(text.data, key, size)
        return self.code(Span(text.data, print_unsigned(text.data + size, number)))

    cdef void begin(self, int32_t owner) noexcept nogil:
        self.owner = owner
        self.turn += 1

    cdef bint take(self, int32_t code) noexcept nogil:
        """Use up a key for this owner; False if that has happened before."""
        cdef Mark* mark = <Mark*>self.scratch.at[MARKS].data + self.kind(code)
        cdef bint free = mark.turn != self.turn
        mark.turn = self.turn
        return free

    cdef int push(self, int32_t code, Span value) except -1 nogil:
        """Add an attribute without regard to repeats."""
        (<Item*>extend(self.out + ITEMS, sizeof(Item)))[0] = Item(self.owner, code)
        append(self.out + VALUE_TEXT, value.start, value.stop - value.start)
        store64(extend(self.out + VALUE_ENDS, 8), self.out[VALUE_TEXT].size)
        return 0

    cdef int32_t add(self, int32_t code, Span value, bint with_suffix) except -1 nogil:
        """Under the key itself if that is free and no suffix is asked for; else with 2, 3, ...

        Gives the code that it got.
        """
        if not with_suffix and self.take(code):
            self.push(code, value)
            return code
        cdef Mark* mark = <Mark*>self.scratch.at[MARKS].data + self.kind(code)
        cdef int64_t suffix = mark.suffix if mark.suffix_turn == self.turn else 2
        while not self.take(self.numbered(code, suffix)):
            suffix += 1
        # ``numbered`` may have added a kind, and so moved the marks.
        mark = <Mark*>self.scratch.at[MARKS].data + self.kind(code)
        mark.suffix_turn, mark.suffix = self.turn, suffix + 1
        code = self.numbered(code, suffix)
        self.push(code, value)
        return code

    cdef int mark_last(self, int32_t code) noexcept nogil:
        """Note that the attribute just added had a ``!`` before this key."""
        cdef Item* item = <Item*>(self.out[ITEMS].data + self.out[ITEMS].size) - 1
        cdef Py_ssize_t given = 0, stored = 0
        self.spelled.name(code, &given)
        self.spelled.name(item.key, &stored)
        item.key |= <int>EXCLAIMED | (<int>RENUMBERED if stored == given + 1 else 0)
        return 0
