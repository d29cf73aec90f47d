"""Deflate's Huffman codes, and the tables that inflate.h looks them up in."""

# A Code is the compact form: it is enough to decode any word a bit at a time. The tables are the
# quick form, indexed by the next bits of the stream, and they hold only the common cases. Both are
# made anew for each deflate block. README.md describes the entries.

from libc.string cimport memcpy, memset

from strandline.scan.machine cimport load64, store64


cdef uint8_t mirrored[256]
mirrored[:] = [int(f"{byte:08b}"[::-1], 2) for byte in list(range(256))]


cdef inline uint32_t as_stored(uint32_t word, int length) noexcept nogil:
    """A codeword's first bit is its highest, but is stored lowest.

    In a code that ``make_code`` accepted, a word is below ``2**length``. So is the result, which is
    what keeps the writes of ``fill``, ``add_lengths`` and ``join_steps`` within their tables.
    """
    return (mirrored[word & 255] << 8 | mirrored[word >> 8]) >> (16 - length)


cdef bint make_code(Code* code, const uint8_t* lengths, int symbols) noexcept nogil:
    """False unless the words fill the code exactly, or there is at most one, of one bit.

    There are at most 288 symbols, and no length is above 15: those are the sizes of the arrays.
    """
    cdef uint16_t starts[16]
    cdef int symbol, length, used = 0, room = 1
    memset(code.counts, 0, sizeof(code.counts))
    for symbol in range(symbols):
        if lengths[symbol]:
            code.counts[lengths[symbol]] += 1
    # ``room`` counts the words of this length that are still free. Once negative it stays so.
    for length in range(1, 16):
        starts[length] = used
        used, room = used + code.counts[length], 2 * room - code.counts[length]
    for symbol in range(symbols):
        if lengths[symbol]:
            code.symbols[starts[lengths[symbol]]] = symbol
            starts[lengths[symbol]] += 1
    return room == 0 or used == code.counts[1] <= 1


cdef int decode_symbol(const Code* code, uint64_t bits, int* used) noexcept nogil:
    """A bit at a time, for the words that no table holds. -1 if the bits start no word.

    ``rank`` is how far the bits so far lie beyond the first word of their length, and ``before``
    counts the symbols with shorter words.
    """
    cdef int length, rank = 0, before = 0
    for length in range(1, 16):
        rank, bits = 2 * rank + (bits & 1), bits >> 1
        if rank < code.counts[length]:
            used[0] = length
            return code.symbols[before + rank]
        rank, before = rank - code.counts[length], before + code.counts[length]
    return -1


# A table's entry is found by the next bits, whatever follows the word in them. So each table is
# built for words of one bit, doubled, given those of two bits, doubled, and so on.
ctypedef fused entry_t:
    uint16_t
    Distance
    Step


cdef inline void fill(entry_t* table, int bits, const Code* code, entry_t unused) noexcept nogil:
    """Fill all ``2**bits`` entries. Those that start with no word of so few bits get ``unused``."""
    cdef int length, rank = 0
    cdef uint32_t word = 0
    memcpy(table, &unused, sizeof(entry_t))
    for length in range(1, bits + 1):
        memcpy(table + (1 << length - 1), table, sizeof(entry_t) << length - 1)
        for _ in range(code.counts[length]):
            if entry_t is uint16_t:
                table[as_stored(word, length)] = code.symbols[rank] << 8 | length
            elif entry_t is Distance:
                table[as_stored(word, length)] = distance_entry(code.symbols[rank], length)
            else:
                table[as_stored(word, length)] = step_of(code.symbols[rank], length)
            word, rank = word + 1, rank + 1
        word *= 2


cdef inline Distance distance_entry(int symbol, int bits) noexcept nogil:
    """Symbols 30 and 31 have words in the fixed code, but mean nothing."""
    if symbol >= DISTANCE_SYMBOLS:
        return Distance(0, 0, 0, 0)
    cdef int extra = distance_extra(symbol)
    return Distance(bits, extra, bits + extra, distance_base(symbol))


