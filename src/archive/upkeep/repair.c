#include "archive/upkeep/repair.h"

#include "archive/records/repair_record.h"
#include "archive/storage/temporary.h"
#include "archive/storage/view.h"
#include "archive/upkeep/mend.h"
#include "archive/upkeep/verify.h"
#include "util/numbers.h"

struct repair {
    struct archive_output *output;
    /* The whole source, which is seekable, and the whole copy, which can be read back. Each is a
     * temporary file where the caller's storage is not so. */
    struct storage *source, *copy;
    struct storage *source_spool, *copy_spool;
    struct view source_view, copy_view; /* from the archive at hand on */
    uint64_t added;                     /* to the copy by closing archives */
    uint64_t left_out;                  /* leftovers of interrupted appends */
    struct failure loss;                /* the first that could not be mended */
    struct mended_copy mended;
};

static pps_status open_source(struct repair *repair, struct storage *source)
{
    struct failure *failure = repair->output->failure;
    repair->source = source;
    pps_status status = pps_storage_measure(source, failure);
    if (status != PPS_OK || source->seekable)
        return status;
    uint64_t size = 0;
    status = pps_temporary_storage_new(&repair->source_spool, false, failure);
    repair->source = repair->source_spool;
    return status == PPS_OK
               ? pps_mended_pour(&repair->mended, source, 0, repair->source, &size, UINT64_MAX)
               : status;
}

/* A first byte shows whether the output can be read back. Every result starts with that byte. */
static pps_status open_copy(struct repair *repair, uint64_t *written)
{
    struct storage *output = repair->output->storage;
    struct failure *failure = repair->output->failure;
    uint8_t signature[SIGNATURE_SIZE];
    pps_signature_store(signature);
    bool is_readable = false;
    *written = 1;
    pps_status status = pps_storage_write(output, 0, signature, 1, failure);
    if (status == PPS_OK)
        status = pps_storage_reads_back(output, *written, &is_readable, failure);
    if (status == PPS_OK && !is_readable)
        status = pps_temporary_storage_new(&repair->copy_spool, false, failure);
    repair->copy = is_readable ? output : repair->copy_spool;
    return status;
}

/* Judging. */

static bool tell_checking(void *context, uint64_t contents, uint64_t packed)
{
    struct repair *repair = context;
    (void)contents;
    repair->output->progress->packed = repair->copy_view.origin + packed;
    return pps_progress_tell(repair->output->progress);
}

/* Sets `*is_sound`, or else notes the loss. */
static pps_status judge(struct repair *repair, bool has_records, bool *is_sound)
{
    struct failure *failure = repair->output->failure;
    pps_options options = pps_options_or_defaults(NULL);
    options.keyless = true;
    options.memory = repair->output->options->memory;
    pps_options_set_progress(&options, tell_checking, repair);
    const pps_status status = pps_find_first_loss(repair->mended.copy, &options, failure);
    *is_sound = status == PPS_OK;
    if (!is_loss(status))
        return status;
    if (repair->mended.source->has_bad_sector)
        pps_storage_blame_sector(repair->mended.source, status, failure);
    if (repair->loss.status == PPS_OK)
        pps_failure_set(&repair->loss, status, "%s to mend it: %s",
                        has_records ? "too few recovery records are left"
                                    : "there are no recovery records",
                        failure->message);
    return PPS_OK;
}

/* Closing. */

static pps_status append_empty_record(struct mended_copy *mended, uint64_t shift,
                                      enum record_type type)
{
    struct record record = pps_record_make(mended->size - shift, type, NULL, 0);
    record.found_at = mended->size;
    return pps_mended_patch_header(mended, &record);
}

/* A record that is cut short is filled up with zeros, or where it claims too much, made as short as
 * it is. A block's head is followed by a gap, lest the mark be taken for its contents. */
static pps_status supply_end(struct mended_copy *mended, const struct damage_survey *survey)
{
    struct record last = survey->last;
    const uint64_t due = record_is_none(&last) ? 0 : record_end_at(&last);
    pps_status status;
    if (due <= 2 * mended->size + SPARE_FILLING) {
        status = pps_mended_pad(mended, due + starts_block(last.type));
    } else {
        last.size = (uint32_t)(mended->size - record_payload_at(&last));
        status = pps_mended_patch_header(mended, &last);
    }
    if (status == PPS_OK)
        status = append_empty_record(mended, survey->totals.shift, RECORD_CONTENTS);
    return status == PPS_OK ? append_empty_record(mended, survey->totals.shift, RECORD_END)
                            : status;
}

