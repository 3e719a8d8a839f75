#include "archive/folder/image.h"

#include "archive/records/parity.h"
#include "util/checksum.h"
#include "util/endian.h"
#include "util/numbers.h"

struct image_storage {
    struct storage storage;
    struct buffer *image;
    struct failure *failure;
};

static pps_status read_image(struct storage *storage, uint64_t offset, void *data, size_t size,
                             size_t *delivered, struct failure *failure)
{
    const struct buffer *image = ((struct image_storage *)storage)->image;
    (void)failure;
    *delivered = offset < image->size ? at_most(size, image->size - offset) : 0;
    if (*delivered > 0)
        memcpy(data, image->data + offset, *delivered);
    return PPS_OK;
}

static pps_status patch_image(void *context, uint64_t offset, const uint8_t *data, size_t size)
{
    struct image_storage *self = context;
    if (!pps_buffer_pad(self->image, (size_t)offset + size))
        return fail_plainly(self->failure, PPS_ERROR_MEMORY);
    memcpy(self->image->data + offset, data, size);
    return PPS_OK;
}

static struct image_storage storage_of(struct buffer *image, struct failure *failure)
{
    static const struct storage_methods methods = {.read = read_image};
    return (struct image_storage){
        {&methods, .seekable = true, .size = image->size, .can_read = true}, image, failure};
}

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

pps_status pps_image_finish(struct buffer *image, unsigned percent, struct failure *failure)
{
    struct image_storage self = storage_of(image, failure);
    if (image->failed)
        return fail_plainly(failure, PPS_ERROR_MEMORY);
    if (percent > 0) {
        const struct recovery_plan plan = pps_recovery_plan(0, image->size, percent);
        const pps_status status = pps_parity_write(
            &plan, &self.storage, 0, (struct patch_sink){patch_image, &self}, failure);
        if (status != PPS_OK)
            return status;
    }
    uint8_t end[RECORD_HEADER_SIZE];
    pps_record_store(end, image->size, RECORD_END, NULL, 0);
    return patch_image(&self, image->size, end, sizeof end);
}

static bool find_plan(const struct buffer *image, struct recovery_plan *plan)
{
    struct record record;
    for (size_t at = 0; at + RECORD_HEADER_SIZE <= image->size; at++) {
        const uint8_t *marker =
            pps_record_find_marker(image->data + at, image->size - RECORD_HEADER_SIZE + 1 - at);
        if (!marker)
            break;
        at = (size_t)(marker - image->data);
        if (holds(image, at, &record) && load_plan(image, &record, plan))
            return true;
    }
    return false;
}

pps_status pps_image_mend(struct buffer *image, bool *is_mended, struct failure *failure)
{
    struct image_storage self = storage_of(image, failure);
    struct recovery_plan plan = {0};
    pps_status status = PPS_OK;
    if (find_plan(image, &plan))
        status =
            pps_parity_mend(&plan, &self.storage, (struct patch_sink){patch_image, &self}, failure);
    if (image->size >= SIGNATURE_SIZE)
        pps_signature_store(image->data);
    const size_t body_size = pps_image_survey(image).body_size;
    *is_mended = status == PPS_OK && body_size > 0;
    if (!*is_mended)
        return status;
    image->size = body_size;
    return pps_image_finish(image, plan.percent, failure);
}
