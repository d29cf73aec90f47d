/* Lists the parentheses and commas of plain Newick, 64 bytes at a time. */
#ifndef STRANDLINE_PARENTHESES_H
#define STRANDLINE_PARENTHESES_H
#include "words.h"

/* A bit for each lane of a comparison. */
static inline uint64_t sl_lane_bits(sl_u8x16 lanes) {
#if defined(__x86_64__)
    return (uint32_t)_mm_movemask_epi8((__m128i)lanes);
#else
    /* The product gathers the top bits of eight bytes in its highest byte. */
    sl_u64x2 tops = (sl_u64x2)lanes & 0x8080808080808080;
    return tops[0] * 0x0002040810204081 >> 56 | tops[1] * 0x0002040810204081 >> 56 << 8;
#endif
}

/* Writes their offsets and gives their number. It stops after `size` bytes, or at the first byte
 * that can hide one or end the tree: a blank, a control byte, or one of ! " ' ; [ \ ] { }. It also
 * stops at a "(" that follows neither "(" nor ",", unless it is the first byte, and at "()".
 *
 * Up to 63 bytes after the text are read, and `places` needs room for size + 8. */
static inline size_t sl_list_parentheses(const uint8_t *text, size_t size, uint16_t *places) {
    uint16_t *out = places;
    uint64_t last_open = 0, last_comma = 1; /* Of the block before. */
    for (size_t at = 0; at < size; at += 64) {
        uint64_t found = 0, opens = 0, commas = 0;
        uint64_t odd = size - at < 64 ? (uint64_t)1 << (size - at) : 0;
        for (int i = 0; i < 64; i += 16) {
            sl_u8x16 bytes = *(const sl_u8x16 *)(text + at + i), high = bytes | 0x20;
            found |= sl_lane_bits((sl_u8x16)(bytes == ')')) << i;
            opens |= sl_lane_bits((sl_u8x16)(bytes == '(')) << i;
            commas |= sl_lane_bits((sl_u8x16)(bytes == ',')) << i;
            odd |= sl_lane_bits((sl_u8x16)((bytes <= '"') | (bytes == '\'') | (bytes == ';') |
                                           (bytes == '\\') | (high == '{') | (high == '}'))) << i;
        }
        uint64_t after_open = opens << 1 | last_open, after_comma = commas << 1 | last_comma;
        odd |= (opens & ~(after_open | after_comma)) | (found & after_open);
        last_open = opens >> 63, last_comma = commas >> 63;
        found |= opens | commas;
        found &= (odd & -odd) - 1; /* Below the first odd byte; all ones if there is none. */
        do { /* By eights, whether or not there are so many, as a branch would be mispredicted. */
            for (int i = 0; i < 8; i++, found &= found - 1) {
                *out = at + __builtin_ctzll(found | (uint64_t)1 << 63);
                out += found != 0;
            }
        } while (found);
        if (odd) break;
    }
    return out - places;
}
#endif
