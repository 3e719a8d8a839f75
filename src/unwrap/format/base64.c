#include "unwrap/format/base64.h"

#include <string.h>

static const char alphabet[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

static inline void make_digits(const uint8_t *bytes, uint8_t *digits)
{
    const uint32_t group = (uint32_t)bytes[0] << 16 | (uint32_t)bytes[1] << 8 | bytes[2];
    digits[0] = (uint8_t)alphabet[group >> 18];
    digits[1] = (uint8_t)alphabet[group >> 12 & 63];
    digits[2] = (uint8_t)alphabet[group >> 6 & 63];
    digits[3] = (uint8_t)alphabet[group & 63];
}

/* Writes a group that may be short, or may not fit its line. */
static uint8_t *write_awkward_group(struct base64_lines *lines, const uint8_t *bytes, size_t size,
                                    uint8_t *text)
{
    uint8_t group[GROUP_BYTES] = {0}, digits[GROUP_DIGITS];
    memcpy(group, bytes, size);
    make_digits(group, digits);
    for (size_t i = 0; i < GROUP_DIGITS; i++) {
        if (lines->length != 0 && lines->column == lines->length) {
            memcpy(text, lines->ending, lines->ending_size);
            text += lines->ending_size;
            lines->column = 0;
        }
        *text++ = i <= size ? digits[i] : '=';
        lines->column += lines->length != 0;
    }
    return text;
}

size_t pps_base64_write(struct base64_lines *lines, const uint8_t *bytes, size_t size,
                        uint8_t *text)
{
    uint8_t *next = text;
    for (size_t at = 0; at < size; at += GROUP_BYTES) {
        if (size - at < GROUP_BYTES) {
            next = write_awkward_group(lines, bytes + at, size - at, next);
        } else if (lines->length != 0 && lines->length - lines->column < GROUP_DIGITS) {
            next = write_awkward_group(lines, bytes + at, GROUP_BYTES, next);
        } else {
            make_digits(bytes + at, next);
            next += GROUP_DIGITS;
            lines->column += lines->length != 0 ? GROUP_DIGITS : 0;
        }
    }
    return (size_t)(next - text);
}
