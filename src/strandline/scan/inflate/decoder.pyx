"""Inflates several gzip members at once on one thread, and checks their sizes and CRCs.

It needs AVX2. It only says whether all went well: what it refuses goes to isal for a verdict.
"""

# Each member in progress has a Lane, for the inner loop of inflate.h, and a Job, for the code here.
# The inner loop runs until some lane meets a case that it leaves out. ``careful_step`` takes that
# lane one symbol on, and the loop starts again. README.md has the design and the bounds.

from libc.stdint cimport uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from strandline.scan.inflate.huffman cimport (
    DISTANCE_SYMBOLS, END_OF_BLOCK, LANES, LENGTH_SYMBOLS, Code, Lane, decode_symbol,
    distance_base, distance_extra, fill_small_table, fill_tables, length_base, length_extra,
    make_code,
)
from strandline.scan.machine cimport load64


cdef extern from "inflate.h" nogil:
    int sl_inflate_lanes(const uint8_t* stored, Lane* lanes, int count)


cdef extern from "crc.h" nogil:
    void sl_crc_init()
    uint32_t sl_crc32(const uint8_t* text, size_t size)


sl_crc_init()


cdef enum Outcome:
    GOING, FINISHED, REFUSED


# What the inner loop does not need to know of a lane.
cdef struct Job:
    const Member* member
    bint in_last_block
    Code lengths
    Code distances


cdef inline uint64_t peek(const uint8_t* stored, const Lane* lane) noexcept nogil:
    """The next 57 bits or more. The load starts within the data, so it ends within the trailer.

    Bits past the data's end are the trailer's, or zeros. A member that uses any of them ends in the
    wrong place, and ``finish`` refuses it.
    """
    return load64(stored + (lane.bit >> 3)) >> (lane.bit & 7) if lane.bit < lane.end_bit else 0


cdef inline int take(const uint8_t* stored, Lane* lane, int count) noexcept nogil:
    cdef int value = peek(stored, lane) & (1 << count) - 1
    lane.bit += count
    return value


cdef inline Py_ssize_t room(const Lane* lane, const Job* job) noexcept nogil:
    """How many bytes of the member's stated size are still to be written."""
    return lane.first_out + job.member.size - lane.out


cdef Outcome finish(const uint8_t* stored, const Lane* lane, const Job* job) noexcept nogil:
    """After the last block: the text must have its size and CRC, and the data must be used up."""
    if room(lane, job) or <Py_ssize_t>(lane.bit + 7 >> 3) != job.member.stop:
        return REFUSED
    cdef uint32_t stated = <uint32_t>load64(stored + job.member.stop)
    return FINISHED if sl_crc32(lane.first_out, job.member.size) == stated else REFUSED


cdef bint copy_stored_block(const uint8_t* stored, Lane* lane, const Job* job) noexcept nogil:
    """At the next whole byte come a size and its complement, and then so many plain bytes."""
    lane.bit = lane.bit + 7 & ~<size_t>7
    cdef Py_ssize_t size = take(stored, lane, 16)
    if size ^ take(stored, lane, 16) != 0xFFFF or size > room(lane, job):
        return False
    if <Py_ssize_t>(lane.bit >> 3) + size > job.member.stop:
        return False
    memcpy(lane.out, stored + (lane.bit >> 3), size)
    lane.out, lane.bit = lane.out + size, lane.bit + 8 * size
    return True


cdef void use_fixed_codes(Job* job) noexcept nogil:
    """Those of RFC 1951, section 3.2.6. Both are complete, so ``make_code`` cannot fail."""
    cdef uint8_t lengths[288]
    memset(lengths, 8, 288)
    memset(lengths + 144, 9, 112)
    memset(lengths + 256, 7, 24)
    make_code(&job.lengths, lengths, 288)
    memset(lengths, 5, 32)
    make_code(&job.distances, lengths, 32)


