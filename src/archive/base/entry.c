#include "archive/base/entry.h"

#include "archive/base/limits.h"

#include <stdlib.h>
#include <string.h>

enum {
    DEFAULT_MODE = 0644
};

static const struct {
    int64_t least, most;
} ranges[] = {
    [PPS_NUMBER_TYPE] = {PPS_TYPE_FILE, PPS_TYPE_BLOCK_DEVICE},
    [PPS_NUMBER_SIZE] = {PPS_UNKNOWN, INT64_MAX},
    [PPS_NUMBER_MODE] = {0, 07777},
    [PPS_NUMBER_MTIME] = {INT64_MIN, INT64_MAX},
    [PPS_NUMBER_MTIME_NANOSECONDS] = {0, 999999999},
    [PPS_NUMBER_UID] = {0, INT64_MAX},
    [PPS_NUMBER_GID] = {0, INT64_MAX},
    [PPS_NUMBER_DEVICE_MAJOR] = {0, UINT32_MAX},
    [PPS_NUMBER_DEVICE_MINOR] = {0, UINT32_MAX},
};

pps_entry *pps_entry_new(void)
{
    pps_entry *entry = calloc(1, sizeof *entry);
    if (entry)
        pps_entry_clear(entry);
    return entry;
}

void pps_entry_release(pps_entry *entry)
{
    for (size_t i = 0; i < TEXT_COUNT; i++)
        pps_buffer_free(&entry->texts[i]);
    pps_buffer_free(&entry->attributes);
    ARRAY_FREE(&entry->attribute_starts);
    ARRAY_FREE(&entry->holes);
}

void pps_entry_free(pps_entry *entry)
{
    if (entry)
        pps_entry_release(entry);
    free(entry);
}

void pps_entry_clear_attributes(pps_entry *entry)
{
    buffer_clear(&entry->attributes);
    entry->attribute_starts.count = 0;
}

void pps_entry_clear_holes(pps_entry *entry)
{
    entry->holes.count = 0;
    entry->hole_bytes = 0;
}

void pps_entry_clear(pps_entry *entry)
{
    for (size_t i = 0; i < NUMBER_COUNT; i++)
        entry->numbers[i] = i >= PPS_NUMBER_INDEX ? PPS_UNKNOWN : 0;
    entry->numbers[PPS_NUMBER_SIZE] = PPS_UNKNOWN;
    entry->numbers[PPS_NUMBER_MODE] = DEFAULT_MODE;
    for (size_t i = 0; i < TEXT_COUNT; i++)
        buffer_clear(&entry->texts[i]);
    pps_entry_clear_attributes(entry);
    pps_entry_clear_holes(entry);
}

/* Unlike pps_buffer_reserve, it leaves the buffer usable after a failure. */
static bool make_room(struct buffer *buffer, size_t extra)
{
    const bool made = pps_buffer_reserve(buffer, extra);
    buffer->failed = false;
    return made;
}

static bool copy_buffer(struct buffer *buffer, const struct buffer *source)
{
    buffer_clear(buffer);
    pps_buffer_append(buffer, source->data, source->size);
    return !buffer->failed;
}

bool pps_entry_copy(pps_entry *entry, const pps_entry *source)
{
    memcpy(entry->numbers, source->numbers, sizeof entry->numbers);
    entry->hole_bytes = source->hole_bytes;
    for (unsigned i = 0; i < PPS_TEXT_METHOD; i++) {
        const struct buffer *text = &source->texts[i];
        if (pps_entry_splice_text(entry, (pps_text)i, 0, text->data, text->size) != PPS_OK)
            return false;
    }
    return copy_buffer(&entry->attributes, &source->attributes) &&
           ARRAY_COPY(&entry->attribute_starts, &source->attribute_starts) &&
           ARRAY_COPY(&entry->holes, &source->holes);
}

int64_t pps_entry_number(const pps_entry *entry, pps_number field)
{
    return (unsigned)field < NUMBER_COUNT ? entry->numbers[field] : PPS_UNKNOWN;
}

pps_status pps_entry_set_number(pps_entry *entry, pps_number field, int64_t value)
{
    if ((unsigned)field >= PPS_NUMBER_INDEX || value < ranges[field].least ||
        value > ranges[field].most)
        return PPS_ERROR_USAGE;
    entry->numbers[field] = value;
    return PPS_OK;
}

