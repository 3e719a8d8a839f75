#include "archive/read/block_cache.h"

#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>

enum {
    /* A few bytes of archive can name a vast number of stretches, and a plan is made before the
     * caller can refuse any entry. */
    MOST_PLAN_STEPS = 1 << 23
};

enum {
    MOST_SPECULATED = 256 << 20,
    /* Without a temporary file, only memory keeps blocks from being decoded again and again. */
    FALLBACK_SHARE = 4,
    MOST_FALLBACK_MEMORY = 1 << 30
};

struct slot {
    struct block_decoder *decoder; /* while resident */
    uint64_t spilled_at;           /* 0: it is not */
    uint64_t last_use;
    uint32_t spilled_size;
    uint32_t planned_end; /* 0: the plan does not name it */
    uint32_t loads;       /* how often it has become resident */
    bool awaited;         /* decoded ahead, and not yet asked for */
    bool checked;         /* its stored bytes have passed their checksum */
};

static struct slot *slot_at(const struct block_cache *cache, size_t block)
{
    return (struct slot *)cache->slots.data + block;
}

static bool has_slot(const struct block_cache *cache, size_t block)
{
    return block < cache->slots.size / sizeof(struct slot);
}

static bool make_slot(struct block_cache *cache, size_t block)
{
    return pps_buffer_pad(&cache->slots, (block + 1) * sizeof(struct slot));
}

static void drop(struct block_cache *cache, size_t place)
{
    struct slot *slot = slot_at(cache, cache->resident[place]);
    pps_block_decoder_free(slot->decoder, cache->scheduler);
    free(slot->decoder);
    slot->decoder = NULL;
    slot->awaited = false;
    memmove(&cache->resident[place], &cache->resident[place + 1],
            (--cache->resident_count - place) * sizeof *cache->resident);
}

void pps_block_cache_free(struct block_cache *cache)
{
    while (cache->resident_count > 0)
        drop(cache, cache->resident_count - 1);
    pps_buffer_free(&cache->slots);
    pps_buffer_free(&cache->plan);
    pps_buffer_free(&cache->spilled);
    pps_spill_free(&cache->spill);
}

bool pps_block_cache_plan(struct block_cache *cache, size_t block, uint32_t end, uint64_t when)
{
    if (!make_slot(cache, block))
        return false;
    struct slot *slot = slot_at(cache, block);
    if (slot->planned_end == 0)
        pps_buffer_append(&cache->plan, &block, sizeof block);
    slot->planned_end = (uint32_t)max_u64(slot->planned_end, end);
    slot->last_use = when;
    return !cache->plan.failed;
}

bool pps_block_cache_may_plan(struct block_cache *cache)
{
    const bool may = cache->plan_steps < MOST_PLAN_STEPS;
    cache->plan_steps += may;
    cache->keeps_all |= !may;
    return may;
}

uint32_t pps_block_cache_planned_end(const struct block_cache *cache, size_t block)
{
    return has_slot(cache, block) ? slot_at(cache, block)->planned_end : 0;
}

/* A block that has had to come back once is kept for good, so that reading in any order decodes it
 * a bounded number of times. */
static bool is_needed(const struct block_cache *cache, const struct slot *slot)
{
    return cache->keeps_all || slot->loads > 1 ||
           (cache->speculates && cache->spill.size < MOST_SPECULATED) ||
           (slot->planned_end > 0 && slot->last_use >= cache->now);
}

void pps_block_cache_advance(struct block_cache *cache, uint64_t now)
{
    cache->now = now;
    for (size_t place = cache->resident_count; place-- > 0;) {
        const struct slot *slot = slot_at(cache, cache->resident[place]);
        if (slot->planned_end > 0 && !is_needed(cache, slot))
            drop(cache, place);
    }
}

static void unspill(struct block_cache *cache, struct slot *slot)
{
    if (slot->spilled_at > 0)
        pps_spill_release(&cache->spill, slot->spilled_at, slot->spilled_size);
    slot->spilled_at = slot->spilled_size = 0;
}

