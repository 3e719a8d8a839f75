#include "archive/blocks/block_cache.h"

#include "archive/storage/spill.h"
#include "util/numbers.h"

enum {
    MAX_RESIDENT_BLOCKS = 256,
    ADVANCES_PER_LOOK = 16, /* at the spill's disk, which the output may be filling */
    MAX_SPECULATED = 256 << 20,
    /* Without a temporary file, only memory keeps blocks from being decoded again and again. */
    FALLBACK_SHARE = 4,
    MAX_FALLBACK_MEMORY = 1 << 30
};

/* What the spill may hold for reads in any order. A mount would otherwise fill it with the whole
 * archive. */
#define MAX_RANDOM_SPILL (UINT64_C(2) << 30)

struct slot {
    struct block_decoder *decoder; /* while pinned or resident */
    uint64_t spilled_at;           /* 0: it is not */
    uint64_t last_use;
    uint64_t unread; /* of the bytes planned for that time; UINT64_MAX if they are not counted */
    uint32_t spilled_size;
    uint32_t planned_end; /* 0: the plan does not name it */
    uint32_t loads;       /* how often it has become resident */
    bool pinned;
    bool awaited; /* decoded ahead, and not yet asked for */
    bool checked;
};

struct block_cache {
    const struct block_table *table;
    const struct decoding *decoding;
    ARRAY(struct slot) slots;             /* by block, as far as any has been named */
    size_t resident[MAX_RESIDENT_BLOCKS]; /* in memory and not pinned; the last used comes last */
    size_t resident_count;
    struct block_decoder *spare; /* whose buffers serve the next pin */
    struct spill spill;
    size_array spilled; /* blocks */
    size_array plan;    /* blocks, in the order of their first use */
    size_t plan_passed;
    uint64_t now, advances;
    uint64_t spilled_bytes;
    bool speculates, keeps_all, is_random;
};

struct block_cache *pps_block_cache_new(const struct block_table *table,
                                        const struct decoding *decoding)
{
    struct block_cache *cache = calloc(1, sizeof *cache);
    if (cache) {
        cache->table = table;
        cache->decoding = decoding;
        cache->spill = (struct spill){.is_optional = true, .memory = decoding->budget->limit};
    }
    return cache;
}

void pps_block_cache_free(struct block_cache *cache)
{
    if (!cache)
        return;
    for (size_t block = 0; block < cache->slots.count; block++)
        pps_block_decoder_free(cache->slots.items[block].decoder, cache->decoding);
    pps_block_decoder_free(cache->spare, cache->decoding);
    ARRAY_FREE(&cache->slots);
    ARRAY_FREE(&cache->plan);
    ARRAY_FREE(&cache->spilled);
    pps_spill_free(&cache->spill);
    free(cache);
}

/* Null when out of memory. */
static struct slot *make_slot(struct block_cache *cache, size_t block)
{
    return ARRAY_PAD(&cache->slots, block + 1) ? &cache->slots.items[block] : NULL;
}

static const struct slot *look_at(const struct block_cache *cache, size_t block)
{
    static const struct slot untouched;
    return block < cache->slots.count ? &cache->slots.items[block] : &untouched;
}

static struct slot *resident_slot(const struct block_cache *cache, size_t place)
{
    return &cache->slots.items[cache->resident[place]];
}

struct block_decoder *pps_block_cache_find(const struct block_cache *cache, size_t block)
{
    return look_at(cache, block)->decoder;
}

struct storage *pps_block_cache_find_spilled(struct block_cache *cache, size_t block, uint32_t end,
                                             uint64_t *offset)
{
    *offset = look_at(cache, block)->spilled_at;
    return end <= look_at(cache, block)->spilled_size && pps_spill_holds(&cache->spill)
               ? cache->spill.file
               : NULL;
}

bool pps_block_cache_is_checked(const struct block_cache *cache, size_t block)
{
    return look_at(cache, block)->checked;
}

void pps_block_cache_set_checked(struct block_cache *cache, size_t block)
{
    cache->slots.items[block].checked = true;
}

/* The plan. */

