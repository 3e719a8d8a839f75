#include "unwrap/rewrapper.h"

#include <stdlib.h>
#include <string.h>

#include "unwrap/depth.h"
#include "unwrap/format/filter.h"
#include "unwrap/format/form_reader.h"
#include "unwrap/format/open_stream.h"
#include "util/numbers.h"

struct rewrapper {
    pps_status status; /* PPS_END once the form is done */
    unsigned open_count, deflate_count;
    struct open_deflate *deflates[MOST_OPEN_DEFLATE_STREAMS];
    struct open_stream streams[MOST_OPEN_STREAMS]; /* the outermost first */
    /* Where a stream is a filter, that does its work, and it keeps only `output` and `ended`. */
    bool is_filter[MOST_OPEN_STREAMS];
    struct filter filters[MOST_OPEN_STREAMS];
    struct filter *png;          /* the open stream of chunks, or null */
    struct waiting_sizes *sizes; /* for that */
    struct form_reader reader;
};

/* The part of the caller's buffer that is still to fill. */
struct room {
    uint8_t *next;
    size_t left;
};

uint64_t pps_rewrapper_memory(uint64_t memory_limit)
{
    return sizeof(struct rewrapper) + sizeof(struct waiting_sizes) +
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
    free(rewrapper->sizes);
    free(rewrapper);
}

