/* The model's main loops. Both directions take the same steps for a byte: one after the other, or
 * in the encoder's three passes that batch.h describes. Each CPU's walk.c compiles
 * them with its own vector.h. */
#ifndef PPS_METHODS_CM1_PASSES_H
#define PPS_METHODS_CM1_PASSES_H

#include "methods/cm1/lookahead.h"
#include "methods/cm1/scan.h"
#include "methods/cm1/walk.h"

/* The mix fetches buckets in bursts, so that their misses in the TLB overlap, and some bytes before
 * it needs them. */
enum {
    BUCKETS_AT_ONCE = 24,
    BUCKET_LEAD = 3
};

/* The trie learns each byte as late as it can, while the next one's buckets are on their way from
 * memory, and when the node that it leads to has had time to arrive. */
ALWAYS_INLINE void code_bytes(struct cm1_model *model, enum effort effort, enum pass_type type,
                              uint32_t end)
{
    const enum direction direction = type == PASS_DECODE ? DECODE : ENCODE;
    const struct profile *profile = profile_of(effort);
    struct found_edge holder = {0};
    unsigned symbol = NO_SYMBOL;
    uint32_t column_known_at = model->position;
    while (model->position < end) {
        const struct bypass bypass = run_bypass(model, effort, type, end, NULL);
        if (model->position == end)
            break;
        advance_column(model, &column_known_at);
        struct byte_state state;
        state.queues = false;
        uint64_t hashes[MAX_BUCKETS];
        start_byte(model, profile, &bypass, &state.context, hashes);
        pick_buckets(model, &state.buckets, profile->buckets, hashes);
        prefetch_buckets(&state.buckets, profile->buckets);
        if (state.context.data_type >= profile->bitwise_from) {
            struct bucket_refs high = state.buckets;
            pick_nibble_buckets(model, profile, &high, NO_BITS_KNOWN);
            prefetch_buckets(&high, profile->buckets);
        }
        if (symbol != NO_SYMBOL)
            learn_byte(&model->trie, profile->sorted, symbol, holder);
        const uint32_t replayed = bytes_to_replay(model);
        catch_up(&model->trie, profile->sorted, model->data + model->position - replayed, replayed);
        uint8_t *next = model->data + model->position;
        symbol = walk(model, profile, direction, &state, direction == ENCODE ? *next : 0, &holder);
        if (direction == DECODE)
            *next = (uint8_t)symbol;
        finish_byte(model, effort, &bypass, symbol);
    }
    if (symbol != NO_SYMBOL)
        learn_byte(&model->trie, profile->sorted, symbol, holder);
    advance_column(model, &column_known_at);
}

/* Adds the next byte to the batch, after those that the trie is to learn before it. */
ALWAYS_INLINE void scan_byte(struct cm1_model *model, enum effort effort, struct batch *batch,
                             const struct bypass *bypass)
{
    const struct profile *profile = profile_of(effort);
    const size_t index = batch->byte_count++;
    struct scanned_byte *byte = &batch->bytes[index];
    start_byte(model, profile, bypass, &byte->context, batch->hashes + index * profile->buckets);
    const uint8_t *next = model->data + model->position;
    const uint32_t replayed = bytes_to_replay(model);
    const uint8_t symbol = *next;
    uint8_t *text = batch->text + batch->text_length;
    batch->text_length += replayed + 1;
    if (replayed > 0)
        memcpy(text, next - replayed, replayed);
    text[replayed] = symbol;
    byte->bypass_end = (uint16_t)batch->bypass_count;
    byte->replayed = (uint8_t)replayed;
    byte->symbol = symbol;
    finish_byte(model, effort, bypass, symbol);
}

