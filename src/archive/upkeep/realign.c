#include "archive/upkeep/realign.h"

#include "archive/records/walker.h"
#include "util/numbers.h"

struct aligner {
    struct alignment *result;
    struct walker *walker;
    struct buffer payload;
    struct segment open;
    uint64_t allowance;             /* of zeros that may yet stand in for dropped bytes */
    struct search_range coming;     /* where the search for the next part's sectors would begin */
    uint64_t parts_end, covers_end; /* where the records of the last of each end */
    bool is_out_of_memory;
};

void pps_alignment_free(struct alignment *alignment)
{
    ARRAY_FREE(&alignment->segments);
    ARRAY_FREE(&alignment->parts);
    ARRAY_FREE(&alignment->covers);
}

static void close_segment(struct aligner *aligner, uint64_t size, uint64_t available)
{
    aligner->open.size = size;
    aligner->open.present = min_u64(size, available);
    aligner->is_out_of_memory |= !ARRAY_PUSH(&aligner->result->segments, aligner->open);
}

/* No parity restores more than the storage still holds, so a wider gap is not filled. What follows
 * it then stays shifted. */
static void cross_gap(void *context, const struct gap *gap)
{
    struct aligner *aligner = context;
    const struct segment *open = &aligner->open;
    if (gap->is_last)
        return;
    const uint64_t available = gap->next.found_at - open->found_at;
    uint64_t size = gap->next.offset - open->first.offset;
    const uint64_t filling = size - min_u64(size, available);
    if (filling > aligner->allowance)
        size = available;
    else
        aligner->allowance -= filling;
    /* So few bytes may have been dropped from the next header, which leaves all before it whole. */
    close_segment(aligner, size, filling <= RECORD_HEADER_SIZE ? size : available);
    aligner->open = (struct segment){open->offset + size, gap->next.found_at, .first = gap->next};
}

static void pass_damaged_record(void *context, const struct record *record)
{
    (void)context, (void)record;
}

/* One sound record tells the whole plan of its part. */
static void note_plan(struct aligner *aligner, const struct record *record)
{
    struct alignment *result = aligner->result;
    struct search_range *part = &aligner->coming;
    if (aligner->open.offset != aligner->open.first.offset ||
        !pps_recovery_plan_load(&part->plan, record, aligner->payload.data))
        return;
    if (is_cover_record(record->type) && part->plan.start >= aligner->covers_end) {
        aligner->is_out_of_memory |= !ARRAY_PUSH(&result->covers, part->plan);
        aligner->covers_end = part->plan.records_end;
    } else if (record->type == RECORD_RECOVERY && part->plan.start >= aligner->parts_end) {
        part->to = record->found_at;
        aligner->is_out_of_memory |= !ARRAY_PUSH(&result->parts, *part);
        aligner->parts_end = part->plan.records_end;
    }
    part->from = record_end_at(record);
    part->shift = record_shift(record);
}

/* Only here is it known that a damaged header may be that of a contents record. */
static pps_status pass_block_head(struct aligner *aligner, const struct record *head)
{
    pps_status status = pps_walker_skip(aligner->walker, head);
    struct record contents;
    struct gap gap;
    bool met_gap = false;
    if (status == PPS_OK || status == PPS_ERROR_DAMAGED)
        status =
            pps_walker_find_contents(aligner->walker, MAX_BLOCK_SIZE, &contents, &gap, &met_gap);
    if (met_gap)
        cross_gap(aligner, &gap);
    return is_loss(status) ? PPS_OK : status;
}

static pps_status visit(void *context, const struct record *record)
{
    struct aligner *aligner = context;
    aligner->result->last = *record;
    aligner->result->has_entries |= is_entries_record(record->type) ||
                                    is_snapshot_record(record->type) ||
                                    is_encryption_record(record->type);
    if (record_ends_archive(record))
        return WALK_PAUSE;
    if (starts_block(record->type))
        return pass_block_head(aligner, record);
    if (!is_parity_record(record->type))
        return PPS_OK;
    const pps_status status = pps_walker_load(aligner->walker, record, &aligner->payload);
    if (status == PPS_OK)
        note_plan(aligner, record);
    return status;
}

pps_status pps_realign(struct alignment *alignment, struct storage *source, struct failure *failure)
{
    struct aligner aligner = {.result = alignment,
                              .walker = pps_walker_new(source, true, failure),
                              .allowance = source->size + SPARE_FILLING};
    if (!aligner.walker)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    const pps_status status = pps_walk(
        aligner.walker, &(struct record_visitor){visit, cross_gap, pass_damaged_record, &aligner});
    alignment->has_signature = pps_walker_totals(aligner.walker)->has_signature;
    const uint64_t start = aligner.open.found_at;
    const uint64_t end = record_is_none(&alignment->last) ? 0 : record_end_at(&alignment->last);
    const uint64_t size = max_u64(start, min_u64(end, source->size)) - start;
    close_segment(&aligner, size, size);
    alignment->shift = start - aligner.open.offset;
    pps_walker_free(aligner.walker);
    pps_buffer_free(&aligner.payload);
    if (aligner.is_out_of_memory)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    return status == PPS_ERROR_TRUNCATED ? PPS_OK : status;
}
