/* Sets the learned estimator up, and hands its work to the CPU's version of the walk. */
#include "methods/cm1/bypass.h"
#include "methods/cm1/lms.h"
#include "methods/cm1/mixer.h"

#include <string.h>

enum {
    /* The mixer's rate is set anew after so many bytes. */
    RATE_INTERVAL = 256,
    RATE_HALF_LIFE = 128, /* in intervals, of what it has above its final value */
    /* In 65536ths. Counters that know a symbol follow the latest text; those that know only
     * counts and lengths estimate what changes little. */
    QUICK_RATE = 6500,
    SLOW_RATE = 683,
    /* The first weights, in 32768ths: of each share, and of all counters together. */
    SHARE_WEIGHT = 4900,
    COUNTERS_WEIGHT = 29500
};

/* The tables' sizes as powers of two. They follow the data's, so that small data starts quickly. */
struct table_bits {
    unsigned lines;
    unsigned matches;
    unsigned gate;
};

static struct table_bits table_bits(struct profile profile, size_t size)
{
    const unsigned width = 32 - (unsigned)__builtin_clz((uint32_t)size | 0xFF);
    return (struct table_bits){min_u32(width + profile.lines / 8, profile.line_bits),
                               min_u32(width + 1, profile.match_bits),
                               min_u32(width + 2, profile.gate_bits)};
}

static struct trie_rules trie_rules(const struct learned_settings *settings)
{
    return (struct trie_rules){.depth = settings->depth,
                               .limit = settings->trie_limit,
                               .first_count = COUNT_STEP,
                               .damped = true,
                               .sorted = profile_of(settings->effort).sorted};
}

/* A shallow trie is a weak rival to the match, so the gate may take more from it. */
static uint32_t gate_risk(struct profile profile, uint32_t depth)
{
    const uint32_t factor = depth > 4 ? 1 : depth == 4 ? 2 : 4;
    return profile.gate_risk * factor;
}

static size_t weights_per_texture(struct profile profile)
{
    return (size_t)profile.sets * SET_ROWS * profile.lanes;
}

/* The parts of the model that start as zeros. */
enum part {
    PART_MODEL,
    PART_LINES,
    PART_GATE,
    PART_MATCHES,
    PART_COUNT
};

static size_t part_size(enum effort effort, size_t size, enum part part)
{
    const struct profile profile = profile_of(effort);
    const struct table_bits bits = table_bits(profile, size);
    switch (part) {
    case PART_MODEL:
        return sizeof(struct learned_model) + profile.tables * sizeof(counter[TABLE_SIZE]);
    case PART_LINES:
        return (size_t)CACHE_LINE << bits.lines;
    case PART_GATE:
        return (size_t)1 << bits.gate;
    default:
        return sizeof(uint32_t) << bits.matches;
    }
}

static size_t all_weights_size(enum effort effort)
{
    return TEXTURE_COUNT * weights_per_texture(profile_of(effort)) * sizeof(int16_t);
}

uint64_t pps_learned_memory(const struct learned_settings *settings, size_t size)
{
    const struct trie_rules rules = trie_rules(settings);
    uint64_t total = pps_trie_memory(&rules, size) + arena_room(all_weights_size(settings->effort));
    for (enum part part = 0; part < PART_COUNT; part++)
        total += arena_room(part_size(settings->effort, size, part));
    return total;
}

/* probability = 1 / (1 + 2^-logit), from powers of the 256th root of one half. */
static void fill_probabilities(uint16_t *probabilities)
{
    const uint64_t root = 4283353945; /* times 2^32 */
    const uint64_t one = UINT64_C(1) << 32;
    uint64_t odds = one;
    for (size_t logit = 0; logit <= LOGIT_LIMIT; logit++, odds = odds * root >> 32) {
        const uint64_t probability = (one << PROBABILITY_BITS) / (one + odds);
        probabilities[LOGIT_LIMIT + logit] = (uint16_t)probability;
        probabilities[LOGIT_LIMIT - logit] = (uint16_t)(PROBABILITY_ONE - probability);
    }
}

/* Counts overstate their case, so a share's logit is taken at three quarters. */
static void fill_share_logits(struct learned_model *model)
{
    int32_t logit = -LOGIT_LIMIT;
    for (size_t i = 0; i < COUNT_OF(model->share_logits); i++) {
        while (model->probabilities[LOGIT_LIMIT + logit] < i * 256 + 128)
            logit++;
        model->share_logits[i] = (int16_t)(logit * 3 >> 2);
    }
}

