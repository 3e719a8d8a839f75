#include "cli/archives/pass.h"

#include "archive/api/program.h"
#include "cli/archives/snapshots.h"
#include "cli/output/allocate.h"
#include "cli/output/progress.h"

/* Where a later snapshot may be lost, each pass must still be told so. */
static void pin_latest(struct source *source)
{
    size_t count = 0;
    while (pps_reader_snapshot(source->reader, count))
        count++;
    if (count > 0 && !pps_reader_may_lack_snapshots(source->reader, count))
        source->latest = snapshot_key_of(pps_reader_snapshot(source->reader, count - 1));
}

pps_reader *source_read(struct source *source)
{
    const bool shares_blocks = source->shares_blocks && !source->is_series;
    if (shares_blocks && source->reader && pps_reader_restart(source->reader) == PPS_OK)
        return source->reader;
    if (source->reader && source->latest.number == 0 && !source->is_series)
        pin_latest(source);
    pps_stream *stream = source_rewind(source);
    source->reader = allocated(pps_reader_new(stream, source->reporter.arguments->options));
    if (shares_blocks)
        pps_reader_keep_blocks(source->reader);
    /* Once the latest is pinned, that word must not come to mean one that was added meanwhile. */
    const bool is_pinned =
        source->latest.number > 0 &&
        (!source->snapshot ||
         snapshots_means_latest(source->reader, snapshots_require(source), source->snapshot));
    if (is_pinned)
        snapshots_choose(source, source->latest);
    else if (source->snapshot)
        snapshots_choose(source, snapshot_key_of(snapshots_find(source, source->snapshot)));
    return source->reader;
}

pps_reader *source_read_with_progress(struct source *source)
{
    progress_start(source->reporter.archive, false,
                   (struct progress_total){.packed = source->size});
    return source_read(source);
}

static void ignore_report(void *context, enum severity severity, const char *path,
                          const char *cause)
{
    (void)context;
    (void)severity;
    (void)path;
    (void)cause;
}

pps_status source_survey(struct source *source, struct selection selection, visit_fn visit,
                         void *context)
{
    const struct observer silent = {.report = ignore_report};
    return observer_reader(&source->reporter.observer, source->reader, NULL,
                           visit_entries(source->reader, selection, visit, context, &silent));
}
