/* The unwrapper's search, which finds streams in an entry as its bytes arrive, in bounded memory.
 *
 * There is a layer for each level of nesting. The first gets the entry's bytes, and each is in one
 * of these states:
 *
 * - Scanning. scanner.c looks for the header of a deflate stream, or for encoded text. The bytes
 * that it passes go to the output as they are.
 * - In base64, ASCII85 or escapes. The layer decodes the text, and writes the bytes to the next.
 * - In a PNG's chunks. Their data goes to the next layer, which finds the deflate stream in it.
 * - In deflate. An analyser inflates one segment of 64 KiB at a time. payoff.c says what unwrapping
 *   it saves, block_estimate.c and match_estimate.c guess the producer's parameters, and the
 *   deflate model makes the recipe. The recipe goes to the output, and the plain bytes to the next
 *   layer.
 *
 * A header is only a hint. If the first segment does not inflate or does not pay, nothing has been
 * written, and the layer scans on from the stream's first byte. A stream that stops paying later is
 * cut short, and the rest of it stays wrapped.
 *
 * What must hold:
 *
 * - Nothing is written for a segment, or for a piece of text, until it has been rebuilt as a
 *   reader will rebuild it, and compared with the input.
 * - The output does not depend on how writes divide the input. A step that lacks bytes waits, and
 *   the layer holds the rest of its input, which is at most MAX_UNCHECKED_INPUT.
 * - An inner layer holds back bytes that the reader needs for an outer stream's segments. The
 *   format limits how many recipes may wait so, and backlog.h ends the outer stream before that.
 * - The input is untrusted. Headers may overlap, so the work on streams that are declined is
 *   limited in proportion to the bytes passed, and so is the expansion of those that are not. */
#include "unwrap/search/layer.h"

#include <stdlib.h>
#include <string.h>

#include "unwrap/search/ascii85_reader.h"
#include "unwrap/search/base64_reader.h"
#include "unwrap/search/escape_reader.h"
#include "unwrap/search/png_reader.h"
#include "util/numbers.h"

enum {
    BASE64_PIECE = 1024 * GROUP_BYTES,
    TEXT_PIECE = 1 << 10,
    PNG_PIECE = 1 << 13,
    /* Streams may overlap, so the effort that is spent in vain is tied to the bytes passed. */
    WASTE_PER_BYTE = 16,
    WASTE_AT_START = 1 << 18,
    WASTE_PER_ATTEMPT = 256,
    GAUGING_WASTE_AT_START = 4 * MAX_GAUGED_SIZE,
    SMALLEST_PIECE = 256
};

/* How a step over some input went. */
struct step {
    size_t size;
    bool waits;
};

void pps_layer_start(struct layer *layer)
{
    layer->state = LAYER_SCANNING;
    layer->scanner = (struct stream_scanner){layer->context->filter, layer->context->repertoire,
                                             .at_boundary = true};
    layer->position = layer->wasted_effort = layer->wasted_gauging = 0;
    layer->has_unwrapped = false;
    layer->held_start = layer->held_size = layer->retry_size = 0;
}

static struct form_writer *writer_of(const struct layer *layer)
{
    return &layer->context->writer;
}

static void enter_stream(struct layer *layer, enum layer_state state, uint64_t start)
{
    layer->state = state;
    layer->stream_start = start;
    pps_layer_start(layer + 1);
}

static void close_stream(struct layer *layer, enum form_command ending)
{
    pps_layer_finish(layer + 1);
    pps_form_write_command(writer_of(layer), ending);
    layer->scanner.at_boundary = true;
}

static void write_opening(struct layer *layer, enum form_command opening, pps_wrapper wrapper)
{
    pps_form_write_command(writer_of(layer), opening);
    layer->context->wrappers |= wrapper;
    layer->has_unwrapped = true;
}

