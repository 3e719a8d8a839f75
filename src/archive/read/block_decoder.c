#include "archive/read/block_decoder.h"

#include "util/checksum.h"
#include "util/numbers.h"

#include <string.h>

uint64_t pps_block_decoder_memory(const struct block_info *info)
{
    const struct block_head *head = &info->head;
    const uint64_t buffers = head->coding.method == METHOD_STORE ? 0 : info->packed_size;
    return pps_scheduler_model_memory(&head->coding, head->size) + head->size + buffers;
}

void pps_block_decoder_reset(struct block_decoder *decoder, struct scheduler *scheduler,
                             const struct block_info *info)
{
    if (decoder->in_pool)
        pps_pool_withdraw(scheduler->pool, &decoder->task);
    *decoder = (struct block_decoder){.packed = decoder->packed, .data = decoder->data};
    buffer_clear(&decoder->packed);
    if (info) {
        decoder->coding = info->head.coding;
        decoder->size = info->head.size;
    }
}

void pps_block_decoder_free(struct block_decoder *decoder, struct scheduler *scheduler)
{
    pps_block_decoder_reset(decoder, scheduler, NULL);
    pps_buffer_free(&decoder->packed);
    pps_buffer_free(&decoder->data);
}

pps_status pps_block_decoder_load(struct block_decoder *decoder, struct scheduler *scheduler,
                                  struct block_info *info, struct io *io)
{
    struct buffer *packed = &decoder->packed;
    buffer_clear(packed);
    pps_status status = pps_scheduler_fit(scheduler, pps_block_decoder_memory(info));
    if (status == PPS_OK)
        status = pps_scheduler_reserve(scheduler, packed, info->packed_size);
    if (status == PPS_OK)
        status = pps_io_read(io, info->packed_at, packed->data, info->packed_size, &packed->size);
    if (status != PPS_OK)
        return status;
    if (info->condition == CONDITION_SOUND && pps_hash64(packed->data, packed->size) != info->hash)
        info->condition = CONDITION_DAMAGED;
    decoder->loaded = true;
    return PPS_OK;
}

/* What comes before the damage in a suspect block may still decode rightly. */
static pps_status decode(struct task *task, unsigned part, struct worker *worker)
{
    (void)part;
    struct block_decoder *decoder = (struct block_decoder *)task;
    struct workspace *workspace = pps_scheduler_workspace(worker);
    buffer_clear(&decoder->data);
    if (!workspace || !pps_buffer_reserve(&decoder->data, decoder->size))
        return PPS_ERROR_MEMORY;
    if (decoder->suspect)
        memset(decoder->data.data, 0, decoder->size);
    const pps_status status = pps_codec_decode(
        workspace->codec, &decoder->coding, decoder->packed.data, decoder->packed.size,
        decoder->data.data, decoder->size, task->size, &worker->watch);
    return status == PPS_ERROR_DAMAGED && decoder->suspect ? PPS_OK : status;
}

pps_status pps_block_decoder_start(struct block_decoder *decoder, struct scheduler *scheduler,
                                   const struct block_info *info, uint32_t wanted)
{
    /* The caller holds one block while the threads decode the next ones. */
    scheduler->idle_buffers =
        max_u64(scheduler->idle_buffers, (uint64_t)info->head.size + info->packed_size);
    const pps_status status = pps_scheduler_fit(scheduler, pps_block_decoder_memory(info));
    if (status != PPS_OK)
        return status;
    decoder->suspect = info->condition != CONDITION_SOUND;
    scheduler->contents += wanted - decoder->ready;
    scheduler->tells_delivered |= is_mapped(&info->head);
    decoder->ready = wanted;
    if (decoder->coding.method != METHOD_STORE) {
        decoder->task = (struct task){.run = decode,
                                      .planned = true,
                                      .parts = 1,
                                      .size = wanted,
                                      .packed_size = info->packed_size};
        decoder->in_pool = true;
        pps_pool_submit(scheduler->pool, &decoder->task);
    }
    return PPS_OK;
}

static pps_status await(struct block_decoder *decoder, struct scheduler *scheduler)
{
    if (!decoder->in_pool)
        return PPS_OK;
    decoder->in_pool = false;
    const pps_status status = pps_pool_wait(scheduler->pool, &decoder->task);
    if (status == PPS_OK)
        return pps_scheduler_report(scheduler);
    decoder->ready = 0;
    decoder->undecodable = status == PPS_ERROR_DAMAGED;
    return fail_plainly(scheduler->failure, status);
}

pps_status pps_block_decoder_get(struct block_decoder *decoder, struct scheduler *scheduler,
                                 const struct block_info *info, uint32_t wanted,
                                 const uint8_t **bytes)
{
    pps_status status = decoder->undecodable ? PPS_ERROR_DAMAGED : await(decoder, scheduler);
    if (status == PPS_OK && wanted > decoder->ready) {
        /* Whoever comes back for more gets it all, so no block is decoded thrice. */
        status = pps_block_decoder_start(decoder, scheduler, info,
                                         decoder->ready > 0 ? decoder->size : wanted);
        if (status == PPS_OK)
            status = await(decoder, scheduler);
    }
    if (decoder->coding.method != METHOD_STORE) {
        *bytes = decoder->data.data;
        return status;
    }
    *bytes = decoder->packed.data;
    return status == PPS_OK && wanted > decoder->packed.size ? PPS_ERROR_DAMAGED : status;
}
