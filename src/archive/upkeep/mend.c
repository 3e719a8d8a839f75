#include "archive/upkeep/mend.h"

#include "archive/records/walker.h"
#include "util/numbers.h"

enum {
    /* A joint, an entries record and an end take more than this. */
    MIN_PART_SIZE = 3 * RECORD_HEADER_SIZE
};

static struct patch_sink sink_of(struct mended_copy *mended)
{
    return (struct patch_sink){pps_mended_patch, mended};
}

/* Copying. */

static pps_status copy_segment(struct mended_copy *mended, const struct segment *segment)
{
    pps_status status = pps_mended_pour(mended, mended->source, segment->found_at, mended->copy,
                                        &mended->size, segment->present);
    if (status == PPS_OK)
        status = pps_mended_pad(mended, segment->offset + segment->size);
    if (status != PPS_OK || record_is_none(&segment->first) || segment->size < RECORD_HEADER_SIZE)
        return status;
    struct record first = segment->first;
    first.found_at = segment->offset;
    return pps_mended_patch_header(mended, &first);
}

static pps_status copy_segments(struct mended_copy *mended, const struct alignment *alignment)
{
    const struct segment *segments = alignment->segments.items;
    pps_status status = PPS_OK;
    for (size_t i = 0; i < alignment->segments.count && status == PPS_OK; i++) {
        status = copy_segment(mended, &segments[i]);
        /* Bytes that are filled in or left out count as mended. */
        if (i + 1 < alignment->segments.count)
            mended->mended +=
                shift_distance(segments[i + 1].found_at - segments[i].found_at, segments[i].size);
    }
    uint8_t signature[SIGNATURE_SIZE];
    pps_signature_store(signature);
    return status == PPS_OK ? pps_mended_patch(mended, 0, signature, sizeof signature) : status;
}

/* Copies what follows the last record found, up to this offset. */
static pps_status copy_tail(struct mended_copy *mended, const struct alignment *alignment,
                            uint64_t end)
{
    if (record_ends_archive(&alignment->last))
        return PPS_OK;
    return pps_mended_pour(mended, mended->source, mended->size + alignment->shift, mended->copy,
                           &mended->size, end - min_u64(end, mended->size));
}

/* Ends. */

/* For the place after the last record found: whether the damaged bytes there were an end, and not a
 * joint before a part that is lost. `end` is the record that would be, in the source. After
 * recovery records an archive that is cut off there counts as ended, and otherwise it does not. */
static pps_status was_end(struct mended_copy *mended, const struct record *end, bool is_protected,
                          bool *was)
{
    struct storage *source = mended->source;
    const uint64_t present = source->size - min_u64(end->found_at, source->size);
    uint8_t found[RECORD_HEADER_SIZE], final[RECORD_HEADER_SIZE];
    pps_status status =
        pps_storage_read_padded(source, end->found_at, found, sizeof found, mended->failure);
    if (status == PPS_OK)
        status = pps_storage_read_padded(source, source->size - at_most(sizeof final, source->size),
                                         final, sizeof final, mended->failure);
    if (status != PPS_OK)
        return status;
    const struct record joint = pps_record_make(end->offset, RECORD_JOINT, NULL, 0);
    const struct header_likeness as_end = pps_record_compare(found, end);
    const struct header_likeness as_joint = pps_record_compare(found, &joint);
    const bool has_front =
        as_end.marker && as_end.type && (is_protected || as_end.hash || present <= sizeof found);
    const bool fits =
        !as_joint.type && (is_protected ? present < MIN_PART_SIZE : present == sizeof found);
    *was = !as_joint.crc && (fits || has_front || as_end.crc || pps_record_compare(final, end).crc);
    return PPS_OK;
}

/* Makes the end anew at `at` in the copy, if there was one. */
static pps_status mend_end(struct mended_copy *mended, struct alignment *alignment, uint64_t at,
                           uint64_t offset, bool is_protected)
{
    struct record end = pps_record_make(offset, RECORD_END, NULL, 0);
    end.found_at = at + alignment->shift;
    bool is_end = false;
    const pps_status status = was_end(mended, &end, is_protected, &is_end);
    if (status != PPS_OK || !is_end)
        return status;
    alignment->last = end;
    end.found_at = at;
    return pps_mended_patch_header(mended, &end);
}

/* The record after a plan's records is an end or a joint. */
static pps_status mend_part_end(struct mended_copy *mended, struct alignment *alignment,
                                uint64_t offset)
{
    uint8_t header[RECORD_HEADER_SIZE];
    struct record record;
    pps_status status =
        pps_storage_read_padded(mended->copy, offset, header, sizeof header, mended->failure);
    if (status != PPS_OK || offset > mended->size ||
        (offset + sizeof header <= mended->size && pps_record_load(&record, header, offset)))
        return status;
    if (alignment->last.offset < offset)
        status = mend_end(mended, alignment, offset, offset, true);
    if (status != PPS_OK || alignment->last.offset == offset)
        return status;
    record = pps_record_make(offset, RECORD_JOINT, NULL, 0);
    return pps_mended_patch_header(mended, &record);
}

/* Parity. */

struct record_check {
    struct walker *walker;
    struct buffer payload;
    uint64_t end;
};