bool pps_block_cache_plan(struct block_cache *cache, size_t block, uint32_t end, uint64_t size,
                          uint64_t when)
{
    struct slot *slot = make_slot(cache, block);
    if (!slot || (slot->planned_end == 0 && !ARRAY_PUSH(&cache->plan, block)))
        return false;
    slot->planned_end = (uint32_t)max_u64(slot->planned_end, end);
    const uint64_t earlier = slot->last_use == when ? slot->unread : 0;
    slot->unread = earlier + min_u64(size, UINT64_MAX - earlier);
    slot->last_use = when;
    return true;
}

void pps_block_cache_count_read(struct block_cache *cache, size_t block, size_t size)
{
    struct slot *slot = block < cache->slots.count ? &cache->slots.items[block] : NULL;
    if (slot && slot->last_use == cache->now)
        slot->unread -= min_u64(size, slot->unread);
}

void pps_block_cache_keep_all(struct block_cache *cache)
{
    cache->keeps_all = true;
}

void pps_block_cache_expect_any_order(struct block_cache *cache)
{
    cache->keeps_all = cache->is_random = true;
}

void pps_block_cache_speculate(struct block_cache *cache)
{
    cache->speculates = true;
}

/* A block that has had to come back once is kept for good, so that reading in any order decodes it
 * a bounded number of times. */
static bool is_needed(const struct block_cache *cache, const struct slot *slot)
{
    return cache->keeps_all || slot->loads > 1 ||
           (cache->speculates && cache->spill.size < MAX_SPECULATED) ||
           (slot->planned_end > 0 &&
            (slot->last_use > cache->now || (slot->last_use == cache->now && slot->unread > 0)));
}

uint32_t pps_block_cache_worth_decoding(const struct block_cache *cache, size_t block, uint32_t end)
{
    const struct slot *slot = look_at(cache, block);
    const struct block_info *info = pps_block_info(cache->table, block);
    if ((cache->is_random || (!slot->pinned && (slot->loads > 1 || cache->keeps_all))) &&
        info->condition == CONDITION_SOUND)
        return info->head.size;
    return min_u32((uint32_t)max_u64(end, slot->planned_end), info->head.size);
}

/* Leaving memory. */

static void unlist(struct block_cache *cache, size_t place)
{
    resident_slot(cache, place)->awaited = false;
    memmove(&cache->resident[place], &cache->resident[place + 1],
            (--cache->resident_count - place) * sizeof *cache->resident);
}

static size_t place_of(const struct block_cache *cache, size_t block)
{
    size_t place = cache->resident_count - 1;
    while (cache->resident[place] != block)
        place--;
    return place;
}

static void drop(struct block_cache *cache, size_t place)
{
    struct slot *slot = resident_slot(cache, place);
    pps_block_decoder_free(slot->decoder, cache->decoding);
    slot->decoder = NULL;
    unlist(cache, place);
}

void pps_block_cache_advance(struct block_cache *cache, uint64_t now)
{
    cache->now = now;
    if (cache->spill.size > 0 && ++cache->advances % ADVANCES_PER_LOOK == 0)
        pps_spill_holds(&cache->spill);
    for (size_t place = cache->resident_count; place-- > 0;) {
        const struct slot *slot = resident_slot(cache, place);
        if (slot->planned_end > 0 && !is_needed(cache, slot))
            drop(cache, place);
    }
}

static void unspill(struct block_cache *cache, struct slot *slot)
{
    if (slot->spilled_at > 0)
        pps_spill_release(&cache->spill, slot->spilled_at, slot->spilled_size);
    cache->spilled_bytes -= slot->spilled_size;
    slot->spilled_at = slot->spilled_size = 0;
}

void pps_block_cache_forget(struct block_cache *cache, size_t block)
{
    if (block >= cache->slots.count)
        return;
    struct slot *slot = &cache->slots.items[block];
    if (slot->decoder && !slot->pinned)
        drop(cache, place_of(cache, block));
    unspill(cache, slot);
}

