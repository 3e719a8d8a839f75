#include "archive/snapshots/reuse.h"

#include "util/numbers.h"

enum {
    /* Blocks are given up only once extraction would decode half as much again as it needs, and
     * then only those this old and this empty. Short histories thus pay nothing for it. */
    TOLERATED_PERCENT = 150,
    MIN_AGE = 16,
    SPARSE_PERCENT = 50
};

struct block_use {
    uint64_t live;
    bool checked, sparse;
};

struct reuse {
    const struct history *history;
    uint64_t position;
    ARRAY(struct block_use) blocks;
    uint64_t sparse_bytes; /* that the last tree uses in sparse blocks */
    /* How many of those to ask for. Callers offer unchanged files before the changed ones that earn
     * the credit for storing them anew, so the last snapshot's new bytes serve as a guess at it. */
    uint64_t rereads;
    bool met_damage;
    struct buffer packed;
    struct reuse_judge judge;
};

static void count_live_bytes(struct reuse *reuse)
{
    const struct timeline *timeline = &reuse->history->timeline;
    const struct catalog *catalog = reuse->history->input->catalog;
    for (size_t place = 0; place < timeline->live.count; place++) {
        const struct version *version = live_version(timeline, place);
        if (version->end != STILL_THERE || version->type != PPS_TYPE_FILE)
            continue;
        struct slice_cursor cursor = {0};
        for (struct slice slice;
             pps_catalog_next_slice(catalog, &version->location, &cursor, &slice);)
            if (slice.found && slice.block < reuse->blocks.count)
                reuse->blocks.items[slice.block].live += slice.extent.size;
    }
}

static void mark_sparse_blocks(struct reuse *reuse, uint64_t old_enough)
{
    const struct block_table *table = reuse->history->input->table;
    uint64_t live = 0, decoded = 0;
    for (size_t block = 0; block < reuse->blocks.count; block++) {
        const struct block_head *head = &pps_block_info(table, block)->head;
        if (reuse->blocks.items[block].live > 0 && head->coding.method != METHOD_STORE) {
            live += min_u64(reuse->blocks.items[block].live, head->size);
            decoded += head->size;
        }
    }
    for (size_t block = 0; block < reuse->blocks.count; block++) {
        const struct block_head *head = &pps_block_info(table, block)->head;
        struct block_use *use = &reuse->blocks.items[block];
        use->sparse = decoded * 100 > live * TOLERATED_PERCENT && head->position < old_enough &&
                      head->coding.method != METHOD_STORE && use->live > 0 &&
                      use->live * 100 < (uint64_t)head->size * SPARSE_PERCENT;
        reuse->sparse_bytes += use->sparse ? use->live : 0;
    }
}

struct reuse *pps_reuse_new(const struct history *history, uint64_t position)
{
    struct reuse *reuse = malloc(sizeof *reuse);
    if (!reuse)
        return NULL;
    *reuse = (struct reuse){history, .position = position};
    const size_t blocks = pps_block_count(history->input->table);
    if (!ARRAY_PAD(&reuse->blocks, blocks)) {
        free(reuse);
        return NULL;
    }
    if (history->items.count > MIN_AGE) {
        const struct history_item *last = ARRAY_LAST(&history->items);
        reuse->rereads = last->snapshot.position - last[-1].snapshot.position;
        count_live_bytes(reuse);
        mark_sparse_blocks(reuse, last[-MIN_AGE].snapshot.position);
    }
    return reuse;
}

struct reuse *pps_reuse_new_judged(const struct history *history, struct reuse_judge judge)
{
    struct reuse *reuse = malloc(sizeof *reuse);
    if (reuse)
        *reuse = (struct reuse){history, .judge = judge};
    return reuse;
}

void pps_reuse_free(struct reuse *reuse)
{
    if (!reuse)
        return;
    ARRAY_FREE(&reuse->blocks);
    pps_buffer_free(&reuse->packed);
    free(reuse);
}

bool pps_reuse_met_damage(const struct reuse *reuse)
{
    return reuse->met_damage;
}

/* A model would win each small block, and then take three times as long to decode it. */
void pps_reuse_keep_pace(const struct history *history, struct candidates *candidates)
{
    if (history->items.count <= MIN_AGE)
        return;
    const struct block_table *table = history->input->table;
    uint64_t sorted = 0, coded = 0;
    for (size_t block = 0; block < pps_block_count(table); block++) {
        const struct block_head *head = &pps_block_info(table, block)->head;
        sorted += head->coding.method == METHOD_BW_CM ? head->size : 0;
        coded += head->coding.method != METHOD_STORE ? head->size : 0;
    }
    for (size_t i = 0; i < candidates->count && sorted > coded / 2; i++)
        if (candidates->codings[i].method == METHOD_BW_CM)
            *candidates = (struct candidates){1, .codings = {candidates->codings[i]}};
}

/* A snapshot that relied on a damaged block would be lost, though its files are at hand. */
static pps_status check(struct reuse *reuse, size_t block)
{
    const struct archive_input *input = reuse->history->input;
    if (reuse->blocks.items[block].checked)
        return PPS_OK;
    reuse->blocks.items[block].checked = true;
    const pps_status status =
        pps_block_store_take_packed(input->store, block, &reuse->packed, input->failure);
    return status == PPS_ERROR_DAMAGED ? PPS_OK : status;
}

pps_status pps_reuse_judge(struct reuse *reuse, struct extent extent, enum reuse_verdict *verdict)
{
    if (reuse->judge.judge)
        return reuse->judge.judge(reuse->judge.context, extent, verdict);
    if (extent.position >= reuse->position)
        return PPS_OK;
    const struct block_table *table = reuse->history->input->table;
    extent.size = min_u64(extent.size, reuse->position - extent.position);
    for (struct slice slice; pps_block_table_cut_slice(table, &extent, true, &slice);) {
        const pps_status status = slice.found ? check(reuse, slice.block) : PPS_OK;
        if (status != PPS_OK)
            return status;
        if (!slice.found || pps_block_info(table, slice.block)->condition != CONDITION_SOUND) {
            reuse->met_damage = true;
            *verdict = REUSE_NO;
        } else if (reuse->blocks.items[slice.block].sparse && *verdict == REUSE_YES) {
            *verdict = REUSE_RATHER_NOT;
        }
    }
    return PPS_OK;
}

pps_status pps_reuse_would_keep(struct reuse *reuse, const struct location *location, bool *keeps)
{
    const struct location_store *store = reuse->history->timeline.store;
    const struct extent_map *map = location_map(store, location);
    enum reuse_verdict verdict = location->state == LOCATION_WHOLE ? REUSE_YES : REUSE_NO;
    struct extent_cursor cursor = {0};
    pps_status status = PPS_OK;
    for (struct extent extent;
         map && status == PPS_OK && pps_locations_next_extent(store, map, &cursor, &extent);)
        status = pps_reuse_judge(reuse, extent, &verdict);
    /* The files to read again are picked by their CRC, so that they are spread evenly, and a file
     * that is offered twice gets the same answer. */
    const bool rereads =
        verdict == REUSE_RATHER_NOT && reuse->rereads > 0 &&
        (location->crc + reuse->position) % (reuse->sparse_bytes / reuse->rereads + 1) == 0;
    *keeps = status == PPS_OK && verdict != REUSE_NO && !rereads;
    return status;
}
