"""A dictionary from byte strings to codes 0, 1, 2, ... in order of first appearance."""

# The names lie end to end in ``text``, and a hash table with linear probing holds their codes. A
# name of up to 8 bytes is its own key, so finding it touches one slot and no text. For a longer one
# the slot has 24 bits of the hash, which rule out nearly all other names, and its offset in the
# text. The table is never more than half full, so every probe ends at an empty slot.
#
# Readers take no lock. A name's text and its slot's key are written first, and the slot's
# ``number`` last, with a release store; a reader loads ``number`` first, with acquire.

cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport INT32_MAX
from libc.string cimport memcmp, memcpy, memset

from strandline.scan.memory.buffers cimport append, extend, pad_to, release, reserve, to_array
from strandline.scan.machine cimport (
    cell_length, cell_start, leading_zeros, load64, load_acquire, multiply_fold, prefetch, put,
    store64, store_count, store_release, unlikely,
)

import numpy as np


cdef enum:
    # Small dictionaries are kept nearly empty, so that a lookup seldom takes a second probe
    # and a mispredicted branch. Large ones are up to half full, to stay in cache.
    SPARSE_SLOTS = 1 << 14
    FEWEST_SLOTS = 1 << 9
    BATCH = 64

cdef extern from *:
    # Odd multipliers with well mixed bits. The first is 2**64 over the golden ratio.
    const uint64_t SPREAD "0x9E3779B97F4A7C15ULL"
    const uint64_t STIR "0xD6E8FEB86659FD93ULL"
    const uint64_t OFFSET_MASK "((1ULL << 40) - 1)"

TOO_MANY = "a name table holds at most 2**31 - 2 names"

# Masks that keep the first 0 to 8 bytes of a word.
cdef uint64_t first_bytes[9]
first_bytes[:] = [(1 << 8 * count) - 1 for count in list(range(9))]


cdef inline uint64_t key_of(const uint8_t* name, Py_ssize_t length) noexcept nogil:
    """A short name itself, or the hash of a long one.

    A short name is loaded as 8 bytes, whatever its length. A long one is read only within itself.
    """
    if length <= 8:
        return load64(name) & first_bytes[length]
    # Four words, overlapping where the name is short, cover 9 to 32 bytes without a branch.
    cdef Py_ssize_t start, last = length - 8
    cdef uint64_t key = multiply_fold(load64(name) ^ SPREAD, load64(name + last) ^ STIR)
    key += multiply_fold(load64(name + min(8, last)) ^ STIR, load64(name + min(16, last)) ^ SPREAD)
    for start in range(24, last, 8):
        key = multiply_fold(key ^ load64(name + start), STIR)
    return key


cdef inline bint same_long(const uint8_t* a, const uint8_t* b, Py_ssize_t length) noexcept nogil:
    """For names of more than 8 bytes. Up to 32, the four words of ``key_of`` save a call."""
    if length > 32:
        return memcmp(a, b, length) == 0
    cdef Py_ssize_t last = length - 8, second = min(8, last), third = min(16, last)
    return not (
        load64(a) ^ load64(b)
        | load64(a + second) ^ load64(b + second)
        | load64(a + third) ^ load64(b + third)
        | load64(a + last) ^ load64(b + last)
    )


cdef inline uint64_t home(uint64_t key, int shift) noexcept nogil:
    """The first slot to try. It is the product's top bits, as those depend on all of the key."""
    return key * SPREAD >> shift


cdef inline bint may_hold(const Slot* slot, uint64_t key, Py_ssize_t length) noexcept nogil:
    """Certain for a short name. For a long one only the bits above the offset are compared."""
    return slot.length == length and slot.key ^ key <= (OFFSET_MASK if length > 8 else 0)


