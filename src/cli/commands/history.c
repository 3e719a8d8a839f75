#include "archive/api/program.h"
#include "cli/archives/changes.h"
#include "cli/archives/pass.h"
#include "cli/archives/snapshots.h"
#include "cli/commands/commands.h"
#include "cli/listing/snapshot_lines.h"
#include "cli/output/allocate.h"
#include "cli/output/escape.h"
#include "cli/output/progress.h"
#include "cli/output/signals.h"
#include "cli/selection/members.h"
#include "cli/selection/snapshot_paths.h"

#include <stdlib.h>

enum {
    MAX_SHOWN_PATHS = 8
};

static const char *const change_names[] = {
    [CHANGE_ADDED] = "new",
    [CHANGE_CHANGED] = "changed",
    [CHANGE_DELETED] = "deleted",
};

/* A folder archive records them, unless they are very many. That spares reading every tree. */
static bool are_paths_recorded(const struct source *source, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (pps_snapshot_path(pps_reader_snapshot(source->reader, i), PPS_MAX_RECORDED_PATHS - 1))
            return false;
    return source->is_folder;
}

/* From malloc. Without `paths` they are the recorded ones. */
static const char **find_roots(const pps_reader *reader, const struct snapshot_paths *paths,
                               size_t index, size_t *count)
{
    if (paths)
        return snapshot_paths_roots(paths, index, count);
    const char **roots = allocated(calloc(PPS_MAX_RECORDED_PATHS, sizeof *roots));
    *count = 0;
    while ((roots[*count] = pps_snapshot_path(pps_reader_snapshot(reader, index), *count)))
        ++*count;
    return roots;
}

/* At most one of `change` and `roots` is given. */
static void print_json(const pps_reader *reader, size_t index, const char *change,
                       const char **roots, size_t count)
{
    putchar('{');
    snapshot_lines_print_members(stdout, pps_reader_snapshot(reader, index));
    if (!change)
        fputs(roots ? ",\"paths\":[" : ",\"paths\":null", stdout);
    for (size_t i = 0; roots && i < count; i++) {
        fputs(i > 0 ? "," : "", stdout);
        print_json_string(stdout, roots[i]);
    }
    fputs(roots ? "]" : "", stdout);
    if (change)
        printf(",\"change\":\"%s\"", change);
    puts("}");
}

/* From malloc, and null for an empty snapshot. */
static char *describe_paths(const char **roots, size_t count)
{
    char *text = count > 0 ? allocate_printf("%s", roots[0]) : NULL;
    for (size_t i = 1; i < count && i <= MAX_SHOWN_PATHS; i++) {
        char *longer = i < MAX_SHOWN_PATHS ? allocate_printf("%s, %s", text, roots[i])
                                           : allocate_printf("%s and %zu more", text, count - i);
        free(text);
        text = longer;
    }
    return text;
}

void command_history(const struct arguments *arguments)
{
    struct source source;
    signals_allow_closed_pipe();
    source_open(&source, arguments, arguments->named[0], SOURCE_ONE_PASS);
    source.concern = CONCERN_ALL_SNAPSHOTS;
    const pps_reader *reader = source_read_with_progress(&source);
    size_t count = snapshots_require(&source);
    /* The list is worth having even where a memory limit leaves no room for the trees. */
    const bool is_json = arguments->given[OPTION_JSON];
    const bool is_recorded = arguments->name_count == 0 && are_paths_recorded(&source, count);
    struct snapshot_paths *paths = arguments->name_count == 0 && !is_recorded
                                       ? snapshot_paths_read(source.reader, count, NULL)
                                       : NULL;
    struct members *members = members_new(arguments);
    enum change *changes =
        arguments->name_count > 0 ? changes_find(&source, count, members_selection(members)) : NULL;
    progress_finish(false);

    struct snapshot_columns columns = snapshot_lines_measure(reader);
    for (size_t i = 0; i < count; i++) {
        const char *change = changes ? change_names[changes[i]] : NULL;
        if (changes && !change)
            continue;
        size_t root_count = 0;
        const char **roots =
            paths || is_recorded ? find_roots(reader, paths, i, &root_count) : NULL;
        char *text = is_json ? NULL : describe_paths(roots, root_count);
        if (is_json)
            print_json(reader, i, change, roots, root_count);
        else
            snapshot_lines_print(pps_reader_snapshot(reader, i), columns, change ? change : text);
        free(text);
        free((void *)roots);
    }
    if (paths)
        snapshot_paths_free(paths);
    members_report_unmatched(members, NULL);
    source_note_unfinished(&source);
    free(changes);
    members_free(members);
    source_close(&source);
}
