/* Reading a file on disk to learn whether it holds what the archive does. */
#ifndef PPS_DISK_FILES_READBACK_H
#define PPS_DISK_FILES_READBACK_H

#include "disk/common/key_map.h"
#include "pps.h"

#include <xxhash.h>

/* Compares `size` bytes at `start` with `data`, or where that is null with zeros. Returns 0 or an
 * errno value. */
int readback_compare(int fd, uint64_t start, const void *data, uint64_t size, bool *equal);

/* Passes over the first `size` bytes of `from`, without the holes of `layout`. They are copied to
 * `to` unless that is -1, and added to `hash` unless that is null. Returns 0 or an errno value. */
int readback_copy(int from, int to, const pps_entry *layout, uint64_t size, XXH3_state_t *hash);
/* Whether the file has zeros wherever `layout` has holes. */
bool readback_has_holes(int fd, const pps_entry *layout);

static inline struct key key_of_hash(const XXH3_state_t *hash)
{
    XXH128_hash_t digest = XXH3_128bits_digest(hash);
    return (struct key){digest.low64, digest.high64};
}

#endif