cdef int32_t probe(
    Names names, uint64_t key, const uint8_t* name, Py_ssize_t length
) noexcept nogil:
    """The name's code, or UNKNOWN, which is what an empty slot's number less one comes to."""
    cdef const Slot* slot
    cdef uint64_t index = home(key, names.shift)
    cdef int32_t code
    while True:
        slot = <const Slot*>names.slots.data + (index & names.mask)
        code = load_acquire(&slot.number) - 1
        if code == UNKNOWN or may_hold(slot, key, length) and (
            length <= 8 or same_long(name, names.text.data + (slot.key & OFFSET_MASK), length)
        ):
            return code
        index += 1


cdef Py_ssize_t find_any_cells(
    Names names, Cells cells, Target target, int32_t* unknown_rows
) noexcept nogil:
    """Goes through a batch in passes, each fetching what the next needs, so that misses overlap."""
    cdef const Slot* slots = <const Slot*>names.slots.data
    cdef const uint8_t* cell[BATCH]
    cdef Py_ssize_t lengths[BATCH]
    cdef uint64_t keys[BATCH]
    cdef const Slot* found[BATCH]
    cdef const Slot* slot
    cdef const uint32_t* edges = cells.edges
    cdef Py_ssize_t i, count, length, first = 0, unknown = 0
    cdef uint64_t following, mask = names.mask
    cdef int32_t code
    cdef int shift = names.shift
    while first < cells.count:
        count = min(<Py_ssize_t>BATCH, cells.count - first)
        # Hash each name, and fetch its first slot. An absent cell has length -1, which no slot has.
        for i in range(count):
            cell[i], lengths[i] = cells.text + edges[0] + 1, <Py_ssize_t>edges[1] - edges[0] - 1
            keys[i] = key_of(cell[i], max(lengths[i], 0))
            found[i] = slots + home(keys[i], shift)
            prefetch(found[i])
            edges += cells.stride
        # Find the slot that may hold it, and fetch the text of a long name.
        for i in range(count):
            slot = found[i]
            while load_acquire(&slot.number):
                if may_hold(slot, keys[i], lengths[i]):
                    if lengths[i] > 8:
                        prefetch(names.text.data + (slot.key & OFFSET_MASK))
                        prefetch(names.text.data + (slot.key & OFFSET_MASK) + lengths[i] - 1)
                    break
                following = slot - slots + 1
                slot = slots + (following & mask)
            found[i] = slot
        # Confirm. The slot is tested again, since another thread may have filled an empty one with
        # some other name. ``unknown`` is at most ``first + i``, and so within the list.
        for i in range(count):
            slot, length = found[i], lengths[i]
            code = load_acquire(&slot.number) - 1
            if unlikely(code < 0 or not may_hold(slot, keys[i], length) or length > 8 and not (
                same_long(cell[i], names.text.data + (slot.key & OFFSET_MASK), length)
            )):
                code = probe(names, keys[i], cell[i], length)
                unknown_rows[unknown] = first + i
                unknown += code < 0
            put(&target, first + i, code)
        first += count
    return unknown


cdef inline bint is_crowded(Py_ssize_t slots, Py_ssize_t names) noexcept nogil:
    return slots < 2 * names or slots < min(32 * names, SPARSE_SLOTS)


cdef Py_ssize_t slots_for(Py_ssize_t names) noexcept nogil:
    cdef Py_ssize_t slots = FEWEST_SLOTS
    while is_crowded(slots, names):
        slots *= 2
    return slots


