"""Runs of the plainest S and L lines, of which a pangenome has millions, straight from a tile."""

# Each function starts at the first place of a line, takes the lines that have its one form, and
# gives the first place of the next. That line goes to _gfa_lines.pyx, which would make the same of
# these. Room is made once, for as many lines as the tile has places for, so the loops only write.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from strandline.scan.machine cimport load64
from strandline.scan.memory.buffers cimport Buffer, extend, reserve
from strandline.scan.text.characters cimport is_letter
from strandline.sqg._read._streams cimport (
    CONNECTION_LINES, DECLARED, ENDS, LENGTHS, NAME_SIZES, NAMES, SEGMENT_LINES, SEPARATIONS,
    SEQUENCE_SIZES, SEQUENCES, Place, number_in,
)


cdef inline uint8_t* room(Buffer* buffer, Py_ssize_t size) except NULL nogil:
    reserve(buffer, buffer.size + size)
    return buffer.data + buffer.size


cdef inline int number_lines(Records out, int stream, Py_ssize_t count) except -1 nogil:
    cdef int64_t* numbers = <int64_t*>extend(out.at + stream, 8 * count)
    cdef Py_ssize_t row, first = out.line
    for row in range(count):
        numbers[row] = first + row
    out.line += count
    return 0


cdef inline bint is_sign_field(uint64_t word) noexcept nogil:
    """Whether the first three bytes are a tab, + or -, and a tab."""
    return ((word & 0xFFFFFF) - 0x092B09) & ~0x200ULL == 0


cdef Py_ssize_t read_segments(Records out, const Tile* tile, Py_ssize_t index) except -1 nogil:
    """``S``, a numbered name and bases. The tile may hold no space."""
    cdef Py_ssize_t size, count = 0, most = (tile.count - index) // 3
    cdef const uint32_t* places = tile.places + index
    # Short text is copied as 32 bytes, which the chunk's padding and this room allow.
    cdef Py_ssize_t text_size = tile.stop - tile.start + 32
    cdef uint8_t* names = room(out.at + <int>NAMES, text_size)
    cdef uint8_t* bases = room(out.at + <int>SEQUENCES, text_size)
    cdef int32_t* declared = <int32_t*>room(out.at + <int>DECLARED, 4 * most)
    cdef int32_t* name_sizes = <int32_t*>room(out.at + <int>NAME_SIZES, 4 * most)
    cdef int32_t* sizes = <int32_t*>room(out.at + <int>SEQUENCE_SIZES, 4 * most)
    cdef int64_t* lengths = <int64_t*>room(out.at + <int>LENGTHS, 8 * most)
    cdef Place line, tab, end, text = out.text
    while count < most:
        line, tab, end = text + (places - 1)[0] + 1, text + places[1], text + places[2]
        if not (
            line[0] == c"S" and line[1] == c"\t" and tab[0] == c"\t" and end[0] == c"\n"
            and is_letter(tab[1])
        ):
            break
        declared[count] = number_in(out, line + 2, tab)
        if declared[count] < 0:
            break
        memcpy(names, line + 2, 32)
        size = end - tab - 1
        if size <= 32:
            memcpy(bases, tab + 1, 32)
        else:
            memcpy(bases, tab + 1, size)
        name_sizes[count], sizes[count], lengths[count] = tab - line - 2, size, size
        names, bases, places, count = names + (tab - line - 2), bases + size, places + 3, count + 1
    out.at[<int>NAMES].size = names - out.at[<int>NAMES].data
    out.at[<int>SEQUENCES].size = bases - out.at[<int>SEQUENCES].data
    out.at[<int>DECLARED].size += 4 * count
    out.at[<int>NAME_SIZES].size += 4 * count
    out.at[<int>SEQUENCE_SIZES].size += 4 * count
    out.at[<int>LENGTHS].size += 8 * count
    number_lines(out, SEGMENT_LINES, count)
    return index + 3 * count


cdef Py_ssize_t read_links(Records out, const Tile* tile, Py_ssize_t index) except -1 nogil:
    """``L``, two numbered names with their signs, and ``0M``."""
    cdef Py_ssize_t count = 0, most = (tile.count - index) // 6
    cdef const uint32_t* places = tile.places + index
    cdef int32_t* ends = <int32_t*>room(out.at + <int>ENDS, 8 * most)
    cdef Place line, first, second, text = out.text
    cdef int32_t one, other
    while count < most:
        line, first, second = text + (places - 1)[0] + 1, text + places[1], text + places[3]
        if not (
            line[0] == c"L" and line[1] == c"\t" and is_sign_field(load64(first))
            and is_sign_field(load64(second))
            and load64(second + 3) & 0xFFFFFF == 0x0A4D30  # 0M and a line feed.
        ):
            break
        one, other = number_in(out, line + 2, first), number_in(out, first + 3, second)
        if one | other < 0:
            break
        # Bit 2 is set in '-' and not in '+'.
        ends[2 * count] = one + (first[1] >> 2 & 1)
        ends[2 * count + 1] = other + (second[1] >> 2 & 1)
        places, count = places + 6, count + 1
    out.at[<int>ENDS].size += 8 * count
    memset(extend(out.at + <int>SEPARATIONS, 8 * count), 0, 8 * count)
    number_lines(out, CONNECTION_LINES, count)
    return index + 6 * count
