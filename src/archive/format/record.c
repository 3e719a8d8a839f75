#include "archive/format/record.h"

#include "util/checksum.h"
#include "util/endian.h"
#include "util/numbers.h"

#include <string.h>

enum {
    MAGIC_SIZE = 8, /* the version and its complement follow */
    /* Within a header. */
    TYPE_AT = 2,
    SIZE_AT = 3,
    HASH_AT = 7,
    CRC_AT = 15
};

static const uint8_t magic[MAGIC_SIZE] = {0x89, 'P', 'P', 'S', '\r', '\n', 0x1A, '\n'};
static const uint8_t marker[] = {0xB5, 0x70};

void pps_signature_store(uint8_t signature[SIGNATURE_SIZE])
{
    memcpy(signature, magic, sizeof magic);
    signature[MAGIC_SIZE] = FORMAT_VERSION;
    signature[MAGIC_SIZE + 1] = UINT8_MAX - FORMAT_VERSION;
}

enum signature_state pps_signature_load(const uint8_t *bytes, size_t size, unsigned *version)
{
    if (memcmp(bytes, magic, at_most(MAGIC_SIZE, size)) != 0)
        return SIGNATURE_MISSING;
    if (size < SIGNATURE_SIZE)
        return SIGNATURE_CUT;
    if (bytes[MAGIC_SIZE] + bytes[MAGIC_SIZE + 1] != UINT8_MAX)
        return SIGNATURE_DAMAGED;
    if (version)
        *version = bytes[MAGIC_SIZE];
    return bytes[MAGIC_SIZE] == FORMAT_VERSION ? SIGNATURE_SOUND : SIGNATURE_LATER;
}

/* The CRC that the header must have at this offset. */
static uint32_t crc_at(const uint8_t header[RECORD_HEADER_SIZE], uint64_t offset)
{
    uint8_t bytes[sizeof offset + CRC_AT];
    store_le64(bytes, offset);
    memcpy(bytes + sizeof offset, header, CRC_AT);
    return pps_crc32(0, bytes, sizeof bytes);
}

/* 0 where the header holds at this offset. */
static uint32_t crc_difference(const uint8_t header[RECORD_HEADER_SIZE], uint64_t offset)
{
    return load_le32(header + CRC_AT) ^ crc_at(header, offset);
}

struct record pps_record_make(uint64_t offset, enum record_type type, const void *payload,
                              size_t size)
{
    return (struct record){offset, offset, pps_hash64(payload, size), (uint32_t)size,
                           (uint8_t)type};
}

void pps_record_store_header(uint8_t header[RECORD_HEADER_SIZE], const struct record *record)
{
    memcpy(header, marker, sizeof marker);
    header[TYPE_AT] = record->type;
    store_le32(header + SIZE_AT, record->size);
    store_le64(header + HASH_AT, record->hash);
    store_le32(header + CRC_AT, crc_at(header, record->offset));
}

void pps_record_store(uint8_t header[RECORD_HEADER_SIZE], uint64_t offset, enum record_type type,
                      const void *payload, size_t size)
{
    const struct record record = pps_record_make(offset, type, payload, size);
    pps_record_store_header(header, &record);
}

bool pps_record_load(struct record *record, const uint8_t header[RECORD_HEADER_SIZE],
                     uint64_t offset)
{
    if (memcmp(header, marker, sizeof marker) != 0 || crc_difference(header, offset) != 0)
        return false;
    *record = (struct record){offset, offset, load_le64(header + HASH_AT),
                              load_le32(header + SIZE_AT), header[TYPE_AT]};
    return true;
}

uint32_t pps_record_size_limit(uint8_t type)
{
    return type == RECORD_CONTENTS ? MAX_BLOCK_SIZE : MAX_RECORD_SIZE;
}

const uint8_t *pps_record_find_marker(const uint8_t *bytes, size_t starts)
{
    const uint8_t *const end = bytes + starts;
    while ((bytes = memchr(bytes, marker[0], (size_t)(end - bytes))) && bytes[1] != marker[1])
        bytes++;
    return bytes;
}

bool pps_record_is_plausible(const uint8_t header[RECORD_HEADER_SIZE])
{
    const struct record record = {.size = load_le32(header + SIZE_AT), .type = header[TYPE_AT]};
    if (record_ends_part(&record))
        return record.size == 0;
    return is_supported_record(record.type) && record.size <= pps_record_size_limit(record.type);
}

uint64_t pps_record_solve(const uint8_t header[RECORD_HEADER_SIZE], uint32_t high)
{
    const uint64_t base = (uint64_t)high << 32;
    return base | pps_crc32_first_word(crc_difference(header, base), sizeof base + CRC_AT);
}

bool pps_record_nearly_holds(const uint8_t header[RECORD_HEADER_SIZE], uint64_t offset)
{
    const uint32_t difference = crc_difference(header, offset);
    for (unsigned byte = 0; byte < sizeof difference; byte++)
        if ((difference & ~(UINT32_C(0xFF) << 8 * byte)) == 0)
            return true;
    return false;
}

struct header_likeness pps_record_compare(const uint8_t header[RECORD_HEADER_SIZE],
                                          const struct record *record)
{
    uint8_t sound[RECORD_HEADER_SIZE];
    pps_record_store_header(sound, record);
    return (struct header_likeness){.marker = memcmp(header, marker, sizeof marker) == 0,
                                    .type = header[TYPE_AT] == record->type,
                                    .hash = load_le64(header + HASH_AT) == record->hash,
                                    .crc = load_le32(header + CRC_AT) == load_le32(sound + CRC_AT)};
}
