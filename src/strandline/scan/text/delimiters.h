/* Lists the places of the separator and of every byte up to CR. One comparison thus finds tab, LF,
 * CR and NUL; the caller passes over the other control bytes, which are rare.
 *
 * Each path turns 64 bytes into a bit mask. A table then turns each byte of the mask into eight
 * places, of which the unused ones are overwritten by the next: no branch depends on how many
 * delimiters there are.
 *
 * Bounds: the last block is loaded entire, so up to 63 bytes past `stop` are read, which the text's
 * padding covers; their bits are masked off. Each store starts at the count so far and has eight
 * places, so `places` needs room for stop - start + 8. */
#include "machine.h"
#if defined(__aarch64__)
#include <arm_neon.h>
#endif

typedef uint32_t sl_u32x4 __attribute__((vector_size(16), aligned(4), may_alias));
/* For each value of a byte, the positions of its set bits, and how many those are. */
static uint32_t sl_bit_places[256][8] __attribute__((aligned(32)));
static uint8_t sl_bit_counts[256];

static void sl_delimiters_init(void) {
    for (int mask = 0; mask < 256; mask++) {
        int count = 0;
        for (int bit = 0; bit < 8; bit++)
            if (mask >> bit & 1) sl_bit_places[mask][count++] = bit;
        sl_bit_counts[mask] = count;
    }
}

/* Bit i of the result: p[i] is a delimiter. Bit i of *others: it is one, but no separator. */
static inline uint64_t sl_masks_portable(const uint8_t *p, uint8_t separator, uint64_t *others) {
    uint64_t separators = 0, controls = 0;
#if defined(__x86_64__)
    /* SSE2 cannot compare unsigned bytes, but min(byte, CR) == byte says that byte <= CR. */
    for (int i = 0; i < 64; i += 16) {
        __m128i bytes = _mm_loadu_si128((const __m128i *)(p + i));
        __m128i low = _mm_cmpeq_epi8(_mm_min_epu8(bytes, _mm_set1_epi8('\r')), bytes);
        __m128i same = _mm_cmpeq_epi8(bytes, _mm_set1_epi8(separator));
        controls |= (uint64_t)_mm_movemask_epi8(low) << i;
        separators |= (uint64_t)_mm_movemask_epi8(same) << i;
    }
#elif defined(__aarch64__)
    /* NEON has no movemask. Each lane keeps the one bit that is its weight, and three rounds of
     * pairwise sums gather eight lanes into a byte. */
    const uint8x16_t weights = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
    uint8x16_t low[4], same[4];
    for (int i = 0; i < 4; i++) {
        uint8x16_t bytes = vld1q_u8(p + 16 * i);
        low[i] = vandq_u8(vcleq_u8(bytes, vdupq_n_u8('\r')), weights);
        same[i] = vandq_u8(vceqq_u8(bytes, vdupq_n_u8(separator)), weights);
    }
    uint64x2_t both = vreinterpretq_u64_u8(
        vpaddq_u8(vpaddq_u8(vpaddq_u8(low[0], low[1]), vpaddq_u8(low[2], low[3])),
                  vpaddq_u8(vpaddq_u8(same[0], same[1]), vpaddq_u8(same[2], same[3]))));
    controls = vgetq_lane_u64(both, 0);
    separators = vgetq_lane_u64(both, 1);
#else
    for (int i = 0; i < 64; i++) {
        controls |= (uint64_t)(p[i] <= '\r') << i;
        separators |= (uint64_t)(p[i] == separator) << i;
    }
#endif
    *others = controls & ~separators;
    return controls | separators;
}

