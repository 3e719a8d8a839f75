#include "archive/snapshots/version.h"

#include "archive/format/metadata.h"
#include "util/compiler.h"

#include <string.h>

static const pps_number shape_numbers[] = {PPS_NUMBER_MODE, PPS_NUMBER_UID, PPS_NUMBER_GID,
                                           PPS_NUMBER_DEVICE_MAJOR, PPS_NUMBER_DEVICE_MINOR};
static const pps_text shape_texts[] = {PPS_TEXT_TARGET, PPS_TEXT_USER, PPS_TEXT_GROUP, PPS_TEXT_ACL,
                                       PPS_TEXT_DEFAULT_ACL};

void pps_dictionary_free(struct dictionary *dictionary)
{
    pps_string_table_free(&dictionary->paths);
    pps_string_table_free(&dictionary->shapes);
    pps_buffer_free(&dictionary->scratch);
}

uint64_t pps_dictionary_memory(const struct dictionary *dictionary)
{
    return pps_string_table_memory(&dictionary->paths) +
           pps_string_table_memory(&dictionary->shapes);
}

static uint32_t add_path(struct dictionary *dictionary, const pps_entry *entry, pps_text field)
{
    return pps_string_table_add(&dictionary->paths, pps_entry_text(entry, field),
                                entry->texts[field].size);
}

/* Fields that the format does not keep for a type are left out, so that an entry equals itself as
 * it is read back. */
static uint32_t add_shape(struct dictionary *dictionary, const pps_entry *entry)
{
    const int64_t type = entry->numbers[PPS_NUMBER_TYPE];
    struct buffer *shape = &dictionary->scratch;
    buffer_clear(shape);
    for (size_t i = 0; i < COUNT_OF(shape_numbers); i++) {
        const bool is_kept = is_device(type) || shape_numbers[i] < PPS_NUMBER_DEVICE_MAJOR;
        pps_buffer_append_varint(shape, is_kept ? (uint64_t)entry->numbers[shape_numbers[i]] : 0);
    }
    for (size_t i = 0; i < COUNT_OF(shape_texts); i++) {
        const struct buffer *text = &entry->texts[shape_texts[i]];
        if (type == PPS_TYPE_SYMLINK || shape_texts[i] != PPS_TEXT_TARGET)
            pps_buffer_append(shape, text->data, text->size);
        pps_buffer_append_byte(shape, 0);
    }
    pps_buffer_append(shape, entry->attributes.data, entry->attributes.size);
    return shape->failed ? NO_STRING
                         : pps_string_table_add(&dictionary->shapes, shape->data, shape->size);
}

bool pps_version_from_entry(struct version *version, const pps_entry *entry,
                            struct dictionary *dictionary)
{
    const uint8_t type = (uint8_t)entry->numbers[PPS_NUMBER_TYPE];
    const bool is_link = type == PPS_TYPE_HARDLINK;
    *version =
        (struct version){.mtime = entry->numbers[PPS_NUMBER_MTIME],
                         .nanoseconds = (uint32_t)entry->numbers[PPS_NUMBER_MTIME_NANOSECONDS],
                         .type = type,
                         .target_type = is_link ? PPS_TYPE_FILE : type};
    version->path = add_path(dictionary, entry, PPS_TEXT_PATH);
    version->target = is_link ? add_path(dictionary, entry, PPS_TEXT_TARGET) : version->path;
    version->shape = version->target_shape = add_shape(dictionary, entry);
    return version->path != NO_STRING && version->target != NO_STRING &&
           version->shape != NO_STRING;
}

static const char *take_text(struct cursor *shape)
{
    return (const char *)pps_cursor_take(shape, strlen((const char *)shape->next) + 1);
}

bool pps_version_to_entry(const struct version *version, pps_entry *entry,
                          const struct dictionary *dictionary)
{
    struct cursor shape = pps_string_table_get(&dictionary->shapes, version->shape);
    pps_entry_clear(entry);
    entry->numbers[PPS_NUMBER_TYPE] = version->type;
    entry->numbers[PPS_NUMBER_SIZE] = 0;
    entry->numbers[PPS_NUMBER_MTIME] = version->mtime;
    entry->numbers[PPS_NUMBER_MTIME_NANOSECONDS] = version->nanoseconds;
    for (size_t i = 0; i < COUNT_OF(shape_numbers); i++)
        entry->numbers[shape_numbers[i]] = (int64_t)pps_cursor_varint(&shape);
    pps_status status =
        pps_entry_set_text(entry, PPS_TEXT_PATH, dictionary_path(dictionary, version->path));
    for (size_t i = 0; i < COUNT_OF(shape_texts) && status == PPS_OK; i++)
        status = pps_entry_set_text(entry, shape_texts[i], take_text(&shape));
    if (status == PPS_OK && version->type == PPS_TYPE_HARDLINK)
        status = pps_entry_set_text(entry, PPS_TEXT_TARGET,
                                    dictionary_path(dictionary, version->target));
    while (status == PPS_OK && shape.left > 0) {
        const char *name = take_text(&shape);
        const size_t size = (size_t)pps_cursor_varint(&shape);
        status = pps_entry_add_attribute(entry, name, pps_cursor_take(&shape, size), size);
    }
    return status == PPS_OK;
}

static bool translate(uint32_t *number, const struct string_table *from, struct string_table *to)
{
    const struct cursor text = pps_string_table_get(from, *number);
    *number = pps_string_table_add(to, text.next, text.left);
    return *number != NO_STRING;
}

bool pps_version_translate(struct version *version, const struct dictionary *from,
                           struct dictionary *to)
{
    return translate(&version->path, &from->paths, &to->paths) &&
           translate(&version->target, &from->paths, &to->paths) &&
           translate(&version->shape, &from->shapes, &to->shapes) &&
           translate(&version->target_shape, &from->shapes, &to->shapes);
}

bool pps_versions_equal(const struct version *a, const struct version *b,
                        const struct location_store *store)
{
    return a->type == b->type && a->shape == b->shape && a->target == b->target &&
           a->target_type == b->target_type &&
           (version_has_contents(a) || a->target_shape == b->target_shape) &&
           a->mtime == b->mtime && a->nanoseconds == b->nanoseconds &&
           pps_locations_equal(store, &a->location, &b->location);
}
