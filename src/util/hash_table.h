/* A hash table that finds items by number. The items themselves lie in an array of the caller's, so
 * they keep their type, and the caller compares them:
 *
 *     struct hash_probe probe = hash_probe_start(&table, hash);
 *     for (uint32_t number; hash_probe_next(&probe, &number);)
 *         if (is_wanted(&array.items[number]))
 *             return number;
 *
 * It uses open addressing with linear probing. A slot holds 32 bits of the hash, so few items are
 * compared in vain, and growing needs none of them. */
#ifndef PPS_UTIL_HASH_TABLE_H
#define PPS_UTIL_HASH_TABLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct hash_slot {
    uint32_t tag;
    uint32_t successor; /* the item's number plus one; 0 in an empty slot */
};

/* All zeros is an empty table. */
struct hash_table {
    struct hash_slot *slots;
    size_t capacity, count;
    uint64_t multiplier; /* differs from run to run, so that no input can crowd one place */
};

/* It lasts until the table grows. */
struct hash_probe {
    const struct hash_table *table;
    uint32_t tag;
    size_t next;
};

static inline uint32_t hash_tag(const struct hash_table *table, uint64_t hash)
{
    return (uint32_t)(hash * table->multiplier >> 32);
}

static inline size_t hash_home(const struct hash_table *table, uint32_t tag)
{
    return (size_t)((uint64_t)tag * table->capacity >> 32);
}

static inline struct hash_probe hash_probe_start(const struct hash_table *table, uint64_t hash)
{
    const uint32_t tag = hash_tag(table, hash);
    return (struct hash_probe){table, tag, hash_home(table, tag)};
}

/* Gives the next item that may have the hash. False after the last. */
static inline bool hash_probe_next(struct hash_probe *probe, uint32_t *number)
{
    const struct hash_table *table = probe->table;
    while (table->count > 0) {
        const struct hash_slot slot = table->slots[probe->next++ & (table->capacity - 1)];
        if (slot.successor == 0)
            break;
        if (slot.tag == probe->tag) {
            *number = slot.successor - 1;
            return true;
        }
    }
    return false;
}

/* Puts another item with the same hash in the place of the one that the probe gave last. */
static inline void hash_probe_replace(const struct hash_probe *probe, uint32_t number)
{
    probe->table->slots[(probe->next - 1) & (probe->table->capacity - 1)].successor = number + 1;
}

static inline uint64_t hash_table_memory(const struct hash_table *table)
{
    return (uint64_t)table->capacity * sizeof *table->slots;
}

/* False when out of memory, or where the number is past 2^31. */
bool pps_hash_table_add(struct hash_table *table, uint64_t hash, size_t number);
/* Leaves the table empty, and ready for use. */
void pps_hash_table_free(struct hash_table *table);

#endif
