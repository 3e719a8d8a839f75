#include "interop/import/tar_header.h"

enum {
    BASE_256 = 0x80,
    NEGATIVE = 0x40
};

static bool parse_base_256(const uint8_t *field, size_t size, int64_t *value)
{
    *value = (field[0] & (NEGATIVE - 1)) - (field[0] & NEGATIVE);
    for (size_t i = 1; i < size; i++)
        if (__builtin_mul_overflow(*value, 256, value) ||
            __builtin_add_overflow(*value, field[i], value))
            return false;
    return true;
}

bool tar_number(const char *field, size_t size, int64_t *value)
{
    if ((uint8_t)field[0] & BASE_256)
        return parse_base_256((const uint8_t *)field, size, value);
    size_t i = 0;
    while (i < size && field[i] == ' ')
        i++;
    for (*value = 0; i < size && field[i] >= '0' && field[i] <= '7'; i++)
        *value = *value * 8 + (field[i] - '0');
    return i == size || field[i] == ' ' || field[i] == '\0';
}

bool tar_header_is_valid(const uint8_t *bytes, size_t size)
{
    enum {
        FIELD_AT = offsetof(struct tar_header, checksum),
        FIELD_END = offsetof(struct tar_header, type)
    };
    int64_t stated, sum = 0, signed_sum = 0; /* some old writers added signed bytes */
    if (size < TAR_BLOCK ||
        !tar_number((const char *)bytes + FIELD_AT, FIELD_END - FIELD_AT, &stated))
        return false;
    for (size_t i = 0; i < TAR_BLOCK; i++) {
        uint8_t byte = i >= FIELD_AT && i < FIELD_END ? ' ' : bytes[i];
        sum += byte;
        signed_sum += byte > INT8_MAX ? byte - 256 : byte;
    }
    return stated == sum || (stated == signed_sum && stated != 0);
}

bool tar_block_is_zero(const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < TAR_BLOCK; i++)
        if (i >= size || bytes[i])
            return false;
    return true;
}
