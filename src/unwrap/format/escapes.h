/* Writes text with some of its characters spelled out, as JSON, XML and URLs do. */
#ifndef PPS_UNWRAP_FORMAT_ESCAPES_H
#define PPS_UNWRAP_FORMAT_ESCAPES_H

#include <stddef.h>
#include <stdint.h>

enum {
    MAX_ESCAPES = 8,
    LONGEST_ESCAPE = 8
};

struct escape {
    uint8_t character;
    uint8_t size; /* at least 1 */
    uint8_t spelling[LONGEST_ESCAPE];
};

/* No two are for the same character. */
struct escapes {
    size_t count;
    struct escape items[MAX_ESCAPES];
};

/* Null where the character stands for itself. */
static inline const struct escape *escape_for(const struct escapes *escapes, uint8_t character)
{
    for (size_t i = 0; i < escapes->count; i++) {
        if (escapes->items[i].character == character)
            return &escapes->items[i];
    }
    return NULL;
}

/* Returns the size of the text. */
size_t pps_escapes_write(const struct escapes *escapes, const uint8_t *bytes, size_t size,
                         uint8_t *text);

#endif
