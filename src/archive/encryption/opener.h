/* Finds an encrypted archive's key, and then its sealed records: those that are authentic, and
 * follow one another. */
#ifndef PPS_ARCHIVE_ENCRYPTION_OPENER_H
#define PPS_ARCHIVE_ENCRYPTION_OPENER_H

#include "archive/encryption/envelope.h"
#include "archive/encryption/keys.h"

enum {
    /* Of the sealed records that a pipe gives before a key record that serves, these are held. */
    MOST_HELD_RECORDS = 8
};

struct sealed {
    struct record record;
    struct seal seal;
};

/* It holds the key, so it belongs in memory from pps_secret_new. */
struct opener {
    struct envelope envelope;
    struct archive_key key;
    bool has_key;
    bool ended;          /* the envelope has */
    struct buffer early; /* the sealed records that were met in the search for the key */
    size_t early_passed;
    struct buffer held[MOST_HELD_RECORDS]; /* their payloads, unless they can be read again */
    struct sealed last;                    /* the last one accepted */
    uint64_t records;                      /* how many were */
    /* The record that was last opened: its payload is the envelope's, and its text is here. */
    bool is_open;
    struct seal opened;
    struct buffer plain;
};

/* Starts at the scanner's record, as pps_envelope_open does. Where the options allow that there is
 * no key, records are only checked by their checksums, and have no text. */
pps_status pps_opener_start(struct opener *opener, struct scanner *scanner,
                            const pps_options *options);
void pps_opener_free(struct opener *opener);

/* Moves `last` on, or returns PPS_END. Where the envelope loads, that record is then open.
 * Otherwise it may yet turn out not to be authentic, if it lies in the midst of a batch. */
pps_status pps_opener_next(struct opener *opener);
/* Opens a record from a stream that seeks. PPS_ERROR_DAMAGED is noted in the envelope. */
pps_status pps_opener_open(struct opener *opener, const struct sealed *sealed);

#endif
