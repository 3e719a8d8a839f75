#include "cli/archives/check.h"

#include "cli/options/settings.h"
#include "cli/output/message.h"
#include "disk/common/entry_access.h"
#include "disk/common/hash_table.h"
#include "disk/common/visit.h"

#include <inttypes.h>

struct checking {
    struct source *source;
    struct hash_table intact; /* the indexes of entries whose contents were decoded, and hold */
};

static struct key key_of_index(int64_t index)
{
    return key_of_bytes(&index, sizeof index, 0);
}

/* Duplicates and hard links have none: theirs are checked with the original. */
static bool has_own_contents(void *context, const pps_entry *entry)
{
    (void)context;
    return !entry_shares_contents(entry);
}

static pps_status skip_entry(void *context, const pps_entry *entry)
{
    const struct source *source = ((const struct checking *)context)->source;
    observer_started(&source->reporter.observer, entry);
    return source_skip(source, entry);
}

static pps_status decode_entry(void *context, const pps_entry *entry)
{
    struct checking *checking = context;
    struct source *source = checking->source;
    observer_started(&source->reporter.observer, entry);
    if (entry_shares_contents(entry)) {
        /* Skipping judges by the block, in which an original may have outlived the damage. */
        bool intact = hash_table_get(&checking->intact, key_of_index(entry_original(entry)), NULL);
        return intact ? PPS_OK : source_skip(source, entry);
    }
    uint8_t contents[1 << 16];
    size_t delivered;
    pps_status status;
    do
        status = pps_reader_read(source->reader, contents, sizeof contents, &delivered);
    while (status == PPS_OK && delivered > 0);
    if (status == PPS_OK && !hash_table_put(&checking->intact, key_of_index(entry_index(entry)), 1))
        fatal_out_of_memory();
    return source_report(source, entry, status);
}

static pps_status check_one(struct source *source, bool decode)
{
    pps_reader *reader =
        source->part == 1 ? source_read_with_progress(source) : source_read(source);
    if (decode)
        pps_reader_expect(reader, has_own_contents, NULL);
    struct checking checking = {.source = source};
    pps_status status =
        visit_entries(reader, (struct selection){0}, decode ? decode_entry : skip_entry, &checking,
                      &source->reporter.observer);
    if (status == PPS_OK)
        source_note_unfinished(source);
    hash_table_free(&checking.intact);
    return status;
}

bool check_archive(struct source *source, bool decode)
{
    settings_set(source->reporter.arguments->options, PPS_OPTION_CHECK, 1);
    pps_status status = check_one(source, decode);
    while (status == PPS_OK && source_next_archive(source)) {
        const uint64_t end = pps_reader_total(source->reader, PPS_TOTAL_SIZE);
        status = check_one(source, decode);
        if (status == PPS_ERROR_FOREIGN) {
            message(SEVERITY_ERROR, input_name(source->path),
                    "the archive is damaged: other data follows its end at byte %" PRIu64, end);
            source->reporter.met_damage = true;
        }
    }
    return status == PPS_OK && !source->reporter.met_damage;
}
