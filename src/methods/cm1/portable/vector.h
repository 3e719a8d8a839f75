/* The context-mixing model's vector operations in plain C. Other CPUs' versions must give the same
 * results, bit for bit. */
#ifndef PPS_METHODS_CM1_PORTABLE_VECTOR_H
#define PPS_METHODS_CM1_PORTABLE_VECTOR_H

#include "methods/cm1/exclusion.h"
#include "methods/cm1/mixer.h"

/* The index of the symbol's edge; where it has none, anything from the number of edges up. */
static inline unsigned find_symbol(struct trie_node *node, unsigned symbol)
{
    return trie_find(node, (uint8_t)symbol);
}

/* What is open of a node's first `edges` edges. */
static inline struct open_edges sum_open_edges(struct trie_node *node, unsigned edges,
                                               const struct exclusion *exclusion)
{
    const uint8_t *symbols = trie_symbols(node);
    const uint16_t *counts = trie_counts(node);
    struct open_edges left = {0};
    for (unsigned i = 0; i < edges; i++) {
        const uint32_t open = !is_excluded(exclusion, symbols[i]);
        left.total += counts[i] * open;
        left.edges += open;
        left.leading |= i < LEADING_EDGES ? open << i : 0;
    }
    return left;
}

/* The open edge whose count covers `unit`, which is below their total, and where it starts. */
static inline unsigned locate_unit(struct trie_node *node, const struct exclusion *exclusion,
                                   uint32_t unit, uint32_t *start)
{
    const uint8_t *symbols = trie_symbols(node);
    const uint16_t *counts = trie_counts(node);
    *start = 0;
    for (unsigned index = 0;; index++) {
        const uint32_t count = is_excluded(exclusion, symbols[index]) ? 0 : counts[index];
        if (*start + count > unit)
            return index;
        *start += count;
    }
}

struct mixer_inputs {
    int16_t values[MAX_INPUTS];
    int16_t logits[MAX_INPUTS];
};

static inline int16_t saturate(int32_t value)
{
    return (int16_t)(value > INT16_MAX ? INT16_MAX : value < INT16_MIN ? INT16_MIN : value);
}

static inline uint16_t ramp(uint16_t size, uint16_t start)
{
    return size > start ? (uint16_t)(size - start) : 0;
}

static inline int16_t stretch(int16_t value)
{
    const uint16_t size = (uint16_t)(value < 0 ? -value : value);
    const int16_t logit =
        (int16_t)((size >> 4) + (ramp(size, RAMP_1) >> 3) + (ramp(size, RAMP_2) >> 1) +
                  (ramp(size, RAMP_3) << 1) + (ramp(size, RAMP_4) << 3));
    return (int16_t)(value < 0 ? -logit : logit);
}

/* The sum of weights times logits, less PAIR_SHIFT bits. */
ALWAYS_INLINE int32_t mix(struct mixer_inputs *inputs, const struct mixer_sources *sources,
                          const struct profile *profile)
{
    int16_t weights[MAX_INPUTS];
    UNROLLED
    for (unsigned input = 0; input < profile->inputs; input++)
        inputs->values[input] = input_value(sources, profile, input);
    for (unsigned input = 0; input < profile->inputs; input++)
        inputs->logits[input] = stretch(inputs->values[input]);
    memcpy(weights, sources->weights[0], profile->inputs * sizeof weights[0]);
    for (unsigned set = 1; set < profile->sets; set++) {
        for (unsigned input = 0; input < profile->inputs; input++)
            weights[input] = saturate(weights[input] + sources->weights[set][input]);
    }
    int32_t sum = 0;
    for (unsigned input = 0; input < profile->inputs; input += 2)
        sum += (weights[input] * inputs->logits[input] +
                weights[input + 1] * inputs->logits[input + 1]) >>
               PAIR_SHIFT;
    return sum;
}

ALWAYS_INLINE void train_weights(const struct mixer_inputs *inputs,
                                 const struct mixer_sources *sources, const struct profile *profile,
                                 int32_t delta)
{
    int16_t changes[MAX_INPUTS];
    for (unsigned input = 0; input < profile->inputs; input++)
        changes[input] = (int16_t)((inputs->logits[input] * (int16_t)delta + (1 << 14)) >> 15);
    for (unsigned set = 0; set < profile->sets; set++) {
        int16_t *weights = sources->weights[set];
        for (unsigned input = 0; input < profile->inputs; input++)
            weights[input] = saturate(weights[input] + changes[input]);
    }
}

/* `dither` makes the rounding to 13 bits fair on average. */
static inline counter adapt(counter old, uint32_t slowest, bool yes, unsigned dither)
{
    static const uint8_t rates[] = {COUNTER_RATES};
    const int32_t age = old & COUNTER_AGE_MASK;
    const int32_t value = old - age;
    const uint32_t by_age = (uint32_t)rates[age] << 8;
    const uint32_t gap = (uint32_t)(yes ? INT16_MAX - value : value - INT16_MIN);
    const int32_t delta = (int32_t)(gap * (by_age > slowest ? by_age : slowest) >> 16);
    const int32_t moved = saturate(value + (int32_t)dither + (yes ? delta : -delta));
    return (counter)((moved & ~COUNTER_AGE_MASK) | (age + (age < COUNTER_AGE_MASK)));
}

/* Where two inputs share a counter, the later one's result stands. */
ALWAYS_INLINE void train_counters(const struct mixer_inputs *inputs,
                                  const struct mixer_sources *sources,
                                  const struct profile *profile, const uint16_t *slowest, bool yes,
                                  unsigned dither)
{
    for (unsigned input = 0; input < profile->sse_tables + profile->buckets; input++)
        *sources->counters[input] = adapt(inputs->values[input], slowest[input], yes, dither);
}

#endif
