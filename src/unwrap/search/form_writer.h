/* Writes the unwrapped form, which begins at the first command.
 *
 * A command amid a JPEG's scan would hide the rest of it from the model. So inside a deflate stream
 * a picture's bytes are held back, and the recipes for them go ahead. */
#ifndef PPS_UNWRAP_SEARCH_FORM_WRITER_H
#define PPS_UNWRAP_SEARCH_FORM_WRITER_H

#include "codec/plan/jpeg_stream.h"
#include "unwrap/format/form.h"
#include "unwrap/sink.h"

enum {
    /* No more recipes could wait. */
    MAX_HELD_PICTURE = MOST_WAITING_RECIPES * SEGMENT_SIZE
};

struct form_writer {
    struct unwrap_sink sink;
    pps_status status; /* the first failure, after which nothing is written */
    bool begun;
    unsigned matched; /* how many bytes of a marker the data ends in */
    struct jpeg_stream jpeg;
    bool holds;    /* data goes to `held` */
    uint8_t *held; /* null until it is needed; the writer's owner frees it */
    size_t held_size;
};

void pps_form_write_data(struct form_writer *writer, const uint8_t *bytes, size_t size);
/* Likewise, but may hold back the bytes of JPEG files until the next command that is no recipe. */
void pps_form_write_inflated(struct form_writer *writer, const uint8_t *bytes, size_t size);
/* Writes what is held back. */
void pps_form_release(struct form_writer *writer);
void pps_form_mark_pixels(struct form_writer *writer, bool start);

void pps_form_write_command(struct form_writer *writer, enum form_command command);
/* These three write a command's operands. */
void pps_form_write_bytes(struct form_writer *writer, const uint8_t *bytes, size_t size);
void pps_form_write_number(struct form_writer *writer, uint64_t number);
void pps_form_write_string(struct form_writer *writer, const uint8_t *bytes, size_t size);

#endif
