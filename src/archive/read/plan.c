#include "archive/read/plan.h"

struct copy_planner {
    struct block_cache *cache;
    pps_select_fn select;
    void *context;
    struct catalog catalog;
    struct metadata metadata;
    struct buffer wanted; /* a byte for each location: its contents are read, or have been */
    bool carried_wanted;
};

static bool plan_slice(struct copy_planner *planner, const struct slice *slice)
{
    const size_t now = catalog_blocks(&planner->catalog) - 1;
    if (!slice->found || slice->block >= now)
        return true;
    return pps_block_cache_plan(planner->cache, slice->block, slice_end(&planner->catalog, slice),
                                now);
}

static bool plan_slices(struct copy_planner *planner, const struct location *location,
                        struct slice_cursor cursor)
{
    for (struct slice slice; pps_catalog_next_slice(&planner->catalog, location, &cursor, &slice);)
        if (!pps_block_cache_may_plan(planner->cache) || !plan_slice(planner, &slice))
            return false;
    return true;
}

static bool plan_runs(struct copy_planner *planner, struct run_list list)
{
    for (size_t i = 0; i < list.count; i++) {
        const struct slice_cursor cursor = {.rest = {list.runs[i].source, list.runs[i].size}};
        if (list.runs[i].kind == RUN_COPY && !plan_slices(planner, NULL, cursor))
            return false;
    }
    return true;
}

/* Null where the entry is lost. */
static uint8_t *wanted_mark(struct copy_planner *planner, int64_t index)
{
    const struct location *location = pps_catalog_location(&planner->catalog, (uint64_t)index);
    if (location->state == LOCATION_LOST)
        return NULL;
    return planner->wanted.data + (location - location_at(&planner->catalog.store, 0));
}

/* Whoever has had an original seldom reads its duplicate, so that keeps no block. */
static bool plan_entry(struct copy_planner *planner, const struct fragment *fragment)
{
    pps_entry *entry = &planner->metadata.entry;
    const int64_t index = entry->numbers[PPS_NUMBER_INDEX];
    const int64_t original = entry->numbers[PPS_NUMBER_ORIGINAL];
    const struct location *location = pps_catalog_location(&planner->catalog, (uint64_t)index);
    if (planner->select && !pps_catalog_describe(&planner->catalog, location, entry))
        return false;
    const bool wanted = !planner->select || planner->select(planner->context, entry);
    uint8_t *own = wanted_mark(planner, index);
    uint8_t *shared = original == PPS_UNKNOWN ? own : wanted_mark(planner, original);
    planner->carried_wanted = wanted;
    if (!own || !shared)
        return true;
    const bool is_first = wanted && !*shared;
    *own = *shared |= wanted;
    if (!is_first)
        return true;
    return original == PPS_UNKNOWN ? plan_runs(planner, fragment->runs)
                                   : plan_slices(planner, location, (struct slice_cursor){0});
}

static bool plan_block(struct copy_planner *planner, uint64_t offset, bool follows)
{
    struct catalog *catalog = &planner->catalog;
    struct metadata *metadata = &planner->metadata;
    const uint64_t limit = planner->cache->scheduler->options->memory;
    if (!follows)
        pps_catalog_abandon(catalog, LOCATION_LOST);
    if (pps_catalog_add_block(catalog, &metadata->head, offset, follows) != PPS_OK ||
        !pps_catalog_add_entries(catalog, metadata) ||
        !pps_buffer_pad(&planner->wanted, location_count(&catalog->store)) ||
        (limit > 0 && pps_catalog_memory(catalog) > limit))
        return false;
    struct fragment fragment;
    pps_metadata_rewind(metadata, &fragment);
    bool planned = !planner->carried_wanted || plan_runs(planner, fragment.runs);
    for (uint32_t i = 0; i < metadata->head.count && planned; i++)
        planned =
            pps_metadata_next(metadata, &fragment) == PPS_OK && plan_entry(planner, &fragment);
    return planned;
}

/* Reads headers only, so an archive without copies pays next to nothing. PPS_OK: there is one. */
static pps_status find_mapped_block(struct scanner scanner)
{
    struct record record = {0};
    pps_status status = PPS_OK;
    while (status == PPS_OK && record.type != RECORD_MAPPED_ENTRIES) {
        status = record_ends_archive(&record) ? PPS_END : pps_scanner_peek(&scanner, &record);
        if (status == PPS_OK)
            status = pps_scanner_skip(&scanner, &record);
    }
    pps_scanner_free(&scanner);
    return status;
}

static pps_status pass_contents(struct scanner *scanner)
{
    struct record record;
    const pps_status status = pps_scanner_peek(scanner, &record);
    return status == PPS_OK && record.type == RECORD_CONTENTS ? pps_scanner_skip(scanner, &record)
                                                              : status;
}

pps_status pps_plan_copies(struct readahead *readahead)
{
    const struct scanner *start = &readahead->parser.scanner;
    struct copy_planner planner = {.cache = &readahead->cache,
                                   .select = readahead->select,
                                   .context = readahead->select_context};
    struct block_parser parser = {.scanner = pps_scanner_branch(start, start->position),
                                  .started = true,
                                  .damaged = readahead->parser.damaged};
    pps_status status = find_mapped_block(pps_scanner_branch(start, start->position));
    while (status == PPS_OK) {
        struct failure loss;
        uint64_t offset;
        status =
            pps_block_parser_next(&parser, readahead->scheduler, &planner.metadata, &offset, &loss);
        if (status == PPS_OK)
            status = plan_block(&planner, offset, parser.follows) ? pass_contents(&parser.scanner)
                                                                  : PPS_END;
    }
    pps_block_parser_free(&parser);
    pps_catalog_free(&planner.catalog);
    pps_metadata_free(&planner.metadata);
    pps_buffer_free(&planner.wanted);
    return status == PPS_ERROR_IO ? status : PPS_OK;
}
