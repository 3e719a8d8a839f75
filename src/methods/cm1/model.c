/* Sets the context-mixing model up, and hands its work to the CPU's version of the walk. */
#include "methods/cm1/bypass.h"
#include "methods/cm1/lms.h"
#include "methods/cm1/mixer.h"
#include "methods/mixer/cpu.h"

#include <string.h>

enum {
    /* In 65536ths. Counters that know a symbol follow the latest text; those that know only
     * counts and lengths estimate what changes little. */
    QUICK_RATE = 6500,
    SLOW_RATE = 683,
    /* The first weights, in 32768ths: of each share, and of all counters together. */
    SHARE_WEIGHT = 4900,
    COUNTERS_WEIGHT = 29500,
    LOGIT_STRIDE = 8 /* of the search for a probability's logit */
};

/* The tables' sizes as powers of two. They follow the data's, so that small data starts quickly. */
struct table_bits {
    unsigned buckets;
    unsigned matches;
    unsigned bypass;
};

static struct table_bits table_bits(const struct profile *profile, size_t size)
{
    const unsigned width = 32 - (unsigned)__builtin_clz((uint32_t)size | 0xFF);
    return (struct table_bits){min_u32(width + profile->buckets / 8, profile->bucket_bits),
                               min_u32(width + 1, profile->match_bits),
                               min_u32(width + 2, profile->bypass_bits)};
}

static struct trie_rules trie_rules(const struct cm1_settings *settings)
{
    return (struct trie_rules){.depth = settings->depth,
                               .limit = settings->trie_limit,
                               .first_count = COUNT_STEP,
                               .damped = true,
                               .sorted = profile_of(settings->effort)->sorted};
}

/* A shallow trie is a weak rival to the match, so the bypass may take more from it. */
static uint32_t bypass_threshold(const struct profile *profile, uint32_t depth)
{
    const uint32_t factor = depth > 4 ? 1 : depth == 4 ? 2 : 4;
    return profile->bypass_threshold * factor;
}

/* The parts of the model that start as zeros. */
enum part {
    PART_MODEL,
    PART_BUCKETS,
    PART_BYPASS,
    PART_MATCHES,
    PART_COUNT
};

static size_t part_size(enum effort effort, size_t size, enum part part)
{
    const struct profile *profile = profile_of(effort);
    const struct table_bits bits = table_bits(profile, size);
    switch (part) {
    case PART_MODEL:
        return sizeof(struct cm1_model) + profile->sse_tables * sizeof(counter[SSE_CELLS]);
    case PART_BUCKETS:
        return (size_t)CACHE_LINE << bits.buckets;
    case PART_BYPASS:
        return (size_t)1 << bits.bypass;
    default:
        return sizeof(uint32_t) << bits.matches;
    }
}

static size_t all_weights_size(enum effort effort)
{
    return DATA_TYPES * weights_per_data_type(profile_of(effort)) * sizeof(int16_t);
}

uint64_t pps_cm1_memory(const struct cm1_settings *settings, size_t size)
{
    const struct trie_rules rules = trie_rules(settings);
    uint64_t total = pps_trie_memory(&rules, size) + arena_room(all_weights_size(settings->effort));
    for (enum part part = 0; part < PART_COUNT; part++)
        total += arena_room(part_size(settings->effort, size, part));
    return total;
}

/* Counts overstate their case, so a share's logit is taken at three quarters. */
static void fill_share_logits(struct cm1_model *model)
{
    const uint16_t *probabilities = model->probabilities + LOGIT_LIMIT;
    int32_t logit = -LOGIT_LIMIT;
    for (size_t i = 0; i < COUNT_OF(model->share_logits); i++) {
        const size_t share = i * 256 + 128;
        while (probabilities[logit + LOGIT_STRIDE] < share)
            logit += LOGIT_STRIDE;
        while (probabilities[logit] < share)
            logit++;
        model->share_logits[i] = (int16_t)(logit * 3 >> 2);
    }
}

static void fill_byte_tables(struct cm1_model *model)
{
    static const uint8_t steps[BINS - 1] = {1, 2, 3, 4, 5, 7, 9, 12, 16, 22, 32, 48, 80, 140, 250};
    uint8_t bin = 0;
    for (unsigned byte = 0; byte < ALPHABET_SIZE; byte++) {
        if (bin < BINS - 1 && byte == steps[bin])
            bin++;
        model->bins[byte] = bin;
        model->order_bins[byte] = (uint8_t)(byte < 8 ? byte : min_u32(bin + 1U, BINS - 1));
        model->classes[byte] = byte >= 128 || byte - 'a' < 26 ? CLASS_LETTER
                               : byte - 'A' < 26              ? CLASS_CAPITAL
                               : byte - '0' < 10              ? CLASS_DIGIT
                                                              : (uint8_t)byte;
    }
}

