/* The inner loop of inflating up to four deflate streams side by side. README.md has the design.
 *
 * One stream is slow for two reasons: each code's place depends on the one before, and whether a
 * literal or a match comes next cannot be predicted. So a step here has no such branch: it writes
 * up to two literals and then a match, either of which may be empty. The steps of several streams
 * then overlap in the processor. Whatever is rare is left to the caller. */
#ifndef STRANDLINE_INFLATE_H
#define STRANDLINE_INFLATE_H
#include "machine.h"

enum { SL_LANES = 4, SL_STEP_BITS = 10, SL_DISTANCE_BITS = 9, SL_SHORT_MATCH = 48 };
enum { SL_RARE = 0xF000 }; /* Longer than any distance. */

/* What the next SL_STEP_BITS bits mean: one or two literals, a match's length, or a literal and a
 * length. join_steps in huffman.pyx adds entries as 64-bit words, so it relies on this layout. */
typedef struct {
    uint16_t literals; /* The first in the low byte. */
    uint8_t n_literals;
    uint8_t bits;         /* All that the entry uses, with the length's extra bits. */
    uint16_t length;      /* SL_RARE for a long word or match, a wrong word, or the block's end. */
    int8_t no_match;      /* All ones, which lead to the table's last distance; or none. */
    uint8_t literal_bits; /* Those of the literals alone. */
} sl_step;

/* All zeros for a word that is too long or wrong, and in the table's last place. */
typedef struct {
    uint8_t word_bits, extra_bits; /* As BEXTR takes them. */
    uint16_t bits;                 /* Their sum. */
    uint32_t base;
} sl_distance;

/* One stream in progress. Its text goes from first_out to end_out, and it writes nowhere else. */
typedef struct {
    size_t bit, end_bit; /* In the stored data, which has 8 more bytes after that end. */
    uint8_t *out, *first_out, *end_out;
    int leads; /* 0, 1 or 2. Neighbouring blocks are alike, so the first lane decides for all. */
    sl_step steps[1 << SL_STEP_BITS];
    sl_distance distances[1 << SL_DISTANCE_BITS];
} sl_lane;

#ifdef SL_AVX2
#define SL_INLINE SL_AVX2 static inline __attribute__((always_inline))

/* False, with the lane at that step, if it is not a common one. Where literals abound, each step
 * comes after a few `leads`: steps of which only the literals are taken.
 *
 * Nothing here tests the end of the input or of the output. sl_run_lanes has seen to it that
 * `most_bits` and `most_bytes` are left. */
SL_INLINE int sl_take_step(const uint8_t *stored, const sl_lane *lane, int leads, size_t *bit,
                           uint8_t **out) {
    /* The only refill. It gives 57 bits or more, and a step with two leads uses at most 52. */
    uint64_t bits = sl_load64(stored + (*bit >> 3)) >> (*bit & 7);
    size_t index = bits & ((1 << SL_STEP_BITS) - 1);
    _Pragma("GCC unroll 2") while (leads--) {
        const sl_step *lead = lane->steps + index;
        size_t used = lead->literal_bits, count = lead->n_literals;
        /* Two bytes are stored whatever the count. An entry without literals moves nothing on. */
        memcpy(*out, &lead->literals, 2);
        *out += count, *bit += used, bits >>= used;
        index = bits & ((1 << SL_STEP_BITS) - 1);
    }
    size_t used = lane->steps[index].bits, length = lane->steps[index].length;
    bits >>= used;
    /* Without a match this picks the last entry: a distance of 0 that uses no bits. The copy below
     * then puts bytes back where they were. */
    size_t code = (bits | lane->steps[index].no_match) & ((1 << SL_DISTANCE_BITS) - 1);
    uint32_t control;
    memcpy(&control, lane->distances + code, 4);
    size_t distance = __bextr_u32(bits, control) + lane->distances[code].base;
    uint8_t *to = *out + lane->steps[index].n_literals;
    /* One test finds three things: SL_RARE, a distance that is not in the table and so is 0, and a
     * match that overlaps itself, which a wide copy would get wrong. */
    if (sl_unlikely(length > distance)) return 0;
    uintptr_t from = (uintptr_t)to - distance;
    if (sl_unlikely(from < (uintptr_t)lane->first_out)) return 0;
    /* The literals go first, since the match may include them. Then SL_SHORT_MATCH bytes are copied
     * whatever the length, and later steps overwrite the excess. As first_out <= from <= to, the
     * loads stay within the lane if the stores do. */
    memcpy(*out, &lane->steps[index].literals, 2);
    __m256i head = _mm256_loadu_si256((const __m256i *)from);
    _mm_storeu_si128((__m128i *)(to + 32), _mm_loadu_si128((const __m128i *)(from + 32)));
    _mm256_storeu_si256((__m256i *)to, head);
    *out = to + length;
    *bit += used + (control >> 16);
    return 1;
}