/* Both return the number of places, and count in *n_others those that hold no separator. */
static size_t sl_index_portable(const uint8_t *text, size_t start, size_t stop, uint8_t separator,
                                uint32_t *places, size_t *n_others) {
    uint32_t *out = places;
    size_t total = 0;
    for (size_t at = start; at < stop; at += 64) {
        uint64_t others, mask = sl_masks_portable(text + at, separator, &others);
        if (sl_unlikely(stop - at < 64)) mask &= ((uint64_t)1 << (stop - at)) - 1;
        if (!mask) continue;
        others &= mask;
        /* The baseline CPU has no popcount. A block seldom has more than two line ends, so two bits
         * are counted without a branch, and the loop after that seldom runs. */
        for (int i = 0; i < 2; i++, others &= others - 1) total += others != 0;
        for (; others; others &= others - 1) total++;
        sl_u32x4 base = {at, at, at, at};
        for (int i = 0; i < 8; i++, mask >>= 8, base += 8) {
            const sl_u32x4 *offsets = (const sl_u32x4 *)sl_bit_places[mask & 255];
            ((sl_u32x4 *)out)[0] = base + offsets[0];
            ((sl_u32x4 *)out)[1] = base + offsets[1];
            out += sl_bit_counts[mask & 255];
        }
    }
    *n_others = total;
    return out - places;
}

#ifdef SL_AVX2
/* Appends the places of the mask's bits to out[count], and returns the new count. Each lane of `at`
 * has the block's offset. Rotating right by 59, 67 and so on brings each byte of the mask to bits 5
 * to 12, where it is already the offset of its 32-byte row in the table. */
SL_AVX2 static inline size_t sl_put_places(uint32_t *out, size_t count, uint64_t mask, __m256i at) {
    for (int turn = 59; turn < 59 + 64; turn += 8, at = _mm256_add_epi32(at, _mm256_set1_epi32(8))) {
        size_t row = (mask >> (turn & 63) | mask << (-turn & 63)) & 255 << 5; /* A byte, times 32. */
        __m256i offsets = _mm256_load_si256((const __m256i *)((char *)sl_bit_places + row));
        _mm256_storeu_si256((__m256i *)(out + count), _mm256_add_epi32(at, offsets));
        count += _mm_popcnt_u64(row);
        __asm__("" : "+x"(at)); /* Or GCC makes eight constants of the steps, and runs out of room. */
    }
    return count;
}

/* The mask of delimiters. It also adds one to a byte of *tally for each separator (a true
 * comparison is -1), which is cheaper than making a second mask to count them. */
SL_AVX2 static inline uint64_t sl_mask_avx2(const uint8_t *p, __m256i wanted, __m256i *tally) {
    uint64_t mask = 0;
    for (int i = 0; i < 64; i += 32) {
        __m256i bytes = _mm256_loadu_si256((const __m256i *)(p + i));
        __m256i low = _mm256_cmpeq_epi8(_mm256_min_epu8(bytes, _mm256_set1_epi8('\r')), bytes);
        __m256i same = _mm256_cmpeq_epi8(bytes, wanted);
        *tally = _mm256_sub_epi8(*tally, same);
        mask |= (uint64_t)(uint32_t)_mm256_movemask_epi8(low | same) << i;
    }
    return mask;
}

SL_AVX2 static size_t sl_index_avx2(const uint8_t *text, size_t start, size_t stop,
                                    uint8_t separator, uint32_t *places, size_t *n_others) {
    const __m256i wanted = _mm256_set1_epi8(separator), zeros = _mm256_setzero_si256();
    __m256i sums = zeros, base = _mm256_set1_epi32(start - 64);
    uint64_t earlier = 0; /* A block is written while the next is loaded, which hides latency. */
    size_t at = start, count = 0;
    while (stop - at >= 64) {
        __m256i tally = zeros;
        /* A block adds up to 2 to a byte of the tally, so 127 blocks cannot overflow it. */
        size_t blocks = (stop - at) / 64 < 127 ? (stop - at) / 64 : 127;
        for (size_t end = at + 64 * blocks; at < end; at += 64) {
            uint64_t mask = sl_mask_avx2(text + at, wanted, &tally);
            if (earlier) count = sl_put_places(places, count, earlier, base);
            earlier = mask, base = _mm256_add_epi32(base, _mm256_set1_epi32(64));
        }
        sums += _mm256_sad_epu8(tally, zeros);
    }
    count = sl_put_places(places, count, earlier, base);
    /* The portable routine does the last, partial block. Of the places before it, those that the
     * tally did not count hold no separator. */
    size_t in_tail = sl_index_portable(text, at, stop, separator, places + count, n_others);
    *n_others += count - (sums[0] + sums[1] + sums[2] + sums[3]);
    return count + in_tail;
}
#else
#define sl_index_avx2 sl_index_portable
#endif
