/* Codes one number, in either direction.
 *
 * First it asks whether the number repeats an earlier one, from the sources that have served its
 * slot best. Failing that, it spells the number out: the sign, how many whole digits there are, and
 * each digit by halving its range. So every answer halves an interval of values, and three kinds of
 * input judge it:
 * - counters in hashed contexts, which know spellings that have occurred before;
 * - votes, which are the share of a bell around a predicted value that lies in the upper half;
 * - relative counters, which learn what the prediction's distance from the split really says.
 *
 * Values only predict. The digits are what is coded, so every spelling comes back. */
#ifndef PPS_METHODS_NUMBERS_MODEL_H
#define PPS_METHODS_NUMBERS_MODEL_H

#include "methods/numbers/decision.h"

enum {
    BELL_ONE = 1 << 30,
    SHARED_CONTEXT = 1, /* of all slots */
    ALL_CONTEXTS = (1 << CONTEXTS) - 1,
    LASTING_CONTEXTS = 3, /* the first two, which get buckets for every digit */
    MAX_VOTE = 32700,
    MIN_HIT_RATE = 24000, /* in 65536ths: below it, asking for a repeat costs more than it saves */
    MAX_WIDTH_BITS = 56,
    UNITS_PER_FLAT_BELL = 6,
    LOWEST_PREDICTED = -6,
    HIGHEST_PREDICTED = 16,
    CELLS_PER_DEPTH = 32
};

/* Counters of a bucket. A digit's are numbered by the split, from 1 to 9. */
enum {
    NODE_MORE = 10,
    NODE_SIGN = 1,
    NODE_SHORTER = 2,
    NODE_LONGER = 3,
    NODE_REPEAT = BUCKET_SIZE - 1,
    LONGER_NODES = NODE_REPEAT - NODE_LONGER
};

/* What a prediction's relative counters are for. Each is added to a node or to a digit's code. */
enum {
    RELATIVE_SHAPE = 0,
    RELATIVE_MORE = 64,
    RELATIVE_DIGIT = 128
};

struct prediction {
    int64_t centre; /* negated for a negative number */
    uint64_t width;
    const struct number *number;
    uint32_t context;
    /* The bell's share below each end of the interval that is left. */
    int32_t low, high;
};

struct speller {
    struct numbers_model *model;
    struct slot *slot;
    uint32_t contexts[CONTEXTS];
    struct buckets buckets;
    struct prediction predictions[PREDICTIONS];
    uint64_t min_width;
};

/* The bell's share between its centre and `value`, of BELL_ONE for each side. */
ALWAYS_INLINE int32_t bell_share(const struct prediction *prediction, int64_t value)
{
    const uint64_t away = distance(value, prediction->centre), sum = away + prediction->width;
    const unsigned shift = bit_length(sum >> 31);
    const int32_t share = (int32_t)((away >> shift) * (BELL_ONE - 1) / max_u64(sum >> shift, 1));
    return value < prediction->centre ? -share : share;
}

ALWAYS_INLINE int16_t vote(int32_t low, int32_t split, int32_t high)
{
    const int64_t below = (int64_t)distance(split, low), above = (int64_t)distance(high, split);
    return (int16_t)((above - below) * MAX_VOTE / (above + below + 2));
}

ALWAYS_INLINE void find_contexts(struct speller *speller, const struct site *site)
{
    const struct numbers_model *model = speller->model;
    const int64_t latest = model->history->values[(uint16_t)(model->count - 1)];
    speller->contexts[0] = site->slot;
    speller->contexts[SHARED_CONTEXT] = 1;
    speller->contexts[2] = hash_pair(site->slot + 2, bit_length(distance(latest, 0)));
    speller->contexts[3] = hash_pair(site->nearby + 3, site->label);
}

/* Finds the buckets for the next decisions. `path` stands for what is known of the number. */
ALWAYS_INLINE void enter(struct speller *speller, uint32_t path, uint32_t shared_path,
                         unsigned live)
{
    uint32_t keys[CONTEXTS];
    UNROLLED
    for (unsigned i = 0; i < CONTEXTS; i++)
        keys[i] = hash_pair(speller->contexts[i], i == SHARED_CONTEXT ? shared_path : path);
    find_buckets(speller->model, keys, live, &speller->buckets);
}

ALWAYS_INLINE unsigned likeliest_source(const struct slot *slot, unsigned found)
{
    unsigned best = SOURCE_LAST;
    UNROLLED
    for (unsigned source = SOURCE_LAST + 1; source < SOURCES; source++)
        best =
            found >> source & 1 && slot->hit_rates[source] > slot->hit_rates[best] ? source : best;
    return best;
}

