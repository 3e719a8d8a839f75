/* pps_compress and pps_decompress: an archive of one entry, from memory to memory. */
#include "archive/base/options.h"
#include "archive/storage/stream.h"
#include "util/buffer.h"
#include "util/numbers.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    READ_STEP = 1 << 16
};

static int append_to_buffer(void *context, const void *data, size_t size)
{
    struct buffer *buffer = context;
    pps_buffer_append(buffer, data, size);
    return buffer->failed ? ENOMEM : 0;
}

static int read_from_cursor(void *context, void *data, size_t size, size_t *delivered)
{
    struct cursor *cursor = context;
    *delivered = at_most(size, cursor->left);
    if (*delivered > 0)
        memcpy(data, cursor->next, *delivered);
    pps_cursor_take(cursor, *delivered);
    return 0;
}

static pps_status deliver(struct buffer *buffer, pps_status status, void **result, size_t *size)
{
    if (buffer->failed)
        status = PPS_ERROR_MEMORY;
    if (status != PPS_OK)
        pps_buffer_free(buffer);
    *result = buffer->data;
    *size = buffer->size;
    return status;
}

pps_status pps_compress(const void *data, size_t size, const pps_options *options, void **result,
                        size_t *result_size)
{
    struct buffer archive = {0};
    pps_stream stream = {.context = &archive, .write = append_to_buffer};
    pps_writer *writer = pps_writer_new(&stream, options);
    pps_entry *entry = pps_entry_new();
    pps_status status = writer && entry ? PPS_OK : PPS_ERROR_MEMORY;
    if (status == PPS_OK)
        status = pps_entry_set_number(entry, PPS_NUMBER_SIZE, (int64_t)size);
    if (status == PPS_OK)
        status = pps_entry_set_text(entry, PPS_TEXT_PATH, "data");
    if (status == PPS_OK)
        status = pps_writer_add(writer, entry);
    if (status == PPS_OK)
        status = pps_writer_write(writer, data, size);
    if (status == PPS_OK)
        status = pps_writer_finish(writer);
    pps_entry_free(entry);
    pps_writer_free(writer);
    return deliver(&archive, status, result, result_size);
}

static pps_status read_only_entry(pps_reader *reader, uint64_t limit, struct buffer *contents)
{
    const pps_entry *entry;
    uint64_t offset, size;
    pps_reader_expect(reader, NULL, NULL);
    pps_status status = pps_reader_next(reader, &entry);
    if (status != PPS_OK)
        return status == PPS_END ? PPS_ERROR_USAGE : status;
    if (pps_entry_number(entry, PPS_NUMBER_TYPE) != PPS_TYPE_FILE ||
        pps_entry_hole(entry, 0, &offset, &size))
        return PPS_ERROR_USAGE;
    /* A stream's size is unknown, and a stated one is not trusted. */
    if (limit > 0 && pps_entry_number(entry, PPS_NUMBER_SIZE) > (int64_t)min_u64(limit, INT64_MAX))
        return PPS_ERROR_LIMIT;
    size_t delivered;
    do {
        if (!pps_buffer_reserve(contents, READ_STEP))
            return PPS_ERROR_MEMORY;
        status = pps_reader_read(reader, contents->data + contents->size, READ_STEP, &delivered);
        contents->size += delivered;
        if (limit > 0 && contents->size > limit)
            return PPS_ERROR_LIMIT;
    } while (delivered > 0);
    if (status != PPS_OK)
        return status;
    status = pps_reader_next(reader, &entry);
    if (status == PPS_OK)
        return PPS_ERROR_USAGE;
    return status == PPS_END ? PPS_OK : status;
}

pps_status pps_decompress(const void *data, size_t size, const pps_options *options, void **result,
                          size_t *result_size)
{
    struct cursor archive = {data, size, false};
    struct buffer contents = {0};
    pps_stream stream = {.context = &archive, .read = read_from_cursor};
    pps_reader *reader = pps_reader_new(&stream, options);
    const uint64_t limit = pps_options_or_defaults(options).max_output;
    const pps_status status = reader ? read_only_entry(reader, limit, &contents) : PPS_ERROR_MEMORY;
    pps_reader_free(reader);
    return deliver(&contents, status, result, result_size);
}
