#include "cli/archives/source.h"
#include "cli/commands/commands.h"
#include "cli/options/renaming.h"
#include "cli/output/escape.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/selection/members.h"
#include "disk/compare/compare.h"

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
        members_report_unmatched(members);
}

void command_diff(const struct arguments *arguments)
{
    struct comparison self;
    renaming_read(&self.renaming, arguments);
    source_open(&self.source, arguments, arguments->named[0],
                (members_have_several_folders(arguments) ? SOURCE_SEEKS : SOURCE_ONE_PASS) |
                    (arguments->given[OPTION_IGNORE_ZEROS] ? SOURCE_SERIES : SOURCE_ONE_PASS));
    members_by_folder(arguments, compare_with, &self);
    source_close(&self.source);
    renaming_free(&self.renaming);
}
