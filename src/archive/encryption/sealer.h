/* Cuts the bytes of an inner archive into one batch of sealed records. */
#ifndef PPS_ARCHIVE_ENCRYPTION_SEALER_H
#define PPS_ARCHIVE_ENCRYPTION_SEALER_H

#include "archive/encryption/keys.h"
#include "archive/encryption/sealed_record.h"

typedef pps_status (*record_sink)(void *context, enum record_type type, const void *payload,
                                  size_t size);

/* Where a batch begins. */
struct batch_start {
    struct archive_key key;
    struct seal last; /* the archive's last sealed record */
    uint64_t records; /* how many of those it has */
};

struct sealer;

/* Null when out of memory. Nothing reaches the sink before the first write or the finish. */
struct sealer *pps_sealer_new(const struct batch_start *start, record_sink sink, void *context);
/* Accepts null. */
void pps_sealer_free(struct sealer *sealer);

/* A record may be cut before these bytes, so they should start an inner record or its payload. */
pps_status pps_sealer_write(struct sealer *sealer, const uint8_t *data, size_t size);
pps_status pps_sealer_finish(struct sealer *sealer);

/* Hands the sink a sealed record, with the key records that belong around it. */
pps_status pps_sealer_emit(const struct seal *seal, const uint8_t *payload,
                           const struct wrapped_key *wrapped, record_sink sink, void *context);

#endif
