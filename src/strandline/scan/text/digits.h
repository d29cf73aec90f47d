/* Converts cells of 1 to 16 digits.
 *
 * Both paths load the 16 bytes that end where the cell ends, blank what precedes the cell, and add
 * neighbouring digits by multiplication, so no branch depends on the cell's length. The load starts
 * up to 15 bytes before the cell, which the text's padding covers. */
#ifndef STRANDLINE_DIGITS_H
#define STRANDLINE_DIGITS_H
#include "machine.h"

#define SL_NOT_DIGITS UINT64_MAX

/* The 16 bytes from offset n keep the last n bytes of a vector. n is checked to be 1 to 16. */
static const uint8_t sl_keep_last[32] __attribute__((aligned(32))) = {
    0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,
    255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255};

/* The value of eight bytes from 0 to 9, the first in the lowest. Each multiplication adds 10, 100
 * or 10000 times a lane to its neighbour, which gives four pairs, two fours and then the value. */
static inline uint64_t sl_eight_digits(uint64_t digits) {
    digits = (digits * (1 + (10 << 8)) >> 8) & 0x00ff00ff00ff00ff;
    digits = (digits * (1 + (100 << 16)) >> 16) & 0x0000ffff0000ffff;
    return digits * (1 + ((uint64_t)10000 << 32)) >> 32;
}

/* The value of the `length` bytes before `end`, or SL_NOT_DIGITS. `most` is 8 or 16, and should be
 * a constant. Lengths of 0 and -1 wrap round, and so fail the same test as long ones. */
static inline uint64_t sl_digits(const uint8_t *end, size_t length, size_t most) {
    const uint64_t ones = 0x0101010101010101;
    if (sl_unlikely(length - 1 >= most)) return SL_NOT_DIGITS;
    uint64_t high = 0;
    uint64_t low = (sl_load64(end - 8) ^ '0' * ones) & sl_load64(sl_keep_last + length + 8);
    if (most > 8) high = (sl_load64(end - 16) ^ '0' * ones) & sl_load64(sl_keep_last + length);
    /* The XOR turned digits into 0 to 9. Any other byte has a bit in its high half, or gets one
     * when 6 is added. Only a byte that has already failed can carry into its neighbour. */
    if (sl_unlikely((high | low | (high + 6 * ones) | (low + 6 * ones)) & 0xf0 * ones))
        return SL_NOT_DIGITS;
    return sl_eight_digits(high) * 100000000 + sl_eight_digits(low);
}

#ifdef SL_AVX2
SL_AVX2 static inline __m256i sl_two_vectors(const uint8_t *low, const uint8_t *high) {
    return _mm256_inserti128_si256(_mm256_castsi128_si256(_mm_loadu_si128((const __m128i *)low)),
                                   _mm_loadu_si128((const __m128i *)high), 1);
}

/* Four cells at a time, one in each half of two vectors. `before` is the cells' edges. Values are
 * stored unchecked, and the largest byte and the union of the values' bits are tested once at the
 * end, so after a failure the target holds rubbish that the caller overwrites. Only the first count
 * / 4 * 4 records are written. It is inlined so that `width` is a constant. */
SL_AVX2 static inline __attribute__((always_inline)) size_t sl_digits_of_width(
    const uint8_t *text, const uint32_t *before, size_t stride, size_t count, uint8_t *out,
    size_t step, size_t width, uint64_t largest) {
    __m256i worst = _mm256_setzero_si256(), bits = worst;
    for (size_t left = count / 4; left; left--) {
        __m256i digits[2];
        for (int i = 0; i < 2; i++, before += 2 * stride) {
            size_t end0 = before[1], end1 = before[stride + 1];
            /* Each is the cell's length less one. */
            size_t last0 = end0 - before[0] - 2, last1 = end1 - before[stride] - 2;
            if (sl_unlikely((last0 | last1) > 15)) return 0; /* An empty cell wraps round. */
            __m256i bytes = sl_two_vectors(text + end0 - 16, text + end1 - 16);
            __m256i keep = sl_two_vectors(sl_keep_last + 1 + last0, sl_keep_last + 1 + last1);
            bytes = _mm256_and_si256(_mm256_xor_si256(bytes, _mm256_set1_epi8('0')), keep);
            worst = _mm256_max_epu8(worst, bytes);
            __m256i twos = _mm256_maddubs_epi16(bytes, _mm256_set1_epi16(1 << 8 | 10));
            digits[i] = _mm256_madd_epi16(twos, _mm256_set1_epi32(1 << 16 | 100));
        }
        /* Groups of four digits are at most 9999, so packing them into 16 bits loses nothing. */
        __m256i eights = _mm256_madd_epi16(_mm256_packus_epi32(digits[0], digits[1]),
                                           _mm256_set1_epi32(1 << 16 | 10000));
        __m256i values = _mm256_add_epi64(_mm256_mul_epu32(eights, _mm256_set1_epi64x(100000000)),
                                          _mm256_srli_epi64(eights, 32));
        bits = _mm256_or_si256(bits, values);
        for (int i = 0; i < 4; i++, out += step) { /* The lanes hold cells 0, 2, 1, 3. */
            uint64_t value = values[i >> 1 | (i & 1) << 1];
            memcpy(out, &value, width);
        }
    }
    /* Adding 118 with saturation sets the top bit of just those bytes that are above 9. */
    if (_mm256_movemask_epi8(_mm256_adds_epu8(worst, _mm256_set1_epi8(127 - 9)))) return 0;
    return _mm256_testc_si256(_mm256_set1_epi64x(largest), bits) ? count / 4 * 4 : 0;
}

/* Stores `width` bytes every `step`. `largest` is a power of two less one. Returns how many
 * leading cells are done: all but up to three, or none if any of them is not a plain fit. */
SL_AVX2 static inline size_t sl_digits_avx2(const uint8_t *text, const uint32_t *before,
                                            size_t stride, size_t count, uint8_t *out,
                                            size_t step, size_t width, uint64_t largest) {
    switch (width) {
    case 1: return sl_digits_of_width(text, before, stride, count, out, step, 1, largest);
    case 2: return sl_digits_of_width(text, before, stride, count, out, step, 2, largest);
    case 4: return sl_digits_of_width(text, before, stride, count, out, step, 4, largest);
    default: return sl_digits_of_width(text, before, stride, count, out, step, 8, largest);
    }
}
#else
#define sl_digits_avx2(...) 0
#endif
#endif
