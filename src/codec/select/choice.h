/* From a block's candidates to its coded bytes, in two steps, so that threads can share the second.
 *
 * A specialist is a method that splits a block: it models one kind of data, and leaves the rest to
 * `bounded` or `star`. The first step decides which specialist suits the block, if any, and whether
 * it is so sure to win that the general methods need not run. */
#ifndef PPS_CODEC_SELECT_CHOICE_H
#define PPS_CODEC_SELECT_CHOICE_H

#include "codec/codec.h"
#include "codec/plan/array_carry.h"
#include "codec/select/levels.h"

/* All zeros is a choice that owns nothing. */
struct choice {
    struct candidates candidates;
    bool shortlist;           /* a trial narrows the general methods */
    struct array_carry carry; /* at the block's start */
    struct candidates turns;  /* unless empty, the sole candidate stands for these, in turn */
    struct buffer array_plan; /* for `samples`; empty where the block has no array */
};

void pps_choice_free(struct choice *choice);

/* Gives the choice a copy of `carry`, and moves that to the block's end. Call it for each block in
 * the order of their bytes, once the candidates are set. */
pps_status pps_choice_follow_arrays(struct choice *choice, struct array_carry *carry,
                                    const struct buffer *block);

/* Leaves the codings that are worth the whole block, and changes none if it fails. */
pps_status pps_choice_narrow(struct choice *choice, struct codec *codec, const struct buffer *block,
                             struct watch *watch);

/* Like pps_codec_encode with one of those. Another method may stand in, which `coding` then names.
 */
pps_status pps_choice_encode(const struct choice *choice, struct codec *codec,
                             const struct buffer *block, struct coding *coding,
                             struct buffer *packed, struct watch *watch);

#endif
