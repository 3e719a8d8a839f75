/* Keeps each distinct string of bytes once, and numbers them from 0. */
#ifndef PPS_UTIL_STRING_TABLE_H
#define PPS_UTIL_STRING_TABLE_H

#include "util/array.h"
#include "util/buffer.h"
#include "util/hash_table.h"

#define NO_STRING UINT32_MAX

/* All zeros is an empty table. */
struct string_table {
    struct buffer bytes;
    size_array ends;
    struct hash_table numbers;
};

void pps_string_table_free(struct string_table *table);
uint64_t pps_string_table_memory(const struct string_table *table);
/* NO_STRING where it is not there. */
uint32_t pps_string_table_find(const struct string_table *table, const void *bytes, size_t size);
/* NO_STRING when out of memory. The bytes must not be the table's own. */
uint32_t pps_string_table_add(struct string_table *table, const void *bytes, size_t size);
/* Valid until the next addition. A null byte follows the string. */
struct cursor pps_string_table_get(const struct string_table *table, uint32_t number);

#endif
