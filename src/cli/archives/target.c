#include "cli/archives/target.h"

#include "archive/api/program.h"
#include "cli/archives/ending.h"
#include "cli/archives/folder.h"
#include "cli/archives/lock.h"
#include "cli/archives/peek.h"
#include "cli/archives/read_back.h"
#include "cli/archives/recognise.h"
#include "cli/archives/volume_source.h"
#include "cli/options/encryption.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "disk/common/descriptor.h"
#include "disk/files/locked_file.h"
#include "disk/files/resolved_path.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* If the user forgets the archive's name, the first file to be packed is taken for it. */
void target_check_kind(const struct arguments *arguments, const char *path, enum target_kind kind)
{
    if (arguments->given[OPTION_FORCE] || kind == TARGET_REWRITTEN || is_standard_stream(path))
        return;
    struct stat status;
    if (stat(path, &status) == 0 && S_ISDIR(status.st_mode))
        fatal(path, "is a folder, where the archive's name is expected");
    if (!atomic_file_would_replace(path))
        return;

    struct file_head head = {0};
    int fd = locked_file_open(path, O_RDONLY);
    int error =
        fd < 0 ? errno : pps_descriptor_read_at(fd, head.bytes, sizeof head.bytes, 0, &head.size);
    if (error)
        fatal(path, "cannot tell whether it is an archive: %s; --force overwrites it",
              strerror(error));
    close(fd);
    if (kind == TARGET_PPS ? !recognise_pps(&head) : !recognise_foreign(&head))
        fatal(path, "exists and is not %s; name another file, or overwrite it with --force",
              kind == TARGET_PPS ? "a .pps archive" : "an archive that pps exports");
}

/* The regular file that an output to `path` would go to. */
static bool find_regular(const char *path, struct stat *file)
{
    return (is_standard_stream(path) ? fstat(STDOUT_FILENO, file) : stat(path, file)) == 0 &&
           S_ISREG(file->st_mode);
}

bool target_is_input(const struct arguments *arguments, const char *path)
{
    struct stat file;
    if (!find_regular(path, &file))
        return false;
    for (size_t i = 0; i < MAX_OPERANDS_NAMED; i++) {
        const char *other = arguments->named[i];
        if (other && other != path && input_is_file(other, &file))
            return true;
    }
    for (size_t i = 0; arguments->command == COMMAND_MERGE && i < arguments->operands.count; i++)
        if (input_is_file(arguments->operands.items[i].text, &file))
            return true;
    return false;
}

/* Whether what is printed on `fd` would land in the archive. Nothing lands in /dev/null. */
static bool leads_into(int fd, const char *path)
{
    struct stat printed, archive;
    return fstat(fd, &printed) == 0 && !S_ISCHR(printed.st_mode) &&
           (is_standard_stream(path) ? fstat(STDOUT_FILENO, &archive) : stat(path, &archive)) ==
               0 &&
           is_same_file(&printed, &archive);
}

void target_divert_names(struct reporter *reporter, const char *path)
{
    if (!is_standard_stream(path) && resolved_path_descriptor(path) != STDOUT_FILENO &&
        !leads_into(STDOUT_FILENO, path))
        return;
    reporter->names = stderr;
    if (reporter->arguments->given[OPTION_VERBOSE] && leads_into(STDERR_FILENO, path))
        fatal(NULL, "-v would print into the archive, which is standard error too");
}

/* The guards that need no passphrase. */
static void check_what_is_there(const struct target *target)
{
    const struct arguments *arguments = target->reporter.arguments;
    target_check_kind(arguments, target->path, target->kind);
    /* merge reads like tar's -A, which keeps what its first archive holds. */
    if (arguments->command == COMMAND_MERGE && !target->keeps_entries &&
        !arguments->given[OPTION_FORCE] && atomic_file_would_replace(target->path))
        fatal(target->path, "exists, and its entries would be lost; name it as an input too to "
                            "keep them, or overwrite it with --force");
}

static bool may_replace(const struct target *target)
{
    return target->keeps_entries || target->kind == TARGET_FOREIGN ||
           !atomic_file_would_replace(target->path) ||
           !peek_forbids_replacing(target->reporter.arguments, target->path,
                                   "add to them with 'pps snapshot'");
}

/* Another command may have made or replaced the file since this one started. */
static bool lock_what_is_there(void *context)
{
    const struct target *target = context;
    if (lock_covers(target->path))
        return true;
    if (target->locks_late || !target->keeps_entries)
        lock_if_present(target->path);
    if (target->locks_late && locked_file_is(&target->opened))
        return true;
    if (target->keeps_entries) {
        message(SEVERITY_ERROR, target->path,
                "another command has written it meanwhile, and it is left so; try again");
        return false;
    }
    check_what_is_there(target);
    return may_replace(target);
}

static void open_volumes(struct target *target, const struct arguments *arguments, const char *name)
{
    *target = (struct target){.path = name};
    reporter_init(&target->reporter, arguments, name);
    encryption_prepare(arguments, name,
                       volume_target_is_input(arguments, name) && volume_target_is_encrypted(name));
    target->volumes = volume_target_open(&target->reporter, name);
    note_foreign_ending(name);
}

/* No file of a folder is replaced, and no lock would keep another host out. */
static void open_folder(struct target *target, const struct arguments *arguments, const char *path,
                        enum target_kind kind)
{
    if (arguments->given[OPTION_VOLUME_SIZE])
        fatal(path, "is a folder archive, which cannot be cut into volumes");
    folder_require_place(path);
    /* Other commands leave most files as they are, so their counts are not the archive's size. */
    if (arguments->command != COMMAND_SNAPSHOT)
        progress_choose_summary(SUMMARY_TIME);
    *target = (struct target){.path = path, .kind = kind, .folder = folder_stream(path)};
    reporter_init(&target->reporter, arguments, path);
    encryption_expect(path);
    if (kind == TARGET_PPS && !pps_stream_holds_archive(target->folder))
        encryption_prepare(arguments, path, false);
}