const char *pps_entry_text(const pps_entry *entry, pps_text field)
{
    if ((unsigned)field >= TEXT_COUNT || entry->texts[field].size == 0)
        return "";
    return (const char *)entry->texts[field].data;
}

pps_status pps_entry_splice_text(pps_entry *entry, pps_text field, size_t kept, const void *bytes,
                                 size_t size)
{
    struct buffer *text = &entry->texts[field];
    if (size > MAX_TEXT_SIZE - kept)
        return PPS_ERROR_LIMIT;
    /* A part of the text itself never needs more room, so `bytes` stays valid. */
    if (size > 0 && kept + size >= text->capacity && !make_room(text, kept + size + 1 - text->size))
        return PPS_ERROR_MEMORY;
    if (size > 0)
        memmove(text->data + kept, bytes, size);
    text->size = kept + size;
    if (text->size > 0)
        text->data[text->size] = '\0';
    return PPS_OK;
}

pps_status pps_entry_set_text(pps_entry *entry, pps_text field, const char *value)
{
    if ((unsigned)field >= PPS_TEXT_METHOD || !value)
        return PPS_ERROR_USAGE;
    return pps_entry_splice_text(entry, field, 0, value, strlen(value));
}

pps_status pps_entry_add_attribute(pps_entry *entry, const char *name, const void *value,
                                   size_t size)
{
    if (!name || !*name || (!value && size > 0))
        return PPS_ERROR_USAGE;
    const size_t name_size = strlen(name) + 1;
    const size_t start = entry->attributes.size;
    if (name_size - 1 > MAX_TEXT_SIZE || size > MAX_TEXT_SIZE ||
        start + name_size + size > MAX_ENTRY_METADATA)
        return PPS_ERROR_LIMIT;
    if (!make_room(&entry->attributes, name_size + sizeof(uint64_t) + size) ||
        !ARRAY_RESERVE(&entry->attribute_starts, 1))
        return PPS_ERROR_MEMORY;
    ARRAY_PUT(&entry->attribute_starts, start);
    pps_buffer_append(&entry->attributes, name, name_size);
    pps_buffer_append_varint(&entry->attributes, size);
    pps_buffer_append(&entry->attributes, value, size);
    return PPS_OK;
}

bool pps_entry_attribute(const pps_entry *entry, size_t index, const char **name,
                         const void **value, size_t *size)
{
    if (index >= entry->attribute_starts.count)
        return false;
    const size_t start = entry->attribute_starts.items[index];
    struct cursor cursor = {entry->attributes.data + start, entry->attributes.size - start, false};
    *name = (const char *)cursor.next;
    pps_cursor_take(&cursor, strlen(*name) + 1);
    *size = (size_t)pps_cursor_varint(&cursor);
    *value = cursor.next;
    return true;
}

static uint64_t end_of_holes(const pps_entry *entry)
{
    uint64_t offset = 0, size = 0;
    pps_entry_hole(entry, entry->holes.count - 1, &offset, &size);
    return offset + size;
}

pps_status pps_entry_add_hole(pps_entry *entry, uint64_t offset, uint64_t size)
{
    if (offset < end_of_holes(entry) || offset > INT64_MAX || size > INT64_MAX - offset)
        return PPS_ERROR_USAGE;
    if (size == 0)
        return PPS_OK;
    if (entry->holes.count >= MAX_HOLES)
        return PPS_ERROR_LIMIT;
    const struct hole hole = {offset, size};
    if (!ARRAY_RESERVE(&entry->holes, 1))
        return PPS_ERROR_MEMORY;
    ARRAY_PUT(&entry->holes, hole);
    entry->hole_bytes += size;
    return PPS_OK;
}

bool pps_entry_hole(const pps_entry *entry, size_t index, uint64_t *offset, uint64_t *size)
{
    if (index >= entry->holes.count)
        return false;
    const struct hole *hole = &entry->holes.items[index];
    *offset = hole->offset;
    *size = hole->size;
    return true;
}

int64_t pps_entry_size_with(const pps_entry *entry, uint64_t contents)
{
    if (contents > INT64_MAX - entry->hole_bytes ||
        contents + entry->hole_bytes < end_of_holes(entry))
        return PPS_UNKNOWN;
    return (int64_t)(contents + entry->hole_bytes);
}
