#include "unit/archive_kit.h"

#include "archive/records/parity.h"
#include "archive/storage/stream.h"
#include "support/tap.h"
#include "util/compiler.h"
#include "util/numbers.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct item mixture[] = {
    {.path = "top", .type = PPS_TYPE_DIRECTORY},
    {.path = "top/text", .size = 500, .seed = 1},
    {.path = "top/empty"},
    {.path = "top/noise", .kind = SAMPLE_RANDOM, .size = 300, .seed = 2},
    {.path = "top/pointer", .type = PPS_TYPE_SYMLINK, .target = "text"},
    {.path = "top/stream", .kind = SAMPLE_LOG, .size = 900, .seed = 3, .streamed = true},
    {.path = "top/copy", .size = 500, .seed = 1, .distance = 5},
    {"top/link", PPS_TYPE_HARDLINK, SAMPLE_RANDOM, 300, 2, 4, false, "top/noise"},
    {.path = "top/last", .size = 50, .seed = 4},
};

const struct items kit_mixture = {mixture, COUNT_OF(mixture)};

static bool fails(struct file *file)
{
    file->calls++;
    return file->failing_call > 0 && (file->stays_dead ? file->calls >= file->failing_call
                                                       : file->calls == file->failing_call);
}

static int read_file(void *context, void *data, size_t size, size_t *delivered)
{
    struct file *file = context;
    if (fails(file))
        return ENXIO;
    if (file->position < file->bad_to && file->position + size > file->bad_from)
        return EIO;
    *delivered = at_most(size, file->bytes.size - min_u64(file->position, file->bytes.size));
    if (*delivered > 0)
        memcpy(data, file->bytes.data + file->position, *delivered);
    file->position += *delivered;
    file->bytes_read += *delivered;
    return 0;
}

static int read_pipe(void *context, void *data, size_t size, size_t *delivered)
{
    return read_file(context, data, at_most(size, 777), delivered);
}

static int write_file(void *context, const void *data, size_t size)
{
    struct file *file = context;
    const bool failed = fails(file);
    /* Overwriting a few bytes is all or nothing; adding to the end can be cut short. */
    if (failed)
        size =
            file->calls == file->failing_call && file->position == file->bytes.size ? size / 2 : 0;
    if (size > 0) {
        tap_require(file->position <= file->bytes.size, "a write left a gap");
        const size_t over = at_most(size, file->bytes.size - file->position);
        if (over > 0)
            memcpy(file->bytes.data + file->position, data, over);
        pps_buffer_append(&file->bytes, (const uint8_t *)data + over, size - over);
        file->position += size;
    }
    return failed || file->bytes.failed ? ENOSPC : 0;
}

static int seek_file(void *context, int64_t offset, int whence, uint64_t *position)
{
    struct file *file = context;
    if (whence != SEEK_SET)
        offset += (int64_t)(whence == SEEK_END ? file->bytes.size : file->position);
    *position = file->position = (size_t)offset;
    return 0;
}

static int truncate_file(void *context, uint64_t size)
{
    struct file *file = context;
    if (fails(file))
        return EIO;
    file->bytes.size = at_most(file->bytes.size, size);
    return 0;
}

static int sync_file(void *context)
{
    return fails(context) ? EIO : 0;
}

pps_stream *file_stream(struct file *file, bool as_pipe)
{
    pps_stream_free(file->stream);
    file->position = 0;
    file->stream = as_pipe ? pps_stream_new(file, read_pipe, write_file, NULL)
                           : pps_stream_new(file, read_file, write_file, seek_file);
    tap_require(file->stream, "out of memory");
    pps_stream_set_file(file->stream, truncate_file, sync_file);
    return file->stream;
}

void file_assign(struct file *file, const struct file *source)
{
    *file = (struct file){.bytes = file->bytes, .stream = file->stream};
    buffer_clear(&file->bytes);
    pps_buffer_append(&file->bytes, source->bytes.data, source->bytes.size);
}

bool file_equals(const struct file *a, const struct file *b)
{
    return a->bytes.size == b->bytes.size && !memcmp(a->bytes.data, b->bytes.data, a->bytes.size);
}

void file_free(struct file *file)
{
    pps_buffer_free(&file->bytes);
    pps_stream_free(file->stream);
    *file = (struct file){0};
}

