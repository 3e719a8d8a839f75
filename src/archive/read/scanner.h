/* Goes from record to record, and on after damage. */
#ifndef PPS_ARCHIVE_READ_SCANNER_H
#define PPS_ARCHIVE_READ_SCANNER_H

#include "archive/read/resync.h"

/* All zeros but for the input's stream is ready for use. The scanner words its failures in the
 * stream's, but for losses, which its callers describe. */
struct scanner {
    struct lookback input;
    uint64_t position, shift;
    struct route route;
    struct record last; /* the last one passed; of type 0 where it stands for the start */
    bool anchored;      /* the signature or a record has been passed */
    uint64_t sound_to;  /* the next header cannot lie before this position */
    /* The bytes at the position. */
    bool peeked;
    size_t header_size;
    uint8_t header[RECORD_HEADER_SIZE];
};

/* What lies between the last record passed and the next one that can be read. */
struct gap {
    uint64_t from;  /* the first position that may be damaged */
    uint64_t shift; /* that the gap adds */
    bool hides_records;
    struct record next;
};

void pps_gap_describe(const struct gap *gap, struct failure *loss);

void pps_scanner_free(struct scanner *scanner);

/* Passes the signature. After PPS_ERROR_DAMAGED the scanner has passed `gap` instead. */
pps_status pps_scanner_start(struct scanner *scanner, struct gap *gap);
/* Goes back to a record that was passed. Needs a stream that seeks, as does the next function. */
void pps_scanner_move(struct scanner *scanner, uint64_t position);
/* A second scanner at such a record. */
struct scanner pps_scanner_branch(const struct scanner *scanner, uint64_t position);
/* Reads the header at the position, and stays there. */
pps_status pps_scanner_peek(struct scanner *scanner, struct record *record);

/* After a peek that met a loss: finds the archive's next record, and stays. PPS_ERROR_TRUNCATED:
 * there is none. If only one header is missing before it, and what is left of that agrees with a
 * payload of this type and of no more than `limit` bytes, the header is made anew. */
pps_status pps_scanner_find(struct scanner *scanner, enum record_type type, uint32_t limit,
                            struct gap *gap);
void pps_scanner_resume(struct scanner *scanner, const struct gap *gap);

/* These two pass the record that was peeked at. After a loss `payload` has what there is. */
pps_status pps_scanner_load(struct scanner *scanner, const struct record *record,
                            struct buffer *payload);
pps_status pps_scanner_skip(struct scanner *scanner, const struct record *record);
/* Goes on at this offset if the stream seeks and a header holds there, and otherwise stays. */
pps_status pps_scanner_leap(struct scanner *scanner, uint64_t offset);
/* Passes up to `most` bytes for good, and counts them. */
pps_status pps_scanner_pass(struct scanner *scanner, uint64_t most, uint64_t *passed);
/* After an end: sets `*beyond` above 0 if bytes follow it that no other reader will get. */
pps_status pps_scanner_look_beyond(struct scanner *scanner, bool embedded, uint64_t *beyond);

#endif
