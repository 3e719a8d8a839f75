#include "cli/archives/check.h"

#include "cli/archives/snapshots.h"
#include "cli/options/encryption.h"
#include "cli/options/settings.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "disk/common/entry_access.h"
#include "disk/common/key_map.h"
#include "disk/common/visit.h"

#include <inttypes.h>

struct checking {
    struct source *source;
    size_t snapshots;
    uint64_t entries;
    struct key_map intact; /* the contents that were decoded, and hold */
};

enum {
    SNAPSHOTS_SPELLED_OUT = 10 /* more are named as a range */
};

/* In snapshots, many versions that differ in name or metadata share their stored bytes. */
static struct key key_of_contents(const struct checking *checking, const pps_entry *entry)
{
    int64_t fields[] = {entry_shares_contents(entry) ? entry_original(entry) : entry_index(entry),
                        0, 0};
    if (checking->snapshots > 0) {
        fields[0] = pps_entry_number(entry, PPS_NUMBER_PLACE);
        fields[1] = pps_entry_number(entry, PPS_NUMBER_CRC32);
        fields[2] = entry_size(entry);
    }
    return key_of_bytes(fields, sizeof fields, 0);
}

static void name_snapshots(const struct checking *checking, const pps_entry *entry, char *text,
                           size_t size)
{
    const pps_reader *reader = checking->source->reader;
    int64_t first = pps_entry_number(entry, PPS_NUMBER_FIRST_SNAPSHOT);
    int64_t last = pps_entry_number(entry, PPS_NUMBER_LAST_SNAPSHOT);
    size_t index = snapshots_index(reader, checking->snapshots, first);
    size_t last_index = snapshots_index(reader, checking->snapshots, last);
    if (last_index - index >= SNAPSHOTS_SPELLED_OUT) {
        snprintf(text, size, "snapshots %" PRId64 " to %" PRId64, first, last);
        return;
    }
    size_t used =
        (size_t)snprintf(text, size, "snapshot%s %" PRId64, first < last ? "s" : "", first);
    while (index++ < last_index && used < size)
        used += (size_t)snprintf(text + used, size - used, ", %" PRId64,
                                 snapshot_number(pps_reader_snapshot(reader, index)));
}

/* As source_report, but the loss of a version names the snapshots that have it. */
static pps_status report(const struct checking *checking, const pps_entry *entry, pps_status status)
{
    struct source *source = checking->source;
    if (checking->snapshots == 0 || (status != PPS_ERROR_DAMAGED && status != PPS_ERROR_TRUNCATED))
        return source_report(source, entry, status);
    char snapshots[SNAPSHOTS_SPELLED_OUT * sizeof ", 9223372036854775807" + sizeof "snapshots"];
    name_snapshots(checking, entry, snapshots, sizeof snapshots);
    message(SEVERITY_ERROR, entry_path(entry), "%s (in %s)", pps_reader_message(source->reader),
            snapshots);
    source->reporter.met_damage = true;
    return PPS_OK;
}

/* Duplicates and hard links have none: theirs are checked with the original. */
static bool has_own_contents(void *context, const pps_entry *entry)
{
    (void)context;
    return !entry_shares_contents(entry);
}

static pps_status skip_entry(void *context, const pps_entry *entry)
{
    struct checking *checking = context;
    checking->entries++;
    observer_started(&checking->source->reporter.observer, entry);
    return report(checking, entry, pps_reader_skip(checking->source->reader));
}

static pps_status decode_entry(void *context, const pps_entry *entry)
{
    struct checking *checking = context;
    struct source *source = checking->source;
    checking->entries++;
    observer_started(&source->reporter.observer, entry);
    /* Skipping judges by the block, in which an original may have outlived the damage. */
    const struct key key = key_of_contents(checking, entry);
    if (key_map_get(&checking->intact, key, NULL))
        return PPS_OK;
    if (entry_shares_contents(entry) && checking->snapshots == 0)
        return source_skip(source, entry);
    uint8_t contents[1 << 16];
    size_t delivered;
    pps_status status;
    do
        status = pps_reader_read(source->reader, contents, sizeof contents, &delivered);
    while (status == PPS_OK && delivered > 0);
    if (status == PPS_OK && !key_map_put(&checking->intact, key, 1))
        fatal_out_of_memory();
    return report(checking, entry, status);
}

/* `*is_stream` says whether the archive is one file, as `pps compress` writes it. */
static pps_status check_one(struct source *source, bool decode, bool *is_stream)
{
    if (source->part > 1)
        progress_next_archive();
    pps_reader *reader =
        source->part == 1 ? source_read_with_progress(source) : source_read(source);
    if (decode)
        pps_reader_expect(reader, has_own_contents, NULL);
    struct checking checking = {.source = source, .snapshots = snapshots_count(source)};
    if (checking.snapshots > 0)
        snapshots_choose(source, PPS_ALL_SNAPSHOTS);
    pps_status status =
        visit_entries(reader, (struct selection){0}, decode ? decode_entry : skip_entry, &checking,
                      &source->reporter.observer);
    if (status == PPS_OK)
        source_note_unfinished(source);
    *is_stream = checking.entries == 1 && checking.snapshots == 0;
    if (status == PPS_OK && pps_reader_total(reader, PPS_TOTAL_ENCRYPTED) &&
        encryption_is_keyless() && !source->reporter.met_damage)
        message(SEVERITY_NOTE, source->reporter.archive,
                "is encrypted; without its passphrase this check finds damage, but not forgery");
    key_map_free(&checking.intact);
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
