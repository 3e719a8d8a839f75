#include "archive/api/program.h"
#include "cli/archives/folder.h"
#include "cli/archives/lock.h"
#include "cli/archives/pass.h"
#include "cli/archives/rewrite.h"
#include "cli/archives/snapshots.h"
#include "cli/commands/commands.h"
#include "cli/listing/snapshot_lines.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/output/quantity.h"
#include "cli/selection/retention.h"
#include "util/string_table.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_NAMED = 10 /* of each kind of message; the rest are counted */
};

struct pruning {
    const char *archive;
    const pps_reader *reader; /* valid until the new archive is written */
    size_t count;
    struct group_criteria criteria;
    struct snapshot_paths *paths;
    struct grouping grouping;
    struct verdict *verdicts;
    size_t asked;
    struct pps_upkeep upkeep;        /* of a folder */
    struct string_table dropped_ids; /* other hosts may change a folder before it is read again */
};

static char *describe_verdict(struct verdict verdict)
{
    if (verdict.rule != OPTION_NONE)
        return allocate_printf("keep (--%s)", option_table[verdict.rule].name);
    return allocate_printf("%s", verdict.is_future ? "keep (dated in the future)" : "drop");
}

static void print_plan(const struct pruning *pruning)
{
    const struct grouping *grouping = &pruning->grouping;
    const struct snapshot_columns columns = snapshot_lines_measure(pruning->reader);
    for (size_t i = 0; i < pruning->count; i++) {
        char *verdict = describe_verdict(pruning->verdicts[i]);
        char *grouped = allocate_printf("group %zu  %s", grouping->group_of[i] + 1, verdict);
        snapshot_lines_print(pps_reader_snapshot(pruning->reader, i), columns,
                             grouping->group_count > 1 ? grouped : verdict);
        free(grouped);
        free(verdict);
    }
}

/* From malloc. It is made before the archive is rewritten, since that ends the snapshots' reader.
 */
static char *plan_as_json(const struct pruning *pruning)
{
    char *text;
    size_t size;
    FILE *out = allocated(open_memstream(&text, &size));
    for (size_t i = 0; i < pruning->count; i++) {
        const struct verdict verdict = pruning->verdicts[i];
        fputs(i > 0 ? ",{" : "{", out);
        snapshot_lines_print_members(out, pps_reader_snapshot(pruning->reader, i));
        fprintf(out, ",\"group\":%zu,\"keep\":%s,\"rule\":", pruning->grouping.group_of[i] + 1,
                verdict_keeps(verdict) ? "true" : "false");
        if (verdict.rule != OPTION_NONE)
            fprintf(out, "\"%s\"}", option_table[verdict.rule].name);
        else
            fputs(verdict.is_future ? "\"future\"}" : "null}", out);
    }
    require_memory(!ferror(out) && fclose(out) == 0);
    return text;
}

static void print_json(const struct pruning *pruning, const struct source *source, const char *plan)
{
    const bool dry_run = source->reporter.arguments->given[OPTION_DRY_RUN];
    size_t kept = 0;
    for (size_t i = 0; i < pruning->count; i++)
        kept += verdict_keeps(pruning->verdicts[i]);
    struct stat now;
    uint64_t size = source->size;
    if (!dry_run && source->is_folder)
        size = pruning->upkeep.size;
    else if (!dry_run && stat(source->path, &now) == 0)
        size = (uint64_t)now.st_size;
    progress_yield(stdout);
    printf("{\"dry_run\":%s,\"kept\":%zu,\"dropped\":%zu,\"size_before\":%" PRIu64
           ",\"size_after\":%" PRIu64,
           dry_run ? "true" : "false", kept, pruning->count - kept, source->size, size);
    if (source->is_folder && pruning->upkeep.waiting > 0)
        printf(",\"waiting\":%" PRIu64 ",\"until\":%" PRId64, pruning->upkeep.waiting,
               pruning->upkeep.until);
    else if (source->is_folder)
        printf(",\"waiting\":%s,\"until\":null", dry_run ? "null" : "0");
    printf(",\"snapshots\":[%s]}\n", plan);
}