cdef inline Step step_of(int symbol, int bits) noexcept nogil:
    """The step for a literal. Any other symbol is RARE, until ``add_lengths`` enters the common
    ones.

    A RARE step claims 16 bits, more than an entry can have, so ``join_steps`` never takes it in.
    """
    if symbol < END_OF_BLOCK:
        return Step(symbol, 1, bits, 0, -1, bits)
    return Step(0, 0, 16, RARE, 0, 0)


cdef void add_lengths(Step* steps, const Code* code) noexcept nogil:
    """Enter the lengths up to SHORT_MATCH whose word and extra bits fit the index together.

    Each value of the extra bits gets entries of its own, so the inner loop need not read them.
    """
    cdef int length, symbol, bits, index, match, rank = 0
    cdef uint32_t word = 0
    for length in range(1, STEP_BITS + 1):
        for _ in range(code.counts[length]):
            symbol = code.symbols[rank]
            bits = length + length_extra(symbol)
            if END_OF_BLOCK < symbol < LENGTH_SYMBOLS and bits <= STEP_BITS:
                index = as_stored(word, length)
                while index < 1 << STEP_BITS:
                    match = length_base(symbol) + (index % (1 << bits) >> length)
                    if match <= SHORT_MATCH:
                        steps[index] = Step(0, 0, bits, match, 0, 0)
                    index += 1 << length
            word, rank = word + 1, rank + 1
        word *= 2


cdef void fill_small_table(const Code* code, uint16_t* table) noexcept nogil:
    """For words of up to 7 bits: the symbol << 8 | the word's length, or 0."""
    fill(table, 7, code, <uint16_t>0)


cdef int join_steps(Step* steps, const Code* code) noexcept nogil:
    """A literal takes in the next symbol if both words fit. Steps add up field by field.

    Gives the percentage of symbols that are literals, going by the lengths of their words: a word
    of n bits stands for about one symbol in ``2**n``.
    """
    cdef uint64_t moved[512]  # Each single step, with room for a literal before it.
    cdef uint64_t first, joined
    cdef uint32_t word = 0
    cdef Py_ssize_t length, later, rank = 0, covered = 0
    cdef Step* out
    # A first word has at least one bit, so the second is found among the first half of the steps.
    # They are copied because the loop below overwrites them.
    for later in range(1 << STEP_BITS - 1):
        first = load64(steps + later)
        moved[later] = first & ~0xFFULL | (first & 0xFF) << 8
    for length in range(1, STEP_BITS):
        for _ in range(code.counts[length]):
            if code.symbols[rank] < END_OF_BLOCK:
                out = steps + as_stored(word, length)
                first, covered = load64(out), covered + (1 << STEP_BITS - length)
                for later in range(1 << STEP_BITS - length):
                    # Byte 6 is ``no_match``, which only the second step decides. No field carries
                    # into the next. Byte 3 is ``bits``, so one comparison of the low four bytes
                    # tells whether both words lie within the index.
                    joined = (first & ~(0xFFULL << 48)) + moved[later]
                    store64(out, joined if <uint32_t>joined < STEP_BITS + 1 << 24 else first)
                    out += 1 << length
            word, rank = word + 1, rank + 1
        word *= 2
    return 100 * covered >> STEP_BITS


cdef void fill_tables(Lane* lane, const Code* lengths, const Code* distances) noexcept nogil:
    """Make a lane's tables for a new block, and choose its number of leads."""
    cdef Distance none = Distance(0, 0, 0, 0)
    fill(lane.steps, STEP_BITS, lengths, step_of(END_OF_BLOCK, 0))
    fill(lane.distances, DISTANCE_BITS, distances, none)
    # Steps without a match are sent to this entry. A real distance with these bits, all ones, then
    # goes the careful way; in a canonical code that is the longest word, and so a rare one.
    lane.distances[(1 << DISTANCE_BITS) - 1] = none
    add_lengths(lane.steps, lengths)
    cdef int literals = join_steps(lane.steps, lengths)
    lane.leads = (literals >= 60) + (literals >= 80)
