#include "disk/common/hash_table.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

enum {
    FIRST_CAPACITY = 64
};

struct hash_table_slot {
    struct key key;
    uint64_t successor; /* the value plus one; 0 in an empty slot */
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

/* The slots' address seeds the position, so that no archive can be made to crowd one place. */
static struct hash_table_slot *find_slot(const struct hash_table *table, struct key key)
{
    size_t at = (size_t)XXH3_64bits_withSeed(&key, sizeof key, (uintptr_t)table->slots);
    for (;; at++) {
        struct hash_table_slot *slot = &table->slots[at & (table->capacity - 1)];
        if (!slot->successor || key_equals(slot->key, key))
            return slot;
    }
}

static bool grow(struct hash_table *table)
{
    struct hash_table larger = *table;
    larger.capacity = table->capacity ? table->capacity * 2 : FIRST_CAPACITY;
    larger.slots = calloc(larger.capacity, sizeof *larger.slots);
    if (!larger.slots)
        return false;
    for (size_t i = 0; i < table->capacity; i++)
        if (table->slots[i].successor)
            *find_slot(&larger, table->slots[i].key) = table->slots[i];
    free(table->slots);
    *table = larger;
    return true;
}

bool hash_table_get(const struct hash_table *table, struct key key, uint64_t *value)
{
    uint64_t successor = table->count ? find_slot(table, key)->successor : 0;
    if (successor && value)
        *value = successor - 1;
    return successor != 0;
}

bool hash_table_put(struct hash_table *table, struct key key, uint64_t value)
{
    if (table->count >= table->capacity / 4 * 3 && !grow(table))
        return false;
    struct hash_table_slot *slot = find_slot(table, key);
    table->count += !slot->successor;
    *slot = (struct hash_table_slot){key, value + 1};
    return true;
}

void hash_table_free(struct hash_table *table)
{
    free(table->slots);
    *table = (struct hash_table){0};
}
