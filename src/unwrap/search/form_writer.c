#include "unwrap/search/form_writer.h"

#include <string.h>

static void put(struct form_writer *writer, const uint8_t *bytes, size_t size, bool is_command)
{
    const struct unwrap_sink *sink = &writer->sink;
    if (writer->status == PPS_OK && size > 0)
        writer->status = (is_command && sink->write_command ? sink->write_command : sink->write)(
            sink->context, bytes, size);
}

void pps_form_write_bytes(struct form_writer *writer, const uint8_t *bytes, size_t size)
{
    put(writer, bytes, size, true);
}

static void mark_boundary(struct form_writer *writer)
{
    if (writer->status == PPS_OK && writer->sink.mark_boundary)
        writer->status = writer->sink.mark_boundary(writer->sink.context, writer->is_in_pixels);
}

void pps_form_mark_pixels(struct form_writer *writer, bool start)
{
    writer->is_in_pixels = start;
    mark_boundary(writer);
}

/* Returns how many bytes there are up to the end of a marker, or all of them. */
static size_t find_marker_end(struct form_writer *writer, const uint8_t *bytes, size_t size)
{
    size_t at = 0;
    while (at < size && writer->matched < MARKER_SIZE) {
        if (writer->matched == 0) {
            const uint8_t *start = memchr(bytes + at, form_marker[0], size - at);
            if (!start)
                return size;
            at = (size_t)(start - bytes);
        }
        const bool matches = bytes[at] == form_marker[writer->matched];
        writer->matched = matches ? writer->matched + 1 : 0;
        at += matches;
    }
    return at;
}

void pps_form_write_data(struct form_writer *writer, const uint8_t *bytes, size_t size)
{
    while (size > 0) {
        const size_t part = writer->begun ? find_marker_end(writer, bytes, size) : size;
        put(writer, bytes, part, false);
        if (writer->matched == MARKER_SIZE) {
            pps_form_write_bytes(writer, &(uint8_t){FORM_MARKER_IS_DATA}, 1);
            writer->matched = 0;
        }
        bytes += part;
        size -= part;
    }
}

void pps_form_write_command(struct form_writer *writer, enum form_command command)
{
    if (command != FORM_RECIPE && !writer->is_in_pixels)
        mark_boundary(writer);
    if (!writer->begun && writer->status == PPS_OK)
        writer->status = writer->sink.begin(writer->sink.context);
    writer->begun = true;
    writer->matched = 0;
    uint8_t bytes[MARKER_SIZE + 1] = {[MARKER_SIZE] = (uint8_t)command};
    memcpy(bytes, form_marker, MARKER_SIZE);
    pps_form_write_bytes(writer, bytes, sizeof bytes);
}

void pps_form_write_number(struct form_writer *writer, uint64_t number)
{
    uint8_t bytes[LONGEST_VARINT];
    pps_form_write_bytes(writer, bytes, store_varint(bytes, number));
}

void pps_form_write_string(struct form_writer *writer, const uint8_t *bytes, size_t size)
{
    pps_form_write_number(writer, size);
    pps_form_write_bytes(writer, bytes, size);
}
