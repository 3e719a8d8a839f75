/* What the context-mixing model remembers from byte to byte. */
#ifndef PPS_METHODS_CM1_STATE_H
#define PPS_METHODS_CM1_STATE_H

#include "methods/cm1/cpu.h"
#include "methods/cm1/profile.h"
#include "methods/mixer/logistic.h"
#include "methods/trie/trie.h"
#include "util/numbers.h"

#define GOLDEN_32 UINT32_C(0x9E3779B1)
#define GOLDEN_64 UINT64_C(0x9E3779B97F4A7C15)

enum {
    NO_SYMBOL = ALPHABET_SIZE,
    COUNT_STEP = 4, /* what an occurrence adds to a count */
    SLOT_BITS = 5,
    BUCKET_SLOTS = 1 << SLOT_BITS, /* counters, which fill a cache line */
    SSE_CELLS = 1 << 16,
    SET_ROWS = 256,
    BINS = 16,
    BYPASS_STATES = 64,
    MISS_BINS = 4,
    NESTING_DEPTH = 16
};

/* The mixer's rate is set anew after so many bytes. */
enum {
    RATE_INTERVAL = 256,
    RATE_HALF_LIFE = 128 /* in intervals, of what it has above its final value */
};

/* Secondary symbol estimation: tables that learn what a decision's counts, match and order really
 * say about its answer. An effort uses the first so many. */
enum sse_table {
    SSE_COUNTS = 0,
    SSE_ORDER_1 = 1,
    SSE_MATCH = 2,
    SSE_MISS_PROBABILITY = 3,
    SSE_RECENCY = 4,
    SSE_SUFFIX = 5,
    SSE_TABLES = 6
};

/* Summaries of the bytes so far, of which contexts are made. */
struct history {
    uint64_t last; /* eight bytes, the newest lowest */
    uint32_t word; /* hashes of letters; 0 between words */
    uint32_t previous_word;
    uint32_t older_word;
    uint32_t skeleton; /* the classes of the last runs of bytes */
    uint32_t marks;    /* the last bytes that are no letter, digit or space */
    uint32_t line_start;
    uint32_t previous_line_start;
    uint32_t line_head;              /* the line's first visible byte */
    uint32_t depth;                  /* of brackets, modulo 2^32 */
    uint32_t openers[NESTING_DEPTH]; /* each open bracket, with the word before it */
};

enum {
    SAMPLE_TAPS = 8
};

/* A linear prediction of the next 16-bit sample from its neighbours, for each of two channels. */
struct lms {
    int32_t weights[2][SAMPLE_TAPS]; /* in 65536ths */
    int32_t inputs[SAMPLE_TAPS];     /* each neighbour less the base */
    uint32_t distances[SAMPLE_TAPS];
    int32_t offset; /* the prediction less the base */
    uint32_t value;
    uint32_t position;   /* of the sample predicted; the bypass lets others pass unseen */
    int32_t errors[2];   /* of the last two samples */
    uint32_t mean_error; /* a running mean of the errors' sizes, times 8 */
};

/* An earlier place where the latest bytes occurred. The search is spread over three bytes, so
 * that each of its two cache misses has a byte's time to resolve. */
struct match_model {
    uint32_t distance; /* 0: none */
    uint32_t length;
    uint32_t misses;
    uint32_t candidate; /* a distance still to be compared */
    uint32_t slot;      /* still to be exchanged for `entry` */
    uint32_t entry;
    uint32_t *entries;
};

struct cm1_model {
    /* The walk changes only these two. It may have a thread, so they share no cache line. */
    struct trie trie;
    uint32_t successes; /* a bit for each walk: whether its first decision was its last */
    _Alignas(CACHE_LINE) struct range_coder coder;
    struct history history;
    struct lms lms;
    struct match_model match;
    uint8_t *data;
    uint32_t position;
    uint32_t trie_position; /* the trie has been told of the data up to here */
    uint32_t mixed;         /* modulo 2^32 */
    uint16_t learning_rate;
    struct data_layout layout; /* with the next byte's column */
    enum effort effort;
    uint32_t replay; /* the profile's, or the trie's depth if that is less */
    uint32_t bypass_threshold;
    unsigned bucket_shift;
    unsigned match_shift;
    unsigned bypass_shift;
    walk_fn *walk;
    counter *buckets;
    int16_t *all_weights;
    bool weights_ready[DATA_TYPES];
    uint8_t *bypass_states;
    _Alignas(CACHE_LINE) uint16_t slowest_rates[MAX_INPUTS];
    uint8_t bins[ALPHABET_SIZE];
    uint8_t order_bins[ALPHABET_SIZE]; /* the same, but exact below 8 */
    int16_t share_logits[256];
    uint8_t classes[ALPHABET_SIZE];
    uint8_t bypass_successors[2][BYPASS_STATES]; /* after a miss and after a hit */
    uint16_t miss_probabilities[MISS_BINS][BINS * BYPASS_STATES];
    uint16_t probabilities[2 * LOGIT_LIMIT + 1];
    int16_t sse_tables[][SSE_CELLS]; /* of counters, or without a mixer of terms */
};

/* Classes of bytes; any other byte is a class of its own. All past ASCII are letters. */
enum {
    CLASS_DIGIT = '0',
    CLASS_CAPITAL = 'A',
    CLASS_LETTER = 'a'
};

/* A count's bin on a roughly logarithmic scale, below BINS. */
static inline unsigned quantize(const struct cm1_model *model, uint32_t count)
{
    return model->bins[min_u32(count, UINT8_MAX)];
}

/* The byte `distance` before the next, or 0 before the start. */
static inline uint32_t byte_back(const struct cm1_model *model, uint32_t distance)
{
    return distance <= model->position ? model->data[model->position - distance] : 0;
}

static inline size_t weights_per_data_type(const struct profile *profile)
{
    return (size_t)profile->sets * SET_ROWS * profile->inputs;
}

ALWAYS_INLINE int16_t *weights_for(const struct cm1_model *model, const struct profile *profile,
                                   enum data_type data_type)
{
    return model->all_weights + data_type * weights_per_data_type(profile);
}

/* Sets the mixer's rate for the next byte, and returns where before `end` it stops to hold. */
static inline uint32_t start_interval(struct cm1_model *model, uint32_t end)
{
    const uint32_t final_rate = profile_of(model->effort)->final_rate;
    const uint32_t intervals = model->position / RATE_INTERVAL;
    model->learning_rate =
        (uint16_t)(final_rate + 4 * final_rate * RATE_HALF_LIFE / (intervals + RATE_HALF_LIFE));
    return min_u32(end, (intervals + 1) * RATE_INTERVAL);
}

#endif