static void fill_byte_tables(struct learned_model *model)
{
    static const uint8_t steps[LEVELS - 1] = {1,  2,  3,  4,  5,  7,   9,  12,
                                              16, 22, 32, 48, 80, 140, 250};
    uint8_t level = 0;
    for (unsigned byte = 0; byte < ALPHABET_SIZE; byte++) {
        if (level < LEVELS - 1 && byte == steps[level])
            level++;
        model->levels[byte] = level;
        model->order_levels[byte] = (uint8_t)(byte < 8 ? byte : min_u32(level + 1U, LEVELS - 1));
        model->classes[byte] = byte >= 128 || byte - 'a' < 26 ? CLASS_LETTER
                               : byte - 'A' < 26              ? CLASS_CAPITAL
                               : byte - '0' < 10              ? CLASS_DIGIT
                                                              : (uint8_t)byte;
    }
}

static void fill_gate_tables(struct learned_model *model)
{
    for (unsigned state = 0; state < GATE_STATES; state++) {
        model->gate_successors[false][state] = gate_successor(state, false);
        model->gate_successors[true][state] = gate_successor(state, true);
    }
    for (size_t i = 0; i < COUNT_OF(model->gate_risks[0]); i++)
        model->gate_risks[0][i] = (uint16_t)(PROBABILITY_ONE / 2 / (1 + i / GATE_STATES));
    for (size_t misses = 1; misses < MISS_LEVELS; misses++)
        memcpy(model->gate_risks[misses], model->gate_risks[0], sizeof model->gate_risks[0]);
}

struct learned_model *pps_learned_new(const struct learned_settings *settings, uint8_t *data,
                                      size_t size, struct arena *arena)
{
    void *parts[PART_COUNT];
    for (enum part part = 0; part < PART_COUNT; part++) {
        const size_t bytes = part_size(settings->effort, size, part);
        parts[part] = memset(pps_arena_take(arena, bytes), 0, bytes);
    }
    const struct profile profile = profile_of(settings->effort);
    const struct table_bits bits = table_bits(profile, size);
    const struct trie_rules rules = trie_rules(settings);
    struct learned_model *model = parts[PART_MODEL];
    model->lines = parts[PART_LINES];
    model->gate_states = parts[PART_GATE];
    model->match.entries = parts[PART_MATCHES];
    model->all_weights = pps_arena_take(arena, all_weights_size(settings->effort));
    pps_trie_init(&model->trie, &rules, size, arena);

    model->data = data;
    model->effort = settings->effort;
    model->replay = min_u32(profile.replay, settings->depth);
    model->gate_risk = gate_risk(profile, settings->depth);
    model->walk = pps_cm1_choose_walk();
    model->line_shift = 64 - bits.lines;
    model->match_shift = 64 - bits.matches;
    model->gate_shift = 32 - bits.gate;
    fill_probabilities(model->probabilities);
    fill_share_logits(model);
    fill_byte_tables(model);
    for (unsigned lane = 0; lane < MAX_LANES; lane++)
        model->slowest_rates[lane] =
            lane < profile.tables && lane != TABLE_ORDER_1 ? SLOW_RATE : QUICK_RATE;
    fill_gate_tables(model);
    return model;
}

/* The first set starts as an average of the lanes, and the others as corrections of zero. */
static void start_weights(int16_t *weights, struct profile profile)
{
    const unsigned counters = profile.tables + profile.lines;
    int16_t row[MAX_LANES] = {0};
    row[profile.lanes - 1 - LANE_SHARE] = SHARE_WEIGHT;
    row[profile.lanes - 1 - LANE_SUFFIX_SHARE] = SHARE_WEIGHT;
    for (unsigned lane = 0; lane < counters; lane++)
        row[lane] = (int16_t)(COUNTERS_WEIGHT / counters);
    memset(weights, 0, weights_per_texture(profile) * sizeof *weights);
    for (size_t i = 0; i < SET_ROWS; i++)
        memcpy(weights + i * profile.lanes, row, profile.lanes * sizeof *weights);
}

void pps_learned_set_grain(struct learned_model *model, const struct grain *grain)
{
    const struct profile profile = profile_of(model->effort);
    const bool same =
        grain->texture == model->grain.texture && grain->stride == model->grain.stride;
    model->grain = *grain;
    model->weights = model->all_weights + grain->texture * weights_per_texture(profile);
    if (profile.lanes > 0 && !model->weights_ready[grain->texture])
        start_weights(model->weights, profile);
    model->weights_ready[grain->texture] = true;
    if (grain->texture == TEXTURE_SAMPLES && !same)
        pps_forecast_start(model);
}

void pps_learned_code(struct learned_model *model, struct range_coder *coder,
                      enum direction direction, size_t count)
{
    const uint32_t end = model->position + (uint32_t)count;
    const uint32_t final_rate = profile_of(model->effort).final_rate;
    model->coder = *coder;
    while (model->position < end) {
        const uint32_t intervals = model->position / RATE_INTERVAL;
        const uint32_t stop = min_u32(end, (intervals + 1) * RATE_INTERVAL);
        model->learning_rate =
            (int32_t)(final_rate + 4 * final_rate * RATE_HALF_LIFE / (intervals + RATE_HALF_LIFE));
        model->walk(model, direction, stop);
    }
    *coder = model->coder;
}
