/* The context-mixing model's vector operations in AVX2. portable/vector.h defines what they do. */
#ifndef PPS_METHODS_CM1_X86_VECTOR_H
#define PPS_METHODS_CM1_X86_VECTOR_H

#include <immintrin.h>

#include "methods/cm1/exclusion.h"
#include "methods/cm1/mixer.h"
#include "methods/cm1/x86/constants.h"

enum {
    VECTOR_BYTES = 32,
    VECTOR_LANES = 16,
    NARROW_EDGES = 8 /* a node with fewer lies within one cache line */
};

static const struct vector_constants *const constants = &pps_vector_constants;

ALWAYS_INLINE __m256i load(const void *address)
{
    return _mm256_loadu_si256(address);
}

ALWAYS_INLINE __m128i load_half(const void *address)
{
    return _mm_loadu_si128(address);
}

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

ALWAYS_INLINE __m128i add_halves(__m256i sums)
{
    return _mm_add_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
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

struct mixer_inputs {
    __m256i values[MAX_INPUTS / VECTOR_LANES];
    __m256i logits[MAX_INPUTS / VECTOR_LANES];
};

ALWAYS_INLINE unsigned vector_count(const struct profile *profile)
{
    return (profile->inputs + VECTOR_LANES - 1) / VECTOR_LANES;
}

ALWAYS_INLINE __m128i gather_group(const struct mixer_sources *sources,
                                   const struct profile *profile, unsigned first)
{
    __m128i group = _mm_cvtsi32_si128((uint16_t)input_value(sources, profile, first));
    group = _mm_insert_epi16(group, input_value(sources, profile, first + 1), 1);
    group = _mm_insert_epi16(group, input_value(sources, profile, first + 2), 2);
    group = _mm_insert_epi16(group, input_value(sources, profile, first + 3), 3);
    group = _mm_insert_epi16(group, input_value(sources, profile, first + 4), 4);
    group = _mm_insert_epi16(group, input_value(sources, profile, first + 5), 5);
    group = _mm_insert_epi16(group, input_value(sources, profile, first + 6), 6);
    return _mm_insert_epi16(group, input_value(sources, profile, first + 7), 7);
}

ALWAYS_INLINE __m256i ramp(__m256i size, unsigned index)
{
    return _mm256_subs_epu16(size, load(constants->ramps[index]));
}

ALWAYS_INLINE __m256i stretch(__m256i values)
{
    const __m256i size = _mm256_abs_epi16(values);
    const __m256i gentle =
        _mm256_add_epi16(_mm256_srli_epi16(size, 4), _mm256_srli_epi16(ramp(size, 0), 3));
    const __m256i steep =
        _mm256_add_epi16(_mm256_srli_epi16(ramp(size, 1), 1), _mm256_slli_epi16(ramp(size, 2), 1));
    const __m256i steepest = _mm256_slli_epi16(ramp(size, 3), 3);
    return _mm256_sign_epi16(_mm256_add_epi16(_mm256_add_epi16(gentle, steepest), steep), values);
}

ALWAYS_INLINE int32_t sum_quarters(__m128i sums)
{
    const __m128i pair = _mm_add_epi32(sums, _mm_shuffle_epi32(sums, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(pair, _mm_shuffle_epi32(pair, 0xB1)));
}

/* Eight inputs use the low half of a vector, and the high half is ignored. */
ALWAYS_INLINE int32_t mix_group(struct mixer_inputs *inputs, const struct mixer_sources *sources,
                                const struct profile *profile)
{
    inputs->values[0] = _mm256_castsi128_si256(gather_group(sources, profile, 0));
    inputs->logits[0] = stretch(inputs->values[0]);
    __m128i weights = load_half(sources->weights[0]);
    UNROLLED
    for (unsigned set = 1; set < profile->sets; set++)
        weights = _mm_adds_epi16(weights, load_half(sources->weights[set]));
    const __m128i pairs = _mm_madd_epi16(weights, _mm256_castsi256_si128(inputs->logits[0]));
    return sum_quarters(_mm_srai_epi32(pairs, PAIR_SHIFT));
}

ALWAYS_INLINE int32_t mix(struct mixer_inputs *inputs, const struct mixer_sources *sources,
                          const struct profile *profile)
{
    if (profile->inputs == GROUP_LANES)
        return mix_group(inputs, sources, profile);
    __m256i sums = _mm256_setzero_si256();
    UNROLLED
    for (unsigned v = 0; v < vector_count(profile); v++) {
        const unsigned first = v * VECTOR_LANES;
        inputs->values[v] = _mm256_setr_m128i(gather_group(sources, profile, first),
                                              gather_group(sources, profile, first + GROUP_LANES));
        inputs->logits[v] = stretch(inputs->values[v]);
        __m256i weights = load(sources->weights[0] + first);
        UNROLLED
        for (unsigned set = 1; set < profile->sets; set++)
            weights = _mm256_adds_epi16(weights, load(sources->weights[set] + first));
        const __m256i pairs = _mm256_madd_epi16(weights, inputs->logits[v]);
        sums = _mm256_add_epi32(sums, _mm256_srai_epi32(pairs, PAIR_SHIFT));
    }
    return sum_quarters(add_halves(sums));
}

ALWAYS_INLINE void train_row(int16_t *weights, const struct profile *profile, __m256i change)
{
    if (profile->inputs == GROUP_LANES)
        _mm_storeu_si128((void *)weights,
                         _mm_adds_epi16(_mm256_castsi256_si128(change), load_half(weights)));
    else
        _mm256_storeu_si256((void *)weights, _mm256_adds_epi16(change, load(weights)));
}

ALWAYS_INLINE void train_weights(const struct mixer_inputs *inputs,
                                 const struct mixer_sources *sources, const struct profile *profile,
                                 int32_t delta)
{
    UNROLLED
    for (unsigned v = 0; v < vector_count(profile); v++) {
        const __m256i change =
            _mm256_mulhrs_epi16(inputs->logits[v], _mm256_set1_epi16((int16_t)delta));
        UNROLLED
        for (unsigned set = 0; set < profile->sets; set++)
            train_row(sources->weights[set] + v * VECTOR_LANES, profile, change);
    }
}

ALWAYS_INLINE __m256i adapt(__m256i counters, __m256i slowest, bool yes, unsigned dither)
{
    const __m256i age_mask = load(constants->age_mask);
    const __m256i ages = _mm256_and_si256(counters, age_mask);
    const __m256i indices =
        _mm256_or_si256(_mm256_slli_epi16(ages, 8), load(constants->clear_low_byte));
    const __m256i by_age = _mm256_shuffle_epi8(load(constants->counter_rates), indices);
    const __m256i old = _mm256_xor_si256(counters, ages);
    const __m256i goal = load(constants->ends[yes]);
    const __m256i gap = _mm256_xor_si256(old, goal);
    const __m256i delta = _mm256_mulhi_epu16(gap, _mm256_max_epu16(by_age, slowest));
    const __m256i change =
        _mm256_add_epi16(load(constants->dithers[dither]), _mm256_sign_epi16(delta, goal));
    const __m256i moved = _mm256_adds_epi16(old, change);
    const __m256i older = _mm256_min_epi16(_mm256_add_epi16(ages, load(constants->ones)), age_mask);
    return _mm256_or_si256(_mm256_andnot_si256(age_mask, moved), older);
}

ALWAYS_INLINE void train_counters(const struct mixer_inputs *inputs,
                                  const struct mixer_sources *sources,
                                  const struct profile *profile, const uint16_t *slowest, bool yes,
                                  unsigned dither)
{
    counter adapted[MAX_INPUTS];
    UNROLLED
    for (unsigned v = 0; v < vector_count(profile); v++)
        _mm256_storeu_si256(
            (void *)(adapted + v * VECTOR_LANES),
            adapt(inputs->values[v], load(slowest + v * VECTOR_LANES), yes, dither));
    UNROLLED
    for (unsigned input = 0; input < profile->sse_tables + profile->buckets; input++)
        *sources->counters[input] = adapted[input];
}

#endif
