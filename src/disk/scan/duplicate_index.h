/* Finding, among the files already stored, one with the same bytes as another. A stored file is
 * known by the digest of what went into the archive, since the one on disk may differ by now. */
#ifndef PPS_DISK_SCAN_DUPLICATE_INDEX_H
#define PPS_DISK_SCAN_DUPLICATE_INDEX_H

#include "disk/common/key_map.h"

/* Starts as all zeros. The functions that add to it return false when memory runs out. */
struct duplicate_index {
    struct key_map heads;
    struct key_map entries; /* by digest */
};

/* Notes a file's size and first bytes. The first file to have them cannot be a duplicate, so it
 * need not be read for a digest before it is stored. */
bool duplicate_index_note_head(struct duplicate_index *self, uint64_t size, const void *head,
                               size_t head_size, bool *seen_before);
bool duplicate_index_find(const struct duplicate_index *self, struct key digest, uint32_t *entry);
bool duplicate_index_remember(struct duplicate_index *self, struct key digest, uint32_t entry);
void duplicate_index_free(struct duplicate_index *self);

#endif
