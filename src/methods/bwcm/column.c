/* Each byte starts with the decision whether it repeats the last one. If not, it is found by a
 * decision at each fork of the tree. A decision's logit is the sum of a few weights, each picked by
 * one context, and its error then moves those weights: logistic regression, which needs neither a
 * stretch nor a mixer. Every number here decides coded bits. */
#include "methods/bwcm/column.h"

#include <string.h>

#include "methods/bwcm/tree.h"
#include "util/numbers.h"

enum {
    BYTE_VALUES = 256,
    AVERAGE_SHIFT = 3,
    AVERAGE_BINS = 32,
    SHORT_RUNS = 4,
    RUNS = 16,
    SIDES = 3 /* the last byte is not under a fork, under its first child, or its second */
};

/* A logit is in 128ths of a bit, and a weight has WEIGHT_SHIFT bits more. */
enum {
    MOST_LOGIT = 2047,
    WEIGHT_SHIFT = 16,
    ODDS_STEP = 65182 /* 2 to the power of -1/128, in 65536ths */
};

/* Two's complement. Hostile data can make one wrap around. */
typedef uint32_t weight;

struct weight_input {
    weight *weight;
    int32_t rate;
};

struct repeat_weights {
    weight by_byte[BYTE_VALUES][SHORT_RUNS];
    weight by_average[RUNS][AVERAGE_BINS];
};

struct fork_weights {
    weight by_average[SIDES][AVERAGE_BINS];
    weight by_last[BYTE_VALUES][TREE_LEAF];
    weight by_former[BYTE_VALUES][TREE_LEAF];
};

struct column_model {
    struct byte_tree tree;
    uint16_t squash[2 * MOST_LOGIT + 1];
    uint16_t repeat_averages[BYTE_VALUES];
    uint16_t fork_averages[TREE_LEAF];
    struct repeat_weights repeat;
    struct fork_weights fork;
};

/* What changes with every byte, kept apart so that it can live in registers. */
struct recent {
    uint32_t last;   /* the byte of the current run */
    uint32_t former; /* and of the run before it */
    uint32_t run;    /* how often `last` has repeated, up to RUNS - 1 */
};

uint64_t pps_column_memory(void)
{
    return arena_room(sizeof(struct column_model));
}

static struct column_model *new_model(struct arena *arena)
{
    struct column_model *model = memset(pps_arena_take(arena, sizeof *model), 0, sizeof *model);
    const uint64_t one = UINT64_C(1) << 32;
    uint64_t odds = one;
    for (unsigned logit = 0; logit <= MOST_LOGIT; logit++) {
        const uint64_t probability = one * PROBABILITY_ONE / (one + odds);
        model->squash[MOST_LOGIT + logit] = (uint16_t)probability;
        model->squash[MOST_LOGIT - logit] = (uint16_t)(PROBABILITY_ONE - probability);
        odds = odds * ODDS_STEP >> 16;
    }
    return model;
}

ALWAYS_INLINE bool code_decision(const struct column_model *model, struct range_coder *coder,
                                 enum direction direction, const struct weight_input *inputs,
                                 size_t count, bool yes)
{
    weight sum = 0;
    UNROLLED
    for (size_t i = 0; i < count; i++)
        sum += *inputs[i].weight;
    int32_t logit = (int32_t)sum >> WEIGHT_SHIFT;
    if (UNLIKELY(logit < -MOST_LOGIT || logit > MOST_LOGIT))
        logit = logit < 0 ? -MOST_LOGIT : MOST_LOGIT;
    const uint16_t probability = model->squash[MOST_LOGIT + logit];
    yes = range_decide_branchless(coder, direction, probability, yes);
    const int32_t error = (yes << PROBABILITY_BITS) - probability;
    UNROLLED
    for (size_t i = 0; i < count; i++)
        *inputs[i].weight += (weight)(error * inputs[i].rate);
    return yes;
}

ALWAYS_INLINE unsigned average_bin(uint16_t average)
{
    return average / (PROBABILITY_ONE / AVERAGE_BINS);
}

