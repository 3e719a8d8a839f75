#include "cli/archives/growth.h"
#include "cli/archives/pass.h"
#include "cli/archives/snapshots.h"
#include "cli/commands/commands.h"
#include "cli/options/scan_settings.h"
#include "cli/output/message.h"

#include <time.h>

/* Other faults of the archive are left for the writer to report. */
static void refuse_plain_entries(struct source *archive)
{
    pps_reader *reader = source_read(archive);
    const pps_entry *entry;
    size_t count;
    if (pps_reader_snapshots(reader, &count) == PPS_OK && count == 0 &&
        pps_reader_next(reader, &entry) == PPS_OK)
        fatal(archive->path, "is a plain archive, which cannot take snapshots; add to it with "
                             "'pps append' or 'pps update', or name a new archive");
}

static int64_t choose_time(const struct arguments *arguments, const struct disk_scan *scan)
{
    int64_t date;
    if (!arguments->given[OPTION_REPRODUCIBLE])
        return time(NULL);
    return scan_settings_source_date(&date) ? date : scan_newest_time(scan);
}

static pps_writer *new_writer(const struct arguments *arguments, pps_stream *stream,
                              const struct disk_scan *scan, bool is_new)
{
    (void)is_new;
    return pps_writer_new_snapshot(stream, arguments->options, arguments->value[OPTION_LABEL],
                                   choose_time(arguments, scan));
}

void command_snapshot(const struct arguments *arguments)
{
    const char *label = arguments->value[OPTION_LABEL];
    if (label && is_snapshot_number(label))
        fatal(NULL, "--label=%s would be taken for a snapshot's number; write it like v%s", label,
              label);
    growth_run(arguments, &(struct growth){.check = refuse_plain_entries,
                                           .new_writer = new_writer,
                                           .even_if_empty = true});
}