static void begin_lines(struct layer *layer, const struct candidate *candidate, uint64_t start)
{
    struct form_writer *writer = writer_of(layer);
    const struct base64_lines *lines = &candidate->lines;
    const pps_wrapper wrapper = candidate->container.wrapper;
    const bool is_base64 = wrapper == PPS_WRAPPER_BASE64;
    write_opening(layer, is_base64 ? FORM_OPEN_BASE64 : FORM_OPEN_ASCII85, wrapper);
    pps_form_write_number(writer, lines->length);
    pps_form_write_number(writer, lines->column);
    pps_form_write_string(writer, lines->ending, lines->ending_size);
    layer->lines = *lines;
    enter_stream(layer, is_base64 ? LAYER_IN_BASE64 : LAYER_IN_ASCII85, start);
}

static void begin_escapes(struct layer *layer, const struct escapes *escapes, uint64_t start)
{
    struct form_writer *writer = writer_of(layer);
    write_opening(layer, FORM_OPEN_ESCAPES, PPS_WRAPPER_ESCAPES);
    pps_form_write_number(writer, escapes->count);
    for (size_t i = 0; i < escapes->count; i++) {
        pps_form_write_number(writer, escapes->items[i].character);
        pps_form_write_string(writer, escapes->items[i].spelling, escapes->items[i].size);
    }
    layer->escapes = *escapes;
    enter_stream(layer, LAYER_IN_ESCAPES, start);
}

/* The chunks are worth opening only if the deflate stream in them can be opened too. */
static void attempt_png(struct layer *layer, uint32_t chunk_size, uint64_t start)
{
    struct layer_context *context = layer->context;
    if (context->writer.is_in_pixels || layer->index + 1 == context->depth.streams ||
        context->analysers_in_use == context->depth.deflate_streams)
        return;
    pps_form_mark_pixels(&context->writer, true);
    write_opening(layer, FORM_OPEN_PNG, PPS_WRAPPER_PNG);
    pps_form_write_bytes(&context->writer, layer->scanner.png_header, PNG_HEADER_SIZE);
    pps_form_write_number(&context->writer, chunk_size);
    layer->png = (struct png_state){.chunk = pps_png_first_chunk(chunk_size)};
    enter_stream(layer, LAYER_IN_PNG, start);
}

static bool lies_in_chunks(const struct layer *layer)
{
    return layer->index > 0 && layer[-1].state == LAYER_IN_PNG;
}

/* Nothing is written until the first segment has proved itself. */
static void attempt_deflate(struct layer *layer, const struct container *container, uint64_t start)
{
    struct layer_context *context = layer->context;
    if (context->analysers_in_use == context->depth.deflate_streams ||
        layer->wasted_effort > WASTE_AT_START + WASTE_PER_BYTE * start)
        return;
    struct analyser **analyser = &context->analysers[context->analysers_in_use];
    if (!*analyser)
        *analyser = calloc(1, sizeof **analyser);
    if (!*analyser) {
        context->writer.status = PPS_ERROR_MEMORY;
        return;
    }
    layer->analyser = *analyser;
    layer->backlog = (struct segment_backlog){0};
    const bool gauges = context->has_gauge &&
                        layer->wasted_gauging <= GAUGING_WASTE_AT_START + WASTE_PER_BYTE * start;
    pps_analyser_start(layer->analyser, container, context->analysers_in_use++ == 0,
                       gauges ? &context->gauge : NULL);
    layer->analyser->payoff.repertoire = context->repertoire;
    layer->analyser->payoff.holds_rows =
        container->holds_rows || (lies_in_chunks(layer) && start == container->header_size);
    enter_stream(layer, LAYER_IN_DEFLATE, start);
}

static struct step scan(struct layer *layer, struct search_input input)
{
    struct candidate candidate;
    bool found;
    const size_t size = pps_scanner_run(&layer->scanner, input, &found, &candidate);
    const uint64_t start = layer->position + size;
    pps_form_write_data(writer_of(layer), input.bytes, size);
    if (!found)
        layer->retry_size = input.size - size + (input.size - size) / 8;
    else if (candidate.escapes.count > 0)
        begin_escapes(layer, &candidate.escapes, start);
    else if (candidate.container.wrapper & (PPS_WRAPPER_BASE64 | PPS_WRAPPER_ASCII85))
        begin_lines(layer, &candidate, start);
    else if (candidate.container.wrapper == PPS_WRAPPER_PNG)
        attempt_png(layer, candidate.chunk_size, start);
    else
        attempt_deflate(layer, &candidate.container, start);
    return (struct step){size, !found};
}

