#include "archive/read/lookback.h"

#include "util/checksum.h"
#include "util/numbers.h"

#include <string.h>

enum {
    READ_STEP = 1 << 16,
    MOST_IN_MEMORY = 4 << 20
};

void pps_lookback_free(struct lookback *input)
{
    pps_io_close(&input->file);
    pps_buffer_free(&input->memory);
}

static uint64_t held_end(const struct lookback *input)
{
    return input->split + input->memory.size;
}

uint64_t pps_lookback_held(const struct lookback *input, uint64_t position)
{
    return held_end(input) - min_u64(position, held_end(input));
}

/* Where no temporary file can be had, the bytes stay in memory. */
static void spill(struct lookback *input)
{
    struct buffer *memory = &input->memory;
    struct io *file = &input->file;
    if (memory->size < MOST_IN_MEMORY || input->file_failure.status != PPS_OK ||
        (!file->temporary && pps_io_open_temporary(file, &input->file_failure) != PPS_OK) ||
        pps_io_write(file, input->split - input->start, memory->data, memory->size) != PPS_OK)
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
            return fail_plainly(input->io->failure, PPS_ERROR_MEMORY);
        size_t delivered;
        status =
            pps_io_read(input->io, held_end(input), memory->data + memory->size, step, &delivered);
        memory->size += delivered;
        input->drained = status == PPS_OK && delivered < step;
    }
    return status;
}

static pps_status copy_held(struct lookback *input, uint64_t position, uint8_t *data, size_t size,
                            size_t *delivered)
{
    *delivered = 0;
    size = position < input->start ? 0 : at_most(size, pps_lookback_held(input, position));
    const size_t filed = at_most(size, input->split - min_u64(position, input->split));
    if (filed > 0 &&
        pps_io_read_padded(&input->file, position - input->start, data, filed) != PPS_OK)
        return FAIL(input->io->failure, PPS_ERROR_IO, "%s", input->file_failure.message);
    if (size > filed)
        memcpy(data + filed, input->memory.data + (position + filed - input->split), size - filed);
    *delivered = size;
    return PPS_OK;
}

pps_status pps_lookback_read(struct lookback *input, uint64_t position, void *data, size_t size,
                             size_t *delivered)
{
    if (input->io->seekable)
        return pps_io_read(input->io, position, data, size, delivered);
    *delivered = 0;
    const pps_status status = fill(input, position + size);
    return status == PPS_OK ? copy_held(input, position, data, size, delivered) : status;
}

pps_status pps_lookback_take(struct lookback *input, uint64_t position, struct buffer *payload,
                             size_t size, uint64_t hash, bool *sound)
{
    size_t held, fresh = 0;
    pps_status status = copy_held(input, position, payload->data, size, &held);
    if (status == PPS_OK && held < size && !input->drained)
        status = pps_io_read(input->io, position + held, payload->data + held, size - held, &fresh);
    payload->size = held + fresh;
    *sound = status == PPS_OK && payload->size == size && pps_hash64(payload->data, size) == hash;
    if (input->io->seekable)
        return status;
    if (*sound) {
        pps_lookback_release(input, position + size);
        return PPS_OK;
    }
    for (size_t at = held; at < payload->size && !input->memory.failed; at += READ_STEP) {
        spill(input);
        pps_buffer_append(&input->memory, payload->data + at,
                          at_most(READ_STEP, payload->size - at));
    }
    return input->memory.failed ? fail_plainly(input->io->failure, PPS_ERROR_MEMORY) : status;
}

pps_status pps_lookback_count(struct lookback *input, uint64_t position, uint64_t most,
                              uint64_t *count)
{
    struct io *io = input->io;
    pps_status status = PPS_OK;
    if (!io->seekable)
        status = fill(input, position + most);
    else if (position > io->size || most > io->size - position)
        status = pps_io_measure(io); /* An append may have finished since the last time. */
    const uint64_t end = io->seekable ? io->size : held_end(input);
    *count = min_u64(most, end - min_u64(position, end));
    return status;
}

void pps_lookback_release(struct lookback *input, uint64_t position)
{
    struct buffer *memory = &input->memory;
    if (input->io->seekable || position < input->split)
        return;
    /* Moving no more bytes than are dropped keeps the time linear. */
    const size_t kept = (size_t)pps_lookback_held(input, position);
    if (kept <= memory->size / 2) {
        if (kept > 0)
            memmove(memory->data, memory->data + memory->size - kept, kept);
        memory->size = kept;
        input->split = position;
    }
    input->start = input->split;
}
