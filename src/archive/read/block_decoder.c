#include "archive/read/block_decoder.h"

#include "util/checksum.h"
#include "util/numbers.h"

#include <string.h>

uint64_t pps_unpack_memory(const struct row *row)
{
    const struct block_head *head = &row->head;
    const uint64_t buffers = head->coding.method == METHOD_STORE ? 0 : row->packed_size;
    return pps_crew_model_memory(&head->coding, head->size) + head->size + buffers;
}

void pps_unpack_reset(struct unpack *unpack, struct crew *crew, const struct row *row)
{
    if (unpack->in_pool)
        pps_pool_withdraw(crew->pool, &unpack->task);
    *unpack = (struct unpack){.packed = unpack->packed, .data = unpack->data};
    buffer_clear(&unpack->packed);
    if (row) {
        unpack->coding = row->head.coding;
        unpack->size = row->head.size;
    }
}

void pps_unpack_free(struct unpack *unpack, struct crew *crew)
{
    pps_unpack_reset(unpack, crew, NULL);
    pps_buffer_free(&unpack->packed);
    pps_buffer_free(&unpack->data);
}

pps_status pps_unpack_load(struct unpack *unpack, struct crew *crew, struct row *row,
                           struct port *port)
{
    struct buffer *packed = &unpack->packed;
    buffer_clear(packed);
    pps_status status = pps_crew_fit(crew, pps_unpack_memory(row));
    if (status == PPS_OK)
        status = pps_crew_reserve(crew, packed, row->packed_size);
    if (status == PPS_OK)
        status = pps_port_read(port, row->packed_at, packed->data, row->packed_size, &packed->size);
    if (status != PPS_OK)
        return status;
    if (row->condition == CONDITION_SOUND && pps_hash64(packed->data, packed->size) != row->hash)
        row->condition = CONDITION_DAMAGED;
    unpack->loaded = true;
    return PPS_OK;
}

/* What comes before the damage in a suspect block may still decode rightly. */
static pps_status decode(struct task *task, unsigned part, struct worker *worker)
{
    (void)part;
    struct unpack *unpack = (struct unpack *)task;
    struct tools *tools = pps_crew_tools(worker);
    buffer_clear(&unpack->data);
    if (!tools || !pps_buffer_reserve(&unpack->data, unpack->size))
        return PPS_ERROR_MEMORY;
    if (unpack->suspect)
        memset(unpack->data.data, 0, unpack->size);
    const pps_status status =
        pps_codec_decode(tools->codec, &unpack->coding, unpack->packed.data, unpack->packed.size,
                         unpack->data.data, unpack->size, task->size, &worker->watch);
    return status == PPS_ERROR_DAMAGED && unpack->suspect ? PPS_OK : status;
}

pps_status pps_unpack_start(struct unpack *unpack, struct crew *crew, const struct row *row,
                            uint32_t wanted)
{
    const pps_status status = pps_crew_fit(crew, pps_unpack_memory(row));
    if (status != PPS_OK)
        return status;
    unpack->suspect = row->condition != CONDITION_SOUND;
    crew->contents += wanted - unpack->ready;
    unpack->ready = wanted;
    if (unpack->coding.method != METHOD_STORE) {
        unpack->task = (struct task){.run = decode,
                                     .planned = true,
                                     .parts = 1,
                                     .size = wanted,
                                     .packed_size = row->packed_size};
        unpack->in_pool = true;
        pps_pool_submit(crew->pool, &unpack->task);
    }
    return PPS_OK;
}

static pps_status await(struct unpack *unpack, struct crew *crew)
{
    if (!unpack->in_pool)
        return PPS_OK;
    unpack->in_pool = false;
    const pps_status status = pps_pool_wait(crew->pool, &unpack->task);
    if (status == PPS_OK)
        return pps_crew_report(crew);
    unpack->ready = 0;
    unpack->undecodable = status == PPS_ERROR_DAMAGED;
    return fail_plainly(crew->failure, status);
}

pps_status pps_unpack_get(struct unpack *unpack, struct crew *crew, const struct row *row,
                          uint32_t wanted, const uint8_t **bytes)
{
    pps_status status = unpack->undecodable ? PPS_ERROR_DAMAGED : await(unpack, crew);
    if (status == PPS_OK && wanted > unpack->ready) {
        /* Whoever comes back for more gets it all, so no block is decoded thrice. */
        status = pps_unpack_start(unpack, crew, row, unpack->ready > 0 ? unpack->size : wanted);
        if (status == PPS_OK)
            status = await(unpack, crew);
    }
    if (unpack->coding.method != METHOD_STORE) {
        *bytes = unpack->data.data;
        return status;
    }
    *bytes = unpack->packed.data;
    return status == PPS_OK && wanted > unpack->packed.size ? PPS_ERROR_DAMAGED : status;
}