static void warn_of_future(const struct pruning *pruning)
{
    size_t found = 0;
    for (size_t i = 0; i < pruning->count; i++) {
        const pps_snapshot *snapshot = pps_reader_snapshot(pruning->reader, i);
        if (pruning->verdicts[i].is_future && found++ < MAX_NAMED)
            message(SEVERITY_WARNING, pruning->archive,
                    "snapshot %" PRId64 " is dated in the future, %s; it is kept, and counts for "
                    "no rule",
                    snapshot_number(snapshot),
                    format_time(pps_snapshot_number(snapshot, PPS_SNAPSHOT_TIME), "%F %T").text);
    }
    if (found > MAX_NAMED)
        message(SEVERITY_WARNING, pruning->archive,
                "%zu snapshots in all are dated in the future; is this machine's clock right?",
                found);
}

static bool parts_hosts(const struct pruning *pruning)
{
    const char *first = pps_snapshot_host(pps_reader_snapshot(pruning->reader, 0));
    for (size_t i = 1; pruning->criteria.host && i < pruning->count; i++)
        if (strcmp(pps_snapshot_host(pps_reader_snapshot(pruning->reader, i)), first) != 0)
            return true;
    return false;
}

/* A group is described by its latest snapshot. */
static void note_group(const struct pruning *pruning, size_t group)
{
    size_t total = 0, kept = 0, latest = 0;
    for (size_t i = 0; i < pruning->count; i++) {
        if (pruning->grouping.group_of[i] == group) {
            total++;
            kept += verdict_keeps(pruning->verdicts[i]);
            latest = i;
        }
    }
    const pps_snapshot *snapshot = pps_reader_snapshot(pruning->reader, latest);
    const char *label = pruning->criteria.label ? pps_snapshot_label(snapshot) : "";
    const char *host = parts_hosts(pruning) ? pps_snapshot_host(snapshot) : "";
    char *paths = snapshot_paths_describe(pruning->paths, latest);
    message(SEVERITY_NOTE, pruning->archive, "group %zu (%s%s%s%s%s) keeps %zu of %zu", group + 1,
            paths, *host ? "; host " : "", host, *label ? "; label " : "", label, kept, total);
    free(paths);
}

/* Groups that the user has asked for need no word, unless the plan is shown. */
static void note_groups(const struct pruning *pruning, bool shows_plan)
{
    const size_t count = pruning->grouping.group_count;
    if (count == 1 || (!pruning->criteria.jobs && !shows_plan))
        return;
    if (pruning->criteria.jobs && parts_hosts(pruning))
        message(SEVERITY_NOTE, pruning->archive,
                "several hosts take turns, so the rules apply to each of %zu groups separately; "
                "--group-by settles that",
                count);
    else if (pruning->criteria.jobs)
        message(SEVERITY_NOTE, pruning->archive,
                "%zu sets of paths seem to take turns, so the rules apply to each group "
                "separately; --group-by settles that",
                count);
    for (size_t group = 0; group < count && (shows_plan || group < MAX_NAMED); group++)
        note_group(pruning, group);
}

static void note_lost_paths(const struct pruning *pruning, bool dry_run)
{
    bool *is_kept = allocated(calloc(pruning->count, sizeof *is_kept));
    for (size_t i = 0; i < pruning->count; i++)
        is_kept[i] = verdict_keeps(pruning->verdicts[i]);
    size_t count;
    struct lost_path *lost = snapshot_paths_find_lost(pruning->paths, is_kept, &count);
    const char *drops = dry_run ? "would drop" : "dropping";
    for (size_t i = 0; i < count && (dry_run || i < MAX_NAMED); i++)
        message(SEVERITY_NOTE, pruning->archive, "%s snapshot %" PRId64 ", the last that holds %s",
                drops, snapshot_number(pps_reader_snapshot(pruning->reader, lost[i].last_snapshot)),
                lost[i].name);
    if (count > MAX_NAMED && !dry_run)
        message(SEVERITY_NOTE, pruning->archive, "dropping the last snapshots of %zu paths in all",
                count);
    free(lost);
    free(is_kept);
}

