#include "archive/folder/table_cache.h"

enum {
    FULL_SIZE = 4 << 20,
    /* Each night adds a small file. Past this many they are joined. */
    MAX_SMALL_FILES = 8
};

struct table_cache {
    struct file_set set;
    struct failure ignored;
    struct item_list open;
};

static void flush(struct table_cache *cache)
{
    uint32_t file;
    if (cache->open.bytes.size > 0) {
        pps_item_list_end(&cache->open);
        (void)pps_file_write(&cache->set, FILE_DATA, NULL, NULL, &cache->open, &file);
    }
    pps_item_list_free(&cache->open);
}

static void store(const struct cached_table *table, struct buffer *item)
{
    pps_buffer_append(item, &table->id, ID_SIZE);
    pps_buffer_append(item, &table->key, ID_SIZE);
    pps_buffer_append_varint(item, table->size);
    pps_buffer_append_varint(item, table->item_count);
    pps_buffer_append_varint(item, table->table.left);
    pps_buffer_append(item, table->table.next, table->table.left);
    pps_buffer_append_varint(item, table->prints.left);
    pps_buffer_append(item, table->prints.next, table->prints.left);
}

static struct cursor load_bytes(struct cursor *item)
{
    const uint64_t size = pps_cursor_varint(item);
    return (struct cursor){pps_cursor_take(item, size), (size_t)size, false};
}

static bool load(struct cached_table *table, struct cursor *item)
{
    table->id = pps_id_load(item);
    table->key = pps_id_load(item);
    table->size = pps_cursor_varint(item);
    table->item_count = (uint32_t)pps_cursor_varint(item);
    table->table = load_bytes(item);
    table->prints = load_bytes(item);
    return !item->failed;
}

void pps_table_cache_add(struct table_cache *cache, const struct cached_table *table)
{
    store(table, &cache->open.bytes);
    if (cache->open.bytes.size >= FULL_SIZE)
        flush(cache);
}

static bool is_small(const struct folder_file *file)
{
    return pps_file_size(file) < FULL_SIZE / 4;
}

/* A cache deletes the files that it has no use for, so it must keep out of an archive's folder. */
static bool holds_archive(struct file_set *set)
{
    for (uint32_t file = 0; file < set->files.count; file++) {
        (void)pps_file_read_head(set, file);
        if (file_at(set, file)->kind != FILE_DATA || file_at(set, file)->item_count > 1)
            return true;
    }
    return false;
}

struct table_cache *pps_table_cache_open(const struct folder_calls *calls,
                                         const struct folder_keys *keys,
                                         bool (*take)(void *context, const struct cached_table *),
                                         void *context)
{
    struct table_cache *cache = calloc(1, sizeof *cache);
    if (!cache)
        return NULL;
    struct file_set *set = &cache->set;
    *set = (struct file_set){*calls, keys, .failure = &cache->ignored};
    if (pps_files_list(set) != PPS_OK || holds_archive(set)) {
        pps_table_cache_close(cache);
        return NULL;
    }
    const size_t count = set->files.count;
    size_t small_files = 0;
    for (uint32_t file = 0; file < count; file++)
        small_files += is_small(file_at(set, file));
    struct buffer item = {0}, useful = {0};
    for (uint32_t file = 0; file < count; file++) {
        uint64_t at = FIRST_ITEM_AT;
        if (pps_file_read_head(set, file) != PPS_OK ||
            pps_file_read_item(set, file, 0, &at, &item) != PPS_OK)
            buffer_clear(&item);
        buffer_clear(&useful);
        struct cursor rest = {item.data, item.size, false};
        for (struct cached_table table; rest.left > 0 && load(&table, &rest);)
            if (take(context, &table))
                store(&table, &useful);
        if (useful.size > item.size / 2 &&
            !(small_files > MAX_SMALL_FILES && is_small(file_at(set, file))))
            continue;
        rest = (struct cursor){useful.data, useful.size, false};
        for (struct cached_table table; rest.left > 0 && load(&table, &rest);)
            pps_table_cache_add(cache, &table);
        (void)pps_file_remove(set, file);
    }
    pps_buffer_free(&item);
    pps_buffer_free(&useful);
    return cache;
}

void pps_table_cache_close(struct table_cache *cache)
{
    if (!cache)
        return;
    flush(cache);
    pps_files_free(&cache->set);
    free(cache);
}
