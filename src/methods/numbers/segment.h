/* A block is a run of segments, each of one form. */
#ifndef PPS_METHODS_NUMBERS_SEGMENT_H
#define PPS_METHODS_NUMBERS_SEGMENT_H

#include <stdint.h>

/* How the text around a number says what it stands for. The values are the format's. */
enum form {
    FORM_PLAIN = 0,  /* no numbers come out */
    FORM_TABLE = 1,  /* by its column */
    FORM_NESTED = 2, /* by keys and brackets, as in JSON and SQL */
    FORM_LOG = 3,    /* by the words before it */
    FORM_COUNT
};

struct segment {
    uint32_t size; /* in the block */
    uint8_t form;  /* an enum form */
    uint8_t separator;
    uint8_t point;
    uint8_t group; /* segments of different groups share no slots */
};

#endif