@cython.final
cdef class Names:
    """Names and their codes. Any name passed as a pointer needs 8 readable bytes.

    One thread may add while others look up, as long as nothing has to grow: ``with_room``
    sees to that. A reader may then miss a name that is being added, but never gets a wrong code.
    """

    def __cinit__(self, names=()):
        self.clear()
        for name in names:
            encoded = name.encode("utf-8", "surrogateescape")
            padded = encoded + bytes(8)
            self.add(padded, len(encoded))

    def __dealloc__(self):
        release(&self.slots)
        release(&self.text)
        release(&self.offsets)

    def __len__(self):
        return self.count

    def tolist(self, Py_ssize_t start=0):
        """The names from code ``start`` on."""
        cdef Py_ssize_t code, length
        cdef const uint8_t* name
        names = []
        for code in range(max(start, 0), self.count):
            name = self.name(code, &length)
            names.append(PyUnicode_DecodeUTF8(<const char*>name, length, "surrogateescape"))
        return names

    def arrays(self):
        cdef Buffer copy
        memset(&copy, 0, sizeof(Buffer))
        append(&copy, self.text.data, self.text.size)
        text = to_array(&copy, np.uint8)
        append(&copy, self.offsets.data, self.offsets.size)
        return text, to_array(&copy, np.int64)

    def take_arrays(self):
        arrays = to_array(&self.text, np.uint8), to_array(&self.offsets, np.int64)
        self.clear()
        return arrays

    cdef int clear(self) except -1 nogil:
        self.has_noted = False
        self.count = self.longest = self.text.size = self.offsets.size = 0
        pad_to(&self.offsets, 8)
        return self.make_slots(0)

    cdef int make_slots(self, Py_ssize_t names) except -1 nogil:
        """Build the tables anew, with room for so many names. No other thread may be reading."""
        cdef Py_ssize_t code, length = 0, slots = slots_for(names)
        cdef const uint8_t* name
        cdef uint64_t keys[BATCH]
        reserve(&self.slots, slots * sizeof(Slot))
        memset(self.slots.data, 0, slots * sizeof(Slot))
        self.mask, self.shift = slots - 1, leading_zeros(slots - 1)
        for code in range(self.count + BATCH):  # Each slot is fetched a batch before it is filled.
            if code >= BATCH:
                self.link(code - BATCH, keys[code % BATCH])
            if code < self.count:
                name = self.name(code, &length)
                keys[code % BATCH] = key_of(name, length)
                prefetch(<Slot*>self.slots.data + home(keys[code % BATCH], self.shift))
        return 0

    cdef void link(self, int32_t code, uint64_t key) noexcept nogil:
        """Enter a name whose text is stored, and that is not yet in the slots, of which one is
        free.
        """
        cdef Py_ssize_t length
        cdef const uint8_t* name = self.name(code, &length)
        cdef uint64_t index = home(key, self.shift)
        cdef Slot* slots = <Slot*>self.slots.data
        while slots[index].number:
            index = (index + 1) & self.mask
        if length > 8:
            key = key & ~OFFSET_MASK | <uint64_t>(name - self.text.data)
        slots[index].key, slots[index].length = key, length
        store_release(&slots[index].number, code + 1)

    cdef const uint8_t* name(self, Py_ssize_t code, Py_ssize_t* length) noexcept nogil:
        cdef const int64_t* offsets = name_offsets(self)
        length[0] = offsets[code + 1] - offsets[code]
        return self.text.data + offsets[code]

    cdef int32_t find(self, const uint8_t* name, Py_ssize_t length) noexcept nogil:
        return probe(self, key_of(name, length), name, length)

    cdef int32_t add(self, const uint8_t* name, Py_ssize_t length) except -1 nogil:
        """The name's code, a new one if need be."""
        cdef uint64_t key = key_of(name, length)
        cdef int32_t code = probe(self, key, name, length)
        return self.insert(key, name, length) if code == UNKNOWN else code

    cdef Py_ssize_t add_cells(self, const Cells* cells) except -1 nogil:
        """Add new names in order; return the first row whose name is known, or their count.

        No cell may be absent. ``keys`` is a ring: each name is hashed and its slot fetched a batch
        before its turn, so that the cache misses overlap.
        """
        cdef uint64_t keys[BATCH]
        cdef const uint8_t* name
        cdef Py_ssize_t ahead, row, length
        for ahead in range(cells.count + BATCH):
            row = ahead - BATCH
            if row >= 0:
                name, length = cells.text + cell_start(cells, row), cell_length(cells, row)
                if probe(self, keys[row % BATCH], name, length) != UNKNOWN:
                    return row
                self.insert(keys[row % BATCH], name, length)
            if ahead < cells.count:
                name, length = cells.text + cell_start(cells, ahead), cell_length(cells, ahead)
                keys[ahead % BATCH] = key_of(name, length)
                prefetch(<Slot*>self.slots.data + home(keys[ahead % BATCH], self.shift))
        return cells.count

    cdef int note_cells(self, const Cells* cells) except -1 nogil:
        """Give codes to names that are known to be new, but spare their hashing.

        Nothing may be added or looked up after this, except in what ``with_room`` gives.
        """
        cdef Py_ssize_t row, length, size = self.text.size, longest = self.longest
        if cells.count >= INT32_MAX - self.count:
            with gil:
                raise MemoryError(TOO_MANY)
        for row in range(cells.count):
            size += cell_length(cells, row)
        # With 8 bytes to spare, so that a short name can be copied as one word.
        reserve(&self.text, size + 8)
        cdef int64_t* ends = <int64_t*>extend(&self.offsets, 8 * cells.count)
        cdef uint8_t* text = self.text.data
        cdef Cells own = cells[0]
        size = self.text.size
        for row in range(own.count):
            length = cell_length(&own, row)
            if length <= 8:
                store64(text + size, load64(own.text + cell_start(&own, row)))
            else:
                memcpy(text + size, own.text + cell_start(&own, row), length)
            size, longest = size + length, max(longest, length)
            ends[row] = size
        self.text.size, self.longest = size, longest
        self.count += cells.count
        self.has_noted |= cells.count > 0
        return 0

    cdef int32_t insert(self, uint64_t key, const uint8_t* name, Py_ssize_t length) except -1 nogil:
        """Add a name that is known to be new, and give its code."""
        if self.count == INT32_MAX - 1:
            with gil:
                raise MemoryError(TOO_MANY)
        if is_crowded(self.mask + 1, self.count + 1):
            self.make_slots(self.count + 1)
        # The 8 more let ``key_of`` load a word at the last name, when the slots are rebuilt.
        reserve(&self.text, self.text.size + length + 8)
        append(&self.text, name, length)
        store64(extend(&self.offsets, 8), self.text.size)
        store_count(&self.longest, max(self.longest, length))
        self.link(self.count, key)
        self.count += 1
        return self.count - 1

    cdef Names with_room(self, Py_ssize_t names, Py_ssize_t name_bytes):
        """This dictionary if it can take so many more without moving, else a roomier copy.

        The last three tests are the three things that ``insert`` may grow. Other threads can go
        on reading the old dictionary, which is left as it is.
        """
        cdef Py_ssize_t count = self.count + names, size = self.text.size + name_bytes + 8
        if (
            not self.has_noted
            and not is_crowded(self.mask + 1, count)
            and size <= self.text.capacity
            and 8 * (count + 1) <= self.offsets.capacity
        ):
            return self
        cdef Names copy = Names()
        with nogil:
            # Untouched room costs no memory, and lets the text last as long as the slots do.
            reserve(&copy.text, size * 4 if count > 256 else size + 4096)
            # 8 bytes for each name that the slots can take, which is half their number, and one
            # more.
            reserve(&copy.offsets, 4 * slots_for(count) + 8)
            copy.offsets.size = 0
            append(&copy.text, self.text.data, self.text.size)
            append(&copy.offsets, self.offsets.data, self.offsets.size)
            copy.count, copy.longest = self.count, self.longest
            copy.make_slots(count)
        return copy

    cdef Py_ssize_t find_cells(
        self, const Cells* cells, const Target* target, int32_t* unknown_rows
    ) noexcept nogil:
        """Store each cell's code; list and count the cells that get UNKNOWN.

        The target is 1, 2 or 4 bytes wide. It and ``unknown_rows`` need room for ``cells.count``
        rows.
        """
        return find_any_cells(self, cells[0], target[0], unknown_rows)
