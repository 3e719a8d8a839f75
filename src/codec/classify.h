/* Tells kinds of data apart by their content. */
#ifndef PPS_CODEC_CLASSIFY_H
#define PPS_CODEC_CLASSIFY_H

#include "pps.h"

/* What pps_classify returns. */
enum content {
    CONTENT_TEXT,
    CONTENT_BINARY,
    CONTENT_RECORDS,
    CONTENT_X86,
    CONTENT_ARM64,
    CONTENT_COMPRESSED
};

/* pps_classify looks no further than this. */
enum {
    CLASSIFY_SAMPLE_SIZE = 1 << 16
};

#endif
