#include "unit/unwrap_kit.h"

#include <stdlib.h>
#include <string.h>

#include "support/tap.h"
#include "unwrap/format/form.h"
#include "unwrap/format/png_chunks.h"
#include "util/numbers.h"

static pps_status write_output(void *context, const uint8_t *bytes, size_t size)
{
    struct trip *trip = context;
    pps_buffer_append(&trip->output, bytes, size);
    if (trip->begins == 0)
        trip->form_start = trip->output.size;
    return trip->output.failed ? PPS_ERROR_MEMORY : PPS_OK;
}

static pps_status begin_form(void *context)
{
    ((struct trip *)context)->begins++;
    return PPS_OK;
}

static pps_status read_form(void *context, uint8_t *bytes, size_t size, size_t *delivered)
{
    struct trip *trip = context;
    *delivered = at_most(at_most(size, trip->read_size), trip->source.left);
    if (*delivered > 0)
        memcpy(bytes, pps_cursor_take(&trip->source, *delivered), *delivered);
    return PPS_OK;
}

struct trip *trip_new(uint64_t memory_limit)
{
    struct trip *trip = calloc(1, sizeof *trip);
    tap_require(trip, "out of memory");
    trip->unwrapper = pps_unwrapper_new(
        memory_limit, (struct unwrap_sink){write_output, begin_form, .context = trip});
    trip->rewrapper = pps_rewrapper_new((struct rewrap_source){read_form, trip});
    trip->read_size = 1 << 16;
    tap_require(trip->unwrapper && trip->rewrapper && pps_buffer_reserve(&trip->output, 1) &&
                    pps_buffer_reserve(&trip->rebuilt, 1),
                "out of memory");
    return trip;
}

void trip_free(struct trip *trip)
{
    pps_unwrapper_free(trip->unwrapper);
    pps_rewrapper_free(trip->rewrapper);
    pps_buffer_free(&trip->output);
    pps_buffer_free(&trip->rebuilt);
    free(trip);
}

pps_status trip_unwrap(struct trip *trip, const uint8_t *bytes, size_t size, size_t write_size)
{
    buffer_clear(&trip->output);
    trip->begins = 0;
    trip->form_start = 0;
    for (size_t done = 0; done < size; done += at_most(write_size, size - done)) {
        if (pps_unwrapper_write(trip->unwrapper, bytes + done, at_most(write_size, size - done)) !=
            PPS_OK)
            break;
    }
    return pps_unwrapper_finish(trip->unwrapper, &trip->wrappers);
}

pps_status trip_rewrap(struct trip *trip, const uint8_t *form, size_t size, size_t most)
{
    struct buffer *rebuilt = &trip->rebuilt;
    trip->source = (struct cursor){form, size, false};
    pps_rewrapper_reset(trip->rewrapper);
    pps_status status = PPS_OK;
    size_t delivered = trip->read_size;
    while (status == PPS_OK && delivered == trip->read_size && rebuilt->size < most) {
        tap_require(pps_buffer_reserve(rebuilt, trip->read_size), "out of memory");
        status = pps_rewrapper_read(trip->rewrapper, rebuilt->data + rebuilt->size, trip->read_size,
                                    &delivered);
        rebuilt->size += delivered;
    }
    return status;
}

bool trip_returns(struct trip *trip, const uint8_t *bytes, size_t size)
{
    const struct buffer *output = &trip->output;
    buffer_clear(&trip->rebuilt);
    pps_buffer_append(&trip->rebuilt, output->data, trip->form_start);
    return trip->begins == (trip->wrappers != 0) &&
           trip_rewrap(trip, output->data + trip->form_start, output->size - trip->form_start,
                       SIZE_MAX) == PPS_OK &&
           trip->rebuilt.size == size &&
           (size == 0 || memcmp(trip->rebuilt.data, bytes, size) == 0);
}

/* Of the commands that do not end in one string. */
static void pass_operands(struct cursor *form, uint8_t command)
{
    if (command == FORM_OPEN_PNG)
        pps_cursor_take(form, PNG_HEADER_SIZE);
    const uint64_t count = pps_cursor_varint(form);
    if (command == FORM_CHUNK_SIZE)
        pps_cursor_varint(form);
    for (uint64_t i = 0; command == FORM_OPEN_ESCAPES && i < count; i++) {
        pps_cursor_varint(form);
        pps_cursor_take(form, pps_cursor_varint(form));
    }
}

/* Returns the change in depth. */
static int pass_command(struct cursor *form, struct form_figures *figures)
{
    const uint8_t command = pps_cursor_byte(form);
    if (command >= FORM_END && command <= FORM_ABANDON)
        return -1;
    if (command == FORM_CHUNK_SIZE || command == FORM_OPEN_PNG || command == FORM_OPEN_ESCAPES) {
        pass_operands(form, command);
        figures->streams += command != FORM_CHUNK_SIZE;
        return command != FORM_CHUNK_SIZE;
    }
    if (command == FORM_OPEN_BASE64 || command == FORM_OPEN_ASCII85 || command == FORM_RECIPE) {
        pps_cursor_varint(form);
        pps_cursor_varint(form);
    }
    pps_cursor_take(form, pps_cursor_varint(form));
    figures->later_recipes += command == FORM_RECIPE;
    figures->streams += command != FORM_RECIPE;
    return command != FORM_RECIPE;
}

struct form_figures trip_figures(const struct trip *trip)
{
    struct form_figures figures = {.kept_bytes = trip->form_start};
    struct cursor form = {trip->output.data + trip->form_start,
                          trip->output.size - trip->form_start, false};
    int depth = 0;
    while (form.left > 0) {
        const uint8_t *marker = memmem(form.next, form.left, form_marker, MARKER_SIZE);
        const size_t data_size = marker ? (size_t)(marker - form.next) : form.left;
        const bool is_data = marker && marker[MARKER_SIZE] == FORM_MARKER_IS_DATA;
        if (depth == 0)
            figures.kept_bytes += data_size + (is_data ? MARKER_SIZE : 0);
        if (!marker)
            break;
        pps_cursor_take(&form, data_size + MARKER_SIZE + is_data);
        depth += is_data ? 0 : pass_command(&form, &figures);
        figures.command_bytes += is_data ? 1 : (size_t)(form.next - marker);
        figures.depth = (unsigned)max_u64(figures.depth, (uint64_t)depth);
    }
    return figures;
}
