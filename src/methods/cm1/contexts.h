/* The hashed contexts. Each picks a bucket, one cache line of counters, in which a decision picks
 * one counter. */
#ifndef PPS_METHODS_CM1_CONTEXTS_H
#define PPS_METHODS_CM1_CONTEXTS_H

#include "methods/cm1/history.h"
#include "methods/cm1/lms.h"

/* A context's key is at most 64 bits. Names with digits list the bytes back that it holds. */
enum context {
    ORDER_0,
    ORDER_2,
    ORDER_3,
    BYTE_2,
    BYTE_3,
    BYTES_13,
    BYTES_14,
    BYTES_23,
    BYTES_34,
    BYTES_45,
    HIGH_NIBBLES,
    MATCH_ORDER_1,
    MATCH_SKELETON,
    WORD,
    TWO_WORDS,
    SKIPPED_WORD,
    MARKS,
    BRACKET,
    BRACKET_WORD,
    LINE_ABOVE,
    LINE_AHEAD,
    COLUMN,
    COLUMN_ORDER_1,
    COLUMN_BYTE_2,
    ABOVE,
    ABOVE_ORDER_1,
    TWO_ABOVE,
    ABOVE_AHEAD,
    COARSE_NEIGHBOURS,
    MEAN_ERROR,
    ERRORS,
    PREDICTED_SAMPLE,
    NEAR_SAMPLES,
    FAR_SAMPLES,
    SLOPE,
    SURPRISE
};

/* The byte above the one at `position`. */
static inline uint32_t line_above(const struct cm1_model *model, uint32_t position)
{
    const struct history *history = &model->history;
    const uint32_t at = history->previous_line_start + position - history->line_start;
    return at < history->line_start ? model->data[at] : 0;
}

static inline uint64_t pair(uint32_t high, uint32_t low)
{
    return (uint64_t)high << 32 | low;
}

/* How far a neighbour of a sample lies from the prediction. */
static inline uint32_t tap_bin(const struct lms *lms, unsigned tap)
{
    return signed_half_octaves(lms->inputs[tap] - lms->offset);
}

/* `history` and `position` are the model's own, unless the key only serves as a hint. */
ALWAYS_INLINE uint64_t context_key(const struct cm1_model *model, const struct history *history,
                                   uint32_t position, enum context context, unsigned predicted)
{
    const struct lms *lms = &model->lms;
    const uint32_t last = (uint32_t)history->last;
    const uint32_t byte = last & 0xFF;
    const uint32_t word = history->word;
    const uint32_t opener = history->openers[history->depth % NESTING_DEPTH];
    const uint32_t indent = min_u32(position - history->line_start, UINT8_MAX);
    const uint32_t stride = model->layout.stride;
    const uint32_t column = model->layout.column;
    const uint32_t half = column % 2;
    switch (context) {
    case ORDER_0:
        return 0;
    case ORDER_2:
        return last & 0xFFFF;
    case ORDER_3:
        return last & 0xFFFFFF;
    case BYTE_2:
        return last & 0xFF00;
    case BYTE_3:
        return last & 0xFF0000;
    case BYTES_13:
        return last & 0xFF00FF;
    case BYTES_14:
        return last & 0xFF0000FF;
    case BYTES_23:
        return last & 0xFFFF00;
    case BYTES_34:
        return last & 0xFFFF0000;
    case BYTES_45:
        return history->last & 0xFFFF000000;
    case HIGH_NIBBLES:
        return last & 0xF0F0F0F0;
    case MATCH_ORDER_1:
        return pair(predicted, byte);
    case MATCH_SKELETON:
        return pair(predicted, history->skeleton & 0xFFFFFF);
    case WORD:
        return word ? pair(word, 0) : last & 0xFFFFFF;
    case TWO_WORDS:
        return pair(history->previous_word, word);
    case SKIPPED_WORD:
        return pair(history->older_word, word);
    case MARKS:
        return pair(history->marks, byte);
    case BRACKET:
        return pair(history->line_head << 8 | (opener & 0xFF), history->skeleton & 0xFFFF);
    case BRACKET_WORD:
        return pair(opener, word + byte);
    case LINE_ABOVE:
        return line_above(model, position) << 16 | indent << 8 | byte;
    case LINE_AHEAD:
        return line_above(model, position) << 8 | line_above(model, position + 1);
    case COLUMN:
        return column;
    case COLUMN_ORDER_1:
        return pair(column, byte);
    case COLUMN_BYTE_2:
        return pair(column, last & 0xFF00);
    case ABOVE:
        return pair(column, byte_back(model, stride));
    case ABOVE_ORDER_1:
        return pair(byte_back(model, stride), byte);
    case TWO_ABOVE:
        return pair(byte_back(model, stride), byte_back(model, 2 * stride));
    case ABOVE_AHEAD:
        return pair(byte_back(model, stride), byte_back(model, stride - 1));
    case COARSE_NEIGHBOURS:
        return pair(byte_back(model, stride) << 8 | (byte_back(model, stride - 1) >> 6), byte & 3);
    case MEAN_ERROR:
        return pair(half, half_octaves(lms->mean_error));
    case ERRORS:
        return pair(half,
                    signed_half_octaves(lms->errors[0]) << 8 | signed_half_octaves(lms->errors[1]));
    case PREDICTED_SAMPLE:
        return pair(half, lms->value >> (half ? 8 : 0));
    case NEAR_SAMPLES:
        return pair(half, signed_half_octaves(lms->offset) << 8 | tap_bin(lms, 0));
    case FAR_SAMPLES:
        return pair(half, tap_bin(lms, 1) << 8 | tap_bin(lms, 2));
    case SLOPE:
        return pair(half, half_octaves(lms->mean_error) << 8 | tap_bin(lms, 3));
    case SURPRISE:
        return pair(half ? 1 + signed_half_octaves((int8_t)(byte - lms->value)) : 0,
                    half_octaves(lms->mean_error / 8));
    }
    return 0;
}

