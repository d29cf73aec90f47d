/* Byte classes sixteen at a time, in the compiler's own vectors: SSE2 or NEON, with no dispatch. */
#ifndef STRANDLINE_WORDS_H
#define STRANDLINE_WORDS_H
#include "machine.h"

typedef uint8_t sl_u8x16 __attribute__((vector_size(16), aligned(1), may_alias));
typedef uint64_t sl_u64x2 __attribute__((vector_size(16)));

/* The first byte up to the comma, or among / : ; < = [ \ ] { | }. Setting bit 5 turns [ \ ] into {
 * | }, so one range tests all six.
 *
 * There is no end check: the caller's text must end with such a byte, as a line end or a NUL is. Up
 * to 15 bytes past that byte are read, which the padding covers. */
static inline const uint8_t *sl_next_punctuation(const uint8_t *at) {
    for (;; at += 16) {
        sl_u8x16 bytes = *(const sl_u8x16 *)at;
        sl_u64x2 found = (sl_u64x2)((bytes <= ',') | (bytes == '/') | ((sl_u8x16)(bytes - ':') < 4) |
                                    ((sl_u8x16)((bytes | 0x20) - '{') < 3));
        if (found[0]) return at + (__builtin_ctzll(found[0]) >> 3);
        if (found[1]) return at + 8 + (__builtin_ctzll(found[1]) >> 3);
    }
}

/* Whether there is no quote mark or backslash, and there are as many ] as [. It reads only from
 * `at` to `stop`. */
static inline int sl_hides_nothing(const uint8_t *at, const uint8_t *stop) {
    ptrdiff_t depth = 0;
    while (stop - at >= 16) {
        sl_u8x16 marks = {0}, opened = {0};
        /* A true comparison is -1, so `opened` gains 1 for [ and loses 1 for ]. In 120 rounds its
         * lanes cannot leave the range of a signed byte. */
        for (int left = 120; left && stop - at >= 16; left--, at += 16) {
            sl_u8x16 bytes = *(const sl_u8x16 *)at;
            marks |= (sl_u8x16)((bytes == '\'') | (bytes == '"') | (bytes == '\\'));
            opened += (sl_u8x16)((bytes == ']') - (bytes == '['));
        }
        if (((sl_u64x2)marks)[0] | ((sl_u64x2)marks)[1]) return 0;
        for (int lane = 0; lane < 16; lane++) depth += (int8_t)opened[lane];
    }
    for (; at < stop; at++) {
        if (*at == '\'' || *at == '"' || *at == '\\') return 0;
        depth += (*at == '[') - (*at == ']');
    }
    return !depth;
}
#endif