#define SL_EACH_LANE _Pragma("GCC unroll 4") for (int i = 0; i < count; i++)

/* Takes steps in turn until a lane meets a rare one or comes near an end, and returns that lane.
 * `count` and `leads` are constants once this is inlined, so the loops over them unroll. */
SL_INLINE int sl_run_lanes(const uint8_t *stored, const sl_lane *lanes, int count, int leads,
                           size_t *bit, uint8_t **out) {
    /* The most that a step can use and write. A distance has up to 13 extra bits. */
    const ptrdiff_t most_bits = SL_STEP_BITS * (leads + 1) + SL_DISTANCE_BITS + 13;
    const ptrdiff_t most_bytes = 2 * (leads + 1) + SL_SHORT_MATCH;
    for (;;) {
        ptrdiff_t rounds = PTRDIFF_MAX; /* So many cannot pass the end of any lane. */
        SL_EACH_LANE {
            /* Signed, since damaged data may have taken the careful path beyond end_bit. */
            ptrdiff_t by_bits = (ptrdiff_t)(lanes[i].end_bit - bit[i]) / most_bits;
            ptrdiff_t by_bytes = (lanes[i].end_out - out[i]) / most_bytes;
            if (by_bits < rounds) rounds = by_bits;
            if (by_bytes < rounds) rounds = by_bytes;
            if (rounds <= 0) return i;
        }
        while (rounds--) SL_EACH_LANE {
            if (sl_unlikely(!sl_take_step(stored, lanes + i, leads, bit + i, out + i))) return i;
        }
    }
}

SL_INLINE int sl_inflate_so_many(const uint8_t *stored, sl_lane *lanes, int count) {
    size_t bit[SL_LANES]; /* Copies, which can stay in registers. */
    uint8_t *out[SL_LANES];
    SL_EACH_LANE bit[i] = lanes[i].bit, out[i] = lanes[i].out;
    int stuck = lanes->leads == 0   ? sl_run_lanes(stored, lanes, count, 0, bit, out)
                : lanes->leads == 1 ? sl_run_lanes(stored, lanes, count, 1, bit, out)
                                    : sl_run_lanes(stored, lanes, count, 2, bit, out);
    SL_EACH_LANE lanes[i].bit = bit[i], lanes[i].out = out[i];
    return stuck;
}

/* Runs the first `count` lanes until one cannot go on, and returns that one. */
SL_AVX2 static inline int sl_inflate_lanes(const uint8_t *stored, sl_lane *lanes, int count) {
    switch (count) {
    case 1: return sl_inflate_so_many(stored, lanes, 1);
    case 2: return sl_inflate_so_many(stored, lanes, 2);
    case 3: return sl_inflate_so_many(stored, lanes, 3);
    default: return sl_inflate_so_many(stored, lanes, 4);
    }
}
#else
#define sl_inflate_lanes(...) 0
#endif
#endif
