#include "archive/sealing/sealer.h"

#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>

enum {
    /* What one damaged byte erases, and the most that a read opens in vain. */
    FULL_SIZE = 256 << 10,
    /* Cutting at the inner records keeps a block's names apart from its contents. It is done next
     * to this many bytes, and so rarely that encryption adds under 0.1% to 1 MB or more. */
    WORTH_A_CUT = 4096,
    FREE_CUTS = 3,
    BYTES_PER_ADDED_BYTE = 1250,
    RECORD_COST = RECORD_HEADER_SIZE + SEALED_OVERHEAD,
    KEYS_COST = 3 * (RECORD_HEADER_SIZE + WRAPPED_KEY_SIZE)
};

struct sealer {
    struct archive_key *key;
    struct seal open; /* the record being filled */
    uint64_t records;
    struct record_writer *outer;
    uint8_t payload[FULL_SIZE + SEALED_OVERHEAD];
};

struct sealer *pps_sealer_new(const struct batch_start *start, struct record_writer *outer)
{
    struct sealer *sealer = malloc(sizeof *sealer);
    if (!sealer || !(sealer->key = pps_secret_new(sizeof *sealer->key))) {
        free(sealer);
        return NULL;
    }
    const struct sealed_batch *before = &start->previous;
    *sealer->key = *start->key;
    sealer->open = (struct seal){.offset = start->offset,
                                 .batch = {before->number + 1, .previous_id = before->id}};
    pps_random(&sealer->open.batch.id, sizeof sealer->open.batch.id);
    sealer->records = start->records;
    sealer->outer = outer;
    return sealer;
}

void pps_sealer_free(struct sealer *sealer)
{
    if (sealer)
        pps_secret_free(sealer->key);
    free(sealer);
}

pps_status pps_sealer_emit(const struct seal *seal, const uint8_t *payload,
                           const struct wrapped_key *wrapped, struct record_writer *outer)
{
    const bool is_first = seal->batch.number == 1 && seal->offset == SIGNATURE_SIZE;
    pps_status status =
        is_first ? pps_record_writer_put(outer, RECORD_KEY, wrapped, sizeof *wrapped) : PPS_OK;
    if (status == PPS_OK)
        status =
            pps_record_writer_put(outer, seal_type(seal), payload, seal->size + SEALED_OVERHEAD);
    return status == PPS_OK && key_follows(seal)
               ? pps_record_writer_put(outer, RECORD_KEY, wrapped, sizeof *wrapped)
               : status;
}

static pps_status cut(struct sealer *sealer)
{
    const struct seal seal = sealer->open;
    sealer->open = (struct seal){.offset = seal_end(&seal), .batch = seal.batch};
    sealer->records++;
    pps_sealed_record_make(sealer->payload, &seal, &sealer->key->secret);
    return pps_sealer_emit(&seal, sealer->payload, &sealer->key->wrapped, sealer->outer);
}

static bool cut_pays(const struct sealer *sealer, size_t coming)
{
    const struct seal *open = &sealer->open;
    /* The record that is cut off needs another after it. */
    const uint64_t added = KEYS_COST + (sealer->records + 2) * RECORD_COST;
    return open->size > 0 && max_u64(open->size, coming) >= WORTH_A_CUT &&
           (sealer->records < FREE_CUTS || added <= seal_end(open) / BYTES_PER_ADDED_BYTE);
}

pps_status pps_sealer_write(struct sealer *sealer, const uint8_t *data, size_t size)
{
    struct seal *open = &sealer->open;
    pps_status status = cut_pays(sealer, size) ? cut(sealer) : PPS_OK;
    for (size_t done = 0, step; done < size && status == PPS_OK; done += step) {
        if (open->size == FULL_SIZE)
            status = cut(sealer);
        step = at_most(size - done, FULL_SIZE - open->size);
        memcpy(sealer->payload + SEALED_TEXT_AT + open->size, data + done, step);
        open->size += (uint32_t)step;
    }
    return status;
}

pps_status pps_sealer_finish(struct sealer *sealer)
{
    sealer->open.is_last = true;
    return cut(sealer);
}
