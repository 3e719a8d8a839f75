/* The signature and the records' headers. */
#ifndef PPS_ARCHIVE_FORMAT_RECORD_H
#define PPS_ARCHIVE_FORMAT_RECORD_H

#include "archive/format/format.h"
#include "archive/io.h"
#include "util/buffer.h"

enum {
    SIGNATURE_MAGIC_SIZE = 8, /* the version and its complement follow */
    RECORD_MARKER_FIRST = 0xB5,
    RECORD_MARKER_SECOND = 0x70,
    HEADER_TYPE_AT = 2,
    HEADER_SIZE_AT = 3,
    HEADER_HASH_AT = 7,
    HEADER_CRC_AT = 15
};

/* Offsets count in the archive as it was written, and positions in the stream as it is. They
 * differ by the shift: the bytes inserted before a place, less those dropped. */
struct record {
    uint64_t offset;   /* that the header was written for */
    uint64_t position; /* where it lies */
    uint64_t hash;     /* of the payload */
    uint32_t size;     /* of the payload */
    uint8_t type;
};

static inline uint64_t record_end(const struct record *record)
{
    return record->offset + RECORD_HEADER_SIZE + record->size;
}

/* Whether it only stands for the start of the archive, or is all zeros. The type cannot tell, since
 * a header may state any. */
static inline bool record_is_none(const struct record *record)
{
    return record->offset == 0 || record_end(record) == SIGNATURE_SIZE;
}

static inline uint64_t record_payload_position(const struct record *record)
{
    return record->position + RECORD_HEADER_SIZE;
}

static inline uint64_t record_end_position(const struct record *record)
{
    return record_payload_position(record) + record->size;
}

/* Modulo 2^64, like all shifts. */
static inline uint64_t record_shift(const struct record *record)
{
    return record->position - record->offset;
}

static inline uint64_t shift_distance(uint64_t a, uint64_t b)
{
    return a - b < b - a ? a - b : b - a;
}

static inline bool record_ends_archive(const struct record *record)
{
    return record->type == RECORD_END || record->type == RECORD_END_PENDING;
}

void pps_signature_store(uint8_t signature[SIGNATURE_SIZE]);
void pps_record_store_header(uint8_t header[RECORD_HEADER_SIZE], const struct record *record);
void pps_record_store(uint8_t header[RECORD_HEADER_SIZE], uint64_t offset, enum record_type type,
                      const void *payload, size_t size);
/* False where this is not a header, or not one for this offset. Takes the shift to be 0. */
bool pps_record_load(struct record *record, const uint8_t header[RECORD_HEADER_SIZE],
                     uint64_t offset);
/* The CRC that the header must have at this offset. */
uint32_t pps_record_crc(const uint8_t header[RECORD_HEADER_SIZE], uint64_t offset);
/* The offset with this upper half at which the header's CRC holds. There is always exactly one, so
 * the result alone is no evidence that the bytes are a header. */
uint64_t pps_record_solve(const uint8_t header[RECORD_HEADER_SIZE], uint32_t high);
uint32_t pps_record_size_limit(uint8_t type);

#endif
