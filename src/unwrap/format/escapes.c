#include "unwrap/format/escapes.h"

#include <string.h>

size_t pps_escapes_write(const struct escapes *escapes, const uint8_t *bytes, size_t size,
                         uint8_t *text)
{
    uint8_t *next = text;
    for (size_t at = 0; at < size; at++) {
        const struct escape *escape = escape_for(escapes, bytes[at]);
        if (escape) {
            memcpy(next, escape->spelling, escape->size);
            next += escape->size;
        } else {
            *next++ = bytes[at];
        }
    }
    return (size_t)(next - text);
}