/* Returns whether the number is a repeat. If it asks in vain, `refuted` gets a bit for each source
 * that had the wrong number. */
ALWAYS_INLINE bool code_repeat(struct speller *speller, enum direction direction,
                               const struct forecast *forecast, struct number *number,
                               unsigned *refuted)
{
    struct numbers_model *model = speller->model;
    const struct history *history = model->history;
    struct slot *slot = speller->slot;
    const struct site *site = forecast->site;
    const unsigned source = likeliest_source(slot, forecast->found);
    if (slot->hit_rates[source] < MIN_HIT_RATE)
        return false;
    const struct number *candidate = &history->numbers[forecast->places[source]];
    const uint32_t hash = history->hashes[forecast->places[source]];
    unsigned agreeing = 0;
    UNROLLED
    for (unsigned other = 0; other < SOURCES; other++)
        agreeing |= (unsigned)(history->hashes[forecast->places[other]] == hash) << other;
    const unsigned is_last = agreeing & 1;
    enter(speller, hash, hash_pair(site->record + site->slot, is_last), ALL_CONTEXTS);
    const struct decision decision = {
        ASK_REPEAT,
        NODE_REPEAT,
        .place = source,
        .state = agreeing,
        .relative = {relative_counters(model, site->slot, forecast->found) + agreeing,
                     relative_counters(model, site->slot + 1, model->changes) + is_last,
                     relative_counters(model, site->slot + 2, slot->changes) +
                         (size_t)(model->changes & 3) * 2 + is_last},
        .votes = {(int16_t)(slot->hit_rates[source] + INT16_MIN)}};
    const bool same = direction == ENCODE && memcmp(number, candidate, sizeof *number) == 0;
    if (!decide(model, direction, slot, &speller->buckets, &decision, same)) {
        *refuted = agreeing;
        return false;
    }
    *number = *candidate;
    return true;
}

ALWAYS_INLINE void predict(struct speller *speller, const struct forecast *forecast,
                           unsigned refuted)
{
    const struct slot *slot = speller->slot;
    unsigned nearest = SOURCE_NEAR;
    for (unsigned source = SOURCE_LABEL; source < SOURCES; source++) {
        if (forecast->found >> source & 1 && slot->errors[source] < slot->errors[nearest])
            nearest = source;
    }
    const unsigned sources[PREDICTIONS] = {SOURCE_LAST, nearest, SOURCE_TREND};
    speller->min_width = UINT64_MAX;
    UNROLLED
    for (unsigned i = 0; i < PREDICTIONS; i++) {
        const unsigned source = sources[i], error = slot->errors[source] / 16U;
        const unsigned changes = speller->model->changes & (source == SOURCE_LAST ? 15 : 0);
        const uint16_t place = forecast->places[source == SOURCE_TREND ? SOURCE_LAST : source];
        speller->predictions[i] = (struct prediction){
            .centre = forecast->values[source],
            .width = ((uint64_t)(LOG_STEP + error % LOG_STEP)
                      << min_u32(error / LOG_STEP, MAX_WIDTH_BITS)) /
                     LOG_STEP,
            .number = &speller->model->history->numbers[place],
            .context = hash_pair(forecast->site->slot,
                                 (changes << 4 | source) << 1 | (refuted >> source & 1)),
            .low = -BELL_ONE,
            .high = BELL_ONE};
        speller->min_width = min_u64(speller->min_width, speller->predictions[i].width);
    }
}

/* Asks whether the value is at least `split`, and narrows the interval. */
ALWAYS_INLINE bool decide_split(struct speller *speller, enum direction direction,
                                struct decision *decision, int64_t split, bool votes, bool yes)
{
    int32_t shares[PREDICTIONS] = {0};
    if (votes) {
        UNROLLED
        for (unsigned i = 0; i < PREDICTIONS; i++) {
            const struct prediction *prediction = &speller->predictions[i];
            shares[i] = bell_share(prediction, split);
            decision->votes[i] = vote(prediction->low, shares[i], prediction->high);
        }
    }
    yes = decide(speller->model, direction, speller->slot, &speller->buckets, decision, yes);
    if (votes) {
        UNROLLED
        for (unsigned i = 0; i < PREDICTIONS; i++) {
            struct prediction *prediction = &speller->predictions[i];
            prediction->low = yes ? shares[i] : prediction->low;
            prediction->high = yes ? prediction->high : shares[i];
        }
    }
    return yes;
}

