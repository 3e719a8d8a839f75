/* append, and update, which is append for what has changed. */
#include "cli/allocate.h"
#include "cli/commands.h"
#include "cli/gather.h"
#include "cli/lock.h"
#include "cli/message.h"
#include "cli/signals.h"
#include "cli/source.h"
#include "cli/target.h"

#include <unistd.h>

static void write_in_place(struct source *archive, struct walk *walk)
{
    /* Freeing an unfinished writer cuts off what it has added, which is worth waiting for. */
    signals_defer();
    pps_writer *writer = allocated(
        pps_writer_new_appending(source_rewind(archive), archive->reporter.arguments->options));
    if (walk_write(walk, writer) == PPS_OK)
        finish_writer(writer, &archive->reporter);
    pps_writer_free(writer);
    signals_resume();
}

static void add_to(struct source *archive, const char *path, const struct catalogue *present)
{
    struct gathering gathering;
    if (gather(&gathering, &archive->reporter, path, archive->fd, present) &&
        walk_entry_count(gathering.walk) > 0)
        write_in_place(archive, gathering.walk);
    gathering_free(&gathering);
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
    struct catalogue present = {0};
    source_adopt(&archive, arguments, path, fd, SOURCE_SEEKS);
    target_divert_names(&archive.reporter, path);
    if (!recognise_pps(&archive.head))
        fatal(path, "not a .pps archive");
    if (only_newer)
        catalogue_read(&present, source_read(&archive), (struct selection){0},
                       &archive.reporter.observer);
    if (!message_failed())
        add_to(&archive, path, only_newer ? &present : NULL);
    catalogue_free(&present);
    int error = source_close(&archive);
    if (error)
        message_errno(path, "close", error);
}

void command_append(const struct arguments *arguments)
{
    add(arguments, false);
}

void command_update(const struct arguments *arguments)
{
    add(arguments, true);
}