static struct step pass_text(struct layer *layer, const uint8_t *bytes, struct text_piece piece)
{
    pps_layer_write(layer + 1, bytes, piece.size);
    if (piece.ends) {
        close_stream(layer, FORM_END);
        layer->state = LAYER_SCANNING;
    }
    return (struct step){piece.text_size, piece.size == 0 && !piece.ends};
}

static struct step continue_base64(struct layer *layer, struct search_input input)
{
    uint8_t bytes[BASE64_PIECE], text[BASE64_PIECE / GROUP_BYTES * GROUP_DIGITS + LONGEST_GROUP];
    struct base64_lines rebuilt = layer->lines;
    /* Long line endings make for short pieces, so that the text always fits. */
    const size_t capacity = rebuilt.length == 0 ? BASE64_PIECE
                                                : (size_t)BASE64_PIECE * rebuilt.length /
                                                      (rebuilt.length + rebuilt.ending_size);
    struct text_piece piece = pps_base64_read(&layer->lines, input, bytes, capacity);
    if (pps_base64_write(&rebuilt, bytes, piece.size, text) != piece.text_size ||
        memcmp(text, input.bytes, piece.text_size) != 0)
        piece = (struct text_piece){.ends = true};
    return pass_text(layer, bytes, piece);
}

static struct step continue_ascii85(struct layer *layer, struct search_input input)
{
    uint8_t bytes[TEXT_PIECE];
    return pass_text(layer, bytes, pps_ascii85_read(&layer->lines, input, bytes, sizeof bytes));
}

static struct step continue_escapes(struct layer *layer, struct search_input input)
{
    uint8_t bytes[TEXT_PIECE], text[TEXT_PIECE * LONGEST_ESCAPE];
    struct text_piece piece = pps_escapes_read(&layer->escapes, false, input, bytes, sizeof bytes);
    if (pps_escapes_write(&layer->escapes, bytes, piece.size, text) != piece.text_size ||
        memcmp(text, input.bytes, piece.text_size) != 0)
        piece = (struct text_piece){.ends = true};
    return pass_text(layer, bytes, piece);
}

/* How many of a layer's bytes a reader has at least, once it has read what is written. */
static uint64_t settled_size(struct layer *layer)
{
    if (layer->state == LAYER_SCANNING ||
        (layer->state == LAYER_IN_DEFLATE && layer->backlog.written == 0))
        return layer->position;
    const uint64_t plain_size = settled_size(layer + 1);
    if (layer->state == LAYER_IN_BASE64)
        return layer->stream_start + plain_size / GROUP_BYTES * GROUP_DIGITS;
    if (layer->state == LAYER_IN_ASCII85)
        return layer->stream_start + plain_size / ASCII85_BYTES;
    if (layer->state == LAYER_IN_ESCAPES)
        return layer->stream_start + plain_size;
    if (layer->state == LAYER_IN_PNG) {
        struct png_state *png = &layer->png;
        if (plain_size >= png->awaited.plain_size) {
            png->settled = png->awaited;
            png->awaited = png->written;
        }
        return layer->stream_start + png->settled.size;
    }
    backlog_settle(&layer->backlog, plain_size);
    return layer->stream_start + layer->backlog.rebuilt_size;
}

