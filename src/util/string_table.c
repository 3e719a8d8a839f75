#include "util/string_table.h"

#include "util/checksum.h"

#include <stdlib.h>
#include <string.h>

enum {
    FIRST_SLOTS = 64
};

void pps_string_table_free(struct string_table *table)
{
    pps_buffer_free(&table->bytes);
    pps_buffer_free(&table->ends);
    free(table->slots);
}

uint64_t pps_string_table_memory(const struct string_table *table)
{
    return (uint64_t)table->bytes.size + table->ends.size + table->slot_count * sizeof(uint32_t);
}

struct cursor pps_string_table_get(const struct string_table *table, uint32_t number)
{
    const size_t *ends = (const size_t *)table->ends.data;
    const size_t start = number > 0 ? ends[number - 1] + 1 : 0;
    return (struct cursor){table->bytes.data + start, ends[number] - start, false};
}

/* The slot that has the string, or else the empty one where it belongs. */
static uint32_t *slot_for(const struct string_table *table, const void *bytes, size_t size)
{
    const size_t mask = table->slot_count - 1;
    for (size_t at = (size_t)pps_hash64(bytes, size) & mask;; at = (at + 1) & mask) {
        if (table->slots[at] == 0)
            return &table->slots[at];
        const struct cursor known = pps_string_table_get(table, table->slots[at] - 1);
        if (known.left == size && (size == 0 || memcmp(known.next, bytes, size) == 0))
            return &table->slots[at];
    }
}

uint32_t pps_string_table_find(const struct string_table *table, const void *bytes, size_t size)
{
    return table->slot_count > 0 ? *slot_for(table, bytes, size) - 1 : NO_STRING;
}

static bool grow(struct string_table *table, uint32_t count)
{
    const size_t slot_count = table->slot_count > 0 ? 2 * table->slot_count : FIRST_SLOTS;
    uint32_t *slots = calloc(slot_count, sizeof *slots);
    if (!slots)
        return false;
    free(table->slots);
    table->slots = slots;
    table->slot_count = slot_count;
    for (uint32_t number = 0; number < count; number++) {
        const struct cursor known = pps_string_table_get(table, number);
        *slot_for(table, known.next, known.left) = number + 1;
    }
    return true;
}

uint32_t pps_string_table_add(struct string_table *table, const void *bytes, size_t size)
{
    const uint32_t count = (uint32_t)(table->ends.size / sizeof(size_t));
    if (count >= table->slot_count / 2 && (count > INT32_MAX || !grow(table, count)))
        return NO_STRING;
    uint32_t *slot = slot_for(table, bytes, size);
    if (*slot > 0)
        return *slot - 1;
    const size_t end = table->bytes.size + size;
    if (!pps_buffer_reserve(&table->bytes, size + 1) ||
        !pps_buffer_reserve(&table->ends, sizeof end))
        return NO_STRING;
    pps_buffer_append(&table->bytes, bytes, size);
    pps_buffer_append_byte(&table->bytes, 0);
    pps_buffer_append(&table->ends, &end, sizeof end);
    *slot = count + 1;
    return count;
}
