/* The adaptive decisions that make up a recipe, in either direction.
 *
 * "Yes" always means "as predicted". The range decoder says yes to everything when it has no bytes,
 * so a stream that goes as predicted has an empty recipe. */
#ifndef PPS_UNWRAP_FORMAT_CORRECTIONS_H
#define PPS_UNWRAP_FORMAT_CORRECTIONS_H

#include "rangecoder/range.h"

enum {
    NUMBER_CLASSES = 9,
    SLOWEST_ADAPTATION = 7
};

struct corrections {
    struct range_coder coder;
    enum direction direction;
    bool failed; /* the recipe breaks a rule of the format */
};

/* All zeros is an even chance. */
struct bit_model {
    int32_t lean; /* the chance of yes in units of 2^-24, less one half */
    uint32_t uses;
};

struct gamma_model {
    struct bit_model stops[NUMBER_CLASSES];
    struct bit_model top_bits[NUMBER_CLASSES];
};

/* Each function returns what it codes. In decoding, the value passed in is ignored. */

static inline bool code_bit(struct corrections *corrections, struct bit_model *model, bool yes)
{
    const uint32_t one = 1 << 24, half = one / 2;
    uint32_t chance = (uint32_t)(model->lean + (int32_t)half);
    yes = range_decide(&corrections->coder, corrections->direction, chance >> 8 | 1, yes);
    const unsigned shift = 31 - (unsigned)__builtin_clz(model->uses + 2);
    model->uses += shift < SLOWEST_ADAPTATION;
    chance = yes ? chance + ((one - chance) >> shift) : chance - (chance >> shift);
    model->lean = (int32_t)chance - (int32_t)half;
    return yes;
}

static inline bool code_flag(struct corrections *corrections, struct bit_model models[2],
                             bool predicted, bool flag)
{
    return code_bit(corrections, &models[predicted], flag == predicted) == predicted;
}

/* `count` bits at even chances. */
uint32_t pps_code_bits(struct corrections *corrections, unsigned count, uint32_t value);
/* A field of `count` bits that is likely to be `predicted`. */
uint32_t pps_code_field(struct corrections *corrections, struct bit_model *model, unsigned count,
                        uint32_t predicted, uint32_t value);
/* A number below 2^NUMBER_CLASSES - 1 that is likely to be small. */
uint32_t pps_code_number(struct corrections *corrections, struct gamma_model *model,
                         uint32_t value);

#endif
