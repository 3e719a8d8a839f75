/* From the mixer's logits to the range coder's probabilities. */
#ifndef PPS_METHODS_MIXER_LOGISTIC_H
#define PPS_METHODS_MIXER_LOGISTIC_H

#include "methods/mixer/mixer.h"
#include "rangecoder/range.h"

enum {
    LOGIT_LIMIT = 3071 /* in 256ths of a bit */
};

/* probability = 1 / (1 + 2^-logit), from powers of the 256th root of one half. */
static inline void fill_probabilities(uint16_t probabilities[2 * LOGIT_LIMIT + 1])
{
    const uint64_t root = 4283353945; /* times 2^32 */
    const uint64_t one = UINT64_C(1) << 32;
    uint64_t odds = one;
    for (size_t logit = 0; logit <= LOGIT_LIMIT; logit++, odds = odds * root >> 32) {
        const uint64_t probability = (one << PROBABILITY_BITS) / (one + odds);
        probabilities[LOGIT_LIMIT + logit] = (uint16_t)probability;
        probabilities[LOGIT_LIMIT - logit] = (uint16_t)(PROBABILITY_ONE - probability);
    }
}

#endif