/* A question about the sign or the whole digits, which is whether the value is at least `split`. */
ALWAYS_INLINE bool decide_shape(struct speller *speller, enum direction direction, unsigned node,
                                int64_t split, bool votes, bool yes)
{
    struct decision decision = {ASK_SHAPE, node, .place = node};
    UNROLLED
    for (unsigned i = 0; i < PREDICTIONS; i++) {
        const struct prediction *prediction = &speller->predictions[i];
        const bool above = prediction->centre >= split;
        const unsigned widths =
            min_u32(bit_length(distance(prediction->centre, split) * 2 / prediction->width), 7);
        decision.relative[i] =
            relative_counters(speller->model, prediction->context, RELATIVE_SHAPE + node) +
            (widths * 2 + above);
        decision.state |= (unsigned)above << i;
    }
    return decide_split(speller, direction, &decision, split, votes, yes);
}

ALWAYS_INLINE void code_shape(struct speller *speller, enum direction direction,
                              struct number *number)
{
    const struct slot *slot = speller->slot;
    const int64_t half_step = slot->resolution / 2;
    enter(speller, 0, 0, ALL_CONTEXTS);
    for (unsigned i = 0; i < PREDICTIONS; i++)
        speller->predictions[i].centre += half_step;
    number->negative = !decide_shape(speller, direction, NODE_SIGN, 0, true, !number->negative);
    if (number->negative) {
        enter(speller, 1, 1, ALL_CONTEXTS);
        for (unsigned i = 0; i < PREDICTIONS; i++) {
            struct prediction *prediction = &speller->predictions[i];
            prediction->centre = 2 * half_step - prediction->centre;
            prediction->low = bell_share(prediction, 0);
            prediction->high = BELL_ONE;
        }
    }
    unsigned whole = slot->min_whole;
    if (whole > 1 && !decide_shape(speller, direction, NODE_SHORTER, digit_unit(whole, 0), false,
                                   number->whole >= whole))
        whole = 1;
    while (whole < MAX_DIGITS &&
           decide_shape(speller, direction, NODE_LONGER + whole % LONGER_NODES,
                        10 * digit_unit(whole, 0), !slot->padded, number->whole > whole))
        whole++;
    number->whole = (uint8_t)whole;
}

/* Where a digit stands. */
struct digit_place {
    unsigned index;
    unsigned code; /* relative to the point */
    int64_t start; /* the value of the digits before it */
    int64_t unit;
    unsigned equal; /* a bit for each prediction whose number has those digits */
};

ALWAYS_INLINE bool code_more(struct speller *speller, enum direction direction,
                             const struct number *number, const struct digit_place *place)
{
    const unsigned decimals = place->index - number->whole;
    struct decision decision = {ASK_MORE, NODE_MORE, .place = min_u32(decimals, PLACE_ROWS - 1),
                                .state = place->equal};
    UNROLLED
    for (unsigned i = 0; i < PREDICTIONS; i++) {
        const struct prediction *prediction = &speller->predictions[i];
        const bool more = prediction->number->length > prediction->number->whole + decimals;
        const unsigned cell = (place->equal >> i & 1U) * 2 + more;
        decision.relative[i] =
            relative_counters(speller->model, prediction->context, RELATIVE_MORE + place->code) +
            cell;
        decision.state |= (unsigned)more << (PREDICTIONS + i);
    }
    /* The trend has no spelling, so its counter learns of fixed widths and trailing zeros. */
    const unsigned cell = place->index * 2 + (number->digits[place->index - 1] == 0);
    decision.relative[PREDICTIONS - 1] =
        relative_counters(speller->model, speller->contexts[0], RELATIVE_MORE) + cell;
    return decide(speller->model, direction, speller->slot, &speller->buckets, &decision,
                  number->length > place->index);
}

/* The predicted digit, which lies outside 0 to 9 where the digits before it were others. */
ALWAYS_INLINE int predicted_digit(const struct prediction *prediction,
                                  const struct digit_place *place, bool equal)
{
    if (place->unit == 0)
        return equal ? prediction->number->digits[place->index] : HIGHEST_PREDICTED;
    const int64_t above_lowest = prediction->centre - place->start - LOWEST_PREDICTED * place->unit;
    const uint64_t steps = (uint64_t)(above_lowest < 0 ? 0 : above_lowest) / (uint64_t)place->unit;
    return LOWEST_PREDICTED + (int)min_u64(steps, HIGHEST_PREDICTED - LOWEST_PREDICTED);
}

