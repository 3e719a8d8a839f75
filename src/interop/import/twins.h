/* Finding identical files in an input that can be read only once. To compare bytes it keeps a
 * scratch copy of what it has seen, and so has bounds: past them, files are simply stored. */
#ifndef PPS_INTEROP_TWINS_H
#define PPS_INTEROP_TWINS_H

#include "disk/common/table.h"
#include "interop/common/spool.h"

enum {
    TWINS_LARGEST_FILE = 1 << 25,
    TWINS_LARGEST_COPY = 1 << 30
};

/* Starts as all zeros. */
struct twins {
    struct table offsets; /* from contents to their place in the copy */
    struct spool copy;
    bool full;
};

/* Returns the index of an earlier entry with these contents, or else `index`. */
uint64_t twins_find(struct twins *self, const uint8_t *data, size_t size, uint64_t index);
void twins_free(struct twins *self);

#endif
