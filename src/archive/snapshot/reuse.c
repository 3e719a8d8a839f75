#include "archive/snapshot/reuse.h"

#include "util/numbers.h"

enum {
    /* Blocks are given up only once extraction would decode half as much again as it needs, and
     * then only those this old and this empty. Short histories thus pay nothing for it. */
    TOLERATED_PERCENT = 150,
    LEAST_AGE = 16,
    SPARSE_PERCENT = 50
};

struct block_use {
    uint64_t live;
    bool checked, sparse;
};

static struct block_use *use_of(const struct reuse *reuse, size_t block)
{
    return (struct block_use *)reuse->blocks.data + block;
}

static void count_live_bytes(struct reuse *reuse)
{
    const struct timeline *timeline = &reuse->series->timeline;
    const struct catalog *catalog = &reuse->series->readahead->catalog;
    for (size_t place = 0; place < listed_count(&timeline->live); place++) {
        const struct version *version = version_at(timeline, listed_at(&timeline->live, place));
        if (version->end != STILL_THERE || version->type != PPS_TYPE_FILE)
            continue;
        struct slice_cursor cursor = {0};
        for (struct slice slice;
             pps_catalog_next_slice(catalog, &version->location, &cursor, &slice);)
            if (slice.found)
                use_of(reuse, slice.block)->live += slice.extent.size;
    }
}

static void mark_sparse_blocks(struct reuse *reuse, uint64_t old_enough)
{
    const struct catalog *catalog = &reuse->series->readahead->catalog;
    uint64_t live = 0, decoded = 0;
    for (size_t block = 0; block < catalog_blocks(catalog); block++) {
        const struct block_head *head = &catalog_block(catalog, block)->head;
        if (use_of(reuse, block)->live > 0 && head->coding.method != METHOD_STORE) {
            live += min_u64(use_of(reuse, block)->live, head->size);
            decoded += head->size;
        }
    }
    for (size_t block = 0; block < catalog_blocks(catalog); block++) {
        const struct block_head *head = &catalog_block(catalog, block)->head;
        struct block_use *use = use_of(reuse, block);
        use->sparse = decoded * 100 > live * TOLERATED_PERCENT && head->position < old_enough &&
                      head->coding.method != METHOD_STORE && use->live > 0 &&
                      use->live * 100 < (uint64_t)head->size * SPARSE_PERCENT;
        reuse->sparse_bytes += use->sparse ? use->live : 0;
    }
}

bool pps_reuse_prepare(struct reuse *reuse)
{
    const struct series *series = reuse->series;
    if (!series)
        return true;
    const size_t blocks = catalog_blocks(&series->readahead->catalog), count = series_count(series);
    if (!pps_buffer_pad(&reuse->blocks, blocks * sizeof(struct block_use)))
        return false;
    if (count > LEAST_AGE) {
        count_live_bytes(reuse);
        mark_sparse_blocks(reuse, series_at(series, count - 1 - LEAST_AGE)->snapshot.position);
    }
    return true;
}

/* A model would win each small block, and then take three times as long to decode it. */
void pps_reuse_keep_pace(const struct reuse *reuse, struct candidates *candidates)
{
    if (!reuse->series || series_count(reuse->series) <= LEAST_AGE)
        return;
    const struct catalog *catalog = &reuse->series->readahead->catalog;
    uint64_t sorted = 0, coded = 0;
    for (size_t block = 0; block < catalog_blocks(catalog); block++) {
        const struct block_head *head = &catalog_block(catalog, block)->head;
        sorted += head->coding.method == METHOD_BW_CM ? head->size : 0;
        coded += head->coding.method != METHOD_STORE ? head->size : 0;
    }
    for (size_t i = 0; i < candidates->count && sorted > coded / 2; i++)
        if (candidates->codings[i].method == METHOD_BW_CM)
            *candidates = (struct candidates){1, .codings = {candidates->codings[i]}};
}

void pps_reuse_free(struct reuse *reuse)
{
    pps_buffer_free(&reuse->blocks);
}

/* A snapshot that relied on a damaged block would be lost, though its files are at hand. */
static pps_status check(struct reuse *reuse, size_t block)
{
    struct readahead *readahead = reuse->series->readahead;
    struct block_info *info = catalog_block(&readahead->catalog, block);
    if (use_of(reuse, block)->checked || info->condition != CONDITION_SOUND)
        return PPS_OK;
    use_of(reuse, block)->checked = true;
    pps_io_forget_position(&readahead->io);
    pps_io_forget_position(reuse->output);
    const pps_status status = pps_readahead_load_block(readahead, block, &reuse->series->payload);
    if (status != PPS_OK && status != PPS_ERROR_DAMAGED)
        *reuse->output->failure = *readahead->scheduler->failure;
    return status == PPS_ERROR_DAMAGED ? PPS_OK : status;
}

pps_status pps_reuse_judge(struct reuse *reuse, struct extent extent, enum reuse_verdict *verdict)
{
    if (extent.position >= reuse->stored)
        return PPS_OK;
    const struct catalog *catalog = &reuse->series->readahead->catalog;
    struct slice_cursor cursor = {
        .rest = {extent.position, min_u64(extent.size, reuse->stored - extent.position)}};
    for (struct slice slice; pps_catalog_next_slice(catalog, NULL, &cursor, &slice);) {
        const pps_status status = slice.found ? check(reuse, slice.block) : PPS_OK;
        if (status != PPS_OK)
            return status;
        if (!slice.found || catalog_block(catalog, slice.block)->condition != CONDITION_SOUND) {
            reuse->met_damage = true;
            *verdict = REUSE_NO;
        } else if (use_of(reuse, slice.block)->sparse && *verdict == REUSE_YES) {
            *verdict = REUSE_RATHER_NOT;
        }
    }
    return PPS_OK;
}