ALWAYS_INLINE uint8_t code_digit(struct speller *speller, enum direction direction,
                                 const struct number *number, const struct digit_place *place)
{
    const unsigned digit = number->digits[place->index];
    const int64_t unit = place->unit;
    counter *relative[PREDICTIONS];
    unsigned inside = 0;
    UNROLLED
    for (unsigned i = 0; i < PREDICTIONS; i++) {
        const struct prediction *prediction = &speller->predictions[i];
        const int predicted = predicted_digit(prediction, place, place->equal >> i & 1);
        inside |= (unsigned)(predicted >= 0 && predicted < 10) << i;
        relative[i] =
            relative_counters(speller->model, prediction->context, RELATIVE_DIGIT + place->code) +
            (9 - LOWEST_PREDICTED + predicted);
    }
    /* Every bell is flat across a digit that is fine enough. */
    const bool votes = (uint64_t)unit * UNITS_PER_FLAT_BELL > speller->min_width;
    if (votes) {
        const bool skips_zero = place->index == 0 && number->whole > 1 && !speller->slot->padded;
        UNROLLED
        for (unsigned i = 0; i < PREDICTIONS; i++) {
            struct prediction *prediction = &speller->predictions[i];
            prediction->low = bell_share(prediction, place->start + (skips_zero ? unit : 0));
            prediction->high = bell_share(prediction, place->start + 10 * unit);
        }
    }
    struct decision decision = {ASK_DIGIT, .place = min_u32(place->index, PLACE_ROWS - 1)};
    unsigned low = 0, high = 10;
    for (unsigned depth = 0; high - low > 1; depth++) {
        const unsigned split = (low + high) / 2;
        decision.node = split;
        decision.state = (depth << 1 | votes) << PREDICTIONS | inside;
        UNROLLED
        for (unsigned i = 0; i < PREDICTIONS; i++)
            decision.relative[i] =
                relative[i] - split + (size_t)min_u32(depth, 2) * CELLS_PER_DEPTH;
        const bool above = decide_split(speller, direction, &decision, place->start + split * unit,
                                        votes, digit >= split);
        low = above ? split : low;
        high = above ? high : split;
    }
    return (uint8_t)low;
}

ALWAYS_INLINE void code_digits(struct speller *speller, enum direction direction,
                               struct number *number)
{
    struct digit_place place = {0};
    for (unsigned i = 0; i < PREDICTIONS; i++)
        place.equal |= (unsigned)(speller->predictions[i].number->whole == number->whole) << i;
    uint32_t path = 2U * number->whole + number->negative;
    uint32_t fraction = 0;
    unsigned live = ALL_CONTEXTS;
    for (; place.index < MAX_DIGITS; place.index++) {
        place.code = MAX_DIGITS + place.index - number->whole;
        place.unit = digit_unit(number->whole, place.index);
        /* The last decimals of a binary float follow from the first and from its exponent. */
        if (place.index == number->whole)
            fraction = bit_length((uint64_t)place.start / VALUE_ONE);
        enter(speller, path, place.index >= number->whole + 2U ? fraction : path, live);
        live = speller->buckets.known | LASTING_CONTEXTS;
        if (place.index >= number->whole && !code_more(speller, direction, number, &place))
            break;
        const uint8_t digit = code_digit(speller, direction, number, &place);
        number->digits[place.index] = digit;
        UNROLLED
        for (unsigned i = 0; i < PREDICTIONS; i++)
            place.equal &=
                ~((unsigned)(speller->predictions[i].number->digits[place.index] != digit) << i);
        place.start += digit * place.unit;
        path = hash_pair(path, digit);
        fraction = hash_pair(fraction, digit);
    }
    number->length = (uint8_t)place.index;
}

/* In decoding, `number` starts as zeros. */
ALWAYS_INLINE void code_number(struct numbers_model *model, enum direction direction,
                               const struct site *site, struct number *number)
{
    struct forecast forecast;
    pps_numbers_forecast(model, site, &forecast);
    struct speller speller;
    speller.model = model;
    speller.slot = forecast.slot;
    find_contexts(&speller, site);
    unsigned refuted = 0;
    const bool spelled = !code_repeat(&speller, direction, &forecast, number, &refuted);
    if (spelled) {
        predict(&speller, &forecast, refuted);
        code_shape(&speller, direction, number);
        code_digits(&speller, direction, number);
    }
    pps_numbers_learn(model, &forecast, number, spelled);
}

#endif
