#include "cli/target.h"

#include "cli/allocate.h"
#include "cli/message.h"
#include "cli/recognise.h"
#include "disk/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Guards against the archive's name being forgotten, which puts a document in its place. */
static void refuse_other_file(const char *path, enum target_kind kind)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return;
    if (S_ISDIR(status.st_mode))
        fatal(path, "is a folder, where the archive's name is expected");
    if (!S_ISREG(status.st_mode) || status.st_size == 0)
        return;

    struct head head = {0};
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    int error = fd < 0 ? errno : descriptor_read(fd, head.bytes, sizeof head.bytes, &head.size);
    if (error)
        fatal(path, "cannot tell whether it is an archive: %s; --force overwrites it",
              strerror(error));
    close(fd);
    if (kind == TARGET_PPS ? !recognise_pps(&head) : !recognise_foreign(&head))
        fatal(path, "exists and is not %s; name another file, or overwrite it with --force",
              kind == TARGET_PPS ? "a .pps archive" : "an archive that pps exports");
}

static bool is_standard_output(int fd)
{
    struct stat ours;
    struct stat standard;
    return fstat(fd, &ours) == 0 && fstat(STDOUT_FILENO, &standard) == 0 &&
           ours.st_dev == standard.st_dev && ours.st_ino == standard.st_ino;
}

void target_open(struct target *target, const struct arguments *arguments, const char *path,
                 enum target_kind kind)
{
    bool forced = arguments->given[OPTION_FORCE];
    *target = (struct target){0};
    reporter_init(&target->reporter, arguments, output_name(path));
    if (!forced && kind != TARGET_REWRITTEN && !is_standard_stream(path))
        refuse_other_file(path, kind);

    target->output = output_open(path, &target->reporter.observer);
    if (!target->output)
        give_up();
    int fd = output_fd(target->output);
    if (!forced && isatty(fd))
        fatal(NULL, "will not write an archive to a terminal; redirect it, or name a file");
    if (is_standard_output(fd))
        target->reporter.names = stderr;
}

pps_writer *target_write(struct target *target)
{
    target->writer = allocated(
        pps_writer_new(output_stream(target->output), target->reporter.arguments->options));
    return target->writer;
}

bool finish_writer(pps_writer *writer, const struct reporter *reporter)
{
    if (observer_writer(&reporter->observer, writer, pps_writer_finish(writer)) != PPS_OK)
        return false;
    /* Not a note that -q silences: the user believes the archive to be protected. */
    if (pps_writer_protection_lapsed(writer))
        message_insist(
            reporter->archive,
            "the recovery records no longer cover it as one whole; renew them with 'pps protect'");
    return true;
}

void target_finish(struct target *target)
{
    if (finish_writer(target->writer, &target->reporter))
        output_commit(target->output);
}

void target_close(struct target *target)
{
    pps_writer_free(target->writer);
    output_free(target->output);
}
