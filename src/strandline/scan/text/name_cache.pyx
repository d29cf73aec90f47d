"""One thread's memory of the names that a column has lately held, in front of their dictionary."""

# A genome may list thousands of names of any length, while nearly all rows use two dozen. So the
# cache is filled by the rows, and each entry holds its whole name: one probe settles a cell, with
# no call and no look at the dictionary's text. Any other cell takes the dictionary's own lookup.
#
# The loop for a mode is faster the shorter its names are. The cache starts with the fastest, and
# moves on when too many cells are too long for it. Now and then it goes back, since a sorted file
# changes its names as it goes. None of this affects the codes.

cimport cython
from libc.stdint cimport int8_t, int16_t, uint8_t, uint32_t
from libc.string cimport memcpy, memset

from strandline.scan.machine cimport (
    cell_length, cell_start, load64, load_count, put, unlikely, width_t,
)
from strandline.scan.memory.buffers cimport pad_to, release
from strandline.scan.text.names cimport UNKNOWN


cdef enum:
    TABLE_BYTES = 16 << 10
    SHORT_SHIFT = 54  # Leaves 10 bits of a hash, for the 1,024 short entries that the table holds.
    LONG_SHIFT = 55  # And 9 bits, for 512 long ones.
    SHORTEST_RUN = 16
    TILES_BETWEEN_STARTS = 128
    TILES_BETWEEN_REHASHES = 16


# A name is padded with zeros. No cell holds a NUL, so the words tell its length too, and are not
# the zeros of a free entry.
cdef struct ShortEntry:
    uint64_t word
    int32_t code


cdef struct LongEntry:
    uint64_t first, second, third
    int32_t code


# The 24 bytes from offset 24 - n keep the first n bytes of three words.
cdef uint8_t masks[48]
memset(masks, 255, 24)


cdef inline uint64_t word_of(const uint8_t* name, size_t length, size_t at) noexcept nogil:
    """For a length of up to 24. It reads up to 24 bytes, which the text's padding covers."""
    return load64(name + at) & load64(masks + 24 - length + at)


cdef inline uint64_t mixed(uint64_t first, uint64_t second, uint64_t third) noexcept nogil:
    """Shifts, so that equal changes to two words do not cancel."""
    return first ^ (second << 3 | second >> 61) ^ (third << 6 | third >> 58)


cdef inline Py_ssize_t find_hits(
    width_t* _, NameCache cache, const Cells* cells, const Target* target, Py_ssize_t first_row
) noexcept nogil:
    """Store codes from ``first_row`` on; return the first row that the cache does not have.

    The loops make no calls, so that their state can stay in registers. They write one field for
    each cell and stop at ``end``, the record after the last cell's.
    """
    # One byte on, so that a cell's left edge indexes its first byte. Reading there is within the
    # padding even if the cell is empty or absent.
    cdef const uint8_t* text = cells.text + 1
    cdef const uint32_t* edges = cells.edges + first_row * cells.stride
    cdef uint8_t* out = target.data + first_row * target.step
    cdef Py_ssize_t stride = cells.stride, step = target.step
    cdef uint8_t* end = target.data + cells.count * step
    cdef const ShortEntry* shorts = <const ShortEntry*>cache.table.data
    cdef const LongEntry* longs = <const LongEntry*>cache.table.data
    cdef const int32_t* byte_codes = cache.byte_codes
    cdef uint64_t first, second, third, place, multiplier = cache.multiplier
    cdef size_t start, length
    cdef int32_t code
    if cache.mode == ONE_BYTE:
        while out != end:
            start = edges[0]
            code = byte_codes[text[start]]
            if unlikely(edges[1] - start != 2 or code < 0):
                break
            memcpy(out, &code, sizeof(width_t))
            edges, out = edges + stride, out + step
    elif cache.mode == ONE_WORD:
        while out != end:
            start = edges[0]
            length = edges[1] - start - 1
            if unlikely(length - 1 >= 8):  # For an empty or absent cell this wraps round.
                break
            first = word_of(text + start, length, 0)
            place = first * multiplier >> SHORT_SHIFT
            if unlikely(shorts[place].word != first):
                break
            memcpy(out, &shorts[place].code, sizeof(width_t))
            edges, out = edges + stride, out + step
    else:
        while out != end:
            start = edges[0]
            length = edges[1] - start - 1
            if unlikely(length - 1 >= 24):
                break
            first, second = word_of(text + start, length, 0), word_of(text + start, length, 8)
            third = word_of(text + start, length, 16)
            place = mixed(first, second, third) * multiplier >> LONG_SHIFT
            if unlikely(
                longs[place].first ^ first | longs[place].second ^ second
                | longs[place].third ^ third != 0
            ):
                break
            memcpy(out, &longs[place].code, sizeof(width_t))
            edges, out = edges + stride, out + step
    return cells.count if out == end else (out - target.data) // step


