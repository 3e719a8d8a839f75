#include "dedup/picture_table.h"

#include <stdlib.h>

enum {
    BUCKET_SLOTS = 8
};

void pps_picture_table_free(struct picture_table *table)
{
    free(table->slots);
}

struct picture_slot *pps_picture_table_slot(struct picture_table *table, uint64_t hash)
{
    const size_t bucket_size = BUCKET_SLOTS * sizeof *table->slots;
    const size_t buckets = table->max_bytes / bucket_size + 1;
    if (!table->slots)
        table->slots = calloc(buckets, bucket_size);
    if (!table->slots)
        return NULL;
    struct picture_slot *bucket = table->slots + hash % buckets * BUCKET_SLOTS, *oldest = bucket;
    for (struct picture_slot *slot = bucket; slot < bucket + BUCKET_SLOTS; slot++) {
        if (slot->hash == hash)
            return slot;
        oldest = slot->end < oldest->end ? slot : oldest;
    }
    return oldest;
}