static bool drops_any(const struct pruning *pruning)
{
    for (size_t i = 0; i < pruning->count; i++)
        if (!verdict_keeps(pruning->verdicts[i]))
            return true;
    return false;
}

static bool is_kept(void *context, const pps_snapshot *snapshot)
{
    struct pruning *pruning = context;
    if (*pps_snapshot_id(snapshot))
        return pps_string_table_find(&pruning->dropped_ids, pps_snapshot_id(snapshot),
                                     strlen(pps_snapshot_id(snapshot))) == NO_STRING;
    return pruning->asked >= pruning->count || verdict_keeps(pruning->verdicts[pruning->asked++]);
}

static void write_pruned(struct pruning *pruning, struct source *source)
{
    for (size_t i = 0; source->is_folder && i < pruning->count; i++) {
        const char *id = pps_snapshot_id(pps_reader_snapshot(pruning->reader, i));
        require_memory(verdict_keeps(pruning->verdicts[i]) ||
                       pps_string_table_add(&pruning->dropped_ids, id, strlen(id)) != NO_STRING);
    }
    struct target target;
    target_open(&target, source->reporter.arguments, source->path, TARGET_REWRITTEN);
    progress_start(target.reporter.archive, true, (struct progress_total){.packed = source->size});
    pps_status status =
        pps_writer_prune(target_write(&target), source_rewind(source), is_kept, pruning);
    report_copying(&target, source, status);
    if (status == PPS_OK)
        target_finish(&target);
    pruning->upkeep = *pps_writer_upkeep(target.writer);
    target_close(&target);
    pps_string_table_free(&pruning->dropped_ids);
}

void command_prune(const struct arguments *arguments)
{
    const char *path = arguments->named[0];
    const bool dry_run = arguments->given[OPTION_DRY_RUN], filters = is_standard_stream(path);
    const bool is_json = arguments->given[OPTION_JSON];
    const bool shows_plan = !is_json && (dry_run || (arguments->given[OPTION_VERBOSE] && !filters));
    if (is_json && filters && !dry_run)
        fatal(NULL, "--json needs standard output, where the archive is going");
    /* Asking for no unused bytes gives back what an earlier prune has left. */
    const bool compacts =
        arguments->given[OPTION_MAX_UNUSED] && arguments->number[OPTION_MAX_UNUSED] == 0;
    retention_check(arguments);
    struct pruning pruning = {.criteria = grouping_criteria(arguments)};
    struct source source;
    if (dry_run || filters || is_folder_archive(path))
        source_open(&source, arguments, path, SOURCE_SEEKS);
    else
        source_adopt(&source, arguments, path, lock_archive(arguments), SOURCE_SEEKS);
    source.concern = CONCERN_REWRITING;
    pruning.archive = source.reporter.archive;
    pruning.reader = source_read_with_progress(&source);
    source_unlock(&source);
    if (source.is_folder)
        source.size = pps_reader_total(source.reader, PPS_TOTAL_SIZE);
    pruning.count = snapshots_require(&source);
    pruning.paths = snapshot_paths_read(source.reader, pruning.count, &source.reporter.observer);
    if (!pruning.paths)
        give_up();
    pruning.grouping = grouping_find(pruning.criteria, pruning.paths, source.reader, pruning.count);
    pruning.verdicts = retention_apply(arguments, source.reader, pruning.count, &pruning.grouping);
    progress_finish(false);

    if (shows_plan)
        print_plan(&pruning);
    warn_of_future(&pruning);
    note_groups(&pruning, shows_plan);
    if (dry_run || !message_failed())
        note_lost_paths(&pruning, dry_run);
    snapshot_paths_free(pruning.paths);
    char *plan = is_json ? plan_as_json(&pruning) : NULL;
    if (!dry_run && !message_failed() &&
        (drops_any(&pruning) || source.is_folder || filters || compacts))
        write_pruned(&pruning, &source);
    if (is_json && !message_failed())
        print_json(&pruning, &source, plan);
    free(plan);
    free(pruning.verdicts);
    free(pruning.grouping.group_of);
    source_advise_repair(&source);
    source_close(&source);
}