/* Looks at the oldest few only, which keeps the work for each block bounded. */
static void reclaim_spill(struct block_cache *cache)
{
    while (cache->is_random && cache->spilled_bytes > MAX_RANDOM_SPILL) {
        unspill(cache, &cache->slots.items[cache->spilled.items[0]]);
        ARRAY_REMOVE(&cache->spilled, 0, 1);
    }
    for (size_t i = at_most(cache->spilled.count, MAX_RESIDENT_BLOCKS); i-- > 0;) {
        struct slot *slot = &cache->slots.items[cache->spilled.items[i]];
        if (slot->spilled_at == 0 || !is_needed(cache, slot)) {
            unspill(cache, slot);
            ARRAY_REMOVE(&cache->spilled, i, 1);
        }
    }
}

static bool is_worth_keeping(const struct block_decoder *decoder)
{
    return !decoder->in_pool && decoder->ready > 0 && decoder->coding.method != METHOD_STORE;
}

static void evict(struct block_cache *cache, size_t place)
{
    struct slot *slot = resident_slot(cache, place);
    const struct block_decoder *decoder = slot->decoder;
    pps_spill_holds(&cache->spill);
    if (is_needed(cache, slot) && is_worth_keeping(decoder) && !decoder->suspect) {
        reclaim_spill(cache);
        unspill(cache, slot);
        if (ARRAY_PUSH(&cache->spilled, cache->resident[place]))
            slot->spilled_at = pps_spill_put(&cache->spill, decoder->data.data, decoder->ready);
        slot->spilled_size = slot->spilled_at > 0 ? decoder->ready : 0;
        cache->spilled_bytes += slot->spilled_size;
    }
    drop(cache, place);
}

static uint64_t memory_of(const struct block_cache *cache, size_t block)
{
    const struct block_info *info = pps_block_info(cache->table, block);
    return (uint64_t)info->head.size + info->packed.size;
}

static uint64_t capacity_of(const struct block_cache *cache)
{
    struct memory_budget *budget = cache->decoding->budget;
    const uint64_t usual = pps_memory_for_cache(budget);
    if (cache->spill.failure.status == PPS_OK && !cache->spill.is_full)
        return usual;
    return min_u64(budget->limit > 0 ? budget->limit / FALLBACK_SHARE : UINT64_MAX,
                   MAX_FALLBACK_MEMORY);
}

/* Evicts until `coming` more bytes fit. Blocks that are decoded ahead count as their threads'. */
static void make_room(struct block_cache *cache, uint64_t coming)
{
    uint64_t memory = coming;
    for (size_t place = 0; place < cache->resident_count; place++)
        if (!resident_slot(cache, place)->awaited)
            memory += memory_of(cache, cache->resident[place]);
    const uint64_t capacity = capacity_of(cache);
    /* Beside the threads' blocks there is the one being read, and one that it copies from. */
    struct memory_budget *budget = cache->decoding->budget;
    budget->idle_buffers = max_u64(budget->idle_buffers, 2 * coming);
    for (size_t place = 0; place < cache->resident_count && memory > capacity;) {
        if (resident_slot(cache, place)->awaited) {
            place++;
            continue;
        }
        memory -= memory_of(cache, cache->resident[place]);
        evict(cache, place);
    }
}

/* Coming into memory. */

static void list(struct block_cache *cache, size_t block)
{
    if (cache->resident_count == MAX_RESIDENT_BLOCKS)
        evict(cache, 0);
    cache->resident[cache->resident_count++] = block;
}

static struct block_decoder *admit(struct block_cache *cache, size_t block)
{
    struct slot *slot = &cache->slots.items[block];
    slot->decoder = calloc(1, sizeof *slot->decoder);
    if (slot->decoder) {
        pps_block_decoder_reset(slot->decoder, cache->decoding,
                                pps_block_info(cache->table, block));
        list(cache, block);
        slot->loads++;
    }
    return slot->decoder;
}

struct block_decoder *pps_block_cache_pin(struct block_cache *cache, size_t block)
{
    struct slot *slot = make_slot(cache, block);
    if (!slot)
        return NULL;
    if (slot->decoder && !slot->pinned)
        unlist(cache, place_of(cache, block));
    if (!slot->decoder) {
        slot->decoder = cache->spare ? cache->spare : calloc(1, sizeof *slot->decoder);
        cache->spare = NULL;
        if (!slot->decoder)
            return NULL;
        pps_block_decoder_reset(slot->decoder, cache->decoding,
                                pps_block_info(cache->table, block));
    }
    slot->pinned = true;
    return slot->decoder;
}

