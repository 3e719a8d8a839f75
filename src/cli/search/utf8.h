/* Characters in text that may be cut anywhere, and may be no UTF-8 at all. */
#ifndef PPS_CLI_SEARCH_UTF8_H
#define PPS_CLI_SEARCH_UTF8_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MAX_CHARACTER_SIZE = 4
};

static inline bool utf8_continues(uint8_t byte)
{
    return (byte & 0xC0) == 0x80;
}

/* Of the character that the text starts with, or 0 where that is not valid. */
static inline size_t utf8_size(const uint8_t *text, size_t size)
{
    const uint8_t first = text[0];
    if (first < 0x80)
        return 1;
    const size_t length = first < 0xE0 ? 2 : first < 0xF0 ? 3 : 4;
    if (first < 0xC2 || first > 0xF4 || length > size)
        return 0;
    /* These bounds rule out overlong forms, surrogates, and what lies past U+10FFFF. */
    const uint8_t low = first == 0xE0 ? 0xA0 : first == 0xF0 ? 0x90 : 0x80;
    const uint8_t high = first == 0xED ? 0x9F : first == 0xF4 ? 0x8F : 0xBF;
    for (size_t i = 2; i < length; i++)
        if (!utf8_continues(text[i]))
            return 0;
    return text[1] >= low && text[1] <= high ? length : 0;
}

/* How many of the text's first bytes are valid. */
static inline size_t utf8_valid_size(const uint8_t *text, size_t size)
{
    size_t at = 0;
    for (size_t length; at < size && (length = utf8_size(text + at, size - at)) > 0;)
        at += length;
    return at;
}

/* Where the character starts that ends at `end`, which is above 0. */
static inline size_t utf8_last_start(const uint8_t *text, size_t end)
{
    size_t start = end - 1;
    while (start > 0 && end - start < MAX_CHARACTER_SIZE && utf8_continues(text[start]))
        start--;
    return start;
}

#endif
