#include "archive/folder/image.h"

#include "archive/records/parity.h"
#include "archive/storage/memory.h"
#include "util/checksum.h"
#include "util/endian.h"

/* Whether a whole record stands at this offset, with its checksum. */
static bool holds(const struct buffer *image, size_t at, struct record *record)
{
    return image->size - at >= RECORD_HEADER_SIZE &&
           pps_record_load(record, image->data + at, at) && record_end(record) <= image->size &&
           pps_hash64(image->data + at + RECORD_HEADER_SIZE, record->size) == record->hash;
}

static bool load_plan(const struct buffer *image, const struct record *record,
                      struct recovery_plan *plan)
{
    return record->type == RECORD_RECOVERY &&
           pps_recovery_plan_load(plan, record, image->data + record_payload_at(record)) &&
           plan->start == 0;
}

struct image_survey pps_image_survey(const struct buffer *image)
{
    struct image_survey survey = {.is_cut = image->size < SIGNATURE_SIZE};
    if (survey.is_cut || pps_signature_load(image->data, SIGNATURE_SIZE, NULL) != SIGNATURE_SOUND)
        return survey;
    struct record record;
    struct recovery_plan plan;
    size_t at = SIGNATURE_SIZE;
    for (uint32_t items_due = 0; holds(image, at, &record); at = (size_t)record_end(&record)) {
        if (at == SIGNATURE_SIZE && record.type == RECORD_FILE_HEAD && record.size >= 4)
            items_due = load_le32(image->data + record_end(&record) - 4);
        else if (items_due > 0 && record.type == RECORD_FILE_ITEM)
            survey.body_size = --items_due == 0 ? (size_t)record_end(&record) : 0;
        else if (survey.body_size > 0 && load_plan(image, &record, &plan))
            survey.recovery = plan.percent;
        else {
            survey.is_sound = survey.body_size > 0 && record.type == RECORD_END &&
                              at + RECORD_HEADER_SIZE == image->size;
            return survey;
        }
    }
    survey.is_cut =
        image->size - at < RECORD_HEADER_SIZE ||
        (pps_record_load(&record, image->data + at, at) && record_end(&record) > image->size);
    return survey;
}

size_t pps_image_size(size_t body_size, unsigned percent)
{
    return RECORD_HEADER_SIZE +
           (percent > 0 ? (size_t)pps_recovery_plan(0, body_size, percent).records_end : body_size);
}

struct image_sink {
    struct memory_storage memory;
    struct failure *failure;
};

static pps_status patch_image(void *context, uint64_t offset, const uint8_t *data, size_t size)
{
    struct image_sink *sink = context;
    return pps_storage_write(&sink->memory.storage, offset, data, size, sink->failure);
}

pps_status pps_image_finish(struct buffer *image, unsigned percent, struct failure *failure)
{
    struct image_sink sink = {.failure = failure};
    struct storage *storage = pps_memory_storage_open(&sink.memory, image);
    if (image->failed)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    if (percent > 0) {
        const struct recovery_plan plan = pps_recovery_plan(0, image->size, percent);
        const pps_status status = pps_parity_write(
            &plan, storage, image->size, (struct patch_sink){patch_image, &sink}, failure);
        if (status != PPS_OK)
            return status;
    }
    uint8_t end[RECORD_HEADER_SIZE];
    pps_record_store(end, image->size, RECORD_END, NULL, 0);
    return patch_image(&sink, image->size, end, sizeof end);
}