static pps_status close_archive(struct mended_copy *mended)
{
    struct damage_survey survey;
    pps_status status = pps_survey_damage(mended->copy, mended->progress, &survey, mended->failure);
    if (status == PPS_OK && survey.totals.size == mended->size && !survey.totals.has_end) {
        status = supply_end(mended, &survey);
        if (status == PPS_OK)
            status = pps_survey_damage(mended->copy, mended->progress, &survey, mended->failure);
    }
    if (status != PPS_OK || survey.is_vouched_for || !survey.totals.has_end ||
        survey.totals.size != mended->size)
        return status;
    uint8_t bytes[REPAIR_PART_SIZE];
    pps_repair_part_store(bytes, survey.last.offset, survey.digest);
    return pps_mended_patch(mended, survey.last.found_at, bytes, sizeof bytes);
}

/* Closing mends nothing, so it leaves the count as it is. */
static pps_status close_damaged(struct repair *repair)
{
    struct mended_copy *mended = &repair->mended;
    const uint64_t size = mended->size, count = mended->mended;
    const pps_status status = close_archive(mended);
    repair->added += mended->size - size;
    mended->mended = count;
    return status;
}

/* Repairs the archive at hand, and sets `*used` to the bytes that it takes in the source. */
static pps_status repair_archive(struct repair *repair, struct alignment *alignment, uint64_t *used)
{
    struct mended_copy *mended = &repair->mended;
    const struct record *last = &alignment->last;
    bool is_sound = false;
    pps_status status = pps_mend(mended, alignment);
    *used = mended->source->size;
    if (last->type == RECORD_END)
        *used = min_u64(*used, record_end_at(last));
    if (status == PPS_OK)
        status = judge(repair, alignment->parts.count > 0, &is_sound);
    const uint64_t leftovers =
        last->type == RECORD_END_PENDING ? *used - min_u64(*used, record_end_at(last)) : 0;
    if (status == PPS_OK && is_sound)
        return pps_mended_pour(mended, mended->source, *used - leftovers, mended->copy,
                               &mended->size, leftovers);
    repair->left_out += leftovers;
    return status == PPS_OK ? close_damaged(repair) : status;
}

/* PPS_END: nothing but padding is left. */
static pps_status realign_next(struct repair *repair, uint64_t origin, struct alignment *alignment)
{
    struct mended_copy *mended = &repair->mended;
    mended->source = pps_view_open_salvaging(&repair->source_view, repair->source, origin);
    const pps_status status = pps_realign(alignment, mended->source, mended->failure);
    const bool is_padding =
        status == PPS_ERROR_FOREIGN ||
        (status == PPS_OK && !alignment->has_signature && !alignment->has_entries);
    if (!is_padding || origin == 0)
        return status;
    mended->mended += mended->source->size;
    return PPS_END;
}

static pps_status repair_all(struct repair *repair, uint64_t *copied, uint64_t *written)
{
    struct mended_copy *mended = &repair->mended;
    pps_status status = PPS_OK;
    for (uint64_t origin = 0, used = 0; status == PPS_OK; origin += used) {
        struct alignment alignment = {0};
        status = realign_next(repair, origin, &alignment);
        if (status == PPS_OK && !repair->copy)
            status = open_copy(repair, written);
        mended->size = 0;
        if (status == PPS_OK) {
            mended->copy = pps_view_open(&repair->copy_view, repair->copy, *copied);
            status = repair_archive(repair, &alignment, &used);
        }
        *copied += mended->size;
        pps_alignment_free(&alignment);
    }
    return status == PPS_END ? PPS_OK : status;
}

static pps_status run(struct repair *repair, struct storage *source, struct repair_result *result)
{
    struct archive_output *output = repair->output;
    uint64_t copied = 0, written = 0;
    output->progress->kind = PROGRESS_RECODING;
    pps_status status = open_source(repair, source);
    if (status == PPS_OK)
        status = repair_all(repair, &copied, &written);
    if (status == PPS_OK && repair->copy_spool)
        status = pps_mended_pour(&repair->mended, repair->copy_spool, written, output->storage,
                                 &written, UINT64_MAX);
    result->mended = repair->mended.mended;
    if (status != PPS_OK)
        return status;
    result->drops_bytes = copied - repair->added + repair->left_out < repair->source->size;
    output->progress->packed = output->progress->packed_read = copied;
    (void)pps_progress_tell(output->progress);
    return repair->loss.status == PPS_OK ? PPS_OK : fail_as(output->failure, &repair->loss);
}

pps_status pps_repair(struct storage *source, struct archive_output *output,
                      struct repair_result *result)
{
    *result = (struct repair_result){0};
    struct repair *repair = calloc(1, sizeof *repair);
    if (!repair)
        return fail_plainly(output->failure, PPS_ERROR_MEMORY);
    repair->output = output;
    repair->mended.progress = output->progress;
    repair->mended.memory = output->options->memory;
    repair->mended.failure = output->failure;
    const pps_status status = run(repair, source, result);
    pps_storage_free(repair->source_spool);
    pps_storage_free(repair->copy_spool);
    free(repair);
    return status;
}
