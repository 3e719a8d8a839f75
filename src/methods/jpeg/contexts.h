/* From a symbol's contexts to its decisions. Each context picks a *row*, which has a counter for
 * each of the 16 decisions that a symbol may take. So the contexts are worked out and fetched once
 * for a symbol, and each decision gives one *lane* of the rows to the mixer. */
#ifndef PPS_METHODS_JPEG_CONTEXTS_H
#define PPS_METHODS_JPEG_CONTEXTS_H

#include "methods/jpeg/state.h"
#include "methods/mixer/decision.h"

static const struct pace jpeg_pace = {192,
                                      {1024, 1024, 1024, 1024, 1024, 1024, 1024, 1024, 1024, 1024,
                                       1024, 1024, 1024, 1024, 1024, 1024}};

/* A number below `limit`, which is a constant. */
struct feature {
    uint32_t value, limit;
};

/* The rows for one symbol. Its contexts' tables lie one after the other. */
struct selection {
    struct row *next_table, *end;
    struct lane_weights *weights;
    unsigned count;
    struct row *rows[MAX_CONTEXTS];
};

ALWAYS_INLINE struct feature both(struct feature a, struct feature b)
{
    return (struct feature){a.value * b.limit + b.value, a.limit * b.limit};
}

ALWAYS_INLINE void pick2(struct selection *selection, struct feature a, struct feature b)
{
    const struct feature context = both(a, b);
    PPS_ASSERT(a.value < a.limit && b.value < b.limit && selection->count < MAX_CONTEXTS);
    PPS_ASSERT(context.limit <= (size_t)(selection->end - selection->next_table));
    selection->rows[selection->count++] = selection->next_table + context.value;
    selection->next_table += context.limit;
}

ALWAYS_INLINE void pick3(struct selection *selection, struct feature a, struct feature b,
                         struct feature c)
{
    PPS_ASSERT(b.value < b.limit);
    pick2(selection, both(a, b), c);
}

/* Codes a decision and returns it; `yes` is ignored in decoding. */
ALWAYS_INLINE bool decide(struct jpeg_model *model, enum direction direction,
                          const struct selection *selection, unsigned lane, bool yes)
{
    const unsigned count = selection->count;
    const struct mixer_shape shape = {
        .inputs = count > GROUP_LANES ? MAX_CONTEXTS : GROUP_LANES, .counters = count, .sets = 1};
    struct mixer_sources sources;
    UNROLLED
    for (unsigned i = 0; i < count; i++)
        sources.counters[i] = &selection->rows[i]->counters[lane];
    sources.weights[0] = selection->weights->at[lane];
    return decide_by_mixing(&model->coder, direction, model->probabilities, &sources, shape,
                            &jpeg_pace, model->decisions++, yes);
}

#endif
