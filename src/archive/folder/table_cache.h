/* The local cache of data files' tables, so that a command need not open every file of a large
 * archive. Its files have one item each, and are no part of the format. Nothing
 * here fails: what cannot be read or written is left out. */
#ifndef PPS_ARCHIVE_FOLDER_TABLE_CACHE_H
#define PPS_ARCHIVE_FOLDER_TABLE_CACHE_H

#include "archive/folder/files.h"

struct table_cache;

struct cached_table {
    struct id id, key; /* of the data file */
    uint64_t size;
    uint32_t item_count;
    struct cursor table;
    struct cursor prints; /* 4 bytes for each chunk */
};

/* Offers each table to `take`, which says whether it is still of use. May return null. */
struct table_cache *pps_table_cache_open(const struct folder_calls *calls,
                                         const struct folder_keys *keys,
                                         bool (*take)(void *context, const struct cached_table *),
                                         void *context);
void pps_table_cache_add(struct table_cache *cache, const struct cached_table *table);
/* Writes what was added. Accepts null. */
void pps_table_cache_close(struct table_cache *cache);

#endif
