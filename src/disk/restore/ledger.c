#include "disk/restore/ledger.h"

#include "disk/common/path.h"

#include <stdlib.h>
#include <string.h>

static size_t record_count(const struct ledger *self)
{
    return self->records.size / sizeof(struct ledger_record);
}

static struct ledger_record *find(const struct ledger *self, const struct table *table,
                                  struct key key)
{
    struct ledger_record *records = (void *)self->records.data;
    uint64_t position;
    return table_get(table, key, &position) ? &records[position] : NULL;
}

bool ledger_add(struct ledger *self, struct ledger_record record, const char *name,
                const char *path)
{
    struct key path_key = key_of_text(path);
    struct ledger_record *earlier = find(self, &self->by_path, path_key);
    if (earlier && !record.absent)
        earlier->absent = true;
    record.path = text_keep(&self->texts, path);
    record.renamed = strcmp(name, path) != 0;
    size_t position = record_count(self);
    pps_buffer_append(&self->records, &record, sizeof record);
    return !self->texts.failed && !self->records.failed &&
           table_put(&self->by_path, path_key, position) &&
           (!record.renamed || table_put(&self->by_name, key_of_text(name), position));
}

static struct key key_of_link(int64_t index, const char *target)
{
    return key_of_bytes(target, strlen(target), (uint64_t)index);
}

bool ledger_stand_in(struct ledger *self, int64_t index, const char *target)
{
    size_t last = record_count(self) - 1;
    return table_put(&self->stand_ins, (struct key){(uint64_t)index, 0}, last) &&
           table_put(&self->stand_ins, key_of_link(index, target), last);
}

struct ledger_record *ledger_find_stand_in(const struct ledger *self, int64_t index,
                                           const char *target)
{
    return find(self, &self->stand_ins, key_of_link(index, target));
}

static int compare_index(const void *key, const void *item)
{
    int64_t index = *(const int64_t *)key;
    const struct ledger_record *record = item;
    return (index > record->index) - (index < record->index);
}

struct ledger_record *ledger_find_index(const struct ledger *self, int64_t index)
{
    struct ledger_record *record = find(self, &self->stand_ins, (struct key){(uint64_t)index, 0});
    if (record || !self->records.data)
        return record;
    return bsearch(&index, self->records.data, record_count(self), sizeof *record, compare_index);
}

struct ledger_record *ledger_find_name(const struct ledger *self, const char *name)
{
    struct ledger_record *record = find(self, &self->by_name, key_of_text(name));
    if (record)
        return record;
    record = ledger_find_path(self, name);
    return record && !record->renamed ? record : NULL;
}

struct ledger_record *ledger_find_path(const struct ledger *self, const char *path)
{
    return find(self, &self->by_path, key_of_text(path));
}

void ledger_free(struct ledger *self)
{
    pps_buffer_free(&self->records);
    pps_buffer_free(&self->texts);
    table_free(&self->by_path);
    table_free(&self->by_name);
    table_free(&self->stand_ins);
}
