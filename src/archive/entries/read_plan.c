#include "archive/entries/read_plan.h"

#include "archive/blocks/look_ahead.h"

struct read_planner {
    struct archive_input *input;
    const struct expectation *expectation;
    struct metadata metadata;
    size_t now;
    ARRAY(bool) wanted; /* by rank in the catalog: the contents are read, or have been */
    bool carried_wanted;
};

/* These return false where the planning is to end. */

static bool plan_slice(struct read_planner *planner, const struct slice *slice)
{
    struct archive_input *input = planner->input;
    return pps_block_store_may_plan(input->store) &&
           (!slice->found || slice->block >= planner->now ||
            pps_block_store_plan(input->store, slice->block, pps_slice_end(input->table, slice),
                                 planner->now));
}

static bool plan_runs(struct read_planner *planner, struct run_list list)
{
    for (size_t i = 0; i < list.count; i++) {
        const struct run *run = &list.runs[i];
        struct extent rest = {run->source, run->kind == RUN_COPY ? run->size : 0};
        for (struct slice slice;
             pps_block_table_cut_slice(planner->input->table, &rest, true, &slice);)
            if (!plan_slice(planner, &slice))
                return false;
    }
    return true;
}

static bool plan_location(struct read_planner *planner, const struct location *location)
{
    struct slice_cursor cursor = {0};
    for (struct slice slice;
         pps_catalog_next_slice(planner->input->catalog, location, &cursor, &slice);)
        if (!plan_slice(planner, &slice))
            return false;
    return true;
}

/* A caller that has read an original seldom reads its duplicate too, so only the first entry that
 * wants some contents keeps their blocks. */
static bool plan_entry(struct read_planner *planner, const struct fragment *fragment)
{
    const struct expectation *expectation = planner->expectation;
    const struct catalog *catalog = planner->input->catalog;
    pps_entry *entry = &planner->metadata.entry;
    const uint64_t index = (uint64_t)entry->numbers[PPS_NUMBER_INDEX];
    const int64_t original = entry->numbers[PPS_NUMBER_ORIGINAL];
    const struct location *location = pps_catalog_location(catalog, index);
    if (expectation->select && !pps_catalog_describe(catalog, location, entry))
        return false;
    const bool is_wanted = !expectation->select || expectation->select(expectation->context, entry);
    planner->carried_wanted = is_wanted;
    size_t own, shared;
    if (!pps_catalog_rank(catalog, index, &own) ||
        !pps_catalog_rank(catalog, original == PPS_UNKNOWN ? index : (uint64_t)original, &shared))
        return true;
    if (!ARRAY_PAD(&planner->wanted, own + 1))
        return false;
    bool *wanted = planner->wanted.items;
    const bool is_first = is_wanted && !wanted[shared];
    wanted[shared] |= is_wanted;
    wanted[own] = wanted[shared];
    if (!is_first)
        return true;
    return original == PPS_UNKNOWN ? plan_runs(planner, fragment->runs)
                                   : plan_location(planner, location);
}

static bool plan_block(struct read_planner *planner)
{
    struct metadata *metadata = &planner->metadata;
    struct fragment fragment;
    pps_metadata_rewind(metadata, &fragment);
    bool planned = !planner->carried_wanted || plan_runs(planner, fragment.runs);
    for (uint32_t i = 0; i < metadata->head.count && planned; i++)
        planned =
            pps_metadata_next(metadata, &fragment) == PPS_OK && plan_entry(planner, &fragment);
    return planned;
}

static pps_status plan_blocks(struct read_planner *planner, struct block_scanner *scanner)
{
    struct scanned_block block;
    pps_status status;
    while ((status = pps_block_scanner_next(scanner, &planner->metadata, &block)) == PPS_OK) {
        status = pps_archive_input_enter(planner->input, &planner->metadata, &block);
        if (status == PPS_OK)
            status = pps_block_scanner_skip_contents(scanner, &block);
        planner->now = block.number;
        if (status != PPS_OK || !plan_block(planner))
            break;
    }
    return status;
}

pps_status pps_plan_reading(struct archive_input *input, const struct expectation *expectation)
{
    /* Without copies a plan would gain little, and this look costs next to nothing. */
    bool has_copies = false;
    pps_status status = pps_block_scanner_met_damage(input->scanner)
                            ? PPS_OK
                            : pps_look_for_mapped_block(input->walker, &has_copies, input->failure);
    if (status != PPS_OK || !has_copies)
        return status;
    struct read_planner planner = {input, .expectation = expectation};
    const struct scanner_setup setup = {
        .walker = pps_walker_branch(input->walker, pps_walker_at(input->walker)),
        .table = input->table,
        .store = input->store,
        .workers = input->workers,
        .is_strict = true,
        .failure = input->failure};
    struct block_scanner *scanner = setup.walker ? pps_block_scanner_new(&setup) : NULL;
    status =
        scanner ? plan_blocks(&planner, scanner) : fail_plainly(input->failure, PPS_ERROR_MEMORY);
    pps_block_scanner_free(scanner);
    pps_walker_free(setup.walker);
    pps_metadata_free(&planner.metadata);
    ARRAY_FREE(&planner.wanted);
    /* A lack of memory may have left a block in the table without its entries. */
    return status == PPS_ERROR_IO || status == PPS_ERROR_MEMORY ? status : PPS_OK;
}
