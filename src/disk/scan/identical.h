/* Finding, among the files already stored, one with the same bytes as another. A stored file is
 * known by the digest of what went into the archive, since the one on disk may differ by now. */
#ifndef PPS_DISK_SCAN_IDENTICAL_H
#define PPS_DISK_SCAN_IDENTICAL_H

#include "disk/common/table.h"

/* Starts as all zeros. The functions that add to it return false when memory runs out. */
struct identical {
    struct table heads;
    struct table entries; /* by digest */
};

/* Notes a file's size and first bytes. A file that is the first to have them has no original, and
 * need not be read twice to find that out. */
bool identical_note_head(struct identical *self, uint64_t size, const void *head, size_t head_size,
                         bool *seen_before);
bool identical_find(const struct identical *self, struct key digest, uint32_t *entry);
bool identical_remember(struct identical *self, struct key digest, uint32_t entry);
void identical_free(struct identical *self);

#endif
