/* The context-mixing model's vector operations in AVX2. portable/vector.h defines what they do. */
#ifndef PPS_METHODS_CM1_X86_VECTOR_H
#define PPS_METHODS_CM1_X86_VECTOR_H

#include <immintrin.h>

#include "methods/cm1/exclusion.h"
#include "methods/mixer/x86/vector.h"

enum {
    VECTOR_BYTES = 32,
    NARROW_EDGES = 8 /* a node with fewer lies within one cache line */
};

ALWAYS_INLINE uint32_t find_bytes(__m256i wanted, const uint8_t *bytes)
{
    return (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(wanted, load(bytes)));
}

/* Aligned loads, so that none reaches into a cache line that is not the node's. */
ALWAYS_INLINE unsigned find_symbol(struct trie_node *node, unsigned symbol)
{
    const __m256i wanted = _mm256_set1_epi8((char)symbol);
    const unsigned skipped = (unsigned)((uintptr_t)node % VECTOR_BYTES) + TRIE_SYMBOLS_AT;
    const uint8_t *start = trie_symbols(node) - skipped;
    uint32_t hits = find_bytes(wanted, start) >> skipped;
    unsigned at = 0;
    if (UNLIKELY(trie_edges(node) > VECTOR_BYTES - TRIE_SYMBOLS_AT)) {
        for (unsigned next = VECTOR_BYTES - skipped; !hits && next < trie_edges(node);
             next += VECTOR_BYTES) {
            at = next;
            hits = find_bytes(wanted, trie_symbols(node) + at);
        }
    }
    return at + _tzcnt_u32(hits);
}

/* Some of a node's edges, a byte for each. */
struct edge_bytes {
    __m256i symbols;
    __m256i counts;
};

/* Loads the edges from `at` on; past `edges`, anything. A small node gets narrow loads, because
 * wide ones would wait for the cache line after it. Counts fit a byte. */
ALWAYS_INLINE struct edge_bytes load_edges(struct trie_node *node, unsigned at, unsigned edges)
{
    const uint8_t *symbols = trie_symbols(node) + at;
    const uint16_t *counts = trie_counts(node) + at;
    if (edges < NARROW_EDGES) {
        const __m128i wide = load_half(counts);
        return (struct edge_bytes){_mm256_castsi128_si256(_mm_loadl_epi64((const void *)symbols)),
                                   _mm256_castsi128_si256(_mm_packus_epi16(wide, wide))};
    }
    const __m256i packed = _mm256_packus_epi16(load(counts), load(counts + VECTOR_LANES));
    return (struct edge_bytes){load(symbols), _mm256_permute4x64_epi64(packed, 0xD8)};
}

/* All ones for each of the first `count` symbols that is not excluded. */
ALWAYS_INLINE __m256i open_symbols(__m256i bytes, unsigned count, const struct exclusion *exclusion)
{
    const __m256i places =
        _mm256_and_si256(_mm256_srli_epi16(bytes, 3), load(constants->low_4_bits));
    const __m256i low = _mm256_broadcastsi128_si256(load_half(exclusion->bits));
    const __m256i high = _mm256_broadcastsi128_si256(load_half(exclusion->bits + 2));
    const __m256i rows = _mm256_blendv_epi8(_mm256_shuffle_epi8(low, places),
                                            _mm256_shuffle_epi8(high, places), bytes);
    const __m256i powers = load(constants->powers_of_two);
    const __m256i bits =
        _mm256_shuffle_epi8(powers, _mm256_and_si256(bytes, load(constants->low_3_bits)));
    const __m256i first =
        load(constants->first_bytes + VECTOR_BYTES - min_u32(count, VECTOR_BYTES));
    return _mm256_and_si256(first, _mm256_cmpeq_epi8(_mm256_andnot_si256(rows, bits), bits));
}

ALWAYS_INLINE uint32_t sum_bytes(__m256i bytes)
{
    const __m128i half = add_halves(_mm256_sad_epu8(bytes, _mm256_setzero_si256()));
    return (uint32_t)_mm_cvtsi128_si32(_mm_add_epi32(half, _mm_shuffle_epi32(half, 0x4E)));
}

ALWAYS_INLINE struct open_edges sum_open_edges(struct trie_node *node, unsigned edges,
                                               const struct exclusion *exclusion)
{
    if (edges == 1) {
        const uint32_t open = !is_excluded(exclusion, trie_symbols(node)[0]);
        return (struct open_edges){trie_counts(node)[0] * open, open, open};
    }
    struct open_edges left = {0};
    unsigned at = 0;
    do {
        const struct edge_bytes some = load_edges(node, at, edges);
        const __m256i open = open_symbols(some.symbols, edges - at, exclusion);
        const uint32_t mask = (uint32_t)_mm256_movemask_epi8(open);
        left.leading = at == 0 ? mask : left.leading;
        left.edges += (uint32_t)__builtin_popcount(mask);
        left.total += sum_bytes(_mm256_and_si256(some.counts, open));
        at += VECTOR_BYTES;
    } while (at < edges);
    return left;
}

/* Each lane becomes the sum of itself and those before it. */
ALWAYS_INLINE __m256i running_sums(__m128i bytes)
{
    __m256i sums = _mm256_cvtepu8_epi16(bytes);
    sums = _mm256_add_epi16(sums, _mm256_slli_si256(sums, 2));
    sums = _mm256_add_epi16(sums, _mm256_slli_si256(sums, 4));
    sums = _mm256_add_epi16(sums, _mm256_slli_si256(sums, 8));
    const __m256i ends = _mm256_shuffle_epi32(_mm256_shufflehi_epi16(sums, 0xFF), 0xFF);
    return _mm256_add_epi16(sums, _mm256_permute2x128_si256(ends, ends, 0x08));
}

/* The index of the count that covers `unit`, and in `*start` the sum of those before it. */
ALWAYS_INLINE unsigned locate_in_vector(__m256i counts, uint32_t unit, uint32_t *start)
{
    uint16_t sums[1 + VECTOR_BYTES];
    sums[0] = 0;
    const __m256i low = running_sums(_mm256_castsi256_si128(counts));
    _mm256_storeu_si256((void *)(sums + 1), low);
    const __m256i high = _mm256_add_epi16(running_sums(_mm256_extracti128_si256(counts, 1)),
                                          _mm256_set1_epi16((int16_t)sums[VECTOR_LANES]));
    _mm256_storeu_si256((void *)(sums + 1 + VECTOR_LANES), high);
    const __m256i goal = _mm256_set1_epi16((int16_t)unit);
    const __m256i past =
        _mm256_packs_epi16(_mm256_cmpgt_epi16(low, goal), _mm256_cmpgt_epi16(high, goal));
    const unsigned index = (unsigned)__builtin_popcount(~(uint32_t)_mm256_movemask_epi8(past));
    *start = sums[index];
    return index;
}

ALWAYS_INLINE unsigned locate_unit(struct trie_node *node, const struct exclusion *exclusion,
                                   uint32_t unit, uint32_t *start)
{
    uint32_t below = 0;
    for (unsigned at = 0;; at += VECTOR_BYTES) {
        const struct edge_bytes some = load_edges(node, at, trie_edges(node));
        const __m256i open = open_symbols(some.symbols, trie_edges(node) - at, exclusion);
        const __m256i counts = _mm256_and_si256(some.counts, open);
        const uint32_t sum = sum_bytes(counts);
        if (below + sum > unit) {
            const unsigned index = at + locate_in_vector(counts, unit - below, start);
            *start += below;
            return index;
        }
        below += sum;
    }
}

#endif
