/* The model's memory of slots and earlier numbers: all that needs no mixer. */
#include "methods/numbers/state.h"

#include <string.h>

enum {
    MIN_TABLE_BITS = 10,
    MAX_TABLE_BITS = 18,
    /* The slowest rates of counters, in 65536ths. */
    HASHED_RATE = 2500,
    RELATIVE_RATE = 900,
    /* The first weights, in 32768ths. */
    COUNTER_WEIGHT = 6000,
    VOTE_WEIGHT = 5000,
    /* Running means forget at the rate of these powers of two. */
    ERROR_SHIFT = 4,
    HIT_RATE_SHIFT = 6
};

enum {
    REVIEW_INTERVAL = 2048,
    LAGS_PER_MISS = 8,
    MAX_SAMPLES = 64,
    MAX_LAG = 1024,
    FIRST_ZEROS = MAX_LAG + 1
};

enum change {
    CHANGE_NONE,
    CHANGE_NEXT, /* up by the slot's resolution */
    CHANGE_UP,
    CHANGE_DOWN
};

static unsigned table_bits(size_t size)
{
    return min_u32(bit_length(size >> 1 | 1 << (MIN_TABLE_BITS - 1)), MAX_TABLE_BITS);
}

static size_t buckets_size(size_t size)
{
    return sizeof(counter[BUCKET_SIZE]) << table_bits(size);
}

static size_t recalls_size(size_t size)
{
    return sizeof(uint32_t) << table_bits(size);
}

uint64_t pps_numbers_model_memory(size_t size)
{
    return arena_room(sizeof(struct numbers_model)) + arena_room(buckets_size(size)) +
           arena_room(recalls_size(size)) + arena_room(sizeof(struct slot[SLOT_COUNT])) +
           arena_room(sizeof(struct history));
}

static void *take_zeros(struct arena *arena, size_t size)
{
    return memset(pps_arena_take(arena, size), 0, size);
}

static const struct slot blank_slot = {
    .resolution = VALUE_ONE, .near_lag = 1, .trend_lag = 1, .min_whole = MAX_DIGITS};

static void start_mixer(struct numbers_model *model)
{
    int16_t weights[INPUTS] = {0};
    for (unsigned input = 0; input < CONTEXTS + PREDICTIONS; input++) {
        model->slowest_rates[input] = input < CONTEXTS ? HASHED_RATE : RELATIVE_RATE;
        weights[input] = COUNTER_WEIGHT;
    }
    for (unsigned input = INPUTS - PREDICTIONS; input < INPUTS; input++)
        weights[input] = VOTE_WEIGHT;
    for (unsigned question = 0; question < QUESTIONS; question++) {
        for (unsigned row = 0; row < PLACE_ROWS; row++)
            memcpy(model->by_place[question][row], weights, sizeof weights);
    }
    fill_probabilities(model->probabilities);
}

struct numbers_model *pps_numbers_model_new(struct arena *arena, size_t size)
{
    struct numbers_model *model = take_zeros(arena, sizeof *model);
    model->buckets = take_zeros(arena, buckets_size(size));
    model->recalls = take_zeros(arena, recalls_size(size));
    model->slots = pps_arena_take(arena, sizeof(struct slot[SLOT_COUNT]));
    model->history = pps_arena_take(arena, sizeof(struct history));
    model->table_shift = 32 - table_bits(size);
    start_mixer(model);
    /* The history starts with enough zeros for any lag. */
    const struct number zero = {.whole = 1, .length = 1};
    for (; model->count < FIRST_ZEROS; model->count++) {
        model->history->numbers[model->count] = zero;
        model->history->values[model->count] = 0;
        model->history->previous[model->count] = 0;
        model->history->hashes[model->count] = pps_number_hash(&zero);
    }
    return model;
}

static uint16_t place_at_lag(const struct numbers_model *model, uint32_t lag)
{
    return (uint16_t)(model->count - lag);
}

