/* Tells kinds of data apart by their content. Only the encoder does, so it may be tuned. */
#ifndef PPS_CODEC_PLAN_CLASSIFY_H
#define PPS_CODEC_PLAN_CLASSIFY_H

#include "methods/cm1/layout.h"
#include "pps.h"

/* What pps_classify returns. */
enum content {
    CONTENT_TEXT,
    CONTENT_BINARY,
    CONTENT_RECORDS,
    CONTENT_X86,
    CONTENT_ARM64,
    CONTENT_COMPRESSED,
    /* Only pps_classify_picture tells these two from the one before. */
    CONTENT_JPEG,
    CONTENT_PNG
};

/* pps_classify looks no further than this. */
enum {
    CLASSIFY_SAMPLE_SIZE = 1 << 16
};

/* Whether the data starts a JPEG or a PNG file, and then which. */
bool pps_classify_picture(const uint8_t *data, size_t size, enum content *content);

/* Whether the data is UTF-16 in an alphabet, with spaces between words. */
bool pps_is_wide_text(const uint8_t *data, size_t size);

/* The layout of data that is not compressed. Records and samples are looked for only where
 * `numeric` says so, and first at `likely_stride`, unless that is 0. */
struct data_layout pps_find_layout(const uint8_t *data, size_t size, bool numeric,
                                   uint32_t likely_stride);

#endif
