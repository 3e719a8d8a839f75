/* A picture's model needs all its bytes in a row, so it is copied whole or stored whole. */
#ifndef PPS_DEDUP_PICTURE_H
#define PPS_DEDUP_PICTURE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum picture_kind {
    PICTURE_JPEG,  /* its tables and scans */
    PICTURE_PIXELS /* of a PNG, in unwrapped form */
};

enum {
    PICTURE_KINDS = PICTURE_PIXELS + 1
};

struct picture_bytes {
    enum picture_kind kind;
    const uint8_t *data;
    size_t size;
    bool continues; /* a later piece of a picture that is too large to hold */
};

#endif