static struct step end_png(struct layer *layer, struct search_input input)
{
    uint8_t crc[PNG_FIELD_SIZE];
    pps_png_chunk_crc(&layer->png.chunk, crc);
    const bool has_crc = layer->png.chunk.left == 0 && input.size >= sizeof crc &&
                         memcmp(crc, input.bytes, sizeof crc) == 0;
    close_stream(layer, has_crc ? FORM_END_WITH_TRAILER : FORM_END);
    pps_form_mark_pixels(writer_of(layer), false);
    layer->state = LAYER_SCANNING;
    return (struct step){has_crc ? sizeof crc : 0, false};
}

static void give_chunk_size(struct layer *layer, uint32_t number, uint32_t size)
{
    struct form_writer *writer = writer_of(layer);
    pps_form_write_command(writer, FORM_CHUNK_SIZE);
    pps_form_write_number(writer, number - layer->png.last_sized - 1);
    pps_form_write_number(writer, size);
    layer->png.last_sized = number;
    layer->png.written.given_sizes++;
}

/* Commands come between the pieces, so a piece must not depend on how much input is in hand. */
static struct step continue_png(struct layer *layer, struct search_input input)
{
    struct png_state *png = &layer->png;
    struct png_chunk chunk = png->chunk;
    struct png_gap gap = {0};
    const enum search_verdict verdict =
        chunk.left > 0 ? VERDICT_YES : pps_png_read_gap(&chunk, input, &gap);
    const size_t gap_size = verdict == VERDICT_YES ? (size_t)gap.joints * PNG_JOINT_SIZE : 0;
    const size_t wanted = at_most(chunk.left, PNG_PIECE);
    const size_t size = at_most(input.size - gap_size, wanted);
    if (verdict == VERDICT_WAIT || (size < wanted && input.more))
        return (struct step){0, true};
    if (size == 0 ||
        png->written.given_sizes - png->settled.given_sizes + gap.joints > MAX_WAITING_SIZES)
        return end_png(layer, input);
    for (unsigned i = 1; i < gap.joints; i++)
        give_chunk_size(layer, png->chunk.number + i, 0);
    if (chunk.usual_size != png->chunk.usual_size)
        give_chunk_size(layer, chunk.number, gap.size);
    png->chunk = chunk;
    pps_png_chunk_take(&png->chunk, input.bytes + gap_size, size);
    pps_layer_write(layer + 1, input.bytes + gap_size, size);
    png->written.plain_size += size;
    png->written.size += gap_size + size;
    settled_size(layer);
    return (struct step){gap_size + size, false};
}

static void write_segment(struct layer *layer, const struct segment *segment)
{
    struct form_writer *writer = writer_of(layer);
    if (segment->is_first) {
        write_opening(layer, layer->analyser->rebuilder.opening,
                      lies_in_chunks(layer) ? PPS_WRAPPER_PNG : layer->analyser->container.wrapper);
    } else if (segment->recipe.left > 0) {
        pps_form_write_command(writer, FORM_RECIPE);
        pps_form_write_number(writer, layer->index);
        pps_form_write_number(writer, segment->segments_skipped);
    }
    if (segment->is_first || segment->recipe.left > 0)
        pps_form_write_string(writer, segment->recipe.next, segment->recipe.left);
    backlog_add(&layer->backlog, segment->recipe.left, segment->wrapped_size);
    pps_layer_write(layer + 1, segment->plain.next, segment->plain.left);
    layer->analyser->payoff.holds_streams =
        layer[1].has_unwrapped || layer[1].state != LAYER_SCANNING;
    settled_size(layer);
    if (backlog_is_full(&layer->backlog))
        analyser_stop(layer->analyser);
}

static struct step continue_deflate(struct layer *layer, struct search_input input)
{
    struct layer_context *context = layer->context;
    struct segment segment;
    context->gauge.effort = 0;
    const enum search_verdict verdict =
        pps_analyser_next(layer->analyser, input, &context->expansion, context->filter, &segment);
    if (context->gauge.failed)
        context->writer.status = PPS_ERROR_MEMORY;
    if (verdict == VERDICT_WAIT || context->gauge.failed)
        return (struct step){0, true};
    if (verdict == VERDICT_YES) {
        write_segment(layer, &segment);
        if (!segment.is_last)
            return (struct step){segment.wrapped_size, false};
        close_stream(layer, segment.ending);
    } else if (segment.is_first) {
        layer->wasted_effort += WASTE_PER_ATTEMPT + analyser_effort(layer->analyser);
        layer->wasted_gauging += context->gauge.effort;
    } else {
        close_stream(layer, FORM_ABANDON);
    }
    context->analysers_in_use--;
    layer->state = LAYER_SCANNING;
    return (struct step){verdict == VERDICT_YES ? segment.wrapped_size : 0, false};
}

