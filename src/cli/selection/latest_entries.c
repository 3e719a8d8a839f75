#include "cli/selection/latest_entries.h"

#include "cli/options/pattern.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "disk/common/entry_access.h"

#include <stdlib.h>

static size_t add_name(struct latest_entries *latest, const char *path, struct span name)
{
    require_memory(ARRAY_PUSH(&latest->list, (struct latest_entry){.name_at = latest->names.size}));
    pps_buffer_append(&latest->names, path, (size_t)(name.text - path) + name.length);
    pps_buffer_append_byte(&latest->names, 0);
    if (latest->names.failed)
        fatal_out_of_memory();
    name_put(&latest->by_name, name, latest->list.count);
    return latest->list.count;
}

static pps_status add_entry(void *context, const pps_entry *entry)
{
    struct latest_entries *latest = context;
    struct span name = path_essence(entry_path(entry));
    size_t place = name_get(&latest->by_name, name);
    if (!place)
        place = add_name(latest, entry_path(entry), name);
    struct latest_entry *item = &latest->list.items[place - 1];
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

pps_status latest_entries_read(struct latest_entries *latest, pps_reader *reader,
                               struct selection selection, const struct observer *observer)
{
    static const struct observer silent = {.report = ignore};
    return visit_entries(reader, selection, add_entry, latest, observer ? observer : &silent);
}

void latest_entries_free(struct latest_entries *latest)
{
    ARRAY_FREE(&latest->list);
    pps_buffer_free(&latest->names);
    key_map_free(&latest->by_name);
}

const struct latest_entry *latest_entries_find(const struct latest_entries *latest,
                                               const char *path)
{
    size_t place = name_get(&latest->by_name, path_essence(path));
    return place ? &latest->list.items[place - 1] : NULL;
}

const char *latest_entries_name(const struct latest_entries *latest,
                                const struct latest_entry *item)
{
    return (const char *)latest->names.data + item->name_at;
}

bool latest_entries_holds(void *latest, const pps_entry *entry)
{
    const struct latest_entry *item = latest_entries_find(latest, entry_path(entry));
    return item && item->index == (uint64_t)entry_index(entry);
}
