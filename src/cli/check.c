#include "cli/check.h"

#include "cli/settings.h"
#include "disk/entry.h"
#include "disk/visit.h"

/* Duplicates and hard links have none: theirs are checked with the original. */
static bool has_own_contents(void *context, const pps_entry *entry)
{
    (void)context;
    return !entry_shares_contents(entry);
}

static pps_status skip_entry(void *context, const pps_entry *entry)
{
    const struct source *source = context;
    observer_started(&source->reporter.observer, entry);
    return source_skip(source, entry);
}

static pps_status decode_entry(void *context, const pps_entry *entry)
{
    struct source *source = context;
    if (!has_own_contents(NULL, entry))
        return skip_entry(source, entry);
    observer_started(&source->reporter.observer, entry);
    uint8_t contents[1 << 16];
    size_t delivered;
    pps_status status;
    do
        status = pps_reader_read(source->reader, contents, sizeof contents, &delivered);
    while (status == PPS_OK && delivered > 0);
    return source_report(source, entry, status);
}

void check_archive(struct source *source, bool decode)
{
    settings_set(source->reporter.arguments->options, PPS_OPTION_CHECK, 1);
    pps_reader *reader = source_read_with_progress(source);
    if (decode)
        pps_reader_expect(reader, has_own_contents, NULL);
    if (visit_entries(reader, (struct selection){0}, decode ? decode_entry : skip_entry, source,
                      &source->reporter.observer) == PPS_OK)
        source_note_unfinished(source);
}
