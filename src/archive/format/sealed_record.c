#include "archive/format/sealed_record.h"

#include "util/endian.h"

#include <string.h>

enum {
    NUMBER_AT = 8,
    ID_AT = 12,
    PREVIOUS_ID_AT = 20,
    ASSOCIATED_SIZE = SEALED_HEAD_SIZE + 1
};

struct seal pps_seal_load(const uint8_t head[SEALED_HEAD_SIZE], uint8_t type, uint32_t size)
{
    return (struct seal){.offset = load_le64(head),
                         .batch = {load_le32(head + NUMBER_AT), load_le64(head + ID_AT),
                                   load_le64(head + PREVIOUS_ID_AT)},
                         .size = size - SEALED_OVERHEAD,
                         .is_last = type == RECORD_LAST_SEALED};
}

/* The head, then the type. */
static struct associated_data associate(uint8_t bytes[ASSOCIATED_SIZE], const struct seal *seal)
{
    store_le64(bytes, seal->offset);
    store_le32(bytes + NUMBER_AT, seal->batch.number);
    store_le64(bytes + ID_AT, seal->batch.id);
    store_le64(bytes + PREVIOUS_ID_AT, seal->batch.previous_id);
    bytes[SEALED_HEAD_SIZE] = (uint8_t)seal_type(seal);
    return (struct associated_data){bytes, ASSOCIATED_SIZE};
}

void pps_sealed_record_make(uint8_t *payload, const struct seal *seal, const struct key *key)
{
    uint8_t bytes[ASSOCIATED_SIZE];
    pps_box_seal(payload + SEALED_HEAD_SIZE, seal->size, associate(bytes, seal), key);
    memcpy(payload, bytes, SEALED_HEAD_SIZE);
}

bool pps_sealed_record_open(uint8_t *plain, const uint8_t *payload, const struct seal *seal,
                            const struct key *key)
{
    uint8_t bytes[ASSOCIATED_SIZE];
    return pps_box_open(plain, payload + SEALED_HEAD_SIZE, seal->size, associate(bytes, seal), key);
}