static uint32_t *recall_of(const struct numbers_model *model, uint32_t key)
{
    return &model->recalls[key >> model->table_shift];
}

static bool recall(const struct numbers_model *model, uint32_t key, uint16_t *place)
{
    const uint32_t entry = *recall_of(model, key);
    const bool found = entry >> 16 == ((key & 0xFFFF) | 1);
    *place = found ? (uint16_t)entry : *place;
    return found;
}

/* A new slot takes after the one that last had its label. */
static struct slot *find_slot(struct numbers_model *model, const struct site *site,
                              uint32_t label_key)
{
    const uint32_t index = site->slot % SLOT_COUNT;
    struct slot *slot = &model->slots[index];
    if (model->slot_checks[index] == (site->slot | 1))
        return slot;
    model->slot_checks[index] = site->slot | 1;
    uint16_t place = place_at_lag(model, 1);
    const bool related = recall(model, label_key, &place);
    *slot = related ? model->slots[model->history->slots[place]] : blank_slot;
    slot->last = place;
    slot->count = slot->misses = 0;
    return slot;
}

void pps_numbers_forecast(struct numbers_model *model, const struct site *site,
                          struct forecast *forecast)
{
    const struct history *history = model->history;
    uint32_t *keys = forecast->keys;
    keys[SOURCE_LABEL] = hash_pair(site->label, 0);
    keys[SOURCE_BEFORE] = hash_pair(site->slot + 1, site->before);
    keys[SOURCE_RECORD] = hash_pair(site->slot + 2, site->record);
    keys[SOURCE_TAIL] = hash_pair(site->slot + 3, site->tail);
    keys[SOURCE_AFTER_LATEST] = hash_pair(site->label + 4, history->hashes[place_at_lag(model, 1)]);
    struct slot *slot = find_slot(model, site, keys[SOURCE_LABEL]);
    keys[SOURCE_AFTER_LAST] = hash_pair(site->slot + 5, history->hashes[slot->last]);
    forecast->site = site;
    forecast->slot = slot;
    forecast->found = 1 << SOURCE_LAST | 1 << SOURCE_NEAR;
    forecast->places[SOURCE_LAST] = slot->last;
    forecast->places[SOURCE_NEAR] = place_at_lag(model, slot->near_lag);
    for (unsigned source = SOURCE_LABEL; source < SOURCES; source++) {
        forecast->places[source] = slot->last;
        forecast->found |= (unsigned)recall(model, keys[source], &forecast->places[source])
                           << source;
    }
    for (unsigned source = 0; source < SOURCES; source++)
        forecast->values[source] = history->values[forecast->places[source]];
    forecast->values[SOURCE_TREND] = history->values[slot->last] +
                                     history->values[place_at_lag(model, slot->trend_lag)] -
                                     history->values[(uint16_t)(slot->last - slot->trend_lag)];
}

static uint16_t cheapest_lag(const uint16_t *costs, uint32_t lags, uint32_t excluded)
{
    uint32_t best = excluded == 1 ? 2 : 1;
    for (uint32_t lag = best + 1; lag <= lags; lag++)
        best = costs[lag] < costs[best] && lag != excluded ? lag : best;
    return (uint16_t)best;
}

/* Chooses the lags that would have served the slot's latest numbers best. The work grows with the
 * numbers that were spelled out since the last review, so it stays a share of theirs. */
