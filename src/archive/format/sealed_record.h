/* The payload of a sealed record, as format-spec/encryption.md gives it: a head, then a box. */
#ifndef PPS_ARCHIVE_FORMAT_SEALED_RECORD_H
#define PPS_ARCHIVE_FORMAT_SEALED_RECORD_H

#include "archive/format/format.h"
#include "crypto/cipher.h"

enum {
    SEALED_HEAD_SIZE = 28,
    SEALED_TEXT_AT = SEALED_HEAD_SIZE + NONCE_SIZE,
    SEALED_OVERHEAD = SEALED_HEAD_SIZE + BOX_OVERHEAD,
    MAX_SEALED_SIZE = 1 << 20,
    /* A key record lies past this offset, so that it outlives a lost first sector. */
    KEY_DISTANCE = 4096
};

/* The sealed records that one writer adds. */
struct sealed_batch {
    uint32_t number;
    uint64_t id, previous_id;
};

/* A record's place in the inner archive. Its tag covers all of this. */
struct seal {
    uint64_t offset;
    struct sealed_batch batch;
    uint32_t size;
    bool is_last; /* of its batch */
};

static inline uint64_t seal_end(const struct seal *seal)
{
    return seal->offset + seal->size;
}

static inline enum record_type seal_type(const struct seal *seal)
{
    return seal->is_last ? RECORD_LAST_SEALED : RECORD_SEALED;
}

/* Whether a key record is due after this one. The one after a batch outlives a lost first volume.
 */
static inline bool key_follows(const struct seal *seal)
{
    return seal->is_last || (seal->offset < KEY_DISTANCE && seal_end(seal) >= KEY_DISTANCE);
}

/* What stands for the record before an archive's first. */
static inline struct seal seal_of_signature(void)
{
    return (struct seal){.size = SIGNATURE_SIZE, .is_last = true};
}

/* `size` is that of the payload, and at least SEALED_OVERHEAD. */
struct seal pps_seal_load(const uint8_t head[SEALED_HEAD_SIZE], uint8_t type, uint32_t size);
/* Completes a payload whose plain text lies at SEALED_TEXT_AT. */
void pps_sealed_record_make(uint8_t *payload, const struct seal *seal, const struct key *key);
/* Delivers the text only if the record is authentic, and was sealed for this place. */
bool pps_sealed_record_open(uint8_t *plain, const uint8_t *payload, const struct seal *seal,
                            const struct key *key);

#endif