/* One file in a volume's place would spoil the set, which the command may even be reading. */
static void refuse_volume(const struct arguments *arguments, const char *path)
{
    size_t length;
    const bool may_force =
        arguments->command != COMMAND_REPAIR && !target_is_input(arguments, path);
    if (!(may_force && arguments->given[OPTION_FORCE]) && is_volume(path, &length))
        fatal(path,
              "is a volume of a set, which cannot be changed; name another file, or replace the "
              "set by naming %.*s with --volume-size",
              (int)length, path);
}

void target_open(struct target *target, const struct arguments *arguments, const char *path,
                 enum target_kind kind)
{
    if (kind != TARGET_FOREIGN && arguments->command != COMMAND_COMPRESS &&
        is_folder_archive(path)) {
        open_folder(target, arguments, path, kind);
        return;
    }
    if (arguments->given[OPTION_VOLUME_SIZE]) {
        open_volumes(target, arguments, path);
        return;
    }
    refuse_volume(arguments, path);
    const struct atomic_file_options options = {
        .is_input = kind == TARGET_REWRITTEN || target_is_input(arguments, path),
        .forced = arguments->given[OPTION_FORCE],
        .is_secret =
            kind == TARGET_FOREIGN && !encryption_is_keyless() && !arguments->given[OPTION_FORCE],
        .reads_back = arguments->given[OPTION_VERIFY] ||
                      (arguments->command == COMMAND_REPACK && !is_standard_stream(path)),
        .may_replace = lock_what_is_there,
        .context = target,
    };
    *target = (struct target){.path = path, .kind = kind};
    target->keeps_entries = options.is_input || arguments->command == COMMAND_APPEND ||
                            arguments->command == COMMAND_UPDATE ||
                            arguments->command == COMMAND_SNAPSHOT;
    reporter_init(&target->reporter, arguments, output_name(path));
    target_divert_names(&target->reporter, path);
    if (is_standard_stream(path) && target_is_input(arguments, path))
        fatal(output_name(path), "is an input too; name the file instead of redirecting to it");
    target->locks_late =
        options.is_input && stat(path, &target->opened) == 0 &&
        (arguments->command == COMMAND_IMPORT || arguments->command == COMMAND_EXPORT);
    if (!is_standard_stream(path) && !target->locks_late)
        lock_if_present(path);
    check_what_is_there(target);
    if (kind == TARGET_PPS)
        encryption_prepare(arguments, output_name(path),
                           options.is_input && peek_is_encrypted(path));
    if (!may_replace(target))
        give_up();

    target->output = atomic_file_open(path, &options, &target->reporter.observer);
    if (!target->output)
        give_up();
    if (!options.forced && isatty(atomic_file_fd(target->output)))
        fatal(NULL, "will not write an archive to a terminal; redirect it, or name a file");
    if (kind == TARGET_PPS)
        note_foreign_ending(path);
}

bool target_reserve(const struct target *target)
{
    /* A set of volumes is never added to, and is guarded when it takes its names. */
    if (target->volumes || target->folder)
        return true;
    struct stat status;
    if (stat(target->path, &status) != 0)
        lock_name(target->path);
    return stat(target->path, &status) != 0 || (status.st_size == 0 && lock_covers(target->path));
}

pps_stream *target_stream(const struct target *target)
{
    if (target->folder)
        return target->folder;
    return target->volumes ? volume_target_stream(target->volumes)
                           : atomic_file_stream(target->output);
}

pps_writer *target_write(struct target *target)
{
    target->writer =
        allocated(pps_writer_new(target_stream(target), target->reporter.arguments->options));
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
    if (pps_writer_carries_losses(writer))
        message(SEVERITY_WARNING, reporter->archive,
                "still lacks what repair could not mend; 'pps verify' tells what is lost");
    if (pps_writer_met_damage(writer))
        message(SEVERITY_WARNING, reporter->archive,
                "earlier snapshots are damaged, and what the new one needs was stored anew; 'pps "
                "verify' tells what is lost");
    return true;
}

bool target_commit(struct target *target)
{
    if (target->folder && target->writer)
        folder_report_upkeep(target->path, target->writer);
    if (target->folder)
        return true;
    if (target->volumes)
        return volume_target_commit(target->volumes);
    /* NFS cannot rename on the condition that the name is free. */
    if (!is_standard_stream(target->path) && access(target->path, F_OK) != 0)
        lock_name(target->path);
    return atomic_file_commit(target->output);
}

bool target_read_back(struct target *target)
{
    if (target->folder)
        return read_back_folder(&target->reporter, target->folder,
                                pps_writer_snapshot(target->writer));
    /* Its memory goes to the reader, unless it still has to tell of the snapshot that it took. */
    if (!target->writer || pps_writer_snapshot_number(target->writer) == 0) {
        pps_writer_free(target->writer);
        target->writer = NULL;
    }
    const bool is_stored =
        target->volumes ? volume_target_evict(target->volumes)
                        : read_back_prepare(&target->reporter, atomic_file_fd(target->output));
    return is_stored && read_back_all(&target->reporter, target_stream(target));
}

bool target_finish(struct target *target)
{
    return finish_writer(target->writer, &target->reporter) &&
           (!target->reporter.arguments->given[OPTION_VERIFY] || target_read_back(target)) &&
           target_commit(target);
}

void target_close(struct target *target)
{
    pps_writer_free(target->writer);
    atomic_file_free(target->output);
    volume_target_close(target->volumes);
    lock_release();
}