/* Looks at the oldest few only, which keeps the work for each block bounded. */
static void reclaim_spill(struct block_cache *cache)
{
    size_t *blocks = (size_t *)cache->spilled.data;
    for (size_t i = at_most(cache->spilled.size / sizeof *blocks, MOST_RESIDENT_BLOCKS); i-- > 0;) {
        struct slot *slot = slot_at(cache, blocks[i]);
        if (slot->spilled_at == 0 || !is_needed(cache, slot)) {
            unspill(cache, slot);
            pps_buffer_remove(&cache->spilled, i * sizeof *blocks, sizeof *blocks);
        }
    }
}

/* The temporary file only saves time, so its failures are passed over. */
static void evict(struct block_cache *cache, size_t place)
{
    const size_t block = cache->resident[place];
    struct slot *slot = slot_at(cache, block);
    const struct block_decoder *decoder = slot->decoder;
    if (is_needed(cache, slot) && !decoder->suspect && !decoder->in_pool && decoder->ready > 0 &&
        decoder->coding.method != METHOD_STORE) {
        reclaim_spill(cache);
        unspill(cache, slot);
        slot->spilled_at = pps_spill_put(&cache->spill, decoder->data.data, decoder->ready);
        slot->spilled_size = slot->spilled_at > 0 ? decoder->ready : 0;
        pps_buffer_append(&cache->spilled, &block, sizeof block);
    }
    drop(cache, place);
}

static uint64_t memory_of(const struct block_cache *cache, size_t block)
{
    const struct block_info *info = catalog_block(cache->catalog, block);
    return (uint64_t)info->head.size + info->packed_size;
}

static uint64_t budget_of(const struct block_cache *cache)
{
    const uint64_t usual = pps_scheduler_cache_memory(cache->scheduler),
                   limit = cache->scheduler->options->memory;
    if (cache->spill.failure.status == PPS_OK)
        return usual;
    return min_u64(limit > 0 ? limit / FALLBACK_SHARE : UINT64_MAX, MOST_FALLBACK_MEMORY);
}

/* Evicts until `coming` more bytes fit. Blocks that are decoded ahead count as their threads'. */
static void make_room(struct block_cache *cache, uint64_t coming)
{
    uint64_t memory = coming;
    for (size_t place = 0; place < cache->resident_count; place++)
        if (!slot_at(cache, cache->resident[place])->awaited)
            memory += memory_of(cache, cache->resident[place]);
    const uint64_t budget = budget_of(cache);
    /* Beside the threads' blocks there is the one being read, and one that it copies from. */
    cache->scheduler->idle_buffers = max_u64(cache->scheduler->idle_buffers, 2 * coming);
    for (size_t place = 0; place < cache->resident_count && memory > budget;) {
        if (slot_at(cache, cache->resident[place])->awaited) {
            place++;
            continue;
        }
        memory -= memory_of(cache, cache->resident[place]);
        evict(cache, place);
    }
}

static struct block_decoder *admit(struct block_cache *cache, size_t block)
{
    if (cache->resident_count == MOST_RESIDENT_BLOCKS)
        evict(cache, 0);
    struct slot *slot = slot_at(cache, block);
    slot->decoder = calloc(1, sizeof *slot->decoder);
    if (slot->decoder) {
        cache->resident[cache->resident_count++] = block;
        slot->loads++;
    }
    return slot->decoder;
}

void pps_block_cache_adopt(struct block_cache *cache, size_t block, struct block_decoder *decoder)
{
    if (!make_slot(cache, block))
        return;
    struct slot *slot = slot_at(cache, block);
    slot->checked |= decoder->loaded;
    if (decoder->coding.method == METHOD_STORE || decoder->ready == 0 || decoder->in_pool ||
        slot->decoder || slot->spilled_at > 0 || !admit(cache, block))
        return;
    *slot->decoder = *decoder;
    *decoder = (struct block_decoder){0};
    make_room(cache, 0);
}

static size_t place_of(const struct block_cache *cache, size_t block)
{
    size_t place = cache->resident_count - 1;
    while (cache->resident[place] != block)
        place--;
    return place;
}

void pps_block_cache_forget(struct block_cache *cache, size_t block)
{
    if (!has_slot(cache, block))
        return;
    if (slot_at(cache, block)->decoder)
        drop(cache, place_of(cache, block));
    unspill(cache, slot_at(cache, block));
}

