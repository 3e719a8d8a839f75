/* Codes a symbol as binary decisions under eight contexts. Each context, hashed with the decisions
 * so far, picks a bucket whose counters serve the next four decisions. The mixer weighs them. */
#ifndef PPS_METHODS_SAMPLES_SYMBOL_H
#define PPS_METHODS_SAMPLES_SYMBOL_H

#include "methods/mixer/decision.h"
#include "methods/samples/arithmetic.h"
#include "methods/samples/state.h"

enum {
    BUCKET_DEPTH = 4,
    MAX_MODELLED_LENGTH = 8, /* the lower bits of a longer residual are not modelled */
    MAX_RESIDUAL_LENGTH = 60,
    RAW_STEP = 16
};

/* Measurements keep their statistics for long, and pictures change theirs from place to place. */
static const struct pace steady_pace = {40, {256, 256, 256, 256, 256, 256, 256, 256}};
static const struct pace drawn_pace = {128, {1024, 1024, 1024, 1024, 1024, 1024, 1024, 1024}};
static const struct pace colour_pace = {256, {1536, 1536, 1536, 1536, 1536, 1536, 1536, 1536}};

struct symbol {
    uint32_t contexts[CONTEXTS];
    unsigned row;
    const struct pace *pace;
    /* Zero at the start. */
    uint32_t path;
    unsigned depth, node;
    uint32_t buckets[CONTEXTS];
};

ALWAYS_INLINE void pick_buckets(const struct samples_model *model, struct symbol *symbol)
{
    const uint32_t salt = (symbol->path * DEPTHS + symbol->depth) * 0x85EBCA6BU;
    const unsigned bits = model->table_bits;
    for (uint32_t i = 0; i < CONTEXTS; i++) {
        const uint32_t hash = (symbol->contexts[i] + salt) * 0x9E3779B1U;
        symbol->buckets[i] = (i << bits | hash >> (32 - bits)) * BUCKET_SIZE;
    }
    symbol->node = 1;
}

/* `symbol->buckets` are places in `counters`. */
ALWAYS_INLINE bool mix_decision(struct samples_model *model, enum direction direction,
                                const struct symbol *symbol, counter *counters, bool yes)
{
    const struct mixer_shape shape = {.inputs = CONTEXTS, .counters = CONTEXTS, .sets = 1};
    struct mixer_sources sources;
    UNROLLED
    for (unsigned i = 0; i < CONTEXTS; i++)
        sources.counters[i] = counters + symbol->buckets[i];
    sources.weights[0] =
        model->weights[symbol->row][symbol->depth < DEPTHS ? symbol->depth : DEPTHS - 1];
    return decide_by_mixing(&model->coder, direction, model->probabilities, &sources, shape,
                            symbol->pace, model->decisions++, yes);
}

/* A symbol of one decision needs no buckets, so its counters lie closer together. */
ALWAYS_INLINE bool code_flag(struct samples_model *model, enum direction direction,
                             struct symbol *symbol, bool yes)
{
    const unsigned bits = model->table_bits + FLAG_BITS;
    for (uint32_t i = 0; i < CONTEXTS; i++)
        symbol->buckets[i] = i << bits | symbol->contexts[i] * 0x9E3779B1U >> (32 - bits);
    return mix_decision(model, direction, symbol, model->flags, yes);
}

ALWAYS_INLINE bool decide(struct samples_model *model, enum direction direction,
                          struct symbol *symbol, bool yes)
{
    if (symbol->depth % BUCKET_DEPTH == 0)
        pick_buckets(model, symbol);
    yes = mix_decision(model, direction, symbol, model->counters + symbol->node, yes);
    symbol->path = symbol->path * 2 + yes;
    symbol->node = symbol->node * 2 + yes;
    symbol->depth++;
    return yes;
}

/* Codes the lowest `count` bits of a number through the model, from the highest. */
ALWAYS_INLINE uint64_t code_bits(struct samples_model *model, enum direction direction,
                                 struct symbol *symbol, int count, uint64_t number)
{
    uint64_t coded = 0;
    while (count-- > 0)
        coded = coded * 2 + decide(model, direction, symbol, number >> count & 1);
    return coded;
}

/* The same, with no model. */
ALWAYS_INLINE uint64_t code_raw(struct samples_model *model, enum direction direction, int count,
                                uint64_t number)
{
    struct range_coder *coder = &model->coder;
    uint64_t coded = 0;
    while (count > 0) {
        const int step = count < RAW_STEP ? count : RAW_STEP;
        count -= step;
        const uint32_t unit = range_divide(coder, direction, UINT32_C(1) << step);
        const uint32_t part =
            direction == DECODE ? unit : (uint32_t)low_bits(number >> count, step);
        range_choose(coder, direction, part, 1);
        coded = coded << step | part;
    }
    return coded;
}

/* Whether it is zero, its sign, its length in unary, and its lower bits. */
ALWAYS_INLINE int64_t code_residual(struct samples_model *model, enum direction direction,
                                    struct symbol *symbol, int max_length, int64_t residual)
{
    if (decide(model, direction, symbol, residual == 0))
        return 0;
    const bool negative = decide(model, direction, symbol, residual < 0);
    const uint64_t size = magnitude(residual);
    int length = 1;
    while (length < max_length && decide(model, direction, symbol, size >> length != 0))
        length++;
    const uint64_t lower = length <= MAX_MODELLED_LENGTH
                               ? code_bits(model, direction, symbol, length - 1, size)
                               : code_raw(model, direction, length - 1, size);
    const int64_t coded = (int64_t)(UINT64_C(1) << (length - 1) | lower);
    return negative ? -coded : coded;
}

#endif
