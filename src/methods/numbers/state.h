/* What the model of numbers remembers: the latest numbers, a record for each slot, and the counters
 * and weights of its decisions. Every constant here and in the files beside it is part of the
 * format. */
#ifndef PPS_METHODS_NUMBERS_STATE_H
#define PPS_METHODS_NUMBERS_STATE_H

#include "methods/mixer/logistic.h"
#include "methods/numbers/tracker.h"
#include "util/arena.h"
#include "util/numbers.h"

/* Where an earlier number is looked for. */
enum source {
    SOURCE_LAST, /* the slot's last number */
    SOURCE_NEAR, /* the one at the lag that has been nearest */
    /* Each of the others is the last number that stood in a hashed context. */
    SOURCE_LABEL,
    SOURCE_BEFORE,
    SOURCE_RECORD,
    SOURCE_TAIL,
    SOURCE_AFTER_LATEST, /* after the same number as now */
    SOURCE_AFTER_LAST,   /* after the same number of the slot */
    SOURCES,
    SOURCE_TREND = SOURCES, /* no number but a value: the last plus another slot's step */
    ESTIMATES
};

/* What a decision asks. */
enum question {
    ASK_REPEAT,
    ASK_SHAPE, /* the sign, or the number of whole digits */
    ASK_MORE,  /* whether a further digit follows */
    ASK_DIGIT, /* in which part of its range a digit lies */
    QUESTIONS
};

enum {
    INPUTS = 16,
    CONTEXTS = 4,
    PREDICTIONS = 3,
    BUCKET_SIZE = 16, /* a check, and then counters */
    PLACE_ROWS = 16,
    SLOT_COUNT = 1 << 14,
    HISTORY_SIZE = 1 << 16,
    RELATIVE_COUNTERS = 1 << 19,
    RELATIVE_SPAN = 256, /* counters that one hash leads to */
    LOG_STEP = 16        /* logarithms count sixteenths of a bit */
};

struct slot {
    _Alignas(32) int16_t weights[QUESTIONS][INPUTS];
    int64_t resolution; /* the least unit of a last digit so far, but at least 1 */
    uint16_t hit_rates[SOURCES];
    uint16_t errors[ESTIMATES]; /* mean logarithms, times 16 */
    uint16_t last;              /* in the history */
    uint16_t near_lag, trend_lag;
    uint32_t count;
    uint32_t misses; /* numbers that were spelled out */
    uint8_t changes; /* as the model's, but of this slot's last four numbers */
    uint8_t min_whole;
    bool padded; /* has had a leading zero */
};

/* The latest numbers, in a ring. The search for lags runs along the values. */
struct history {
    int64_t values[HISTORY_SIZE];
    uint32_t hashes[HISTORY_SIZE];
    uint16_t previous[HISTORY_SIZE]; /* of the same slot */
    uint16_t slots[HISTORY_SIZE];
    struct number numbers[HISTORY_SIZE];
};

struct numbers_model {
    struct range_coder coder;
    uint32_t count; /* of numbers, with the zero that the history starts with */
    uint32_t decisions;
    uint8_t changes; /* two bits for each of the last four numbers: how it differed from its slot's
                        last */
    unsigned table_shift;
    counter *buckets;
    uint32_t *recalls; /* a check above a place in the history */
    struct slot *slots;
    struct history *history;
    _Alignas(32) int16_t by_place[QUESTIONS][PLACE_ROWS][INPUTS];
    int16_t by_known[QUESTIONS][1 << CONTEXTS][INPUTS];
    int16_t by_state[QUESTIONS][1 << SOURCES][INPUTS];
    counter scratch[BUCKET_SIZE];
    uint16_t slowest_rates[INPUTS];
    uint16_t probabilities[2 * LOGIT_LIMIT + 1];
    uint32_t slot_checks[SLOT_COUNT];
    counter relative[RELATIVE_COUNTERS + RELATIVE_SPAN];
};

/* All that is known of the next number. */
struct forecast {
    const struct site *site;
    struct slot *slot;
    uint16_t places[SOURCES]; /* in the history */
    int64_t values[ESTIMATES];
    unsigned found; /* a bit for each source that has a number */
    uint32_t keys[SOURCES];
};

static inline uint64_t distance(int64_t a, int64_t b)
{
    return a < b ? (uint64_t)(b - a) : (uint64_t)(a - b);
}

static inline unsigned bit_length(uint64_t value)
{
    return 64 - (unsigned)__builtin_clzll(value | 1);
}

/* Straight between the powers of two. `value` is not 0. */
static inline unsigned logarithm(uint64_t value)
{
    const unsigned length = bit_length(value);
    return (length - 1) * LOG_STEP + (unsigned)(value << (64 - length) >> 59) - LOG_STEP;
}

uint64_t pps_numbers_model_memory(size_t size);
struct numbers_model *pps_numbers_model_new(struct arena *arena, size_t size);

/* Finds the site's slot, or starts it, and the earlier numbers that the next may be like. */
void pps_numbers_forecast(struct numbers_model *model, const struct site *site,
                          struct forecast *forecast);
/* `spelled` says that the number was coded digit by digit. */
void pps_numbers_learn(struct numbers_model *model, const struct forecast *forecast,
                       const struct number *number, bool spelled);

/* Codes the number at a site. It is compiled once for each kind of CPU, with the same bits. */
typedef void number_coder(struct numbers_model *model, enum direction direction,
                          const struct site *site, struct number *number);

number_coder pps_numbers_code_portable;
number_coder pps_numbers_code_avx2;
number_coder pps_numbers_code_neon;

#endif
