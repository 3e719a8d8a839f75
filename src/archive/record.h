/* The signature and the records' headers, and a scanner that walks from record to record. */
#ifndef PPS_ARCHIVE_RECORD_H
#define PPS_ARCHIVE_RECORD_H

#include "archive/format.h"
#include "archive/port.h"
#include "util/buffer.h"

struct record {
    uint64_t offset; /* of the header, which holds only there */
    uint64_t hash;   /* of the payload */
    uint32_t size;   /* of the payload */
    uint8_t type;
};

static inline uint64_t record_end(const struct record *record)
{
    return record->offset + RECORD_HEADER_SIZE + record->size;
}

void pps_signature_store(uint8_t signature[SIGNATURE_SIZE]);
void pps_record_store(uint8_t header[RECORD_HEADER_SIZE], uint64_t offset, enum record_type type,
                      const void *payload, size_t size);
/* False where this is not a header, or not one for this offset. */
bool pps_record_load(struct record *record, const uint8_t header[RECORD_HEADER_SIZE],
                     uint64_t offset);

/* The scanner words its failures in the port's, but for losses, which its callers describe. */
struct scanner {
    struct port *port;
    uint64_t position;
    struct buffer window; /* bytes read early, of which the first `passed` lie before `position` */
    size_t passed;
};

void pps_scanner_free(struct scanner *scanner);

/* Passes the signature. After PPS_ERROR_DAMAGED the scanner is at the first sound header. */
pps_status pps_scanner_start(struct scanner *scanner);
/* Needs a port that seeks. */
void pps_scanner_move(struct scanner *scanner, uint64_t offset);
/* Reads the header at the position, and stays there. */
pps_status pps_scanner_peek(struct scanner *scanner, struct record *record);
/* Moves on to the next sound header. PPS_ERROR_TRUNCATED: there is none before `limit`. */
pps_status pps_scanner_search(struct scanner *scanner, uint64_t limit);
/* Where the header at the position is damaged, takes the bytes up to the next sound one, if no more
 * than `limit`, for a payload of this type. If either checksum in the header agrees, it is made
 * anew for the next peek. Otherwise, and in a pipe, the result is PPS_ERROR_DAMAGED. */
pps_status pps_scanner_rebuild(struct scanner *scanner, enum record_type type, uint32_t limit);
/* These two pass the record that was peeked at. After a loss `payload` has what there is. */
pps_status pps_scanner_load(struct scanner *scanner, const struct record *record,
                            struct buffer *payload);
pps_status pps_scanner_skip(struct scanner *scanner, const struct record *record);
/* Passes up to `most` bytes, and counts them. */
pps_status pps_scanner_pass(struct scanner *scanner, uint64_t most, uint64_t *passed);

#endif
