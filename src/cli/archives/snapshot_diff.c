#include "cli/archives/snapshot_diff.h"

#include "cli/archives/pass.h"
#include "cli/archives/snapshots.h"
#include "cli/listing/tree_order.h"
#include "cli/options/settings.h"
#include "cli/output/allocate.h"
#include "cli/selection/latest_entries.h"
#include "disk/common/entry_access.h"
#include "disk/compare/difference.h"
#include "disk/compare/versions.h"

#include <stdlib.h>

struct snapshot_pair {
    struct source older;
    struct source *newer;
    struct latest_entries old_names;
    bool *remains;              /* for each of those */
    struct tree_order findings; /* each with a bit for each difference */
    unsigned ignored;
};

static pps_status compare_entry(void *context, const pps_entry *entry)
{
    struct snapshot_pair *pair = context;
    const struct observer *observer = &pair->newer->reporter.observer;
    const struct latest_entry *old = latest_entries_find(&pair->old_names, entry_path(entry));
    unsigned differences = 1U << DIFFERENCE_ADDED;
    pps_status status = PPS_OK;
    observer_started(observer, entry);
    if (old) {
        pair->remains[old - pair->old_names.list.items] = true;
        struct open_version older = {pair->older.reader,
                                     snapshots_revisit(&pair->older, old->index)};
        status = versions_compare(older, (struct open_version){pair->newer->reader, entry},
                                  observer, &differences);
    }
    if (differences & ~pair->ignored)
        tree_order_add(&pair->findings, entry_path(entry), differences & ~pair->ignored);
    return status;
}

static void find_deleted(struct snapshot_pair *pair)
{
    const struct latest_entries *names = &pair->old_names;
    for (size_t i = 0; i < names->list.count; i++)
        if (!pair->remains[i])
            tree_order_add(&pair->findings, latest_entries_name(names, &names->list.items[i]),
                           1U << DIFFERENCE_DELETED);
}

static void tell_findings(struct tree_order *findings, const struct compare_options *options)
{
    tree_order_sort(findings);
    for (size_t i = 0; i < findings->list.count; i++)
        for (enum difference kind = 0; kind < DIFFERENCE_COUNT; kind++)
            if (findings->list.items[i].value & 1U << kind)
                options->differs(options->context,
                                 tree_order_name(findings, &findings->list.items[i]), kind);
}

pps_status snapshot_diff(struct source *source, const char *older, const char *newer,
                         const struct compare_options *options)
{
    const struct arguments *arguments = source->reporter.arguments;
    const struct observer *observer = &source->reporter.observer;
    struct snapshot_pair pair = {
        .newer = source,
        .ignored = options->ignore_owners ? 1U << DIFFERENCE_USER | 1U << DIFFERENCE_GROUP : 0};
    if (options->contents_only)
        pair.ignored |= METADATA_DIFFERENCES | 1U << DIFFERENCE_LINKING;
    /* The two readers share the limit. */
    settings_set(arguments->options, PPS_OPTION_MEMORY,
                 arguments->number[OPTION_MEMORY] - arguments->number[OPTION_MEMORY] / 2);
    source->snapshot = newer;
    pps_reader *reader = source_read_with_progress(source);
    /* The bar follows one reader, since the figures of two would mix. */
    pps_options_set_progress(arguments->options, NULL, NULL);
    source_open_twin(&pair.older, source);
    pair.older.snapshot = older;

    pps_status status = latest_entries_read(&pair.old_names, source_read(&pair.older),
                                            options->selection, observer);
    pair.remains = allocated(calloc(pair.old_names.list.count + 1, sizeof *pair.remains));
    if (status == PPS_OK)
        status = visit_entries(reader, options->selection, compare_entry, &pair, observer);
    if (status == PPS_OK)
        find_deleted(&pair);
    tell_findings(&pair.findings, options);

    tree_order_free(&pair.findings);
    free(pair.remains);
    latest_entries_free(&pair.old_names);
    source_close(&pair.older);
    return status;
}
