/* Tells the commands of the unwrapped form from the plain bytes that they interrupt. */
#ifndef PPS_CODEC_PLAN_FORM_COMMANDS_H
#define PPS_CODEC_PLAN_FORM_COMMANDS_H

#include <string.h>

#include "unwrap/format/form.h"
#include "util/buffer.h"

enum form_step_kind {
    FORM_STEP_NONE,   /* there is no marker */
    FORM_STEP_MARKER, /* the marker is data, and the byte after it is not */
    FORM_STEP_OPENS,  /* a deflate stream */
    FORM_STEP_PASSES, /* the stream goes on after the command */
    FORM_STEP_ENDS    /* any other command, or one that is cut short */
};

struct form_step {
    enum form_step_kind kind;
    size_t size;
};

static inline struct form_step read_form_command(const uint8_t *data, size_t size)
{
    if (size <= MARKER_SIZE || memcmp(data, form_marker, MARKER_SIZE) != 0)
        return (struct form_step){FORM_STEP_NONE, 0};
    struct cursor cursor = {.next = data + MARKER_SIZE, .left = size - MARKER_SIZE};
    const uint8_t code = pps_cursor_byte(&cursor);
    if (code == FORM_MARKER_IS_DATA)
        return (struct form_step){FORM_STEP_MARKER, MARKER_SIZE + 1};
    if (code == FORM_RECIPE) {
        pps_cursor_varint(&cursor);
        pps_cursor_varint(&cursor);
    } else if (code != FORM_OPEN_ZLIB && code != FORM_OPEN_DEFLATE) {
        return (struct form_step){FORM_STEP_ENDS, 0};
    }
    if (!pps_cursor_take(&cursor, pps_cursor_varint(&cursor)))
        return (struct form_step){FORM_STEP_ENDS, 0};
    return (struct form_step){code == FORM_RECIPE ? FORM_STEP_PASSES : FORM_STEP_OPENS,
                              size - cursor.left};
}

#endif
