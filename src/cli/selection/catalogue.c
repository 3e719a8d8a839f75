#include "cli/selection/catalogue.h"

#include "cli/options/pattern.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "disk/common/entry.h"

#include <stdlib.h>

static size_t add_name(struct catalogue *catalogue, const char *path, struct span name)
{
    catalogue->items =
        array_grow(catalogue->items, catalogue->count, sizeof(struct catalogue_item));
    catalogue->items[catalogue->count++].name_at = catalogue->names.size;
    pps_buffer_append(&catalogue->names, path, (size_t)(name.text - path) + name.length);
    pps_buffer_append_byte(&catalogue->names, 0);
    if (catalogue->names.failed)
        fatal_out_of_memory();
    name_put(&catalogue->by_name, name, catalogue->count);
    return catalogue->count;
}

static pps_status add_entry(void *context, const pps_entry *entry)
{
    struct catalogue *catalogue = context;
    struct span name = path_essence(entry_path(entry));
    size_t place = name_get(&catalogue->by_name, name);
    if (!place)
        place = add_name(catalogue, entry_path(entry), name);
    struct catalogue_item *item = &catalogue->items[place - 1];
    item->index = (uint64_t)entry_index(entry);
    item->mtime = pps_entry_number(entry, PPS_NUMBER_MTIME);
    item->mtime_nanoseconds = (int32_t)pps_entry_number(entry, PPS_NUMBER_MTIME_NANOSECONDS);
    item->type = entry_type(entry);
    return PPS_OK;
}

static void ignore(void *context, enum severity severity, const char *path, const char *cause)
{
    (void)context, (void)severity, (void)path, (void)cause;
}

pps_status catalogue_read(struct catalogue *catalogue, pps_reader *reader,
                          struct selection selection, const struct observer *observer)
{
    static const struct observer silent = {.report = ignore};
    return visit_entries(reader, selection, add_entry, catalogue, observer ? observer : &silent);
}

void catalogue_free(struct catalogue *catalogue)
{
    free(catalogue->items);
    pps_buffer_free(&catalogue->names);
    table_free(&catalogue->by_name);
}

const struct catalogue_item *catalogue_find(const struct catalogue *catalogue, const char *path)
{
    size_t place = name_get(&catalogue->by_name, path_essence(path));
    return place ? &catalogue->items[place - 1] : NULL;
}

const char *catalogue_name(const struct catalogue *catalogue, const struct catalogue_item *item)
{
    return (const char *)catalogue->names.data + item->name_at;
}

bool catalogue_holds(void *catalogue, const pps_entry *entry)
{
    const struct catalogue_item *item = catalogue_find(catalogue, entry_path(entry));
    return item && item->index == (uint64_t)entry_index(entry);
}