static struct step take_step(struct layer *layer, struct search_input input)
{
    switch (layer->state) {
    case LAYER_SCANNING:
        return scan(layer, input);
    case LAYER_IN_BASE64:
        return continue_base64(layer, input);
    case LAYER_IN_ASCII85:
        return continue_ascii85(layer, input);
    case LAYER_IN_ESCAPES:
        return continue_escapes(layer, input);
    case LAYER_IN_PNG:
        return continue_png(layer, input);
    case LAYER_IN_DEFLATE:
        break;
    }
    return continue_deflate(layer, input);
}

/* Returns how much of the input is dealt with. At most MAX_UNCHECKED_INPUT is left. */
static size_t process(struct layer *layer, struct search_input input)
{
    size_t done = 0;
    layer->retry_size = 0;
    for (struct step step = {0}; !step.waits; done += step.size) {
        if (writer_of(layer)->status != PPS_OK)
            return input.size;
        step = take_step(layer, input_from(input, done));
        layer->position += step.size;
    }
    return done;
}

static bool hold(struct layer *layer, const uint8_t *bytes, size_t size)
{
    if (!layer->held)
        layer->held = malloc(HELD_CAPACITY);
    if (!layer->held) {
        writer_of(layer)->status = PPS_ERROR_MEMORY;
        return false;
    }
    if (layer->held_size == 0 || layer->held_start + layer->held_size + size > HELD_CAPACITY) {
        memmove(layer->held, layer->held + layer->held_start, layer->held_size);
        layer->held_start = 0;
    }
    memcpy(layer->held + layer->held_start + layer->held_size, bytes, size);
    layer->held_size += size;
    return true;
}

static void process_held(struct layer *layer, bool more)
{
    static const uint8_t nothing[1];
    const uint8_t *bytes = layer->held_size > 0 ? layer->held + layer->held_start : nothing;
    const size_t done = process(layer, (struct search_input){bytes, layer->held_size, more});
    layer->held_start += done;
    layer->held_size -= done;
}

/* Pixels hold no streams, and a false one would end their rows. */
static bool only_passes(const struct layer *layer)
{
    return layer->index == layer->context->depth.streams ||
           (layer->index > 0 && layer[-1].state == LAYER_IN_DEFLATE &&
            layer[-1].analyser->payoff.holds_rows);
}

/* The caller's bytes are copied only until what was held is dealt with. */
void pps_layer_write(struct layer *layer, const uint8_t *bytes, size_t size)
{
    if (only_passes(layer)) {
        pps_form_write_data(writer_of(layer), bytes, size);
        layer->position += size;
        return;
    }
    while (layer->held_size > 0 && size > 0) {
        size_t piece = at_most(size, min_u64(SMALLEST_PIECE + layer->held_size, LARGEST_PIECE));
        if (!hold(layer, bytes, piece))
            return;
        if (layer->held_size >= layer->retry_size)
            process_held(layer, true);
        if (layer->held_size <= piece && piece < size) {
            piece -= layer->held_size;
            layer->held_size = 0;
        }
        bytes += piece;
        size -= piece;
    }
    const size_t done = size > 0 ? process(layer, (struct search_input){bytes, size, true}) : 0;
    if (done < size)
        hold(layer, bytes + done, size - done);
}

void pps_layer_finish(struct layer *layer)
{
    if (layer->held_size > 0 || layer->state != LAYER_SCANNING)
        process_held(layer, false);
}
