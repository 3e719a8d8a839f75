#include "util/buffer.h"

#include "util/large_memory.h"

#include <stdlib.h>
#include <string.h>

enum {
    FIRST_CAPACITY = 64,
    LEAP = 4,
    VARINT_MORE = 0x80
};

/* A buffer that leaps to a large size is a block's. One that creeps there is left to realloc, which
 * needs no room for a copy. */
static uint8_t *reallocate(const struct buffer *buffer, size_t capacity)
{
    if (capacity < HUGE_PAGE || buffer->capacity > capacity / LEAP)
        return realloc(buffer->data, capacity);
    uint8_t *data = pps_allocate_large(capacity);
    if (data && buffer->data) {
        memcpy(data, buffer->data, buffer->size);
        free(buffer->data);
    }
    return data;
}

bool pps_buffer_reserve(struct buffer *buffer, size_t extra)
{
    if (buffer->failed)
        return false;
    if (buffer->data && extra <= buffer->capacity - buffer->size)
        return true;
    uint8_t *data = NULL;
    size_t capacity = FIRST_CAPACITY + buffer->capacity + buffer->capacity / 2;
    if (extra <= SIZE_MAX / 2 - buffer->size) {
        if (capacity < buffer->size + extra)
            capacity = buffer->size + extra;
        data = reallocate(buffer, capacity);
    }
    if (!data) {
        buffer->failed = true;
        return false;
    }
    buffer->data = data;
    buffer->capacity = capacity;
    return true;
}

void pps_buffer_append(struct buffer *buffer, const void *bytes, size_t size)
{
    if (size > 0 && pps_buffer_reserve(buffer, size)) {
        memcpy(buffer->data + buffer->size, bytes, size);
        buffer->size += size;
    }
}

void pps_buffer_append_byte(struct buffer *buffer, uint8_t byte)
{
    if (pps_buffer_reserve(buffer, 1))
        buffer->data[buffer->size++] = byte;
}

void pps_buffer_append_varint(struct buffer *buffer, uint64_t value)
{
    for (; value >= VARINT_MORE; value >>= 7)
        pps_buffer_append_byte(buffer, (uint8_t)(value | VARINT_MORE));
    pps_buffer_append_byte(buffer, (uint8_t)value);
}

void pps_buffer_insert(struct buffer *buffer, size_t offset, const void *bytes, size_t size)
{
    if (size > 0 && pps_buffer_reserve(buffer, size)) {
        memmove(buffer->data + offset + size, buffer->data + offset, buffer->size - offset);
        memcpy(buffer->data + offset, bytes, size);
        buffer->size += size;
    }
}

void pps_buffer_remove(struct buffer *buffer, size_t offset, size_t size)
{
    buffer->size -= size;
    if (size > 0)
        memmove(buffer->data + offset, buffer->data + offset + size, buffer->size - offset);
}

bool pps_buffer_pad(struct buffer *buffer, size_t size)
{
    if (size > buffer->size && pps_buffer_reserve(buffer, size - buffer->size)) {
        memset(buffer->data + buffer->size, 0, size - buffer->size);
        buffer->size = size;
    }
    return buffer->size >= size;
}

void pps_buffer_free(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}

const uint8_t *pps_cursor_take(struct cursor *cursor, uint64_t size)
{
    if (cursor->failed || size > cursor->left) {
        cursor->failed = true;
        return NULL;
    }
    const uint8_t *bytes = cursor->next;
    if (size > 0) {
        cursor->next += size;
        cursor->left -= (size_t)size;
    }
    return bytes;
}

uint8_t pps_cursor_byte(struct cursor *cursor)
{
    const uint8_t *byte = pps_cursor_take(cursor, 1);
    return byte ? *byte : 0;
}

uint64_t pps_cursor_varint(struct cursor *cursor)
{
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        const uint8_t byte = pps_cursor_byte(cursor);
        if (shift == 63 && byte > 1)
            break;
        value |= (uint64_t)(byte & (VARINT_MORE - 1)) << shift;
        if (byte < VARINT_MORE)
            return cursor->failed ? 0 : value;
    }
    cursor->failed = true;
    return 0;
}