/* Makes a block resident, and has it decoded up to `end` or as far as the plan says. */
static pps_status start(struct block_cache *cache, size_t block, uint32_t end)
{
    struct block_info *info = catalog_block(cache->catalog, block);
    struct slot *slot = slot_at(cache, block);
    if (info->packed_at == 0)
        return PPS_ERROR_DAMAGED;
    struct block_decoder *decoder = admit(cache, block);
    if (!decoder)
        return fail_plainly(cache->scheduler->failure, PPS_ERROR_MEMORY);
    pps_block_decoder_reset(decoder, cache->scheduler, info);
    pps_status status = pps_block_decoder_load(decoder, cache->scheduler, info, cache->source);
    if (cache->counts_progress && !slot->checked)
        cache->scheduler->packed += info->packed_size;
    slot->checked |= status == PPS_OK;
    const bool all = (slot->loads > 1 || cache->keeps_all) && info->condition == CONDITION_SOUND;
    if (status == PPS_OK)
        status = pps_block_decoder_start(decoder, cache->scheduler, info,
                                         all ? info->head.size
                                             : (uint32_t)max_u64(end, slot->planned_end));
    if (status != PPS_OK)
        drop(cache, cache->resident_count - 1);
    return status;
}

static bool has_room_ahead(const struct block_cache *cache, size_t block)
{
    const uint64_t limit = cache->scheduler->options->memory;
    uint64_t memory = memory_of(cache, block);
    for (size_t place = 0; limit > 0 && place < cache->resident_count; place++)
        memory += memory_of(cache, cache->resident[place]);
    return limit == 0 || memory <= limit / 2;
}

/* Gives idle threads the blocks that the plan wants next. A failure is met again in its turn. */
static void decode_ahead(struct block_cache *cache)
{
    struct backlog backlog = {1, 1};
    for (size_t place = 0; place < cache->resident_count; place++) {
        const size_t block = cache->resident[place];
        backlog.blocks += slot_at(cache, block)->awaited;
        backlog.large_blocks +=
            slot_at(cache, block)->awaited && memory_of(cache, block) >= LARGE_BLOCK_SIZE;
    }
    const size_t *plan = (const size_t *)cache->plan.data;
    while (cache->plan_passed < cache->plan.size / sizeof *plan &&
           plan[cache->plan_passed] < cache->passed &&
           cache->resident_count < MOST_RESIDENT_BLOCKS &&
           !pps_scheduler_is_busy(cache->scheduler, backlog) &&
           has_room_ahead(cache, plan[cache->plan_passed])) {
        const size_t block = plan[cache->plan_passed++];
        struct slot *slot = slot_at(cache, block);
        if (slot->loads > 0 || slot->checked || !is_needed(cache, slot) ||
            start(cache, block, 0) != PPS_OK)
            continue;
        slot->awaited = true;
        backlog.blocks++;
        backlog.large_blocks += memory_of(cache, block) >= LARGE_BLOCK_SIZE;
    }
}

pps_status pps_block_cache_get(struct block_cache *cache, size_t block, uint32_t end,
                               struct block_view *view)
{
    if (!make_slot(cache, block))
        return fail_plainly(cache->scheduler->failure, PPS_ERROR_MEMORY);
    const struct block_info *info = catalog_block(cache->catalog, block);
    struct slot *slot = slot_at(cache, block);
    if (!slot->decoder && end <= slot->spilled_size) {
        *view = (struct block_view){NULL, &cache->spill.file, slot->spilled_at};
        return PPS_OK;
    }
    if (!slot->decoder && slot->checked && info->packed_at > 0 &&
        info->head.coding.method == METHOD_STORE && info->condition == CONDITION_SOUND) {
        *view = (struct block_view){NULL, cache->source, info->packed_at};
        return PPS_OK;
    }
    if (!slot->decoder || slot->awaited) {
        make_room(cache, memory_of(cache, block));
        const pps_status status = slot->decoder ? PPS_OK : start(cache, block, end);
        if (status != PPS_OK)
            return status;
        slot->awaited = false;
        decode_ahead(cache);
    }
    const size_t place = place_of(cache, block), last = cache->resident_count - 1;
    memmove(&cache->resident[place], &cache->resident[place + 1], (last - place) * sizeof block);
    cache->resident[last] = block;
    *view = (struct block_view){.decoder = slot->decoder};
    return PPS_OK;
}