void pps_rewrapper_reset(struct rewrapper *rewrapper)
{
    rewrapper->status = PPS_OK;
    rewrapper->open_count = rewrapper->deflate_count = 0;
    rewrapper->png = NULL;
    memset(rewrapper->is_filter, 0, sizeof rewrapper->is_filter);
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

/* The bytes stay valid until the next read. */
static pps_status read_bytes(struct rewrapper *rewrapper, size_t size, struct cursor *string)
{
    struct cursor operands;
    const pps_status status = pps_form_reader_look(&rewrapper->reader, size, &operands);
    if (status != PPS_OK)
        return status;
    *string = (struct cursor){pps_cursor_take(&operands, size), size, false};
    form_reader_pass(&rewrapper->reader, &operands);
    return damaged_unless(string->next != NULL);
}

static pps_status read_string(struct rewrapper *rewrapper, size_t most, struct cursor *string)
{
    uint64_t size = 0;
    const pps_status status = read_number(rewrapper, most, &size);
    return status == PPS_OK ? read_bytes(rewrapper, (size_t)size, string) : status;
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

static pps_status read_lines(struct rewrapper *rewrapper, struct base64_lines *lines)
{
    uint64_t length = 0, column = 0;
    struct cursor ending;
    pps_status status = read_number(rewrapper, UINT32_MAX, &length);
    if (status == PPS_OK)
        status = read_number(rewrapper, length, &column);
    if (status == PPS_OK)
        status = read_string(rewrapper, LONGEST_LINE_ENDING, &ending);
    if (status != PPS_OK)
        return status;
    *lines = (struct base64_lines){(uint32_t)length, (uint32_t)column, (uint8_t)ending.left, {0}};
    memcpy(lines->ending, ending.next, ending.left);
    return PPS_OK;
}

static pps_status open_base64(struct rewrapper *rewrapper)
{
    struct base64_lines lines;
    if (rewrapper->open_count == MOST_OPEN_STREAMS)
        return PPS_ERROR_DAMAGED;
    const pps_status status = read_lines(rewrapper, &lines);
    if (status == PPS_OK)
        pps_open_base64(&rewrapper->streams[rewrapper->open_count++], &lines);
    return status;
}

static pps_status read_escape(struct rewrapper *rewrapper, struct escapes *escapes)
{
    uint64_t character = 0;
    struct cursor spelling;
    pps_status status = read_number(rewrapper, UINT8_MAX, &character);
    if (status == PPS_OK)
        status = read_string(rewrapper, LONGEST_ESCAPE, &spelling);
    if (status != PPS_OK)
        return status;
    if (spelling.left == 0 || escape_for(escapes, (uint8_t)character))
        return PPS_ERROR_DAMAGED;
    struct escape *escape = &escapes->items[escapes->count++];
    *escape = (struct escape){(uint8_t)character, (uint8_t)spelling.left, {0}};
    memcpy(escape->spelling, spelling.next, spelling.left);
    return PPS_OK;
}

static pps_status read_escapes(struct rewrapper *rewrapper, struct escapes *escapes)
{
    uint64_t count = 0;
    pps_status status = read_number(rewrapper, MAX_ESCAPES, &count);
    for (escapes->count = 0; status == PPS_OK && escapes->count < count;)
        status = read_escape(rewrapper, escapes);
    return status;
}

/* The picture's header is there for the model of its rows, and gives nothing. */
static pps_status start_png(struct rewrapper *rewrapper, struct filter *filter)
{
    struct cursor header;
    uint64_t size = 0;
    pps_status status = read_bytes(rewrapper, PNG_HEADER_SIZE, &header);
    if (status == PPS_OK)
        status = read_number(rewrapper, MAX_PNG_CHUNK_SIZE, &size);
    if (status != PPS_OK)
        return status;
    if (rewrapper->png || size == 0)
        return PPS_ERROR_DAMAGED;
    if (!rewrapper->sizes)
        rewrapper->sizes = malloc(sizeof *rewrapper->sizes);
    if (!rewrapper->sizes)
        return PPS_ERROR_MEMORY;
    pps_waiting_sizes_clear(rewrapper->sizes);
    filter->png.chunk = pps_png_first_chunk((uint32_t)size);
    filter->png.sizes = rewrapper->sizes;
    rewrapper->png = filter;
    return PPS_OK;
}

static pps_status read_chunk_size(struct rewrapper *rewrapper)
{
    uint64_t chunks_passed = 0, size = 0;
    pps_status status = read_number(rewrapper, UINT64_MAX, &chunks_passed);
    if (status == PPS_OK)
        status = read_number(rewrapper, MAX_PNG_CHUNK_SIZE, &size);
    if (status != PPS_OK)
        return status;
    return damaged_unless(rewrapper->png &&
                          pps_waiting_sizes_add(rewrapper->sizes, &rewrapper->png->png.chunk,
                                                chunks_passed, (uint32_t)size));
}

static pps_status open_filter(struct rewrapper *rewrapper, enum form_command opening)
{
    if (rewrapper->open_count == MOST_OPEN_STREAMS)
        return PPS_ERROR_DAMAGED;
    const unsigned place = rewrapper->open_count++;
    struct open_stream *stream = &rewrapper->streams[place];
    stream->deflate = NULL;
    stream->output.left = 0;
    stream->ended = false;
    rewrapper->is_filter[place] = true;
    struct filter *filter = &rewrapper->filters[place];
    filter->opening = opening;
    if (opening == FORM_OPEN_PNG)
        return start_png(rewrapper, filter);
    if (opening == FORM_OPEN_ESCAPES)
        return read_escapes(rewrapper, &filter->escapes);
    filter->ascii85.group_size = 0;
    return read_lines(rewrapper, &filter->ascii85.lines);
}

static bool end_stream(struct rewrapper *rewrapper, unsigned place, enum form_command ending)
{
    struct open_stream *stream = &rewrapper->streams[place];
    if (!rewrapper->is_filter[place])
        return pps_open_stream_end(stream, ending);
    stream->ended = true;
    rewrapper->is_filter[place] = false;
    if (rewrapper->png == &rewrapper->filters[place])
        rewrapper->png = NULL;
    return pps_filter_end(&rewrapper->filters[place], ending, &stream->output);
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
    case FORM_OPEN_PNG:
    case FORM_OPEN_ESCAPES:
    case FORM_OPEN_ASCII85:
        return open_filter(rewrapper, command);
    case FORM_CHUNK_SIZE:
        return read_chunk_size(rewrapper);
    case FORM_RECIPE:
        return read_later_recipe(rewrapper);
    case FORM_END:
    case FORM_END_WITH_TRAILER:
    case FORM_CUT:
    case FORM_ABANDON:
        return damaged_unless(rewrapper->open_count > 0 &&
                              end_stream(rewrapper, rewrapper->open_count - 1, command));
    default:
        return PPS_ERROR_UNSUPPORTED;
    }
}

/* Gives bytes that lie inside `depth` streams to the innermost of those, or to the caller. */
static pps_status hand_on(struct rewrapper *rewrapper, unsigned depth, const uint8_t *bytes,
                          size_t size, struct room *room, size_t *taken)
{
    if (depth > 0 && rewrapper->is_filter[depth - 1])
        return damaged_unless(pps_filter_take(&rewrapper->filters[depth - 1], bytes, size, taken,
                                              &rewrapper->streams[depth - 1].output));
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
