#include "cli/archives/growth.h"
#include "cli/archives/pass.h"
#include "cli/archives/snapshot_preview.h"
#include "cli/archives/snapshots.h"
#include "cli/commands/commands.h"
#include "cli/listing/snapshot_lines.h"
#include "cli/options/scan_settings.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"

#include <string.h>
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

static bool add_streams(struct gathering *gathering, pps_writer *writer,
                        const struct reporter *reporter)
{
    return streams_write(&gathering->streams,
                         pps_snapshot_number(pps_writer_snapshot(writer), PPS_SNAPSHOT_TIME),
                         writer, reporter);
}

static void conclude(struct gathering *gathering, const pps_writer *writer,
                     const struct reporter *reporter)
{
    const unsigned *given = reporter->arguments->given;
    const int error = file_cache_save(gathering->cache, pps_writer_tree_stamp(writer));
    if (error && given[OPTION_TRUST_MTIME])
        message(SEVERITY_NOTE, reporter->archive,
                "cannot keep a cache in $XDG_CACHE_HOME/pps or ~/.cache/pps: %s; without one, "
                "--trust-mtime reads every file",
                strerror(error));
    if (given[OPTION_JSON]) {
        progress_yield(stdout);
        putchar('{');
        snapshot_lines_print_members(stdout, pps_writer_snapshot(writer));
        puts(",\"dry_run\":false}");
    }
}

void command_snapshot(const struct arguments *arguments)
{
    const char *label = arguments->value[OPTION_LABEL];
    if (label && is_snapshot_number(label))
        fatal(NULL, "--label=%s would be taken for a snapshot's number; write it like v%s", label,
              label);
    if (arguments->given[OPTION_DRY_RUN])
        snapshot_preview(arguments, refuse_plain_entries);
    else
        growth_run(arguments, &(struct growth){.check = refuse_plain_entries,
                                               .new_writer = new_writer,
                                               .add_more = add_streams,
                                               .conclude = conclude,
                                               .even_if_empty = true});
}
