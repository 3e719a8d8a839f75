/* Finds an encrypted archive's key, and then its sealed records: those that are authentic, and
 * follow one another. */
#ifndef PPS_ARCHIVE_SEALING_UNSEALER_H
#define PPS_ARCHIVE_SEALING_UNSEALER_H

#include "archive/sealing/keys.h"
#include "archive/sealing/outer_walk.h"

struct unsealer;

/* How far an archive's sealed records have come. */
struct sealed_state {
    struct archive_key key;
    bool has_key;
    struct outer_record last; /* the last one accepted */
    uint64_t records;         /* how many were */
};

/* Goes on with a walker that stands at the archive's first record of encryption. Null when out of
 * memory. */
struct unsealer *pps_unsealer_new(struct walker *walker, bool checks, struct failure *failure);
/* Wipes the key. Accepts null. */
void pps_unsealer_free(struct unsealer *unsealer);

/* Finds the key. Where the options allow that there is none, records are checked only by their
 * checksums, and have no text. */
pps_status pps_unsealer_unlock(struct unsealer *unsealer, const pps_options *options);
/* Accepts the next record, or returns PPS_END. With `checks`, or from a pipe, that record is then
 * open. Otherwise it may yet turn out not to be authentic, if it lies in the midst of a batch. */
pps_status pps_unsealer_next(struct unsealer *unsealer);
/* Opens an accepted record, in a seekable storage. PPS_ERROR_DAMAGED is noted as the loss. */
pps_status pps_unsealer_open(struct unsealer *unsealer, const struct outer_record *sealed,
                             struct failure *failure);

/* The text of this record if it is the open one, and otherwise null. */
const uint8_t *pps_unsealer_text(const struct unsealer *unsealer, const struct seal *seal);
/* The payload of the open record. */
const uint8_t *pps_unsealer_payload(const struct unsealer *unsealer);
const struct sealed_state *pps_unsealer_state(const struct unsealer *unsealer);
const struct outer_damage *pps_unsealer_damage(const struct unsealer *unsealer);

#endif
