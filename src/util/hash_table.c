#include "util/hash_table.h"

#include "util/checksum.h"

#include <stdlib.h>

enum {
    FIRST_CAPACITY = 64
};

static void put(struct hash_table *table, struct hash_slot slot)
{
    size_t at = hash_home(table, slot.tag);
    while (table->slots[at].successor != 0)
        at = (at + 1) & (table->capacity - 1);
    table->slots[at] = slot;
}

static bool grow(struct hash_table *table)
{
    struct hash_table larger = *table;
    larger.capacity = table->capacity > 0 ? 2 * table->capacity : FIRST_CAPACITY;
    larger.slots = calloc(larger.capacity, sizeof *larger.slots);
    if (!larger.slots)
        return false;
    if (table->capacity == 0) {
        const uintptr_t address = (uintptr_t)larger.slots;
        larger.multiplier = pps_hash64(&address, sizeof address) | 1;
    }
    for (size_t i = 0; i < table->capacity; i++)
        if (table->slots[i].successor != 0)
            put(&larger, table->slots[i]);
    free(table->slots);
    *table = larger;
    return true;
}

bool pps_hash_table_add(struct hash_table *table, uint64_t hash, size_t number)
{
    if (number > INT32_MAX || (table->count >= table->capacity / 4 * 3 && !grow(table)))
        return false;
    put(table, (struct hash_slot){hash_tag(table, hash), (uint32_t)number + 1});
    table->count++;
    return true;
}

void pps_hash_table_free(struct hash_table *table)
{
    free(table->slots);
    *table = (struct hash_table){0};
}
