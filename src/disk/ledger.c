#include "disk/ledger.h"

#include "disk/path.h"

#include <stdlib.h>

struct record {
    int64_t index;
    size_t path;
    bool replaced;
};

static struct record *record_at(const struct ledger *self, uint64_t position)
{
    return (struct record *)(void *)self->records.data + position;
}

static size_t record_count(const struct ledger *self)
{
    return self->records.size / sizeof(struct record);
}

static struct record *find(const struct ledger *self, const struct table *table, struct key key)
{
    uint64_t position;
    return table_get(table, key, &position) ? record_at(self, position) : NULL;
}

bool ledger_add(struct ledger *self, int64_t index, const char *path)
{
    struct key name = key_of_text(path);
    struct record *earlier = find(self, &self->by_name, name);
    if (earlier)
        earlier->replaced = true;
    struct record record = {.index = index, .path = text_keep(&self->paths, path)};
    pps_buffer_append(&self->records, &record, sizeof record);
    return !self->paths.failed && !self->records.failed &&
           table_put(&self->by_name, name, record_count(self) - 1);
}

bool ledger_stand_in(struct ledger *self, int64_t index)
{
    return table_put(&self->stand_ins, (struct key){(uint64_t)index, 0}, record_count(self) - 1);
}

static int compare_index(const void *key, const void *item)
{
    int64_t index = *(const int64_t *)key;
    const struct record *record = item;
    return (index > record->index) - (index < record->index);
}

static const char *path_of(const struct ledger *self, const struct record *record)
{
    return record && !record->replaced ? text_at(&self->paths, record->path) : NULL;
}

const char *ledger_find_index(const struct ledger *self, int64_t index)
{
    const struct record *record = find(self, &self->stand_ins, (struct key){(uint64_t)index, 0});
    if (!record && self->records.data)
        record =
            bsearch(&index, self->records.data, record_count(self), sizeof *record, compare_index);
    return path_of(self, record);
}

const char *ledger_find_path(const struct ledger *self, const char *path)
{
    return path_of(self, find(self, &self->by_name, key_of_text(path)));
}

void ledger_free(struct ledger *self)
{
    pps_buffer_free(&self->records);
    pps_buffer_free(&self->paths);
    table_free(&self->by_name);
    table_free(&self->stand_ins);
}
