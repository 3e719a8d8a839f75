/* Finding, among the files already stored, one with the same bytes as another. */
#ifndef PPS_DISK_IDENTICAL_H
#define PPS_DISK_IDENTICAL_H

#include "disk/tree.h"

/* A file that is in the archive: its node and its entry. */
struct stored {
    uint32_t node;
    uint32_t index;
};

static inline uint64_t stored_pack(struct stored stored)
{
    return (uint64_t)stored.node << 32 | stored.index;
}

static inline struct stored stored_unpack(uint64_t packed)
{
    return (struct stored){(uint32_t)(packed >> 32), (uint32_t)packed};
}

/* An open file without holes, whose first bytes have been read. */
struct candidate {
    int fd;
    uint64_t size;
    const uint8_t *head;
    size_t head_size;
};

/* Starts as all zeros but for `tree`. */
struct identical {
    struct tree *tree;
    struct table files;
    struct spelling path;
};

/* Replaces `*stored`, which says where the file is about to go, with where its twin went. Where it
 * has none, it is remembered. False means that memory ran out. */
bool identical_find(struct identical *self, const struct candidate *file, struct stored *stored);
void identical_free(struct identical *self);

/* A number that changes when the file does. */
uint64_t identical_stamp(const struct stat *status);

#endif
