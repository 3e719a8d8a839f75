#include "archive/records/rebuild_header.h"

#include "util/compiler.h"

static const uint8_t other_types[] = {RECORD_ENTRIES,  RECORD_MAPPED_ENTRIES, RECORD_DATA,
                                      RECORD_MANIFEST, RECORD_SNAPSHOT,       RECORD_INDEX,
                                      RECORD_KEY,      RECORD_SEALED,         RECORD_LAST_SEALED};

/* If bytes were inserted or dropped within a header, its front lies where it was due, and its back
 * just before the payload. The CRC vouches for the type as well, which the hash does not. */
static bool resembles(const uint8_t *front, const uint8_t *back, const struct record *record)
{
    if (pps_record_compare(back, record).crc)
        return true;
    const struct header_likeness likeness =
        front ? pps_record_compare(front, record) : (struct header_likeness){0};
    return likeness.type && likeness.hash;
}

static bool find_type(const struct rebuild_request *request, const uint8_t *back,
                      struct record *record)
{
    for (size_t i = 0; i < (request->is_contents ? 1 : COUNT_OF(other_types)); i++) {
        record->type = request->is_contents ? RECORD_CONTENTS : other_types[i];
        if (resembles(request->remains, back, record))
            return true;
    }
    return false;
}

/* Between two parts only a joint is this short. Beside other damage it may be a loss mark. */
static void rebuild_joint(uint64_t offset, struct record *place)
{
    if (record_ends_part(place) || place->type == RECORD_CONTENTS)
        return;
    const uint64_t at = place->found_at - RECORD_HEADER_SIZE;
    *place = pps_record_make(offset, RECORD_JOINT, NULL, 0);
    place->found_at = at;
}

pps_status pps_rebuild_header(struct lookback *input, const struct rebuild_request *request,
                              struct record *place)
{
    const struct record *last = &request->last;
    const uint64_t offset = record_end(last), span = place->offset - offset;
    const uint64_t earliest = record_is_none(last) ? 0 : last->found_at + 1;
    if (span < RECORD_HEADER_SIZE || span - RECORD_HEADER_SIZE > request->limit ||
        span > place->found_at - earliest)
        return PPS_OK;
    if (span == RECORD_HEADER_SIZE) {
        if (!request->is_contents)
            rebuild_joint(offset, place);
        return PPS_OK;
    }
    struct buffer bytes = {0};
    if (!pps_buffer_pad(&bytes, (size_t)span))
        return fail_plainly(input->failure, PPS_ERROR_MEMORY);
    /* Of the back only the CRC counts, and a pipe may no longer hold what comes before it. */
    const size_t unread = RECORD_HEADER_SIZE - sizeof(uint32_t);
    const uint64_t at = place->found_at - span;
    size_t count;
    const pps_status status =
        pps_lookback_read(input, at + unread, bytes.data + unread, bytes.size - unread, &count);
    if (status == PPS_OK && count == bytes.size - unread) {
        struct record record =
            pps_record_make(offset, RECORD_CONTENTS, bytes.data + RECORD_HEADER_SIZE,
                            bytes.size - RECORD_HEADER_SIZE);
        record.found_at = at;
        if (find_type(request, bytes.data, &record))
            *place = record;
    }
    pps_buffer_free(&bytes);
    return status;
}
