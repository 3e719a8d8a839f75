/* Finding identical files in an input that can be read only once. To compare bytes it keeps a
 * scratch copy of what it has seen, and so has bounds: past them, files are simply stored. */
#ifndef PPS_INTEROP_IMPORT_DUPLICATE_SPOOL_H
#define PPS_INTEROP_IMPORT_DUPLICATE_SPOOL_H

#include "disk/common/key_map.h"
#include "interop/common/spool.h"

enum {
    DUPLICATE_SPOOL_MAX_FILE_SIZE = 1 << 25,
    DUPLICATE_SPOOL_MAX_SIZE = 1 << 30
};

/* Starts as all zeros. */
struct duplicate_spool {
    struct key_map offsets; /* from contents to their place in the copy */
    struct spool copy;
    bool full;
};

/* Returns the index of an earlier entry with these contents, or else `index`. */
uint64_t duplicate_spool_find(struct duplicate_spool *self, const uint8_t *data, size_t size,
                              uint64_t index);
void duplicate_spool_free(struct duplicate_spool *self);

#endif
