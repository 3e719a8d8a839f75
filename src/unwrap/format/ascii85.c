#include "unwrap/format/ascii85.h"

#include <string.h>

#include "util/numbers.h"

/* Returns how many digits the group has. */
static size_t make_digits(const uint8_t *bytes, size_t size, uint8_t digits[ASCII85_DIGITS])
{
    uint32_t group = 0;
    for (size_t i = 0; i < ASCII85_BYTES; i++)
        group = group << 8 | (i < size ? bytes[i] : 0U);
    if (group == 0 && size == ASCII85_BYTES) {
        digits[0] = ASCII85_ZEROS;
        return 1;
    }
    for (size_t i = ASCII85_DIGITS; i-- > 0; group /= ASCII85_BASE)
        digits[i] = (uint8_t)(ASCII85_FIRST_DIGIT + group % ASCII85_BASE);
    return size + 1;
}

size_t pps_ascii85_write(struct base64_lines *lines, const uint8_t *bytes, size_t size,
                         uint8_t *text)
{
    uint8_t *next = text;
    for (size_t at = 0; at < size; at += ASCII85_BYTES) {
        uint8_t digits[ASCII85_DIGITS];
        const size_t count = make_digits(bytes + at, at_most(size - at, ASCII85_BYTES), digits);
        for (size_t i = 0; i < count; i++) {
            if (lines->length != 0 && lines->column == lines->length) {
                memcpy(next, lines->ending, lines->ending_size);
                next += lines->ending_size;
                lines->column = 0;
            }
            *next++ = digits[i];
            lines->column += lines->length != 0;
        }
    }
    return (size_t)(next - text);
}
