#include "disk/scan/kept_names.h"

#include "archive/api/program.h"
#include "util/string_table.h"

struct kept_names {
    struct string_table stored, given;
    u32_array given_numbers; /* for each stored name */
    struct buffer path;
    exclusion_fn excluded;
    void *context;
};

struct kept_names *kept_names_new(void)
{
    return calloc(1, sizeof(struct kept_names));
}

void kept_names_free(struct kept_names *names)
{
    if (!names)
        return;
    pps_string_table_free(&names->stored);
    pps_string_table_free(&names->given);
    ARRAY_FREE(&names->given_numbers);
    pps_buffer_free(&names->path);
    free(names);
}

bool kept_names_add(struct kept_names *names, const char *stored, const char *given)
{
    size_t size = strlen(given);
    while (size > 1 && given[size - 1] == '/')
        size--;
    const uint32_t given_number = pps_string_table_add(&names->given, given, size);
    if (given_number == NO_STRING || !ARRAY_RESERVE(&names->given_numbers, 1))
        return false;
    const uint32_t number = pps_string_table_add(&names->stored, stored, strlen(stored));
    if (number == names->given_numbers.count)
        ARRAY_PUT(&names->given_numbers, given_number);
    return number != NO_STRING;
}

/* What cannot be judged for lack of memory stays. */
static bool is_excluded(struct kept_names *names, uint32_t folder, const char *rest)
{
    const struct cursor given =
        pps_string_table_get(&names->given, names->given_numbers.items[folder]);
    buffer_clear(&names->path);
    pps_buffer_append(&names->path, given.next, given.left);
    pps_buffer_append(&names->path, rest, strlen(rest) + 1);
    return !names->path.failed && names->excluded(names->context, (const char *)names->path.data);
}

static bool stays(void *context, const pps_entry *entry)
{
    struct kept_names *names = context;
    const char *path = pps_entry_text(entry, PPS_TEXT_PATH);
    for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        const uint32_t folder = pps_string_table_find(&names->stored, path, (size_t)(slash - path));
        if (folder != NO_STRING && is_excluded(names, folder, slash))
            return false;
    }
    return true;
}

pps_status kept_names_hand_over(struct kept_names *names, exclusion_fn excluded, void *context,
                                pps_writer *writer)
{
    names->excluded = excluded;
    names->context = context;
    if (excluded)
        pps_writer_filter_kept(writer, stays, names);
    pps_status status = PPS_OK;
    for (uint32_t i = 0; i < names->given_numbers.count && status == PPS_OK; i++)
        status =
            pps_writer_keep(writer, (const char *)pps_string_table_get(&names->stored, i).next);
    return status;
}
