#include "unwrap/rewrapper.h"

#include <stdlib.h>
#include <string.h>

#include "unwrap/depth.h"
#include "unwrap/format/form_reader.h"
#include "unwrap/format/open_stream.h"
#include "util/numbers.h"

struct rewrapper {
    pps_status status; /* PPS_END once the form is done */
    unsigned open_count, deflate_count;
    struct open_deflate *deflates[MOST_OPEN_DEFLATE_STREAMS];
    struct open_stream streams[MOST_OPEN_STREAMS]; /* the outermost first */
    struct form_reader reader;
};

/* The part of the caller's buffer that is still to fill. */
struct room {
    uint8_t *next;
    size_t left;
};

uint64_t pps_rewrapper_memory(uint64_t memory_limit)
{
    return sizeof(struct rewrapper) +
           pps_unwrap_depth(memory_limit).deflate_streams * sizeof(struct open_deflate);
}

struct rewrapper *pps_rewrapper_new(struct rewrap_source source)
{
    struct rewrapper *rewrapper = calloc(1, sizeof *rewrapper);
    if (rewrapper)
        rewrapper->reader.source = source;
    return rewrapper;
}

void pps_rewrapper_free(struct rewrapper *rewrapper)
{
    if (!rewrapper)
        return;
    for (unsigned i = 0; i < MOST_OPEN_DEFLATE_STREAMS; i++)
        free(rewrapper->deflates[i]);
    free(rewrapper);
}

void pps_rewrapper_reset(struct rewrapper *rewrapper)
{
    rewrapper->status = PPS_OK;
    rewrapper->open_count = rewrapper->deflate_count = 0;
    pps_form_reader_reset(&rewrapper->reader);
}

static pps_status damaged_unless(bool sound)
{
    return sound ? PPS_OK : PPS_ERROR_DAMAGED;
}

static pps_status read_number(struct rewrapper *rewrapper, uint64_t most, uint64_t *number)
{
    struct cursor operands;
    const pps_status status = pps_form_reader_look(&rewrapper->reader, LONGEST_VARINT, &operands);
    if (status != PPS_OK)
        return status;
    *number = pps_cursor_varint(&operands);
    form_reader_pass(&rewrapper->reader, &operands);
    return damaged_unless(!operands.failed && *number <= most);
}

/* Reads a size and that many bytes, which stay valid until the next read. */
static pps_status read_string(struct rewrapper *rewrapper, size_t most, struct cursor *string)
{
    uint64_t size = 0;
    struct cursor operands;
    pps_status status = read_number(rewrapper, most, &size);
    if (status == PPS_OK)
        status = pps_form_reader_look(&rewrapper->reader, (size_t)size, &operands);
    if (status != PPS_OK)
        return status;
    *string = (struct cursor){pps_cursor_take(&operands, size), (size_t)size, false};
    form_reader_pass(&rewrapper->reader, &operands);
    return damaged_unless(string->next != NULL);
}

static pps_status read_recipe(struct rewrapper *rewrapper, struct open_stream *stream,
                              uint64_t segments_passed)
{
    struct cursor recipe;
    const pps_status status = read_string(rewrapper, MOST_RECIPE_SIZE, &recipe);
    if (status != PPS_OK)
        return status;
    return damaged_unless(
        pps_open_stream_add_recipe(stream, segments_passed, recipe.next, recipe.left));
}

static pps_status read_later_recipe(struct rewrapper *rewrapper)
{
    uint64_t index = 0, segments_passed = 0;
    if (rewrapper->open_count == 0)
        return PPS_ERROR_DAMAGED;
    pps_status status = read_number(rewrapper, rewrapper->open_count - 1, &index);
    if (status == PPS_OK)
        status = read_number(rewrapper, UINT64_MAX, &segments_passed);
    if (status == PPS_OK)
        status = read_recipe(rewrapper, &rewrapper->streams[index], segments_passed);
    return status;
}

static pps_status open_deflate(struct rewrapper *rewrapper, enum form_command opening)
{
    if (rewrapper->open_count == MOST_OPEN_STREAMS ||
        rewrapper->deflate_count == MOST_OPEN_DEFLATE_STREAMS)
        return PPS_ERROR_DAMAGED;
    struct open_deflate **deflate = &rewrapper->deflates[rewrapper->deflate_count++];
    if (!*deflate)
        *deflate = calloc(1, sizeof **deflate);
    if (!*deflate)
        return PPS_ERROR_MEMORY;
    struct open_stream *stream = &rewrapper->streams[rewrapper->open_count++];
    pps_open_deflate(stream, *deflate, opening);
    return read_recipe(rewrapper, stream, 0);
}

