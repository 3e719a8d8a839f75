#include "cli/archives/pass.h"
#include "cli/archives/rewrite.h"
#include "cli/archives/snapshots.h"
#include "cli/commands/commands.h"
#include "cli/options/pattern.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/selection/members.h"
#include "disk/common/entry_access.h"

struct deletion {
    struct rewrite rewrite;
    struct members *members;
    uint64_t count;
    bool has_snapshots;
    struct key_map named; /* paths that -v has printed, once for all their versions */
};

static pps_status count_entry(void *context, const pps_entry *entry)
{
    struct deletion *deletion = context;
    (void)entry;
    deletion->count++;
    return PPS_OK;
}

static bool is_kept(void *context, const pps_entry *entry)
{
    struct deletion *deletion = context;
    if (!members_match(deletion->members, entry_path(entry)))
        return true;
    struct span name = path_essence(entry_path(entry));
    if (!name_get(&deletion->named, name))
        observer_started(&deletion->rewrite.target.reporter.observer, entry);
    if (deletion->has_snapshots)
        name_put(&deletion->named, name, 1);
    return false;
}

void command_delete(const struct arguments *arguments)
{
    struct deletion deletion = {.members = members_new(arguments)};
    struct source *source = &deletion.rewrite.source;
    rewrite_open(&deletion.rewrite, arguments);

    /* A first pass, so that a mistaken pattern changes nothing. */
    source_read_with_progress(source);
    deletion.has_snapshots = snapshots_count(source) > 0;
    if (deletion.has_snapshots)
        snapshots_choose_history(source);
    if (source_survey(source, members_selection(deletion.members), count_entry, &deletion) ==
        PPS_OK)
        members_report_unmatched(deletion.members, NULL);
    progress_finish(false);
    members_prefer_names(deletion.members);
    if (!message_failed() && (deletion.count > 0 || is_standard_stream(arguments->named[0])))
        rewrite_run(&deletion.rewrite, (struct selection){is_kept, &deletion});

    rewrite_close(&deletion.rewrite);
    key_map_free(&deletion.named);
    members_free(deletion.members);
}
