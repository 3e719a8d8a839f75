/* append, and update, which is append for what has changed. */
#include "cli/archives/lock.h"
#include "cli/archives/source.h"
#include "cli/archives/target.h"
#include "cli/commands/commands.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/output/signals.h"
#include "cli/selection/gather.h"

#include <unistd.h>

/* True where the new entries are in the archive and synced. */
static bool write_in_place(struct source *archive, struct disk_scan *scan)
{
    /* Freeing an unfinished writer cuts off what it has added, which is worth waiting for. */
    signals_defer();
    pps_writer *writer = allocated(
        pps_writer_new_appending(source_rewind(archive), archive->reporter.arguments->options));
    bool done = scan_write(scan, writer) == PPS_OK && finish_writer(writer, &archive->reporter);
    pps_writer_free(writer);
    signals_resume();
    return done;
}

static void add(const struct arguments *arguments, bool only_newer)
{
    const char *path = arguments->named[0];
    bool missing;
    int fd = lock_for_append(arguments, &missing);
    if (missing || input_size(fd) == 0) {
        command_create(arguments);
        if (fd >= 0)
            close(fd);
        return;
    }

    struct source archive;
    struct latest_entries present = {0};
    source_adopt(&archive, arguments, path, fd, SOURCE_SEEKS);
    target_divert_names(&archive.reporter, path);
    if (!recognise_pps(&archive.head))
        fatal(path, "not a .pps archive");
    if (only_newer)
        latest_entries_read(&present, source_read(&archive), (struct selection){0},
                            &archive.reporter.observer);
    struct gathering gathering = {0};
    bool added =
        !message_failed() &&
        gather(&gathering, &archive.reporter, path, archive.fd, only_newer ? &present : NULL) &&
        scan_entry_count(gathering.scan) > 0 && write_in_place(&archive, gathering.scan);
    int error = source_close(&archive);
    if (error)
        message_errno(path, "close", error);
    else if (added)
        gathering_remove_files(&gathering, arguments);
    gathering_free(&gathering);
    latest_entries_free(&present);
}

void command_append(const struct arguments *arguments)
{
    add(arguments, false);
}

void command_update(const struct arguments *arguments)
{
    add(arguments, true);
}