ALWAYS_INLINE void scan_bytes(struct cm1_model *model, enum effort effort, struct batch *batch,
                              uint32_t end)
{
    uint32_t column_known_at = model->position;
    uint32_t fetched_to = model->position;
    while (model->position < end) {
        const struct bypass bypass = run_bypass(model, effort, PASS_SCAN, end, batch);
        if (model->position == end)
            break;
        if (model->position >= fetched_to)
            fetched_to = prefetch_matches(model, profile_of(effort)->shortest_match, end);
        advance_column(model, &column_known_at);
        scan_byte(model, effort, batch, &bypass);
    }
    advance_column(model, &column_known_at);
}

ALWAYS_INLINE void walk_batch(struct cm1_model *model, const struct profile *profile,
                              struct batch *batch)
{
    if (batch->bytes_walked == 0)
        look_ahead(&model->trie, batch->text, batch->text_length);
    const struct queued *const last_start =
        batch->queue + batch->queue_capacity - MAX_QUEUED_PER_BYTE - CELL_LEAD;
    const uint8_t *text = batch->text + batch->text_walked;
    struct byte_state state;
    state.queues = true;
    state.queue_end = batch->queue;
    uint32_t index = batch->bytes_walked;
    for (; index < batch->byte_count && state.queue_end <= last_start; index++) {
        const struct scanned_byte *byte = &batch->bytes[index];
        struct found_edge holder;
        catch_up(&model->trie, profile->sorted, text, byte->replayed);
        text += byte->replayed + 1;
        state.context = byte->context;
        walk(model, profile, ENCODE, &state, byte->symbol, &holder);
        learn_byte(&model->trie, profile->sorted, byte->symbol, holder);
        batch->bitwise[index] = state.queue_end[-1].type == QUEUED_BITWISE;
    }
    batch->bytes_walked = index;
    batch->text_walked = (uint32_t)(text - batch->text);
}

ALWAYS_INLINE void prefetch_scanned_byte(const struct cm1_model *model,
                                         const struct profile *profile, const struct batch *batch,
                                         size_t index)
{
    struct bucket_refs buckets;
    pick_buckets(model, &buckets, profile->buckets, batch->hashes + index * profile->buckets);
    prefetch_buckets(&buckets, profile->buckets);
    if (!batch->bitwise[index])
        return;
    const struct scanned_byte *byte = &batch->bytes[index];
    const unsigned high_nibble = (uint8_t)(byte->symbol - byte->context.expected) >> NIBBLE_BITS;
    pick_nibble_buckets(model, profile, &buckets, NO_BITS_KNOWN);
    prefetch_buckets(&buckets, profile->buckets);
    pick_nibble_buckets(model, profile, &buckets, NO_BITS_KNOWN << NIBBLE_BITS | high_nibble);
    prefetch_buckets(&buckets, profile->buckets);
}

/* The item need not be a decision, since any cell will do for a hint. */
ALWAYS_INLINE void prefetch_cells(const struct cm1_model *model, const struct profile *profile,
                                  const struct queued *queued)
{
    UNROLLED
    for (unsigned i = 0; i < profile->sse_tables; i++)
        __builtin_prefetch(&model->sse_tables[i][queued->query.cells[i]]);
}

/* Codes what the walk queued for one byte, and returns the next byte's first item. */
ALWAYS_INLINE const struct queued *mix_byte(struct cm1_model *model, const struct profile *profile,
                                            struct byte_state *state, const struct queued *queued,
                                            unsigned symbol)
{
    for (; queued->type == QUEUED_DECISION; queued++) {
        prefetch_cells(model, profile, queued + CELL_LEAD);
        const struct query query = queued_query(profile, queued);
        code_query(model, profile, ENCODE, state, &query, queued->yes);
        if (queued->ends_byte)
            return queued + 1;
    }
    if (queued->type == QUEUED_STEP) {
        range_divide(&model->coder, ENCODE, queued->step.total);
        range_choose(&model->coder, ENCODE, queued->step.start, queued->step.width);
    } else {
        state->decisions = queued->bitwise.decisions;
        state->successes = queued->bitwise.successes;
        state->base_verdict = queued->bitwise.base_verdict;
        code_bitwise(model, profile, ENCODE, state, symbol);
    }
    return queued + 1;
}

