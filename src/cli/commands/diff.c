#include "cli/archives/pass.h"
#include "cli/archives/snapshot_diff.h"
#include "cli/archives/snapshots.h"
#include "cli/commands/commands.h"
#include "cli/commands/joined.h"
#include "cli/options/renaming.h"
#include "cli/output/allocate.h"
#include "cli/output/escape.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/selection/members.h"
#include "disk/compare/compare.h"

#include <stdlib.h>
#include <string.h>

struct comparison {
    struct source source;
    struct renaming renaming;
};

static void print_difference(void *context, const char *path, const char *difference)
{
    (void)context;
    progress_yield(stdout);
    print_escaped(stdout, path);
    fputs(": ", stdout);
    print_escaped(stdout, difference);
    fputc('\n', stdout);
    message_raise_status(EXIT_STATUS_WARNINGS);
}

static void compare_with(void *context, struct members *members, const char *folder)
{
    struct comparison *self = context;
    struct source *source = &self->source;
    const struct arguments *arguments = source->reporter.arguments;
    struct compare_options options = {
        .folder = renaming_root(&self->renaming, folder),
        .selection = members_selection(members),
        .naming = self->renaming.naming,
        .dereference = arguments->given[OPTION_DEREFERENCE],
        .ignore_owners = arguments->given[OPTION_NO_SAME_OWNER],
        .numeric_owner = arguments->given[OPTION_NUMERIC_OWNER],
        .xattrs = arguments->given[OPTION_XATTRS],
        .acls = arguments->given[OPTION_ACLS],
        .differs = print_difference,
    };
    pps_status status;
    do
        status = compare_archive(source_read_with_progress(source), &options,
                                 &source->reporter.observer);
    while (status == PPS_OK && source_next_archive(source));
    if (status == PPS_OK)
        members_report_unmatched(members, source->reader);
}

static void compare_snapshots(struct source *source, const char *older, const char *newer)
{
    const struct arguments *arguments = source->reporter.arguments;
    struct members *members = members_new(arguments);
    struct compare_options options = {
        .selection = members_selection(members),
        .ignore_owners = arguments->given[OPTION_NO_SAME_OWNER],
        .differs = print_difference,
    };
    if (snapshot_diff(source, older, newer, &options) == PPS_OK)
        members_report_unmatched(members, NULL);
    members_free(members);
}

/* The first of two snapshots that are to be compared, from malloc; or else null. */
static char *find_older(struct source *source, const char **newer)
{
    const struct arguments *arguments = source->reporter.arguments;
    const char *last = *newer = arguments->value[OPTION_SNAPSHOT];
    size_t cursor = 0;
    if (arguments->given[OPTION_SNAPSHOT] == 2)
        return allocated(strdup(arguments_next(arguments, OPTION_SNAPSHOT, &cursor)->value));
    const char *dots = last ? strstr(last, "..") : NULL;
    if (!dots)
        return NULL;
    source->snapshot = NULL;
    source_read(source);
    source->snapshot = last;
    if (snapshots_find_label(source, last))
        return NULL;
    *newer = dots + strlen("..");
    return allocated(strndup(last, (size_t)(dots - last)));
}

static enum source_needs needs_of(const struct arguments *arguments)
{
    const char *snapshot = arguments->value[OPTION_SNAPSHOT];
    if (arguments->given[OPTION_SNAPSHOT] > 1 || (snapshot && strstr(snapshot, "..")))
        return SOURCE_SEEKS;
    return (members_have_several_folders(arguments) ? SOURCE_SEEKS : SOURCE_ONE_PASS) |
           (arguments->given[OPTION_IGNORE_ZEROS] ? SOURCE_SERIES : SOURCE_ONE_PASS);
}

void command_diff(const struct arguments *arguments)
{
    if (arguments->given[OPTION_SNAPSHOT] > 2)
        fatal(NULL, "diff compares two snapshots at most");
    struct comparison self;
    renaming_read(&self.renaming, arguments);
    source_open(&self.source, arguments, arguments->named[0], needs_of(arguments));
    joined_explain(&self.source);
    const char *newer;
    char *older = find_older(&self.source, &newer);
    self.source.shares_blocks = !older && members_have_several_folders(arguments);
    if (older)
        compare_snapshots(&self.source, older, newer);
    else
        members_by_folder(arguments, compare_with, &self);
    free(older);
    source_close(&self.source);
    renaming_free(&self.renaming);
}
