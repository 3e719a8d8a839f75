#include "unwrap/search/form_writer.h"

#include <stdlib.h>
#include <string.h>

void pps_form_write_bytes(struct form_writer *writer, const uint8_t *bytes, size_t size)
{
    if (writer->status == PPS_OK && size > 0)
        writer->status = writer->sink.write(writer->sink.context, bytes, size);
}

void pps_form_release(struct form_writer *writer)
{
    pps_form_write_bytes(writer, writer->held, writer->held_size);
    writer->held_size = 0;
    writer->holds = false;
}

void pps_form_mark_pixels(struct form_writer *writer, bool start)
{
    pps_form_release(writer);
    if (writer->status == PPS_OK && writer->sink.mark_pixels)
        writer->status = writer->sink.mark_pixels(writer->sink.context, start);
}

static void put_data(struct form_writer *writer, const uint8_t *bytes, size_t size)
{
    if (writer->holds && size > MAX_HELD_PICTURE - writer->held_size)
        pps_form_release(writer);
    if (!writer->holds) {
        pps_form_write_bytes(writer, bytes, size);
        return;
    }
    memcpy(writer->held + writer->held_size, bytes, size);
    writer->held_size += size;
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
        put_data(writer, bytes, part);
        if (writer->matched == MARKER_SIZE) {
            put_data(writer, &(uint8_t){FORM_MARKER_IS_DATA}, 1);
            writer->matched = 0;
        }
        bytes += part;
        size -= part;
    }
}

static void start_holding(struct form_writer *writer)
{
    if (!writer->held)
        writer->held = malloc(MAX_HELD_PICTURE);
    writer->holds = writer->held != NULL;
    if (!writer->holds && writer->status == PPS_OK)
        writer->status = PPS_ERROR_MEMORY;
}

void pps_form_write_inflated(struct form_writer *writer, const uint8_t *bytes, size_t size)
{
    for (size_t done = 0, step; done < size; done += step) {
        struct jpeg_event event;
        step = pps_jpeg_follow(&writer->jpeg, bytes + done, size - done, &event);
        pps_form_write_data(writer, bytes + done, step);
        if (event.boundary == JPEG_ENDS)
            pps_form_release(writer);
        else if (event.boundary != JPEG_NO_BOUNDARY && writer->matched == 0)
            start_holding(writer);
    }
}

void pps_form_write_command(struct form_writer *writer, enum form_command command)
{
    if (command != FORM_RECIPE)
        pps_form_release(writer);
    if (command == FORM_OPEN_DEFLATE || command == FORM_OPEN_GZIP || command == FORM_OPEN_ZLIB)
        writer->jpeg = (struct jpeg_stream){0};
    if (!writer->begun && writer->status == PPS_OK)
        writer->status = writer->sink.begin(writer->sink.context);
    writer->begun = true;
    if (!writer->holds)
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
