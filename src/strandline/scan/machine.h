/* Compiler intrinsics that Cython cannot spell. GCC or Clang, 64-bit, little-endian. */
#ifndef STRANDLINE_MACHINE_H
#define STRANDLINE_MACHINE_H
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || __SIZEOF_POINTER__ != 8
#error "strandline needs a 64-bit little-endian machine"
#endif

#if defined(__x86_64__)
#include <immintrin.h>
/* Marks a function that may use these instructions although the build is for the baseline CPU. It
 * may be called only where sl_has_avx2() is true. */
#define SL_AVX2 __attribute__((target("avx2,bmi,bmi2,pclmul,popcnt")))
static inline int sl_has_avx2(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") &&
           __builtin_cpu_supports("pclmul");
}
#else
static inline int sl_has_avx2(void) { return 0; }
#endif

#define sl_likely(x) __builtin_expect(!!(x), 1)
#define sl_unlikely(x) __builtin_expect(!!(x), 0)
#define sl_load_acquire(p) __atomic_load_n(p, __ATOMIC_ACQUIRE)
#define sl_store_release(p, value) __atomic_store_n(p, value, __ATOMIC_RELEASE)

/* memcpy is the defined way to reach an unaligned word, and compiles to a single move. */
static inline uint64_t sl_load64(const void *p) {
    uint64_t word;
    memcpy(&word, p, 8);
    return word;
}

static inline void sl_store64(void *p, uint64_t word) { memcpy(p, &word, 8); }

static inline uint64_t sl_multiply_high(uint64_t a, uint64_t b) {
    return (uint64_t)(((__uint128_t)a * b) >> 64);
}

/* A step of hashing. The low half of a product does not depend on the factors' high bits, so the
 * high half is mixed into it. */
static inline uint64_t sl_multiply_fold(uint64_t a, uint64_t b) {
    __uint128_t product = (__uint128_t)a * b;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}
#endif
