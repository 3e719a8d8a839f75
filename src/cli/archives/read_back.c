#include "cli/archives/read_back.h"

#include "archive/api/program.h"
#include "cli/options/settings.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "disk/common/descriptor.h"
#include "disk/common/entry_access.h"
#include "disk/common/entry_key.h"
#include "sys/resources.h"

#include <string.h>

enum {
    PIECE_SIZE = 1 << 16
};

struct reading {
    const struct reporter *reporter;
    pps_reader *reader;
    uint64_t count;         /* of the entries met */
    struct key_map decoded; /* by entry_contents_key */
};

static bool refuse(const struct reporter *reporter, const char *path, const char *cause)
{
    message(SEVERITY_ERROR, reporter->archive,
            "what was written does not read back, and is discarded: %s%s%s", path ? path : "",
            path ? ": " : "", cause);
    return false;
}

/* A pps_fails_fn. */
static bool report_failure(void *context, const pps_entry *entry, pps_status status)
{
    const struct reading *reading = context;
    (void)status;
    return refuse(reading->reporter, entry ? entry_path(entry) : NULL,
                  pps_reader_message(reading->reader));
}

static pps_reader *new_reader(const struct reporter *reporter, pps_stream *stream, bool checks)
{
    pps_options *options = reporter->arguments->options;
    resources_release_freed();
    /* The summary and the totals stay those of the writing. */
    pps_options_set_progress(options, NULL, NULL);
    settings_set(options, PPS_OPTION_CHECK, checks);
    if (reporter->arguments->given[OPTION_NO_ENCRYPT])
        settings_set(options, PPS_OPTION_UNENCRYPTED, 1);
    return allocated(pps_reader_new(stream, options));
}

bool read_back_prepare(const struct reporter *reporter, int fd)
{
    const int error = descriptor_sync_and_evict(fd);
    if (error)
        message_errno(reporter->archive, "sync", error);
    return !error;
}

bool read_back_all(const struct reporter *reporter, pps_stream *stream)
{
    struct reading reading = {reporter, .reader = new_reader(reporter, stream, true)};
    const pps_status status =
        pps_reader_verify(reading.reader, true, NULL, report_failure, &reading);
    pps_reader_free(reading.reader);
    return status == PPS_OK;
}

static pps_status decode(struct reading *reading, const pps_entry *entry)
{
    const struct key key = entry_contents_key(entry);
    if (!entry_has_contents(entry) || key_map_get(&reading->decoded, key, NULL))
        return PPS_OK;
    require_memory(key_map_put(&reading->decoded, key, 0));
    uint8_t piece[PIECE_SIZE];
    size_t delivered;
    pps_status status;
    do
        status = pps_reader_read(reading->reader, piece, sizeof piece, &delivered);
    while (status == PPS_OK && delivered > 0);
    return status;
}

static bool is_new(void *context, const pps_entry *entry)
{
    return (uint64_t)entry_index(entry) >= ((const struct addition *)context)->first;
}

/* In a plain archive a loss between entries may be an old one. A new one shows in the count. */
static bool decode_addition(struct reading *reading, struct addition *addition)
{
    pps_reader *reader = reading->reader;
    pps_reader_expect(reader, is_new, addition);
    pps_status status = addition->snapshot > 0
                            ? pps_reader_choose_snapshot(reader, addition->snapshot)
                            : pps_reader_seek(reader, addition->first);
    const pps_entry *entry = NULL;
    while (status == PPS_OK) {
        status = pps_reader_next(reader, &entry);
        if (status == PPS_OK) {
            reading->count++;
            status = decode(reading, entry);
        } else if (status == PPS_ERROR_DAMAGED && addition->snapshot == 0) {
            status = PPS_OK;
        }
    }
    if (status != PPS_END)
        return report_failure(reading, entry, status);
    return addition->snapshot > 0 || reading->count == addition->count ||
           refuse(reading->reporter, NULL, "entries are missing");
}

bool read_back_addition(const struct reporter *reporter, pps_stream *stream,
                        struct addition *addition)
{
    if (!read_back_prepare(reporter, addition->fd))
        return false;
    bool holds;
    const int error = write_log_check(&addition->bytes, addition->fd, &holds);
    if (error || !holds)
        return refuse(reporter, NULL, error ? strerror(error) : "the file has other bytes");
    struct reading reading = {reporter, .reader = new_reader(reporter, stream, false)};
    holds = decode_addition(&reading, addition);
    key_map_free(&reading.decoded);
    pps_reader_free(reading.reader);
    return holds;
}

static bool report_folder_failure(void *context, const pps_entry *entry, pps_status status)
{
    const struct reading *reading = context;
    (void)status;
    message(SEVERITY_ERROR, reading->reporter->archive,
            "what was written does not read back: %s%s%s", entry ? entry_path(entry) : "",
            entry ? ": " : "", pps_reader_message(reading->reader));
    return false;
}

bool read_back_folder(const struct reporter *reporter, pps_stream *stream,
                      const pps_snapshot *taken)
{
    struct reading reading = {reporter, .reader = new_reader(reporter, stream, !taken)};
    const pps_entry *entry = NULL;
    if (taken)
        pps_reader_expect(reading.reader, NULL, NULL);
    pps_status status =
        taken ? pps_reader_choose_snapshot_id(reading.reader, pps_snapshot_id(taken))
              : pps_reader_verify(reading.reader, true, NULL, report_folder_failure, &reading);
    while (taken && status == PPS_OK &&
           (status = pps_reader_next(reading.reader, &entry)) == PPS_OK)
        status = decode(&reading, entry);
    if (taken && status != PPS_END)
        report_folder_failure(&reading, entry, status);
    key_map_free(&reading.decoded);
    pps_reader_free(reading.reader);
    return status == (taken ? PPS_END : PPS_OK);
}
