/* The context-mixing model's vector operations in NEON, for little-endian AArch64.
 * portable/vector.h defines what they do. */
#ifndef PPS_METHODS_CM1_ARM_VECTOR_H
#define PPS_METHODS_CM1_ARM_VECTOR_H

#include <arm_neon.h>

#include "methods/cm1/exclusion.h"
#include "methods/mixer/arm/vector.h"

enum {
    VECTOR_BYTES = 16
};

ALWAYS_INLINE unsigned find_symbol(struct trie_node *node, unsigned symbol)
{
    const uint8x16_t wanted = vdupq_n_u8((uint8_t)symbol);
    unsigned at = 0;
    do {
        const uint8x16_t equal = vceqq_u8(wanted, vld1q_u8(trie_symbols(node) + at));
        /* Narrowing leaves four bits for each symbol. */
        const uint8x8_t nibbles = vshrn_n_u16(vreinterpretq_u16_u8(equal), 4);
        const uint64_t hits = vget_lane_u64(vreinterpret_u64_u8(nibbles), 0);
        if (hits)
            return at + (unsigned)__builtin_ctzll(hits) / 4;
        at += VECTOR_BYTES;
    } while (at < trie_edges(node));
    return at;
}

ALWAYS_INLINE uint8x16_t powers_of_two(void)
{
    return (uint8x16_t){1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
}

/* All ones for each of the first `count` symbols that is not excluded. `count` is not 0. */
ALWAYS_INLINE uint8x16_t open_symbols(const uint8_t *symbols, unsigned count,
                                      const struct exclusion *exclusion)
{
    const uint8x16_t places = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    const uint8x16_t bytes = vld1q_u8(symbols);
    const uint8x16_t rows =
        vqtbl2q_u8(vld1q_u8_x2((const uint8_t *)exclusion->bits), vshrq_n_u8(bytes, 3));
    const uint8x16_t bits = vqtbl1q_u8(powers_of_two(), vandq_u8(bytes, vdupq_n_u8(7)));
    const uint8x16_t first = vcleq_u8(places, vdupq_n_u8((uint8_t)(count - 1)));
    return vbicq_u8(first, vtstq_u8(rows, bits));
}

/* Counts fit a byte. */
ALWAYS_INLINE uint8x16_t open_counts(const uint16_t *counts, uint8x16_t open)
{
    const uint8x16_t low_bytes = vuzp1q_u8(vreinterpretq_u8_u16(vld1q_u16(counts)),
                                           vreinterpretq_u8_u16(vld1q_u16(counts + VECTOR_LANES)));
    return vandq_u8(low_bytes, open);
}

/* A bit for each byte of a mask. */
ALWAYS_INLINE uint32_t mask_bits(uint8x16_t mask)
{
    uint8x16_t bits = vandq_u8(mask, powers_of_two());
    bits = vpaddq_u8(bits, bits);
    bits = vpaddq_u8(bits, bits);
    return vgetq_lane_u16(vreinterpretq_u16_u8(vpaddq_u8(bits, bits)), 0);
}

ALWAYS_INLINE struct open_edges sum_open_edges(struct trie_node *node, unsigned edges,
                                               const struct exclusion *exclusion)
{
    const uint16_t *counts = trie_counts(node);
    uint16x8_t totals = vdupq_n_u16(0);
    uint8x16_t tallies = vdupq_n_u8(0);
    uint32_t leading = 0;
    for (unsigned at = 0; at < edges; at += VECTOR_BYTES) {
        const uint8x16_t open = open_symbols(trie_symbols(node) + at, edges - at, exclusion);
        if (at < LEADING_EDGES)
            leading |= mask_bits(open) << at;
        tallies = vsubq_u8(tallies, open);
        totals = vpadalq_u8(totals, open_counts(counts + at, open));
    }
    return (struct open_edges){vaddlvq_u16(totals), vaddlvq_u8(tallies), leading};
}

/* Each lane becomes the sum of itself and those before it. */
ALWAYS_INLINE uint16x8_t running_sums(uint16x8_t sums)
{
    const uint16x8_t zeros = vdupq_n_u16(0);
    sums = vaddq_u16(sums, vextq_u16(zeros, sums, VECTOR_LANES - 1));
    sums = vaddq_u16(sums, vextq_u16(zeros, sums, VECTOR_LANES - 2));
    return vaddq_u16(sums, vextq_u16(zeros, sums, VECTOR_LANES - 4));
}

/* The index of the count that covers `unit`, and in `*start` the sum of those before it. */
ALWAYS_INLINE unsigned locate_in_vector(uint8x16_t counts, uint32_t unit, uint32_t *start)
{
    const uint16x8_t low = running_sums(vmovl_u8(vget_low_u8(counts)));
    const uint16x8_t high =
        vaddq_u16(running_sums(vmovl_high_u8(counts)), vdupq_laneq_u16(low, VECTOR_LANES - 1));
    const uint16x8_t goal = vdupq_n_u16((uint16_t)unit);
    const uint8x16_t before = vuzp1q_u8(vreinterpretq_u8_u16(vcleq_u16(low, goal)),
                                        vreinterpretq_u8_u16(vcleq_u16(high, goal)));
    *start = vaddlvq_u8(vandq_u8(counts, before));
    return vaddvq_u8(vshrq_n_u8(before, 7));
}

ALWAYS_INLINE unsigned locate_unit(struct trie_node *node, const struct exclusion *exclusion,
                                   uint32_t unit, uint32_t *start)
{
    uint32_t below = 0;
    for (unsigned at = 0;; at += VECTOR_BYTES) {
        const uint8x16_t open =
            open_symbols(trie_symbols(node) + at, trie_edges(node) - at, exclusion);
        const uint8x16_t counts = open_counts(trie_counts(node) + at, open);
        const uint32_t sum = vaddlvq_u8(counts);
        if (below + sum > unit) {
            const unsigned index = at + locate_in_vector(counts, unit - below, start);
            *start += below;
            return index;
        }
        below += sum;
    }
}

#endif
