/* Follows filtered rows through the unwrapped form, while their filters are valid. */
#ifndef PPS_CODEC_PLAN_ROW_READER_H
#define PPS_CODEC_PLAN_ROW_READER_H

#include "codec/plan/array_headers.h"

/* The caller sets the block and the position. */
struct row_reader {
    const uint8_t *data;
    size_t size, position;
    uint64_t left;
    uint32_t pitch, column;
    bool escaped; /* the byte at `position` is the code that made a marker data */
};

/* Starts on a picture or a pass, of which `lead` bytes count as read. */
void pps_rows_start(struct row_reader *reader, const struct array_hint *hint, size_t lead);

/* Counts the next plain bytes, which then end at `reader->position`. 0 where the rows stop. */
size_t pps_rows_read(struct row_reader *reader);

#endif
