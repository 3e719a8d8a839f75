#include "disk/restore/restored_files.h"

#include "disk/common/path.h"

#include <stdlib.h>
#include <string.h>

static size_t record_count(const struct restored_files *self)
{
    return self->records.size / sizeof(struct restored_file);
}

static struct restored_file *find(const struct restored_files *self, const struct hash_table *table,
                                  struct key key)
{
    struct restored_file *records = (void *)self->records.data;
    uint64_t position;
    return hash_table_get(table, key, &position) ? &records[position] : NULL;
}

bool restored_files_add(struct restored_files *self, struct restored_file record, const char *name,
                        const char *path)
{
    struct key path_key = key_of_text(path);
    struct restored_file *earlier = find(self, &self->by_path, path_key);
    if (earlier && !record.absent)
        earlier->absent = true;
    record.path = text_keep(&self->texts, path);
    record.renamed = strcmp(name, path) != 0;
    size_t position = record_count(self);
    pps_buffer_append(&self->records, &record, sizeof record);
    return !self->texts.failed && !self->records.failed &&
           hash_table_put(&self->by_path, path_key, position) &&
           (!record.renamed || hash_table_put(&self->by_name, key_of_text(name), position));
}

static struct key key_of_link(int64_t index, const char *target)
{
    return key_of_bytes(target, strlen(target), (uint64_t)index);
}

bool restored_files_stand_in(struct restored_files *self, int64_t index, const char *target)
{
    size_t last = record_count(self) - 1;
    return hash_table_put(&self->stand_ins, (struct key){(uint64_t)index, 0}, last) &&
           hash_table_put(&self->stand_ins, key_of_link(index, target), last);
}

struct restored_file *restored_files_find_stand_in(const struct restored_files *self, int64_t index,
                                                   const char *target)
{
    return find(self, &self->stand_ins, key_of_link(index, target));
}

static int compare_index(const void *key, const void *item)
{
    int64_t index = *(const int64_t *)key;
    const struct restored_file *record = item;
    return (index > record->index) - (index < record->index);
}

struct restored_file *restored_files_find_index(const struct restored_files *self, int64_t index)
{
    struct restored_file *record = find(self, &self->stand_ins, (struct key){(uint64_t)index, 0});
    if (record || !self->records.data)
        return record;
    return bsearch(&index, self->records.data, record_count(self), sizeof *record, compare_index);
}

struct restored_file *restored_files_find_name(const struct restored_files *self, const char *name)
{
    struct restored_file *record = find(self, &self->by_name, key_of_text(name));
    if (record)
        return record;
    record = restored_files_find_path(self, name);
    return record && !record->renamed ? record : NULL;
}

struct restored_file *restored_files_find_path(const struct restored_files *self, const char *path)
{
    return find(self, &self->by_path, key_of_text(path));
}

void restored_files_free(struct restored_files *self)
{
    pps_buffer_free(&self->records);
    pps_buffer_free(&self->texts);
    hash_table_free(&self->by_path);
    hash_table_free(&self->by_name);
    hash_table_free(&self->stand_ins);
}
