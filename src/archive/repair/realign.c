#include "archive/repair/realign.h"

#include "archive/read/scanner.h"
#include "util/numbers.h"

enum {
    SPARE_FILLING = 16 << 20
};

struct aligner {
    struct alignment *result;
    struct scanner scanner;
    struct buffer payload;
    struct stretch open;
    uint64_t allowance;         /* of zeros that may yet stand in for dropped bytes */
    struct search_range coming; /* where the search for the next part's sectors would begin */
    uint64_t covered_to;        /* the end of the last part's recovery records */
};

void pps_alignment_free(struct alignment *alignment)
{
    pps_buffer_free(&alignment->stretches);
    pps_buffer_free(&alignment->parts);
}

static void close_stretch(struct aligner *aligner, uint64_t size, uint64_t available)
{
    aligner->open.size = size;
    aligner->open.present = min_u64(size, available);
    pps_buffer_append(&aligner->result->stretches, &aligner->open, sizeof aligner->open);
}

/* No parity restores more than the stream still holds, so a wider gap is not filled: it would only
 * let a small file claim a vast one. What follows it then stays shifted. */
static void cross(struct aligner *aligner, const struct record *next)
{
    const struct stretch *open = &aligner->open;
    const uint64_t available = next->position - open->position;
    uint64_t size = next->offset - open->first.offset;
    const uint64_t filling = size - min_u64(size, available);
    if (filling > aligner->allowance)
        size = available;
    else
        aligner->allowance -= filling;
    close_stretch(aligner, size, available);
    aligner->open = (struct stretch){open->offset + size, next->position, .first = *next};
}

/* One sound record tells the whole plan of its part. */
static void note_part(struct aligner *aligner, const struct record *record)
{
    struct search_range *part = &aligner->coming;
    if (aligner->open.offset != aligner->open.first.offset ||
        !pps_recovery_plan_load(&part->plan, record, aligner->payload.data))
        return;
    if (part->plan.start >= aligner->covered_to) {
        part->to = record->position;
        pps_buffer_append(&aligner->result->parts, part, sizeof *part);
        aligner->covered_to = part->plan.records_end;
    }
    part->from = record_end_position(record);
    part->shift = record_shift(record);
}

static pps_status pass_record(struct aligner *aligner, const struct record *record)
{
    aligner->result->last = *record;
    aligner->result->has_entries |= is_entries_record(record->type) ||
                                    is_snapshot_record(record->type) ||
                                    is_encryption_record(record->type);
    if (record->type != RECORD_RECOVERY)
        return pps_scanner_skip(&aligner->scanner, record);
    const pps_status status = pps_scanner_load(&aligner->scanner, record, &aligner->payload);
    if (status == PPS_OK)
        note_part(aligner, record);
    return status;
}

static pps_status pass_gap(struct aligner *aligner)
{
    struct scanner *scanner = &aligner->scanner;
    struct gap gap;
    const enum record_type type =
        starts_block(scanner->last.type) ? RECORD_CONTENTS : RECORD_ENTRIES;
    pps_status status = pps_scanner_find(scanner, type, pps_record_size_limit((uint8_t)type), &gap);
    /* A block without contents has the next one's entries after it. */
    if (status == PPS_OK && gap.hides_records && type == RECORD_CONTENTS)
        status = pps_scanner_find(scanner, RECORD_ENTRIES, MAX_RECORD_SIZE, &gap);
    if (status != PPS_OK)
        return status == PPS_ERROR_TRUNCATED ? PPS_END : status;
    cross(aligner, &gap.next);
    pps_scanner_resume(scanner, &gap);
    return PPS_OK;
}

static pps_status pass_records(struct aligner *aligner)
{
    pps_status status = PPS_OK;
    while ((status == PPS_OK || is_loss(status)) && !record_ends_archive(&aligner->result->last)) {
        struct record record;
        status = pps_scanner_peek(&aligner->scanner, &record);
        if (status == PPS_OK)
            status = pass_record(aligner, &record);
        else if (is_loss(status))
            status = pass_gap(aligner);
    }
    return status == PPS_END || is_loss(status) ? PPS_OK : status;
}

pps_status pps_realign(struct alignment *alignment, struct io *source)
{
    struct aligner aligner = {
        .result = alignment, .scanner.input.io = source, .allowance = source->size + SPARE_FILLING};
    struct gap gap;
    pps_status status = pps_scanner_start(&aligner.scanner, &gap);
    alignment->has_signature = status == PPS_OK;
    if (status == PPS_ERROR_DAMAGED)
        cross(&aligner, &gap.next);
    if (status == PPS_OK || status == PPS_ERROR_DAMAGED)
        status = pass_records(&aligner);
    const uint64_t start = aligner.open.position;
    const uint64_t end =
        record_is_none(&alignment->last) ? 0 : record_end_position(&alignment->last);
    const uint64_t size = max_u64(start, min_u64(end, source->size)) - start;
    close_stretch(&aligner, size, size);
    alignment->shift = start - aligner.open.offset;
    pps_scanner_free(&aligner.scanner);
    pps_buffer_free(&aligner.payload);
    if (alignment->stretches.failed || alignment->parts.failed)
        return fail_plainly(source->failure, PPS_ERROR_MEMORY);
    return status == PPS_ERROR_TRUNCATED ? PPS_OK : status;
}
