#include "archive/read/contents_reader.h"

#include "util/checksum.h"

void pps_contents_reader_free(struct contents_reader *contents)
{
    (void)contents;
}

void pps_contents_reader_open(struct contents_reader *contents, uint64_t index, bool leads)
{
    contents->stored = (struct stored_reader){
        .readahead = contents->stored.readahead, .index = index, .leads = leads};
    contents->done = 0;
    contents->crc = 0;
}

pps_status pps_contents_reader_read(struct contents_reader *contents, uint8_t *data, size_t size,
                                    size_t *delivered)
{
    struct failure *failure = contents->stored.readahead->scheduler->failure;
    const pps_status status = pps_stored_reader_read(&contents->stored, data, size, delivered);
    if (status != PPS_OK)
        return status;
    if (contents->stored.unwrapped)
        return fail_plainly(failure, PPS_ERROR_UNSUPPORTED);
    contents->crc = pps_crc32(contents->crc, data, *delivered);
    contents->done += *delivered;
    if (*delivered == 0 && contents->crc != stored_reader_location(&contents->stored).crc)
        return FAIL(failure, PPS_ERROR_DAMAGED,
                    "its contents are damaged: their CRC-32 does not hold");
    return PPS_OK;
}