ALWAYS_INLINE void mix_batch(struct cm1_model *model, const struct profile *profile,
                             struct batch *batch)
{
    const struct queued *queued = batch->queue;
    const size_t end = batch->bytes_walked;
    size_t fetched = batch->bytes_mixed;
    for (size_t index = batch->bytes_mixed; index < end; index++) {
        if (profile->buckets > 0 && fetched < index + BUCKET_LEAD) {
            const size_t stop =
                at_most(end, index + BUCKET_LEAD + BUCKETS_AT_ONCE / profile->buckets);
            for (; fetched < stop; fetched++)
                prefetch_scanned_byte(model, profile, batch, fetched);
        }
        const struct scanned_byte *byte = &batch->bytes[index];
        code_bypasses(&model->coder, batch, byte->bypass_end);
        struct byte_state state;
        state.context = byte->context;
        pick_buckets(model, &state.buckets, profile->buckets,
                     batch->hashes + index * profile->buckets);
        queued = mix_byte(model, profile, &state, queued, byte->symbol);
    }
    batch->bytes_mixed = batch->bytes_walked;
    if (batch->bytes_mixed == batch->byte_count)
        code_bypasses(&model->coder, batch, batch->bypass_count);
}

ALWAYS_INLINE void run_pass_at(struct cm1_model *model, enum effort effort, enum pass_type type,
                               const struct pass *pass)
{
    if (type == PASS_ENCODE)
        look_ahead(&model->trie, model->data + model->position, pass->lookahead);
    if (type == PASS_DECODE || type == PASS_ENCODE)
        code_bytes(model, effort, type, pass->end);
    else if (type == PASS_SCAN)
        scan_bytes(model, effort, pass->batch, pass->end);
    else if (type == PASS_WALK)
        walk_batch(model, profile_of(effort), pass->batch);
    else
        mix_batch(model, profile_of(effort), pass->batch);
}

/* Each effort's version of each pass is a function of its own. In one that held several, compilers
 * would give up on some of their optimisations. */
#define DEFINE_PASS(name, effort, type)                                                            \
    static void name(struct cm1_model *model, const struct pass *pass)                             \
    {                                                                                              \
        run_pass_at(model, effort, type, pass);                                                    \
    }

DEFINE_PASS(decode_fast, EFFORT_FAST, PASS_DECODE)
DEFINE_PASS(encode_fast, EFFORT_FAST, PASS_ENCODE)
DEFINE_PASS(scan_fast, EFFORT_FAST, PASS_SCAN)
DEFINE_PASS(walk_fast, EFFORT_FAST, PASS_WALK)
DEFINE_PASS(mix_fast, EFFORT_FAST, PASS_MIX)
DEFINE_PASS(decode_default, EFFORT_DEFAULT, PASS_DECODE)
DEFINE_PASS(scan_default, EFFORT_DEFAULT, PASS_SCAN)
DEFINE_PASS(walk_default, EFFORT_DEFAULT, PASS_WALK)
DEFINE_PASS(mix_default, EFFORT_DEFAULT, PASS_MIX)
DEFINE_PASS(decode_best, EFFORT_BEST, PASS_DECODE)
DEFINE_PASS(scan_best, EFFORT_BEST, PASS_SCAN)
DEFINE_PASS(walk_best, EFFORT_BEST, PASS_WALK)
DEFINE_PASS(mix_best, EFFORT_BEST, PASS_MIX)

static inline void run_pass(struct cm1_model *model, const struct pass *pass)
{
    static walk_fn *const passes[][PASS_TYPES] = {
        [EFFORT_FAST] = {decode_fast, encode_fast, scan_fast, walk_fast, mix_fast},
        [EFFORT_DEFAULT] = {decode_default, NULL, scan_default, walk_default, mix_default},
        [EFFORT_BEST] = {decode_best, NULL, scan_best, walk_best, mix_best},
    };
    passes[model->effort][pass->type](model, pass);
}

#endif
