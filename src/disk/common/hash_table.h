/* A hash table from 128-bit keys to numbers. Texts and contents are keyed by their XXH3-128. */
#ifndef PPS_DISK_COMMON_HASH_TABLE_H
#define PPS_DISK_COMMON_HASH_TABLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct key {
    uint64_t low;
    uint64_t high;
};

/* All zeros is an empty table. */
struct hash_table {
    struct hash_table_slot *slots;
    size_t capacity;
    size_t count;
};

static inline bool key_equals(struct key a, struct key b)
{
    return a.low == b.low && a.high == b.high;
}

struct key key_of_bytes(const void *bytes, size_t size, uint64_t seed);
struct key key_of_text(const char *text);

/* `value` may be null. */
bool hash_table_get(const struct hash_table *table, struct key key, uint64_t *value);
/* Adds or replaces; `value` is below UINT64_MAX. False means that memory ran out. */
bool hash_table_put(struct hash_table *table, struct key key, uint64_t value);
void hash_table_free(struct hash_table *table);

#endif
