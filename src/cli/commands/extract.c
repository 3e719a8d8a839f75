#include "archive/api/program.h"
#include "cli/archives/pass.h"
#include "cli/archives/stdout_sink.h"
#include "cli/commands/commands.h"
#include "cli/commands/joined.h"
#include "cli/options/renaming.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/selection/latest_entries.h"
#include "cli/selection/members.h"
#include "disk/common/entry_access.h"
#include "disk/files/volume_name.h"
#include "disk/restore/restore.h"

#include <stdlib.h>

struct extraction {
    struct source source;
    struct renaming renaming;
    struct own_links own_links;
    struct own_archive own_archive;
    uint64_t allowance; /* what is left of --max-output */
};

static enum old_files choose_old_files(const unsigned *given)
{
    if (given[OPTION_SKIP_OLD_FILES])
        return OLD_FILES_SKIP;
    if (given[OPTION_KEEP_OLD_FILES])
        return OLD_FILES_KEEP;
    if (given[OPTION_OVERWRITE])
        return OLD_FILES_OVERWRITE;
    return given[OPTION_NO_OVERWRITE_DIR] ? OLD_FILES_NO_OVERWRITE_DIR : OLD_FILES_REPLACE;
}

static pps_status restore(struct extraction *self, struct selection selection, const char *folder)
{
    struct source *source = &self->source;
    const struct arguments *arguments = source->reporter.arguments;
    const unsigned *given = arguments->given;
    struct restore_options options = restore_defaults(&self->own_links, &self->allowance);
    options.destination = renaming_root(&self->renaming, folder);
    options.own_archive = &self->own_archive;
    options.selection = selection;
    options.naming = self->renaming.naming;
    options.old_files = choose_old_files(given);
    options.keep_folder_links = given[OPTION_KEEP_DIRECTORY_SYMLINK];
    options.dereference = given[OPTION_DEREFERENCE];
    options.touch = given[OPTION_TOUCH];
    options.same_permissions = (options.same_permissions || given[OPTION_PERMISSIONS]) &&
                               !given[OPTION_NO_SAME_PERMISSIONS];
    options.plain_modes = given[OPTION_NO_SAME_PERMISSIONS] && !given[OPTION_ALLOW_SETUID];
    options.same_owner =
        (options.same_owner || given[OPTION_SAME_OWNER]) && !given[OPTION_NO_SAME_OWNER];
    options.numeric_owner = given[OPTION_NUMERIC_OWNER];
    options.special_bits = options.special_bits || given[OPTION_ALLOW_SETUID];
    options.devices = options.devices || given[OPTION_ALLOW_DEVICES];
    options.xattrs = given[OPTION_XATTRS];
    options.acls = given[OPTION_ACLS];
    source_read_with_progress(source);
    source_unlock(source); /* before any folder is made */
    return restore_archive(source->reader, &options, &source->reporter.observer);
}

struct printing {
    struct stdout_sink sink;
    struct members *members;
};

/* As in tar, a file with several names is printed once. */
static pps_status print_entry(void *context, const pps_entry *entry)
{
    struct printing *printing = context;
    if (entry_type(entry) == PPS_TYPE_HARDLINK &&
        members_match(printing->members, pps_entry_text(entry, PPS_TEXT_TARGET)))
        return PPS_OK;
    return stdout_sink_write(&printing->sink, entry);
}

static pps_status print(struct extraction *self, struct selection selection,
                        struct members *members)
{
    struct source *source = &self->source;
    struct printing printing = {stdout_sink_start(source, selection), members};
    printing.sink.allowance = self->allowance;
    pps_status status = visit_entries(source->reader, selection, print_entry, &printing,
                                      &source->reporter.observer);
    self->allowance = printing.sink.allowance;
    return status;
}

static pps_status extract_archive(struct extraction *self, struct members *members,
                                  const char *folder)
{
    struct source *source = &self->source;
    const unsigned *given = source->reporter.arguments->given;
    struct selection selection = members_selection(members);

    /* Elsewhere a later entry replaces an earlier one of its name, and no first pass is needed. */
    struct latest_entries latest = {0};
    if (source->seeks && (given[OPTION_TO_STDOUT] || old_files_are_kept(choose_old_files(given))) &&
        latest_entries_read(&latest, source_read(source), selection, NULL) == PPS_OK)
        selection = (struct selection){latest_entries_holds, &latest};

    pps_status status = given[OPTION_TO_STDOUT] ? print(self, selection, members)
                                                : restore(self, selection, folder);
    if (status == PPS_OK)
        source_note_unfinished(source);
    latest_entries_free(&latest);
    return status;
}

static void extract_into(void *context, struct members *members, const char *folder)
{
    struct extraction *self = context;
    pps_status status;
    do
        status = extract_archive(self, members, folder);
    while (status == PPS_OK && source_next_archive(&self->source));
    if (status == PPS_OK)
        members_report_unmatched(members, self->source.reader);
}

static int add_own_file(void *listing, const char *name, uint64_t size)
{
    struct extraction *self = listing;
    char *path = allocate_printf("%s/%s", self->source.path, name);
    require_memory(size == 0 || own_archive_add_path(&self->own_archive, path));
    free(path);
    return 0;
}

static void find_own_files(struct own_archive *own, const struct source *source)
{
    bool noted = true;
    if (source->volumes) {
        const struct volume_set *set = source->joined.set;
        for (size_t number = 1; noted && number <= set->table.listed; number++)
            noted = own_archive_add_path(own, volume_name(set->name, number).text);
    } else {
        noted = own_archive_add_descriptor(own, source->fd) &&
                (is_standard_stream(source->path) || own_archive_add_path(own, source->path));
    }
    if (!noted)
        fatal_out_of_memory();
}

void command_extract(const struct arguments *arguments)
{
    struct extraction self = {.own_archive.fd = -1, .allowance = arguments_max_output(arguments)};
    renaming_read(&self.renaming, arguments);
    source_open(&self.source, arguments, arguments->named[0],
                (members_have_several_folders(arguments) ? SOURCE_SEEKS : SOURCE_ONE_PASS) |
                    (arguments->given[OPTION_IGNORE_ZEROS] ? SOURCE_SERIES : SOURCE_ONE_PASS));
    joined_explain(&self.source);
    /* Where the folder cannot be listed, the reader says so. */
    if (self.source.is_folder)
        (void)pps_stream_list(self.source.stream, add_own_file, &self);
    else
        find_own_files(&self.own_archive, &self.source);
    self.source.shares_blocks = members_have_several_folders(arguments);
    members_by_folder(arguments, extract_into, &self);
    source_advise_repair(&self.source);
    source_close(&self.source);
    own_archive_free(&self.own_archive);
    own_links_free(&self.own_links);
    renaming_free(&self.renaming);
}
