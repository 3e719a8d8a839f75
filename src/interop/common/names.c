#include "interop/common/names.h"

#include <string.h>

enum {
    LAST_CODE = 0x10ffff,
    FIRST_SURROGATE = 0xd800,
    FIRST_LOW_SURROGATE = 0xdc00,
    LAST_SURROGATE = 0xdfff,
    SURROGATE_BITS = 10,
    MAX_SEQUENCE_SIZE = 4
};

/* By the length of a UTF-8 sequence. */
static const uint32_t least_code[] = {0, 0, 0x80, 0x800, 0x10000};
static const uint8_t lead_bits[] = {0, 0, 0xc0, 0xe0, 0xf0, 0xf8};

bool name_next_part(const char **path, size_t *length)
{
    for (;; ++*path) {
        *path += strspn(*path, "/");
        *length = strcspn(*path, "/");
        if (*length != 1 || **path != '.')
            return *length > 0;
    }
}

struct key name_key_below(struct key folder, const char *part, size_t length)
{
    struct key chain[] = {folder, key_of_bytes(part, length, 0)};
    return key_of_bytes(chain, sizeof chain, 0);
}

struct key name_key(const char *path, uint64_t seed)
{
    struct key key = {seed, 0};
    for (size_t length; name_next_part(&path, &length); path += length)
        key = name_key_below(key, path, length);
    return key;
}

size_t name_decode(const char *text, uint32_t *code)
{
    const uint8_t *bytes = (const uint8_t *)text;
    *code = bytes[0];
    if (*code < least_code[2])
        return 1;
    size_t length = 1;
    while (length <= MAX_SEQUENCE_SIZE && bytes[0] >= lead_bits[length + 1])
        length++;
    if (length == 1 || length > MAX_SEQUENCE_SIZE)
        return 0;
    *code -= lead_bits[length];
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | (bytes[i] & 0x3f);
    }
    bool surrogate = *code >= FIRST_SURROGATE && *code <= LAST_SURROGATE;
    return *code < least_code[length] || *code > LAST_CODE || surrogate ? 0 : length;
}

bool name_is_utf8(const char *text)
{
    uint32_t code;
    for (size_t length; *text; text += length)
        if ((length = name_decode(text, &code)) == 0)
            return false;
    return true;
}

void name_append_utf8(struct buffer *text, uint32_t code)
{
    size_t length = MAX_SEQUENCE_SIZE;
    while (code < least_code[length])
        length--;
    pps_buffer_append_byte(text, (uint8_t)(lead_bits[length] | code >> 6 * (length - 1)));
    while (--length > 0)
        pps_buffer_append_byte(text, (uint8_t)(0x80 | (code >> 6 * (length - 1) & 0x3f)));
}

static uint32_t take_unit(struct cursor *cursor, bool big_endian)
{
    uint32_t first = pps_cursor_byte(cursor), second = pps_cursor_byte(cursor);
    return big_endian ? first << 8 | second : second << 8 | first;
}

uint32_t name_take_utf16(struct cursor *cursor, bool big_endian)
{
    uint32_t high = take_unit(cursor, big_endian);
    struct cursor after = *cursor;
    uint32_t low = take_unit(&after, big_endian);
    if (after.failed || high < FIRST_SURROGATE || high >= FIRST_LOW_SURROGATE ||
        low < FIRST_LOW_SURROGATE || low > LAST_SURROGATE)
        return high;
    *cursor = after;
    return least_code[MAX_SEQUENCE_SIZE] + ((high - FIRST_SURROGATE) << SURROGATE_BITS) + low -
           FIRST_LOW_SURROGATE;
}

void name_append_base64(struct buffer *value, const char *text, size_t size)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    unsigned bits = 0, count = 0;
    for (size_t i = 0; i < size; i++) {
        const char *digit = memchr(digits, text[i], sizeof digits - 1);
        if (!digit)
            continue;
        bits = bits << 6 | (unsigned)(digit - digits);
        count += 6;
        if (count >= 8) {
            count -= 8;
            pps_buffer_append_byte(value, (uint8_t)(bits >> count));
        }
    }
}

char *name_copy(struct buffer *text, const void *bytes, size_t size)
{
    buffer_clear(text);
    pps_buffer_append(text, bytes, size);
    pps_buffer_append_byte(text, '\0');
    if (text->failed)
        return NULL;
    text->size--;
    return (char *)text->data;
}
