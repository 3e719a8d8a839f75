#include "disk/common/key_map.h"

#include <string.h>
#include <xxhash.h>

struct key_map_pair {
    struct key key;
    uint64_t value;
};

struct key key_of_bytes(const void *bytes, size_t size, uint64_t seed)
{
    XXH128_hash_t hash = XXH3_128bits_withSeed(bytes, size, seed);
    return (struct key){hash.low64, hash.high64};
}

struct key key_of_text(const char *text)
{
    return key_of_bytes(text, strlen(text), 0);
}

static uint64_t hash_of(const struct key_map *map, struct key key)
{
    return XXH3_64bits_withSeed(&key, sizeof key, map->seed);
}

static struct key_map_pair *find(const struct key_map *map, struct key key, uint64_t hash)
{
    struct hash_probe probe = hash_probe_start(&map->numbers, hash);
    for (uint32_t number; hash_probe_next(&probe, &number);)
        if (key_equals(map->pairs.items[number].key, key))
            return &map->pairs.items[number];
    return NULL;
}

bool key_map_get(const struct key_map *map, struct key key, uint64_t *value)
{
    const struct key_map_pair *pair = find(map, key, hash_of(map, key));
    if (pair && value)
        *value = pair->value;
    return pair != NULL;
}

bool key_map_put(struct key_map *map, struct key key, uint64_t value)
{
    if (!ARRAY_RESERVE(&map->pairs, 1))
        return false;
    /* An archive can choose some keys, such as inode numbers. An address as the seed keeps it from
     * giving them all one hash. */
    if (map->pairs.count == 0)
        map->seed = (uintptr_t)map->pairs.items;
    const uint64_t hash = hash_of(map, key);
    struct key_map_pair *known = find(map, key, hash);
    if (known) {
        known->value = value;
        return true;
    }
    if (!pps_hash_table_add(&map->numbers, hash, map->pairs.count))
        return false;
    ARRAY_PUT(&map->pairs, (struct key_map_pair){key, value});
    return true;
}

void key_map_free(struct key_map *map)
{
    ARRAY_FREE(&map->pairs);
    pps_hash_table_free(&map->numbers);
}