/* Each data type's contexts, the most telling first. An effort uses as many as it has buckets. x86
 * code has those of binary data. */
static const uint8_t data_type_contexts[DATA_TYPES][MAX_BUCKETS] = {
    [DATA_TEXT] = {WORD, TWO_WORDS, LINE_ABOVE, BRACKET, MARKS, MATCH_SKELETON, BRACKET_WORD,
                   ORDER_2, BYTES_23, SKIPPED_WORD, ORDER_3, LINE_AHEAD},
    [DATA_BINARY] = {ORDER_2, BYTES_34, BYTE_2, HIGH_NIBBLES, BYTES_45, MATCH_ORDER_1, BYTE_3,
                     BYTES_23, BYTES_13, ORDER_3, ORDER_0, BYTES_14},
    [DATA_ARM64] = {COLUMN_ORDER_1, ABOVE, ORDER_2, MATCH_ORDER_1, COLUMN, COLUMN_BYTE_2, ORDER_3,
                    BYTES_14, TWO_ABOVE, BYTES_45, BYTES_13, ABOVE_AHEAD},
    [DATA_RECORDS] = {ABOVE, COLUMN_ORDER_1, COLUMN_BYTE_2, ABOVE_ORDER_1, COLUMN, TWO_ABOVE,
                      COARSE_NEIGHBOURS, ORDER_2, BYTES_23, ABOVE_AHEAD, ORDER_3, MATCH_ORDER_1},
    [DATA_SAMPLES] = {MEAN_ERROR, NEAR_SAMPLES, ERRORS, FAR_SAMPLES, PREDICTED_SAMPLE, SURPRISE,
                      SLOPE, ORDER_2, ORDER_3, BYTE_2, ABOVE_ORDER_1, MATCH_ORDER_1},
};

/* The first so many contexts of text follow from the words and the line above alone. */
enum {
    GUESSED_BUCKETS = 3
};

struct bucket_refs {
    counter *starts[MAX_BUCKETS];
    uint32_t multipliers[MAX_BUCKETS]; /* each spreads a decision's key over its bucket's slots */
};

ALWAYS_INLINE uint64_t hash_context(unsigned index, uint64_t key)
{
    return (key + index * GOLDEN_64) * GOLDEN_64;
}

ALWAYS_INLINE counter *bucket_of(const struct cm1_model *model, uint64_t hash)
{
    return model->buckets + (hash >> model->bucket_shift) * BUCKET_SLOTS;
}

ALWAYS_INLINE void pick_bucket(const struct cm1_model *model, struct bucket_refs *buckets,
                               unsigned index, uint64_t hash)
{
    buckets->starts[index] = bucket_of(model, hash);
    buckets->multipliers[index] = (uint32_t)(hash >> 16) | 1;
}

ALWAYS_INLINE void pick_buckets(const struct cm1_model *model, struct bucket_refs *buckets,
                                unsigned count, const uint64_t *hashes)
{
    UNROLLED
    for (unsigned i = 0; i < count; i++)
        pick_bucket(model, buckets, i, hashes[i]);
}

ALWAYS_INLINE void prefetch_buckets(const struct bucket_refs *buckets, unsigned count)
{
    UNROLLED
    for (unsigned i = 0; i < count; i++)
        __builtin_prefetch(buckets->starts[i]);
}

ALWAYS_INLINE void hash_contexts_for(const struct cm1_model *model, uint64_t *hashes,
                                     unsigned count, enum data_type data_type, unsigned predicted)
{
    UNROLLED
    for (unsigned i = 0; i < count; i++)
        hashes[i] =
            hash_context(i, context_key(model, &model->history, model->position,
                                        (enum context)data_type_contexts[data_type][i], predicted));
}

/* Each case is compiled for its own contexts. */
ALWAYS_INLINE void hash_contexts(const struct cm1_model *model, uint64_t *hashes, unsigned count,
                                 unsigned predicted)
{
    switch (model->layout.data_type) {
    case DATA_TEXT:
        hash_contexts_for(model, hashes, count, DATA_TEXT, predicted);
        break;
    case DATA_BINARY:
    case DATA_X86:
        hash_contexts_for(model, hashes, count, DATA_BINARY, predicted);
        break;
    case DATA_ARM64:
        hash_contexts_for(model, hashes, count, DATA_ARM64, predicted);
        break;
    case DATA_RECORDS:
        hash_contexts_for(model, hashes, count, DATA_RECORDS, predicted);
        break;
    default:
        hash_contexts_for(model, hashes, count, DATA_SAMPLES, predicted);
        break;
    }
}

/* For the decoder of text, which would otherwise wait for each byte's buckets: fetches those that
 * will follow if the next byte is `symbol`. The guess is wrong after a line's end. */
ALWAYS_INLINE void prefetch_buckets_after(const struct cm1_model *model, unsigned count,
                                          unsigned symbol)
{
    struct history next = model->history;
    next.last = next.last << 8 | symbol;
    note_word(&next, symbol, model->classes[symbol]);
    UNROLLED
    for (unsigned i = 0; i < min_u32(count, GUESSED_BUCKETS); i++) {
        const enum context context = (enum context)data_type_contexts[DATA_TEXT][i];
        const uint64_t key = context_key(model, &next, model->position + 1, context, NO_SYMBOL);
        __builtin_prefetch(bucket_of(model, hash_context(i, key)));
    }
}

#endif
