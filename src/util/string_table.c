#include "util/string_table.h"

#include "util/checksum.h"

void pps_string_table_free(struct string_table *table)
{
    pps_buffer_free(&table->bytes);
    ARRAY_FREE(&table->ends);
    pps_hash_table_free(&table->numbers);
}

uint64_t pps_string_table_memory(const struct string_table *table)
{
    return table->bytes.size + ARRAY_BYTES(&table->ends) + hash_table_memory(&table->numbers);
}

struct cursor pps_string_table_get(const struct string_table *table, uint32_t number)
{
    const size_t start = number > 0 ? table->ends.items[number - 1] + 1 : 0;
    return (struct cursor){table->bytes.data + start, table->ends.items[number] - start, false};
}

static uint32_t find(const struct string_table *table, uint64_t hash, const void *bytes,
                     size_t size)
{
    struct hash_probe probe = hash_probe_start(&table->numbers, hash);
    for (uint32_t number; hash_probe_next(&probe, &number);) {
        const struct cursor known = pps_string_table_get(table, number);
        if (known.left == size && (size == 0 || memcmp(known.next, bytes, size) == 0))
            return number;
    }
    return NO_STRING;
}

uint32_t pps_string_table_find(const struct string_table *table, const void *bytes, size_t size)
{
    return find(table, pps_hash64(bytes, size), bytes, size);
}

uint32_t pps_string_table_add(struct string_table *table, const void *bytes, size_t size)
{
    const uint64_t hash = pps_hash64(bytes, size);
    const uint32_t known = find(table, hash, bytes, size);
    if (known != NO_STRING)
        return known;
    if (!pps_buffer_reserve(&table->bytes, size + 1) || !ARRAY_RESERVE(&table->ends, 1) ||
        !pps_hash_table_add(&table->numbers, hash, table->ends.count))
        return NO_STRING;
    pps_buffer_append(&table->bytes, bytes, size);
    ARRAY_PUT(&table->ends, table->bytes.size);
    pps_buffer_append_byte(&table->bytes, 0);
    return (uint32_t)table->ends.count - 1;
}
