#include "archive/read/contents_reader.h"

#include "util/checksum.h"

static struct failure *failure_of(const struct contents_reader *contents)
{
    return contents->stored.readahead->scheduler->failure;
}

void pps_contents_reader_free(struct contents_reader *contents)
{
    pps_rewrapper_free(contents->rewrapper);
}

void pps_contents_reader_open(struct contents_reader *contents, uint64_t index, bool leads)
{
    contents->stored = (struct stored_reader){
        .readahead = contents->stored.readahead, .index = index, .leads = leads};
    contents->done = 0;
    contents->crc = 0;
}

static pps_status read_form(void *context, uint8_t *data, size_t size, size_t *delivered)
{
    struct contents_reader *contents = context;
    const pps_status status = pps_stored_reader_read(&contents->stored, data, size, delivered);
    contents->form_failed = status != PPS_OK;
    return status;
}

static pps_status start_rewrapping(struct contents_reader *contents)
{
    if (!contents->rewrapper)
        contents->rewrapper = pps_rewrapper_new((struct rewrap_source){read_form, contents});
    if (!contents->rewrapper)
        return fail_plainly(failure_of(contents), PPS_ERROR_MEMORY);
    pps_rewrapper_reset(contents->rewrapper);
    contents->form_failed = false;
    return PPS_OK;
}

/* The length that the entry states, as far as its blocks have been seen. */
static uint64_t length_limit(const struct contents_reader *contents)
{
    const struct location location = stored_reader_location(&contents->stored);
    const int64_t stated = contents->stored.readahead->catalog.open_total;
    if (location.state == LOCATION_WHOLE)
        return location.size;
    return location.state == LOCATION_OPEN && stated != PPS_UNKNOWN ? (uint64_t)stated : INT64_MAX;
}

static pps_status rewrap(struct contents_reader *contents, uint8_t *data, size_t size,
                         size_t *delivered)
{
    pps_status status = pps_rewrapper_read(contents->rewrapper, data, size, delivered);
    const uint64_t done = contents->done + *delivered, limit = length_limit(contents);
    if (status == PPS_OK && (*delivered > 0 ? done <= limit : done == limit))
        return PPS_OK;
    *delivered = 0;
    if (contents->form_failed)
        return status;
    if (status == PPS_ERROR_UNSUPPORTED)
        return FAIL(failure_of(contents), status,
                    "its contents are unwrapped in a way that needs a later release of pps");
    if (status == PPS_ERROR_MEMORY)
        return fail_plainly(failure_of(contents), status);
    return FAIL(failure_of(contents), PPS_ERROR_DAMAGED,
                "its contents are damaged: their recipe does not give them back");
}

/* Reports at the end of an entry, and now and then within a long one. */
static pps_status count_delivered(struct scheduler *scheduler, size_t size)
{
    scheduler->delivered += size;
    const bool is_due = size == 0 || is_report_due(scheduler->delivered, size);
    return is_due && scheduler->tells_delivered ? pps_scheduler_report(scheduler) : PPS_OK;
}

pps_status pps_contents_reader_read(struct contents_reader *contents, uint8_t *data, size_t size,
                                    size_t *delivered)
{
    pps_status status = PPS_OK;
    *delivered = 0;
    if (!contents->stored.unwrapped) {
        status = pps_stored_reader_read(&contents->stored, data, size, delivered);
        if (status == PPS_OK && contents->stored.unwrapped)
            status = start_rewrapping(contents);
    }
    if (status == PPS_OK && contents->stored.unwrapped)
        status = rewrap(contents, data, size, delivered);
    if (status != PPS_OK)
        return status;
    contents->crc = pps_crc32(contents->crc, data, *delivered);
    contents->done += *delivered;
    if (*delivered == 0 && contents->crc != stored_reader_location(&contents->stored).crc)
        return FAIL(failure_of(contents), PPS_ERROR_DAMAGED,
                    "its contents are damaged: their CRC-32 does not hold");
    status = count_delivered(contents->stored.readahead->scheduler, *delivered);
    if (status != PPS_OK)
        *delivered = 0;
    return status;
}