void pps_block_cache_unpin(struct block_cache *cache, size_t block, bool keeps)
{
    if (!look_at(cache, block)->pinned)
        return;
    struct slot *slot = &cache->slots.items[block];
    slot->pinned = false;
    const bool is_wanted =
        keeps ||
        (!cache->speculates && (cache->keeps_all || slot->loads > 0 || slot->planned_end > 0));
    if (is_wanted && is_worth_keeping(slot->decoder) && slot->spilled_at == 0) {
        list(cache, block);
        slot->loads++;
        make_room(cache, 0);
        return;
    }
    pps_block_decoder_reset(slot->decoder, cache->decoding, NULL);
    pps_block_decoder_free(cache->spare, cache->decoding);
    cache->spare = slot->decoder;
    slot->decoder = NULL;
}

struct block_decoder *pps_block_cache_use(struct block_cache *cache, size_t block,
                                          bool *is_first_use)
{
    struct slot *slot = make_slot(cache, block);
    *is_first_use = slot && (!slot->decoder || slot->awaited);
    if (!slot || slot->pinned)
        return slot ? slot->decoder : NULL;
    if (*is_first_use)
        make_room(cache, memory_of(cache, block));
    if (!slot->decoder)
        return admit(cache, block);
    unlist(cache, place_of(cache, block));
    list(cache, block);
    return slot->decoder;
}

static bool has_room_ahead(const struct block_cache *cache, size_t block)
{
    const uint64_t limit = cache->decoding->budget->limit;
    uint64_t memory = memory_of(cache, block);
    struct backlog backlog = {1, 1};
    for (size_t place = 0; place < cache->resident_count; place++) {
        const uint64_t own = memory_of(cache, cache->resident[place]);
        const bool is_awaited = resident_slot(cache, place)->awaited;
        memory += own;
        backlog.blocks += is_awaited;
        backlog.large_blocks += is_awaited && own >= LARGE_BLOCK_SIZE;
    }
    return cache->resident_count < MAX_RESIDENT_BLOCKS && (limit == 0 || memory <= limit / 2) &&
           !pps_workers_are_busy(cache->decoding->workers, backlog);
}

/* Blocks that are decoded but have not been asked for become ordinary ones, so that a wrong guess
 * does not hold a thread's share of memory for good. */
static void collect_finished(struct block_cache *cache)
{
    for (size_t place = 0; place < cache->resident_count; place++) {
        struct slot *slot = resident_slot(cache, place);
        if (slot->awaited && !pps_block_decoder_is_busy(slot->decoder, cache->decoding)) {
            pps_block_decoder_finish(slot->decoder, cache->decoding);
            slot->awaited = false;
        }
    }
    make_room(cache, 0);
}

struct block_decoder *pps_block_cache_prefetch(struct block_cache *cache, size_t block)
{
    struct slot *slot = make_slot(cache, block);
    if (!slot || slot->decoder || slot->spilled_at > 0 ||
        pps_pool_workers(pps_workers_pool(cache->decoding->workers)) == 0)
        return NULL;
    if (!has_room_ahead(cache, block))
        collect_finished(cache);
    if (!has_room_ahead(cache, block) || !admit(cache, block))
        return NULL;
    slot->awaited = true;
    return slot->decoder;
}

struct block_decoder *pps_block_cache_ahead(struct block_cache *cache, size_t limit, size_t *block)
{
    for (; cache->plan_passed < cache->plan.count; cache->plan_passed++) {
        *block = cache->plan.items[cache->plan_passed];
        struct slot *slot = &cache->slots.items[*block];
        if (*block >= limit)
            break;
        if (slot->decoder || slot->loads > 0 || slot->checked || !is_needed(cache, slot))
            continue;
        if (!has_room_ahead(cache, *block) || !admit(cache, *block))
            break;
        slot->awaited = true;
        return slot->decoder;
    }
    return NULL;
}
