/* How the model uses the shared mixer to give a binary decision its probability.
 *
 * Each input is a probability of "yes", as a signed 16-bit number in which 0 is an even chance.
 * Most are adaptive counters: cells of the SSE tables, and slots of the hashed contexts' buckets.
 * The others are fixed for the decision: the candidate's share of its node's counts, the match
 * model's vote, a bias and, at the best effort, its share in the node's suffix.
 *
 * A decision takes four steps, in code_query of predict.h:
 *
 * 1. Each input is stretched to a logit, log(p / (1 - p)), so that a confident one counts for much
 *    and an even one for nothing. A few ramps stand in for the logarithm, since they suit vectors.
 * 2. Each of several weight sets picks a row by a small context of its own, such as the order or
 *    the last byte. The rows are added up, and the dot product of their sum with the logits is the
 *    decision's logit. Many sets thus cost one product, where a second layer would cost one for
 *    each.
 * 3. A table squashes the logit back into a probability, with which the range coder codes the
 *    answer.
 * 4. Every row that was picked moves by the error times the input's logit times the learning rate,
 *    which is gradient descent on the code's length. Each counter moves toward the answer, fast
 *    while it is young. Its age is in its three lowest bits.
 *
 * What must hold:
 *
 * - Encoder and decoder get the same probability on every CPU. All arithmetic is integer, and each
 *   shift, rounding and saturation is part of the format, as is the order in which rows are added.
 *   portable/vector.h defines them, and each CPU's vector.h must match it bit for bit.
 * - Only what the decoder already knows may choose an input or a row.
 * - Counters are trained from the values that were mixed. Where two inputs share a counter, as
 *   hashed ones may, the later one's result stands.
 * - The logit is clamped before it is squashed, so neither answer ever has a probability of 0. */
#ifndef PPS_METHODS_CM1_MIXER_H
#define PPS_METHODS_CM1_MIXER_H

#include "methods/cm1/state.h"

/* From the last input backwards; as many as there is room for. */
enum {
    INPUT_SHARE = 0,
    INPUT_MATCH = 1,
    INPUT_BIAS = 2,
    INPUT_SUFFIX_SHARE = 3,
    FIXED_INPUTS = 4
};

ALWAYS_INLINE struct mixer_shape shape_of(const struct profile *profile)
{
    return (struct mixer_shape){profile->inputs, profile->sse_tables + profile->buckets,
                                FIXED_INPUTS, profile->sets};
}

#endif