void file_insert(struct file *file, size_t at, const void *bytes, size_t size)
{
    const size_t after = file->bytes.size - at;
    tap_require(pps_buffer_pad(&file->bytes, file->bytes.size + size), "out of memory");
    memmove(file->bytes.data + at + size, file->bytes.data + at, after);
    memcpy(file->bytes.data + at, bytes, size);
}

void file_remove(struct file *file, size_t at, size_t size)
{
    file->bytes.size -= size;
    memmove(file->bytes.data + at, file->bytes.data + at + size, file->bytes.size - at);
}

bool kit_next_record(const struct file *file, struct record *record)
{
    const uint64_t at = record->type == 0 ? SIGNATURE_SIZE : record_end_at(record);
    const bool found = at + RECORD_HEADER_SIZE <= file->bytes.size &&
                       pps_record_load(record, file->bytes.data + at, at);
    record->found_at = at;
    return found;
}

static pps_status collect(void *context, uint64_t offset, const uint8_t *data, size_t size)
{
    (void)offset;
    struct buffer *records = context;
    pps_buffer_append(records, data, size);
    return records->failed ? PPS_ERROR_MEMORY : PPS_OK;
}

void kit_add_cover(struct file *file, enum record_type type)
{
    const size_t size = file->bytes.size, joint = size - RECORD_HEADER_SIZE;
    pps_record_store(file->bytes.data + joint, joint, RECORD_JOINT, NULL, 0);
    const struct recovery_plan plan = pps_cover_plan(0, size, 10, type, size);
    struct storage *storage = pps_stream_storage_new(file_stream(file, false));
    struct failure failure = {0};
    struct buffer records = {0};
    tap_require(storage && pps_storage_measure(storage, &failure) == PPS_OK &&
                    pps_parity_write(&plan, storage, 0, (struct patch_sink){collect, &records},
                                     &failure) == PPS_OK,
                "cannot make a cover");
    pps_storage_free(storage);
    uint8_t end[RECORD_HEADER_SIZE];
    pps_record_store(end, plan.records_end, RECORD_END, NULL, 0);
    file_insert(file, size, records.data, records.size);
    file_insert(file, file->bytes.size, end, sizeof end);
    pps_buffer_free(&records);
}

void kit_harm(struct file *file, const struct record *record, enum harm harm)
{
    const size_t at = (size_t)(harm == HARM_HEADER || record->size == 0
                                   ? record->found_at + 4
                                   : record_payload_at(record) + record->size / 2);
    if (harm == HARM_INSERTION)
        file_insert(file, at, "?", 1);
    else if (harm == HARM_DROP)
        file_remove(file, at, 1);
    else
        file->bytes.data[at] ^= 1;
}

const char *kit_harm_name(enum harm harm)
{
    static const char *const names[] = {"a changed payload", "a changed header", "an inserted byte",
                                        "a dropped byte"};
    return names[harm];
}

pps_options *kit_options(const char *methods, uint64_t block_size, uint64_t threads)
{
    pps_options *options = pps_options_new();
    tap_require(options && (!methods || pps_options_set_methods(options, methods) == PPS_OK) &&
                    pps_options_set(options, PPS_OPTION_BLOCK_SIZE, block_size) == PPS_OK &&
                    pps_options_set(options, PPS_OPTION_THREADS, threads) == PPS_OK &&
                    pps_options_set(options, PPS_OPTION_DUPLICATES, 1) == PPS_OK &&
                    pps_options_set(options, PPS_OPTION_CHECK, 1) == PPS_OK,
                "cannot set options");
    return options;
}

static pps_status add_contents(pps_writer *writer, const struct item *item, size_t step)
{
    uint8_t *data = sample_make(item->kind, item->size, item->seed);
    pps_status status = PPS_OK;
    for (size_t done = 0; done < item->size && status == PPS_OK; done += step) {
        step = at_most(step, item->size - done);
        status = pps_writer_write(writer, data + done, step);
    }
    free(data);
    return status;
}

