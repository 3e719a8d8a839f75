#include "unwrap/format/open_stream.h"

#include <string.h>

#include "util/numbers.h"

void pps_open_deflate(struct open_stream *stream, struct open_deflate *deflate,
                      enum form_command opening)
{
    stream->deflate = deflate;
    stream->output.left = 0;
    stream->ended = false;
    deflate->waiting_count = 0;
    deflate->waiting_size = 0;
    deflate->next_segment = 0;
    pps_rebuilder_start(&deflate->rebuilder, opening);
}

void pps_open_base64(struct open_stream *stream, const struct base64_lines *lines)
{
    stream->deflate = NULL;
    stream->output.left = 0;
    stream->ended = false;
    stream->base64.lines = *lines;
    stream->base64.group_size = 0;
}

bool pps_open_stream_add_recipe(struct open_stream *stream, uint64_t segments_passed,
                                const uint8_t *recipe, size_t size)
{
    struct open_deflate *deflate = stream->deflate;
    if (!deflate || segments_passed > UINT64_MAX / SEGMENT_SIZE - deflate->next_segment)
        return false;
    const uint64_t segment = deflate->next_segment + segments_passed;
    if (segment < deflate->rebuilder.model.state.segment_number ||
        segment == UINT64_MAX / SEGMENT_SIZE || deflate->waiting_count == MOST_WAITING_RECIPES ||
        size > MOST_WAITING_BYTES - deflate->waiting_size)
        return false;
    deflate->waiting[deflate->waiting_count++] = (struct waiting_recipe){segment, size};
    memcpy(deflate->recipes + deflate->waiting_size, recipe, size);
    deflate->waiting_size += size;
    deflate->next_segment = segment + 1;
    return true;
}

static bool run_segment(struct open_stream *stream, enum segment_kind kind)
{
    struct open_deflate *deflate = stream->deflate;
    const bool has_recipe =
        deflate->waiting_count > 0 &&
        deflate->waiting[0].segment == deflate->rebuilder.model.state.segment_number;
    const struct cursor recipe = {deflate->recipes, has_recipe ? deflate->waiting[0].size : 0,
                                  false};
    if (!pps_rebuilder_run(&deflate->rebuilder, kind, recipe, &deflate->output))
        return false;
    if (has_recipe) {
        deflate->waiting_size -= recipe.left;
        deflate->waiting_count--;
        memmove(deflate->recipes, deflate->recipes + recipe.left, deflate->waiting_size);
        memmove(deflate->waiting, deflate->waiting + 1,
                deflate->waiting_count * sizeof *deflate->waiting);
    }
    stream->output = (struct cursor){deflate->output.bytes, deflate->output.size, false};
    return true;
}

static void write_base64(struct open_stream *stream, const uint8_t *bytes, size_t size)
{
    struct open_base64 *base64 = &stream->base64;
    const size_t written = pps_base64_write(&base64->lines, bytes, size, base64->text);
    stream->output = (struct cursor){base64->text, written, false};
}

static size_t take_base64(struct open_stream *stream, const uint8_t *bytes, size_t size)
{
    struct open_base64 *base64 = &stream->base64;
    if (base64->group_size == 0 && size >= GROUP_BYTES) {
        const size_t groups = at_most(size / GROUP_BYTES, BASE64_TEXT_CAPACITY / LONGEST_GROUP);
        write_base64(stream, bytes, groups * GROUP_BYTES);
        return groups * GROUP_BYTES;
    }
    base64->group[base64->group_size++] = bytes[0];
    if (base64->group_size == GROUP_BYTES) {
        write_base64(stream, base64->group, GROUP_BYTES);
        base64->group_size = 0;
    }
    return 1;
}

bool pps_open_stream_take(struct open_stream *stream, const uint8_t *bytes, size_t size,
                          size_t *taken)
{
    if (!stream->deflate) {
        *taken = take_base64(stream, bytes, size);
        return true;
    }
    *taken = pps_rebuilder_take(&stream->deflate->rebuilder, bytes, size);
    return !rebuilder_is_full(&stream->deflate->rebuilder) || run_segment(stream, SEGMENT_INNER);
}

bool pps_open_stream_end(struct open_stream *stream, enum form_command ending)
{
    struct open_deflate *deflate = stream->deflate;
    stream->ended = true;
    if (!deflate) {
        write_base64(stream, stream->base64.group, stream->base64.group_size);
        return ending == FORM_END;
    }
    if (ending != FORM_ABANDON &&
        !run_segment(stream, ending == FORM_CUT ? SEGMENT_CUT : SEGMENT_LAST))
        return false;
    if (ending == FORM_END_WITH_TRAILER) {
        const size_t size = pps_rebuilder_trailer(&deflate->rebuilder,
                                                  deflate->output.bytes + deflate->output.size);
        if (size == 0)
            return false;
        stream->output.left += size;
    }
    return deflate->waiting_count == 0;
}