cdef bint read_codes(const uint8_t* stored, Lane* lane, Job* job) noexcept nogil:
    """The lengths of both codes' words are themselves coded, with runs."""
    cdef const char* order = b"\x10\x11\x12\0\x08\7\x09\6\x0a\5\x0b\4\x0c\3\x0d\2\x0e\1\x0f"
    cdef uint8_t lengths[320]
    cdef uint16_t table[128]
    cdef int n_lengths = 257 + take(stored, lane, 5)
    cdef int total = n_lengths + 1 + take(stored, lane, 5)
    cdef int index, entry, symbol, run, done = 0
    memset(lengths, 0, 19)
    for index in range(4 + take(stored, lane, 4)):
        lengths[<int>order[index]] = take(stored, lane, 3)
    # So ``total`` is at most 316, and every write to ``lengths`` below stops at ``total``.
    if n_lengths > LENGTH_SYMBOLS or total - n_lengths > DISTANCE_SYMBOLS:
        return False
    # The code of the lengths borrows ``job.lengths``. Its words have at most 7 bits.
    if not make_code(&job.lengths, lengths, 19):
        return False
    fill_small_table(&job.lengths, table)
    while done < total:
        entry = table[peek(stored, lane) & 127]
        symbol, lane.bit = entry >> 8, lane.bit + (entry & 7)
        if entry and symbol < 16:
            lengths[done], done = symbol, done + 1
            continue
        # 16 repeats the last length, and has 2 extra bits; 17 and 18 give zeros, and have 3 and 7.
        run = 11 + take(stored, lane, 7) if symbol == 18 else 3 + take(stored, lane, symbol & 3 ^ 2)
        if not entry or done + run > total or symbol == 16 and not done:
            return False
        memset(lengths + done, lengths[done - 1] if symbol == 16 else 0, run)
        done += run
    return make_code(&job.lengths, lengths, n_lengths) and make_code(
        &job.distances, lengths + n_lengths, total - n_lengths
    )


cdef Outcome next_block(const uint8_t* stored, Lane* lane, Job* job) noexcept nogil:
    """Go on to a block that has codes, copying any stored ones on the way, or finish the member.

    Past the data's end the zeros read as a stored block with a wrong complement, so this ends.
    """
    cdef int kind
    while not job.in_last_block:
        job.in_last_block = take(stored, lane, 1)
        kind = take(stored, lane, 2)
        if kind == 0 and copy_stored_block(stored, lane, job):
            continue
        if kind == 1:
            use_fixed_codes(job)
        elif kind != 2 or not read_codes(stored, lane, job):
            return REFUSED
        fill_tables(lane, &job.lengths, &job.distances)
        return GOING
    return finish(stored, lane, job)


cdef Outcome careful_step(const uint8_t* stored, Lane* lane, Job* job) noexcept nogil:
    """One symbol, with every bound checked."""
    cdef int used = 0
    cdef int symbol = decode_symbol(&job.lengths, peek(stored, lane), &used)
    cdef Py_ssize_t size, length, distance
    lane.bit += used
    if symbol == END_OF_BLOCK:
        return next_block(stored, lane, job)
    if not 0 <= symbol < LENGTH_SYMBOLS or not room(lane, job):
        return REFUSED
    if symbol < END_OF_BLOCK:
        lane.out[0] = symbol
        lane.out += 1
        return GOING
    length = length_base(symbol) + take(stored, lane, length_extra(symbol))
    symbol = decode_symbol(&job.distances, peek(stored, lane), &used)
    lane.bit += used
    if not 0 <= symbol < DISTANCE_SYMBOLS:
        return REFUSED
    distance = distance_base(symbol) + take(stored, lane, distance_extra(symbol))
    if distance > lane.out - lane.first_out or length > room(lane, job):
        return REFUSED
    while length:  # A match that overlaps itself repeats, so twice the distance serves as well.
        size = min(length, distance)
        memcpy(lane.out, lane.out - distance, size)
        lane.out, length, distance = lane.out + size, length - size, 2 * distance
    return GOING


cdef Outcome begin(
    const uint8_t* stored, Lane* lane, Job* job, const Member* member, uint8_t* out
) noexcept nogil:
    """Give a member to a lane. Its text goes to ``out``."""
    job.member, job.in_last_block = member, False
    lane.bit, lane.end_bit = 8 * member.start, 8 * member.stop
    lane.first_out = lane.out = out
    lane.end_out = out + member.size
    return next_block(stored, lane, job)


cdef bint inflate_members(
    const uint8_t* stored, const Member* members, Py_ssize_t count, uint8_t* out
) noexcept nogil:
    """Write their texts end to end, and nothing beyond. After False, ``out`` holds rubbish.

    ``out`` needs room for the sum of the members' sizes. The CPU must have AVX2.
    """
    cdef Lane lanes[LANES]
    cdef Job jobs[LANES]
    cdef const Member* end = members + count
    cdef int stuck, busy = 0
    cdef Outcome outcome
    while busy or members < end:
        if busy < LANES and members < end:
            stuck, busy = busy, busy + 1
            outcome = begin(stored, lanes + stuck, jobs + stuck, members, out)
            out, members = out + members.size, members + 1
        else:
            stuck = sl_inflate_lanes(stored, lanes, busy)
            outcome = careful_step(stored, lanes + stuck, jobs + stuck)
        if outcome == REFUSED:
            return False
        if outcome == FINISHED:
            busy -= 1
            # The inner loop runs the first ``busy`` lanes, so the last one fills the gap.
            if stuck < busy:
                lanes[stuck], jobs[stuck] = lanes[busy], jobs[busy]
    return True