static pps_status check_record(void *context, const struct record *record)
{
    struct record_check *check = context;
    const pps_status status = pps_walker_load(check->walker, record, &check->payload);
    return status == PPS_OK && record_end(record) >= check->end ? WALK_PAUSE : status;
}

/* Whether every record that the plan protects holds, which vouches for each of its bytes. */
static pps_status check_records(struct mended_copy *mended, const struct recovery_plan *plan,
                                bool *whole)
{
    const uint64_t start = max_u64(plan->start, SIGNATURE_SIZE);
    struct record_check check = {pps_walker_new_at(mended->copy, start, mended->failure),
                                 .end = plan->end};
    if (!check.walker)
        return fail_plainly(mended->failure, PPS_ERROR_MEMORY);
    pps_status status = pps_storage_measure(mended->copy, mended->failure);
    if (status == PPS_OK && start < plan->end)
        status = pps_walk(check.walker, &(struct record_visitor){check_record, .context = &check});
    *whole = status == PPS_OK && pps_walker_at(check.walker) == plan->end;
    pps_walker_free(check.walker);
    pps_buffer_free(&check.payload);
    return is_loss(status) || status == PPS_END ? PPS_OK : status;
}

static pps_status mend_data(struct mended_copy *mended, const struct recovery_plan *plan,
                            bool *whole)
{
    const pps_status status = pps_parity_mend(plan, mended->copy, sink_of(mended), mended->failure);
    return status == PPS_OK ? check_records(mended, plan, whole) : status;
}

/* A byte that has only moved is not counted as mended, but the move is. */
static pps_status move_sectors(struct mended_copy *mended, const struct search_range *part)
{
    const uint64_t before = mended->mended;
    const pps_status status =
        pps_search_sectors(part, mended->source, mended->copy, sink_of(mended), mended->failure);
    mended->mended = min_u64(mended->mended, before + 1);
    return status;
}

/* Records made from wrong data would vouch for it. */
static pps_status renew_records(struct mended_copy *mended, struct alignment *alignment,
                                const struct recovery_plan *plan, bool whole)
{
    const pps_status status = whole ? pps_parity_write(plan, mended->copy, mended->memory,
                                                       sink_of(mended), mended->failure)
                                    : PPS_OK;
    return status == PPS_OK ? mend_part_end(mended, alignment, plan->records_end) : status;
}

static pps_status mend_part(struct mended_copy *mended, struct alignment *alignment,
                            const struct search_range *part)
{
    const struct recovery_plan *plan = &part->plan;
    bool whole = false;
    pps_status status = copy_tail(mended, alignment, plan->records_end);
    if (status == PPS_OK)
        status = mend_data(mended, plan, &whole);
    if (status == PPS_OK && !whole) {
        status = move_sectors(mended, part);
        if (status == PPS_OK)
            status = mend_data(mended, plan, &whole);
    }
    return status == PPS_OK ? renew_records(mended, alignment, plan, whole) : status;
}

/* A cover gives its bytes as they were when it was made, which may have been damaged even then. So
 * it goes first, only where it is needed, and is renewed last. */
static pps_status apply_cover(struct mended_copy *mended, const struct alignment *alignment,
                              const struct recovery_plan *cover)
{
    bool whole = false;
    pps_status status = copy_tail(mended, alignment, cover->records_end);
    if (status == PPS_OK)
        status = check_records(mended, cover, &whole);
    return status == PPS_OK && !whole
               ? pps_parity_mend(cover, mended->copy, sink_of(mended), mended->failure)
               : status;
}

static pps_status renew_cover(struct mended_copy *mended, struct alignment *alignment,
                              const struct recovery_plan *cover)
{
    bool whole = false;
    const pps_status status = check_records(mended, cover, &whole);
    return status == PPS_OK ? renew_records(mended, alignment, cover, whole) : status;
}

static pps_status apply_parity(struct mended_copy *mended, struct alignment *alignment)
{
    if (!RECOVERY_AVAILABLE && alignment->parts.count + alignment->covers.count > 0)
        return pps_parity_unavailable(mended->failure);
    pps_status status = PPS_OK;
    for (size_t i = 0; i < alignment->covers.count && status == PPS_OK; i++)
        status = apply_cover(mended, alignment, &alignment->covers.items[i]);
    for (size_t i = 0; i < alignment->parts.count && status == PPS_OK; i++)
        status = mend_part(mended, alignment, &alignment->parts.items[i]);
    for (size_t i = 0; i < alignment->covers.count && status == PPS_OK; i++)
        status = renew_cover(mended, alignment, &alignment->covers.items[i]);
    return status;
}

pps_status pps_mend(struct mended_copy *mended, struct alignment *alignment)
{
    const struct record *last = &alignment->last;
    pps_status status = copy_segments(mended, alignment);
    if (status == PPS_OK)
        status = apply_parity(mended, alignment);
    const bool is_empty = record_is_none(last);
    const bool stops_after_last =
        is_empty || mended->size + alignment->shift == record_end_at(last);
    if (status == PPS_OK && !record_ends_archive(last) && stops_after_last)
        status = mend_end(mended, alignment, mended->size,
                          is_empty ? SIGNATURE_SIZE : record_end(last), false);
    return status == PPS_OK ? copy_tail(mended, alignment, UINT64_MAX) : status;
}
