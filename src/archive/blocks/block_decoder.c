#include "archive/blocks/block_decoder.h"

#include "util/numbers.h"

uint64_t pps_block_decoder_memory(const struct block_info *info)
{
    const struct block_head *head = &info->head;
    const uint64_t buffers = head->coding.method == METHOD_STORE ? 0 : info->packed.size;
    return pps_memory_for_model(&head->coding, head->size) + head->size + buffers;
}

void pps_block_decoder_reset(struct block_decoder *decoder, const struct decoding *decoding,
                             const struct block_info *info)
{
    if (decoder->in_pool)
        pps_pool_withdraw(pps_workers_pool(decoding->workers), &decoder->task);
    *decoder = (struct block_decoder){.packed = decoder->packed, .data = decoder->data};
    buffer_clear(&decoder->packed);
    if (info) {
        decoder->coding = info->head.coding;
        decoder->size = info->head.size;
    }
}

void pps_block_decoder_free(struct block_decoder *decoder, const struct decoding *decoding)
{
    if (!decoder)
        return;
    pps_block_decoder_reset(decoder, decoding, NULL);
    pps_buffer_free(&decoder->packed);
    pps_buffer_free(&decoder->data);
    free(decoder);
}

/* What comes before the damage in a suspect block may still decode rightly. */
static pps_status decode(struct task *task, unsigned part, struct worker *worker)
{
    (void)part;
    struct block_decoder *decoder = (struct block_decoder *)task;
    struct workspace *workspace = pps_workers_workspace(worker);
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

pps_status pps_block_decoder_start(struct block_decoder *decoder, const struct decoding *decoding,
                                   const struct block_info *info, uint32_t wanted,
                                   struct failure *failure)
{
    if (decoder->in_pool || decoder->undecodable || wanted <= decoder->ready)
        return PPS_OK;
    /* Decoding starts at the block's first byte each time, so a second time it takes them all. */
    if (decoder->ready > 0)
        wanted = decoder->size;
    /* The caller holds one block while the threads decode the next ones. */
    decoding->budget->idle_buffers =
        max_u64(decoding->budget->idle_buffers, (uint64_t)info->head.size + info->packed.size);
    const pps_status status =
        pps_workers_fit(decoding->workers, pps_block_decoder_memory(info), failure);
    if (status != PPS_OK)
        return status;
    decoder->suspect = info->condition != CONDITION_SOUND;
    decoding->progress->contents += wanted - decoder->ready;
    decoding->progress->tells_delivered |= is_mapped(&info->head);
    decoder->ready = wanted;
    if (decoder->coding.method != METHOD_STORE) {
        decoder->task = (struct task){.run = decode,
                                      .planned = true,
                                      .parts = 1,
                                      .size = wanted,
                                      .packed_size = info->packed.size};
        decoder->in_pool = true;
        pps_pool_submit(pps_workers_pool(decoding->workers), &decoder->task);
    }
    return PPS_OK;
}

static pps_status await(struct block_decoder *decoder, const struct decoding *decoding,
                        struct failure *failure)
{
    if (!decoder->in_pool)
        return decoder->undecodable ? PPS_ERROR_DAMAGED : PPS_OK;
    decoder->in_pool = false;
    const pps_status status = pps_pool_wait(pps_workers_pool(decoding->workers), &decoder->task);
    if (status == PPS_OK)
        return pps_progress_report(decoding->progress, failure);
    decoder->ready = 0;
    decoder->undecodable = status == PPS_ERROR_DAMAGED;
    return fail_plainly(failure, status);
}

bool pps_block_decoder_is_busy(const struct block_decoder *decoder, const struct decoding *decoding)
{
    return decoder->in_pool &&
           pps_pool_is_at_work(pps_workers_pool(decoding->workers), &decoder->task);
}

void pps_block_decoder_finish(struct block_decoder *decoder, const struct decoding *decoding)
{
    struct failure ignored;
    await(decoder, decoding, &ignored);
}

pps_status pps_block_decoder_get(struct block_decoder *decoder, const struct decoding *decoding,
                                 const struct block_info *info, uint32_t wanted,
                                 const uint8_t **bytes, struct failure *failure)
{
    pps_status status = await(decoder, decoding, failure);
    if (status == PPS_OK)
        status = pps_block_decoder_start(decoder, decoding, info, wanted, failure);
    if (status == PPS_OK)
        status = await(decoder, decoding, failure);
    if (decoder->coding.method != METHOD_STORE) {
        *bytes = decoder->data.data;
        return status;
    }
    *bytes = decoder->packed.data;
    return status == PPS_OK && wanted > decoder->packed.size ? PPS_ERROR_DAMAGED : status;
}