static void review_lags(const struct numbers_model *model, struct slot *slot)
{
    const struct history *history = model->history;
    const uint32_t lags = min_u32(slot->misses * LAGS_PER_MISS, MAX_LAG);
    uint16_t near[MAX_LAG + 1], trend[MAX_LAG + 1];
    for (uint32_t lag = 1; lag <= lags; lag++)
        near[lag] = trend[lag] = (uint16_t)bit_length(lag);
    const uint64_t floor = (uint64_t)slot->resolution / 2;
    uint16_t place = slot->last;
    for (uint32_t left = min_u32(slot->count - 1, MAX_SAMPLES); left > 0; left--) {
        const uint16_t previous = history->previous[place];
        const int64_t value = history->values[place], step = value - history->values[previous];
        for (uint32_t lag = 1; lag <= lags; lag++) {
            const int64_t other = history->values[(uint16_t)(place - lag)];
            const int64_t other_step = other - history->values[(uint16_t)(previous - lag)];
            near[lag] += (uint16_t)bit_length(distance(value, other) + floor);
            trend[lag] += (uint16_t)bit_length(distance(step, other_step) + floor);
        }
        place = previous;
    }
    const uint16_t own_lag = (uint16_t)(slot->last - history->previous[slot->last]);
    slot->near_lag = cheapest_lag(near, lags, own_lag);
    slot->trend_lag = cheapest_lag(trend, lags, 0);
}

static bool is_review_due(uint32_t misses)
{
    return misses % REVIEW_INTERVAL == 0 || misses == 8 || misses == 32 || misses == 128 ||
           misses == 512;
}

/* A running mean, which follows its first values more quickly. */
static uint16_t approach(uint16_t mean, uint32_t value, uint32_t count, unsigned slowest_shift)
{
    const unsigned shift = min_u32(bit_length(count + 1) - 1, slowest_shift);
    return (uint16_t)(mean + (((int32_t)value - mean) >> shift));
}

static void learn_spelling(const struct forecast *forecast, const struct number *number,
                           int64_t value)
{
    struct slot *slot = forecast->slot;
    const uint64_t unit = (uint64_t)digit_unit(number->whole, number->length - 1U);
    slot->resolution = (int64_t)min_u64((uint64_t)slot->resolution, max_u64(unit, 1));
    slot->min_whole = (uint8_t)min_u32(slot->min_whole, number->whole);
    slot->padded |= number->whole > 1 && number->digits[0] == 0;
    const uint64_t floor = (uint64_t)slot->resolution / 4 + 1;
    for (unsigned source = 0; source < ESTIMATES; source++) {
        const unsigned error = logarithm(distance(value, forecast->values[source]) + floor);
        slot->errors[source] =
            approach(slot->errors[source], 16 * error, slot->misses, ERROR_SHIFT);
    }
    slot->misses++;
}

void pps_numbers_learn(struct numbers_model *model, const struct forecast *forecast,
                       const struct number *number, bool spelled)
{
    struct slot *slot = forecast->slot;
    const int64_t value = pps_number_value(number);
    const uint32_t hash = pps_number_hash(number);
    struct history *history = model->history;
    const uint16_t place = (uint16_t)model->count++;
    if (spelled)
        learn_spelling(forecast, number, value);
    for (unsigned source = 0; source < SOURCES; source++) {
        const bool hit = history->hashes[forecast->places[source]] == hash;
        if (forecast->found >> source & 1)
            slot->hit_rates[source] = approach(slot->hit_rates[source], hit ? UINT16_MAX : 0,
                                               slot->count + 1, HIT_RATE_SHIFT);
    }
    for (unsigned source = SOURCE_LABEL; source < SOURCES; source++)
        *recall_of(model, forecast->keys[source]) = (forecast->keys[source] | 1) << 16 | place;

    const int64_t step = value - forecast->values[SOURCE_LAST];
    const enum change change = step == 0                  ? CHANGE_NONE
                               : step == slot->resolution ? CHANGE_NEXT
                               : step > 0                 ? CHANGE_UP
                                                          : CHANGE_DOWN;
    model->changes = (uint8_t)((unsigned)model->changes << 2 | change);
    history->numbers[place] = *number;
    history->values[place] = value;
    history->hashes[place] = hash;
    history->previous[place] = slot->last;
    history->slots[place] = (uint16_t)(slot - model->slots);
    slot->changes = (uint8_t)((unsigned)slot->changes << 2 | change);
    slot->last = place;
    slot->count++;
    if (spelled && is_review_due(slot->misses))
        review_lags(model, slot);
}
