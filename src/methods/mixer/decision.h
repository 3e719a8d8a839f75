/* One binary decision through the mixer, for a model whose pace of learning is constant. */
#ifndef PPS_METHODS_MIXER_DECISION_H
#define PPS_METHODS_MIXER_DECISION_H

#include "methods/mixer/logistic.h"
#include "methods/mixer/vector.h"

/* How fast the weights and the counters of up to 16 inputs learn. */
struct pace {
    int32_t weights;
    uint16_t counters[2 * GROUP_LANES];
};

/* Codes the decision, learns from it and returns it. `yes` is ignored in decoding. `number` counts
 * the decisions, and dithers the counters. */
ALWAYS_INLINE bool decide_by_mixing(struct range_coder *coder, enum direction direction,
                                    const uint16_t probabilities[2 * LOGIT_LIMIT + 1],
                                    const struct mixer_sources *sources, struct mixer_shape shape,
                                    const struct pace *pace, uint32_t number, bool yes)
{
    struct mixer_inputs inputs;
    const int32_t sum = mix(&inputs, sources, shape) >> LOGIT_SHIFT;
    const int32_t logit = sum < -LOGIT_LIMIT ? -LOGIT_LIMIT : sum > LOGIT_LIMIT ? LOGIT_LIMIT : sum;
    const int32_t probability = probabilities[LOGIT_LIMIT + logit];
    yes = range_decide_branchless(coder, direction, (uint32_t)probability, yes);

    const int32_t error = yes * PROBABILITY_ONE - probability;
    train_weights(&inputs, sources, shape, (error * pace->weights + (1 << 11)) >> 12);
    train_counters(&inputs, sources, shape, pace->counters, yes, number % 8);
    return yes;
}

#endif
