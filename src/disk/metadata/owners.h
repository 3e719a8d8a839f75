/* Names and numbers of users and groups. Each is looked up once. */
#ifndef PPS_DISK_METADATA_OWNERS_H
#define PPS_DISK_METADATA_OWNERS_H

#include "disk/common/key_map.h"
#include "pps.h"
#include "util/buffer.h"

enum owner_kind {
    OWNER_USER,
    OWNER_GROUP,
    OWNER_KINDS
};

/* Starts as all zeros but for `numeric`. */
struct owners {
    bool numeric; /* names are neither given nor heeded */
    struct key_map names[OWNER_KINDS];
    struct key_map ids[OWNER_KINDS];
    struct buffer texts;
};

/* Empty where the number has no name; null when memory runs out. Valid until the next call. */
const char *owners_name(struct owners *self, enum owner_kind kind, uint32_t id);
/* The number that `name` has here, or else `stored`. */
int64_t owners_id(struct owners *self, enum owner_kind kind, const char *name, int64_t stored);
/* The same for an entry's owner. */
int64_t owners_of_entry(struct owners *self, enum owner_kind kind, const pps_entry *entry);
void owners_free(struct owners *self);

/* The system's calls read this number as "no change", and archivers write it for "none". */
#define OWNER_UNSET UINT32_MAX

static inline bool owner_is_valid(int64_t id)
{
    return id >= 0 && id < OWNER_UNSET;
}

#endif
