#include "interop/common/tar_header.h"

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

/* Some old writers added the bytes as signed ones. */
static int64_t add_bytes(const uint8_t *bytes, bool is_signed)
{
    int64_t sum = 0;
    for (size_t i = 0; i < TAR_BLOCK; i++) {
        bool in_field =
            i >= offsetof(struct tar_header, checksum) && i < offsetof(struct tar_header, type);
        uint8_t byte = in_field ? ' ' : bytes[i];
        sum += is_signed && byte > INT8_MAX ? byte - 256 : byte;
    }
    return sum;
}

bool tar_header_is_valid(const uint8_t *bytes, size_t size)
{
    const struct tar_header *header = (const struct tar_header *)bytes;
    int64_t stated;
    return size >= TAR_BLOCK && tar_number(header->checksum, sizeof header->checksum, &stated) &&
           stated != 0 && (stated == add_bytes(bytes, false) || stated == add_bytes(bytes, true));
}

static void store_octal(char *field, size_t digits, uint64_t value)
{
    for (; digits > 0; value /= 8)
        field[--digits] = (char)('0' + value % 8);
}

void tar_header_resize(struct tar_header *header, uint64_t size)
{
    /* Only the digits change: the size has one terminator byte, and the checksum has two. */
    store_octal(header->size, sizeof header->size - 1, size);
    store_octal(header->checksum, sizeof header->checksum - 2,
                (uint64_t)add_bytes((const uint8_t *)header, false));
}

bool tar_block_is_zero(const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < TAR_BLOCK; i++)
        if (i >= size || bytes[i])
            return false;
    return true;
}
