from libc.stdint cimport int8_t, uint8_t, uint16_t, uint32_t, uint64_t


cdef extern from "inflate.h" nogil:
    enum:
        LANES "SL_LANES"
        STEP_BITS "SL_STEP_BITS"
        DISTANCE_BITS "SL_DISTANCE_BITS"
        SHORT_MATCH "SL_SHORT_MATCH"
        RARE "SL_RARE"

    # inflate.h explains the fields. A lane's two tables are arrays within it.
    ctypedef struct Step "sl_step":
        uint16_t literals
        uint8_t n_literals, bits
        uint16_t length
        int8_t no_match
        uint8_t literal_bits

    ctypedef struct Distance "sl_distance":
        uint8_t word_bits, extra_bits
        uint16_t bits
        uint32_t base

    ctypedef struct Lane "sl_lane":
        size_t bit, end_bit
        uint8_t* out
        uint8_t* first_out
        uint8_t* end_out
        int leads
        Step* steps
        Distance* distances


cdef enum:
    END_OF_BLOCK = 256
    LENGTH_SYMBOLS = 286
    DISTANCE_SYMBOLS = 30


# A canonical Huffman code: how many words have each length, and their symbols in order.
cdef struct Code:
    uint16_t counts[16]
    uint16_t symbols[288]


cdef bint make_code(Code* code, const uint8_t* lengths, int symbols) noexcept nogil
cdef int decode_symbol(const Code* code, uint64_t bits, int* used) noexcept nogil
cdef void fill_small_table(const Code* code, uint16_t* table) noexcept nogil
cdef void fill_tables(Lane* lane, const Code* lengths, const Code* distances) noexcept nogil


# The tables of RFC 1951, section 3.2.5, as formulas. A length or a distance is its symbol's base
# plus so many extra bits. Each further bit serves four length symbols, or two distance symbols.
cdef inline int length_extra(int symbol) noexcept nogil:
    return 0 if symbol < 265 or symbol == 285 else (symbol - 261) >> 2


cdef inline int length_base(int symbol) noexcept nogil:
    if symbol < 265 or symbol == 285:
        return 258 if symbol == 285 else symbol - 254
    return 3 + (4 + (symbol - 261 & 3) << length_extra(symbol))


cdef inline int distance_extra(int symbol) noexcept nogil:
    return max((symbol >> 1) - 1, 0)


cdef inline int distance_base(int symbol) noexcept nogil:
    return symbol + 1 if symbol < 2 else 1 + (2 + (symbol & 1) << distance_extra(symbol))