cdef inline Py_ssize_t find_run(
    width_t* _, Names names, const Cells* cells, const Target* target
) noexcept nogil:
    """Store the code of the first cell for as long as it repeats; return the row after that.

    In a sorted file that is mostly all of a tile, and comparing is less work than hashing. It is
    tried only if the last cell is the same, since a short run would end in a mispredicted branch.
    """
    cdef const uint8_t* text = cells.text + 1
    cdef const uint32_t* edges = cells.edges
    cdef Py_ssize_t stride = cells.stride, step = target.step
    cdef uint8_t* out = target.data
    cdef uint8_t* end = out + cells.count * step
    if cells.count < SHORTEST_RUN or not 0 < cell_length(cells, 0) <= 16:
        return 0
    cdef size_t start = edges[0], span = edges[1] - start
    cdef uint64_t mask = load64(masks + 25 - span), second_mask = load64(masks + 33 - span)
    cdef uint64_t first = load64(text + start) & mask
    cdef uint64_t second = load64(text + start + 8) & second_mask
    if load64(text + edges[(cells.count - 1) * stride]) & mask != first:
        return 0
    cdef int32_t code = names.find(text + start, span - 1)
    if code < 0:
        return 0
    while out != end:
        start = edges[0]
        if unlikely(edges[1] - start != span or load64(text + start) & mask != first):
            break
        if second_mask and unlikely(load64(text + start + 8) & second_mask != second):
            break
        memcpy(out, &code, sizeof(width_t))
        edges, out = edges + stride, out + step
    return cells.count if out == end else (out - target.data) // step


cdef inline bint remember(
    NameCache cache, const uint8_t* name, size_t length, int32_t code
) noexcept nogil:
    """For a name that fits the mode. True if it takes the place of another."""
    cdef uint64_t first = word_of(name, length, 0)
    cdef uint64_t second = word_of(name, length, 8), third = word_of(name, length, 16)
    cdef ShortEntry* short_entry = <ShortEntry*>cache.table.data
    cdef LongEntry* long_entry = <LongEntry*>cache.table.data
    cdef bint was_taken = False
    if cache.mode == ONE_BYTE:
        cache.byte_codes[name[0]] = code
    elif cache.mode == ONE_WORD:
        short_entry += first * cache.multiplier >> SHORT_SHIFT
        was_taken, short_entry[0] = short_entry.word != 0, ShortEntry(first, code)
    else:
        long_entry += mixed(first, second, third) * cache.multiplier >> LONG_SHIFT
        was_taken, long_entry[0] = long_entry.first != 0, LongEntry(first, second, third, code)
    return was_taken


cdef int enter(NameCache cache, Mode mode) except -1 nogil:
    cache.mode, cache.poor_tiles = mode, 0
    if mode == ONE_WORD or mode == THREE_WORDS:
        cache.table.size = 0
        pad_to(&cache.table, TABLE_BYTES)
    return 0


cdef inline Py_ssize_t find_all(
    width_t* width, NameCache cache, Names names, const Cells* cells, const Target* target,
    int32_t* unknown_rows,
) except -1 nogil:
    cdef Py_ssize_t length, unknown = 0, misses = 0, too_long = 0, clashes = 0
    cdef Py_ssize_t row = 0 if cache.mode == ONE_BYTE else find_run(width, names, cells, target)
    row = find_hits(width, cache, cells, target, row)
    cdef const uint8_t* name
    cdef int32_t code
    while row < cells.count:
        name, length = cells.text + cell_start(cells, row), cell_length(cells, row)
        code = UNKNOWN if length < 0 else names.find(name, length)
        put(target, row, code)
        if code < 0:  # ``unknown`` is at most ``row``, so an entry for each cell is enough.
            unknown_rows[unknown] = row
            unknown += 1
        elif length > (1 if cache.mode == ONE_BYTE else 8 if cache.mode == ONE_WORD else 24):
            too_long += 1
            if too_long > 4 + cells.count // 8 and cache.mode != THREE_WORDS:
                enter(cache, <Mode>(cache.mode + 1))
                too_long = 0
        elif length:
            misses += 1
            clashes += remember(cache, name, length, code)
        row = find_hits(width, cache, cells, target, row + 1)

    cache.poor_tiles = cache.poor_tiles + 1 if 4 * (misses + too_long) > 16 + cells.count else 0
    if cache.poor_tiles > 3:
        enter(cache, BYPASS)
    elif clashes > 2 and cache.tiles % TILES_BETWEEN_REHASHES == 0:
        # Two common names share a place. Another odd multiplier will most likely part them.
        cache.multiplier = cache.multiplier * 6364136223846793005ULL + 2
        enter(cache, cache.mode)
    return unknown


@cython.final
cdef class NameCache:
    """It must always be given the same names under the same codes, though they may gain more."""

    def __cinit__(self):
        self.multiplier = 0x9E3779B97F4A7C15ULL  # 2**64 over the golden ratio.
        memset(self.byte_codes, UNKNOWN, sizeof(self.byte_codes))  # -1 is the same in every byte.

    def __dealloc__(self):
        release(&self.table)

    cdef Py_ssize_t find_cells(
        self, Names names, const Cells* cells, const Target* target, int32_t* unknown_rows
    ) except -1 nogil:
        """As ``Names.find_cells``, for cells of padded text."""
        self.tiles += 1
        if self.tiles % TILES_BETWEEN_STARTS == 0 and self.mode > ONE_WORD:
            enter(self, ONE_WORD)
        if self.mode == ONE_BYTE and load_count(&names.longest) > 1:
            enter(self, ONE_WORD)
        if self.mode == BYPASS:
            return names.find_cells(cells, target, unknown_rows)
        if target.width == 1:
            return find_all(<int8_t*>NULL, self, names, cells, target, unknown_rows)
        if target.width == 2:
            return find_all(<int16_t*>NULL, self, names, cells, target, unknown_rows)
        return find_all(<int32_t*>NULL, self, names, cells, target, unknown_rows)
