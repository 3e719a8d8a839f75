/* A map from 128-bit keys to numbers. Texts and contents are keyed by their XXH3-128. */
#ifndef PPS_DISK_COMMON_KEY_MAP_H
#define PPS_DISK_COMMON_KEY_MAP_H

#include "util/array.h"
#include "util/hash_table.h"

struct key {
    uint64_t low;
    uint64_t high;
};

/* All zeros is an empty map. */
struct key_map {
    ARRAY(struct key_map_pair) pairs;
    struct hash_table numbers; /* of the pairs */
    uint64_t seed;
};

static inline bool key_equals(struct key a, struct key b)
{
    return a.low == b.low && a.high == b.high;
}

static inline bool key_map_is_empty(const struct key_map *map)
{
    return map->pairs.count == 0;
}

struct key key_of_bytes(const void *bytes, size_t size, uint64_t seed);
struct key key_of_text(const char *text);

/* `value` may be null. */
bool key_map_get(const struct key_map *map, struct key key, uint64_t *value);
/* Adds or replaces. False means that memory ran out. */
bool key_map_put(struct key_map *map, struct key key, uint64_t value);
void key_map_free(struct key_map *map);

#endif
