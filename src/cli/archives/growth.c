#include "cli/archives/growth.h"

#include "archive/api/program.h"
#include "cli/archives/folder.h"
#include "cli/archives/lock.h"
#include "cli/archives/pass.h"
#include "cli/archives/read_back.h"
#include "cli/archives/target.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "disk/files/undo_log.h"

#include <string.h>
#include <unistd.h>

pps_writer *growth_plain_writer(const struct arguments *arguments, pps_stream *stream,
                                const struct disk_scan *scan, bool is_new)
{
    (void)scan;
    return is_new ? pps_writer_new(stream, arguments->options)
                  : pps_writer_new_appending(stream, arguments->options);
}

static bool fill(const struct growth *growth, struct gathering *gathering, pps_writer *writer,
                 const struct reporter *reporter)
{
    return scan_write(gathering->scan, writer) == PPS_OK &&
           (!growth->add_more || growth->add_more(gathering, writer, reporter));
}

/* With `only_first`, gives false where another command has made the archive meanwhile. The name is
 * reserved after the scan, so that its lock file is not among the files found. */
static bool create(const struct arguments *arguments, const struct growth *growth, bool only_first)
{
    const char *path = arguments->named[0];
    struct target target;
    struct gathering gathering;
    target_open(&target, arguments, path, TARGET_PPS);
    const struct gather_output output =
        target.output ? (struct gather_output){path, atomic_file_fd(target.output), NULL}
                      : (struct gather_output){
                            path, -1, target.folder ? scan_avoid_path : volume_target_avoid};
    const bool gathered = gather(&gathering, &target.reporter, &output, NULL);
    const bool overtaken = gathered && only_first && !target_reserve(&target);
    if (gathered && !overtaken) {
        target.writer =
            allocated(growth->new_writer(arguments, target_stream(&target), gathering.scan, true));
        const bool done =
            fill(growth, &gathering, target.writer, &target.reporter) && target_finish(&target);
        if (done && growth->conclude)
            growth->conclude(&gathering, target.writer, &target.reporter);
        if (done)
            gathering_remove_files(&gathering, arguments);
    }
    gathering_free(&gathering);
    target_close(&target);
    return !overtaken;
}

void growth_create(const struct arguments *arguments, growth_writer_fn new_writer)
{
    create(arguments, &(struct growth){.new_writer = new_writer}, false);
}

/* True where the new entries are in the archive and synced. */
static bool write_in_place(struct source *archive, struct gathering *gathering,
                           const struct growth *growth)
{
    /* The writer undoes its own failures. The log is for a signal, which cannot wait for it, and
     * for --verify. */
    source_rewind(archive);
    const int error = undo_log_start(archive->fd);
    if (error)
        fatal(archive->path, "cannot write: %s", strerror(error));
    const bool verifies = archive->reporter.arguments->given[OPTION_VERIFY];
    struct addition addition = {.fd = archive->fd};
    pps_stream *stream = allocated(undo_log_stream(verifies ? &addition.bytes : NULL));
    pps_writer *writer =
        allocated(growth->new_writer(archive->reporter.arguments, stream, gathering->scan, false));
    bool done = fill(growth, gathering, writer, &archive->reporter) &&
                finish_writer(writer, &archive->reporter);
    addition.snapshot = pps_writer_snapshot_number(writer);
    addition.count = pps_writer_added(writer, &addition.first);
    if (done && verifies && !read_back_addition(&archive->reporter, stream, &addition)) {
        undo_log_roll_back();
        done = false;
    }
    if (done && growth->conclude)
        growth->conclude(gathering, writer, &archive->reporter);
    pps_writer_free(writer);
    write_log_free(&addition.bytes);
    pps_stream_free(stream);
    undo_log_stop();
    return done;
}

static void grow(const struct arguments *arguments, const struct growth *growth, int fd)
{
    const char *path = arguments->named[0];
    struct source archive;
    struct latest_entries present = {0};
    source_adopt(&archive, arguments, path, fd, SOURCE_SEEKS);
    target_divert_names(&archive.reporter, path);
    if (!recognise_pps(&archive.head))
        fatal(path, "not a .pps archive");
    source_read(&archive);
    source_unlock(&archive);
    growth->check(&archive);
    /* A name that is lost to damage clashes with nothing, and update adds its file again. */
    const bool is_plain = arguments->command != COMMAND_SNAPSHOT;
    if (is_plain)
        latest_entries_read(&present, source_read(&archive), (struct selection){0}, NULL);
    struct gathering gathering = {0};
    bool added =
        !message_failed() &&
        gather(&gathering, &archive.reporter, &(struct gather_output){path, archive.fd, NULL},
               is_plain ? &present : NULL) &&
        (growth->even_if_empty || scan_entry_count(gathering.scan) > 0) &&
        write_in_place(&archive, &gathering, growth);
    int error = source_close(&archive);
    if (error)
        message_errno(path, "close", error);
    else if (added)
        gathering_remove_files(&gathering, arguments);
    gathering_free(&gathering);
    latest_entries_free(&present);
}

void growth_run(const struct arguments *arguments, const struct growth *growth)
{
    if (is_folder_archive(arguments->named[0])) {
        create(arguments, growth, false);
        return;
    }
    int fd;
    while ((fd = lock_archive_if_present(arguments)) < 0 || input_size(fd) == 0) {
        if (fd >= 0)
            close(fd);
        if (create(arguments, growth, true))
            return;
    }
    if (arguments->given[OPTION_VOLUME_SIZE])
        fatal(arguments->named[0], "exists, and --volume-size is only for a new archive; 'pps "
                                   "merge --volume-size' cuts a copy into volumes");
    grow(arguments, growth, fd);
    lock_release();
}
