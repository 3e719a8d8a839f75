/* Writes the unwrapped form, which begins at the first command. */
#ifndef PPS_UNWRAP_SEARCH_FORM_WRITER_H
#define PPS_UNWRAP_SEARCH_FORM_WRITER_H

#include "unwrap/format/form.h"
#include "unwrap/sink.h"

struct form_writer {
    struct unwrap_sink sink;
    pps_status status; /* the first failure, after which nothing is written */
    bool begun;
    unsigned matched;  /* how many bytes of a marker the data ends in */
    bool is_in_pixels; /* of a PNG */
};

void pps_form_write_data(struct form_writer *writer, const uint8_t *bytes, size_t size);
void pps_form_mark_pixels(struct form_writer *writer, bool start);

void pps_form_write_command(struct form_writer *writer, enum form_command command);
/* These three write a command's operands. */
void pps_form_write_bytes(struct form_writer *writer, const uint8_t *bytes, size_t size);
void pps_form_write_number(struct form_writer *writer, uint64_t number);
void pps_form_write_string(struct form_writer *writer, const uint8_t *bytes, size_t size);

#endif
