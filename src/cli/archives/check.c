#include "cli/archives/check.h"

#include "archive/api/program.h"
#include "cli/archives/pass.h"
#include "cli/options/encryption.h"
#include "cli/options/settings.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "disk/common/entry_access.h"

#include <inttypes.h>

struct checking {
    struct source *source;
    uint64_t entries;
};

static void count_entry(void *context, const pps_entry *entry)
{
    struct checking *checking = context;
    checking->entries++;
    observer_started(&checking->source->reporter.observer, entry);
}

static bool report_failure(void *context, const pps_entry *entry, pps_status status)
{
    const struct source *source = ((struct checking *)context)->source;
    observer_reader(&source->reporter.observer, source->reader, entry ? entry_path(entry) : NULL,
                    status);
    return true;
}

static void note_missing_key(const struct source *source)
{
    if (pps_reader_total(source->reader, PPS_TOTAL_ENCRYPTED) && encryption_is_keyless() &&
        !source->reporter.met_damage)
        message(SEVERITY_NOTE, source->reporter.archive,
                "is encrypted; without its passphrase this check finds damage, but not forgery");
}

/* `*is_stream` says whether the archive is one file, as `pps compress` writes it. */
static pps_status check_one(struct source *source, bool decode, bool *is_stream)
{
    if (source->part > 1)
        progress_next_archive();
    pps_reader *reader =
        source->part == 1 ? source_read_with_progress(source) : source_read(source);
    struct checking checking = {.source = source};
    const pps_status status =
        pps_reader_verify(reader, decode, count_entry, report_failure, &checking);
    if (status == PPS_OK)
        source_note_unfinished(source);
    if (status == PPS_OK && !source->reporter.met_damage && pps_reader_lone_files(reader) > 0)
        message(SEVERITY_NOTE, source->reporter.archive,
                "of the files that are kept twice, %zu lack their second copy; 'pps repair %s %s' "
                "writes it",
                pps_reader_lone_files(reader), source->path, source->path);
    *is_stream = checking.entries == 1 && !pps_reader_snapshot(reader, 0);
    if (status == PPS_OK)
        note_missing_key(source);
    return status;
}

static void report_surplus(struct source *source, uint64_t end)
{
    message(SEVERITY_ERROR, input_name(source->path),
            "the archive is damaged: other data follows its end at byte %" PRIu64, end);
    source->reporter.met_damage = true;
}

/* Zeros may end a stream, which `compress -d` reads. After a tree, `extract` would report them. */
bool check_archive(struct source *source, bool decode)
{
    settings_set(source->reporter.arguments->options, PPS_OPTION_CHECK, 1);
    bool is_stream;
    pps_status status = check_one(source, decode, &is_stream);
    while (status == PPS_OK) {
        const uint64_t end = pps_reader_total(source->reader, PPS_TOTAL_SIZE);
        const bool goes_on = source_next_archive(source);
        if (goes_on)
            status = check_one(source, decode, &is_stream);
        if (goes_on ? status == PPS_ERROR_FOREIGN : source->is_padded && !is_stream)
            report_surplus(source, end);
        if (!goes_on)
            break;
    }
    return status == PPS_OK && !source->reporter.met_damage;
}

bool check_archive_part(struct source *source, bool decode, uint32_t index, uint32_t count)
{
    if (!source->seeks || count == 1)
        return check_archive(source, decode);
    settings_set(source->reporter.arguments->options, PPS_OPTION_CHECK, 0);
    pps_reader *reader = source_read_with_progress(source);
    const pps_status status = pps_reader_verify_part(reader, decode, index, count);
    if (status_is_loss(status))
        return check_archive(source, decode);
    if (observer_reader(&source->reporter.observer, reader, NULL, status) != PPS_OK)
        return false;
    /* Archives that are joined end to end are no damage, but only the first has been seen. */
    if (pps_reader_total(reader, PPS_TOTAL_SIZE) + pps_reader_total(reader, PPS_TOTAL_UNFINISHED) <
        source->size)
        return check_archive(source, decode);
    source_note_unfinished(source);
    note_missing_key(source);
    return !source->reporter.met_damage;
}
