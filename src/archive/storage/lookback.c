#include "archive/storage/lookback.h"

#include "archive/storage/temporary.h"
#include "util/checksum.h"
#include "util/numbers.h"

#include <string.h>

enum {
    READ_STEP = 1 << 16,
    MAX_IN_MEMORY = 4 << 20
};

void pps_lookback_free(struct lookback *input)
{
    pps_storage_free(input->file);
    pps_buffer_free(&input->memory);
}

static uint64_t held_end(const struct lookback *input)
{
    return input->split + input->memory.size;
}

uint64_t pps_lookback_held(const struct lookback *input, uint64_t offset)
{
    return held_end(input) - min_u64(offset, held_end(input));
}

/* Where no temporary file can be had, the bytes stay in memory. */
static void spill(struct lookback *input)
{
    struct buffer *memory = &input->memory;
    struct failure *failure = &input->file_failure;
    if (memory->size < MAX_IN_MEMORY || failure->status != PPS_OK ||
        (!input->file && pps_temporary_storage_new(&input->file, false, failure) != PPS_OK) ||
        pps_storage_write(input->file, input->split - input->start, memory->data, memory->size,
                          failure) != PPS_OK)
        return;
    input->split += memory->size;
    buffer_clear(memory);
}

/* Never reads past `end`, since what follows the archive may be for someone else. */
static pps_status fill(struct lookback *input, uint64_t end)
{
    struct buffer *memory = &input->memory;
    pps_status status = PPS_OK;
    while (status == PPS_OK && !input->drained && held_end(input) < end) {
        spill(input);
        const size_t step = at_most(READ_STEP, end - held_end(input));
        if (!pps_buffer_reserve(memory, step))
            return fail_plainly(input->failure, PPS_ERROR_MEMORY);
        size_t delivered;
        status = pps_storage_read(input->storage, held_end(input), memory->data + memory->size,
                                  step, &delivered, input->failure);
        memory->size += delivered;
        input->drained = status == PPS_OK && delivered < step;
    }
    return status;
}

static pps_status copy_held(struct lookback *input, uint64_t offset, uint8_t *data, size_t size,
                            size_t *delivered)
{
    *delivered = 0;
    size = offset < input->start ? 0 : at_most(size, pps_lookback_held(input, offset));
    const size_t filed = at_most(size, input->split - min_u64(offset, input->split));
    if (filed > 0 && pps_storage_read_padded(input->file, offset - input->start, data, filed,
                                             input->failure) != PPS_OK)
        return PPS_ERROR_IO;
    if (size > filed)
        memcpy(data + filed, input->memory.data + (offset + filed - input->split), size - filed);
    *delivered = size;
    return PPS_OK;
}

pps_status pps_lookback_read(struct lookback *input, uint64_t offset, void *data, size_t size,
                             size_t *delivered)
{
    if (input->storage->seekable)
        return pps_storage_read(input->storage, offset, data, size, delivered, input->failure);
    *delivered = 0;
    const pps_status status = fill(input, offset + size);
    return status == PPS_OK ? copy_held(input, offset, data, size, delivered) : status;
}

pps_status pps_lookback_take(struct lookback *input, uint64_t offset, struct buffer *payload,
                             size_t size, uint64_t hash, bool *sound)
{
    size_t held, fresh = 0;
    pps_status status = copy_held(input, offset, payload->data, size, &held);
    if (status == PPS_OK && held < size && !input->drained)
        status = pps_storage_read(input->storage, offset + held, payload->data + held, size - held,
                                  &fresh, input->failure);
    payload->size = held + fresh;
    *sound = status == PPS_OK && payload->size == size && pps_hash64(payload->data, size) == hash;
    if (input->storage->seekable)
        return status;
    if (*sound) {
        pps_lookback_release(input, offset + size);
        return PPS_OK;
    }
    for (size_t at = held; at < payload->size && !input->memory.failed; at += READ_STEP) {
        spill(input);
        pps_buffer_append(&input->memory, payload->data + at,
                          at_most(READ_STEP, payload->size - at));
    }
    return input->memory.failed ? fail_plainly(input->failure, PPS_ERROR_MEMORY) : status;
}

pps_status pps_lookback_count(struct lookback *input, uint64_t offset, uint64_t limit,
                              uint64_t *count)
{
    struct storage *storage = input->storage;
    pps_status status = PPS_OK;
    if (!storage->seekable)
        status = fill(input, offset + limit);
    else if (offset > storage->size || limit > storage->size - offset)
        status = pps_storage_measure(
            storage, input->failure); /* An append may have finished since the last time. */
    const uint64_t end = storage->seekable ? storage->size : held_end(input);
    *count = min_u64(limit, end - min_u64(offset, end));
    return status;
}

void pps_lookback_release(struct lookback *input, uint64_t offset)
{
    struct buffer *memory = &input->memory;
    if (input->storage->seekable || offset < input->split)
        return;
    /* Moving no more bytes than are dropped keeps the time linear. */
    const size_t kept = (size_t)pps_lookback_held(input, offset);
    if (kept <= memory->size / 2) {
        if (kept > 0)
            memmove(memory->data, memory->data + memory->size - kept, kept);
        memory->size = kept;
        input->split = offset;
    }
    input->start = input->split;
}
