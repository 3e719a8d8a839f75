#include "disk/restore/restored_files.h"

#include "disk/common/path.h"

#include <stdlib.h>
#include <string.h>

static struct restored_file *record_at(const struct restored_files *self, size_t position)
{
    return &self->records.items[position];
}

static struct restored_file *find(const struct restored_files *self, const struct key_map *map,
                                  struct key key)
{
    uint64_t position;
    return key_map_get(map, key, &position) ? record_at(self, (size_t)position) : NULL;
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
    record.next_name = 0;
    struct key name_key = record.renamed ? key_of_text(name) : path_key;
    bool needs_name = record.renamed || key_map_get(&self->by_name, name_key, NULL);
    size_t position = self->records.count;
    return !self->texts.failed && ARRAY_PUSH(&self->records, record) && position < UINT32_MAX &&
           key_map_put(&self->by_path, path_key, position) &&
           (!needs_name || key_map_put(&self->by_name, name_key, position)) &&
           case_twins_take(&self->twins, path) && case_twins_add(&self->twins, path, position);
}

bool restored_files_add_passed(struct restored_files *self, struct restored_file record,
                               const char *name)
{
    record.absent = true;
    record.next_name = 0;
    return ARRAY_PUSH(&self->records, record) && restored_files_take_name(self, name);
}

bool restored_files_take_name(struct restored_files *self, const char *name)
{
    return key_map_put(&self->by_name, key_of_text(name), self->records.count - 1);
}

bool restored_files_add_kept(struct restored_files *self, const char *name, const char *path)
{
    size_t offset = text_keep(&self->texts, path);
    return !self->texts.failed && key_map_put(&self->kept, key_of_text(name), offset);
}

const char *restored_files_find_kept(const struct restored_files *self, const char *name)
{
    uint64_t offset;
    return key_map_get(&self->kept, key_of_text(name), &offset)
               ? text_at(&self->texts, (size_t)offset)
               : NULL;
}

struct restored_file *restored_files_last(const struct restored_files *self)
{
    return ARRAY_LAST(&self->records);
}

size_t restored_files_position(const struct restored_files *self, const struct restored_file *file)
{
    return (size_t)(file - record_at(self, 0));
}

void restored_files_link_last(struct restored_files *self, size_t position)
{
    struct restored_file *first = record_at(self, position);
    restored_files_last(self)->next_name =
        first->next_name ? first->next_name : (uint32_t)position + 1;
    first->next_name = (uint32_t)self->records.count;
}

struct restored_file *restored_files_next_name(const struct restored_files *self,
                                               struct restored_file *file)
{
    return file->next_name ? record_at(self, file->next_name - 1) : file;
}

static struct key key_of_link(int64_t index, const char *target)
{
    return key_of_bytes(target, strlen(target), (uint64_t)index);
}

bool restored_files_stand_in(struct restored_files *self, int64_t index, const char *target)
{
    size_t last = self->records.count - 1;
    return key_map_put(&self->stand_ins, (struct key){(uint64_t)index, 0}, last) &&
           key_map_put(&self->stand_ins, key_of_link(index, target), last);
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
    if (record || !self->records.items)
        return record;
    return bsearch(&index, self->records.items, self->records.count, sizeof *record, compare_index);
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

struct restored_file *restored_files_find_twin(struct restored_files *self, const char *path)
{
    uint64_t position;
    if (!case_twins_take(&self->twins, path))
        return NULL;
    return case_twins_find(&self->twins, &position)
               ? record_at(self, (size_t)position)
               : restored_files_find_path(self, case_twins_folded(&self->twins));
}

void restored_files_free(struct restored_files *self)
{
    ARRAY_FREE(&self->records);
    pps_buffer_free(&self->texts);
    key_map_free(&self->by_path);
    key_map_free(&self->by_name);
    key_map_free(&self->stand_ins);
    key_map_free(&self->kept);
    case_twins_free(&self->twins);
}
