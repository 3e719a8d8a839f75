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
    if (count == 0 || pps_reader_may_lack_snapshots(source->reader, count))
        return;
    const pps_snapshot *latest = pps_reader_snapshot(source->reader, count - 1);
    source->latest = (uint64_t)snapshot_number(latest);
    (void)snprintf(source->latest_id, sizeof source->latest_id, "%s", pps_snapshot_id(latest));
}

pps_reader *source_read(struct source *source)
{
    const bool shares_blocks = source->shares_blocks && !source->is_series;
    if (shares_blocks && source->reader && pps_reader_restart(source->reader) == PPS_OK)
        return source->reader;
    if (source->reader && source->latest == 0 && !source->is_series)
        pin_latest(source);
    pps_stream *stream = source_rewind(source);
    source->reader = allocated(pps_reader_new(stream, source->reporter.arguments->options));
    if (shares_blocks)
        pps_reader_keep_blocks(source->reader);
    /* Once the latest is pinned, that word must not come to mean one that was added meanwhile. */
    const bool is_named =
        source->snapshot &&
        !(source->latest > 0 &&
          snapshots_means_latest(source->reader, snapshots_require(source), source->snapshot));
    const pps_snapshot *named = is_named ? snapshots_find(source, source->snapshot) : NULL;
    if (source->is_folder && (named || source->latest > 0))
        snapshots_choose_id(source, named ? pps_snapshot_id(named) : source->latest_id);
    else if (named || source->latest > 0)
        snapshots_choose(source, named ? (uint64_t)snapshot_number(named) : source->latest);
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
