#include "interop/common/entry_store.h"

#include <errno.h>
#include <string.h>

/* A record is its size, the numbers, the texts, and then tagged attributes and holes. */
enum {
    TAG_ATTRIBUTE,
    TAG_HOLE
};

static void put_bytes(struct buffer *record, const void *data, size_t size)
{
    pps_buffer_append_varint(record, size);
    pps_buffer_append(record, data, size);
}

static void put_text(struct buffer *record, const char *text)
{
    put_bytes(record, text, strlen(text) + 1);
}

int entry_store_put(struct entry_store *self, const pps_entry *entry, uint64_t *place)
{
    struct buffer *record = &self->record;
    buffer_clear(record);
    for (pps_number field = PPS_NUMBER_TYPE; field <= PPS_NUMBER_DEVICE_MINOR; field++)
        pps_buffer_append_varint(record, (uint64_t)pps_entry_number(entry, field));
    for (pps_text field = PPS_TEXT_PATH; field <= PPS_TEXT_DEFAULT_ACL; field++)
        put_text(record, pps_entry_text(entry, field));
    const char *name;
    const void *value;
    size_t size;
    for (size_t i = 0; pps_entry_attribute(entry, i, &name, &value, &size); i++) {
        pps_buffer_append_byte(record, TAG_ATTRIBUTE);
        put_text(record, name);
        put_bytes(record, value, size);
    }
    uint64_t offset, length;
    for (size_t i = 0; pps_entry_hole(entry, i, &offset, &length); i++) {
        pps_buffer_append_byte(record, TAG_HOLE);
        pps_buffer_append_varint(record, offset);
        pps_buffer_append_varint(record, length);
    }
    *place = spool_size(&self->spool);
    int error =
        record->failed ? ENOMEM : spool_append(&self->spool, &record->size, sizeof record->size);
    return error ? error : spool_append(&self->spool, record->data, record->size);
}

static const char *take_text(struct cursor *cursor)
{
    const uint8_t *text = pps_cursor_take(cursor, pps_cursor_varint(cursor));
    return text ? (const char *)text : "";
}

static pps_status take_tagged(struct cursor *cursor, pps_entry *entry)
{
    if (pps_cursor_byte(cursor) == TAG_HOLE) {
        uint64_t offset = pps_cursor_varint(cursor);
        return pps_entry_add_hole(entry, offset, pps_cursor_varint(cursor));
    }
    const char *name = take_text(cursor);
    size_t size = (size_t)pps_cursor_varint(cursor);
    const uint8_t *value = pps_cursor_take(cursor, size);
    return cursor->failed ? PPS_ERROR_DAMAGED : pps_entry_add_attribute(entry, name, value, size);
}

int entry_store_get(struct entry_store *self, uint64_t place, pps_entry *entry)
{
    size_t size;
    int error = spool_read(&self->spool, place, &size, sizeof size);
    if (error)
        return error;
    buffer_clear(&self->record);
    if (!pps_buffer_reserve(&self->record, size))
        return ENOMEM;
    error = spool_read(&self->spool, place + sizeof size, self->record.data, size);
    if (error)
        return error;

    struct cursor cursor = {self->record.data, size, false};
    pps_status status = PPS_OK;
    pps_entry_clear(entry);
    for (pps_number field = PPS_NUMBER_TYPE; !status && field <= PPS_NUMBER_DEVICE_MINOR; field++)
        status = pps_entry_set_number(entry, field, (int64_t)pps_cursor_varint(&cursor));
    for (pps_text field = PPS_TEXT_PATH; !status && field <= PPS_TEXT_DEFAULT_ACL; field++)
        status = pps_entry_set_text(entry, field, take_text(&cursor));
    while (!status && !cursor.failed && cursor.left > 0)
        status = take_tagged(&cursor, entry);
    if (status == PPS_ERROR_MEMORY)
        return ENOMEM;
    return status || cursor.failed ? EIO : 0;
}

void entry_store_free(struct entry_store *self)
{
    spool_free(&self->spool);
    pps_buffer_free(&self->record);
}
