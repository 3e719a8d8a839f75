/* A growing string of bytes, and a cursor that reads one. Both remember their first failure, so a
 * caller checks once after a series of steps. */
#ifndef PPS_UTIL_BUFFER_H
#define PPS_UTIL_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* All zeros is an empty buffer. */
struct buffer {
    uint8_t *data;
    size_t size;
    size_t capacity;
    bool failed; /* memory ran out */
};

/* Makes room for `extra` more bytes. On success `data` is not null. */
bool pps_buffer_reserve(struct buffer *buffer, size_t extra);
void pps_buffer_append(struct buffer *buffer, const void *bytes, size_t size);
void pps_buffer_append_byte(struct buffer *buffer, uint8_t byte);
/* Seven bits a byte, low bits first, with the top bit set on all but the last byte. */
void pps_buffer_append_varint(struct buffer *buffer, uint64_t value);
void pps_buffer_insert(struct buffer *buffer, size_t offset, const void *bytes, size_t size);
void pps_buffer_remove(struct buffer *buffer, size_t offset, size_t size);
/* Adds zeros until the buffer has at least `size` bytes. False when out of memory. */
bool pps_buffer_pad(struct buffer *buffer, size_t size);

void pps_buffer_free(struct buffer *buffer);

/* Empties the buffer and keeps its memory. */
static inline void buffer_clear(struct buffer *buffer)
{
    buffer->size = 0;
    buffer->failed = false;
}

static inline void buffer_swap(struct buffer *a, struct buffer *b)
{
    const struct buffer held = *a;
    *a = *b;
    *b = held;
}

struct cursor {
    const uint8_t *next;
    size_t left;
    bool failed; /* a read passed the end or met a malformed number */
};

/* Returns the next `size` bytes, or null where fewer are left. */
const uint8_t *pps_cursor_take(struct cursor *cursor, uint64_t size);
/* These two return 0 on failure. */
uint8_t pps_cursor_byte(struct cursor *cursor);
uint64_t pps_cursor_varint(struct cursor *cursor);

#endif
