/* gzip's CRC-32 by carry-less multiplication.
 *
 * Sixteen bytes are moved n bits on, modulo the polynomial, by multiplying their halves with x**(n
 * + 32) and x**(n - 32). So any text folds into 16 bytes that have the same remainder. A table then
 * does those and the last few bytes one at a time, which saves a separate reduction. No load passes
 * the end of the text. */
#include "machine.h"

static uint32_t sl_crc_table[256];
static uint64_t sl_crc_factors[2][2]; /* For 128 bytes on, and for 16. */

/* Multiplies by x**bits, modulo the polynomial. As in gzip the bits are reversed: 0x80000000 is
 * 1. */
static inline uint32_t sl_crc_shift(uint32_t value, int bits) {
    while (bits--) value = value >> 1 ^ (value & 1 ? 0xEDB88320 : 0);
    return value;
}

static void sl_crc_init(void) {
    for (int byte = 0; byte < 256; byte++) sl_crc_table[byte] = sl_crc_shift(byte, 8);
    for (int i = 0; i < 4; i++) {
        int power = (i < 2 ? 1024 : 128) + (i & 1 ? -32 : 32);
        /* A product of reversed operands comes out one bit low, which the shift makes up for. */
        sl_crc_factors[i >> 1][i & 1] = (uint64_t)sl_crc_shift(0x80000000, power) << 1;
    }
}

static inline uint32_t sl_crc_bytes(uint32_t crc, const uint8_t *at, size_t size) {
    while (size--) crc = crc >> 8 ^ sl_crc_table[(uint8_t)crc ^ *at++];
    return crc;
}

#ifdef SL_AVX2
#define SL_LOAD16(at) _mm_loadu_si128((const __m128i *)(at))
#define SL_WIDE_CLMUL __attribute__((target("avx2,pclmul,vpclmulqdq")))

/* Moves `earlier` on by the distance that `factors` stand for, and adds it to `later`. */
SL_AVX2 static inline __m128i sl_crc_fold(__m128i earlier, __m128i factors, __m128i later) {
    return _mm_clmulepi64_si128(earlier, factors, 0) ^ later ^
           _mm_clmulepi64_si128(earlier, factors, 0x11);
}

/* Both fold whole runs of 128 bytes into `sums`. The eight sums do not depend on each other, so
 * their multiplications overlap. `held` is a copy that can stay in registers, as the text cannot
 * alias it. The second does two sums with each instruction, where the CPU has VPCLMULQDQ. */
SL_AVX2 static void sl_crc_runs(__m128i sums[8], const uint8_t *at, size_t runs) {
    __m128i factors = SL_LOAD16(sl_crc_factors[0]), held[8];
    memcpy(held, sums, 128);
    for (; runs--; at += 128)
        for (int i = 0; i < 8; i++) held[i] = sl_crc_fold(held[i], factors, SL_LOAD16(at + 16 * i));
    memcpy(sums, held, 128);
}

SL_WIDE_CLMUL static void sl_crc_wide_runs(__m128i sums[8], const uint8_t *at, size_t runs) {
    __m256i factors = _mm256_broadcastsi128_si256(SL_LOAD16(sl_crc_factors[0])), held[4];
    memcpy(held, sums, 128);
    for (; runs--; at += 128)
        for (int i = 0; i < 4; i++)
            held[i] = _mm256_clmulepi64_epi128(held[i], factors, 0) ^
                      _mm256_clmulepi64_epi128(held[i], factors, 0x11) ^
                      _mm256_loadu_si256((const __m256i *)at + i);
    memcpy(sums, held, 128);
}

SL_AVX2 static uint32_t sl_crc32(const uint8_t *at, size_t size) {
    if (size < 128) return ~sl_crc_bytes(~0u, at, size);
    __m128i sums[8], factors = SL_LOAD16(sl_crc_factors[1]);
    memcpy(sums, at, 128);
    /* The CRC starts as all ones, which is the same as inverting the first four bytes. */
    sums[0] ^= _mm_cvtsi32_si128(-1);
    (__builtin_cpu_supports("vpclmulqdq") ? sl_crc_wide_runs : sl_crc_runs)(sums, at + 128,
                                                                            size / 128 - 1);
    for (int i = 1; i < 8; i++) sums[0] = sl_crc_fold(sums[0], factors, sums[i]);
    for (at += size / 128 * 128, size %= 128; size >= 16; at += 16, size -= 16)
        sums[0] = sl_crc_fold(sums[0], factors, SL_LOAD16(at));
    return ~sl_crc_bytes(sl_crc_bytes(0, (const uint8_t *)sums, 16), at, size);
}
#else
#define sl_crc32(at, size) (~sl_crc_bytes(~0u, at, size))
#endif
