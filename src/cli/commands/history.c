#include "cli/archives/changes.h"
#include "cli/archives/pass.h"
#include "cli/archives/snapshots.h"
#include "cli/commands/commands.h"
#include "cli/listing/snapshot_lines.h"
#include "cli/output/progress.h"
#include "cli/output/signals.h"
#include "cli/selection/members.h"

#include <stdlib.h>

static const char *const change_names[] = {
    [CHANGE_ADDED] = "new",
    [CHANGE_CHANGED] = "changed",
    [CHANGE_DELETED] = "deleted",
};

/* `change` may be null. */
static void print_json(const pps_snapshot *snapshot, const char *change)
{
    putchar('{');
    snapshot_lines_print_members(snapshot);
    if (change)
        printf(",\"change\":\"%s\"", change);
    puts("}");
}

void command_history(const struct arguments *arguments)
{
    struct source source;
    signals_allow_closed_pipe();
    source_open(&source, arguments, arguments->named[0], SOURCE_ONE_PASS);
    source.concern = CONCERN_ALL_SNAPSHOTS;
    const pps_reader *reader = source_read_with_progress(&source);
    size_t count = snapshots_require(&source);
    struct members *members = members_new(arguments);
    enum change *changes =
        arguments->name_count > 0 ? changes_find(&source, count, members_selection(members)) : NULL;
    progress_finish(false);

    struct snapshot_columns columns = snapshot_lines_measure(reader);
    for (size_t i = 0; i < count; i++) {
        const char *change = changes ? change_names[changes[i]] : NULL;
        if (changes && !change)
            continue;
        if (arguments->given[OPTION_JSON])
            print_json(pps_reader_snapshot(reader, i), change);
        else
            snapshot_lines_print(pps_reader_snapshot(reader, i), columns, change);
    }
    members_report_unmatched(members, NULL);
    source_note_unfinished(&source);
    free(changes);
    members_free(members);
    source_close(&source);
}
