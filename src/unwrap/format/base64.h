/* Writes bytes as base64 in lines. */
#ifndef PPS_UNWRAP_FORMAT_BASE64_H
#define PPS_UNWRAP_FORMAT_BASE64_H

#include <stddef.h>
#include <stdint.h>

enum {
    LONGEST_LINE_ENDING = 16,
    GROUP_BYTES = 3,
    GROUP_DIGITS = 4,
    /* The most that a group can take, with a line ending before each digit. */
    LONGEST_GROUP = GROUP_DIGITS * (1 + LONGEST_LINE_ENDING)
};

/* A line ending comes before a digit that its line has no room for, so the last line has none. */
struct base64_lines {
    uint32_t length; /* 0 for one endless line */
    uint32_t column; /* at most `length` */
    uint8_t ending_size;
    uint8_t ending[LONGEST_LINE_ENDING];
};

/* Returns the size of the text. A last group of one or two bytes is padded. */
size_t pps_base64_write(struct base64_lines *lines, const uint8_t *bytes, size_t size,
                        uint8_t *text);

#endif
