#include "cli/archives/pass.h"
#include "cli/archives/snapshot_diff.h"
#include "cli/archives/snapshots.h"
#include "cli/commands/commands.h"
#include "cli/commands/joined.h"
#include "cli/options/renaming.h"
#include "cli/options/scan_settings.h"
#include "cli/output/allocate.h"
#include "cli/output/escape.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/selection/members.h"
#include "disk/compare/surplus.h"
#include "disk/files/symlinks.h"
#include "disk/files/volume_name.h"

#include <stdlib.h>
#include <string.h>

struct comparison {
    struct source source;
    struct renaming renaming;
    /* For --complete, in the folder at hand. */
    struct members *members;
    struct archived_names archived;
};

static void print_difference(void *context, const char *path, enum difference difference)
{
    const struct comparison *self = context;
    progress_yield(stdout);
    if (self->source.reporter.arguments->given[OPTION_JSON]) {
        fputc('{', stdout);
        print_json_text(stdout, "path", path);
        printf(",\"difference\":\"%s\"}\n", difference_keyword(difference));
    } else {
        print_escaped(stdout, path);
        printf(": %s\n", difference_text(difference));
    }
    message_raise_status(EXIT_STATUS_WARNINGS);
}

static void note_name(void *context, const pps_entry *entry)
{
    struct comparison *self = context;
    require_memory(archived_names_add(&self->archived, &self->renaming.naming, entry));
}

static bool is_excluded(void *context, const char *path)
{
    return members_exclude(((const struct comparison *)context)->members, path);
}

static void note_inode(struct key_map *inodes, const char *path)
{
    struct stat status;
    if ((is_standard_stream(path) ? fstat(STDIN_FILENO, &status) : stat(path, &status)) == 0)
        require_memory(key_map_put(inodes, key_of_inode(&status), 0));
}

static void find_own_files(const struct source *source, struct key_map *inodes)
{
    note_inode(inodes, source->path);
    const struct volume_set *set = source->volumes ? &source->volumes->set : NULL;
    for (size_t number = 1; set && number <= pps_survey_count(&set->survey); number++)
        note_inode(inodes, volume_name(set->name, number).text);
}

static void report_surplus(struct comparison *self, const struct compare_options *compared)
{
    const struct arguments *arguments = self->source.reporter.arguments;
    struct surplus_options options = {.compared = compared,
                                      .one_file_system = arguments->given[OPTION_ONE_FILE_SYSTEM],
                                      .excluded = is_excluded};
    for (size_t i = 0; i < arguments->operands.count; i++)
        if (arguments->operands.items[i].kind == OPERAND_TAG)
            require_memory(
                ARRAY_PUSH(&options.tags, scan_settings_tag(&arguments->operands.items[i])));
    find_own_files(&self->source, &options.own_files);
    surplus_find(&self->archived, &options, &self->source.reporter.observer);
    key_map_free(&options.own_files);
    ARRAY_FREE(&options.tags);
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
        .contents_only = arguments->given[OPTION_CONTENTS_ONLY],
        .ignore_owners = arguments->given[OPTION_NO_SAME_OWNER],
        .numeric_owner = arguments->given[OPTION_NUMERIC_OWNER],
        .xattrs = arguments->given[OPTION_XATTRS],
        .acls = arguments->given[OPTION_ACLS],
        .context = self,
        .differs = print_difference,
        .passes = arguments->given[OPTION_COMPLETE] ? note_name : NULL,
    };
    self->members = members;
    pps_status status;
    do
        status = compare_archive(source_read_with_progress(source), &options,
                                 &source->reporter.observer);
    while (status == PPS_OK && source_next_archive(source));
    if (status == PPS_OK)
        members_report_unmatched(members, source->reader);
    if (status == PPS_OK && arguments->given[OPTION_COMPLETE])
        report_surplus(self, &options);
    archived_names_free(&self->archived);
}

static void compare_snapshots(struct comparison *self, const char *older, const char *newer)
{
    struct source *source = &self->source;
    const struct arguments *arguments = source->reporter.arguments;
    struct members *members = members_new(arguments);
    struct compare_options options = {
        .selection = members_selection(members),
        .contents_only = arguments->given[OPTION_CONTENTS_ONLY],
        .ignore_owners = arguments->given[OPTION_NO_SAME_OWNER],
        .context = self,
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
    struct comparison self = {0};
    renaming_read(&self.renaming, arguments);
    source_open(&self.source, arguments, arguments->named[0], needs_of(arguments));
    joined_explain(&self.source);
    if (arguments->given[OPTION_JSON])
        self.source.reporter.names = stderr;
    const char *newer;
    char *older = find_older(&self.source, &newer);
    self.source.shares_blocks = !older && members_have_several_folders(arguments);
    if (older)
        compare_snapshots(&self, older, newer);
    else
        members_by_folder(arguments, compare_with, &self);
    free(older);
    source_close(&self.source);
    renaming_free(&self.renaming);
}
