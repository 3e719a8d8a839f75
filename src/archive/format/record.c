#include "archive/format/record.h"

#include "util/checksum.h"
#include "util/endian.h"

#include <string.h>

static const uint8_t magic[SIGNATURE_MAGIC_SIZE] = {0x89, 'P', 'P', 'S', '\r', '\n', 0x1A, '\n'};
static const uint8_t marker[] = {RECORD_MARKER_FIRST, RECORD_MARKER_SECOND};

void pps_signature_store(uint8_t signature[SIGNATURE_SIZE])
{
    memcpy(signature, magic, sizeof magic);
    signature[sizeof magic] = FORMAT_VERSION;
    signature[sizeof magic + 1] = UINT8_MAX - FORMAT_VERSION;
}

uint32_t pps_record_crc(const uint8_t header[RECORD_HEADER_SIZE], uint64_t offset)
{
    uint8_t bytes[sizeof offset + HEADER_CRC_AT];
    store_le64(bytes, offset);
    memcpy(bytes + sizeof offset, header, HEADER_CRC_AT);
    return pps_crc32(0, bytes, sizeof bytes);
}

void pps_record_store_header(uint8_t header[RECORD_HEADER_SIZE], const struct record *record)
{
    memcpy(header, marker, sizeof marker);
    header[HEADER_TYPE_AT] = record->type;
    store_le32(header + HEADER_SIZE_AT, record->size);
    store_le64(header + HEADER_HASH_AT, record->hash);
    store_le32(header + HEADER_CRC_AT, pps_record_crc(header, record->offset));
}

void pps_record_store(uint8_t header[RECORD_HEADER_SIZE], uint64_t offset, enum record_type type,
                      const void *payload, size_t size)
{
    const struct record record = {offset, offset, pps_hash64(payload, size), (uint32_t)size,
                                  (uint8_t)type};
    pps_record_store_header(header, &record);
}

bool pps_record_load(struct record *record, const uint8_t header[RECORD_HEADER_SIZE],
                     uint64_t offset)
{
    if (memcmp(header, marker, sizeof marker) != 0 ||
        load_le32(header + HEADER_CRC_AT) != pps_record_crc(header, offset))
        return false;
    *record = (struct record){offset, offset, load_le64(header + HEADER_HASH_AT),
                              load_le32(header + HEADER_SIZE_AT), header[HEADER_TYPE_AT]};
    return true;
}

uint64_t pps_record_solve(const uint8_t header[RECORD_HEADER_SIZE], uint32_t high)
{
    const uint64_t base = (uint64_t)high << 32;
    const uint32_t difference = load_le32(header + HEADER_CRC_AT) ^ pps_record_crc(header, base);
    return base | pps_crc32_first_word(difference, sizeof base + HEADER_CRC_AT);
}

uint32_t pps_record_size_limit(uint8_t type)
{
    return type == RECORD_CONTENTS ? MAX_BLOCK_SIZE : MAX_RECORD_SIZE;
}
