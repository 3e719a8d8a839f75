#include "unwrap/format/form_reader.h"

#include <string.h>

void pps_form_reader_reset(struct form_reader *reader)
{
    reader->start = reader->end = reader->data_size = 0;
    reader->source_ended = false;
}

static pps_status fill(struct form_reader *reader, size_t size)
{
    if (reader->end - reader->start >= size || reader->source_ended)
        return PPS_OK;
    memmove(reader->bytes, reader->bytes + reader->start, reader->end - reader->start);
    reader->end -= reader->start;
    reader->start = 0;
    while (reader->end < size && !reader->source_ended) {
        size_t delivered = 0;
        const pps_status status =
            reader->source.read(reader->source.context, reader->bytes + reader->end,
                                FORM_READER_CAPACITY - reader->end, &delivered);
        if (status != PPS_OK)
            return status;
        reader->end += delivered;
        reader->source_ended = delivered == 0;
    }
    return PPS_OK;
}

pps_status pps_form_reader_look(struct form_reader *reader, size_t size, struct cursor *operands)
{
    const pps_status status = fill(reader, size);
    *operands = (struct cursor){reader->bytes + reader->start, reader->end - reader->start, false};
    return status;
}

/* How many bytes come before a marker, or before what may be the start of one. */
static size_t measure_data(const uint8_t *bytes, size_t size)
{
    const uint8_t *end = bytes + size;
    for (const uint8_t *at = bytes + 1; (at = memchr(at, form_marker[0], (size_t)(end - at)));
         at++) {
        if (end - at < MARKER_SIZE || memcmp(at, form_marker, MARKER_SIZE) == 0)
            return (size_t)(at - bytes);
    }
    return size;
}

pps_status pps_form_reader_next(struct form_reader *reader, uint8_t *command)
{
    if (reader->data_size > 0)
        return PPS_OK;
    const pps_status status = fill(reader, MARKER_SIZE + 1);
    if (status != PPS_OK)
        return status;
    uint8_t *next = reader->bytes + reader->start;
    const size_t size = reader->end - reader->start;
    if (size == 0)
        return PPS_END;
    if (size < MARKER_SIZE || memcmp(next, form_marker, MARKER_SIZE) != 0) {
        reader->data_size = measure_data(next, size);
        return PPS_OK;
    }
    if (size == MARKER_SIZE)
        return PPS_ERROR_DAMAGED;
    *command = next[MARKER_SIZE];
    if (*command == FORM_MARKER_IS_DATA) {
        memcpy(next + 1, form_marker, MARKER_SIZE);
        reader->data_size = MARKER_SIZE;
    }
    reader->start += MARKER_SIZE + 1 - reader->data_size;
    return PPS_OK;
}