pps_status kit_add(pps_writer *writer, struct items items, size_t step)
{
    pps_entry *entry = pps_entry_new();
    tap_require(entry, "out of memory");
    pps_status status = PPS_OK;
    for (size_t i = 0; i < items.count && status == PPS_OK; i++) {
        const struct item *item = &items.at[i];
        pps_entry_set_number(entry, PPS_NUMBER_TYPE, item->type);
        pps_entry_set_number(entry, PPS_NUMBER_SIZE,
                             item->streamed ? PPS_UNKNOWN : (int64_t)item->size);
        pps_entry_set_text(entry, PPS_TEXT_PATH, item->path);
        pps_entry_set_text(entry, PPS_TEXT_TARGET, item->target ? item->target : "");
        status = item->distance > 0 ? pps_writer_add_duplicate(writer, entry, i - item->distance)
                                    : pps_writer_add(writer, entry);
        if (status == PPS_OK && item->distance == 0 && item->size > 0)
            status = add_contents(writer, item, step);
    }
    pps_entry_free(entry);
    return status;
}

pps_status kit_write(struct file *file, const pps_options *options, struct items items,
                     bool appending)
{
    pps_stream *stream = file_stream(file, false);
    pps_writer *writer =
        appending ? pps_writer_new_appending(stream, options) : pps_writer_new(stream, options);
    tap_require(writer, "out of memory");
    pps_status status = kit_add(writer, items, SIZE_MAX);
    if (status == PPS_OK)
        status = pps_writer_finish(writer);
    pps_writer_free(writer);
    return status;
}

struct file kit_archive(const pps_options *options, struct items items)
{
    struct file file = {0};
    tap_require(kit_write(&file, options, items, false) == PPS_OK, "cannot write an archive");
    return file;
}

pps_status kit_compare(pps_reader *reader, const pps_entry *entry, const struct item *item,
                       bool *same)
{
    uint8_t *expected = sample_make(item->kind, item->size, item->seed);
    uint8_t chunk[4001];
    size_t done = 0, size;
    pps_status status;
    *same = true;
    while ((status = pps_reader_read(reader, chunk, sizeof chunk, &size)) == PPS_OK && size > 0) {
        *same = *same && size <= item->size - done && !memcmp(chunk, expected + done, size);
        done += size;
    }
    free(expected);
    *same = *same && done == item->size &&
            pps_entry_number(entry, PPS_NUMBER_SIZE) == (int64_t)done &&
            pps_entry_number(entry, PPS_NUMBER_TYPE) == item->type &&
            !strcmp(pps_entry_text(entry, PPS_TEXT_PATH), item->path) &&
            !strcmp(pps_entry_text(entry, PPS_TEXT_TARGET), item->target ? item->target : "");
    return status;
}

static bool goes_on(struct outcome *outcome, const pps_reader *reader, pps_status status)
{
    if (status != PPS_OK && status != PPS_END && outcome->losses++ == 0) {
        outcome->failure = status;
        (void)snprintf(outcome->message, sizeof outcome->message, "%s", pps_reader_message(reader));
    }
    return status == PPS_OK || status == PPS_ERROR_DAMAGED || status == PPS_ERROR_TRUNCATED;
}

struct outcome kit_read(struct file *file, bool as_pipe, const pps_options *options,
                        struct items items, pps_select_fn select)
{
    struct outcome outcome = {0};
    pps_reader *reader = pps_reader_new(file_stream(file, as_pipe), options);
    tap_require(reader, "out of memory");
    pps_reader_expect(reader, select, NULL);
    const pps_entry *entry;
    while (goes_on(&outcome, reader, pps_reader_next(reader, &entry))) {
        outcome.listed += entry != NULL;
        if (!entry || (select && !select(NULL, entry)))
            continue;
        const size_t index = (size_t)pps_entry_number(entry, PPS_NUMBER_INDEX);
        bool same = false;
        const pps_status status =
            index < items.count ? kit_compare(reader, entry, &items.at[index], &same) : PPS_OK;
        outcome.whole += status == PPS_OK && same;
        outcome.wrong += status == PPS_OK && !same;
        if (!goes_on(&outcome, reader, status))
            break;
    }
    for (unsigned total = 0; total < COUNT_OF(outcome.totals); total++)
        outcome.totals[total] = pps_reader_total(reader, (pps_total)total);
    pps_reader_free(reader);
    return outcome;
}

bool kit_holds(struct file *file, struct items items)
{
    bool holds = true;
    for (unsigned as_pipe = 0; as_pipe < 2; as_pipe++) {
        pps_options *options = kit_options(NULL, 0, 1 + 2 * as_pipe);
        const struct outcome outcome = kit_read(file, as_pipe, options, items, NULL);
        holds = holds && !outcome.losses && !outcome.wrong && outcome.whole == items.count;
        pps_options_free(options);
    }
    return holds;
}