static pps_status open_base64(struct rewrapper *rewrapper)
{
    uint64_t length = 0, column = 0;
    struct cursor ending;
    if (rewrapper->open_count == MOST_OPEN_STREAMS)
        return PPS_ERROR_DAMAGED;
    pps_status status = read_number(rewrapper, UINT32_MAX, &length);
    if (status == PPS_OK)
        status = read_number(rewrapper, length, &column);
    if (status == PPS_OK)
        status = read_string(rewrapper, LONGEST_LINE_ENDING, &ending);
    if (status != PPS_OK)
        return status;
    struct base64_lines lines = {(uint32_t)length, (uint32_t)column, (uint8_t)ending.left, {0}};
    memcpy(lines.ending, ending.next, ending.left);
    pps_open_base64(&rewrapper->streams[rewrapper->open_count++], &lines);
    return PPS_OK;
}

static pps_status obey(struct rewrapper *rewrapper, uint8_t command)
{
    switch (command) {
    case FORM_OPEN_BASE64:
        return open_base64(rewrapper);
    case FORM_OPEN_DEFLATE:
    case FORM_OPEN_GZIP:
    case FORM_OPEN_ZLIB:
        return open_deflate(rewrapper, command);
    case FORM_RECIPE:
        return read_later_recipe(rewrapper);
    case FORM_END:
    case FORM_END_WITH_TRAILER:
    case FORM_CUT:
    case FORM_ABANDON:
        return damaged_unless(
            rewrapper->open_count > 0 &&
            pps_open_stream_end(&rewrapper->streams[rewrapper->open_count - 1], command));
    default:
        return PPS_ERROR_UNSUPPORTED;
    }
}

/* Gives bytes that lie inside `depth` streams to the innermost of those, or to the caller. */
static pps_status hand_on(struct rewrapper *rewrapper, unsigned depth, const uint8_t *bytes,
                          size_t size, struct room *room, size_t *taken)
{
    if (depth > 0)
        return damaged_unless(
            pps_open_stream_take(&rewrapper->streams[depth - 1], bytes, size, taken));
    *taken = at_most(size, room->left);
    memcpy(room->next, bytes, *taken);
    room->next += *taken;
    room->left -= *taken;
    return PPS_OK;
}

static pps_status read_form(struct rewrapper *rewrapper, struct room *room)
{
    struct form_reader *reader = &rewrapper->reader;
    uint8_t command = 0;
    pps_status status = pps_form_reader_next(reader, &command);
    if (status == PPS_END && rewrapper->open_count > 0)
        return PPS_ERROR_DAMAGED;
    if (status != PPS_OK)
        return status;
    if (reader->data_size == 0)
        return obey(rewrapper, command);
    size_t taken = 0;
    status = hand_on(rewrapper, rewrapper->open_count, reader->bytes + reader->start,
                     reader->data_size, room, &taken);
    form_reader_pass_data(reader, taken);
    return status;
}

/* Output leaves from the outermost stream first, so no stream holds more than one segment's. */
static pps_status step(struct rewrapper *rewrapper, struct room *room)
{
    for (unsigned depth = 0; depth < rewrapper->open_count; depth++) {
        struct open_stream *stream = &rewrapper->streams[depth];
        if (stream->output.left > 0) {
            size_t taken = 0;
            const pps_status status =
                hand_on(rewrapper, depth, stream->output.next, stream->output.left, room, &taken);
            pps_cursor_take(&stream->output, taken);
            return status;
        }
        if (stream->ended) {
            rewrapper->open_count--;
            rewrapper->deflate_count -= stream->deflate != NULL;
        }
    }
    return read_form(rewrapper, room);
}

pps_status pps_rewrapper_read(struct rewrapper *rewrapper, void *bytes, size_t size,
                              size_t *delivered)
{
    struct room room = {bytes, size};
    while (room.left > 0 && rewrapper->status == PPS_OK)
        rewrapper->status = step(rewrapper, &room);
    *delivered = size - room.left;
    return rewrapper->status == PPS_END ? PPS_OK : rewrapper->status;
}
