#include "cli/archives/lock.h"
#include "cli/archives/rewrite.h"
#include "cli/archives/snapshots.h"
#include "cli/commands/commands.h"
#include "cli/listing/snapshot_lines.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/selection/retention.h"

#include <stdlib.h>

struct pruning {
    const char **reasons; /* why each snapshot stays; null where it goes */
    size_t count;
    size_t asked;
};

static void print_plan(const struct pruning *pruning, const pps_reader *reader)
{
    struct snapshot_columns columns = snapshot_lines_measure(reader);
    for (size_t i = 0; i < pruning->count; i++) {
        const char *reason = pruning->reasons[i];
        char *remark = reason ? allocate_printf("keep (--%s)", reason) : NULL;
        snapshot_lines_print(pps_reader_snapshot(reader, i), columns, remark ? remark : "drop");
        free(remark);
    }
}

static bool drops_any(const struct pruning *pruning)
{
    for (size_t i = 0; i < pruning->count; i++)
        if (!pruning->reasons[i])
            return true;
    return false;
}

static bool is_kept(void *context, const pps_snapshot *snapshot)
{
    struct pruning *pruning = context;
    (void)snapshot;
    return pruning->asked >= pruning->count || pruning->reasons[pruning->asked++];
}

static void write_pruned(struct pruning *pruning, struct source *source)
{
    struct target target;
    target_open(&target, source->reporter.arguments, source->path, TARGET_REWRITTEN);
    progress_start(target.reporter.archive, true, (struct progress_total){.packed = source->size});
    pps_status status =
        pps_writer_prune(target_write(&target), source_rewind(source), is_kept, pruning);
    report_copying(&target, source, status);
    if (status == PPS_OK)
        target_finish(&target);
    target_close(&target);
}

void command_prune(const struct arguments *arguments)
{
    const char *path = arguments->named[0];
    bool dry_run = arguments->given[OPTION_DRY_RUN], filters = is_standard_stream(path);
    retention_check(arguments);
    struct source source;
    if (dry_run || filters)
        source_open(&source, arguments, path, SOURCE_SEEKS);
    else
        source_adopt(&source, arguments, path, lock_archive(arguments), SOURCE_SEEKS);
    const pps_reader *reader = source_read(&source);
    source_unlock(&source);
    struct pruning pruning = {.count = snapshots_require(&source)};
    pruning.reasons = retention_apply(arguments, reader, pruning.count);
    if (dry_run || (arguments->given[OPTION_VERBOSE] && !filters))
        print_plan(&pruning, reader);
    if (!dry_run && !message_failed() && (drops_any(&pruning) || filters))
        write_pruned(&pruning, &source);
    free(pruning.reasons);
    source_advise_repair(&source);
    source_close(&source);
}
