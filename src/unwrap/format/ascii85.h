/* Writes bytes as ASCII85, in lines like those of base64. */
#ifndef PPS_UNWRAP_FORMAT_ASCII85_H
#define PPS_UNWRAP_FORMAT_ASCII85_H

#include "unwrap/format/base64.h"

enum {
    ASCII85_BYTES = 4,
    ASCII85_DIGITS = 5,
    ASCII85_BASE = 85,
    ASCII85_FIRST_DIGIT = '!',
    ASCII85_ZEROS = 'z', /* stands for a whole group of zeros */
    LONGEST_ASCII85_GROUP = ASCII85_DIGITS * (1 + LONGEST_LINE_ENDING)
};

/* Returns the size of the text. A last group of fewer bytes has one digit more than bytes. */
size_t pps_ascii85_write(struct base64_lines *lines, const uint8_t *bytes, size_t size,
                         uint8_t *text);

#endif
