/* Cuts the bytes of an inner archive into one batch of sealed records. */
#ifndef PPS_ARCHIVE_SEALING_SEALER_H
#define PPS_ARCHIVE_SEALING_SEALER_H

#include "archive/format/sealed_record.h"
#include "archive/records/record_writer.h"
#include "archive/sealing/keys.h"

struct sealer;

/* Where a batch begins. */
struct batch_start {
    const struct archive_key *key;
    struct sealed_batch previous; /* all zeros before the first */
    uint64_t offset;              /* in the inner archive */
    uint64_t records;             /* how many sealed records the archive has */
};

/* Null when out of memory. Nothing is written before the first write or the finish. */
struct sealer *pps_sealer_new(const struct batch_start *start, struct record_writer *outer);
/* Accepts null. */
void pps_sealer_free(struct sealer *sealer);

/* A record may be cut before these bytes, so they should start an inner record or its payload. */
pps_status pps_sealer_write(struct sealer *sealer, const uint8_t *data, size_t size);
pps_status pps_sealer_finish(struct sealer *sealer);

/* Writes a sealed record, with the key records that belong around it. */
pps_status pps_sealer_emit(const struct seal *seal, const uint8_t *payload,
                           const struct wrapped_key *wrapped, struct record_writer *outer);

#endif
