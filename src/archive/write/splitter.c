#include "archive/write/splitter.h"

#include "archive/write/budget.h"
#include "util/compiler.h"
#include "util/numbers.h"

#include <string.h>

enum {
    /* Stored data gains nothing from a large block, and a small one stays in the cache. */
    STORED_BLOCK_SIZE = 1 << 20,
    /* A block is judged at this size, on evenly spread samples. */
    PROBE_AT = 2 << 20,
    PROBE_SAMPLES = 4,
    PROBE_SAMPLE_SIZE = 16 << 10,
    /* Less than this of one kind is not worth a fresh model. */
    FIRST_PATIENCE = 64 << 10
};

struct cuts pps_cuts_new(const pps_options *options, const struct candidates *candidates)
{
    const bool store_only = candidates->count == 0;
    const size_t usual = store_only ? STORED_BLOCK_SIZE : pps_level_block_size(options->level);
    const size_t given = options->block_size;
    return (struct cuts){.block_size = given ? given : usual,
                         .ceiling = given ? given
                                          : pps_budget_contents(options->memory, candidates, usual),
                         .solid = options->solid,
                         .by_kind = options->solid && !store_only,
                         .probe = options->block_size == 0 && !store_only,
                         .patience = FIRST_PATIENCE};
}

static unsigned main_kind(const struct cuts *cuts)
{
    unsigned most = 0;
    for (unsigned kind = 1; kind < COUNT_OF(cuts->tally); kind++)
        if (cuts->tally[kind] > cuts->tally[most])
            most = kind;
    return most;
}

/* Sorted input only climbs through the kinds. Each step down shows that it is not sorted, and
 * makes the next cut harder to earn. */
static bool kind_earns_cut(struct cuts *cuts, uint64_t size)
{
    const unsigned kind = main_kind(cuts);
    if (kind == cuts->kind || cuts->tally[kind] < FIRST_PATIENCE ||
        cuts->run + size < cuts->patience)
        return false;
    if (cuts->kind < kind)
        cuts->patience = max_u64(FIRST_PATIENCE, min_u64(4 * cuts->patience, cuts->block_size / 4));
    return true;
}

bool pps_cuts_before(struct cuts *cuts, const struct buffer *block, const struct buffer *sample,
                     int64_t total)
{
    if (!cuts->by_kind)
        return !cuts->solid && block->size > 0;
    const unsigned kind = pps_classify(sample->data, sample->size);
    if (kind != cuts->kind)
        cuts->run = 0;
    cuts->kind = kind;
    if (block->size == 0)
        return false;
    const uint64_t size = total == PPS_UNKNOWN ? sample->size : (uint64_t)total;
    /* An entry that fits a block is not split, unless that would leave this one half empty. */
    if (size <= cuts->block_size && block->size + size > cuts->block_size &&
        block->size >= cuts->block_size / 2)
        return true;
    return kind_earns_cut(cuts, size);
}

static bool looks_compressed(const struct buffer *block)
{
    const size_t step = (block->size - PROBE_SAMPLE_SIZE) / (PROBE_SAMPLES - 1);
    for (size_t i = 0; i < PROBE_SAMPLES; i++)
        if (pps_classify(block->data + i * step, PROBE_SAMPLE_SIZE) != CONTENT_COMPRESSED)
            return false;
    return true;
}

size_t pps_cuts_room(const struct cuts *cuts, const struct buffer *block)
{
    if (block->size >= cuts->ceiling)
        return 0;
    if (cuts->probe && block->size < PROBE_AT)
        return at_most(cuts->ceiling, PROBE_AT) - block->size;
    if (cuts->probe && block->size == PROBE_AT && looks_compressed(block))
        return 0;
    return cuts->ceiling - block->size;
}

void pps_cuts_count(struct cuts *cuts, const struct buffer *block, size_t size)
{
    if (block->size == 0)
        memset(cuts->tally, 0, sizeof cuts->tally);
    cuts->tally[cuts->kind] += size;
    cuts->run += size;
}
