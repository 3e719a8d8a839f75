/* Remembers where pictures are stored, by a hash of all their bytes. It is only a hint, and once it
 * is full, new pictures take the place of old ones. */
#ifndef PPS_DEDUP_PICTURE_TABLE_H
#define PPS_DEDUP_PICTURE_TABLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct picture_slot {
    uint64_t hash;
    uint64_t end; /* of the picture among the stored bytes; 0 for none */
};

/* All zeros but for `max_bytes` is an empty table. */
struct picture_table {
    size_t max_bytes;
    struct picture_slot *slots;
};

void pps_picture_table_free(struct picture_table *table);
/* The slot that has this hash, or else the one that it would take. Null when out of memory. */
struct picture_slot *pps_picture_table_slot(struct picture_table *table, uint64_t hash);

#endif