ALWAYS_INLINE void update_average(uint16_t *average, bool yes)
{
    *average = (uint16_t)(*average + ((yes * UINT16_MAX - *average) >> AVERAGE_SHIFT));
}

ALWAYS_INLINE bool code_repeat(struct column_model *model, struct range_coder *coder,
                               enum direction direction, const struct recent *recent, bool yes)
{
    struct repeat_weights *weights = &model->repeat;
    uint16_t *average = &model->repeat_averages[recent->last];
    const struct weight_input inputs[] = {
        {&weights->by_byte[recent->last][min_u32(recent->run, SHORT_RUNS - 1)], 12},
        {&weights->by_average[recent->run][average_bin(*average)], 6}};
    yes = code_decision(model, coder, direction, inputs, COUNT_OF(inputs), yes);
    update_average(average, yes);
    return yes;
}

ALWAYS_INLINE bool code_fork(struct column_model *model, struct range_coder *coder,
                             enum direction direction, const struct recent *recent, uint32_t fork,
                             uint32_t side, bool yes)
{
    struct fork_weights *weights = &model->fork;
    uint16_t *average = &model->fork_averages[fork];
    const struct weight_input inputs[] = {{&weights->by_average[side][average_bin(*average)], 4},
                                          {&weights->by_last[recent->last][fork], 18},
                                          {&weights->by_former[recent->former][fork], 12}};
    yes = code_decision(model, coder, direction, inputs, COUNT_OF(inputs), yes);
    update_average(average, yes);
    return yes;
}

/* Codes a byte that is not the last one, so a fork with that leaf needs no decision. */
ALWAYS_INLINE uint32_t code_new_byte(struct column_model *model, struct range_coder *coder,
                                     enum direction direction, const struct recent *recent,
                                     uint32_t byte)
{
    uint32_t node = model->tree.root;
    uint32_t last_is_under = 1;
    while (node < TREE_LEAF) {
        const uint16_t *children = model->tree.children[node];
        const bool last_goes = recent->last >= node;
        const uint32_t side = last_is_under << last_goes;
        const bool goes =
            children[last_goes] == TREE_LEAF + recent->last
                ? !last_goes
                : code_fork(model, coder, direction, recent, node, side, byte >= node);
        last_is_under &= goes == last_goes;
        node = children[goes];
    }
    return node - TREE_LEAF;
}

ALWAYS_INLINE uint8_t code_byte(struct column_model *model, struct range_coder *coder,
                                enum direction direction, struct recent *recent, uint8_t byte)
{
    if (code_repeat(model, coder, direction, recent, byte == recent->last)) {
        recent->run += recent->run < RUNS - 1;
    } else {
        const uint32_t next = code_new_byte(model, coder, direction, recent, byte);
        *recent = (struct recent){next, .former = recent->last};
    }
    return (uint8_t)recent->last;
}

pps_status pps_column_encode(struct range_coder *coder, const uint8_t *column, size_t size,
                             struct arena *arena, struct watch *watch)
{
    struct column_model *model = new_model(arena);
    pps_tree_encode(&model->tree, coder, column, size);
    struct recent recent = {0};
    for (uint32_t at = 0; at < size && !range_overflowed(coder);) {
        for (const size_t end = at_most(size, at + WATCH_INTERVAL); at < end; at++)
            code_byte(model, coder, ENCODE, &recent, column[at]);
        if (!watch_report(watch, at))
            return PPS_ERROR_CANCELLED;
    }
    return PPS_OK;
}

/* Progress stays at zero here, as none of the block's data is ready yet. */
pps_status pps_column_decode(struct range_coder *coder, uint8_t *column, size_t size,
                             struct arena *arena, struct watch *watch)
{
    struct column_model *model = new_model(arena);
    pps_tree_decode(&model->tree, coder);
    struct recent recent = {0};
    for (uint32_t at = 0; at < size;) {
        for (const size_t end = at_most(size, at + WATCH_INTERVAL); at < end; at++)
            column[at] = code_byte(model, coder, DECODE, &recent, 0);
        if (!watch_report(watch, 0))
            return PPS_ERROR_CANCELLED;
    }
    return PPS_OK;
}
