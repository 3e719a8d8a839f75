/* The signature and the records' headers. */
#ifndef PPS_ARCHIVE_FORMAT_RECORD_H
#define PPS_ARCHIVE_FORMAT_RECORD_H

#include "archive/format/format.h"

#include <stddef.h>

/* A record's offset is where it was written, and `found_at` is where it lies in the storage. They
 * differ by the shift: the bytes that damage has inserted before it, less those dropped. */
struct record {
    uint64_t offset;
    uint64_t found_at;
    uint64_t hash; /* of the payload */
    uint32_t size; /* of the payload */
    uint8_t type;
};

/* Where a payload can be read again, and how to check it. */
struct payload_ref {
    uint64_t at; /* 0: nowhere */
    uint64_t hash;
    uint32_t size;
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

static inline uint64_t record_payload_at(const struct record *record)
{
    return record->found_at + RECORD_HEADER_SIZE;
}

static inline uint64_t record_end_at(const struct record *record)
{
    return record_payload_at(record) + record->size;
}

/* Modulo 2^64, like all shifts. */
static inline uint64_t record_shift(const struct record *record)
{
    return record->found_at - record->offset;
}

static inline uint64_t shift_distance(uint64_t a, uint64_t b)
{
    return a - b < b - a ? a - b : b - a;
}

static inline bool record_ends_archive(const struct record *record)
{
    return record->type == RECORD_END || record->type == RECORD_END_PENDING;
}

static inline bool record_ends_part(const struct record *record)
{
    return record_ends_archive(record) || record->type == RECORD_JOINT;
}

/* A loss mark is an empty contents record where no block's head is before it. */
static inline bool record_is_loss_mark(const struct record *record)
{
    return record->type == RECORD_CONTENTS && record->size == 0;
}

enum signature_state {
    SIGNATURE_SOUND,
    SIGNATURE_LATER,   /* of another version of the format */
    SIGNATURE_CUT,     /* the bytes are too few, but right as far as they go */
    SIGNATURE_DAMAGED, /* in its version */
    SIGNATURE_MISSING
};

void pps_signature_store(uint8_t signature[SIGNATURE_SIZE]);
/* Judges up to SIGNATURE_SIZE bytes. `version` may be null. */
enum signature_state pps_signature_load(const uint8_t *bytes, size_t size, unsigned *version);

/* The record with this payload, where nothing has shifted it. */
struct record pps_record_make(uint64_t offset, enum record_type type, const void *payload,
                              size_t size);
void pps_record_store_header(uint8_t header[RECORD_HEADER_SIZE], const struct record *record);
/* The last two in one. */
void pps_record_store(uint8_t header[RECORD_HEADER_SIZE], uint64_t offset, enum record_type type,
                      const void *payload, size_t size);
/* False where this is not a header, or not one for this offset. Takes the shift to be 0. */
bool pps_record_load(struct record *record, const uint8_t header[RECORD_HEADER_SIZE],
                     uint64_t offset);
uint32_t pps_record_size_limit(uint8_t type);

/* The rest serve the search for records after damage. */

/* The first of `starts` places at which a header's marker stands, or null. A whole header must fit
 * at each of them. */
const uint8_t *pps_record_find_marker(const uint8_t *bytes, size_t starts);
/* Whether the type is known, and the size is one that it may have. */
bool pps_record_is_plausible(const uint8_t header[RECORD_HEADER_SIZE]);
/* The offset with this upper half at which the header's CRC holds. There is always exactly one, so
 * the result alone is no evidence that the bytes are a header. */
uint64_t pps_record_solve(const uint8_t header[RECORD_HEADER_SIZE], uint32_t high);
/* Whether a change to at most one byte of the header's CRC would make it hold at this offset. */
bool pps_record_nearly_holds(const uint8_t header[RECORD_HEADER_SIZE], uint64_t offset);

/* Which fields of a damaged header are still those of a record. */
struct header_likeness {
    bool marker, type, hash, crc;
};

struct header_likeness pps_record_compare(const uint8_t header[RECORD_HEADER_SIZE],
                                          const struct record *record);

#endif