static void fill_bypass_tables(struct cm1_model *model)
{
    for (unsigned state = 0; state < BYPASS_STATES; state++) {
        model->bypass_successors[false][state] = bypass_successor(state, false);
        model->bypass_successors[true][state] = bypass_successor(state, true);
    }
    for (size_t bin = 0; bin < BINS; bin++) {
        const uint16_t probability = (uint16_t)(PROBABILITY_ONE / 2 / (1 + bin));
        for (size_t state = 0; state < BYPASS_STATES; state++)
            model->miss_probabilities[0][bin * BYPASS_STATES + state] = probability;
    }
    for (size_t misses = 1; misses < MISS_BINS; misses++)
        memcpy(model->miss_probabilities[misses], model->miss_probabilities[0],
               sizeof model->miss_probabilities[0]);
}

struct cm1_model *pps_cm1_new(const struct cm1_settings *settings, uint8_t *data, size_t size,
                              struct arena *arena)
{
    void *parts[PART_COUNT];
    for (enum part part = 0; part < PART_COUNT; part++) {
        const size_t bytes = part_size(settings->effort, size, part);
        parts[part] = memset(pps_arena_take(arena, bytes), 0, bytes);
    }
    const struct profile *profile = profile_of(settings->effort);
    const struct table_bits bits = table_bits(profile, size);
    const struct trie_rules rules = trie_rules(settings);
    struct cm1_model *model = parts[PART_MODEL];
    model->buckets = parts[PART_BUCKETS];
    model->bypass_states = parts[PART_BYPASS];
    model->match.entries = parts[PART_MATCHES];
    model->all_weights = pps_arena_take(arena, all_weights_size(settings->effort));
    pps_trie_init(&model->trie, &rules, size, arena);

    model->data = data;
    model->effort = settings->effort;
    model->replay = min_u32(profile->replay, settings->depth);
    model->bypass_threshold = bypass_threshold(profile, settings->depth);
    model->walk = VERSION_FOR_CPU(pps_cm1_walk);
    model->bucket_shift = 64 - bits.buckets;
    model->match_shift = 64 - bits.matches;
    model->bypass_shift = 32 - bits.bypass;
    fill_probabilities(model->probabilities);
    fill_share_logits(model);
    fill_byte_tables(model);
    for (unsigned input = 0; input < MAX_INPUTS; input++)
        model->slowest_rates[input] =
            input < profile->sse_tables && input != SSE_ORDER_1 ? SLOW_RATE : QUICK_RATE;
    fill_bypass_tables(model);
    return model;
}

/* The first set starts as an average of the inputs, and the others as corrections of zero. */
static void start_weights(int16_t *weights, const struct profile *profile)
{
    const unsigned counters = profile->sse_tables + profile->buckets;
    int16_t row[MAX_INPUTS] = {0};
    row[profile->inputs - 1 - INPUT_SHARE] = SHARE_WEIGHT;
    row[profile->inputs - 1 - INPUT_SUFFIX_SHARE] = SHARE_WEIGHT;
    for (unsigned input = 0; input < counters; input++)
        row[input] = (int16_t)(COUNTERS_WEIGHT / counters);
    memset(weights, 0, weights_per_data_type(profile) * sizeof *weights);
    for (size_t i = 0; i < SET_ROWS; i++)
        memcpy(weights + i * profile->inputs, row, profile->inputs * sizeof *weights);
}

void pps_cm1_set_layout(struct cm1_model *model, const struct data_layout *layout)
{
    const struct profile *profile = profile_of(model->effort);
    const bool same =
        layout->data_type == model->layout.data_type && layout->stride == model->layout.stride;
    model->layout = *layout;
    if (profile->inputs > 0 && !model->weights_ready[layout->data_type])
        start_weights(weights_for(model, profile, layout->data_type), profile);
    model->weights_ready[layout->data_type] = true;
    if (layout->data_type == DATA_SAMPLES && !same)
        pps_lms_start(model);
}

void pps_cm1_decode(struct cm1_model *model, struct range_coder *coder, size_t count)
{
    const uint32_t end = model->position + (uint32_t)count;
    model->coder = *coder;
    while (model->position < end)
        model->walk(model, &(struct pass){PASS_DECODE, .end = start_interval(model, end)});
    *coder = model->coder;
}
